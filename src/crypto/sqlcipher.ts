import { createHmac, pbkdf2Sync } from 'node:crypto';
import { accessSync, closeSync, constants, existsSync, openSync, readSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import Sqlite from './sqlite.js';
import { damaged, systemCodeOf } from '../errors.js';
import { KEY_BYTES, type SecretKey } from './secrets.js';

export type Database = Sqlite.Database;

export const PAGE_BYTES = 4096;

function rawKey(key: SecretKey): string {
  return `"x'${Buffer.from(key).toString('hex')}'"`;
}

function sizeOf(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.size ?? 0;
}

/** The value of `temp_store` that keeps temporary tables and sorts off the disk. */
export const MEMORY = 2;
/** A commit returns only once it is on the disk. On macOS a plain fsync stops at the drive's cache. */
export const SYNCED = { synchronous: 2, fullfsync: 1, checkpoint_fullfsync: 1 };

/** Sets pragmas, in order, and reads each one back, because SQLite ignores what it will not do without a word. */
export function setPragmas(db: Database, pragmas: Record<string, string | number>): void {
  for (const [name, value] of Object.entries(pragmas)) {
    const [answer] = db.pragma(`${name} = ${value}`) as Record<string, unknown>[];
    const now = answer ? Object.values(answer)[0] : db.pragma(name, { simple: true });
    if (String(now) !== String(value)) throw new Error(`SQLite did not set ${name} to ${value}`);
  }
}

/**
 * As `setPragmas`, for those that every new connection gets. Whether SQLite honours them depends on its build, and not on
 * the file, so only the first connection reads them back. Doing that each time was a fifth of the cost of opening a box.
 */
export function standardPragmas(pragmas: Record<string, string | number>): (db: Database) => void {
  const sql = Object.entries(pragmas).map(([name, value]) => `PRAGMA ${name} = ${value};`);
  let areHonoured = false;
  return (db) => {
    if (areHonoured) return void db.exec(sql.join(''));
    setPragmas(db, pragmas);
    areHonoured = true;
  };
}

// The library's default cipher is not SQLCipher; without temp_store, sorts spill plaintext to the disk.
const chooseCipher = standardPragmas({ cipher: 'sqlcipher', legacy: 4 });
const keepPrivate = standardPragmas({
  locking_mode: 'exclusive',
  temp_store: MEMORY,
  foreign_keys: 1,
  secure_delete: 1,
});
const syncCommits = standardPragmas(SYNCED);

/** SQLite does not say why it could not open a closed database. This throws the system's own error, such as EACCES. */
function tryOpening(path: string): void {
  for (const file of [path, `${path}-wal`].filter(existsSync)) closeSync(openSync(file, 'r+'));
  accessSync(dirname(path), constants.W_OK);
}

/** Connects and runs `prepare`, closing the connection if that throws. */
function connect(path: string, key: SecretKey, prepare: (db: Database) => void): Database {
  let db: Database | undefined;
  try {
    db = new Sqlite(path, { fileMustExist: true, timeout: 0 });
    chooseCipher(db);
    db.exec(`PRAGMA key = ${rawKey(key)}`);
    keepPrivate(db);
    prepare(db);
    return db;
  } catch (error) {
    db?.close();
    if (systemCodeOf(error).startsWith('SQLITE_CANTOPEN')) tryOpening(path);
    throw error;
  }
}

/**
 * Connects to an existing file, whose commits are then synced. Throws SQLITE_NOTADB for a wrong key, or `data_damaged`.
 * Before anything is read, the caller empties any log that a crash has left, and then calls `checkLength`.
 */
export function connectEncrypted(path: string, key: SecretKey, cacheKib: number): Database {
  // An empty or missing file would open under any key, as a new database, and lose its write-ahead log.
  if (sizeOf(path) === 0) throw damaged('a database file is missing or empty');
  return connect(path, key, (db) => {
    syncCommits(db);
    // An empty cache reserves twenty pages at its first read, unless it is tiny then. That is a quarter of an open box.
    db.exec(`PRAGMA cache_size = 2; PRAGMA shrink_memory; PRAGMA user_version; PRAGMA cache_size = -${cacheKib};`);
    if (db.pragma('journal_mode', { simple: true }) !== 'wal') throw damaged('a database keeps no write-ahead log');
  });
}

/** A short read skips the MAC, so a page that is cut would be served as data. */
export function checkLength(path: string): void {
  if (sizeOf(path) % PAGE_BYTES !== 0) throw damaged('a database file is cut short');
}

/** Opens an existing file in a thread that may wait for the disk. Throws as `connectEncrypted` does. */
export function openEncrypted(path: string, key: SecretKey, cacheKib = 16_384): Database {
  const db = connectEncrypted(path, key, cacheKib);
  try {
    if (sizeOf(`${path}-wal`) > 0) db.pragma('wal_checkpoint(TRUNCATE)');
    checkLength(path);
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}

/** Fills a file that nothing refers to yet. If that fails the file is thrown away, so it needs no journal. */
function draft(path: string, key: SecretKey, fill: (db: Database) => void): void {
  connect(path, key, (db) => {
    // A journal in memory would grow to the size of the file, and only in this mode does SQLite agree to have none.
    db.unsafeMode(true);
    setPragmas(db, { synchronous: 0, journal_mode: 'off' });
    db.unsafeMode(false);
    fill(db);
    setPragmas(db, { journal_mode: 'wal' });
  }).close();
}

/** Makes a new file, fills it in one transaction and closes it. The caller syncs it. */
export function createEncrypted(path: string, key: SecretKey, fill: (db: Database) => void): void {
  writeFileSync(path, '', { flag: 'wx', mode: 0o600 });
  draft(path, key, (db) => db.transaction(fill)(db));
}

/** Copies the live rows of `source`, which is under `key`, to a new file under `newKey`. The caller syncs it. */
export function copyRekeyed(source: Database, key: SecretKey, path: string, newKey: SecretKey): void {
  writeFileSync(path, '', { flag: 'wx', mode: 0o600 });
  // The copy keeps the source's key. Naming the new one in a file: URI would put it in a file name.
  source.prepare('VACUUM INTO ?').run(path);
  draft(path, key, (db) => db.exec(`PRAGMA rekey = ${rawKey(newKey)}`));
}

/** Reads every page in use, and throws if any is damaged. SQLite reports some damage as rows, not as errors. */
export function checkIntegrity(db: Database): void {
  if (db.pragma('integrity_check(1)', { simple: true }) !== 'ok') throw damaged('a database failed its check');
}

const SALT_BYTES = 16;
const MAC_BYTES = 64;

/**
 * The numbers of the pages of a closed file whose MAC is wrong. SQLite's own check skips free pages, and this build
 * lacks `cipher_integrity_check`, so this follows SQLCipher 4's published page format.
 */
export function damagedPages(path: string, key: SecretKey): number[] {
  const file = openSync(path, 'r');
  try {
    const page = Buffer.alloc(PAGE_BYTES);
    readSync(file, page, 0, SALT_BYTES, 0);
    const macSalt = Uint8Array.from(page.subarray(0, SALT_BYTES), (byte) => byte ^ 0x3a);
    const macKey = pbkdf2Sync(key, macSalt, 2, KEY_BYTES, 'sha512');
    const numbers: number[] = [];
    const number = Buffer.alloc(4);
    for (let n = 1; readSync(file, page, 0, PAGE_BYTES, (n - 1) * PAGE_BYTES) > 0; n++) {
      number.writeUInt32LE(n);
      const covered = page.subarray(n === 1 ? SALT_BYTES : 0, -MAC_BYTES);
      const mac = createHmac('sha512', macKey).update(covered).update(number).digest();
      // SQLite never writes some free pages. One that is in use fails `checkIntegrity`.
      if (!mac.equals(page.subarray(-MAC_BYTES)) && page.some((byte) => byte !== 0)) numbers.push(n);
    }
    return numbers;
  } finally {
    closeSync(file);
  }
}
