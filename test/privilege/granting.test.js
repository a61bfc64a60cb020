// Nobody gains by what they grant, nor learns by leaving.
import { expect, test } from 'vitest';
import { OPERATED, OPERATOR_TOKEN } from '../spaces/team.js';
import { ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { addPasskey, logInWith, publicUrl } from '../support/passkeys.js';

async function team(membership) {
  const keyloft = await startKeyloft({ ...OPERATED, publicUrl });
  const [ada, bob, cy, di] = await Promise.all(['ada', 'bob', 'cy', 'di'].map((name) => keyloft.signUp(name)));
  const space = `/v1/spaces/${(await ok(ada.post('/v1/spaces', { name: 'team' }))).id}`;
  const { expiresAt } = await ok(ada.put(`${space}/members/bob`, membership));
  return { keyloft, ada, bob, cy, di, space, expiresAt };
}

test('whom an admin for a time adds, invites, promotes or extends does not outlast them', async () => {
  const { ada, bob, di, space, expiresAt } = await team({ role: 'admin', ttlSeconds: 3600 });
  await ok(bob.put(`${space}/members/cy`, { role: 'admin' }));
  const { code } = await ok(bob.post(`${space}/invitations`, { role: 'reader', memberTtlSeconds: 86_400 }));
  await ok(di.post('/v1/invitations/accept', { code }));
  expect((await ok(ada.get(`${space}/members`))).data.map((member) => member.expiresAt)).toEqual([
    null,
    expiresAt,
    expiresAt,
    expiresAt,
  ]);
  expect(await outcome(bob.put(`${space}/members/cy`, { ttlSeconds: null }))).toBe('403 forbidden');

  await ok(ada.put(`${space}/members/di`, { ttlSeconds: null }));
  expect(await outcome(bob.put(`${space}/members/di`, { role: 'admin' }))).toBe('403 forbidden');
  expect(await ok(bob.put(`${space}/members/di`, { role: 'writer' }))).not.toHaveProperty('expiresAt');
});

test("a reader's dry run of leaving names no token or invitation of others", async () => {
  const { ada, bob, space } = await team({ role: 'reader' });
  await ok(ada.post(`${space}/tokens`, { label: 'deploy', role: 'reader' }));
  await ok(ada.post(`${space}/invitations`, { label: 'newcomer', role: 'reader' }));
  const planOf = async (who) => JSON.stringify(await ok(who.delete(`${space}/members/bob?dryRun`)));
  expect(await planOf(ada)).toMatch(/newcomer.*deploy/);
  expect(await planOf(bob)).not.toMatch(/newcomer|deploy/);
});

test('the only admin of a space that needs a second factor cannot delete their account without one either', async () => {
  const { keyloft, ada, bob, space } = await team({ role: 'reader' });
  await ok(bob.post(`${space}/accept`));
  await ok((await logInWith(keyloft, await addPasskey(ada))).patch(space, { requireSecondFactor: true }));
  const deleting = (who) => outcome(who.post('/v1/account/delete', { password: PASSWORD }));
  expect([await deleting(ada), await deleting(bob)]).toEqual(['409 last_admin', '204']);
});

test('an admin for a time keeps no token that the space owns, since it would end with them', async () => {
  const { ada, bob, cy, space } = await team({ role: 'admin', ttlSeconds: 3600 });
  await ok(ada.put(`${space}/members/cy`, { role: 'admin' }));
  await ok(cy.post(`${space}/tokens`, { label: 'ci', role: 'reader', owner: 'space', password: PASSWORD }));

  expect(await outcome(bob.delete(`${space}/members/cy?keepTokens=true`))).toBe('403 forbidden');
  expect((await ok(ada.delete(`${space}/members/cy?keepTokens=true`))).remainingTokens).toHaveLength(1);
});

test('an admin for a time still removes people after the operator has deleted the lasting one', async () => {
  const { keyloft, ada, bob, cy, space } = await team({ role: 'admin', ttlSeconds: 3600 });
  await ok(ada.put(`${space}/members/cy`, { role: 'reader' }));
  await ok(bob.post(`${space}/accept`));
  await ok(keyloft.as(OPERATOR_TOKEN).delete('/v1/admin/accounts/ada'));

  await ok(bob.delete(`${space}/members/cy`));

  expect([await outcome(cy.get(space)), await outcome(bob.put(`${space}/items/a`, { value: 1 }))]).toEqual([
    '404 not_found',
    '201',
  ]);
});
