// The contract of a store's files.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { randomId } from '../../src/core/crypto/secrets.js';
import {
  addNotes,
  beginLock,
  buildFile,
  countNotes,
  newBox,
  newStore,
  openCopy,
  placeForTest,
  accessOf,
  storeIn,
  sweepAll,
  withCopy,
  withOpen,
  write,
} from './stores.js';

const exists = (store, file) => store.withLock(file.id, (lock) => withCopy(lock, file, ({ path }) => existsSync(path)));
const switchTo = (scope, generation) =>
  scope.transaction((catalog) => catalog.updateTable('boxes').set({ generation }).execute());

test('commits and rewrites outlive the process, as the file grows and shrinks', async () => {
  const place = await placeForTest();
  let store = await storeIn(place);
  const file = await newBox(store);
  const rewrite = (sql) =>
    store.withLock(file.id, (lock) =>
      withCopy(lock, file, (copy) => lock.rewrite(copy, async () => void openCopy(copy).exec(sql).close())),
    );
  const steps = [
    [() => write(store, file, addNotes(400, 3000)), 400],
    [() => rewrite(addNotes(400, 3000)), 800],
    [() => rewrite('DELETE FROM notes WHERE id > 5; VACUUM'), 5],
    [() => write(store, file, addNotes(20, 3000)), 25],
  ];

  for (const [step, count] of steps) {
    await step();
    await store.close();
    store = await storeIn(place);
    expect(await countNotes(store, file)).toBe(count);
  }
});

test('a commit that throws stores nothing, even if it spilled to the log, and the next one works', async () => {
  const place = await placeForTest();
  const store = await storeIn(place);
  const file = await newBox(store);

  await store.withLock(file.id, (lock) =>
    withOpen(lock, file, async ({ db, copy, commit }) => {
      await expect(commit(`${addNotes(200, 3000)}; SELECT absent`)).rejects.toThrow('absent');
      expect(copy.isAt((await accessOf(lock, file)).version)).toBe(true);
      expect(await commit(() => db.prepare(addNotes(2)).run().changes)).toBe(2);
      expect(copy.isAt((await accessOf(lock, file)).version)).toBe(true);
    }),
  );
  await store.close();

  expect(await countNotes(await storeIn(place), file)).toBe(2);
});

test('a file that the catalog never names is dropped, whether its hold fails or not', async () => {
  const store = await newStore();
  const [kept, failed] = [0, 1].map(() => ({ kind: 'session', id: randomId(), generation: 0 }));

  expect(await store.withLock('a', (lock) => lock.create(kept, (path) => (buildFile(path), 'built')))).toBe('built');
  const failing = store.withLock('a', (lock) =>
    lock.create(failed, buildFile).then(() => Promise.reject(new Error('no'))),
  );
  await expect(failing).rejects.toThrow('no');

  expect([await exists(store, kept), await exists(store, failed)]).toEqual([false, false]);
});

test('a new generation survives sweeps and other transactions until it is named; then the old one can go', async () => {
  const store = await newStore();
  const file = await newBox(store);
  await write(store, file, addNotes(1));
  const next = { ...file, generation: 2 };
  const { lock, end } = await beginLock(store, file.id);

  await lock.create(next, buildFile);
  await switchTo(lock, 1);
  await sweepAll(store);
  expect(await withCopy(lock, file, ({ path }) => existsSync(path))).toBe(true);
  await switchTo(lock, 2);
  await end();

  expect(await exists(store, file)).toBe(false);
  expect(await countNotes(store, next)).toBe(0);
});

test('a commit that ends a file deletes it, whatever its size, and leaves the others', async () => {
  const store = await newStore();
  const files = [await newBox(store), await newBox(store), await newBox(store)];
  await write(store, files[2], addNotes(2000, 3000));
  const ended = files.slice(1).map(({ id }) => id);

  await store.transaction((catalog) => catalog.deleteFrom('boxes').where('id', 'in', ended).execute());

  expect(await exists(store, files[1])).toBe(false);
  expect(await sweepAll(store)).toEqual([]);
  expect(await Promise.all(files.map((file) => exists(store, file)))).toEqual([true, false, false]);
  expect(await store.query((catalog) => catalog.selectFrom('discards').selectAll().execute())).toEqual([]);
});

test('a file that no commit has ended stays as a stray until it is purged', async () => {
  const store = await newStore();
  const file = await newBox(store);
  await store.withLock(file.id, async (lock) => {
    await lock.create({ ...file, generation: 7 }, buildFile);
    await switchTo(lock, 7);
  });

  const strays = await sweepAll(store);

  expect(strays).toMatchObject([{ name: `spaces/${file.id}.1.db`, size: expect.any(Number) }]);
  expect([await exists(store, file), await strays[0].purge(), await exists(store, file)]).toEqual([true, true, false]);
});

test("a file that is found at the next generation's name is moved aside", async () => {
  const store = await newStore();
  const file = await newBox(store);
  const advance = (generation) =>
    store.withLock(file.id, async (lock) => {
      await lock.create({ ...file, generation }, buildFile);
      await switchTo(lock, generation);
    });
  await advance(7);
  await write(store, { ...file, generation: 7 }, addNotes(200, 3000));
  await switchTo(store, 1);

  await advance(7);

  const sizes = (await sweepAll(store)).map(({ size }) => size);
  expect([await countNotes(store, { ...file, generation: 7 }), sizes.length]).toEqual([0, 2]);
  expect(Math.max(...sizes)).toBeGreaterThan(600_000);
});

test("a box's only file is spared when the catalog names another that is missing", async () => {
  const store = await newStore();
  const file = await newBox(store);
  await switchTo(store, 7);

  const [stray] = await sweepAll(store);
  expect(await stray.purge()).toBe(false);

  expect([await exists(store, file), await exists(store, { ...file, generation: 7 })]).toEqual([true, false]);
});

test('a damaged file keeps its bytes, whatever its length', async () => {
  const place = await placeForTest();
  const store = await storeIn(place);
  const file = await newBox(store);
  const bytes = Buffer.alloc(5000, 'damage');

  await store.withLock(file.id, async (lock) => {
    await withCopy(lock, file, (copy) => lock.rewrite(copy, async () => writeFileSync(copy.path, bytes)));
    await lock.keepAside(file);
    await lock.keepAside({ ...file, generation: 9 });
  });
  await store.close();

  const reopened = await storeIn(place);
  const stored = await reopened.withLock(file.id, (lock) => withCopy(lock, file, ({ path }) => readFileSync(path)));
  expect(stored.equals(bytes)).toBe(true);
});

test('a sweep spares a new file that has the name of one that has ended', async () => {
  const store = await newStore();
  const file = { kind: 'session', id: randomId(), generation: 0 };
  const insert = (catalog) =>
    catalog
      .insertInto('sessions')
      .values({ id: file.id, kind: 'app', last_used_at: 0, expires_at: 1, ends_at: 1 })
      .execute();
  await store.withLock(file.id, (lock) => lock.create(file, buildFile).then(() => lock.transaction(insert)));
  await store.transaction((catalog) => catalog.deleteFrom('sessions').execute());

  await store.withLock(file.id, async (lock) => {
    await lock.create(file, buildFile);
    await sweepAll(store);
    await lock.transaction(insert);
  });

  expect(await countNotes(store, file)).toBe(0);
});
