import type { Access, Catalog, Claim } from '../catalog.js';
import type { AccessScope, RowLock } from '../store.js';
import { AccessChecks } from './access-checks.js';
import type { Cache } from './cache.js';
import { catalogOn, type Connections, type Sql } from './connections.js';

/** Runs a caller's work on the catalog inside a transaction that has begun. */
export function onCatalog<Result>(
  sql: Sql,
  work: (catalog: Catalog, lockRows: RowLock) => Promise<Result>,
): Promise<Result> {
  return work(catalogOn(sql), async (table, ids) => {
    if (ids.length > 0) await sql.run(`SELECT FROM ${table} WHERE id = ANY ($1) ORDER BY id FOR UPDATE`, [ids]);
  });
}

/** The way to the catalog outside any lock. */
export class PostgresScope implements AccessScope {
  readonly #catalog: Catalog;
  readonly #accessChecks: AccessChecks;

  constructor(
    readonly pool: Connections,
    readonly cache: Cache,
  ) {
    this.#catalog = catalogOn(pool);
    this.#accessChecks = new AccessChecks(pool, this.#catalog);
  }

  query<Result>(work: (catalog: Catalog) => Promise<Result>): Promise<Result> {
    return work(this.#catalog);
  }

  transaction<Result>(work: (catalog: Catalog, lockRows: RowLock) => Promise<Result>): Promise<Result> {
    return this.pool.transact((sql) => onCatalog(sql, work));
  }

  checkAccess(claim: Claim, withUsage = false): Promise<Access | undefined> {
    return this.#accessChecks.ask(claim, withUsage);
  }
}
