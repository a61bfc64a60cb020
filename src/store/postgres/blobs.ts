// A blob as rows of chunks. One that the catalog does not name is loose, and goes once no node has used it for a while.
import pg from 'pg';
import { busy, damaged } from '../../errors.js';
import type { BlobDraft, BlobReader } from '../store.js';
import { BULK_TIMEOUT_MS, type Connections, firstRow, type Sql } from './connections.js';

const CHUNK_BYTES = 1024 ** 2;
/** Several times the longest interval at which a node reports the blobs that it is using. */
const GRACE = "INTERVAL '5 minutes'";

type Pieces = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** Stores the chunks of a blob whose row exists, and returns its size. */
export async function insertChunks(sql: Sql, id: string, pieces: Pieces): Promise<number> {
  const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  let size = 0;
  const send = (length: number): Promise<unknown> =>
    sql.run('INSERT INTO chunks (blob_id, number, bytes) VALUES ($1, $2, $3)', [
      id,
      (size - length) / CHUNK_BYTES,
      chunk.subarray(0, length),
    ]);
  for await (const piece of pieces) {
    for (let at = 0; at < piece.length;) {
      const part = piece.subarray(at, at + CHUNK_BYTES - (size % CHUNK_BYTES));
      chunk.set(part, size % CHUNK_BYTES);
      at += part.length;
      size += part.length;
      if (size % CHUNK_BYTES === 0) await send(CHUNK_BYTES);
    }
  }
  if (size % CHUNK_BYTES > 0) await send(size % CHUNK_BYTES);
  return size;
}

/** Bytes `start` up to `end` of a blob. They are fewer only if a chunk is missing or cut. */
async function readChunks(sql: Sql, id: string, start: number, end: number): Promise<Buffer> {
  const [from, to] = [start, end - 1].map((position) => Math.floor(position / CHUNK_BYTES));
  const bytes = await sql.bytes(
    `SELECT string_agg(
       substring(bytes FROM first + 1 FOR least(${end} - offset_, ${CHUNK_BYTES})::INTEGER - first), '' ORDER BY number)
     FROM chunks, LATERAL (SELECT number::BIGINT * ${CHUNK_BYTES} AS offset_) AS chunk,
       LATERAL (SELECT greatest(${start} - offset_, 0)::INTEGER AS first) AS skipped
     WHERE blob_id = ${pg.escapeLiteral(id)} AND number BETWEEN ${from} AND ${to}`,
  );
  return bytes ?? Buffer.alloc(0);
}

/**
 * The whole of a blob, for a snapshot. Lost chunks are filled with zeros, so the snapshot goes on, and the blob still
 * fails its check when it is read.
 */
export async function* allChunks(sql: Sql, id: string, size: number): AsyncGenerator<Buffer> {
  for (let start = 0; start < size; start += CHUNK_BYTES) {
    const end = Math.min(start + CHUNK_BYTES, size);
    yield Buffer.concat([await readChunks(sql, id, start, end)], end - start);
  }
}

export class Blobs {
  readonly #drafts = new Set<{ id: string }>();
  readonly #readers = new Set<{ id: string }>();
  readonly #temporary = new Set<string>();
  readonly #timer: NodeJS.Timeout;

  constructor(private readonly pool: Connections) {
    this.#timer = setInterval(() => void this.#reportUse().catch(() => {}), pool.timeoutMs).unref();
  }

  async write(id: string, bytes: Pieces, temporary: boolean): Promise<BlobDraft> {
    const { pool } = this;
    await pool.run('INSERT INTO blob_files (id) VALUES ($1)', [id]);
    const draft = { id };
    this.#drafts.add(draft);
    if (temporary) this.#temporary.add(id);
    try {
      const size = await insertChunks(pool, id, bytes);
      await pool.transact(async (sql) => {
        // A failover may have lost chunks that the former server had accepted.
        const { rowCount } = await sql.run(
          `UPDATE blob_files SET size = $2
           WHERE id = $1 AND $2 = (SELECT coalesce(sum(length(bytes)), 0) FROM chunks WHERE blob_id = $1)`,
          [id, size],
        );
        if (rowCount === 0) throw busy('the database lost the start of this upload');
      });
      return { size, release: () => this.#letGo(this.#drafts, draft) };
    } catch (error) {
      this.#drafts.delete(draft);
      this.#temporary.delete(id);
      await pool.run('DELETE FROM blob_files WHERE id = $1', [id]).catch(() => {});
      throw error;
    }
  }

  async open(id: string): Promise<BlobReader | undefined> {
    const { pool } = this;
    const find = (): Promise<{ size: number; is_named: boolean } | undefined> =>
      firstRow(pool, 'SELECT size, loose_at IS NULL AS is_named FROM blob_files WHERE id = $1 AND size >= 0', [id]);
    const row = await find();
    if (!row || !(row.is_named || [...this.#drafts].some((draft) => draft.id === id))) return undefined;
    const reader = { id };
    this.#readers.add(reader);
    return {
      size: row.size,
      async read(position, length) {
        const end = Math.min(position + length, row.size);
        if (end <= position) return Buffer.alloc(0);
        const bytes = await readChunks(pool, id, position, end);
        if (bytes.length === end - position) return bytes;
        throw (await find())
          ? damaged('a chunk of a blob is missing')
          : busy('this was deleted while it was being read');
      },
      close: () => this.#letGo(this.#readers, reader),
    };
  }

  /** Removes up to `limit` loose blobs that nobody uses. True if there are no more. */
  async sweep(limit: number): Promise<boolean> {
    for (let count = 0; count < limit; count++) {
      const { rowCount } = await this.pool.run(
        `DELETE FROM blob_files WHERE id = (
           SELECT id FROM blob_files
           WHERE loose_at < now() - ${GRACE} AND NOT EXISTS (SELECT FROM blobs WHERE id = blob_files.id)
           LIMIT 1 FOR UPDATE SKIP LOCKED)`,
        [],
        BULK_TIMEOUT_MS,
      );
      if (rowCount === 0) return true;
    }
    return false;
  }

  close(): void {
    clearInterval(this.#timer);
  }

  /** No other node knows of a temporary blob, so it goes as soon as this one is done with it. */
  async #letGo(users: Set<{ id: string }>, user: { id: string }): Promise<void> {
    users.delete(user);
    if ([...this.#drafts, ...this.#readers].some(({ id }) => id === user.id) || !this.#temporary.delete(user.id))
      return;
    await this.pool.run('DELETE FROM blob_files WHERE id = $1', [user.id], BULK_TIMEOUT_MS).catch(() => {});
  }

  /** Writes nothing for a blob that the catalog names, so an ordinary download costs the database only reads. */
  async #reportUse(): Promise<void> {
    const ids = [...this.#drafts, ...this.#readers].map(({ id }) => id);
    if (ids.length === 0) return;
    await this.pool.run(
      `UPDATE blob_files SET loose_at = now() WHERE id = ANY (ARRAY(
         SELECT id FROM blob_files WHERE id = ANY ($1) AND loose_at IS NOT NULL FOR NO KEY UPDATE SKIP LOCKED))`,
      [ids],
    );
  }
}
