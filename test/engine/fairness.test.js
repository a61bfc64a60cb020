import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { FairQueue } from '../../src/engine/fair-queue.js';
import { Limits } from '../../src/engine/limits.js';
import { Share } from '../../src/engine/share.js';

function newServer() {
  const limits = new Limits({ maxWaitingPasswords: 1 });
  return { limits, shareOf: (tenant) => new Share({ limits }, tenant) };
}

/** Sends a job for each letter, by the tenant of that name, and gives the order in which they ran or were refused. */
async function orderOf(limits, tenants) {
  const queue = new FairQueue({ placesEach: 1, maxWaitingEach: 10, what: 'jobs', ...limits });
  let order = '';
  const job = (tenant) => queue.run(tenant, () => setImmediate().then(() => (order += tenant)));
  await Promise.all(
    [...tenants].map((tenant) =>
      job(tenant).catch(({ code }) => (order += code === 'busy' ? tenant.toUpperCase() : '?')),
    ),
  );
  return order;
}

test('tenants take turns, however much one of them has sent first', async () => {
  expect(await orderOf({ places: 1 }, 'aaaabbc')).toBe('abcabaa');
});

test('a tenant who has used up their own places holds up nobody else', async () => {
  expect(await orderOf({ places: 2 }, 'aaab')).toBe('abaa');
});

test('past a limit, the one who is refused is the one who has the most waiting', async () => {
  expect(await orderOf({ places: 1, maxWaiting: 3 }, 'aaaab')).toBe('Aabaa');
  expect(await orderOf({ places: 1, maxWaitingEach: 1 }, 'aaabb')).toBe('ABaba');
  expect(await orderOf({ places: 1, maxWaiting: 0 }, 'abc')).toBe('BCa');
});

test('heavy tenants get one turn of the event loop each, in which a light one never waits', async () => {
  const { shareOf } = newServer();
  let [turn, isOver] = [0, false];
  const counting = (async () => {
    for (; !isOver; turn++) await setImmediate();
  })();
  const heavy = (tenant) =>
    shareOf(tenant).inTurn(() => (shareOf(tenant).charge(performance.now() - 30), [tenant, turn]));
  await Promise.all([heavy('a'), heavy('b')]);
  const waiting = Promise.all([...'aaabbb'].map(heavy));
  expect(shareOf('light').mustWait).toBe(false);

  const steps = await waiting;
  isOver = true;
  await counting;

  expect(new Set(steps.map(([, turn]) => turn)).size).toBe(6);
  expect(
    steps
      .toSorted((x, y) => x[1] - y[1])
      .map(([tenant]) => tenant)
      .join(''),
  ).toBe('ababab');
});

test('a tenant whose answers are not being taken waits until they are', async () => {
  const { limits, shareOf } = newServer();
  const release = limits.unsent.hold(shareOf('slow'), 17 * 2 ** 20);
  const ran = [];
  const both = Promise.all(['slow', 'other'].map((tenant) => shareOf(tenant).inTurn(() => ran.push(tenant))));
  await setImmediate();
  expect(ran).toEqual(['other']);
  release();
  await both;
  expect(ran).toEqual(['other', 'slow']);
});
