import { expect, test } from 'vitest';
import { startTeam } from '../spaces/team.js';
import { shellOf } from '../support/command-line.js';
import { NEW_PASSWORD, ok, outcome, PASSWORD } from '../support/keyloft.js';
import { addPasskey, logInWith, publicUrl } from '../support/passkeys.js';

test('removing a passkey and signing out everywhere name the tokens that end, first on request', async () => {
  const { keyloft, ada, space, tokenFrom } = await startTeam({}, { publicUrl });
  const passkey = await addPasskey(ada);
  const stolen = await tokenFrom(await logInWith(keyloft, passkey), 'reader', { label: 'stolen' });
  await tokenFrom(ada, 'reader', { label: 'own' });
  await ok(ada.post('/v1/tokens', { label: 'cron', password: PASSWORD }));
  const shell = shellOf(keyloft.url, ada.token);
  const [{ id }] = await shell.json('passkeys list');

  expect(await shell.ok(`passkeys remove ${id} --dry-run`)).toContain('It would end the token stolen of deploy.');
  expect(await outcome(stolen.get(space))).toBe('200');
  expect(await shell.ok(`passkeys remove ${id}`)).toBe('Ended the token stolen of deploy.');
  expect(await outcome(stolen.get(space))).toBe('401 invalid_token');

  expect(await shell.ok('logout --everywhere --dry-run')).toMatch(/would end the token own.*\n.*token cron lives on/);
  expect(await shell.json('logout --everywhere --keep-tokens')).toMatchObject({
    endedTokens: [],
    remainingTokens: [{ label: 'own' }, { label: 'cron' }],
  });
});

test('a password change keeps the passkeys that are named, and a recovery key is confirmed', async () => {
  const { keyloft, ada } = await startTeam({}, { publicUrl });
  const [kept] = [await addPasskey(ada), await addPasskey(ada)];
  const shell = shellOf(keyloft.url, ada.token);
  await shell.ok('recovery-key confirm', ada.recoveryKey);
  expect((await shell.json('whoami')).recoveryKeySaved).toBe(true);

  const token = await shell.ok(`password --keep-passkeys ${kept.entry.id}`, `${PASSWORD}\n${NEW_PASSWORD}`);

  expect(await shellOf(keyloft.url, token).json('passkeys list')).toMatchObject([{ id: kept.entry.id }]);
});

test('adding a member again leaves their role, and removing one names whom they added', async () => {
  const { keyloft, ada, bob, space, rolesSeenBy } = await startTeam({ bob: 'admin', cy: null });
  const shell = shellOf(keyloft.url, ada.token);
  await ok(bob.put(`${space}/members/cy`, { role: 'writer' }));
  await ok(ada.post(`${space}/invitations`, { role: 'reader', label: 'intern' }));

  await shell.ok('members add deploy bob');

  expect(await rolesSeenBy(ada)).toMatchObject({ bob: 'admin' });
  expect(await shell.ok('members remove deploy bob')).toMatch(
    /invitation intern ends too.*\nThey added cy, who stays as writer/,
  );
});

test('the operator sees what deleting an account would destroy, and must choose that', async () => {
  const { keyloft, ada, operator, spaceId, tokenFrom } = await startTeam();
  await tokenFrom(ada);
  const shell = shellOf(keyloft.url, operator.token);

  expect(await shell.ok('admin delete-account ada --dry-run')).toContain(spaceId);
  expect(await shell.refusal('admin delete-account ada --yes')).toContain('--delete-spaces');
  await shell.ok('admin delete-account ada --yes --delete-spaces');

  expect(await shell.json('admin accounts')).toEqual([]);
});
