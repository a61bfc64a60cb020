import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Lane } from '../../src/work/lane.js';
import { Pacer } from '../../src/work/pacer.js';

/** Sends a job for each letter, by the asker of that name, and gives the order in which they ran or were refused. */
async function orderOf(limits, askers) {
  const lane = new Lane({ placesEach: 1, maxWaitingEach: 10, what: 'jobs', ...limits });
  let order = '';
  const job = (asker) => lane.run(asker, () => setImmediate().then(() => (order += asker)));
  await Promise.all(
    [...askers].map((asker) => job(asker).catch(({ code }) => (order += code === 'busy' ? asker.toUpperCase() : '?'))),
  );
  return order;
}

test('askers take turns, however much one of them has sent first', async () => {
  expect(await orderOf({ places: 1 }, 'aaaabbc')).toBe('abcabaa');
});

test('an asker who has used up their own places holds up nobody else', async () => {
  expect(await orderOf({ places: 2 }, 'aaab')).toBe('abaa');
});

test('past a limit, the one who is refused is the one who has the most waiting', async () => {
  expect(await orderOf({ places: 1, maxWaiting: 3 }, 'aaaab')).toBe('Aabaa');
  expect(await orderOf({ places: 1, maxWaitingEach: 1 }, 'aaabb')).toBe('ABaba');
  expect(await orderOf({ places: 1, maxWaiting: 0 }, 'abc')).toBe('BCa');
});

test('heavy askers get one turn of the event loop each, in which a light one never waits', async () => {
  const pacer = new Pacer();
  let [turn, isOver] = [0, false];
  const counting = (async () => {
    for (; !isOver; turn++) await setImmediate();
  })();
  const heavy = (asker) => pacer.inTurn(asker, () => (pacer.charge(asker, performance.now() - 30), [asker, turn]));
  await Promise.all([heavy('a'), heavy('b')]);
  const waiting = Promise.all([...'aaabbb'].map(heavy));
  expect(pacer.mustWait('light')).toBe(false);

  const steps = await waiting;
  isOver = true;
  await counting;

  expect(new Set(steps.map(([, turn]) => turn)).size).toBe(6);
  expect(
    steps
      .toSorted((x, y) => x[1] - y[1])
      .map(([asker]) => asker)
      .join(''),
  ).toBe('ababab');
});

test('an asker whose answers are not being taken waits until they are', async () => {
  const pacer = new Pacer();
  const release = pacer.holdUnsent('slow', undefined, 17 * 2 ** 20);
  const ran = [];
  const both = Promise.all(['slow', 'other'].map((asker) => pacer.inTurn(asker, () => ran.push(asker))));
  await setImmediate();
  expect(ran).toEqual(['other']);
  release();
  await both;
  expect(ran).toEqual(['other', 'slow']);
});
