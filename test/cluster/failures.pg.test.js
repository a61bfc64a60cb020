// Three processes on a PostgreSQL server of their own. The first reaches it through a relay.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ok, outcome, PASSWORD } from '../support/client.js';
import { startPostgres } from '../support/postgres.js';
import { startRelay } from '../support/relay.js';
import { everywhere, keepWriting, startNode, valuesOf } from './nodes.js';

const PATIENTLY = { timeout: 60_000, interval: 100 };
let postgres, relay, nodes;

beforeAll(async () => {
  postgres = await startPostgres();
  relay = await startRelay(postgres.url);
  const urls = [relay.url, postgres.url, postgres.url].map((url) => url.replace('keyloft@', 'keyloft:hunter2@'));
  nodes = await Promise.all(urls.map((url) => startNode(url, { KEYLOFT_DATABASE_TIMEOUT_SECONDS: '5' })));
});
afterAll(async () => {
  await Promise.all(nodes?.map((node) => node.remove()) ?? []);
  await relay?.close();
  await postgres?.remove();
});

/** Every node has all that was acknowledged and agrees on the rest, and the stored pages are sound. */
async function expectWhole(clients, stored) {
  const values = await valuesOf(clients[0]);
  expect(values).toMatchObject(stored);
  for (const client of clients.slice(1)) expect(await valuesOf(client)).toEqual(values);
  expect(await ok(clients[2].post('/v1/verify'))).toEqual({ ok: true, problems: [] });
}

test.each([
  ['its pages', 'put_pages'],
  ['COMMIT', 'COMMIT\0'],
])('kill -9 of a node as it sends %s loses nothing, and the others carry on', async (what, text) => {
  const ada = everywhere(nodes, await nodes[0].signUp(`killed at ${what}`));
  const writing = keepWriting([...ada, ada[0]]);
  await writing.more(3);

  relay.at(text, () => nodes[0].child.kill('SIGKILL'), 'put_pages');
  await nodes[0].ended;
  await ok(ada[1].put('/v1/items/meanwhile', { value: 1 }));
  await nodes[0].start();
  await writing.more(3);
  await writing.stop();

  expect([...writing.refusals]).toEqual(['no answer']);
  await expectWhole(ada, { ...writing.stored, meanwhile: 1 });
});

test.each([
  ['before', (line) => line.cut(), false],
  ['after', (line) => line.cutAtAnswer(), true],
])('a line that is cut %s COMMIT leaves a write or a rotation whole or absent', async (when, cut, isStored) => {
  const ada = everywhere(nodes, await nodes[0].signUp(`cut ${when}`));
  await ok(ada[0].put('/v1/items/early', { value: 1 }));
  const { rotatedAt } = await ok(ada[0].get('/v1/account'));

  relay.at('COMMIT\0', cut, 'put_pages');
  expect(await outcome(ada[0].put('/v1/items/doubtful', { value: 2 }))).toBe('503 store_unavailable');
  expect(await outcome(ada[0].get('/v1/items/doubtful'))).toBe(isStored ? '200' : '404 not_found');
  await ok(ada[1].put('/v1/items/late', { value: 3 }));
  relay.at('COMMIT\0', cut, 'put_pages');
  expect(await outcome(ada[0].post('/v1/account/rotate', { password: PASSWORD }))).toBe('503 store_unavailable');

  expect((await ok(ada[0].get('/v1/account'))).rotatedAt !== rotatedAt).toBe(isStored);
  await ok(ada[0].put('/v1/items/last', { value: 4 }));
  await expectWhole(ada, { early: 1, late: 3, last: 4 });
});

test('a node that freezes with a box loses it, and stores nothing when it wakes', async () => {
  const ada = everywhere(nodes, await nodes[0].signUp('frozen'));
  await ok(ada[0].put('/v1/items/n', { value: 'first' }));
  const frozen = new Promise((resolve) => relay.at('AS answer', () => resolve(nodes[0].child.kill('SIGSTOP'))));
  const late = outcome(ada[0].put('/v1/items/n', { value: 'stale' }));
  await frozen;

  await expect.poll(() => outcome(ada[1].put('/v1/items/n', { value: 'newer' })), PATIENTLY).toBe('200');
  nodes[0].child.kill('SIGCONT');

  expect(await late).toBe('503 store_unavailable');
  await expectWhole(ada, { n: 'newer' });
});

test.each(['fast', 'immediate'])('the nodes ride out a shutdown of PostgreSQL in mode %s', async (mode) => {
  const ada = everywhere(nodes, await nodes[0].signUp(`restart ${mode}`));
  const writing = keepWriting(ada);
  await writing.more(3);

  await postgres.stop(mode);
  for (const [index, client] of ada.entries()) {
    const { status, body, headers } = await client.get('/v1/items');
    expect([status, body.code, headers['retry-after']]).toEqual([503, 'store_unavailable', '1']);
    expect(await outcome(client.get('/readyz'))).toBe('503 store_unavailable');
    expect(await outcome(client.get('/healthz'))).toBe('200');
    await expect(nodes[index].logIn(`restart ${mode}`)).rejects.toThrow('store_unavailable');
  }
  await postgres.start();
  await writing.more(3);
  await writing.stop();

  expect([...writing.refusals]).toEqual(['503 store_unavailable']);
  for (const client of ada) expect(await outcome(client.get('/readyz'))).toBe('200');
  await expectWhole(ada, writing.stored);
  for (const { output } of nodes) {
    expect(output.stdout).toContain('store_unavailable');
    expect(output.stdout + output.stderr).not.toMatch(/hunter2|postgres:\/\//);
  }
});
