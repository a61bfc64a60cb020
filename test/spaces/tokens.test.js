import { expect, test } from 'vitest';
import { NEW_PASSWORD, ok, outcome, PASSWORD } from '../support/keyloft.js';
import { startTeam } from './team.js';

const DAY = 86_400;

test('a space token belongs to no account, and acts under its label', async () => {
  const { ada, space, spaceId, tokenFrom } = await startTeam();
  const job = await tokenFrom(ada, 'writer');

  const { body, headers } = await job.get('/v1/session');
  await ok(job.put(`${space}/items/build`, { value: 7 }));

  expect(body).toMatchObject({ id: job.id, accountId: null, username: null, space: spaceId, readOnly: false });
  expect(Object.keys(headers).filter((name) => name.startsWith('keyloft-'))).toEqual([]);
  expect((await ok(ada.get(`${space}/audit`))).data[0]).toMatchObject({ actor: 'token ci', target: 'build' });
});

test('a space token lasts 90 days however idle, and the list shows its last use but never the token', async () => {
  const { keyloft, ada, space, tokenFrom } = await startTeam();
  const job = await tokenFrom(ada);
  const listed = async () => (await ok((await keyloft.logIn('ada')).get(`${space}/tokens`))).data;

  keyloft.advance(89 * DAY);
  expect(await outcome(job.get(space))).toBe('200');
  const [entry] = await listed();
  expect(entry).toMatchObject({ id: job.id, label: 'ci', issuedBy: 'ada', role: 'reader', expiresAt: job.expiresAt });
  expect(Date.parse(entry.lastUsedAt) - Date.parse(entry.createdAt)).toBeGreaterThanOrEqual(89 * DAY * 1000);
  expect(JSON.stringify(entry)).not.toContain(job.token);

  keyloft.advance(DAY);
  expect(await outcome(job.get(space))).toBe('401 invalid_token');
  expect(await listed()).toEqual([]);
});

test('a space token is never an admin, and needs a label, a role and a sound lifetime', async () => {
  const { ada, space } = await startTeam();
  const terms = { label: 'ci', role: 'reader' };

  for (const change of [
    { role: 'admin' },
    { role: undefined },
    { label: '' },
    { ttlSeconds: 0 },
    { ttlSeconds: 1e15 },
  ]) {
    expect(await outcome(ada.post(`${space}/tokens`, { ...terms, ...change }))).toBe('400 invalid_request');
  }
  expect((await ok(ada.get(`${space}/tokens`))).data).toEqual([]);
});

test("any admin revokes a token, which leaves the others, and a token's route removes no member", async () => {
  const { ada, bob, space, tokenFrom } = await startTeam({ bob: 'admin' });
  const [gone, kept] = [await tokenFrom(ada), await tokenFrom(ada)];
  await ok(gone.get(space));

  expect(await outcome(bob.delete(`${space}/tokens/${gone.id}`))).toBe('204');

  expect([await outcome(gone.get(space)), await outcome(kept.get(space))]).toEqual(['401 invalid_token', '200']);
  for (const id of [gone.id, ada.accountId]) {
    expect(await outcome(bob.delete(`${space}/tokens/${id}`))).toBe('404 not_found');
  }
  expect(await outcome(ada.delete(`/v1/tokens/${kept.id}`))).toBe('404 not_found');
});

test("a space token that was made with the password outlives its issuer's sessions, and a password change that keeps tokens", async () => {
  const { keyloft, ada, bob, space, tokenFrom, changePassword } = await startTeam({ bob: 'admin' });
  const job = await tokenFrom(bob, 'writer', { password: PASSWORD });

  await ok(ada.put(`${space}/members/bob`, { role: 'writer' }));
  const reset = keyloft.as((await ok(bob.post('/v1/sessions/reset'))).token);
  const renewed = await changePassword(reset, { keepTokens: true });
  await ok(renewed.delete('/v1/session'));
  await keyloft.restart();

  expect(renewed.endedTokens).toEqual([]);
  expect(await outcome(job.put(`${space}/items/a`, { value: 1 }))).toBe('201');
});

test.each([
  ['password change', ({ bob, changePassword }) => changePassword(bob)],
  [
    'recovery',
    ({ keyloft, bob: { recoveryKey } }) =>
      ok(keyloft.anyone.post('/v1/recovery', { username: 'bob', recoveryKey, newPassword: NEW_PASSWORD })),
  ],
])("a %s ends the member's tokens and names them, and the member keeps the space", async (_name, change) => {
  const team = await startTeam({ bob: 'admin' });
  const { keyloft, ada, bob, space, spaceId, tokenFrom } = team;
  const [adas, bobs] = [await tokenFrom(ada), await tokenFrom(bob)];

  const { token, endedTokens } = await change(team);

  expect(endedTokens).toMatchObject([{ id: bobs.id, space: spaceId }]);
  expect([await outcome(adas.get(space)), await outcome(bobs.get(space))]).toEqual(['200', '401 invalid_token']);
  expect((await ok(keyloft.as(token).get(`${space}/tokens`))).data).toMatchObject([{ id: adas.id }]);
});
