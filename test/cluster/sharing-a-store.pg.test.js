// Three processes, and a client that never talks to the same one twice.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { NEW_PASSWORD, ok, outcome, PASSWORD } from '../support/client.js';
import { bytesOf } from '../support/contents.js';
import { newPlace } from '../support/places.js';
import { everywhere, keepWriting, startNode, valuesOf } from './nodes.js';

let place, nodes;

beforeAll(async () => {
  place = await newPlace();
  // They start together, on an empty database.
  nodes = await Promise.all([1, 2, 3].map(() => startNode(place.settings.databaseUrl, { KEYLOFT_RATE_LIMIT: 'on' })));
});
afterAll(async () => {
  await Promise.all(nodes.map((node) => node.remove()));
  await place.remove();
});

const outcomes = (clients, path) => Promise.all(clients.map((client) => outcome(client.get(path))));
const thrice = (value) => [value, value, value];

test('what one node has answered, the others serve at once', async () => {
  const ada = everywhere(nodes, await nodes[0].signUp('writer'));

  for (let value = 0; value < 9; value++) {
    const [writer, reader] = [ada[value % 3], ada[(value + 1) % 3]];
    await ok(writer.put('/v1/items/counter', { value }));
    for (const client of ada) expect(await ok(client.get('/v1/items/counter'))).toMatchObject({ value });
    await ok(writer.put('/v1/session/data/step', { value }));
    expect(await ok(reader.get('/v1/session/data/step'))).toMatchObject({ value });
    await ok(writer.upload('/v1/files/file', bytesOf(70_000, `${value}`)));
    expect((await ok(reader.download('/v1/files/file'))).equals(bytesOf(70_000, `${value}`))).toBe(true);
  }
});

test('a logout and a password change end a session on every node that has it open', async () => {
  const ada = everywhere(nodes, await nodes[0].signUp('leaver'));
  const phone = everywhere(nodes, await nodes[1].logIn('leaver'));
  expect([await outcomes(ada, '/v1/items'), await outcomes(phone, '/v1/items')]).toEqual([
    thrice('200'),
    thrice('200'),
  ]);

  await ok(phone[2].delete('/v1/session'));
  expect(await outcomes(phone, '/v1/items')).toEqual(thrice('401 invalid_token'));
  const changed = await ok(ada[1].post('/v1/account/password', { password: PASSWORD, newPassword: NEW_PASSWORD }));

  expect(await outcomes(ada, '/v1/items')).toEqual(thrice('401 invalid_token'));
  expect(await outcomes(everywhere(nodes, changed), '/v1/items')).toEqual(thrice('200'));
  for (const node of nodes) await expect(node.logIn('leaver')).rejects.toThrow('invalid_credentials');
});

test('a removed member loses the space on every node', async () => {
  const ada = everywhere(nodes, await nodes[0].signUp('admin'));
  const bob = everywhere(nodes, await nodes[1].signUp('member'));
  const space = `/v1/spaces/${(await ok(ada[0].post('/v1/spaces', { name: 'team' }))).id}`;
  await ok(ada[1].put(`${space}/members/member`, { role: 'writer' }));
  expect(await outcomes(bob, `${space}/items`)).toEqual(thrice('200'));

  await ok(ada[2].delete(`${space}/members/member`));

  expect(await outcomes(bob, `${space}/items`)).toEqual(thrice('404 not_found'));
  expect(await outcome(bob[0].put(`${space}/items/late`, { value: 1 }))).toBe('404 not_found');
  expect(await outcomes(ada, `${space}/items`)).toEqual(thrice('200'));
});

test('increments under If-Match on all nodes at once lose none', async () => {
  const ada = everywhere(nodes, await nodes[0].signUp('counter'));
  await ok(ada[0].put('/v1/items/n', { value: 0 }));
  let clashes = 0;
  async function increment(client) {
    for (let done = 0; done < 8 && clashes < 5000;) {
      const { body, headers } = await client.get('/v1/items/n');
      const result = await outcome(client.put('/v1/items/n', { value: body.value + 1 }).set('if-match', headers.etag));
      expect(['200', '412 version_mismatch']).toContain(result);
      if (result === '200') done++;
      else clashes++;
    }
  }

  await Promise.all([...ada, ...ada].map(increment));

  expect((await ok(ada[1].get('/v1/items/n'))).value).toBe(48);
  expect(clashes).toBeGreaterThan(0);
});

test('a keychain and its space rotate on one node while the others write to both', async () => {
  const ada = everywhere(nodes, await nodes[0].signUp('rotator'));
  const space = `/v1/spaces/${(await ok(ada[0].post('/v1/spaces', { name: 'busy' }))).id}`;
  const writings = ['/v1', space].map((box) => Object.assign(keepWriting(ada.slice(1), box), { box }));

  for (let round = 0; round < 3; round++) {
    await Promise.all(writings.map((writing) => writing.more(2)));
    await Promise.all([
      ok(ada[0].post('/v1/account/rotate', { password: PASSWORD })),
      ok(ada[0].post(`${space}/rotate`)),
    ]);
  }
  await Promise.all(writings.map((writing) => writing.more(2).then(writing.stop)));

  for (const { box, stored, refusals } of writings) {
    expect([...refusals]).toEqual([]);
    for (const client of ada) expect(await valuesOf(client, box)).toEqual(stored);
    expect(await ok(ada[0].post(`${box}/verify`))).toEqual({ ok: true, problems: [] });
  }
});

test('wrong passwords count together, whichever node they reach', async () => {
  await nodes[0].signUp('guessed');
  const guess = (count) =>
    outcome(nodes[count % 3].anyone.post('/v1/sessions', { username: 'guessed', password: NEW_PASSWORD }));

  // A node that counted alone would allow five of its own, so none of these.
  const results = [];
  for (let count = 0; count < 12; count++) results.push(await guess(count));

  expect(results.slice(0, 5)).toEqual(Array(5).fill('401 invalid_credentials'));
  expect(results).toContain('429 rate_limited');
});
