import { beforeAll, describe, expect, test } from 'vitest';
import { newIdentity } from '../../src/core/crypto/age.js';
import { launch, NEW_PASSWORD, ok, outcome, PASSWORD } from '../support/keyloft.js';

let keyloft;
beforeAll(async () => (keyloft = await launch()) && keyloft.stop);

const password = PASSWORD;
const newPassword = NEW_PASSWORD;
let count = 0;

/** Someone with an item, a second session and a personal token. */
async function settled() {
  const ada = await keyloft.signUp(`ada${count++}`);
  await ok(ada.put('/v1/items/note', { value: 'kept' }));
  const { id, token } = await ok(ada.post('/v1/tokens', { password, label: 'ci' }));
  return { ada, phone: await keyloft.logIn(ada.username), job: { id, ...keyloft.as(token) } };
}

const reads = (...clients) => Promise.all(clients.map(({ token }) => outcome(keyloft.as(token).get('/v1/items/note'))));
const logIn = ({ username }, password) => outcome(keyloft.anyone.post('/v1/sessions', { username, password }));
const recover = ({ username }, recoveryKey, given = newPassword) =>
  keyloft.anyone.post('/v1/recovery', { username, recoveryKey, newPassword: given });
const ENDED = '401 invalid_token';

describe('a password change', () => {
  test('ends every session and token, and replaces the recovery key', async () => {
    const { ada, phone, job } = await settled();
    const changed = await ok(ada.post('/v1/account/password', { password, newPassword }));
    expect(changed.endedTokens).toEqual([{ id: job.id, label: 'ci', space: null }]);
    expect(await reads(ada, phone, job, changed)).toEqual([ENDED, ENDED, ENDED, '200']);
    expect([await logIn(ada, password), await logIn(ada, newPassword)]).toEqual(['401 invalid_credentials', '201']);
    expect(await outcome(recover(ada, ada.recoveryKey))).toBe('401 invalid_credentials');
    expect(await outcome(recover(ada, changed.recoveryKey))).toBe('200');
  });

  test('keeps the tokens on request, and the recovery key that is presented', async () => {
    const { ada, phone, job } = await settled();
    const { recoveryKey } = ada;
    const body = { password, newPassword, recoveryKey, keepTokens: true };
    expect(await ok(ada.post('/v1/account/password', body))).toMatchObject({ recoveryKey, endedTokens: [] });
    expect(await reads(ada, phone, job)).toEqual([ENDED, ENDED, '200']);
    expect(await outcome(recover(ada, recoveryKey))).toBe('200');
  });

  test('does not adopt a recovery key that was never the account’s', async () => {
    const { ada } = await settled();
    const recoveryKey = newIdentity();
    const changed = await ok(ada.post('/v1/account/password', { password, newPassword, recoveryKey }));
    expect([recoveryKey, ada.recoveryKey]).not.toContain(changed.recoveryKey);
  });

  test('changes nothing when it is refused', async () => {
    const { ada, phone, job } = await settled();
    const change = (body) => outcome(ada.post('/v1/account/password', { password, newPassword, ...body }));
    expect(await change({ password: newPassword })).toBe('403 wrong_password');
    expect(await change({ newPassword: 'short' })).toBe('400 weak_password');
    expect(await change({ recoveryKey: ada.recoveryKey.slice(0, -1) })).toBe('400 invalid_request');
    expect([...(await reads(ada, phone, job)), await logIn(ada, password)]).toEqual(['200', '200', '200', '201']);
  });
});

describe('the recovery key', () => {
  test('sets a new password, ends everything else, and stays valid', async () => {
    const { ada, phone, job } = await settled();
    const recovered = await ok(recover(ada, ada.recoveryKey));
    expect(recovered.endedTokens).toMatchObject([{ id: job.id }]);
    expect(await reads(ada, phone, job, recovered)).toEqual([ENDED, ENDED, ENDED, '200']);
    expect([await logIn(ada, password), await logIn(ada, newPassword)]).toEqual(['401 invalid_credentials', '201']);
    expect(await outcome(recover(ada, ada.recoveryKey))).toBe('200');
  });

  test('is found in a whole key file, in either case', async () => {
    const { ada } = await settled();
    const file = `\ufeff# created: today\r\n# public key: age1…\r\n${ada.recoveryKey.toLowerCase()}\r\n`;
    expect(await outcome(recover(ada, file))).toBe('200');
  });

  test('is refused alike for a wrong key and an unknown user, and a typo is named', async () => {
    const { ada } = await settled();
    const wrong = await recover(ada, newIdentity());
    expect(wrong.body.code).toBe('invalid_credentials');
    expect((await recover({ username: 'nobody' }, ada.recoveryKey)).text).toBe(wrong.text);
    expect((await recover(ada, ada.recoveryKey.slice(0, -2))).body.detail).toMatch('mistyped');
    expect(await outcome(recover(ada, ada.recoveryKey, 'short'))).toBe('400 weak_password');
    expect(await reads(ada)).toEqual(['200']);
  });

  test('can be checked and replaced, and sessions live on', async () => {
    const { ada, phone, job } = await settled();
    const check = async (recoveryKey) => (await ok(ada.post('/v1/account/recovery-key/check', { recoveryKey }))).valid;
    expect([await check(ada.recoveryKey), await check('nonsense')]).toEqual([true, false]);
    const { recoveryKey } = await ok(ada.post('/v1/account/recovery-key', { password }));
    expect([await check(ada.recoveryKey), await check(recoveryKey)]).toEqual([false, true]);
    expect(await reads(ada, phone, job)).toEqual(['200', '200', '200']);
    expect(await outcome(recover(ada, ada.recoveryKey))).toBe('401 invalid_credentials');
    expect(await outcome(recover(ada, recoveryKey))).toBe('200');
  });
});

test('a rotation on request is recorded, and sessions and tokens live on', async () => {
  const { ada, phone, job } = await settled();
  const before = await ok(ada.get('/v1/account'));
  const { rotatedAt } = await ok(ada.post('/v1/account/rotate', { password }));
  expect(rotatedAt > before.rotatedAt).toBe(true);
  expect(await ok(job.get('/v1/account'))).toMatchObject({ rotatedAt, createdAt: before.createdAt });
  expect(await reads(ada, phone, job)).toEqual(['200', '200', '200']);
});

test('a wrong confirming password does nothing, and keeps the session', async () => {
  const { ada } = await settled();
  for (const action of ['rotate', 'delete', 'recovery-key']) {
    expect(await outcome(ada.post(`/v1/account/${action}`, { password: newPassword }))).toBe('403 wrong_password');
  }
  expect(await outcome(ada.post('/v1/tokens', { password: newPassword, label: 'x' }))).toBe('403 wrong_password');
  expect(await reads(ada)).toEqual(['200']);
});

test('a token manages nothing, even with the password', async () => {
  const { phone, job } = await settled();
  const attempts = [
    job.post('/v1/account/password', { password, newPassword }),
    ...['rotate', 'delete', 'recovery-key'].map((action) => job.post(`/v1/account/${action}`, { password })),
    job.post('/v1/tokens', { password, label: 'more' }),
    job.get('/v1/tokens'),
    job.delete(`/v1/tokens/${job.id}`),
    job.get('/v1/sessions'),
    job.delete(`/v1/sessions/${phone.id}`),
    job.post('/v1/sessions/reset'),
  ];
  expect(await Promise.all(attempts.map(outcome))).toEqual(attempts.map(() => '403 forbidden'));
});

test('a deleted account frees its name, and neither its id nor its data comes back', async () => {
  const { ada, phone, job } = await settled();
  expect(await outcome(ada.post('/v1/account/delete', { password }))).toBe('204');
  expect(await logIn(ada, password)).toBe('401 invalid_credentials');
  const heir = await keyloft.signUp(ada.username);
  expect(heir.accountId).not.toBe(ada.accountId);
  expect(await reads(ada, phone, job, heir)).toEqual([ENDED, ENDED, ENDED, '404 not_found']);
});
