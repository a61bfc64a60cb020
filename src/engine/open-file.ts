// A box or a session as a SQLCipher file: making one, opening one, and bringing its tables up to date.
import type { SecretKey } from '../core/crypto/secrets.js';
import { connectEncrypted } from '../core/crypto/sqlcipher.js';
import { explained, hasCode, newerFormat } from '../errors.js';
import type { Database } from '../sqlite/addon.js';
import { checkLength } from '../sqlite/file-checks.js';
import { all, run, transact } from '../sqlite/statements.js';
import type { Migrations } from '../store/migrations.js';
import type { FileRef, LocalCopy, Lock } from '../store/store.js';

/** A thousand files may be open at once, so each keeps few pages in memory. */
const CACHE_KIB = 1024;

/** The folders of migrations/ that make each kind of file. */
const SCHEMAS = {
  keychain: ['box', 'keychain', 'verifications'],
  space: ['box'],
  party: ['box', 'party', 'verifications'],
  session: ['session'],
};

export type Schema = keyof typeof SCHEMAS;

/** The migrations that a file lacks, each to be run in a transaction. Throws `newer_format` if it is ahead of them. */
function pendingMigrations(db: Database, schema: Schema, migrations: Migrations): (() => void)[] {
  const rows = all<{ kind: string; version: number }>(db, 'SELECT kind, version FROM migrations');
  if (rows.some(({ kind, version }) => version > (migrations[kind]?.length ?? 0))) throw newerFormat(`this ${schema}`);
  return SCHEMAS[schema].flatMap((kind) => {
    const applied = rows.find((row) => row.kind === kind)?.version ?? 0;
    return (migrations[kind] ?? []).slice(applied).map((sql, index) => () => {
      db.exec(sql);
      run(db, 'INSERT OR REPLACE INTO migrations (kind, version) VALUES (?, ?)', kind, applied + index + 1);
    });
  });
}

export function createTables(db: Database, schema: Schema, migrations: Migrations): void {
  db.exec('CREATE TABLE migrations (kind TEXT PRIMARY KEY, version INTEGER NOT NULL) STRICT, WITHOUT ROWID');
  for (const migrate of pendingMigrations(db, schema, migrations)) migrate();
}

/** On PostgreSQL the damage may be in this node's copy alone, so the next request is made to fetch the file anew. */
export function distrustIfDamaged(copy: LocalCopy | undefined, error: unknown): void {
  if (hasCode(explained(error), 'data_damaged')) copy?.distrust();
}

/** A box or session file, open on its local copy. */
export class OpenFile {
  private constructor(
    readonly db: Database,
    readonly key: SecretKey,
    readonly copy: LocalCopy,
  ) {}

  /** Opens the file and applies the migrations that it lacks, which nobody could do sooner without its key. */
  static async open(
    lock: Lock,
    ref: FileRef,
    key: SecretKey,
    schema: Schema,
    migrations: Migrations,
  ): Promise<OpenFile> {
    const copy = await lock.checkout(ref);
    try {
      const db = connectEncrypted(copy.path, key, CACHE_KIB);
      await copy.adopt(db);
      checkLength(copy.path);
      const file = new OpenFile(db, key, copy);
      for (const migrate of pendingMigrations(db, schema, migrations)) await file.commit(lock, migrate);
      return file;
    } catch (error) {
      distrustIfDamaged(copy, error);
      await copy.release();
      throw error;
    }
  }

  /** Whether this is the state that the catalog names. Every generation has a key of its own. */
  isAt(key: SecretKey, version: number): boolean {
    return Buffer.compare(key, this.key) === 0 && this.copy.isAt(version);
  }

  /** Runs `work` as one synced transaction. */
  commit<Result>(lock: Lock, work: () => Result, isLast = false): Promise<Result> {
    return lock.commit(this.copy, () => transact(this.db, work), isLast);
  }

  /** Never throws. */
  close(): Promise<void> {
    return this.copy.release();
  }
}
