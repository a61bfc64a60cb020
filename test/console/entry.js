import { expect, test } from 'vitest';
import { NEW_PASSWORD, ok, outcome, PASSWORD } from '../support/keyloft.js';
import { newName, put, shared, signUp, valueOf, visit, visitAs } from './browser.js';

test('a new user signs up, saves the recovery key, and recovers with it', async () => {
  const username = newName('edda');
  const tab = await visit();
  await tab.sees('Create an account');
  await tab.check('login');
  await tab.follow('Create an account');
  await tab.role('button', 'Create account').waitFor();
  await tab.fill({ Username: username, Password: 'passwordpassword' });
  await tab.sees('easy to guess');
  await tab.press('Create account');
  await tab.sees('too short, or too easy to guess');
  await tab.check('sign-up');
  await tab.fill({ Password: PASSWORD });
  await tab.press('Create account');
  const saved = String((await tab.download('Download')).bytes);
  await tab.fill({ 'Last 6 characters of your copy': 'wrong' });
  await tab.press('I have saved it');
  await tab.sees('not how the key ends');
  await tab.check('recovery-key');
  await tab.fill({ 'Last 6 characters of your copy': saved.trim().slice(-6) });
  await tab.press('I have saved it');
  await tab.sees('No items yet');
  await tab.check('empty');
  await tab.press('Lock');
  await tab.follow('Forgot your password?');
  await tab.fill({ 'Recovery key': saved, Username: username, 'New password': NEW_PASSWORD });
  await tab.check('recover');
  await tab.press('Set the new password');
  await tab.sees('No items yet');
  expect((await shared.keyloft.logIn(username, NEW_PASSWORD)).token).toBeTruthy();
});

test('a login leads to where one was going, survives a reload, and locking leaves no secret in any tab', async () => {
  const ada = await signUp('ada');
  await put(ada, 'db/url', 'the-hidden-value');
  const tab = await visit('/keychain/items?folder=db%2F');
  await tab.logIn(ada, 'not the password');
  await tab.page.getByRole('alert').waitFor();
  await tab.logIn(ada);
  await tab.sees('1 failed login since');
  await tab.page.reload();
  await tab.press('Reveal db/url');
  await tab.sees('the-hidden-value');
  const other = await tab.another('/keychain/items?edit=db%2Furl');
  expect(await other.field('Value').inputValue()).toBe('the-hidden-value');

  const traces = ({ page }) =>
    page.evaluate(async () => {
      const cached = await Promise.all(
        (await caches.keys()).map(async (name) => (await (await caches.open(name)).keys()).map(({ url }) => url)),
      );
      return JSON.stringify([document.documentElement.outerHTML, { ...sessionStorage }, { ...localStorage }, cached]);
    });
  const [token] = /kl_[\w-]+/.exec(await traces(tab));
  expect(await traces(tab)).toContain('the-hidden-value');
  await tab.follow('Drops');
  await tab.press('Lock');
  await other.sees('Locked, in every tab');
  await tab.page.goBack();
  await tab.role('button', 'Log in').waitFor();
  for (const one of [tab, other]) expect(await traces(one)).not.toMatch(/the-hidden-value|kl_|\/v1\//);
  await expect.poll(() => outcome(shared.keyloft.as(token).get('/v1/session'))).toBe('401 invalid_token');
});

test('it locks after 30 idle minutes', async () => {
  const tab = await visitAs(await signUp('ada'));
  await tab.context.clock.install();
  await tab.page.reload();
  await tab.sees('No items yet');
  await tab.context.clock.fastForward('28:00');
  expect(await tab.role('button', 'Lock').count()).toBe(1);
  await tab.context.clock.fastForward('03:00');
  await tab.sees('locked itself');
});

test('an edit survives a server that is out of reach, and a session that ends', async () => {
  const ada = await signUp('ada');
  await put(ada, 'note', 'old');
  const tab = await visitAs(ada, '/keychain/items?edit=note');
  await tab.fill({ Value: 'typed with care' });
  await tab.context.setOffline(true);
  await tab.press('Save');
  await tab.sees('The server does not answer');
  await tab.context.setOffline(false);
  const { token } = await ok(ada.post('/v1/sessions/reset'));
  // The console may have learnt of that already.
  await tab.page.evaluate(() => document.querySelector('[role=dialog] form')?.requestSubmit());
  await tab.sees('Your session has ended');
  expect(await tab.page.content()).not.toContain('typed with care');
  await tab.logIn(ada);
  await tab.press('Save');
  await tab.closed();
  expect(await valueOf(shared.keyloft.as(token), 'note')).toBe('typed with care');
});

test('a list that fails offers a retry, and an unknown address a way home', async () => {
  const tab = await visitAs(await signUp('ada'), '/', { serviceWorkers: 'block' });
  await tab.page.route('**/v1/files*', (route) => route.abort(), { times: 1 });
  await tab.follow('Files');
  await tab.sees('The server does not answer');
  await tab.press('Try again');
  await tab.sees('No files yet');
  await tab.go('/spaces/none/items');
  await tab.sees('This space cannot be opened');
  await tab.go('/nowhere');
  await tab.follow('Go to your keychain');
  await tab.sees('No items yet');
});
