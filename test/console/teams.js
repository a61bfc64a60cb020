import { expect, test } from 'vitest';
import { ok, outcome } from '../support/keyloft.js';
import { newName, put, shared, signUp, team, valueOf, visit, visitAs } from './browser.js';

const pathIn = (link) => new URL(link).hash.slice(1);

test('a space is made, joined by a link, given a token, and deleted', async () => {
  const [grace, bob] = [await signUp('grace'), await signUp('bob')];
  const tab = await visitAs(grace, '/spaces');
  await tab.press('Make the first space');
  await tab.fill({ Name: 'Deploy' });
  await tab.press('Make the space');
  await tab.follow('Members');
  await tab.press('Invite by link');
  await tab.press('Make the link');
  const guest = await visit(pathIn(await tab.shown('Link')));
  await tab.press('Done');
  await guest.sees('invites you to “Deploy”');
  await guest.check('invitation');
  if (await guest.role('link', 'I have an account').count()) await guest.follow('I have an account');
  await guest.logIn(bob);
  await guest.press(`Join as ${bob.username}`);
  await guest.sees('You are a writer');

  await tab.follow('Tokens');
  await tab.press('Make the first token');
  await tab.fill({ 'What it is for': 'ci' });
  await tab.press('Make the token');
  const job = shared.keyloft.as(await tab.shown('Token'));
  const [path] = /\/v1\/[^']+/.exec(await tab.shown('Example'));
  expect(await outcome(job.get(path))).toBe('200');
  await tab.check('new-token');
  await tab.press('Done');
  await tab.press('Revoke ci');
  await tab.press('Revoke');
  await tab.sees('No tokens yet');
  expect(await outcome(job.get(path))).toBe('401 invalid_token');

  await tab.follow('Audit trail');
  await tab.sees('Made a token');
  await tab.check('audit');
  await tab.field('Kind').selectOption('change');
  await tab.sees('No events match');
  await tab.follow('Settings');
  await tab.press('Verify');
  await tab.sees('Everything is whole');
  await tab.check('space-settings');
  await tab.press('Delete');
  await tab.fill({ 'Type its name to confirm': 'Deploy' });
  await tab.press('Delete for everyone');
  await tab.sees('No spaces yet');
});

test('a reader is offered no change, and browsing adds nothing to exposure', async () => {
  const { grace, bob, box, path } = await team('reader');
  await put(grace, 'passwords/Mill', { kind: 'login', title: 'Mill', password: 'a long secret' }, box);
  const seen = async () => (await ok(grace.get(`${box}/exposure?member=${bob.username}`))).data.map(({ name }) => name);
  const tab = await visitAs(bob, path);
  await tab.sees('added you to this space');
  await tab.check('unaccepted');
  await tab.press('Accept');
  await tab.gone('added you to this space');
  expect(await tab.role('link', /Add item|Tokens/).count()).toBe(0);
  await tab.follow('Items');
  await tab.follow('MAIL_KEY');
  await tab.sees('Version');
  expect(await tab.role('link', 'Edit').count()).toBe(0);
  await tab.go(`${path}/passwords?item=passwords%2FMill`);
  await tab.role('button', 'Reveal the password').waitFor();
  await tab.go(`${path}/tokens`);
  await tab.sees('Only an admin');
  expect(await seen()).toEqual([]);
  await tab.follow('Items');
  await tab.press('Reveal MAIL_KEY');
  await tab.sees('value of MAIL_KEY');
  expect(await seen()).toEqual(['MAIL_KEY']);
  await tab.follow('Settings');
  await tab.press('Leave');
  await tab.sees('You lose access');
  await tab.press('Leave');
  await tab.sees('No spaces yet');
});

test('removing someone shows the tokens that end, then a checklist that ticks itself off', async () => {
  const { grace, bob, box, path } = await team('admin');
  await ok(bob.post(`${box}/tokens`, { label: 'script', role: 'reader' }));
  await ok(grace.post(`${box}/tokens`, { label: 'ci', role: 'reader' }));
  for (const name of ['DATABASE_URL', 'MAIL_KEY']) await ok(bob.get(`${box}/items/${name}`));
  const tab = await visitAs(grace, `${path}/members`);
  await tab.sees(bob.username);
  await tab.check('members');
  await tab.choose(`More for ${bob.username}`, 'Remove');
  expect(await tab.role('list', 'Tokens that end').textContent()).toBe('script');
  expect(await tab.role('list', 'Tokens that live on').textContent()).toBe('ci');
  await tab.check('removal');
  await tab.press('Remove');
  await tab.sees('2 secrets to change');
  await tab.follow('Change MAIL_KEY');
  await tab.fill({ Value: 'a new key' });
  await tab.press('Save');
  await tab.sees('1 secret to change');
  await tab.check('checklist');
  await put(grace, 'DATABASE_URL', 'changed elsewhere', box);
  await tab.sees('Nothing left to change');
});

test('a drop opens without an account, only on a click, and only once', async () => {
  const ada = await signUp('ada');
  await put(ada, 'wifi', '<i>open sesame</i>');
  const tab = await visitAs(ada);
  await tab.choose('More for wifi', 'Send as a drop');
  await tab.press('Make the link');
  const path = pathIn(await tab.shown('Link'));
  const guest = await visit(path);
  await guest.sees('It has 1 view left');
  expect(await guest.history()).not.toContain(path.split('/').at(-1));
  await guest.check('drop');
  await tab.press('Done');
  await tab.follow('Drops');
  await tab.sees('1 view left');
  await tab.check('drops');
  await guest.press('Show the secret');
  expect(await guest.shown('Secret')).toBe('<i>open sesame</i>');
  await guest.page.reload();
  await guest.sees('Open the link again');
  await guest.go(path);
  await guest.sees('This drop is gone');
});

test('a member is added, given another role, and given the old one back', async () => {
  const [{ grace, box, path }, cy] = [await team('reader'), await signUp('cy')];
  const writes = () => outcome(cy.put(`${box}/items/note`, { value: 1 })).then((result) => result.startsWith('20'));
  const tab = await visitAs(grace, `${path}/members`);
  await tab.press('Add member');
  await tab.fill({ Username: 'nobody-at-all' });
  await tab.press('Add');
  await tab.page.getByRole('alert').waitFor();
  await tab.check('add-member');
  await tab.fill({ Username: cy.username });
  await tab.press('Add');
  await tab.closed();
  expect(await writes()).toBe(true);
  await tab.field(`Role of ${cy.username}`).selectOption('reader');
  await tab.sees(`Changed the role of ${cy.username}`);
  expect(await writes()).toBe(false);
  await tab.press('Undo');
  await expect.poll(writes).toBe(true);
});

test('an invitation signs a newcomer up and into the space, once', async () => {
  const { grace, box } = await team('reader');
  const { url } = await ok(grace.post(`${box}/invitations`, { role: 'reader' }));
  const tab = await visit(pathIn(url));
  await tab.signUp(newName('edda'));
  await tab.sees('You are a reader');
  await tab.follow('Items');
  await tab.press('Reveal MAIL_KEY');
  await tab.sees('value of MAIL_KEY');
  await tab.page.reload();
  await tab.page.goto(url);
  await tab.sees('This invitation does not work');
});

test('an item is copied to a space, and never over another', async () => {
  const { grace, box } = await team('reader');
  await put(grace, 'MAIL_KEY', { kept: 'as JSON' });
  const tab = await visitAs(grace);
  await tab.choose('More for MAIL_KEY', 'Copy to…');
  await tab.field('To').selectOption({ label: 'Deploy' });
  await tab.press('Copy');
  await tab.sees('Something has this name already');
  await tab.check('copy-item');
  await tab.fill({ Name: 'MY_KEY' });
  await tab.press('Copy');
  await tab.sees('Copied to Deploy');
  expect(await valueOf(grace, 'MY_KEY', box)).toEqual({ kept: 'as JSON' });
  expect(await valueOf(grace, 'MAIL_KEY', box)).toBe('value of MAIL_KEY');
});
