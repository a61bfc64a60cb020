// A SQLCipher file as rows: one in `files`, and one in `pages` for each of its pages.
import { busy } from '../../errors.js';
import { PAGE_BYTES } from '../../sqlite/pragmas.js';
import { batchesOf } from '../catalog.js';
import type { FileRef } from '../store.js';
import type { Stored } from './cache.js';
import { BULK_TIMEOUT_MS, firstRow, type Sql } from './connections.js';
import { PAGES_PER_BATCH, pagesToMove, pagesUpTo, readPages, sizeOf, writePages } from './local-pages.js';

/** A failover or a recovery from an archive starts another server, and loading a dump makes another table. */
const ERA = "extract(epoch FROM pg_postmaster_start_time()) || ' ' || files.tableoid";
const STORED = `key, version, size, ${ERA} AS era`;
const THE_FILE = 'id = $1 AND generation = $2 AND NOT is_aside';
const MAX_SMALL_PAGES = 32;

export function overtaken(): Error {
  return busy('another server changed or deleted this meanwhile');
}

export interface Found {
  stored: Stored;
  /** The pages that a copy lacks. Undefined if it cannot be trusted to be an earlier state of this file. */
  lacking: number[] | undefined;
}

/** Looks up a file, and compares it with the state that a copy `has`. Undefined if there is no such file. */
export async function findFile(sql: Sql, { id, generation }: FileRef, has?: Stored): Promise<Found | undefined> {
  const row = await firstRow<Stored & { changed: number[] }>(
    sql,
    `SELECT ${STORED}, ARRAY(SELECT number FROM pages WHERE file = $3 AND version > $4) AS changed
     FROM files WHERE ${THE_FILE}`,
    [id, generation, has?.key, has?.version],
  );
  if (!row) return undefined;
  const { changed, ...stored } = row;
  if (has?.version === stored.version) return { stored, lacking: [] };
  const isAncestor = has?.key === stored.key && has.era === stored.era && has.version < stored.version;
  return { stored, lacking: isAncestor ? pagesToMove(changed, has.size, stored.size) : undefined };
}

/** The bytes of these pages end to end, a batch at a time. Throws `busy` if the file leaves this state meanwhile. */
export async function* fetchPages(
  sql: Sql,
  { key, version, size }: Omit<Stored, 'era'>,
  numbers = pagesUpTo(size),
): AsyncGenerator<{ batch: number[]; bytes: Buffer }> {
  for (const batch of batchesOf(numbers, PAGES_PER_BATCH)) {
    // A page that is lost or cut comes as ones, which fail its MAC. Zeros would pass for a page that was never written.
    const bytes = await sql.bytes(
      `SELECT string_agg(coalesce(
         (SELECT bytes FROM pages WHERE file = ${key} AND number = wanted AND length(bytes) = room),
         decode(repeat('ff', room), 'hex')), '' ORDER BY wanted)
       FROM files, unnest(ARRAY[${batch.join()}]) AS wanted,
         LATERAL (SELECT least(${PAGE_BYTES}, size - (wanted - 1) * ${PAGE_BYTES}::BIGINT)::INTEGER AS room) AS page
       WHERE key = ${key} AND version = ${version}`,
    );
    if (!bytes) throw overtaken();
    yield { batch, bytes };
  }
}

/** Brings the closed file at `path` to a stored state, by fetching these pages, or all. */
export function download(sql: Sql, stored: Stored, path: string, numbers?: number[]): Promise<void> {
  return writePages(path, stored.size, async (write) => {
    for await (const { batch, bytes } of fetchPages(sql, stored, numbers)) {
      let start = 0;
      for (const [index, number] of batch.entries()) {
        if (batch[index + 1] === number + 1) continue;
        await write(number - (index - start), bytes.subarray(start * PAGE_BYTES, (index + 1) * PAGE_BYTES));
        start = index + 1;
      }
    }
  });
}

/** A statement that stores pages for the row of `files` that `file` gives, and gives that row. */
function withPages(file: string, numbers: string, bytes: string): string {
  return `WITH file AS (${file})
    SELECT file.* FROM file, put_pages(key, version, ${numbers}::INTEGER[], ${bytes}::BYTEA)`;
}

/** Writes a file's row by `statement`, whose values start at $3, and these pages; in one round trip if they are few. */
async function upload(sql: Sql, statement: string, values: unknown[], path: string, pages: number[]): Promise<Stored> {
  const send = (file: string, fileValues: unknown[], batch: number[]): Promise<Stored | undefined> =>
    firstRow<Stored>(sql, withPages(file, '$1', '$2'), [batch, readPages(path, batch), ...fileValues]);
  const [first = [], ...rest] = batchesOf(pages, PAGES_PER_BATCH);
  const stored = await send(`${statement} RETURNING ${STORED}`, values, first);
  if (!stored) throw overtaken();
  for (const batch of rest) await send('SELECT key, version FROM files WHERE key = $3', [stored.key], batch);
  return stored;
}

/** Gives a file a new version, if it is still as it was `before`. */
function advance(before: Stored, size: number): string {
  return `UPDATE files SET size = ${size}, version = version_after(version)
    WHERE key = ${before.key} AND version = ${before.version}`;
}

/** What `updateFile` does, as one statement without parameters. Undefined if the change is too large for that. */
export function smallUpdate(before: Stored, path: string, changed: Iterable<number>): string | undefined {
  const size = sizeOf(path) ?? 0;
  const pages = pagesToMove(changed, before.size, size);
  if (size < before.size || pages.length > MAX_SMALL_PAGES) return undefined;
  const bytes = `decode('${readPages(path, pages).toString('base64')}', 'base64')`;
  return withPages(`${advance(before, size)} RETURNING ${STORED}`, `'{${pages.join()}}'`, bytes);
}

/** Inside a transaction: stores the whole of a closed file. Another that has its name is moved aside, under a new id. */
export async function insertFile(sql: Sql, { id, generation, kind }: FileRef, path: string): Promise<Stored> {
  const size = sizeOf(path) ?? 0;
  await sql.run(`UPDATE files SET id = id || '.' || key WHERE ${THE_FILE}`, [id, generation]);
  const insert = 'INSERT INTO files (id, generation, kind, size, version) VALUES ($3, $4, $5, $6, version_after(0))';
  return upload(sql, insert, [id, generation, kind, size], path, pagesUpTo(size));
}

/** Inside a transaction: stores the pages that were `changed` since `before`, if that is still the stored state. */
export async function updateFile(sql: Sql, before: Stored, path: string, changed: Iterable<number>): Promise<Stored> {
  const size = sizeOf(path) ?? 0;
  const stored = await upload(sql, advance(before, size), [], path, pagesToMove(changed, before.size, size));
  if (size < before.size) {
    const beyond = 'DELETE FROM pages WHERE file = $1 AND number > $2';
    await sql.run(beyond, [before.key, Math.ceil(size / PAGE_BYTES)], BULK_TIMEOUT_MS);
  }
  return stored;
}

/** Inside a transaction: copies a file's rows to where no sweep takes them. */
export async function copyAside(sql: Sql, { id, generation }: FileRef): Promise<void> {
  await sql.run(
    `DELETE FROM files WHERE id = $1 AND generation = $2 AND is_aside AND EXISTS (SELECT FROM files WHERE ${THE_FILE})`,
    [id, generation],
    BULK_TIMEOUT_MS,
  );
  await sql.run(
    `WITH original AS (SELECT * FROM files WHERE ${THE_FILE}), aside AS (
       INSERT INTO files (id, generation, kind, is_aside, size, version)
       SELECT id, generation, kind, true, size, version FROM original RETURNING key
     )
     INSERT INTO pages
     SELECT aside.key, number, pages.version, bytes FROM aside, original JOIN pages ON file = original.key`,
    [id, generation],
    BULK_TIMEOUT_MS,
  );
}
