import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { describe, expect, onTestFinished, test } from 'vitest';
import { restoreSnapshot } from '../../src/features/operator/snapshots.js';
import { configOf } from '../../src/config.js';
import { untar } from '../support/archives.js';
import { NEW_PASSWORD, ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { newPlace } from '../support/places.js';
import { catalogColumn, startTeam } from './team.js';

const GONE = '404 not_found';

async function start(roles, settings) {
  const team = await startTeam(roles, { publicUrl: 'https://keys.example.com', ...settings });
  const { keyloft, ada, space } = team;
  return {
    ...team,
    invite: (terms, admin = ada) => ok(admin.post(`${space}/invitations`, { role: 'writer', ...terms })),
    look: (code) => keyloft.anyone.post('/v1/invitations/look', { code }),
    accept: (user, code) => user.post('/v1/invitations/accept', { code }),
    signUp: (username, invitation) => keyloft.anyone.post('/v1/accounts', { username, password: PASSWORD, invitation }),
  };
}

test('an invitation is looked at, redeemed once by its code or its link, and recorded', async () => {
  const { ada, bob, cy, space, spaceId, invite, look, accept, rolesSeenBy } = await start({ bob: null, cy: null });
  const { id, code, url, expiresAt } = await invite({ label: 'for Bob' });
  expect(url).toBe(`https://keys.example.com/console/#/invitation/${code}`);
  expect((await ok(ada.get(`${space}/invitations`))).data).toEqual([
    { id, label: 'for Bob', role: 'writer', issuedBy: 'ada', expiresAt, createdAt: expect.any(String) },
  ]);
  const view = { space: 'deploy', spaceId, invitedBy: 'ada', role: 'writer', expiresAt, maySignUp: true };
  expect(await ok(look(code))).toEqual(view);

  expect(await ok(accept(bob, ` ${url}\n`))).toMatchObject({
    id: spaceId,
    role: 'writer',
    accepted: true,
    addedBy: 'ada',
  });

  expect([await outcome(look(code)), await outcome(accept(cy, code))]).toEqual([GONE, GONE]);
  expect(await rolesSeenBy(bob)).toEqual({ ada: 'admin', bob: 'writer' });
  expect((await ok(ada.get(`${space}/invitations`))).data).toEqual([]);
  expect((await ok(ada.get(`${space}/audit?kind=access&limit=3`))).data).toMatchObject([
    { actor: 'bob', action: 'member.writer', target: 'bob' },
    { actor: 'bob', action: 'invitation.end', target: 'for Bob', reason: 'used' },
    { actor: 'ada', action: 'invitation.create', target: 'for Bob' },
  ]);
});

test('a code is no token, a token is no code, and only a login redeems one', async () => {
  const { keyloft, ada, bob, space, invite, look, accept, tokenFrom } = await start({ bob: null });
  const { code } = await invite();
  const personal = keyloft.as((await ok(bob.post('/v1/tokens', { password: PASSWORD, label: 'own' }))).token);

  for (const token of [code, code.replace('kli_', 'kl_')])
    expect(await outcome(keyloft.as(token).get(`${space}/items`))).toBe('401 invalid_token');
  const { token } = await tokenFrom(ada);
  const forged = code.slice(0, -4) + (code.endsWith('AAAA') ? 'BBBB' : 'AAAA');
  for (const other of [token, token.replace('kl_', 'kli_'), forged, '']) expect(await outcome(look(other))).toBe(GONE);
  expect(await outcome(accept(personal, code))).toBe('403 forbidden');
  expect(await outcome(ada.post(`${space}/invitations`, { role: 'reader', ttlSeconds: 31 * 86_400 }))).toMatch('400');
  expect(await outcome(look(code))).toBe('200');
});

test('of twenty redemptions at once, one succeeds', async () => {
  const { keyloft, ada, invite, accept, rolesSeenBy } = await start();
  const people = await Promise.all(Array.from({ length: 20 }, (_, n) => keyloft.signUp(`user ${n}`)));
  const { code } = await invite();

  const outcomes = await Promise.all(people.map((person) => outcome(accept(person, code))));

  expect(outcomes.toSorted()).toEqual(['200', ...Array(19).fill(GONE)]);
  expect(await rolesSeenBy(ada)).toEqual({ ada: 'admin', [`user ${outcomes.indexOf('200')}`]: 'writer' });
});

test("redeeming never changes a member's role, and a member does not use it up", async () => {
  const { ada, bob, invite, look, accept } = await start({ bob: 'reader' });
  const { code } = await invite({ role: 'admin' });
  expect([(await ok(accept(ada, code))).role, await outcome(look(code))]).toEqual(['admin', '200']);
  expect([(await ok(accept(bob, code))).role, await outcome(look(code))]).toEqual(['reader', '200']);
});

test('a full space refuses a redemption, and keeps the invitation', async () => {
  const { bob, invite, look, accept } = await start({ bob: null }, { maxMembers: 1 });
  const { code } = await invite();
  expect([await outcome(accept(bob, code)), await outcome(look(code))]).toEqual(['507 quota_exceeded', '200']);
});

test.for([
  ['is revoked', 'revoked', ({ ada, space }, { id }) => ok(ada.delete(`${space}/invitations/${id}`))],
  ['expires', 'expired', ({ keyloft }) => keyloft.advance(3601)],
  [
    'has an issuer who steps down',
    'issuer_demoted',
    ({ ada, space }) => ok(ada.put(`${space}/members/bob`, { role: 'writer' })),
  ],
  [
    'has an issuer who is removed',
    'issuer_removed',
    ({ ada, space }) => ok(ada.delete(`${space}/members/bob?keepTokens&keepInvitations`)),
  ],
  [
    'has an issuer who changes password',
    'password_change',
    ({ bob, changePassword }) => changePassword(bob, { keepTokens: true }),
  ],
  [
    'has an issuer who recovers',
    'recovery',
    ({ keyloft, bob }) =>
      ok(
        keyloft.anyone.post('/v1/recovery', {
          username: 'bob',
          recoveryKey: bob.recoveryKey,
          newPassword: NEW_PASSWORD,
        }),
      ),
  ],
])('an invitation that %s ends, and the audit trail says why', async ([, reason, end]) => {
  const team = await start({ bob: 'admin' });
  const { ada, bob, space, invite, look } = team;
  const [theirs, other] = [await invite({ label: 'theirs', ttlSeconds: 3600 }, bob), await invite()];

  await end(team, theirs);

  expect([await outcome(look(theirs.code)), await outcome(look(other.code))]).toEqual([GONE, '200']);
  await ok(ada.put(`${space}/items/next`, { value: 1 }));
  expect((await ok(ada.get(`${space}/audit?target=theirs`))).data[0]).toMatchObject({
    action: 'invitation.end',
    reason,
  });
});

test("an admin's invitation does not stand in for the admin whom a space has lost", async () => {
  const { bob, operator, space, invite, rolesSeenBy } = await start({ bob: 'writer' });
  await ok(bob.post(`${space}/accept`));
  await invite({ role: 'admin' });
  await ok(operator.delete('/v1/admin/accounts/ada'));
  expect(await rolesSeenBy(bob)).toEqual({ bob: 'admin' });
});

test('a snapshot carries no invitation, and its restore makes the space rotate even with the sessions kept', async () => {
  const { keyloft, ada, space, spaceId, invite, tokenFrom } = await start();
  const [{ id, code }, job] = [await invite(), await tokenFrom(ada)];
  const snapshot = await buffer(keyloft.core.operator.snapshot());
  const names = [...(await untar(snapshot)).keys()];
  expect([id, job.id].map((id) => names.includes(`tokens/${id}.db`))).toEqual([false, true]);

  const place = await newPlace();
  onTestFinished(place.remove);
  await restoreSnapshot(configOf(place.settings), Readable.from([snapshot]), true);
  const restored = await startKeyloft({}, { place });

  expect(await outcome(restored.anyone.post('/v1/invitations/look', { code }))).toBe(GONE);
  await ok(restored.as(ada.token).put(`${space}/items/next`, { value: 1 }));
  const generations = await restored.core.runtime.store.query((catalog) =>
    catalog.selectFrom('boxes').select('generation').where('id', '=', spaceId).execute(),
  );
  expect([generations, await outcome(restored.as(job.token).get(`${space}/items/next`))]).toEqual([
    [{ generation: 2 }],
    '200',
  ]);
});

describe('signing up', () => {
  async function startWith(signup) {
    const team = await start();
    await team.keyloft.restart(undefined, { signup });
    return team;
  }

  test("by a space's invitation makes one account, which is in the space", async () => {
    const { keyloft, ada, spaceId, invite, signUp, rolesSeenBy } = await startWith('invited');
    const { code } = await invite();
    expect(await outcome(signUp('uninvited'))).toBe('403 signup_closed');
    expect(await outcome(signUp('ada', code))).toBe('409 already_exists');

    const answers = await Promise.all(['bob', 'cy', 'dee'].map((name) => signUp(name, code)));

    expect(answers.map(({ status }) => status).toSorted()).toEqual([201, 404, 404]);
    const { username, space } = answers.find(({ status }) => status === 201).body;
    expect([space, await rolesSeenBy(ada)]).toEqual([spaceId, { ada: 'admin', [username]: 'writer' }]);
    expect(await catalogColumn(keyloft, 'accounts', 'id')).toHaveLength(2);
  });

  test('binds the invitation to the account when joining fails, so that only it can try again', async () => {
    const { keyloft, ada, cy, space, invite, look, accept, signUp } = await start({ cy: 'reader' }, { maxMembers: 2 });
    const { code } = await invite();

    const bob = await ok(signUp('bob', code));

    expect([bob.space, (await ok(look(code))).maySignUp]).toEqual([null, false]);
    await ok(ada.delete(`${space}/members/cy?keepInvitations=true`));
    expect([await outcome(accept(cy, code)), await outcome(signUp('dee', code))]).toEqual([GONE, GONE]);
    expect(await ok(accept(keyloft.as(bob.token), code))).toMatchObject({ role: 'writer' });
  });

  test("when it is closed takes the operator's invitation, once, and no space's", async () => {
    const { keyloft, operator, invite, look, signUp } = await startWith('closed');
    const ofSpace = await invite();
    expect([(await ok(look(ofSpace.code))).maySignUp, await outcome(signUp('bob', ofSpace.code))]).toEqual([
      false,
      '403 signup_closed',
    ]);
    const issue = () => ok(operator.post('/v1/admin/invitations', { ttlSeconds: 60 }));
    const [used, revoked, expiring] = [await issue(), await issue(), await issue()];
    expect(await ok(look(used.url))).toMatchObject({ space: null, maySignUp: true });

    await ok(operator.delete(`/v1/admin/invitations/${revoked.id}`));
    const outcomes = await Promise.all(['bob', 'cy'].map((name) => outcome(signUp(name, used.code))));

    expect(outcomes.toSorted()).toEqual(['201', GONE]);
    expect((await ok(operator.get('/v1/admin/invitations'))).data.map(({ id }) => id)).toEqual([expiring.id]);
    keyloft.advance(61);
    for (const { code } of [revoked, expiring]) expect(await outcome(signUp('dee', code))).toBe(GONE);
  });
});
