// The traps of the SQLite build that Keyloft uses. Each test shows the trap on a bare connection, then the way around it.
import { randomBytes } from 'node:crypto';
import { copyFileSync, existsSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from '../../src/sqlite/addon.js';
import { beforeEach, expect, onTestFinished, test } from 'vitest';
import { checkIntegrity } from '../../src/sqlite/file-checks.js';
import { copyRekeyed, createEncrypted, openEncrypted } from '../../src/core/crypto/sqlcipher.js';
import { damagedPages } from '../../src/engine/page-checks.js';
import { decryptPages, tablesOf } from '../support/disk-formats.js';
import { temporaryDirectory } from '../support/places.js';

const key = randomBytes(32);
const value = randomBytes(12_000);
const isDamage = expect.objectContaining({ code: 'data_damaged' });
let directory, path;

beforeEach(() => {
  directory = temporaryDirectory();
  path = join(directory, 'box.db');
  createEncrypted(path, key, (db) => db.exec('CREATE TABLE t (v)').prepare('INSERT INTO t VALUES (?)').run(value));
  return () => rmSync(directory, { recursive: true });
});

function closedLater(db) {
  onTestFinished(() => void db.close());
  return db;
}

function bare(file, cipher = "PRAGMA cipher = 'sqlcipher'; PRAGMA legacy = 4;") {
  return closedLater(new Sqlite(file)).exec(`${cipher} PRAGMA key = "x'${key.toString('hex')}'"`);
}

const open = (file = path, given = key) => closedLater(openEncrypted(file, given));
const valuesIn = (db) => db.prepare('SELECT v FROM t').pluck().all();
const fileAt = (file) => ({ bytes: readFileSync(file) });

/** A copy as a crash leaves it, with its last commit only in the log. */
function crashed() {
  const db = open().exec("INSERT INTO t VALUES ('logged')");
  const copy = join(directory, 'crashed.db');
  for (const suffix of ['', '-wal']) copyFileSync(path + suffix, copy + suffix);
  db.close();
  return copy;
}

test('the default cipher is not SQLCipher, and ours is', () => {
  const other = join(directory, 'default.db');
  bare(other, '').exec('CREATE TABLE t (v)').close();
  expect(tablesOf(fileAt(other), key)).toBeUndefined();
  expect(tablesOf(fileAt(path), key).t).toHaveLength(1);
});

test('a missing or empty file, which would open under any key and lose its log, is refused untouched', () => {
  const missing = join(directory, 'missing.db');
  expect(() => open(missing)).toThrow(isDamage);
  expect(existsSync(missing)).toBe(false);

  const copy = crashed();
  truncateSync(copy);
  expect(() => open(copy)).toThrow(isDamage);
  expect(existsSync(`${copy}-wal`)).toBe(true);
  expect(bare(copy).prepare('SELECT * FROM sqlite_schema').all()).toEqual([]);
  expect(existsSync(`${copy}-wal`)).toBe(false);
});

test('a file that is cut in mid-page, which would be served as other bytes, is refused', () => {
  truncateSync(path, readFileSync(path).length - 100);
  expect(() => open()).toThrow(isDamage);
  const [served] = valuesIn(bare(path));
  expect([served.length, served.equals(value)]).toEqual([value.length, false]);
});

test('a page that a crash tore during a checkpoint is mended from the log, and not refused', () => {
  const db = open().exec('INSERT INTO t VALUES (zeroblob(9000))');
  const copy = join(directory, 'torn.db');
  writeFileSync(copy, Buffer.concat([readFileSync(path), randomBytes(100)]));
  copyFileSync(`${path}-wal`, `${copy}-wal`);
  expect(valuesIn(open(copy))).toEqual(valuesIn(db));
});

test('a wrong key does no harm, even to a log that a crash left', () => {
  const copy = crashed();
  expect(() => open(copy, randomBytes(32))).toThrow(expect.objectContaining({ code: 'SQLITE_NOTADB' }));
  expect(valuesIn(open(copy))).toEqual([value, 'logged']);
});

test('sorts stay in memory, commits are synced, and there is no -shm file', () => {
  const settingsOf = (db) => {
    db.exec('INSERT INTO t VALUES (1)');
    const [tempStore, synchronous] = ['temp_store', 'synchronous'].map((name) => db.pragma(name, { simple: true }));
    const hasShm = existsSync(`${path}-shm`);
    db.close();
    return { inMemory: tempStore === 2, synced: synchronous === 2, hasShm };
  };
  expect(settingsOf(bare(path))).toEqual({ inMemory: false, synced: false, hasShm: true });
  expect(settingsOf(open())).toEqual({ inMemory: true, synced: true, hasShm: false });
});

test('a rekeyed copy opens under the new key only, with no remnant of a deleted row and no key in a name', () => {
  bare(path)
    .exec("PRAGMA secure_delete = OFF; INSERT INTO t VALUES ('remnant'); DELETE FROM t WHERE v = 'remnant'")
    .close();
  expect(decryptPages(fileAt(path), key).includes('remnant')).toBe(true);
  const [copy, newKey] = [join(directory, 'next.db'), randomBytes(32)];
  const db = open();
  copyRekeyed(db, key, copy, newKey);
  db.close();

  expect(readdirSync(directory).sort()).toEqual(['box.db', 'next.db']);
  expect(decryptPages(fileAt(copy), newKey).includes('remnant')).toBe(false);
  expect(damagedPages(copy, key)).toHaveLength(readFileSync(copy).length / 4096);
  expect(valuesIn(open(copy, newKey))).toEqual([value]);
});

test("damage to a free page, which SQLite's checks pass over, is found by its MAC", () => {
  open().exec('DELETE FROM t').close();
  expect(damagedPages(path, key)).toEqual([]);
  const bytes = readFileSync(path);
  bytes[bytes.length - 200] ^= 1;
  writeFileSync(path, bytes);
  expect(damagedPages(path, key)).toEqual([bytes.length / 4096]);
  const db = bare(path);
  expect([db.pragma('cipher_integrity_check'), db.pragma('integrity_check', { simple: true })]).toEqual([[], 'ok']);
});

test('damage that the integrity check reports as rows is thrown', () => {
  const db = open();
  checkIntegrity(db);
  db.exec('CREATE TABLE c (n); INSERT INTO c VALUES (NULL)').unsafeMode().pragma('writable_schema = ON');
  db.exec(
    "UPDATE sqlite_schema SET sql = 'CREATE TABLE c (n NOT NULL)' WHERE name = 'c'; PRAGMA writable_schema = RESET",
  );
  expect(db.pragma('integrity_check', { simple: true })).toMatch('NULL value');
  expect(() => checkIntegrity(db)).toThrow(isDamage);
});
