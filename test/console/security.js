import { TOTP } from 'otpauth';
import { expect, test } from 'vitest';
import { NEW_PASSWORD, ok, outcome, PASSWORD } from '../support/keyloft.js';
import { ADMIN_TOKEN, shared, signUp, visit, visitAs } from './browser.js';

const logInOutcome = ({ username }, password = PASSWORD) =>
  outcome(shared.keyloft.anyone.post('/v1/sessions', { username, password }));

test('a token is made, the password changed, and the account deleted', async () => {
  const ada = await signUp('ada');
  const tab = await visitAs(ada, '/security');
  await tab.press('New token');
  await tab.fill({ 'What it is for': 'laptop', 'Your password': 'wrong' });
  await tab.press('Make the token');
  await tab.page.locator('[name=password][aria-invalid=true]').waitFor();
  await tab.fill({ 'Your password': PASSWORD });
  await tab.press('Make the token');
  await tab.press('Done');
  await tab.check('security');
  await tab.press('Change password');
  await tab.fill({ 'New password': NEW_PASSWORD, 'Your password': PASSWORD });
  await tab.press('Change password');
  await tab.sees('These tokens ended: laptop');
  await tab.saveRecoveryKey();
  expect(await logInOutcome(ada, NEW_PASSWORD)).toBe('201');
  await tab.press('Delete account');
  await tab.fill({ 'Your password': NEW_PASSWORD });
  await tab.press('Delete for ever');
  await tab.sees('Your account has been deleted');
  expect(await logInOutcome(ada, NEW_PASSWORD)).toBe('401 invalid_credentials');
});

test('a second factor is asked for at a login, and a passkey needs none', async () => {
  const ada = await signUp('ada');
  const tab = await visitAs(ada, '/security');
  await tab.addAuthenticator();
  await tab.press('Add a passkey');
  await tab.fill({ Name: 'phone', 'Your password': PASSWORD });
  await tab.press('Continue');
  await tab.press('Set up');
  await tab.fill({ 'Your password': PASSWORD });
  await tab.press('Continue');
  const app = new TOTP({ secret: await tab.shown('Setup key') });
  await tab.check('second-factor');
  await tab.fill({ Code: app.generate() });
  await tab.press('Turn on');
  await tab.press('Lock');
  await tab.logIn(ada);
  // The code that turned it on is spent, so this is the next one.
  await tab.fill({ Code: app.generate({ timestamp: Date.now() + 30_000 }) });
  await tab.press('Log in');
  await tab.press('Lock');
  await tab.press('Use a passkey');
  await tab.role('list', 'Passkeys').getByText('phone').waitFor();
  await tab.press('New token');
  await tab.field('Code').waitFor();
});

test('with the second factor on, a passkey is added with a code', async () => {
  const tab = await visitAs(await signUp('ada'), '/security');
  await tab.addAuthenticator();
  await tab.press('Set up');
  await tab.fill({ 'Your password': PASSWORD });
  await tab.press('Continue');
  const app = new TOTP({ secret: await tab.shown('Setup key') });
  await tab.fill({ Code: app.generate() });
  await tab.press('Turn on');
  await tab.closed();
  await tab.press('Add a passkey');
  await tab.fill({ Name: 'phone', 'Your password': PASSWORD, Code: app.generate({ timestamp: Date.now() + 30_000 }) });
  await tab.press('Continue');
  await tab.role('list', 'Passkeys').getByText('phone').waitFor();
});

test('the operator sets a quota, suspends, invites and takes a snapshot, with a token that is never stored', async () => {
  const ada = await signUp('ada');
  const tab = await visit('/operator');
  await tab.fill({ 'Admin token': 'wrong' });
  await tab.press('Open');
  await tab.sees('not the admin token');
  await tab.fill({ 'Admin token': ADMIN_TOKEN });
  await tab.press('Open');
  await tab.fill({ 'Find by username or id': ada.username });
  await tab.choose(`More for ${ada.username}`, 'Set the quota');
  await tab.fill({ 'Quota in MiB': '5' });
  await tab.press('Save');
  await tab.sees('of 5 MiB');
  await tab.choose(`More for ${ada.username}`, 'Suspend');
  await tab.press('Suspend');
  await tab.sees(/^Suspended$/);
  expect(await logInOutcome(ada)).toBe('403 suspended');
  await tab.check('operator');
  expect((await tab.download('Download a snapshot')).bytes.toString('latin1', 257, 262)).toBe('ustar');
  await tab.press('Invite by link');
  await tab.press('Make the link');
  const link = await tab.shown('Link');
  expect(await tab.page.evaluate(() => JSON.stringify([{ ...sessionStorage }, { ...localStorage }]))).not.toContain(
    ADMIN_TOKEN,
  );
  await tab.press('Done');
  await tab.page.goto(link);
  await tab.sees('You are invited to make an account');
});

test('one session is ended, and then all the others, while this one goes on', async () => {
  const ada = await signUp('ada');
  const { token } = await ok(
    shared.keyloft.anyone.post('/v1/sessions', { username: ada.username, password: PASSWORD, label: 'tablet' }),
  );
  const { id } = await ok(ada.post('/v1/spaces', { name: 'shop' }));
  const job = await ok(
    shared.keyloft.as(token).post(`/v1/spaces/${id}/tokens`, { label: 'from there', role: 'reader' }),
  );
  const states = () => Promise.all([shared.keyloft.as(token), ada].map((who) => outcome(who.get('/v1/session'))));
  const tab = await visitAs(ada, '/security');
  const rows = tab.role('list', 'Sessions').getByRole('listitem');
  await rows.filter({ hasText: 'tablet' }).getByRole('button', { name: 'End' }).click();
  await tab.role('list', 'Tokens that end').getByText('from there').waitFor();
  await tab.check('end-session');
  await tab.press('End');
  await tab.gone('tablet');
  expect(await states()).toEqual(['401 invalid_token', '200']);
  expect(await outcome(shared.keyloft.as(job.token).get('/v1/session'))).toBe('401 invalid_token');
  await tab.press('End all others');
  await tab.press('End them');
  await tab.closed();
  expect(await states()).toEqual(['401 invalid_token', '401 invalid_token']);
  await tab.page.reload();
  await tab.sees('This one');
  expect(await rows.count()).toBe(1);
});

test('the recovery key is replaced, and a check tells the new one from the old', async () => {
  const ada = await signUp('ada');
  const tab = await visitAs(ada, '/security');
  await tab.press('Replace');
  await tab.fill({ 'Your password': PASSWORD });
  await tab.press('Replace');
  await tab.sees('Save your new recovery key');
  await tab.page.keyboard.press('Escape');
  await tab.check('new-recovery-key');
  const key = await tab.saveRecoveryKey();
  await tab.press('Check');
  await tab.fill({ 'Recovery key': ada.recoveryKey });
  await tab.press('Check');
  await tab.sees('This is not your current recovery key');
  await tab.fill({ 'Recovery key': `# A comment\n${key}\n` });
  await tab.press('Check');
  await tab.sees('That is your current recovery key');
  expect((await ok(ada.get('/v1/account'))).recoveryKeySaved).toBe(true);
});

test("the server ends the console's login soon after the console would have locked", async () => {
  const ada = await signUp('ada');
  await visitAs(ada, '/security');
  const [, { createdAt, expiresAt }] = (await ok(ada.get('/v1/sessions'))).data;
  expect(Date.parse(expiresAt) - Date.parse(createdAt)).toBeLessThan(35 * 60_000);
});

test("a dialog's form comes back after a lock, without its password, and only for the same account", async () => {
  const [ada, bob] = [await signUp('ada'), await signUp('bob')];
  const tab = await visitAs(ada, '/security');
  const other = await tab.another('/');
  await tab.press('New token');
  await tab.fill({ 'What it is for': 'typed with care', 'Your password': PASSWORD });
  await tab.field('Access').selectOption('writer');
  await other.press('Lock');
  await tab.sees('Log in to go on with what you were typing');
  expect(await tab.page.content()).not.toContain('typed with care');
  await tab.logIn(ada);
  const values = ['What it is for', 'Access', 'Your password'].map((label) => tab.field(label).inputValue());
  expect(await Promise.all(values)).toEqual(['typed with care', 'writer', '']);
  await other.press('Lock');
  await tab.logIn(bob);
  await tab.sees('This one');
  expect(await tab.page.getByRole('dialog').count()).toBe(0);
});
