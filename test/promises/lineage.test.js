// Access ends with its cause: nothing does more than what made it, or outlives it, unless someone chose that.
import { describe, expect, test } from 'vitest';
import { newSpace, startTeam } from '../spaces/team.js';
import { NEW_PASSWORD as newPassword, ok, outcome, PASSWORD as password } from '../support/keyloft.js';
import { addPasskey, logInWith, publicUrl } from '../support/passkeys.js';

const labelsOf = (entries) => entries.map(({ label }) => label);

/** A thief has logged in by Ada's passkey, and has issued a token and an invitation. Ada has tokens of her own. */
async function robbed() {
  const team = await startTeam({}, { publicUrl });
  const { keyloft, ada, space, tokenFrom } = team;
  const passkey = await addPasskey(ada);
  const thief = await logInWith(keyloft, passkey);
  const token = await tokenFrom(thief, 'writer', { label: 'stolen' });
  const { code } = await ok(thief.post(`${space}/invitations`, { role: 'admin', label: 'back door' }));
  const own = [
    await tokenFrom(ada, 'reader', { label: 'proved', password }),
    await tokenFrom(ada, 'reader', { label: 'owned', owner: 'space', password }),
    keyloft.as((await ok(ada.post('/v1/tokens', { label: 'personal', password }))).token),
  ];
  const works = async (client) => (await client.get(`${space}/items`)).status === 200;
  const stolen = async () => ({
    token: await works(token),
    invitation: (await keyloft.anyone.post('/v1/invitations/look', { code })).status === 200,
  });
  return { ...team, passkey, thief, stolen, ownWork: async () => (await Promise.all(own.map(works))).every(Boolean) };
}

describe.each([
  ['removing the passkey', ({ ada, passkey }, query) => ada.delete(`/v1/passkeys/${passkey.entry.id}${query}`)],
  ['revoking the session', ({ ada, thief }, query) => ada.delete(`/v1/sessions/${thief.id}${query}`)],
  ['signing out everywhere', ({ ada }, query) => ada.post(`/v1/sessions/reset${query}`)],
])('%s', (_name, revoke) => {
  test('ends what the login issued, lists it first on request, and leaves what the password made', async () => {
    const scene = await robbed();
    const inSpace = { space: scene.spaceId, spaceName: 'deploy' };
    const listed = {
      endedTokens: [{ label: 'stolen', ...inSpace }],
      endedInvitations: [{ label: 'back door', ...inSpace }],
    };

    expect(await ok(revoke(scene, '?dryRun=true'))).toMatchObject(listed);
    expect(await scene.stolen()).toEqual({ token: true, invitation: true });
    expect(await outcome(scene.thief.get('/v1/session'))).toBe('200');

    expect(await ok(revoke(scene, ''))).toMatchObject(listed);
    expect(await scene.stolen()).toEqual({ token: false, invitation: false });
    expect([await outcome(scene.thief.get('/v1/session')), await scene.ownWork()]).toEqual(['401 invalid_token', true]);
  });

  test('spares the tokens on request, and never the invitations', async () => {
    const scene = await robbed();
    expect((await ok(revoke(scene, '?keepTokens=true'))).endedTokens).toEqual([]);
    expect(await scene.stolen()).toEqual({ token: true, invitation: false });
  });
});

test("the operator's ending of sessions ends what they issued, unless the tokens are kept", async () => {
  for (const keepTokens of [false, true]) {
    const { operator, stolen, ownWork } = await robbed();
    await ok(operator.delete(`/v1/admin/accounts/ada/sessions?keepTokens=${keepTokens}`));
    expect([await stolen(), await ownWork()]).toEqual([{ token: keepTokens, invitation: false }, true]);
  }
});

test.for([
  ['logs out', ({ thief }) => ok(thief.delete('/v1/session'))],
  ['lets the login expire', ({ keyloft }) => keyloft.advance(2 * 86_400)],
  [
    'signs out everywhere and keeps the tokens',
    async ({ thief }) => ok(thief.post('/v1/sessions/reset?keepTokens=true')),
  ],
])('a thief who %s leaves the token to the passkey', async ([, getAway]) => {
  const scene = await robbed();
  const { keyloft, passkey, stolen } = scene;
  await getAway(scene);

  const reset = await ok((await keyloft.logIn('ada')).post('/v1/sessions/reset'));
  expect(labelsOf(reset.remainingTokens)).toEqual(['stolen', 'proved', 'owned', 'personal']);
  expect((await stolen()).token).toBe(true);

  await ok(keyloft.as(reset.token).delete(`/v1/passkeys/${passkey.entry.id}`));
  expect(await stolen()).toEqual({ token: false, invitation: false });
});

test('a passkey cannot cut its tokens loose by removing itself', async () => {
  const { thief, passkey, stolen } = await robbed();
  const path = `/v1/passkeys/${passkey.entry.id}`;
  expect(await outcome(thief.delete(`${path}?keepTokens=true`))).toBe('403 forbidden');
  await ok(thief.delete(path));
  expect(await stolen()).toEqual({ token: false, invitation: false });
});

test('revoking your own session, whose token a thief may share, ends what it issued in every space', async () => {
  const { keyloft, ada, space, tokenFrom } = await startTeam();
  const other = await newSpace(ada, 'other');
  const tokens = [await tokenFrom(ada), await ok(ada.post(`${other}/tokens`, { label: 'ci', role: 'reader' }))];
  const { id } = await ok(ada.get('/v1/session'));

  expect((await ok(ada.delete(`/v1/sessions/${id}`))).endedTokens).toHaveLength(2);

  for (const { token } of [ada, ...tokens])
    expect(await outcome(keyloft.as(token).get(space))).toBe('401 invalid_token');
});

test('a password change that keeps tokens keeps those that its logins made', async () => {
  const { ada, stolen } = await robbed();
  await ok(ada.post('/v1/account/password', { password, newPassword, keepTokens: true }));
  expect(await stolen()).toEqual({ token: true, invitation: false });
});

describe('a member who goes', () => {
  async function invited() {
    const team = await startTeam({ bob: 'admin', cy: null, dee: null });
    const { keyloft, ada, bob, dee, space } = team;
    await ok(bob.put(`${space}/members/cy`, { role: 'admin' }));
    await ok(
      dee.post('/v1/invitations/accept', {
        code: (await ok(bob.post(`${space}/invitations`, { role: 'writer' }))).code,
      }),
    );
    const { code } = await ok(ada.post(`${space}/invitations`, { role: 'admin', label: 'in the chat' }));
    return {
      ...team,
      isOpen: async () => (await keyloft.anyone.post('/v1/invitations/look', { code })).status === 200,
    };
  }

  test('cannot come back by an invitation that they saw, and those whom they added are named', async () => {
    const { ada, space, isOpen } = await invited();
    const listed = {
      endedInvitations: [{ label: 'in the chat' }],
      remainingInvitations: [],
      addedMembers: [{ username: 'cy' }, { username: 'dee' }],
    };
    expect(await ok(ada.delete(`${space}/members/bob?dryRun=true`))).toMatchObject(listed);
    expect(await isOpen()).toBe(true);
    expect(await ok(ada.delete(`${space}/members/bob`))).toMatchObject(listed);
    expect(await isOpen()).toBe(false);
  });

  test.for([
    ['leaving', ({ bob, space }) => bob.delete(`${space}/members/bob`)],
    ['deleting their account', ({ bob }) => bob.post('/v1/account/delete', { password })],
  ])('by %s ends the invitations too', async ([, go]) => {
    const team = await invited();
    await ok(go(team));
    expect(await team.isOpen()).toBe(false);
  });

  test('leaves them open only if the admin who stays says so', async () => {
    const { ada, bob, space, isOpen } = await invited();
    const path = `${space}/members/bob?keepInvitations=true`;
    expect(await outcome(bob.delete(path))).toBe('400 invalid_request');
    expect(await ok(ada.delete(path))).toMatchObject({
      endedInvitations: [],
      remainingInvitations: [{ role: 'admin' }],
    });
    expect(await isOpen()).toBe(true);
  });
});

test("a token never acts above its issuer's present role, unless the space owns it", async () => {
  const { ada, bob, space, tokenFrom } = await startTeam({ bob: 'admin' });
  const jobs = [await tokenFrom(bob, 'writer'), await tokenFrom(bob, 'writer', { owner: 'space', password })];
  const writes = () => Promise.all(jobs.map((job) => outcome(job.put(`${space}/items/a`, { value: 1 }))));
  await writes();

  await ok(ada.put(`${space}/members/bob`, { role: 'reader' }));

  expect(await writes()).toEqual(['403 forbidden', '200']);
  expect((await ok(jobs[0].get(space))).role).toBe('reader');
  expect((await ok(ada.get(`${space}/tokens`))).data.map(({ role }) => role)).toEqual(['reader', 'writer']);
  await ok(ada.put(`${space}/members/bob`, { role: 'writer' }));
  expect(await writes()).toEqual(['200', '200']);
});

test('adding a member with no role makes a reader, and leaves alone one who is there', async () => {
  const { ada, space, rolesSeenBy } = await startTeam({ bob: 'admin', cy: null });
  const add = (name) => outcome(ada.put(`${space}/members/${name}`));
  expect([await add('bob'), await add('cy')]).toEqual(['200', '201']);
  expect(await rolesSeenBy(ada)).toEqual({ ada: 'admin', bob: 'admin', cy: 'reader' });
});

describe("a suspended account's tokens that a space owns", () => {
  async function suspended(terms) {
    const team = await startTeam({ bob: 'admin' });
    const { bob, operator, space, tokenFrom } = team;
    const [job, own] = [await tokenFrom(bob, 'reader', { owner: 'space', password }), await tokenFrom(bob)];
    await ok(job.get(space));
    const account = await ok(operator.patch('/v1/admin/accounts/bob', { suspended: true, ...terms }));
    expect(await outcome(own.get(space))).toBe('401 invalid_token');
    const uses = () =>
      Promise.all(
        [`${space}/items`, '/v1/session', '/v1/session/data'].map(async (path) => (await job.get(path)).status),
      );
    return { ...team, account, uses };
  }

  test.for([
    ['resuming', ({ operator }) => operator.patch('/v1/admin/accounts/bob', { suspended: false })],
    ['a removal that keeps them', ({ ada, space }) => ada.delete(`${space}/members/bob?keepTokens=true`)],
  ])('are paused, through a rotation and a restart, until %s', async ([, revive]) => {
    const team = await suspended();
    const { keyloft, ada, space, account, uses } = team;
    expect([account.pausedTokens, await uses()]).toEqual([1, [401, 401, 401]]);
    await ok(ada.post(`${space}/rotate`));
    await keyloft.restart();
    expect(await uses()).toEqual([401, 401, 401]);
    expect((await ok(ada.get(`${space}/tokens`))).data).toMatchObject([{ paused: true }]);

    await ok(revive(team));

    expect(await uses()).toEqual([200, 200, 200]);
  });

  test('keep working on request', async () => {
    const { account, uses } = await suspended({ keepSpaceTokens: true });
    expect([account.pausedTokens, await uses()]).toEqual([0, [200, 200, 200]]);
  });
});

describe('a login that asks for a short idle time', () => {
  test('lives while it is used and no longer, also after a password change and a reset', async () => {
    const { keyloft } = await startTeam();
    let { token } = await ok(keyloft.anyone.post('/v1/sessions', { username: 'ada', password, idleSeconds: 600 }));
    for (let uses = 0; uses < 3; uses++) {
      keyloft.advance(500);
      await ok(keyloft.as(token).get('/v1/items'));
    }
    ({ token } = await ok(keyloft.as(token).post('/v1/account/password', { password, newPassword })));
    ({ token } = await ok(keyloft.as(token).post('/v1/sessions/reset', { password: newPassword })));
    keyloft.advance(601);
    expect(await outcome(keyloft.as(token).get('/v1/items'))).toBe('401 invalid_token');
  });

  test('may come from a sign-up or a recovery, and may not ask for more than the server gives', async () => {
    const { keyloft, ada } = await startTeam();
    const { anyone } = keyloft;
    const logins = [
      await ok(anyone.post('/v1/accounts', { username: 'bob', password, idleSeconds: 60 })),
      await ok(
        anyone.post('/v1/recovery', { username: 'ada', recoveryKey: ada.recoveryKey, newPassword, idleSeconds: 60 }),
      ),
    ];
    keyloft.advance(61);
    for (const { token } of logins) expect(await outcome(keyloft.as(token).get('/v1/items'))).toBe('401 invalid_token');
    const { body } = await anyone.post('/v1/sessions', { username: 'bob', password, idleSeconds: 86_401 });
    expect(body.errors).toEqual([{ path: 'idleSeconds', message: expect.stringContaining('at most 86400') }]);
  });
});

test('a recovery key counts as saved once it has been presented, and a new one does not', async () => {
  const { keyloft, ada, bob } = await startTeam({ bob: null });
  const isSaved = async ({ token }) => (await ok(keyloft.as(token).get('/v1/account'))).recoveryKeySaved;
  const confirm = ({ recoveryKey }) => outcome(ada.post('/v1/account/recovery-key/confirm', { recoveryKey }));

  expect([await confirm(bob), await isSaved(ada)]).toEqual(['400 invalid_request', false]);
  expect([await confirm(ada), await isSaved(ada), await isSaved(bob)]).toEqual(['204', true, false]);
  const { recoveryKey } = await ok(ada.post('/v1/account/recovery-key', { password }));
  expect([await confirm(ada), await isSaved(ada)]).toEqual(['400 invalid_request', false]);
  expect(await isSaved(await ok(ada.post('/v1/account/password', { password, newPassword, recoveryKey })))).toBe(true);
});
