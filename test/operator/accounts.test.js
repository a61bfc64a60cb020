import { expect, test } from 'vitest';
import { newIdentity, recipientOf, unseal } from '../../src/core/crypto/age.js';
import { startTeam } from '../spaces/team.js';
import { bytesOf } from '../support/contents.js';
import { NEW_PASSWORD, ok, outcome, PASSWORD as password } from '../support/keyloft.js';

test("the list has each account's use, and its name only for the operator's own identity", async () => {
  const { keyloft, ada, bob, operator, space, tokenFrom } = await startTeam({ bob: 'reader' });
  await ok(ada.upload(`${space}/files/large`, bytesOf(1_000_000)));
  await tokenFrom(ada);
  const identity = newIdentity();
  await keyloft.restart(undefined, { operatorRecipient: await recipientOf(identity) });
  await keyloft.logIn('ADA');
  await keyloft.signUp('Zoë');

  const first = await ok(operator.get('/v1/admin/accounts?limit=2'));
  const accounts = [...first.data, ...(await ok(operator.get(`/v1/admin/accounts?cursor=${first.next}`))).data];

  const namesBy = (key) =>
    Promise.all(
      accounts.map(async ({ sealedName }) => sealedName && (await unseal(sealedName, key))?.toString().trim()),
    );
  expect(new Set(await namesBy(identity))).toEqual(new Set(['ada', null, 'Zoë']));
  expect((await namesBy(newIdentity())).filter(Boolean)).toEqual([]);
  const [ofAda] = (await ok(operator.get('/v1/admin/accounts?username=Ada'))).data;
  expect(ofAda).toMatchObject({ accountId: ada.accountId, sessions: 3, suspended: false, quotaBytes: 10 * 2 ** 30 });
  expect([ofAda.usageBytes > 1_000_000, ofAda.lastLoginAt > ofAda.createdAt]).toEqual([true, true]);
  expect((await ok(operator.get('/v1/admin/accounts?username=nobody'))).data).toEqual([]);
  expect(await outcome(bob.get('/v1/admin/accounts'))).toBe('401 invalid_token');
});

test("a quota binds the account's keychain and the spaces that it pays for, until it is lifted", async () => {
  const { ada, bob, operator, space } = await startTeam({ bob: 'writer' });
  const uploads = () =>
    Promise.all(
      [
        [ada, '/v1'],
        [bob, space],
        [bob, '/v1'],
      ].map(([user, box]) => outcome(user.upload(`${box}/files/f`, bytesOf(2_000_000)))),
    );

  expect(
    await ok(operator.patch(`/v1/admin/accounts/${ada.accountId}?by=id`, { quotaBytes: 1_000_000 })),
  ).toMatchObject({ quotaBytes: 1_000_000 });

  expect((await ok(ada.get('/v1/account'))).quotaBytes).toBe(1_000_000);
  expect(await uploads()).toEqual(['507 quota_exceeded', '507 quota_exceeded', '201']);
  await ok(operator.patch('/v1/admin/accounts/ada', { quotaBytes: null }));
  expect(await uploads()).toEqual(['201', '201', '200']);
  expect(await outcome(operator.patch('/v1/admin/accounts/ada?by=id', {}))).toBe('404 not_found');
});

test('suspending ends all that an account has issued, and refuses it only once it has shown its secret', async () => {
  const { keyloft, ada, bob, operator, space, tokenFrom } = await startTeam({ bob: 'admin' });
  const job = await tokenFrom(bob, 'reader', { owner: 'space', password });
  const { code } = await ok(bob.post(`${space}/invitations`, { role: 'reader' }));
  const logIn = (password) => outcome(keyloft.anyone.post('/v1/sessions', { username: 'bob', password }));
  const recovery = { username: 'bob', recoveryKey: bob.recoveryKey, newPassword: NEW_PASSWORD };

  expect(await ok(operator.patch('/v1/admin/accounts/bob', { suspended: true }))).toMatchObject({
    suspended: true,
    sessions: 0,
  });

  for (const ended of [bob, job]) expect(await outcome(ended.get(space))).toBe('401 invalid_token');
  expect(await outcome(keyloft.anyone.post('/v1/invitations/look', { code }))).toBe('404 not_found');
  expect([await logIn('wrong'), await logIn(password)]).toEqual(['401 invalid_credentials', '403 suspended']);
  expect(await outcome(keyloft.anyone.post('/v1/recovery', recovery))).toBe('403 suspended');
  await ok(ada.put(`${space}/items/a`, { value: 1 }));
  await ok(operator.patch('/v1/admin/accounts/bob', { suspended: false }));
  expect((await ok((await keyloft.logIn('bob')).get(`${space}/items/a`))).value).toBe(1);
});
