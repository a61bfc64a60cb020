// test/package.system.test.js runs the store in real apps.
import { randomUUID } from 'node:crypto';
import { promisify } from 'node:util';
import { expect, inject, test } from 'vitest';
import { KeyloftStore } from '../../src/integrations/session-store.js';
import { libraryOf } from '../../src/library/library.js';
import { catalogColumn } from '../spaces/team.js';
import { startKeyloft } from '../support/keyloft.js';

function storeOf({ core }, options) {
  const store = new KeyloftStore({ keyloft: libraryOf(core), ...options });
  const methods = ['get', 'set', 'compareAndSet', 'touch', 'destroy', 'length', 'clear'];
  return Object.fromEntries(methods.map((name) => [name, promisify(store[name].bind(store))]));
}

test('a session ends with its cookie or after its idle time, and a touch moves that', async () => {
  const keyloft = await startKeyloft();
  const store = storeOf(keyloft, { ttlSeconds: 600 });
  const lasting = () => ({ cookie: { expires: new Date(keyloft.now() + 600_000) }, user: 'ada' });
  const ids = Array.from({ length: 4 }, () => randomUUID());
  for (const [at, id] of ids.entries()) await store.set(id, at % 2 ? { user: 'ada' } : lasting());
  for (const id of ids) await store.get(id);
  const users = () => Promise.all(ids.map(async (id) => (await store.get(id))?.user));

  keyloft.advance(400);
  const renewed = lasting();
  await store.touch(ids[0], { ...renewed, user: 'not stored' });
  await store.touch(ids[1], {});
  keyloft.advance(400);
  await store.touch(ids[2], lasting());

  expect(await users()).toEqual(['ada', 'ada', undefined, undefined]);
  expect([(await store.get(ids[0])).cookie.expires, await store.length()]).toEqual([
    renewed.cookie.expires.toISOString(),
    2,
  ]);
  keyloft.advance(400);
  await keyloft.sweep();
  expect(await catalogColumn(keyloft, 'sessions', 'id')).toEqual([]);
});

test('a request that was under way does not bring back a session that was destroyed', async () => {
  const store = storeOf(await startKeyloft());
  const [id, other] = [randomUUID(), randomUUID()];
  await Promise.all([id, id, other].map((each) => store.set(each, { user: 'ada' })));

  await store.destroy(id);
  await store.set(id, { user: 'ada' });
  await store.touch(id, {});

  expect([await store.get(id), await store.get(other)]).toEqual([null, { user: 'ada' }]);
  await store.clear();
  expect([await store.get(other), await store.length()]).toEqual([null, 0]);
});

test('another store, on another node where there can be one, sees each change at once', async () => {
  const first = await startKeyloft();
  const second = inject('postgresUrl') ? await startKeyloft({}, { place: first.place }) : first;
  const [stores, id] = [[storeOf(first), storeOf(second)], randomUUID()];

  for (let count = 0; count < 4; count++) {
    await stores[count % 2].set(id, { count });
    for (const store of stores) expect(await store.get(id)).toEqual({ count });
  }
  await stores[0].destroy(id);
  expect(await stores[1].get(id)).toBeNull();
});

test('an id that could be guessed, and data past the limit, are refused', async () => {
  const store = storeOf(await startKeyloft({ maxSessionDataBytes: 100 }));
  await expect(store.set('17', {})).rejects.toThrow(/16 or more random characters/);
  await expect(store.set(randomUUID(), { text: 'x'.repeat(100) })).rejects.toMatchObject({ code: 'too_large' });
  expect(await store.get('17')).toBeNull();
});

test('compareAndSet writes only over the generation that it names', async () => {
  const [store, id] = [storeOf(await startKeyloft()), randomUUID()];
  const next = { __fastifySessionMetadata: { generation: 'second' } };
  const outcome = (generation) =>
    store.compareAndSet(id, generation, next).then(
      () => 'stored',
      ({ code }) => code,
    );

  expect(await outcome(id)).toBe('ENOENT');
  await store.set(id, {});
  expect([await outcome(id), await outcome(id), await outcome('second')]).toEqual(['stored', 'ENOENT', 'stored']);
  await store.destroy(id);
  expect(await outcome('second')).toBe('ENOENT');
});

test('a read or a logout waits for a first save that is under way', async () => {
  const [store, ids] = [storeOf(await startKeyloft()), [randomUUID(), randomUUID()]];
  const [, read] = await Promise.all([
    store.set(ids[0], { a: 1 }),
    store.get(ids[0]),
    store.set(ids[1], {}),
    store.destroy(ids[1]),
  ]);
  expect([read, await store.get(ids[1])]).toEqual([{ a: 1 }, null]);
});
