// Deleting files for good. A small one goes in the commit that ends it, by a trigger; for a large one that trigger leaves
// a row in `discards`. A file's rows come in the commit that names it, so none is ever a draft.
import { snapshotNameOf } from '../snapshot.js';
import type { FileRef, Stray } from '../store.js';
import { BULK_TIMEOUT_MS, type Sql } from './connections.js';

/** Of a row of `files`. */
export const IS_NAMED = `(
  EXISTS (SELECT FROM boxes WHERE boxes.id = files.id AND boxes.generation = files.generation)
  OR files.generation = 0 AND EXISTS (SELECT FROM sessions WHERE sessions.id = files.id))`;

const IS_STRAY_FILE = `NOT is_aside AND NOT ${IS_NAMED}
  AND NOT EXISTS (SELECT FROM discards WHERE discards.id = files.id AND discards.generation = files.generation)`;
/** The catalog names another generation of this box, and that one is missing. */
const MAY_BE_ONLY_COPY = `EXISTS (SELECT FROM boxes WHERE boxes.id = files.id AND NOT EXISTS (
  SELECT FROM files AS named WHERE named.id = boxes.id AND named.generation = boxes.generation AND NOT named.is_aside))`;
/** Deleting a blob's catalog row sets `loose_at`. If the row is gone and that is not set, no commit deleted it. */
const IS_STRAY_BLOB = 'loose_at IS NULL AND NOT EXISTS (SELECT FROM blobs WHERE blobs.id = blob_files.id)';

/** Deletes up to `limit` files that commits have ended, passing over those that another node is at. */
export async function sweepFiles(sql: Sql, limit: number): Promise<FileRef[]> {
  const { rows } = await sql.run<FileRef>(
    `WITH ended AS (
       DELETE FROM discards WHERE (id, generation) IN (SELECT id, generation FROM discards LIMIT $1 FOR UPDATE SKIP LOCKED)
       RETURNING kind, id, generation
     ), deleted AS (
       DELETE FROM files WHERE (id, generation) IN (SELECT id, generation FROM ended) AND NOT is_aside AND NOT ${IS_NAMED}
     ) SELECT * FROM ended`,
    [limit],
    BULK_TIMEOUT_MS,
  );
  return rows;
}

export async function* straysIn(sql: Sql): AsyncGenerator<Stray> {
  const deleting = (statement: string, key: unknown) => async () =>
    (await sql.run(statement, [key], BULK_TIMEOUT_MS)).rowCount === 1;

  const files = `SELECT key, kind, id, generation, size FROM files WHERE ${IS_STRAY_FILE}`;
  for (const { key, size, ...file } of (await sql.run<FileRef & { key: number; size: number }>(files)).rows) {
    const purge = deleting(`DELETE FROM files WHERE key = $1 AND ${IS_STRAY_FILE} AND NOT ${MAY_BE_ONLY_COPY}`, key);
    yield { name: snapshotNameOf(file), size, purge };
  }
  const blobs = `SELECT id, coalesce(size, 0) AS size FROM blob_files WHERE ${IS_STRAY_BLOB}`;
  for (const { id, size } of (await sql.run<{ id: string; size: number }>(blobs)).rows) {
    yield {
      name: `blobs/${id}`,
      size,
      purge: deleting(`DELETE FROM blob_files WHERE id = $1 AND ${IS_STRAY_BLOB}`, id),
    };
  }
}
