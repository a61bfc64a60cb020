// Making and migrating the tables, in one transaction under a lock, so that nodes may start together.
import { randomKey } from '../../core/crypto/secrets.js';
import { StartupError } from '../../errors.js';
import type { Tables } from '../catalog.js';
import type { Migrations } from '../migrations.js';
import { defineAccessCheck } from './access-checks.js';
import { BULK_TIMEOUT_MS, type Connections, firstRow, type Sql } from './connections.js';

/** The first of two keys for a lock on a whole store; the second is its schema. It spells "Klft". */
const STORE_LOCKS = 0x4b6c6674;

/** The arguments of an advisory lock on this store, for one purpose. */
export function storeLock(purpose: 'schema' | 'snapshot'): string {
  return `${STORE_LOCKS}, hashtext(current_schema() || ' ${purpose}')`;
}

export interface Identity {
  salt: Buffer;
  isNew: boolean;
}

async function readState(sql: Sql): Promise<(Tables['store'] & { page_format: number }) | undefined> {
  const tables = "SELECT FROM pg_tables WHERE schemaname = current_schema() AND tablename IN ('store', 'page_store')";
  if ((await sql.run(tables)).rowCount !== 2) return undefined;
  const state = await firstRow<Tables['store'] & { page_format: number }>(
    sql,
    'SELECT store.format, salt, page_store.format AS page_format FROM store, page_store',
  );
  if (state) return state;
  throw new StartupError(
    "the database has Keyloft's tables, but not their first rows; restore a dump or a snapshot into an empty database",
  );
}

/** Ids must sort by their bytes, as in SQLite, whatever the database's locale. */
function withBytewiseText(migration: string): string {
  return migration.replace(/\bTEXT\b/g, 'TEXT COLLATE "C"');
}

export function prepareSchema(pool: Connections, { catalog = [], postgres = [] }: Migrations): Promise<Identity> {
  return pool.transact(async (sql) => {
    // Another node's migration may take long.
    const lock = `SET LOCAL lock_timeout = 0; SELECT pg_advisory_xact_lock(${storeLock('schema')})`;
    await sql.run(lock, [], BULK_TIMEOUT_MS);
    const stored = await readState(sql);
    const { format = 0, page_format = 0, salt = Buffer.from(randomKey()).toString('base64') } = stored ?? {};
    if (format > catalog.length || page_format > postgres.length) {
      throw new StartupError('the database was written by a newer release of Keyloft; upgrade to open it');
    }
    const pending = [...catalog.slice(format), ...postgres.slice(page_format)];
    for (const migration of pending) await sql.run(withBytewiseText(migration), [], BULK_TIMEOUT_MS);
    if (!stored) await sql.run('INSERT INTO store (format, salt) VALUES (0, $1)', [salt]);
    if (pending.length > 0) {
      await sql.run(`UPDATE store SET format = ${catalog.length}; UPDATE page_store SET format = ${postgres.length}`);
    }
    await defineAccessCheck(sql);
    return { salt: Buffer.from(salt, 'base64'), isNew: !stored };
  });
}
