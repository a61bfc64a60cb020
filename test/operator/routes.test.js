import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';

const hashOf = (token) => createHash('sha256').update(token).digest('hex');
const hashes = {
  adminTokenSha256: hashOf('admin'),
  monitorTokenSha256: hashOf('monitor').toUpperCase(),
  snapshotTokenSha256: hashOf('snapshot'),
};

async function outcomesFor(client) {
  return [
    await outcome(client.get('/metrics')),
    await outcome(client.download('/v1/admin/snapshot')),
    await outcome(client.delete('/v1/admin/accounts/nobody/sessions')),
  ];
}

test('each operator token opens its routes, and nothing else does', async () => {
  const keyloft = await startKeyloft(hashes);
  const ada = await keyloft.signUp('ada');

  expect(await outcomesFor(keyloft.as('admin'))).toEqual(['200', '200', '404 not_found']);
  expect(await outcomesFor(keyloft.as('monitor'))).toEqual(['200', '403 forbidden', '403 forbidden']);
  expect(await outcomesFor(keyloft.as('snapshot'))).toEqual(['403 forbidden', '200', '403 forbidden']);
  for (const client of [keyloft.anyone, ada, keyloft.as(hashes.adminTokenSha256)]) {
    expect(await outcomesFor(client)).toEqual(Array(3).fill('401 invalid_token'));
  }
  expect(await outcome(keyloft.as('admin').get('/v1/items'))).toBe('401 invalid_token');
});

test('without a token, its routes are absent', async () => {
  const keyloft = await startKeyloft();
  expect(await outcomesFor(keyloft.anyone)).toEqual(Array(3).fill('404 not_found'));
  await keyloft.restart(undefined, { monitorTokenSha256: hashOf('monitor') });
  expect(await outcomesFor(keyloft.anyone)).toEqual(['401 invalid_token', '404 not_found', '404 not_found']);
});

test('when sign-up is closed, only the admin token makes accounts', async () => {
  const keyloft = await startKeyloft({ ...hashes, signup: 'closed' });
  const signUp = (token) => outcome(keyloft.as(token).post('/v1/accounts', { username: 'ada', password: PASSWORD }));

  expect([await signUp(), await signUp('monitor'), await signUp('admin')]).toEqual([
    '403 signup_closed',
    '403 signup_closed',
    '201',
  ]);
  expect(await outcome((await keyloft.logIn('ada')).get('/v1/items'))).toBe('200');
});

test("the admin ends an account's sessions, then its tokens, then the account", async () => {
  const keyloft = await startKeyloft(hashes);
  const ada = await keyloft.signUp('Ada');
  await ok(ada.upload('/v1/files/a', 'a'));
  const token = keyloft.as((await ok(ada.post('/v1/tokens', { password: PASSWORD, label: 'cron' }))).token);
  const alive = async () => [await outcome(ada.get('/v1/session')), await outcome(token.get('/v1/session'))];
  const admin = keyloft.as('admin');

  await ok(admin.delete('/v1/admin/accounts/ADA/sessions'));
  expect(await alive()).toEqual(['401 invalid_token', '200']);
  await ok(admin.delete('/v1/admin/accounts/ada/sessions?tokens=true'));
  expect(await alive()).toEqual(['401 invalid_token', '401 invalid_token']);
  await ok(admin.delete('/v1/admin/accounts/ada'));

  expect((await admin.get('/metrics')).text).toMatch(/^keyloft_accounts 0$.*^keyloft_blobs 0$/ms);
  expect((await keyloft.signUp('ada')).accountId).not.toBe(ada.accountId);
});

test('metrics count requests by route, and name nobody and nothing', async () => {
  const keyloft = await startKeyloft(hashes);
  const ada = await keyloft.signUp('marker-user');
  await ok(ada.put('/v1/items/marker-item', { value: 'marker-value' }));
  await ada.get('/v1/marker-route');

  const { text } = await keyloft.as('monitor').get('/metrics');

  expect(text).toContain('keyloft_request_duration_seconds_count{method="PUT",route="/v1/items/*",status="201"} 1');
  expect(text).not.toContain('marker');
});
