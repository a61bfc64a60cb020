// A write's fingerprints wait in the log for a while before they are indexed, and nobody can tell.
import { expect, test } from 'vitest';
import { startTeam } from '../spaces/team.js';
import { ok } from '../support/keyloft.js';

const WRITES = 140;

test('a writer is on record for each value, whenever one looks and whatever came between', async () => {
  const { keyloft, ada, bob, space } = await startTeam({ bob: 'writer' });
  const knownTo = async (member) => (await ok(ada.get(`${space}/exposure?member=${member}&limit=1000`))).data;
  const between = {
    70: () => keyloft.restart(),
    75: () => ok(ada.put(`${space}/members/bob`, { role: 'admin' })),
    138: () => ok(ada.post(`${space}/rotate`)),
  };

  for (let count = 1; count <= WRITES; count++) {
    await ok(bob.put(`${space}/items/item ${count}`, { value: `secret ${count}` }));
    await between[count]?.();
    expect(await knownTo('bob'), `after ${count}`).toHaveLength(count);
  }
  expect(await knownTo('ada')).toEqual([]);
});

test('entries about access do not push a recent write off the record', async () => {
  const { ada, bob, space } = await startTeam({ bob: 'writer' });
  await ok(bob.put(`${space}/items/first`, { value: 'one' }));
  for (let change = 0; change < 70; change++)
    await ok(ada.put(`${space}/members/bob`, { role: change % 2 ? 'writer' : 'admin' }));
  await ok(bob.put(`${space}/items/second`, { value: 'two' }));

  const { data } = await ok(ada.get(`${space}/exposure?member=bob`));

  expect(data.map(({ name }) => name)).toEqual(['first', 'second']);
});

test('a copy of what someone has just written is theirs too, also once the original is erased', async () => {
  const { ada, bob, space } = await startTeam({ bob: 'writer' });
  const namesOf = async () => (await ok(ada.get(`${space}/exposure?member=bob`))).data.map(({ name }) => name);
  await ok(bob.put(`${space}/items/original`, { value: 'shared secret' }));
  await ok(ada.put(`${space}/items/copy`, { value: 'shared secret' }));

  expect(await namesOf()).toEqual(['copy', 'original']);
  await ok(ada.delete(`${space}/items/original`));
  expect(await namesOf()).toEqual(['copy', 'original']);
});
