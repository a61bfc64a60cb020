import { expect, onTestFinished, test } from 'vitest';
import { ok, startKeyloft } from '../support/keyloft.js';
import { newPlace } from '../support/places.js';
import { nextEvent, serveSockets } from '../support/sockets.js';

/** Two nodes that share nothing but the database. */
async function twoNodes(options) {
  const place = await newPlace();
  onTestFinished(place.remove);
  const nodes = [];
  for (const name of ['one', 'two']) {
    const keyloft = await startKeyloft({ dataDir: `${place.dataDir}-${name}` }, { place });
    nodes.push({ keyloft, ...(await serveSockets(keyloft, options)) });
  }
  return nodes;
}

test("a write and a logout on one node reach the other node's sockets, silent or not", async () => {
  const [one, two] = await twoNodes();
  const ada = await one.keyloft.signUp('ada');
  const [here, there, silent] = [await one.enter(ada.token), await two.enter(ada.token), await two.enter(ada.token)];

  for (const value of [1, 2, 3]) {
    await here.call('set', 'n', value);
    expect(await there.call('get', 'n')).toBe(value);
  }
  const told = nextEvent(silent, 'sessionEnded');
  await ok(ada.delete('/v1/session'));

  expect(await there.call('get', 'n')).toBe('');
  await told;
  expect(silent.onServer().session.username).toBe(null);
});

test('the cap on guests is one for all nodes', async () => {
  const nodes = await twoNodes({ maxGuests: 3 });

  await Promise.all(nodes.flatMap(({ enter }) => Array.from({ length: 6 }, () => enter())));

  const { store } = nodes[0].keyloft.core.runtime;
  expect(await store.query((catalog) => catalog.selectFrom('sessions').select('id').execute())).toHaveLength(3);
});
