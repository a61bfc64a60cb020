import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { describe, expect, onTestFinished, test } from 'vitest';
import { restoreSnapshot } from '../../src/features/operator/snapshots.js';
import { configOf } from '../../src/config.js';
import { NEW_PASSWORD, ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { newPlace } from '../support/places.js';

async function start(settings) {
  const keyloft = await startKeyloft(settings);
  const ada = await keyloft.signUp('ada');
  return {
    keyloft,
    ada,
    make: (terms, by = ada) => ok(by.post('/v1/drops', { value: 'hunter2', ...terms })),
    look: ({ code }) => keyloft.anyone.post('/v1/drops/look', { code }),
    open: ({ code }) => keyloft.anyone.post('/v1/drops/open', { code }),
  };
}

const idsOf = async (client) => (await ok(client.get('/v1/drops'))).data.map(({ id }) => id).sort();

test('a stranger looks at a drop freely, and opens it once', async () => {
  const { keyloft, ada, make, look, open } = await start({ publicUrl: 'https://keys.example.com/loft/' });
  const value = { text: 'é "\n<b>', list: [null, 1.5] };
  const drop = await make({ value });
  const { id, code, expiresAt } = drop;
  expect(drop.url).toBe(`https://keys.example.com/loft/console/#/drop/${code}`);
  expect(Date.parse(expiresAt) - keyloft.now()).toBeCloseTo(86_400_000, -5);
  expect((await ok(ada.get('/v1/drops'))).data).toEqual([
    { id, createdAt: expect.any(String), expiresAt, viewsLeft: 1 },
  ]);

  for (const pasted of [code, ` ${drop.url}\n`])
    expect(await ok(look({ code: pasted }))).toEqual({ expiresAt, viewsLeft: 1 });
  expect(await ok(open(drop))).toEqual({ expiresAt, viewsLeft: 0, value });
  expect(await idsOf(ada)).toEqual([]);
});

test('unknown, mistyped, used, deleted and expired codes all get one answer', async () => {
  const { keyloft, ada, make, look, open } = await start();
  const [live, used, deleted, expired] = [await make(), await make(), await make(), await make({ ttlSeconds: 60 })];
  expect(live.url).toBe(null);
  await ok(open(used));
  await ok(ada.delete(`/v1/drops/${deleted.id}`));
  keyloft.advance(61);
  const wrongKey = live.code.slice(0, -1) + (live.code.endsWith('A') ? 'B' : 'A');
  const codes = ['', live.code.slice(0, -1), wrongKey, ada.token.replace('kl_', 'kld_')];

  const answers = new Set();
  for (const drop of [used, deleted, expired, ...codes.map((code) => ({ code }))])
    for (const send of [look, open]) answers.add((await send(drop)).text);
  expect([...answers].map(JSON.parse)).toMatchObject([{ status: 404, code: 'not_found' }]);
  expect(await idsOf(ada)).toEqual([live.id]);
  expect((await ok(open(live))).value).toBe('hunter2');
});

test('twenty readers at once, on two nodes where the store allows that, get exactly maxViews answers', async () => {
  const { keyloft, make } = await start();
  const { place } = keyloft;
  const otherDir = { ...place, settings: { ...place.settings, dataDir: `${place.dataDir}2` } };
  const nodes = [keyloft, place.schema ? await startKeyloft({}, { place: otherDir }) : keyloft];
  const { code } = await make({ maxViews: 7 });
  const answers = await Promise.all(
    Array.from({ length: 20 }, (_, n) => nodes[n % 2].anyone.post('/v1/drops/open', { code })),
  );
  const served = answers.filter(({ status }) => status === 200);
  expect(served.map(({ body }) => body.viewsLeft).sort()).toEqual([0, 1, 2, 3, 4, 5, 6]);
  expect(answers.filter(({ status }) => status === 404)).toHaveLength(13);
});

test("a drop's code is no token", async () => {
  const { keyloft, make, look } = await start();
  const drop = await make();
  for (const token of [drop.code, drop.code.replace('kld_', 'kl_')])
    for (const path of ['/v1/session', '/v1/session/data/value', '/v1/drops'])
      expect(await outcome(keyloft.as(token).get(path))).toBe('401 invalid_token');
  expect((await ok(look(drop))).viewsLeft).toBe(1);
});

test('any token makes one, and sees only its own; the login sees them all, and another account none', async () => {
  const { keyloft, ada, make } = await start();
  const bob = await keyloft.signUp('bob');
  const { id } = await ok(ada.post('/v1/spaces', { name: 'team' }));
  const issue = async (path, terms) => keyloft.as((await ok(ada.post(path, { label: 'job', ...terms }))).token);
  const personal = await issue('/v1/tokens', { password: PASSWORD, readOnly: true });
  const job = await issue(`/v1/spaces/${id}/tokens`, { role: 'reader' });
  const drops = [await make(), await make({}, personal), await make({}, job)].map((drop) => drop.id);

  expect(await Promise.all([ada, personal, job, bob].map(idsOf))).toEqual([
    drops.toSorted(),
    [drops[1]],
    [drops[2]],
    [],
  ]);
  for (const stranger of [personal, job, bob])
    expect(await outcome(stranger.delete(`/v1/drops/${drops[0]}`))).toBe('404 not_found');
  const { id: sessionId } = await ok(ada.get('/v1/session'));
  expect(await outcome(ada.delete(`/v1/drops/${sessionId}`))).toBe('404 not_found');
  expect(await outcome(ada.delete(`/v1/sessions/${drops[0]}`))).toBe('404 not_found');
  expect((await ok(ada.get('/v1/sessions'))).data).toHaveLength(1);
});

test('terms past their limits are refused, and so is the 101st live drop', async () => {
  const { keyloft, ada, make, open } = await start();
  for (const terms of [{ maxViews: 0 }, { maxViews: 101 }, { ttlSeconds: 30 * 86_400 + 1 }, { value: undefined }])
    expect(await outcome(ada.post('/v1/drops', { value: 1, ...terms }))).toBe('400 invalid_request');
  const first = await make();
  const other = await keyloft.logIn('ada');
  const outcomes = await Promise.all(
    Array.from({ length: 102 }, (_, n) => outcome([ada, other][n % 2].post('/v1/drops', { value: n }))),
  );
  expect(outcomes.filter((status) => status !== '201')).toEqual(Array(3).fill('507 quota_exceeded'));
  await ok(open(first));
  await make();
});

describe('a drop', () => {
  test.for([
    ['outlives a logout', ({ ada }) => ada.delete('/v1/session'), '200'],
    ['outlives signing out everywhere', ({ ada }) => ada.post('/v1/sessions/reset'), '200'],
    [
      'ends with a password change',
      ({ ada }) => ada.post('/v1/account/password', { password: PASSWORD, newPassword: NEW_PASSWORD }),
      '404 not_found',
    ],
    [
      'ends with a recovery',
      ({ ada }) => ada.post('/v1/recovery', { username: 'ada', recoveryKey: ada.recoveryKey, newPassword: PASSWORD }),
      '404 not_found',
    ],
    ['ends with its account', ({ ada }) => ada.post('/v1/account/delete', { password: PASSWORD }), '404 not_found'],
  ])('%s', async ([, event, expected]) => {
    const scene = await start();
    const drop = await scene.make();
    await ok(event(scene));
    await scene.keyloft.restart();
    expect(await outcome(scene.open(drop))).toBe(expected);
  });
});

test("a drop outlives the operator's ending of its account's sessions, and ends with a suspension", async () => {
  const { keyloft, make, look } = await start();
  const drop = await make();
  await keyloft.core.operator.endSessions('ada');
  expect(await outcome(look(drop))).toBe('200');
  await keyloft.core.operator.updateAccount('ada', { suspended: true });
  expect(await outcome(look(drop))).toBe('404 not_found');
});

test('a snapshot holds no trace of a drop, so a restore revives none', async () => {
  const { keyloft, ada, make } = await start();
  const { id, code } = await make();
  const snapshot = await buffer(keyloft.core.operator.snapshot());
  expect([snapshot.includes(id), snapshot.includes(ada.accountId)]).toEqual([false, true]);

  const place = await newPlace();
  onTestFinished(place.remove);
  await restoreSnapshot(configOf(place.settings), Readable.from([snapshot]), true);
  const restored = await startKeyloft({}, { place });
  expect(await outcome(restored.anyone.post('/v1/drops/open', { code }))).toBe('404 not_found');
  expect(await idsOf(restored.as(ada.token))).toEqual([]);
});

test('an address that guesses codes is slowed down, and no other is', async () => {
  const { keyloft, make } = await start({ rateLimit: 'on' });
  const { code } = await make();
  const look = (code, clientAddress) => keyloft.core.drops.look({ code, clientAddress }).catch((error) => error.code);
  for (let n = 0; n < 50; n++) expect(await look('wrong', '192.0.2.1')).toBe('not_found');
  keyloft.skewClock(-30);
  expect(await look(code, '192.0.2.1')).toBe('rate_limited');
  expect(await look(code, '192.0.2.2')).toMatchObject({ viewsLeft: 1 });
});
