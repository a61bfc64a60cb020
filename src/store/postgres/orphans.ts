// The only code that deletes files for good. A file's rows come in the commit that names it, so none is ever a draft.
import { batchesOf } from '../catalog.js';
import type { FileRef } from '../store.js';
import { BULK_TIMEOUT_MS, type Connections, firstRow, type Sql } from './connections.js';

/** Of a row of `files`. */
export const IS_NAMED = `(
  EXISTS (SELECT FROM boxes WHERE boxes.id = files.id AND boxes.generation = files.generation)
  OR files.generation = 0 AND EXISTS (SELECT FROM sessions WHERE sessions.id = files.id))`;

/** A catalog that disagrees with itself or with the files is damaged, and then this file may be the only copy. */
const IS_ORPHAN = `NOT files.is_aside AND NOT ${IS_NAMED} AND (files.generation = 0
  OR EXISTS (SELECT FROM boxes JOIN files AS named USING (id, generation) WHERE id = files.id AND NOT named.is_aside)
  OR NOT EXISTS (SELECT FROM boxes WHERE id = files.id) AND NOT EXISTS (SELECT FROM slots WHERE box_id = files.id))`;

async function deleteOrphans(sql: Sql, among: string, values: unknown[]): Promise<FileRef[]> {
  const orphans = `SELECT key FROM files WHERE ${among} AND ${IS_ORPHAN} FOR UPDATE SKIP LOCKED`;
  const statement = `DELETE FROM files WHERE key = ANY (ARRAY(${orphans})) RETURNING kind, id, generation`;
  return (await sql.run<FileRef>(statement, values, BULK_TIMEOUT_MS)).rows;
}

/** Removes those of these files that are orphans, and returns them. */
export async function discardFiles(sql: Sql, files: readonly FileRef[]): Promise<FileRef[]> {
  const removed: FileRef[] = [];
  for (const batch of batchesOf(files)) {
    const values = [batch.map(({ id }) => id), batch.map(({ generation }) => generation)];
    const among = '(id, generation) IN (SELECT * FROM unnest($1::TEXT[], $2::BIGINT[]))';
    removed.push(...(await deleteOrphans(sql, among, values)));
  }
  return removed;
}

/** Goes on from where the last sweep of any node stopped. While another node is at it, there is nothing to do. */
export function sweepFiles(pool: Connections, limit: number): Promise<{ removed: FileRef[]; isDone: boolean }> {
  return pool.transact(async (sql) => {
    const turn = await firstRow<{ swept_to: number }>(sql, 'SELECT swept_to FROM page_store FOR UPDATE SKIP LOCKED');
    if (!turn) return { removed: [], isDone: true };
    const next = 'SELECT key FROM files WHERE key > $1 ORDER BY key LIMIT $2';
    const keys = (await sql.run<{ key: number }>(next, [turn.swept_to, limit])).rows.map(({ key }) => key);
    const isDone = keys.length < limit;
    await sql.run('UPDATE page_store SET swept_to = $1', [isDone ? 0 : keys.at(-1)]);
    return { removed: await deleteOrphans(sql, 'key = ANY ($1)', [keys]), isDone };
  });
}
