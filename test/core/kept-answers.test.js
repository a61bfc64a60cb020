// A warm read is answered from memory, and nobody can tell.
import { expect, test, vi } from 'vitest';
import { commands } from '../../src/core/command.js';
import { startTeam } from '../spaces/team.js';
import { ok, outcome } from '../support/keyloft.js';

/** Reads until the answer is kept. The first read is recorded, which changes the box. */
async function warm(client, path) {
  for (let reads = 0; reads < 2; reads++) await ok(client.get(path));
  return ok(client.get(path));
}

async function startWithItem(roles) {
  const team = await startTeam(roles);
  const item = `${team.space}/items/x`;
  await ok(team.ada.put(item, { value: 'first' }));
  return { ...team, item };
}

test('a repeated read needs no open box, and another caller gets no answer of it', async () => {
  const { keyloft, ada, bob, eve, space, item } = await startWithItem({ bob: 'reader', eve: null });
  await warm(ada, item);
  const fetching = vi.spyOn(commands.get('item.get'), 'read');

  expect((await ok(ada.get(item))).value).toBe('first');
  expect(fetching).not.toHaveBeenCalled();

  expect(await outcome(eve.get(item))).toBe('404 not_found');
  expect((await ok(bob.get(item))).value).toBe('first');
  expect((await ok(ada.get(`${space}/exposure?member=bob`))).data).toMatchObject([{ name: 'x' }]);

  await warm(ada, item);
  await keyloft.core.runtime.boxes.closeIdle(0);
  fetching.mockClear();
  await ok(ada.get(item));
  expect(fetching).toHaveBeenCalledOnce();
});

test.each([
  ['a write', ({ ada, item }) => ada.put(item, { value: 'second' }), 'second'],
  ['a large write', ({ ada, space }) => ada.upload(`${space}/env`, 'x=second', 'post'), 'second'],
  ['a move to the trash', ({ ada, item }) => ada.delete(`${item}?trash`), undefined],
  ['a deletion', ({ ada, item }) => ada.delete(item), undefined],
  ['the deletion of the space', ({ ada, space }) => ada.delete(space), undefined],
])('the read after %s sees it', async (_, change, value) => {
  const team = await startWithItem({ bob: 'reader' });
  await warm(team.bob, team.item);

  await ok(change(team));

  expect((await team.bob.get(team.item)).body.value).toBe(value);
});

test('a version that is written again after it was erased is recorded anew', async () => {
  const { ada, bob, space, item } = await startWithItem({ bob: 'reader' });
  await warm(bob, item);
  await ok(ada.delete(item));
  await ok(ada.put(item, { value: 'second' }));

  await ok(bob.get(item));

  const { data } = await ok(ada.get(`${space}/exposure?member=bob`));
  expect(data.map(({ version, status }) => `${version} ${status}`)).toEqual(['2 open', '1 erased']);
});

test('a caller of the library cannot change what the next one gets', async () => {
  const { keyloft, ada } = await startWithItem();
  await ok(ada.put('/v1/keys/k', { exportable: true }));
  const { keys } = (await keyloft.core.sessions.find(ada.token)).keychain;
  const { key } = await keys.get('k');

  for (let reads = 0; reads < 3; reads++) (await keys.get('k')).key = 'changed';

  expect((await keys.get('k')).key).toBe(key);
});
