import type { Config } from '../../config.js';
import { explained, KeyloftError } from '../../errors.js';
import type { Catalog } from '../catalog.js';
import { Locks } from '../locks.js';
import type { Migrations } from '../migrations.js';
import type { BlobDraft, BlobReader, Lock, SnapshotPart, Store, Stray } from '../store.js';
import { lockBox } from './advisory-lock.js';
import { Blobs } from './blobs.js';
import { Cache } from './cache.js';
import { Connections, firstRow } from './connections.js';
import { straysIn, sweepFiles } from './disposal.js';
import { startupFailureOf } from './failures.js';
import { PostgresLock } from './lock.js';
import { type Identity, prepareSchema } from './schema.js';
import { PostgresScope } from './scope.js';
import { loadParts, snapshotParts } from './snapshots.js';

export type PostgresSettings = Pick<
  Config,
  'dataDir' | 'databaseConnections' | 'databaseTimeoutSeconds' | 'maxCacheBytes'
>;

/** Opens the store in a database, which any number of processes share. Throws a StartupError that names the cause. */
export async function openPostgresStore(
  url: string,
  { dataDir, databaseConnections, databaseTimeoutSeconds, maxCacheBytes }: PostgresSettings,
  migrations: Migrations,
): Promise<Store> {
  const cache = await Cache.open(dataDir, maxCacheBytes);
  // Locks have connections of their own, so that however many are held, their steps and all reads can go on.
  const lockCount = Math.floor(databaseConnections / 2);
  const lockPool = new Connections(url, lockCount, databaseTimeoutSeconds * 1000);
  const pool = new Connections(url, databaseConnections - lockCount, databaseTimeoutSeconds * 1000);
  try {
    return new PostgresStore(pool, lockPool, cache, await prepareSchema(pool, migrations));
  } catch (error) {
    await Promise.all([pool.close(), cache.close()]);
    throw startupFailureOf(error);
  }
}

class PostgresStore extends PostgresScope implements Store {
  readonly salt: Buffer;
  readonly isNew: boolean;
  /** Keeps this node to one connection for each box, however many callers wait for it. */
  readonly #locks = new Locks();
  readonly #blobs: Blobs;
  #closing: Promise<unknown> | undefined;

  constructor(
    pool: Connections,
    private readonly lockPool: Connections,
    cache: Cache,
    { salt, isNew }: Identity,
  ) {
    super(pool, cache);
    this.salt = salt;
    this.isNew = isNew;
    this.#blobs = new Blobs(pool);
  }

  withLock<Result>(id: string, work: (lock: Lock) => Promise<Result>): Promise<Result> {
    return this.#locks.run(id, async () => {
      const taken = await lockBox(this.lockPool, id);
      try {
        this.#checkSalt(taken.salt);
        return await new PostgresLock(this, taken).run(work);
      } finally {
        await taken.release();
      }
    });
  }

  async statesOf(boxIds: string[]): Promise<{ id: string; state: string }[]> {
    const select = `SELECT id, string_agg(generation || '.' || version, ' ' ORDER BY generation) AS state FROM files
      WHERE id = ANY ($1) AND NOT is_aside GROUP BY id`;
    return (await this.pool.run<{ id: string; state: string }>(select, [boxIds])).rows;
  }

  /** PostgreSQL does not say how much room it has. */
  checkRoom(): void {}

  writeBlob(id: string, bytes: AsyncIterable<Uint8Array>, { temporary = false } = {}): Promise<BlobDraft> {
    return this.#blobs.write(id, bytes, temporary);
  }

  openBlob(id: string): Promise<BlobReader | undefined> {
    return this.#blobs.open(id);
  }

  snapshot(): AsyncGenerator<SnapshotPart> {
    return snapshotParts(this.lockPool);
  }

  async load(parts: AsyncIterable<SnapshotPart>, finish: (catalog: Catalog) => Promise<void>): Promise<void> {
    try {
      await this.pool.transact((sql) => loadParts(sql, this.cache, parts, finish));
    } catch (error) {
      throw explained(error);
    }
  }

  async sweep(limit: number): Promise<boolean> {
    this.#checkSalt((await firstRow<{ salt: string }>(this.pool, 'SELECT salt FROM store'))?.salt);
    const batch = Math.min(limit, Number.MAX_SAFE_INTEGER);
    const removed = await sweepFiles(this.pool, batch);
    for (const file of removed) this.cache.forget(file);
    return (await this.#blobs.sweep(batch)) && removed.length < batch;
  }

  strays(): AsyncGenerator<Stray> {
    return straysIn(this.pool);
  }

  async close(): Promise<void> {
    this.#blobs.close();
    await (this.#closing ??= Promise.all([this.pool.close(), this.lockPool.close(), this.cache.close()]));
  }

  /** A restore brings its own salt. With the former one, this node would find no account and make unfindable ones. */
  #checkSalt(stored: string | undefined): void {
    if (stored === this.salt.toString('base64')) return;
    const cause = 'another store was restored into the database while this server ran; the operator must restart it';
    this.pool.refusal = this.lockPool.refusal = new KeyloftError('store_unavailable', cause);
    throw this.pool.refusal;
  }
}
