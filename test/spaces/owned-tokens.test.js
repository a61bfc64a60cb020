import { expect, test } from 'vitest';
import { NEW_PASSWORD, ok, outcome, PASSWORD as password } from '../support/keyloft.js';
import { newSpace, startTeam } from './team.js';

const OWNED = { owner: 'space', password };

test("a token that the space owns needs its issuer's password, and outlives a change or a recovery of it", async () => {
  const { keyloft, bob, space, spaceId, tokenFrom, changePassword } = await startTeam({ bob: 'admin' });
  const terms = { label: 'ci', role: 'reader', owner: 'space' };
  expect(await outcome(bob.post(`${space}/tokens`, terms))).toBe('400 invalid_request');
  expect(await outcome(bob.post(`${space}/tokens`, { ...terms, password: 'not it' }))).toBe('403 wrong_password');
  const [owned, plain] = [await tokenFrom(bob, 'reader', OWNED), await tokenFrom(bob)];

  const changed = await changePassword(bob);
  const { recoveryKey } = changed;
  const recovered = await ok(
    keyloft.anyone.post('/v1/recovery', { username: 'bob', recoveryKey, newPassword: NEW_PASSWORD }),
  );

  expect(changed.endedTokens.map(({ id }) => id)).toEqual([plain.id]);
  for (const { remainingTokens } of [changed, recovered])
    expect(remainingTokens).toEqual([{ id: owned.id, label: null, space: spaceId }]);
  await ok(keyloft.as(recovered.token).put(`${space}/items/a`, { value: 1 }));
  await keyloft.restart();
  expect([await outcome(owned.get(`${space}/items/a`)), await outcome(plain.get(space))]).toEqual([
    '200',
    '401 invalid_token',
  ]);
  expect(await ok(owned.get('/v1/session'))).toMatchObject({ kind: 'token', space: spaceId });
  await ok(keyloft.as(recovered.token).delete(`${space}/tokens/${owned.id}`));
  expect(await outcome(owned.get(space))).toBe('401 invalid_token');
});

test('it ends when its issuer is removed, unless the admin takes it over', async () => {
  const { ada, bob, cy, space, tokenFrom } = await startTeam({ bob: 'admin', cy: 'admin' });
  const [bobs, cys, plain] = [
    await tokenFrom(bob, 'reader', OWNED),
    await tokenFrom(cy, 'reader', OWNED),
    await tokenFrom(cy),
  ];
  const invitation = await ok(ada.post(`${space}/invitations`, { role: 'reader' }));
  const idsOf = (entries) => entries.map(({ id }) => id);
  expect(await outcome(cy.delete(`${space}/members/cy?keepTokens=true`))).toBe('400 invalid_request');

  expect(idsOf((await ok(ada.delete(`${space}/members/bob?keepInvitations=true`))).endedTokens)).toEqual([bobs.id]);
  const removal = await ok(ada.delete(`${space}/members/cy?keepTokens=true&keepInvitations=true`));

  expect([removal.endedTokens, removal.remainingTokens, removal.remainingInvitations].map(idsOf)).toEqual([
    [plain.id],
    [cys.id],
    [invitation.id],
  ]);
  await ok(cy.post('/v1/account/delete', { password }));
  expect(await Promise.all([bobs, cys, plain].map((job) => outcome(job.get(space))))).toEqual([
    '401 invalid_token',
    '200',
    '401 invalid_token',
  ]);
  expect((await ok(ada.get(`${space}/tokens`))).data).toMatchObject([{ id: cys.id, issuedBy: 'ada', owner: 'space' }]);
});

test('one list has every token that a user answers for, soonest expiry first, and says which were never used', async () => {
  const { ada, bob, space, spaceId, tokenFrom } = await startTeam({ bob: 'admin' });
  const elsewhere = await newSpace(bob, 'elsewhere');
  await ok(bob.put(`${elsewhere}/members/ada`, { role: 'writer' }));
  await ok(bob.post(`${elsewhere}/tokens`, { label: 'not hers', role: 'reader' }));
  await ok(ada.post('/v1/tokens', { password, label: 'laptop', ttlSeconds: 2000 }));
  await tokenFrom(bob, 'reader', { label: 'late', ttlSeconds: 3000 });
  const soon = await tokenFrom(bob, 'reader', { label: 'soon', ttlSeconds: 1000 });
  await ok(soon.get(`${space}/items`));

  const first = await ok(ada.get('/v1/tokens?spaces=true&limit=2'));
  const second = await ok(ada.get(`/v1/tokens?spaces=true&cursor=${first.next}`));

  expect([...first.data, ...second.data]).toMatchObject([
    { label: 'soon', used: true, space: spaceId, spaceName: 'deploy' },
    { label: 'laptop', used: false, space: null },
    { label: 'late', used: false, space: spaceId },
  ]);
  expect((await ok(ada.get('/v1/tokens'))).data).toMatchObject([{ label: 'laptop' }]);
});
