import { expect, test } from 'vitest';
import { didOf } from '../formats/examples.js';
import { ok, PASSWORD } from '../support/keyloft.js';
import { fileOf, listOf, newName, PHONE, put, signUp, valueOf, visit, visitAs } from './browser.js';

async function seesCounts(tab, counts) {
  for (const [kind, count] of Object.entries(counts)) await tab.role('link', `${kind} ${count}`).waitFor();
}

test('the tabs count every backup once, and keep up with making, deleting and the clock', async () => {
  const ada = await signUp('ada');
  await ok(ada.post('/v1/identities', {}));
  const space = await ok(ada.post('/v1/spaces', { name: 'Deploy' }));
  const tab = await visitAs(ada, '/keychain', PHONE);
  await tab.press('Later');
  await tab.choose('More', 'Backups');
  await tab.sees('No backups yet');
  for (const what of ['contacts', 'contacts', 'seed', space.id, 'full']) {
    if (what === 'full') await tab.sees('Your whole keychain has no backup here');
    await tab.press('New backup');
    await tab.field('What to back up').selectOption(what);
    await tab.field('Where to keep it').selectOption('server');
    if (what === space.id) await tab.fill({ 'Your password': PASSWORD });
    if (what === space.id) await tab.check('new-backup');
    await tab.press('Make the backup');
    await tab.closed();
  }
  await seesCounts(tab, { All: 5, Contacts: 2, Seed: 1, Other: 2 });
  await tab.gone('Your whole keychain has no backup here');
  await tab.check('backups');
  await tab.follow('Seed 1');
  const { fileName } = (await listOf(ada, 'backups')).find(({ type }) => type === 'seed');
  await tab.gone('Whole keychain');
  expect(await tab.role('list', 'Backups').getByRole('listitem').count()).toBe(1);
  await tab.choose(`More for ${fileName}`, 'Delete');
  await tab.press('Delete');
  await seesCounts(tab, { All: 4, Contacts: 2, Seed: 0, Other: 2 });

  // Forty days pass while the console is closed. It also forgets when it was last used, or it would lock.
  const url = tab.page.url();
  await tab.page.goto(new URL('icon.svg', url).href);
  await tab.page.evaluate(() => localStorage.clear());
  await tab.context.clock.install({ time: Date.now() + 40 * 86_400_000 });
  await tab.page.goto(url);
  await tab.sees('Your last whole backup was made last month');
  await tab.follow('All 4');
  await ok(ada.post('/v1/account/recovery-key', { password: PASSWORD }));
  await ok(ada.post('/v1/backups', { type: 'seed' }));
  await tab.context.clock.fastForward('05:01');
  await seesCounts(tab, { All: 5, Contacts: 2, Seed: 1, Other: 2 });
  expect(await tab.page.getByText('Needs an older key', { exact: true }).count()).toBe(4);
});

test('a downloaded backup restores into a new account, through the console alone', async () => {
  const ada = await signUp('ada');
  await put(ada, 'note', 'kept safe');
  await ok(ada.post('/v1/identities', { name: 'Ada' }));
  await ok(ada.post('/v1/contacts', { name: 'Cy', did: didOf(1) }));
  const old = await visitAs(ada, '/backups', PHONE);
  await old.press('Make a backup');
  const { name, bytes } = await old.download('Make the backup');
  await old.press('I have the file');
  await old.closed();
  expect((await old.download(`Download ${name}`)).bytes.equals(bytes)).toBe(true);

  const tab = await visit('/sign-up', PHONE);
  const newKey = await tab.signUp(newName('ada'));
  await tab.choose('More', 'Backups');
  await tab.press('Restore a file');
  await tab.pick('Choose a file', fileOf(name, bytes));
  await tab.fill({ 'Recovery key': newKey });
  await tab.press('Check what it would do');
  await tab.sees('This key does not open this backup');
  await tab.pick('Read it from a file', fileOf('key.txt', `# For ada\n${ada.recoveryKey}\n`));
  await expect.poll(() => tab.field('Recovery key').inputValue()).toBe(ada.recoveryKey);
  await tab.press('Check what it would do');
  await tab.sees('Nothing has changed yet');
  const foreseen = await tab.table('Records');
  expect(Object.fromEntries(foreseen)).toMatchObject({ 'Items and passwords': '1', Identities: '1', Contacts: '1' });
  await tab.check('restore');
  await tab.press('Restore');
  await tab.role('heading', 'Restored').waitFor();
  expect(await tab.table('Records')).toEqual(foreseen);
  await tab.press('Done');
  await tab.role('button', 'Identity: Ada').waitFor();
  await tab.follow('Contacts');
  await tab.role('link', 'Cy').waitFor();
  await tab.follow('Keychain');
  await tab.press('Reveal note');
  await tab.sees('kept safe');
});

test("a space's stored backup goes to that space, names its conflicts, and replaces only after a dry run", async () => {
  const ada = await signUp('ada');
  const { id } = await ok(ada.post('/v1/spaces', { name: 'Deploy' }));
  const box = `/v1/spaces/${id}`;
  await put(ada, 'url', 'before', box);
  const { fileName } = await ok(ada.post('/v1/backups', { space: id, password: PASSWORD }));
  await put(ada, 'url', 'after', box);
  const tab = await visitAs(ada, '/backups', PHONE);
  await tab.choose(`More for ${fileName}`, 'Restore');
  await tab.fill({ 'Recovery key': ada.recoveryKey });
  expect(await tab.field('Restore into').inputValue()).toBe(id);
  await tab.press('Check what it would do');
  await tab.sees('1 record differs');
  await tab.field('What is there already').selectOption('replace');
  await tab.press('Check what it would do');
  await tab.sees('Nothing has changed yet');
  expect(await valueOf(ada, 'url', box)).toBe('after');
  await tab.press('Restore');
  await tab.sees('now the newest backup');
  expect(await valueOf(ada, 'url', box)).toBe('before');
});
