// Taking the store apart into a snapshot's parts, and putting one together from them.
import { writeFile } from 'node:fs/promises';
import { busy, KeyloftError } from '../../errors.js';
import { type Catalog, SNAPSHOT_TABLES } from '../catalog.js';
import type { FileRef, Row, SnapshotPart } from '../store.js';
import { allChunks, insertChunks } from './blobs.js';
import type { Cache, Copy, Stored } from './cache.js';
import { BULK_TIMEOUT_MS, catalogOn, type Connection, type Connections, type Sql } from './connections.js';
import { IS_NAMED } from './disposal.js';
import { fetchPages, insertFile } from './files.js';
import { applyLog } from './local-pages.js';
import { storeLock } from './schema.js';

const ROWS_PER_PART = 500;

/** No rows give one empty batch. */
async function* batchesFrom<Found extends object>(sql: Sql, select: string): AsyncGenerator<Found[]> {
  await sql.run(`DECLARE batches NO SCROLL CURSOR FOR ${select}`);
  for (let count = ROWS_PER_PART; count === ROWS_PER_PART;) {
    const { rows } = await sql.run<Found>(`FETCH ${ROWS_PER_PART} FROM batches`, [], BULK_TIMEOUT_MS);
    count = rows.length;
    yield rows;
  }
  await sql.run('CLOSE batches');
}

async function* bytesOfFile(sql: Sql, stored: Omit<Stored, 'era'>): AsyncGenerator<Buffer> {
  for await (const { bytes } of fetchPages(sql, stored)) yield bytes;
}

/** One transaction sees one state of everything, so no box is locked and no deletion has to wait. */
export async function* snapshotParts(pool: Connections): AsyncGenerator<SnapshotPart> {
  const sql = await pool.take();
  try {
    const lock = `SELECT pg_try_advisory_xact_lock(${storeLock('snapshot')}) AS taken`;
    const { rows } = await sql.begin<{ taken: boolean }>(lock, 'REPEATABLE READ READ ONLY');
    if (!rows[0]?.taken) throw busy('another snapshot is being taken');
    sql.keepAlive();

    const files = `SELECT * FROM files WHERE NOT is_aside AND ${IS_NAMED}`;
    for await (const batch of batchesFrom<FileRef & Omit<Stored, 'era'>>(sql, files)) {
      for (const { kind, id, generation, ...stored } of batch) {
        const file = { kind, id, generation };
        yield { type: 'file', file, suffix: '', size: stored.size, bytes: bytesOfFile(sql, stored) };
      }
    }
    const blobs = 'SELECT id, blob_files.size FROM blob_files JOIN blobs USING (id) WHERE blob_files.size >= 0';
    for await (const batch of batchesFrom<{ id: string; size: number }>(sql, blobs)) {
      for (const { id, size } of batch) yield { type: 'blob', id, size, bytes: allChunks(sql, id, size) };
    }
    for (const table of SNAPSHOT_TABLES) {
      for await (const rows of batchesFrom<Row>(sql, `SELECT * FROM ${table}`)) yield { type: 'rows', table, rows };
    }
  } finally {
    await sql.release();
  }
}

async function loadRows(sql: Sql, { table, rows }: Extract<SnapshotPart, { type: 'rows' }>): Promise<void> {
  if (rows.length === 0) return;
  if (table === 'blobs') {
    // A blob that the other store had lost stays lost, and must not stop the rest.
    const ids = rows.map(({ id }) => id);
    await sql.run('INSERT INTO blob_files (id) SELECT unnest($1::TEXT[]) ON CONFLICT DO NOTHING', [ids]);
  }
  await catalogOn(sql)
    .insertInto(table)
    .values(rows as never)
    .execute();
}

/** Inside a transaction: loads all of a snapshot. Each file waits in the cache for the log that may follow it. */
export async function loadParts(
  sql: Connection,
  cache: Cache,
  parts: AsyncIterable<SnapshotPart>,
  finish: (catalog: Catalog) => Promise<void>,
): Promise<void> {
  sql.keepAlive();
  // Nodes may have been started on the empty database, or another restore.
  if ((await sql.run('LOCK boxes IN EXCLUSIVE MODE; SELECT FROM boxes LIMIT 1')).rowCount) {
    throw new KeyloftError('conflict', 'this store holds accounts; restore into an empty database');
  }
  let waiting: Copy | undefined;
  async function storeWaiting(): Promise<void> {
    if (!waiting) return;
    await applyLog(waiting.path);
    await insertFile(sql, waiting.file, waiting.path);
    await waiting.release();
    waiting = undefined;
  }
  try {
    for await (const part of parts) {
      if (part.type === 'file' && part.suffix) {
        if (waiting?.file.id === part.file.id) await writeFile(waiting.path + part.suffix, part.bytes, { mode: 0o600 });
        continue;
      }
      await storeWaiting();
      if (part.type === 'file') {
        waiting = cache.lendBlank(part.file);
        await writeFile(waiting.path, part.bytes, { mode: 0o600 });
      } else if (part.type === 'blob') {
        await sql.run('DELETE FROM blob_files WHERE id = $1', [part.id], BULK_TIMEOUT_MS);
        await sql.run('INSERT INTO blob_files (id, size) VALUES ($1, $2)', [part.id, part.size]);
        await insertChunks(sql, part.id, part.bytes);
      } else await loadRows(sql, part);
    }
    await storeWaiting();
  } finally {
    await waiting?.release();
  }
  await finish(catalogOn({ run: (text, values) => sql.run(text, values, BULK_TIMEOUT_MS) }));
}
