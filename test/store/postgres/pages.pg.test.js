import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { addNotes, countNotes, newBox, accessOf, storeIn, sweepAll, withCopy, withOpen, write } from '../stores.js';
import { newPair } from './pairs.js';

const hashOf = (path) => createHash('sha256').update(readFileSync(path)).digest('hex');
const hashIn = (store, file) => store.withLock(file.id, (lock) => withCopy(lock, file, ({ path }) => hashOf(path)));
const copiesIn = (directory) =>
  readdirSync(directory, { recursive: true })
    .filter((name) => name.endsWith('.db'))
    .map((name) => join(directory, name));

test('after any run of commits and rollbacks on two nodes, both have the same bytes', async () => {
  const { near, far } = await newPair();
  const notes = fc.tuple(fc.integer({ min: 1, max: 60 }), fc.constantFrom(10, 3000, 20_000)).map((n) => addNotes(...n));
  const change = fc.oneof(
    notes,
    notes.map((sql) => `${sql}; SELECT absent`),
    fc.tuple(notes, notes).map(([undone, kept]) => `SAVEPOINT s; ${undone}; ROLLBACK TO s; ${kept}`),
    notes.map((sql) => `SAVEPOINT s; ${sql}; ROLLBACK TO s`),
    notes.map((sql) => `${sql}; DELETE FROM notes`),
    fc.integer({ min: 1, max: 4 }).map((n) => `DELETE FROM notes WHERE id % ${n} = 0`),
    fc.integer({ min: 1, max: 9 }).map((n) => `UPDATE notes SET body = randomblob(500) WHERE id % ${n} = 0`),
    fc.constant('VACUUM'),
  );
  const turns = fc.array(fc.tuple(fc.boolean(), fc.array(change, { maxLength: 4 })), { minLength: 3, maxLength: 6 });

  async function take(store, file, changes) {
    return store.withLock(file.id, (lock) =>
      withOpen(lock, file, async ({ db, copy, commit }) => {
        for (const sql of changes) {
          const done = sql === 'VACUUM' ? lock.commit(copy, () => db.exec(sql)) : commit(sql);
          await (sql.endsWith('absent') ? expect(done).rejects.toThrow('absent') : done);
        }
        return db.prepare('SELECT count(*) FROM notes').pluck().get();
      }),
    );
  }
  const property = fc.asyncProperty(turns, async (turns) => {
    const file = await newBox(near);
    for (const [isNear, changes] of turns) {
      const [writer, reader] = isNear ? [near, far] : [far, near];
      const count = await take(writer, file, changes);
      expect(await hashIn(reader, file)).toBe(await hashIn(writer, file));
      expect(await countNotes(reader, file)).toBe(count);
    }
  });
  await fc.assert(property, { seed: 7, numRuns: 15 });
});

test('a write sends only its pages, and a node that is behind fetches only those', async () => {
  const { near, far, relay, file } = await newPair();
  await write(far, file, addNotes(1000, 3000));
  const touch = 'UPDATE notes SET body = randomblob(3000) WHERE id = 500';

  const cold = await relay.measure(() => hashIn(near, file));
  const written = await relay.measure(() => write(near, file, touch));
  for (let count = 0; count < 20; count++) await write(far, file, touch);
  const behind = await relay.measure(() => hashIn(near, file));

  expect(cold.received).toBeGreaterThan(4_000_000);
  expect(written.sent).toBeLessThan(15_000);
  expect(behind.received).toBeLessThan(30_000);
  expect(await hashIn(near, file)).toBe(await hashIn(far, file));
});

test("an open copy is not at the version of another node's commit", async () => {
  const { near, far, file } = await newPair();
  const copy = await near.withLock(file.id, (lock) => lock.checkout(file));
  expect(copy.isAt((await accessOf(near, file)).version)).toBe(true);

  await write(far, file, addNotes(1));

  expect(copy.isAt((await accessOf(near, file)).version)).toBe(false);
});

test.each([
  ['before it arrives', (line) => line.cut(), 0],
  ['before its answer', (line) => line.cutAtAnswer(), 5],
])('when COMMIT is cut %s, the copy is dropped and the stored state counts', async (_when, cut, stored) => {
  const { near, far, relay, file } = await newPair();
  const { version } = await accessOf(near, file);

  await near.withLock(file.id, (lock) =>
    withOpen(lock, file, async ({ copy, commit }) => {
      relay.at('COMMIT\0', cut);
      await expect(commit(addNotes(5, 3000))).rejects.toMatchObject({ code: 'store_unavailable' });
      expect([version, (await accessOf(lock, file)).version].some((at) => copy.isAt(at))).toBe(false);
      await expect(commit(addNotes(1))).rejects.toMatchObject({ code: 'busy' });
    }),
  );
  await write(far, file, addNotes(100));

  expect(await countNotes(near, file)).toBe(stored + 100);
});

test('a node whose commits the database has lost does not mix them into the history that followed', async () => {
  const { near, far, sql, file } = await newPair();
  await write(near, file, addNotes(50, 3000));
  await sql('CREATE TABLE old_files AS TABLE files; CREATE TABLE old_pages AS TABLE pages');
  await write(near, file, "UPDATE notes SET body = 'lost' WHERE id = 10");
  await sql(`ALTER TABLE files RENAME TO lost_files; ALTER TABLE pages RENAME TO lost_pages;
    CREATE TABLE files (LIKE lost_files INCLUDING ALL); INSERT INTO files OVERRIDING SYSTEM VALUE TABLE old_files;
    CREATE TABLE pages (LIKE lost_pages INCLUDING ALL); INSERT INTO pages TABLE old_pages`);

  await write(far, file, "UPDATE notes SET body = 'kept' WHERE id = 40");

  expect(await hashIn(near, file)).toBe(await hashIn(far, file));
});

test.each([
  ['altered', 'UPDATE pages SET bytes = set_byte(bytes, 99, get_byte(bytes, 99) # 1)'],
  ['cut', 'UPDATE pages SET bytes = substring(bytes FOR 100)'],
  ['missing', 'DELETE FROM pages'],
])("a value's last page that is %s is reported, and never read as data", async (_how, damage) => {
  const { near, far, sql, file } = await newPair();
  await write(near, file, addNotes(1, 20_000));
  await sql(`${damage} WHERE number = (SELECT max(number) FROM pages)`);

  const read = far.withLock(file.id, (lock) =>
    withOpen(lock, file, ({ db }) => db.prepare('SELECT * FROM notes').all()),
  );

  await expect(read).rejects.toMatchObject({ code: 'data_damaged' });
});

test('a file that is kept aside outlives its box', async () => {
  const { near, sql, file } = await newPair();
  const pages = await sql('SELECT number, bytes FROM pages ORDER BY number');

  await near.withLock(file.id, (lock) => lock.keepAside(file).then(() => lock.keepAside(file)));
  await sql('DELETE FROM boxes');
  await sweepAll(near);

  expect(await sql('SELECT is_aside FROM files')).toEqual([{ is_aside: true }]);
  expect(await sql('SELECT number, bytes FROM pages ORDER BY number')).toEqual(pages);
});

test('the cache keeps to its bound, and what it dropped or lost is fetched again', async () => {
  const { place, near } = await newPair({ maxCacheBytes: 1_000_000 });
  const files = [];
  for (let count = 0; count < 6; count++) {
    files.push(await newBox(near));
    await write(near, files.at(-1), addNotes(100, 3000));
  }

  const sizes = copiesIn(place.dataDir).map((path) => statSync(path).size);
  expect(sizes).toHaveLength(2);
  expect(sizes[0] + sizes[1]).toBeLessThan(1_000_000);
  rmSync(join(place.dataDir, 'cache/0/copies'), { recursive: true });
  for (const file of files.toReversed()) expect(await countNotes(near, file)).toBe(100);
});

test("a start empties the caches of dead processes, and not a live one's", async () => {
  const { place, near, far } = await newPair();
  const live = copiesIn(place.dataDir);
  await far.close();
  for (const folder of ['1', '2']) {
    mkdirSync(join(place.dataDir, 'cache', folder, 'copies'), { recursive: true });
    writeFileSync(join(place.dataDir, 'cache', folder, 'copies/left.db'), 'by a crash');
  }

  await storeIn(place);

  expect(live).toHaveLength(1);
  expect(copiesIn(place.dataDir)).toEqual(live);
  await near.close();
  expect(copiesIn(place.dataDir)).toEqual([]);
});
