// What is on screen follows the box, the role and the lock.
import { expect, test } from 'vitest';
import { ok } from '../support/keyloft.js';
import { ADMIN_TOKEN, fileOf, put, signUp, team, visit, visitAs } from './browser.js';

test('a list follows changes, an outdated secret is masked without being read again, and a role is followed too', async () => {
  const { grace, bob, box, path } = await team('writer');
  const login = (password) => put(grace, 'passwords/Mill', { kind: 'login', title: 'Mill', password }, box);
  await login('first secret');
  const tab = await visitAs(bob, `${path}/items`);
  await tab.role('link', 'Add item').waitFor();
  const other = await tab.another(`${path}/passwords?item=passwords%2FMill`);
  await other.press('Reveal the password');
  await other.sees('first secret');

  await login('second secret');
  await put(grace, 'LATER', 1, box);
  await other.gone('first secret');
  await tab.role('link', 'LATER').waitFor();
  expect((await ok(grace.get(`${box}/exposure?member=${bob.username}&current=true`))).data).toEqual([]);

  await ok(grace.put(`${box}/members/${bob.username}`, { role: 'reader' }));
  await tab.sees('You are a reader');
  expect(await tab.role('link', 'Add item').count()).toBe(0);
  await ok(grace.delete(`${box}/members/${bob.username}`));
  await tab.sees('This space cannot be opened');
});

test('"Compare" looks again at a space that is not open', async () => {
  const { grace, id, box } = await team('reader');
  const tab = await visitAs(grace, `/keychain/items/compare?other=${id}`);
  await tab.sees('MAIL_KEY');
  await put(grace, 'LATER', 1, box);
  await tab.press('Compare');
  await tab.sees('LATER');
});

test("the operator's list is searched by id and refreshed, and a lock closes its dialog", async () => {
  const ada = await signUp('ada');
  const tab = await visitAs(ada);
  const operator = await tab.another('/operator');
  await operator.fill({ 'Admin token': ADMIN_TOKEN });
  await operator.press('Open');
  const { accountId } = await ok(ada.get('/v1/account'));
  await operator.fill({ 'Find by username or id': accountId.slice(0, 12) });
  await expect.poll(() => operator.role('list', 'Accounts').getByRole('listitem').count()).toBe(1);
  await operator.sees('2 sessions');
  await ok(ada.delete('/v1/session'));
  await operator.press('Refresh');
  await operator.sees(/1 session\b/);

  await operator.choose(`More for ${accountId}`, 'Suspend');
  await tab.press('Lock');
  await operator.closed();
  await operator.field('Admin token').waitFor();
});

test('a contact merges edits by field, shows and edits its details, and is merged with a likely duplicate', async () => {
  const ada = await signUp('ada');
  const vcard = ['ORG:Mill\\, Ltd;', 'BDAY:1990-12-24', 'item1.ADR;TYPE=HOME:;;1 Weir Lane;Avon;;;'];
  const { id } = await ok(ada.post('/v1/contacts', { name: 'Cy', extra: { vcard } }));
  await ok(
    ada.post('/v1/contacts', {
      name: 'cy',
      notes: 'Met at the fair',
      contactMethods: [{ type: 'SMS', value: '555 0100' }],
    }),
  );
  await ok(ada.post('/v1/contacts', { name: 'Di' }));
  const tab = await visitAs(ada, `/contacts?contact=${id}`);
  for (const text of ['Mill, Ltd', 'December 24, 1990', '1 Weir Lane, Avon']) await tab.sees(text);
  await tab.follow('Edit');
  await tab.press('Add a number or address');
  await tab.fill({ 'Number or address': '555 0199', Company: 'Forge', City: 'Wye' });
  await tab.pick('Choose a photo', { ...fileOf('cy.png', await tab.page.screenshot()), mimeType: 'image/png' });
  await tab.role('img', 'Photo').waitFor();
  await tab.press('Save');
  await tab.sees('This is no e-mail address');
  await tab.check('contact-details');
  await tab.fill({ 'Number or address': 'cy@forge.example' });
  await ok(ada.patch(`/v1/contacts/${id}`, { details: { 'Job Title': 'Smith' } }));
  await tab.press('Save');
  for (const text of ['Forge', 'Smith', '1 Weir Lane, Wye']) await tab.sees(text);
  await tab.check('contact-duplicate');

  await tab.reach('button', 'Merge with cy');
  await tab.sees('Merge these contacts?');
  await tab.check('contact-merge');
  await tab.reach('button', 'Merge');
  await tab.sees('Merged the contacts');
  const { data } = await ok(ada.get('/v1/contacts?q=forge+wye'));
  expect(data).toMatchObject([
    { id, notes: expect.stringContaining('Met at the fair'), contactMethods: [{}, { value: '555 0100' }] },
  ]);
  expect(data[0].extra.vcard).toContainEqual(expect.stringMatching(/^PHOTO;ENCODING=b;TYPE=PNG:/));

  await tab.go('/contacts');
  await tab.choose('More for contacts', 'Select several');
  await tab.role('checkbox', 'Di').check();
  await tab.press('Export');
  expect(String((await tab.download('Save')).bytes).match(/^FN:.*/gm)).toEqual(['FN:Di']);
});

test('what makes no event is followed too, and so is the other side of a comparison', async () => {
  const { grace, id, box } = await team('reader');
  await ok(grace.post('/v1/contacts', { name: 'Cy' }));
  const tab = await visitAs(grace, '/contacts');
  await tab.sees('Cy');
  await ok(grace.post('/v1/contacts', { name: 'Latecomer' }));
  await tab.sees('Latecomer');

  const following = tab.page.waitForResponse(`**${box}/events`);
  await tab.go(`/keychain/items/compare?other=${id}`);
  await Promise.all([following, tab.sees('MAIL_KEY')]);
  await put(grace, 'LATER', 1, box);
  await tab.sees('LATER');
});

test("an upload that fails elsewhere is announced, and listed only among its own box's files", async () => {
  const { grace, path } = await team('reader');
  const tab = await visitAs(grace, `${path}/files`, { serviceWorkers: 'block' });
  const held = new Promise((resolve) => tab.page.route('**/files/cert.pem', resolve));
  await tab.pick('Upload', fileOf('cert.pem', 'bytes'));
  const route = await held;
  await tab.go('/keychain/files');
  await tab.role('heading', 'Keychain').waitFor();
  expect(await tab.role('list', 'Transfers').count()).toBe(0);
  await route.abort();
  await tab.sees('“cert.pem” was not transferred. The files of “Deploy” say why.');
});

test('a tab that nobody uses stops asking the server, and catches up at the next touch', async () => {
  const ada = await signUp('ada');
  const tab = await visit('/contacts');
  await tab.page.clock.install();
  await tab.logIn(ada);
  await tab.sees('No contacts yet');
  const polls = () => tab.requests.filter((url) => url.includes('/v1/contacts')).length;
  const last = tab.page.waitForResponse('**/v1/contacts*');
  await tab.page.clock.fastForward('06:00');
  await (await last).finished();
  await tab.page.clock.runFor(30_000);

  const before = polls();
  await tab.page.clock.runFor(30_000);
  await ok(ada.post('/v1/contacts', { name: 'Last' }));
  expect(polls()).toBe(before);
  await tab.page.keyboard.press('Shift');
  await tab.role('link', 'Last').waitFor();
});
