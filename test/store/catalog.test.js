// The contract of a store's catalog and locks. Like its neighbours, this runs on both stores.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { readMigrations } from '../../src/store/migrations.js';
import { beginLock, boxRow, newBox, newStore, placeForTest, accessOf, storeIn } from './stores.js';

const addBox = (id) => (catalog) => catalog.insertInto('boxes').values(boxRow(id)).execute();
const idsIn = async (store) =>
  (await store.query((catalog) => catalog.selectFrom('boxes').select('id').orderBy('id').execute())).map(
    ({ id }) => id,
  );

test('a store is new once, and keeps its salt and rows', async () => {
  const place = await placeForTest();
  const first = await storeIn(place);
  await first.transaction(addBox('a'));
  await first.close();

  const second = await storeIn(place);

  expect([first.isNew, second.isNew]).toEqual([true, false]);
  expect(second.salt).toEqual(first.salt);
  expect(second.salt).not.toEqual((await newStore()).salt);
  expect(await idsIn(second)).toEqual(['a']);
});

test('a later release migrates the catalog, and an earlier one then refuses it', async () => {
  const place = await placeForTest();
  await (await storeIn(place)).close();
  const migrations = readMigrations();
  const later = { ...migrations, catalog: [...migrations.catalog, 'CREATE TABLE added (id TEXT)'] };

  const store = await storeIn(place, {}, later);
  expect(await store.query((catalog) => catalog.selectFrom('added').selectAll().execute())).toEqual([]);
  await store.close();

  await expect(storeIn(place)).rejects.toThrow(/newer release/);
});

test('big numbers, counts and sums are numbers, and ids sort by their bytes', async () => {
  const store = await newStore();
  const size = 2 ** 50 + 1;
  const rows = ['b', 'aa', 'B', '_', '1'].map((id) => ({ ...boxRow(id), size }));
  await store.transaction((catalog) => catalog.insertInto('boxes').values(rows).execute());

  const totals = await store.query((catalog) =>
    catalog
      .selectFrom('boxes')
      .select(({ fn }) => [fn.countAll().as('count'), fn.sum('size').as('sum'), fn.max('size').as('max')])
      .executeTakeFirst(),
  );

  expect(totals).toEqual({ count: 5, sum: 5 * size, max: size });
  expect(await idsIn(store)).toEqual(['1', 'B', '_', 'aa', 'b']);
});

test('a transaction that throws leaves nothing, and the hold around it goes on', async () => {
  const store = await newStore();

  await store.withLock('box', async (lock) => {
    await lock.transaction(addBox('before'));
    const refused = lock.transaction((catalog) =>
      addBox('refused')(catalog).then(() => Promise.reject(new Error('no'))),
    );
    await expect(refused).rejects.toThrow('no');
    const twice = lock.transaction((catalog) => addBox('twice')(catalog).then(() => addBox('twice')(catalog)));
    await expect(twice).rejects.toThrow();
    await expect(lock.query((catalog) => catalog.selectFrom('absent').selectAll().execute())).rejects.toThrow();
    await lock.transaction(addBox('later'));
  });

  expect(await idsIn(store)).toEqual(['before', 'later']);
});

test('transactions that lock a row lose no increment', async () => {
  const store = await newStore();
  await store.transaction(addBox('a'));
  const read = (catalog) => catalog.selectFrom('boxes').select('size').executeTakeFirst();

  const increment = () =>
    store.transaction(async (catalog, lockRows) => {
      await lockRows('boxes', ['a', 'absent']);
      const { size } = await read(catalog);
      await catalog
        .updateTable('boxes')
        .set({ size: size + 1 })
        .execute();
    });
  await Promise.all(Array.from({ length: 30 }, increment));

  expect(await store.query(read)).toEqual({ size: 30 });
});

test("an access check gives the box, the slot and the session's expiry, and nothing without the slot", async () => {
  const store = await newStore();
  const file = await newBox(store);
  const session = { id: 's', kind: 'login', box_id: file.id, last_used_at: 1, expires_at: 2 ** 41, ends_at: 2 ** 42 };
  await store.transaction((catalog) => catalog.insertInto('sessions').values(session).execute());

  expect(await accessOf(store, file, 's')).toEqual({
    kind: 'space',
    generation: 1,
    rotation_due: null,
    succession_due: 0,
    keychain_due: null,
    revision: 0,
    blob_bytes: 0,
    unaccepted: null,
    gaps: null,
    lacks_factor: 0,
    member_until: null,
    checksum: 'sum',
    expires_at: 2 ** 41,
    version: expect.any(Number),
  });
  expect(await accessOf(store, file, 'ended')).toMatchObject({ expires_at: null });
  expect(await store.checkAccess({ boxId: file.id, holderId: 'stranger', sessionId: 's' })).toBeUndefined();
});

test('holds of one box take turns, also after one that failed, and other boxes do not wait', async () => {
  const store = await newStore();
  const first = await beginLock(store, 'a');
  const order = [];
  const failing = store.withLock('a', async () => Promise.reject(new Error(`turn ${order.push('second')}`)));
  const outcomes = Promise.allSettled([failing, store.withLock('a', async () => order.push('third'))]);

  await store.withLock('b', async () => order.push('other'));
  await sleep(50);
  expect(order).toEqual(['other']);
  await first.end();

  expect((await outcomes).map(({ status }) => status)).toEqual(['rejected', 'fulfilled']);
  expect(order).toEqual(['other', 'second', 'third']);
});

test("a hold's step is seen at once, and its row locks end with it", async () => {
  const store = await newStore();
  const { lock } = await beginLock(store, 'a');
  await lock.transaction(addBox('a'));
  await lock.transaction((_catalog, lockRows) => lockRows('boxes', ['a']));

  const deleted = await store.transaction((catalog) => catalog.deleteFrom('boxes').returning('id').execute());

  expect(deleted).toEqual([{ id: 'a' }]);
});

test('many more holds than connections all finish, each using a blob meanwhile', async () => {
  const store = await storeIn(await placeForTest(), { databaseConnections: 2 });

  const sizes = await Promise.all(
    Array.from({ length: 12 }, (_, n) =>
      store.withLock(`box ${n}`, async (lock) => {
        const draft = await store.writeBlob(String(n).padStart(32, '0'), [Buffer.alloc(n)]);
        await lock.transaction(addBox(`box ${n}`));
        await draft.release();
        return draft.size;
      }),
    ),
  );

  expect(sizes).toEqual([...Array(12).keys()]);
});
