import type { Database } from '../crypto/sqlcipher.js';
import { newerFormat } from '../errors.js';
import type { BoxKind } from '../store/catalog.js';
import type { Migrations } from '../store/migrations.js';
import { all, run } from './statements.js';

export type Schema = BoxKind | 'session';

/** The folders of migrations/ that make each schema. */
const KINDS: Record<Schema, string[]> = {
  keychain: ['box', 'keychain', 'verifications'],
  space: ['box'],
  party: ['box', 'party', 'verifications'],
  session: ['session'],
};

/** The migrations that a file lacks, each to be run in a transaction. Throws `newer_format` if it is ahead of them. */
export function pendingMigrations(db: Database, schema: Schema, migrations: Migrations): (() => void)[] {
  const rows = all<{ kind: string; version: number }>(db, 'SELECT kind, version FROM migrations');
  if (rows.some(({ kind, version }) => version > (migrations[kind]?.length ?? 0))) throw newerFormat(`this ${schema}`);
  return KINDS[schema].flatMap((kind) => {
    const applied = rows.find((row) => row.kind === kind)?.version ?? 0;
    return (migrations[kind] ?? []).slice(applied).map((sql, index) => () => {
      db.exec(sql);
      run(db, 'INSERT OR REPLACE INTO migrations VALUES (?, ?)', kind, applied + index + 1);
    });
  });
}

export function createTables(db: Database, schema: Schema, migrations: Migrations): void {
  db.exec('CREATE TABLE migrations (kind TEXT PRIMARY KEY, version INTEGER NOT NULL) STRICT, WITHOUT ROWID');
  for (const migrate of pendingMigrations(db, schema, migrations)) migrate();
}
