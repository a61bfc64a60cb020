// A confirmation binds what it showed, a repeat does nothing more, and an action says all that it ends.
import { expect, test } from 'vitest';
import { NEW_PASSWORD, ok, outcome, PASSWORD } from '../support/keyloft.js';
import { fileOf, listOf, newName, put, shared, signUp, team, valueOf, visit, visitAs } from './browser.js';

const STALE = 'Something has changed since the preview';
const NO_WORKER = { serviceWorkers: 'block' };

test('a .env import is refused if another tab has changed something since its preview', async () => {
  const ada = await signUp('ada');
  await put(ada, 'A', 'same');
  const tab = await visitAs(ada, '/keychain/items?env=import');
  await tab.fill({ Contents: 'A=same\nB=new' });
  await tab.field('Into the folder').press('Enter');
  await tab.sees('1 new, 0 changed');
  await tab.page.keyboard.press('Enter');

  const other = await tab.another('/keychain/items?edit=A');
  await other.fill({ Value: 'from the other tab' });
  await other.press('Save');
  await other.closed();
  await tab.press('Import');
  await tab.sees(STALE);
  expect(await valueOf(ada, 'A')).toBe('from the other tab');

  await tab.press('Preview');
  await tab.sees('1 new, 1 changed');
  await tab.press('Import');
  await tab.press('Undo');
  await expect.poll(() => valueOf(ada, 'A')).toBe('from the other tab');
});

test('a replace lists what goes, and is refused once there is more', async () => {
  const ada = await signUp('ada');
  await put(ada, 'kept', 'before');
  const { fileName } = await ok(ada.post('/v1/backups', {}));
  await put(ada, 'kept', 'after');
  await put(ada, 'newer', 1);
  const tab = await visitAs(ada, '/backups');
  await tab.choose(`More for ${fileName}`, 'Restore');
  await tab.fill({ 'Recovery key': ` ${ada.recoveryKey.slice(0, 30)} ${ada.recoveryKey.slice(30)}` });
  await tab.field('What is there already').selectOption('replace');
  await tab.press('Check what it would do');
  expect(await tab.role('list', '3 records that are here now go').textContent()).toMatch(
    /kept.*overwritten.*newer.*removed/,
  );
  await tab.check('replace');

  await ok(ada.post('/v1/contacts', { name: 'Unseen' }));
  await tab.press('Restore');
  await tab.sees(STALE);
  expect(await listOf(ada, 'contacts')).toHaveLength(1);
  await tab.press('Check what it would do');
  await tab.sees('Unseen');
});

test("a space's backup is named after it, and a file of one goes nowhere unasked", async () => {
  const { grace, id } = await team('reader');
  const backup = await ok(grace.post('/v1/backups', { space: id, password: PASSWORD }));
  const tab = await visitAs(grace, '/backups');
  await tab.sees('The space “Deploy”');
  await tab.press('Restore a file');
  await tab.pick('Choose a file', fileOf('b.tar.age', await ok(grace.download(`/v1/backups/${backup.id}`))));
  await tab.fill({ 'Recovery key': grace.recoveryKey });
  expect(await tab.role('button', 'Check what it would do').isDisabled()).toBe(true);
  await tab.field('Restore into').selectOption('keychain');
  await tab.press('Check what it would do');
  await tab.sees('This is a backup of the space “Deploy”, and it goes into your own keychain');
});

test('"Admit" lets in nobody who has withdrawn, and the guest is not told that they were turned away', async () => {
  const [ada, bob] = [await signUp('ada'), await signUp('bob')];
  const { id, joinCode } = await ok(ada.post('/v1/parties', { name: 'Meetup' }));
  await ok(bob.post('/v1/parties/join', { joinCode, name: 'Bob' }));
  const [host, guest] = [await visitAs(ada, `/parties/${id}`, NO_WORKER), await visitAs(bob, `/parties/${id}`)];
  await host.page.route('**/admit', async (route) => {
    await guest.press('Withdraw');
    await guest.sees('You have withdrawn');
    await route.continue();
  });
  await host.press('Admit Bob');
  await host.sees('nobody was admitted');
  expect(await outcome(bob.get(`/v1/parties/${id}`))).toBe('404 not_found');
  await guest.go(`/parties/${id}`);
  await guest.sees('You are not in this party');
});

test('a save whose answer is lost says so, and repeating it makes nothing more', async () => {
  const ada = await signUp('ada');
  const tab = await visitAs(ada, '/keychain/passwords?add=password', NO_WORKER);
  await tab.fill({ Title: 'Mill', Username: 'ada', Password: 'first' });
  for (const next of ['/keychain/passwords?edit=passwords%2FMill', undefined]) {
    await tab.loseAnswer('PUT', '**/v1/items/*');
    await tab.press('Save');
    await tab.sees('It may have been done all the same');
    await tab.press('Save');
    await tab.closed();
    if (next) await tab.go(next).then(() => tab.fill({ Password: 'second' }));
  }
  expect(await listOf(ada, 'items')).toMatchObject([{ name: 'passwords/Mill', version: 2 }]);
});

test('a password change whose answer is lost says what happened, and a notice stays until a recovery key is confirmed', async () => {
  const ada = await signUp('ada');
  const tab = await visitAs(ada, '/security', NO_WORKER);
  await tab.press('Change password');
  await tab.sees('your drops end');
  await tab.fill({ 'New password': NEW_PASSWORD, 'Your password': PASSWORD });
  await tab.loseAnswer('POST', '**/v1/account/password');
  await tab.press('Change password');
  await tab.sees('Your password was changed, but the answer was lost');
  await tab.logIn(ada, NEW_PASSWORD);

  for (const isLeft of [true, false]) {
    await tab.press('Make another');
    await tab.fill({ 'Your password': NEW_PASSWORD });
    await tab.press('Replace');
    await tab.sees('Save your new recovery key');
    if (isLeft) await tab.go('/keychain/items').then(() => tab.closed());
    if (isLeft) await tab.check('unconfirmed-recovery-key');
  }
  await tab.saveRecoveryKey();
  await tab.gone('Your recovery key is not confirmed');
});

test('a recovery says before and after what it ends, and a sign-up ends the login before it', async () => {
  const ada = await signUp('ada');
  await ok(ada.post('/v1/tokens', { label: 'laptop', password: PASSWORD }));
  const tab = await visit('/recover');
  await tab.sees('your second factor is turned off');
  await tab.fill({
    Username: ada.username,
    'Recovery key': ada.recoveryKey.replace(/.{40}/, '$&\n '),
    'New password': NEW_PASSWORD,
  });
  await tab.press('Set the new password');
  await tab.sees(/drops have ended.*no second factor.*These tokens ended: laptop/);

  const token = await tab.page.evaluate(() => JSON.parse(Object.values(sessionStorage)[0]).token);
  const state = () => outcome(shared.keyloft.as(token).get('/v1/session'));
  await tab.go('/sign-up');
  await tab.sees('This logs you out of that account');
  expect(await state()).toBe('200');
  await tab.signUp(newName('eve'));
  await expect.poll(state).toBe('401 invalid_token');
});

test('"Add member" changes no role, a role change adds nobody, and a member does not use up an invitation', async () => {
  const { grace, bob, box, path } = await team('reader');
  const roles = async () => (await ok(grace.get(`${box}/members`))).data.map(({ role }) => role);
  const { url } = await ok(grace.post(`${box}/invitations`, { role: 'admin' }));
  const member = await visitAs(bob);
  await member.go(new URL(url).hash.slice(1));
  await member.sees('You are in this space already, as reader');
  await member.press('Open the space');
  await member.sees('You are a reader');
  expect((await ok(grace.get(`${box}/invitations`))).data).toHaveLength(1);

  const tab = await visitAs(grace, `${path}/members`, NO_WORKER);
  await tab.press('Add member');
  await tab.fill({ Username: bob.username.toUpperCase() });
  await tab.press('Add');
  await tab.sees('They are a member already');
  expect(await roles()).toEqual(['admin', 'reader']);
  await tab.press('Cancel');
  await tab.page.route('**/members/*', (route) =>
    ok(grace.delete(`${box}/members/${bob.username}`)).then(() => route.continue()),
  );
  await tab.field(`Role of ${bob.username}`).selectOption('writer');
  await tab.sees('They are no longer a member');
  expect(await roles()).toEqual(['admin']);
});

test('a new item whose answer was lost does not pass for one under another name', async () => {
  const ada = await signUp('ada');
  const tab = await visitAs(ada, '/keychain/items?add=item', NO_WORKER);
  await tab.fill({ Name: 'A', Value: 'same' });
  await tab.loseAnswer('PUT', '**/v1/items/*');
  await tab.press('Save');
  await tab.sees('It may have been done all the same');
  await tab.fill({ Name: 'B' });
  await tab.press('Save');
  await tab.sees('Saved “B”');
  expect(await valueOf(ada, 'B')).toBe('same');
});

test('a space is not deleted with more in it than the question has counted', async () => {
  const ada = await signUp('ada');
  const { id } = await ok(ada.post('/v1/spaces', { name: 'Deploy' }));
  const tab = await visitAs(ada, `/spaces/${id}/settings`);
  await tab.press('Delete');
  await tab.fill({ 'Type its name to confirm': 'Deploy' });
  await put(ada, 'late', 1, `/v1/spaces/${id}`);
  await tab.press('Delete for everyone');
  await tab.sees(STALE);
  expect(await valueOf(ada, 'late', `/v1/spaces/${id}`)).toBe(1);
});

test('a step down from admin names the invitations that end, and a removal says what ended beyond its preview', async () => {
  const { grace, bob, box, path } = await team('admin');
  await ok(bob.post(`${box}/invitations`, { role: 'reader', label: 'for the intern' }));
  const tab = await visitAs(grace, `${path}/members`);
  await tab.field(`Role of ${bob.username}`).selectOption('writer');
  expect(await tab.role('list', 'Invitations that end').textContent()).toBe('for the intern');
  await tab.check('step-down');
  await tab.press('Cancel');
  expect((await ok(grace.get(`${box}/invitations`))).data).toHaveLength(1);

  await tab.choose(`More for ${bob.username}`, 'Remove');
  await tab.role('list', 'Invitations that end').waitFor();
  await ok(bob.post(`${box}/tokens`, { role: 'reader', label: 'at the last moment' }));
  await tab.press('Remove');
  await tab.sees(/have ended too: at the last moment$/);
});

test('"Turn away" removes nobody who was admitted meanwhile, and a join code that was replaced is not shown', async () => {
  const [ada, bob] = [await signUp('ada'), await signUp('bob')];
  const { id, joinCode } = await ok(ada.post('/v1/parties', { name: 'Meetup' }));
  await ok(bob.post('/v1/parties/join', { joinCode, name: 'Bob' }));
  const tab = await visitAs(ada, `/parties/${id}`);
  await tab.press('Turn Bob away');
  await ok(ada.post(`/v1/parties/${id}/admit`, {}));
  await tab.press('Turn away');
  await tab.sees('They are no longer waiting');
  expect(await outcome(bob.get(`/v1/parties/${id}`))).toBe('200');
  await tab.press('Cancel');

  await tab.go(`/parties/${id}?show=invite`);
  await tab.press('Make a new code');
  await tab.sees('The present code');
  await tab.press('Make a new code');
  await tab.shown('Join code');
  await ok(ada.post(`/v1/parties/${id}/join-code`, {}));
  await tab.page.reload();
  await tab.sees('does not have the present one');
});

test("a dismissal ticks off one row of two with its name, and a row says that it holds someone's own token", async () => {
  const { grace, bob, box, path } = await team('reader');
  const { token } = await ok(grace.post('/v1/tokens', { label: 'laptop', password: PASSWORD }));
  await put(grace, 'deploy', token, box);
  await ok(grace.upload(`${box}/files/deploy`, 'a file'));
  for (const kind of ['items', 'files']) await ok(bob.download(`${box}/${kind}/deploy`));
  const tab = await visitAs(grace, `${path}/members/seen?member=${bob.username}`);
  const row = tab.role('list', 'Checklist').getByRole('listitem').filter({ hasText: 'until its owner revokes it' });
  await row.getByRole('button', { name: 'Dismiss deploy' }).click();
  await tab.fill({ 'Why it needs no change': 'revoked soon' });
  await tab.press('Dismiss');
  await tab.sees('1 secret to change');
});
