// A store with nothing above it, and the few things that its tests put in one.
import { onTestFinished } from 'vitest';
import { configOf } from '../../src/config.js';
import { randomId, randomKey } from '../../src/core/crypto/secrets.js';
import { createEncrypted, openEncrypted } from '../../src/core/crypto/sqlcipher.js';
import { readMigrations } from '../../src/store/migrations.js';
import { openStore } from '../../src/store/open.js';
import { newPlace } from '../support/places.js';

const KEY = randomKey();

/** A place that is removed when the test ends. */
export async function placeForTest(make = newPlace) {
  const place = await make();
  onTestFinished(place.remove);
  return place;
}

/** Opens the store in a place, until the test ends. */
export async function storeIn(place, settings = {}, migrations = readMigrations()) {
  const store = await openStore(configOf({ ...place.settings, ...settings }), migrations);
  onTestFinished(() => store.close());
  return store;
}

export async function newStore() {
  return storeIn(await placeForTest());
}

/** A promise, with `open` to resolve it. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return Object.assign(opened, { open });
}

/** Takes a lock, and keeps it until `end` is called. */
export async function beginLock(store, id) {
  const [begun, ended] = [gate(), gate()];
  const held = store.withLock(id, (lock) => (begun.open(lock), ended));
  const lock = await Promise.race([begun, held]);
  onTestFinished(() => ended.open());
  return { lock, end: () => (ended.open(), held) };
}

export function buildFile(path) {
  createEncrypted(path, KEY, (db) => db.exec('CREATE TABLE notes (id INTEGER PRIMARY KEY, body BLOB)'));
}

export function openCopy(copy) {
  return openEncrypted(copy.path, KEY, 64);
}

export function boxRow(id, generation = 1) {
  return { id, kind: 'space', generation, succession_due: 0, size: 0, blob_bytes: 0 };
}

/** Makes a box with an empty table `notes`, and one slot. Returns its file. */
export async function newBox(store) {
  const file = { kind: 'space', id: randomId(), generation: 1 };
  await store.withLock(file.id, async (lock) => {
    await lock.create(file, buildFile);
    await lock.transaction(async (catalog) => {
      await catalog.insertInto('boxes').values(boxRow(file.id)).execute();
      const slot = { box_id: file.id, holder_id: 'password', sealed_key: 'sealed', checksum: 'sum' };
      await catalog.insertInto('slots').values(slot).execute();
    });
  });
  return file;
}

export function accessOf(scope, file, sessionId = null) {
  return scope.checkAccess({ boxId: file.id, holderId: 'password', sessionId });
}

/** Runs `work(copy)` on a checked-out file. */
export async function withCopy(lock, file, work) {
  const copy = await lock.checkout(file);
  try {
    return await work(copy);
  } finally {
    await copy.release();
  }
}

/** Runs `work({db, copy, commit})` on an open file. `commit` takes SQL, or a function of nothing. */
export function withOpen(lock, file, work) {
  return withCopy(lock, file, async (copy) => {
    const db = openCopy(copy);
    await copy.adopt(db);
    const commit = (change, isLast) =>
      lock.commit(copy, db.transaction(change.call ? change : () => db.exec(change)), isLast);
    return work({ db, copy, commit });
  });
}

export function write(store, file, change, isLast = false) {
  return store.withLock(file.id, (lock) => withOpen(lock, file, ({ commit }) => commit(change, isLast)));
}

/** SQL that adds notes of random bytes. */
export function addNotes(count, bytes = 10) {
  return `WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${count})
    INSERT INTO notes (body) SELECT randomblob(${bytes}) FROM n`;
}

/** How many notes a file has, once it has passed SQLite's check. */
export function countNotes(store, file) {
  return store.withLock(file.id, (lock) =>
    withOpen(lock, file, ({ db }) => {
      if (db.pragma('integrity_check', { simple: true }) !== 'ok') throw new Error('the file is damaged');
      return db.prepare('SELECT count(*) FROM notes').pluck().get();
    }),
  );
}

export function nameBlob(scope, file, id) {
  const row = { id, box_id: file.id, kind: 'file', size: 0, created_at: 0 };
  return scope.transaction((catalog) => catalog.insertInto('blobs').values(row).execute());
}

/** Stores a blob of a box, and returns its id. */
export async function newBlob(store, file, bytes) {
  const id = randomId();
  const draft = await store.writeBlob(id, [bytes]);
  await nameBlob(store, file, id);
  await draft.release();
  return id;
}

export async function deleteBlob(store, id) {
  await store.transaction((catalog) => catalog.deleteFrom('blobs').where('id', '=', id).execute());
}

/** Undefined if there is no such blob. */
export async function bytesOfBlob(store, id) {
  const blob = await store.openBlob(id);
  return blob?.read(0, blob.size).finally(blob.close);
}

export async function sweepAll(store) {
  while (!(await store.sweep(3)));
  return straysOf(store);
}

async function straysOf(store) {
  const strays = [];
  for await (const stray of store.strays()) strays.push(stray);
  return strays;
}
