// The console speaks for itself, and a claim waits for its fact.
import { TOTP } from 'otpauth';
import { expect, test } from 'vitest';
import { statusOfCode } from '../../src/errors.js';
import { ok, PASSWORD } from '../support/keyloft.js';
import { fileOf, listOf, put, shared, signUp, team, visit, visitAs } from './browser.js';

const NO_WORKER = { serviceWorkers: 'block' };

test("every code has its own words, and the API's cure is never shown", async () => {
  const tab = await visitAs(await signUp('ada'), '/spaces', NO_WORKER);
  await tab.press('New space');
  await tab.fill({ Name: 'Deploy' });
  let code;
  await tab.page.route('**/v1/spaces', (route) =>
    route.fulfill({
      status: statusOfCode[code],
      json: {
        code,
        detail: `${code.startsWith('invalid_') && code !== 'invalid_request' ? 'line 3 is cut' : 'SENTENCE'}; give \`SENTENCE\``,
      },
    }),
  );
  const said = new Set();
  // That of an ended session locks the console.
  const codes = Object.keys(statusOfCode).filter((one) => one !== 'invalid_token');
  const words = () => tab.page.getByRole('dialog').getByRole('alert').allTextContents().then(String);
  for (code of codes) {
    await tab.fill({ Name: code });
    await tab.press('Make the space');
    await expect.poll(async () => (await words()) !== '' && !said.has(await words()), { message: code }).toBe(true);
    said.add(await words());
  }
  expect([...said].filter((text) => /SENTENCE|undefined|\w_\w/.test(text))).toEqual([]);
  expect(said.size).toBe(codes.length);
});

test('a blank name, a mistyped folder and a view that cannot load are refused in plain words', async () => {
  const { grace, bob, box, path } = await team('reader');
  await put(grace, 'app/KEY', 'x', box);
  const tab = await visitAs(bob, `${path}/items`, NO_WORKER);
  await tab.choose('More for these items', 'Download as .env');
  await tab.press('Download');
  await tab.sees('Not everything here fits this format');
  await tab.fill({ Folder: 'ap' });
  await tab.press('Download');
  await tab.sees('There are no items in this folder');
  await tab.press('Cancel');
  await tab.go('/spaces');
  await tab.press('New space');
  await tab.fill({ Name: '  ' });
  await tab.press('Make the space');
  await tab.sees('This name is blank');
  await tab.press('Cancel');
  await tab.page.route('**/assets/drops-page*', (route) => route.abort());
  await tab.go('/drops');
  await tab.sees('This page could not be shown');
});

test('seed words count as backed up only once their download is whole, and the user has found it', async () => {
  const ada = await signUp('ada');
  await ok(ada.post('/v1/identities', {}));
  const tab = await visitAs(ada, '/backups', NO_WORKER);
  await tab.loseAnswer('POST', '**/v1/backups/stream*');
  await tab.press('New backup');
  await tab.field('Where to keep it').selectOption('download');
  await tab.press('Make the backup');
  await tab.sees('The server does not answer');
  expect(await listOf(ada, 'identities')).toMatchObject([{ hasBackedUpSeed: false }]);
  await tab.download('Make the backup');
  await tab.sees('Do you have the file?');
  await tab.check('backup-kept');
  expect(await listOf(ada, 'identities')).toMatchObject([{ hasBackedUpSeed: false }]);
  await tab.press('I have the file');
  await tab.closed();
  expect(await listOf(ada, 'identities')).toMatchObject([{ hasBackedUpSeed: true }]);
});

test("the live code's time is the server's, and an import does not count a row that it left out as here", async () => {
  const ada = await signUp('ada');
  await put(ada, 'passwords/Mill', { kind: 'login', title: 'Mill', totp: 'JBSWY3DPEHPK3PXP' });
  const tab = await visit('/keychain/passwords?item=passwords%2FMill');
  await tab.page.clock.setSystemTime(Date.now() - 600_000);
  await tab.logIn(ada);
  await tab.press('Show the code');
  expect(parseInt(await tab.page.getByText(/\d+ s left/).textContent())).toBeLessThanOrEqual(31);

  await ok(ada.post('/v1/contacts', { name: 'Cy', contactMethods: [{ type: 'EMAIL', value: 'cy@mill.example' }] }));
  await tab.go('/contacts/import');
  await tab.pick(
    'Choose a file',
    fileOf('a.csv', 'Name,E-mail,Notes\nCy,cy@mill.example,\nDi,di@mill.example,\n,,only a note\n'),
  );
  await tab.sees('1 new, 0 changed, 1 already here, 1 left out');
});

test('a refused code is taken out of its field, and "Decrypt" works after a wrong context', async () => {
  const ada = await signUp('ada');
  await ok(ada.put('/v1/keys/k', {}));
  const { ciphertext } = await ok(ada.post('/v1/keys/k/encrypt', { plaintext: btoa('plain'), context: 'right' }));
  const app = new TOTP({ secret: (await ok(ada.post('/v1/account/totp', { password: PASSWORD }))).secret });
  const used = app.generate();
  await ok(ada.post('/v1/account/totp/confirm', { code: used }));
  const tab = await visit('/keychain/keys?key=k');
  await tab.logIn(ada);
  await tab.fill({ Code: used });
  await tab.press('Log in');
  await tab.sees('This code is wrong, or has been used');
  expect(await tab.field('Code').inputValue()).toBe('');
  await tab.fill({ Code: app.generate({ timestamp: Date.now() + 30_000 }) });
  await tab.press('Log in');

  await tab.fill({ Context: 'wrong', 'Ciphertext to decrypt': ciphertext });
  await tab.press('Decrypt');
  await tab.sees('This could not be decrypted');
  await tab.fill({ Context: 'right' });
  await tab.press('Decrypt');
  expect(await tab.shown('Decrypted')).toBe('plain');
});

test('a link whose # became %23 opens, and its code is in no log', async () => {
  const { code, url } = await ok((await signUp('ada')).post('/v1/drops', { value: 'x' }));
  const tab = await visit('/');
  await tab.page.goto(url.replace('#', '%23'));
  await tab.sees('Someone sent you a secret');
  expect(shared.keyloft.logs.join()).toContain('/console/*');
  expect(shared.keyloft.logs.join()).not.toContain(code);
});

test('passwords show their folders and titles, namesakes get names of their own, and a search goes on past its first results', async () => {
  const ada = await signUp('ada');
  await put(ada, 'passwords/work/m-1', { kind: 'login', title: 'Mill', password: '1234' });
  await ok(ada.post('/v1/batch', { changes: Array.from({ length: 25 }, (_, at) => ({ put: `key${at}`, value: at })) }));
  const tab = await visitAs(ada, '/keychain/passwords');
  await tab.follow('work/');
  await tab.check('password-folder');
  for (const Username of ['one', 'two']) {
    await tab.follow('Add password');
    await tab.fill({ Title: 'Mail', Username });
    await tab.press('Save');
    await tab.closed();
  }
  expect((await listOf(ada, 'passwords')).map(({ name }) => name)).toEqual(
    ['Mail', 'Mail (two)', 'm-1'].map((leaf) => `passwords/work/${leaf}`),
  );
  await tab.go('/keychain/passwords/report');
  await tab.role('link', 'Mill').waitFor();

  await tab.page.keyboard.press('Control+k');
  await tab.page.keyboard.type('key');
  await tab.page.getByRole('option', { name: 'All matches in Items' }).click();
  await tab.role('link', 'key9').waitFor();
});

test("a bad row of a file, an entry of the audit trail and a damaged backup are not told in the API's words", async () => {
  const ada = await signUp('ada');
  const tab = await visitAs(ada, '/contacts/import', NO_WORKER);
  await tab.pick('Choose a file', fileOf('a.json', [{ name: 'A' }, { name: 'B', seesMe: 'maybe' }]));
  await tab.sees('must be true or false');

  await ok(ada.patch('/v1/settings', { firstName: 'Ada' }));
  const other = await tab.another('/keychain/audit');
  await other.sees('Changed settings');
  expect(await other.role('list', 'Audit trail').textContent()).not.toContain('firstName');

  const { id } = await ok(ada.post('/v1/backups', {}));
  await shared.keyloft.core.runtime.store.transaction((catalog) =>
    catalog.updateTable('blobs').set({ sha256: '0' }).where('id', '=', id).execute(),
  );
  await other.go('/security');
  await other.press('Verify');
  expect(await other.page.getByRole('alert').getByRole('listitem').textContent()).toBe(
    'A backup that is stored on the server',
  );
});
