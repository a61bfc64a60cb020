// A box or a session as a SQLCipher file: making one, opening one, and bringing its tables up to date.
import type { AgeIdentity } from '../crypto/age.js';
import type { SecretKey } from '../crypto/secrets.js';
import { checkLength, connectEncrypted, createEncrypted, type Database } from '../crypto/sqlcipher.js';
import { damaged, explained, hasCode, newerFormat } from '../errors.js';
import type { BoxKind } from '../store/catalog.js';
import type { Migrations } from '../store/migrations.js';
import type { FileRef, LocalCopy, Lock } from '../store/store.js';
import { appendAudit } from './audit-log.js';
import { type Holder, putHolder, type Role } from './holders.js';
import { usedBytes } from './quota.js';
import { all, one, run, transact } from './statements.js';

/** A thousand files may be open at once, so each keeps few pages in memory. */
const CACHE_KIB = 1024;

/** The folders of migrations/ that make each kind of file. */
const SCHEMAS = {
  keychain: ['box', 'keychain', 'verifications'],
  space: ['box'],
  party: ['box', 'party', 'verifications'],
  session: ['session'],
};

/** The migrations that a file lacks, each to be run in a transaction. Throws `newer_format` if it is ahead of them. */
function pendingMigrations(db: Database, schema: keyof typeof SCHEMAS, migrations: Migrations): (() => void)[] {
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

export function createTables(db: Database, schema: keyof typeof SCHEMAS, migrations: Migrations): void {
  db.exec('CREATE TABLE migrations (kind TEXT PRIMARY KEY, version INTEGER NOT NULL) STRICT, WITHOUT ROWID');
  for (const migrate of pendingMigrations(db, schema, migrations)) migrate();
}

/** What a box says about itself. */
export interface Profile {
  name: string;
  createdBy: string;
  createdAt: number;
  rotatedAt: number;
  /** A keychain's identity as a member of spaces. */
  sharingIdentity: AgeIdentity | null;
}

export function profileOf(db: Database): Profile {
  const profile = one<Profile>(
    db,
    `SELECT name, created_by AS createdBy, created_at AS createdAt, rotated_at AS rotatedAt,
            sharing_identity AS sharingIdentity FROM box`,
  );
  if (!profile) throw damaged('a box has lost its profile');
  return profile;
}

export function putProfile(db: Database, profile: Profile): void {
  run(
    db,
    `INSERT OR REPLACE INTO box (only_row, name, created_by, created_at, rotated_at, sharing_identity)
     VALUES (1, @name, @createdBy, @createdAt, @rotatedAt, @sharingIdentity)`,
    profile,
  );
}

/**
 * Writes the file of a new box, and returns its size. Adding its row and slots to the catalog makes it exist.
 * `action` is the first entry of its audit trail.
 */
export function createBoxFile(
  path: string,
  key: SecretKey,
  migrations: Migrations,
  box: { kind: BoxKind; profile: Profile; holders: readonly Holder[]; action?: string; fill?(db: Database): void },
): number {
  const { kind, profile, holders, action } = box;
  let size = 0;
  createEncrypted(path, key, (db) => {
    createTables(db, kind, migrations);
    putProfile(db, profile);
    for (const holder of holders) putHolder(db, holder);
    if (action) appendAudit(db, { at: profile.rotatedAt, actor: profile.createdBy, action, target: null });
    box.fill?.(db);
    size = usedBytes(db);
  });
  return size;
}

/** The damage may be in this machine's copy alone, and then the next request finds none. */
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
    schema: keyof typeof SCHEMAS,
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

  roleOf(holderId: string): Role | undefined {
    return one<{ role: Role }>(this.db, 'SELECT role FROM holders WHERE id = ?', holderId)?.role;
  }

  /** Never throws. */
  close(): Promise<void> {
    return this.copy.release();
  }
}
