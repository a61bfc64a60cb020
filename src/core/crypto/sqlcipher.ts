// SQLCipher 4 files under raw 256-bit keys.
import { writeFileSync } from 'node:fs';
import { damaged, systemCodeOf } from '../../errors.js';
import Sqlite from '../../sqlite/addon.js';
import type { Database } from '../../sqlite/addon.js';
import { checkLength, sizeOf, tryOpening } from '../../sqlite/file-checks.js';
import { MEMORY, setPragmas, standardPragmas, SYNCED } from '../../sqlite/pragmas.js';
import type { SecretKey } from './secrets.js';

function rawKey(key: SecretKey): string {
  return `"x'${Buffer.from(key).toString('hex')}'"`;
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
    // A brief transaction that is rolled back then never reaches the log.
    db.exec('PRAGMA cache_spill = 2000');
    if (db.pragma('journal_mode', { simple: true }) !== 'wal') throw damaged('a database keeps no write-ahead log');
  });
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
function fillUnjournaled<Result>(path: string, key: SecretKey, fill: (db: Database) => Result): Result {
  let result: Result | undefined;
  connect(path, key, (db) => {
    // A journal in memory would grow to the size of the file, and only in this mode does SQLite agree to have none.
    db.unsafeMode(true);
    setPragmas(db, { synchronous: 0, journal_mode: 'off' });
    db.unsafeMode(false);
    result = fill(db);
    setPragmas(db, { journal_mode: 'wal' });
  }).close();
  return result as Result;
}

/** Makes a new file, fills it in one transaction and closes it. The caller syncs it. */
export function createEncrypted<Result>(path: string, key: SecretKey, fill: (db: Database) => Result): Result {
  writeFileSync(path, '', { flag: 'wx', mode: 0o600 });
  return fillUnjournaled(path, key, (db) => db.transaction(fill)(db));
}

/** Copies the live rows of `source`, which is under `key`, to a new file under `newKey`. The caller syncs it. */
export function copyRekeyed(source: Database, key: SecretKey, path: string, newKey: SecretKey): void {
  writeFileSync(path, '', { flag: 'wx', mode: 0o600 });
  // The copy keeps the source's key. Naming the new one in a file: URI would put it in a file name.
  source.prepare('VACUUM INTO ?').run(path);
  fillUnjournaled(path, key, (db) => db.exec(`PRAGMA rekey = ${rawKey(newKey)}`));
}
