import { expect, test } from 'vitest';
import { codeAt } from '../support/authenticators.js';
import { shellOf } from '../support/command-line.js';
import { ok, outcome, PASSWORD } from '../support/keyloft.js';
import { addPasskey, logInWith, publicUrl } from '../support/passkeys.js';
import { startTeam } from './team.js';

/** Turns on someone's second factor, and gives a function that makes the next code. */
async function withCodes(keyloft, person) {
  const { secret } = await ok(person.post('/v1/account/totp', { password: PASSWORD }));
  const nextCode = () => (keyloft.advance(30), codeAt(secret, keyloft.now()));
  await ok(person.post('/v1/account/totp/confirm', { code: nextCode() }));
  const logIn = async () =>
    keyloft.as(
      (
        await ok(
          keyloft.anyone.post('/v1/sessions', { username: person.username, password: PASSWORD, code: nextCode() }),
        )
      ).token,
    );
  return { nextCode, logIn };
}

test('a space that requires a second factor admits only what began with a code or a passkey', async () => {
  const team = await startTeam({ bob: 'writer', cy: 'reader', di: 'reader' }, { publicUrl });
  const { keyloft, ada, bob, cy, di, space } = team;
  const [item, job] = [`${space}/items/x`, await team.tokenFrom(ada, 'reader', { password: PASSWORD })];
  await ok(ada.put(item, { value: 1 }));
  const tokenOf = async (person, code) =>
    keyloft.as((await ok(person.post('/v1/tokens', { password: PASSWORD, code, label: 'job' }))).token);
  const early = await tokenOf(bob);
  for (let reads = 0; reads < 3; reads++) await ok(bob.get(item));
  const [adas, bobs, passkey] = [await withCodes(keyloft, ada), await withCodes(keyloft, bob), await addPasskey(cy)];
  const required = { requireSecondFactor: true };
  expect(await outcome(ada.patch(space, required))).toBe('403 second_factor_required');
  const admin = await adas.logIn();

  const plan = await ok(admin.patch(`${space}?dryRun`, required));
  expect(plan.stopped.slice(1)).toEqual([
    { username: 'bob', secondFactor: true, logins: 1, tokens: 1 },
    { username: 'cy', secondFactor: true, logins: 1, tokens: 0 },
    { username: 'di', secondFactor: false, logins: 1, tokens: 0 },
  ]);
  expect([plan.requireSecondFactor, await outcome(di.get(item))]).toEqual([false, '200']);
  const shell = shellOf(keyloft.url, admin.token);
  expect(await shell.refusal('spaces require-second-factor deploy')).toMatch(/di has no second factor.*--yes/s);
  await shell.ok('spaces require-second-factor deploy --yes');
  await ok(admin.post(`${space}/rotate`));

  for (const client of [ada, bob, early, cy, di])
    expect(await outcome(client.get(item))).toBe('403 second_factor_required');
  const strong = await bobs.logIn();
  const renewed = keyloft.as((await ok((await adas.logIn()).post('/v1/sessions/reset', {}))).token);
  for (const client of [job, strong, renewed, await tokenOf(bob, bobs.nextCode()), await logInWith(keyloft, passkey)])
    expect(await outcome(client.get(item))).toBe('200');
  expect((await ok(di.get('/v1/spaces'))).data).toMatchObject([{ problem: 'second_factor_required' }]);
  expect(await outcome(di.delete(`${space}/members/di`))).toBe('200');
  const { code } = await ok(renewed.post(`${space}/invitations`, { role: 'reader' }));
  expect(await outcome(di.post('/v1/invitations/accept', { code }))).toBe('403 second_factor_required');
  expect((await ok(renewed.get(`${space}/invitations`))).data).toHaveLength(1);
  const eve = await keyloft.signUp('eve');
  await ok(renewed.patch(space, { requireSecondFactor: false }));
  await ok(eve.post('/v1/invitations/accept', { code }));
  await ok(renewed.patch(space, required));
  expect(await outcome(eve.post('/v1/account/delete', { password: PASSWORD }))).toBe('204');

  await ok(strong.post('/v1/account/totp/disable', { password: PASSWORD, code: bobs.nextCode() }));
  const { data } = await ok(renewed.get(`${space}/members`));
  expect(data.map(({ secondFactor, accepted }) => [secondFactor, accepted])).toEqual([
    [true, true],
    [false, false],
    [true, false],
  ]);
  await ok(renewed.patch(space, { requireSecondFactor: false }));
  expect(await outcome(cy.get(item))).toBe('200');
});

test("a space's successor follows its last admin, ahead of a writer, and is forgotten on leaving", async () => {
  const team = await startTeam({ bob: 'writer', cy: 'reader', di: null });
  const { keyloft, ada, bob, cy, space, operator } = team;
  for (const successor of ['cy', 'di', 'nobody'])
    expect(await outcome(ada.patch(space, { successor }))).toBe('400 invalid_request');
  for (const member of [bob, cy]) await ok(member.post(`${space}/accept`));
  await ok(ada.patch(space, { successor: 'cy' }));
  await ok(ada.delete(`${space}/members/cy`));
  await ok(ada.put(`${space}/members/cy`));
  expect((await ok(ada.get(space))).successor).toBeNull();
  await ok(cy.post(`${space}/accept`));
  expect(await shellOf(keyloft.url, ada.token).ok('spaces successor deploy CY')).toMatch(/^cy becomes an admin/);

  await ok(operator.delete(`/v1/admin/accounts/ada`));

  expect(await team.rolesSeenBy(bob)).toEqual({ bob: 'writer', cy: 'admin' });
});

test('the tokens that have ended are listed with their time and reason, before a rotation and after it', async () => {
  const team = await startTeam({ bob: 'admin' });
  const { keyloft, ada, bob, space } = team;
  const revoked = await team.tokenFrom(ada, 'reader', { label: 'revoked' });
  await team.tokenFrom(bob, 'writer', { label: 'of bob' });
  await team.tokenFrom(ada, 'reader', { label: 'short', ttlSeconds: 60 });
  await team.tokenFrom(ada, 'reader', { label: 'live' });
  await ok(ada.delete(`${space}/tokens/${revoked.id}`));
  await ok(ada.delete(`${space}/members/bob`));
  keyloft.advance(120);

  for (const next of [() => keyloft.sweep(), () => ok(ada.post(`${space}/rotate`)), () => {}]) {
    expect((await ok(ada.get(`${space}/tokens?ended=true`))).data).toMatchObject([
      { label: 'short', endReason: 'expired' },
      { label: 'of bob', endReason: 'issuer_removed', role: 'writer', issuedBy: 'bob' },
      { id: revoked.id, endReason: 'revoked', endedAt: expect.any(String) },
    ]);
    await next();
  }
  expect(await shellOf(keyloft.url, ada.token).ok('tokens --ended --all')).toMatch(
    /of bob +deploy +writer .* issuer_removed/,
  );
});
