import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { contactsIn, didOf } from '../formats/examples.js';
import { ok } from '../support/keyloft.js';
import { fileOf, listOf, PHONE, signUp, visitAs } from './browser.js';

const add = (who, contact) => ok(who.post('/v1/contacts', contact));
const namesOf = async (who, isWanted = () => true) =>
  (await listOf(who, 'contacts')).filter(isWanted).map(({ name }) => name);

test('a contact is added, found, edited beside another writer, deleted and put back, and stays text', async () => {
  const ada = await signUp('ada');
  const name = '<b>Zoë</b> שלום';
  const tab = await visitAs(ada, '/contacts', PHONE);
  await tab.sees('No contacts yet');
  await tab.follow('Add contact');
  await tab.press('Add a number or address');
  await tab.fill({ Name: name, 'Number or address': 'javascript:alert(1)//@mill.example', DID: 'nonsense' });
  await tab.press('Save');
  await tab.page.locator('[name=did][aria-invalid=true]').waitFor();
  await tab.check('contact-editor');
  await tab.fill({ DID: didOf(1) });
  await tab.press('Save');
  await tab.closed();
  const path = `/v1/contacts/${didOf(1)}`;
  await ok(ada.patch(path, { profileImageUrl: 'https://pictures.example/zoe.png' }));

  await tab.page.keyboard.press('Control+k');
  await tab.field('Search all names').fill('zoe');
  await tab.role('option', /Zoë/).click();
  await tab.sees('https://pictures.example/zoe.png');
  await tab.sees('Nobody whom you trust');
  expect(await tab.page.locator('a[href^=javascript], b').count()).toBe(0);
  await tab.check('contact');
  await tab.follow('Edit');
  await tab.fill({ Notes: 'mine' });
  await ok(ada.patch(path, { notes: 'theirs', seesMe: true }));
  await tab.press('Save');
  expect(await tab.shown('Theirs')).toContain('Notes: theirs');
  expect(await tab.shown('Yours')).toContain('Notes: mine');
  await tab.press('Save mine anyway');
  await tab.role('link', 'Edit').waitFor();
  const { id, ...edited } = await ok(ada.get(path));
  expect(edited).toMatchObject({ name, notes: 'mine', seesMe: true });

  await tab.sees('mine');
  await tab.press('Delete');
  await tab.sees('No contacts yet');
  await tab.press('Undo');
  await tab.follow(name);
  expect(await listOf(ada, 'contacts')).toMatchObject([edited]);
  await tab.follow('Edit');
  await tab.fill({ Notes: 'typed with care' });
  await ok(ada.delete(path));
  await tab.press('Save');
  await tab.sees('This was deleted while you were editing');
  await tab.press('Save mine anyway');
  await tab.role('link', 'Edit').waitFor();
  expect(await listOf(ada, 'contacts')).toMatchObject([{ name, notes: 'typed with care' }]);
  await tab.go(`/contacts?contact=${id}`);
  await tab.sees('There is no such contact');
});

test('the visibility of all that a search finds changes at once, and can be undone', async () => {
  const ada = await signUp('ada');
  for (const name of ['Cy Miller', 'Di Miller', 'Ed Smith']) await add(ada, { name, seesMe: name === 'Di Miller' });
  const seeing = () => namesOf(ada, ({ seesMe }) => seesMe);
  const tab = await visitAs(ada, '/contacts', PHONE);
  await tab.sees('3 contacts');
  await tab.check('contacts');
  await tab.fill({ 'Search contacts': 'miller' });
  await tab.gone('Ed Smith');
  await tab.choose('More for contacts', 'Select several');
  await tab.press('Select all');
  await tab.sees('2 selected');
  await tab.check('contacts-selection');
  await tab.press('Can see me');
  await tab.sees('2 contacts can now see you');
  expect(await seeing()).toEqual(['Cy Miller', 'Di Miller']);
  await tab.press('Undo');
  await expect.poll(seeing).toEqual(['Di Miller']);
});

test('a contact shows its trust, and the people through whom it comes', async () => {
  const [ada, bob] = [await signUp('ada'), await signUp('bob')];
  const [, { did }] = await Promise.all([ada, bob].map((who) => ok(who.post('/v1/identities', {}))));
  await add(ada, { name: 'Bob', did });
  await add(ada, { name: 'Cy', did: didOf(1) });
  const verify = (who, verifiedDid, level) =>
    ok(
      who.post('/v1/verifications', { id: randomUUID(), verifiedDid, level, method: 'photo_id', visibility: 'global' }),
    );
  await verify(ada, did, 5);
  await ok(ada.post('/v1/verifications/import', { receipt: (await verify(bob, didOf(1), 4)).receipt }));
  const tab = await visitAs(ada, `/contacts?contact=${didOf(1)}`, PHONE);
  await tab.sees('80% trusted');
  expect(await tab.role('list', 'How you know them').textContent()).toMatch(
    /You verified Bob.*Level 5.*Bob verified Cy.*Level 4/,
  );
  await tab.check('trust');
});

test('an import shows old beside new, takes only the chosen rows, and resets nothing', async () => {
  const ada = await signUp('ada');
  await add(ada, { did: didOf(1), name: 'Cy', seesMe: true, registered: true });
  await add(ada, { did: didOf(2), name: 'Di' });
  await add(ada, { did: didOf(3), name: 'Ed' });
  const rows = ['Cyrus', 'Diana', 'Ed', 'Flo', 'Gus'].map((name, at) => `${name},${didOf(at + 1)}`);
  const tab = await visitAs(ada, '/contacts', PHONE);
  await tab.choose('More for contacts', 'Import');
  await tab.pick('Choose a file', fileOf('people.csv', ['name,did', ...rows, 'Hal,no-did'].join('\n')));
  await tab.sees('2 new, 2 changed, 1 already here');
  await tab.sees('Entry 7');
  expect(await tab.table('Cy')).toEqual([['Name', 'Cy', 'Cyrus']]);
  await tab.role('checkbox', 'Di').uncheck();
  await tab.role('checkbox', /^Flo/).uncheck();
  await tab.check('contacts-import');
  await tab.press('Import 2 contacts');
  await tab.sees('4 contacts');
  expect(await namesOf(ada)).toEqual(['Cyrus', 'Di', 'Ed', 'Gus']);
  expect(await ok(ada.get(`/v1/contacts/${didOf(1)}`))).toMatchObject({ seesMe: true, registered: true });
});

test('a preview names the encoding that it guessed, and another can be chosen', async () => {
  const ada = await signUp('ada');
  const tab = await visitAs(ada, '/contacts/import', PHONE);
  await tab.pick('Choose a file', fileOf('old.csv', Buffer.from('name\nRen\x8e\nBo\n', 'latin1')));
  await tab.sees('Read as windows-1252');
  await tab.field('Encoding').selectOption('macintosh');
  await tab.role('checkbox', 'René').waitFor();
  await tab.press('Import 2 contacts');
  await tab.role('link', 'René').waitFor();
  expect(await namesOf(ada)).toEqual(['Bo', 'René']);
});

test("a phone's file of 5,000 contacts is previewed and imported, on a page that does not grow with it", async () => {
  const ada = await signUp('ada');
  const cards = Array.from({ length: 5000 }, (_, at) =>
    [
      ...['BEGIN:VCARD', 'VERSION:2.1', `FN;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:Zo=C3=AB ${1000 + at}`],
      ...[`TEL;CELL:+1 555 01${1000 + at}`, `EMAIL;HOME:zoe${at}@example.test`, 'END:VCARD', ''],
    ].join('\r\n'),
  );
  const tab = await visitAs(ada, '/contacts/import', PHONE);
  await tab.pick('Choose a file', fileOf('phone.vcf', cards.join('')));
  await tab.sees('5,000 new');
  expect(await tab.page.getByRole('listitem').count()).toBeLessThan(200);
  await tab.role('checkbox', /^Zoë 1003/).uncheck();
  await tab.press('Import 4,999 contacts');
  await tab.role('link', 'Zoë 1004').waitFor();
  expect(await tab.role('link', 'Zoë 1003').count()).toBe(0);
  expect(await tab.page.getByRole('listitem').count()).toBeLessThan(500);
  expect((await ok(ada.get('/v1/summary'))).contacts).toBe(4999);
  await tab.fill({ 'Search contacts': 'zoe 5999' });
  await tab.role('link', 'Zoë 5999').waitFor();
});

test('contacts are saved in each format, and shared where the browser can', async () => {
  const ada = await signUp('ada');
  await add(ada, { name: 'Cy', did: didOf(1) });
  await add(ada, { name: 'Di' });
  const tab = await visitAs(ada, '/contacts', PHONE);
  await tab.sees('2 contacts');
  await tab.choose('More for contacts', 'Export');
  for (const [format, names] of Object.entries({ vcard: ['Cy', 'Di'], csv: ['Cy', 'Di'], timesafari: ['Cy'] })) {
    await tab.field('Format').selectOption(format);
    const { name, bytes } = await tab.download('Save');
    await tab.sees(`Saved ${name}`);
    expect((await contactsIn(bytes)).map((contact) => contact.name)).toEqual(names);
  }
  await tab.sees('It leaves out 1 contact without a DID');
  expect(await tab.role('button', 'Share').count()).toBe(0);

  // Chromium on Linux has no share sheet, so this stands in for one, and stays open until it is told to close.
  await tab.page.evaluate(() => {
    navigator.canShare = () => true;
    navigator.share = ({ files: [file] }) => new Promise((resolve) => (window.sheet = { file, resolve }));
  });
  await tab.field('Format').selectOption('vcard');
  await tab.press('Share');
  await tab.page.waitForFunction(() => window.sheet);
  for (const button of ['Share', 'Save']) expect(await tab.role('button', button).isDisabled()).toBe(true);
  expect(await tab.page.evaluate(() => window.sheet.file.text())).toContain('FN:Di');
  await tab.page.evaluate(() => window.sheet.resolve());
  await tab.sees(/^Shared Keyloft-backup-contacts-.*\.vcf/);
  await tab.check('contacts-export');
});
