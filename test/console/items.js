import { expect, test } from 'vitest';
import { ok, PASSWORD } from '../support/keyloft.js';
import { put, signUp, valueOf, visit, visitAs } from './browser.js';

test('an item is added, edited, rolled back, renamed, trashed and erased', async () => {
  const ada = await signUp('ada');
  const tab = await visitAs(ada);
  await tab.follow('Add the first item');
  await tab.fill({ Name: 'api', Value: 'first' });
  await tab.check('item-editor');
  await tab.press('Cancel');
  await tab.press('Keep editing');
  await tab.press('Save');
  await tab.choose('More for api', 'Edit');
  await tab.press('Generate');
  await tab.press('Use this');
  await tab.press('Save');
  await tab.closed();
  expect(await valueOf(ada, 'api')).toHaveLength(24);
  await tab.follow('api');
  await tab.sees('Version 2');
  await tab.check('history');
  await tab.press('Compare');
  expect(await tab.shown('Version 1')).toBe('first');
  await tab.press('Done');
  await tab.press('Roll back');
  await tab.sees('Version 3');
  await tab.press('Close');
  await tab.choose('More for api', 'Rename');
  await tab.fill({ 'New name': 'token' });
  await tab.press('Rename');
  await tab.press('Copy token');
  await tab.sees('Copied');
  expect(await tab.clipboard()).toBe('first');
  await tab.choose('More for token', 'Move to the trash');
  await tab.sees('No items yet');
  await tab.role('button', 'Undo').last().click();
  await tab.role('link', 'token').waitFor();
  await tab.choose('More for token', 'Move to the trash');
  await tab.sees('No items yet');
  await tab.choose('More for these items', 'Trash');
  await tab.role('button', 'Empty the trash').waitFor();
  await tab.check('trash');
  await tab.press('Empty the trash');
  await tab.sees('This erases 1 item');
  await tab.press('Erase');
  await tab.sees('The trash is empty');
});

test('two tabs that edit one item see both values, and lose neither', async () => {
  const ada = await signUp('ada');
  await put(ada, 'note', 'old');
  const tab = await visitAs(ada, '/keychain/items?edit=note');
  const other = await tab.another('/keychain/items?edit=note');
  await tab.fill({ Value: 'mine' });
  await other.fill({ Value: 'theirs' });
  await other.press('Save');
  await other.closed();
  await tab.press('Save');
  await tab.press('Show both');
  expect([await tab.shown('Theirs'), await tab.shown('Yours')]).toEqual(['theirs', 'mine']);
  await tab.check('conflict');
  await tab.press('Save mine anyway');
  await tab.closed();
  const { data } = await ok(ada.get('/v1/history/note?values=true'));
  expect(data.map(({ value }) => value)).toEqual(['mine', 'theirs', 'old']);
});

test('a .env file is read by no guess, but by the encoding and dialect that are chosen', async () => {
  const ada = await signUp('ada');
  const tab = await visitAs(ada);
  await tab.choose('More for these items', 'Import a .env file');
  const buffer = Buffer.from('A=p\xe4ss#w0rd\n', 'latin1');
  await tab.pick('Choose a file', { name: 'old.env', mimeType: 'text/plain', buffer });
  await tab.sees('old.env is not UTF-8');
  await tab.field('Encoding').selectOption('windows-1252');
  await tab.press('Preview');
  await tab.sees('# inside a word');
  await tab.field('Dialect').selectOption('raw');
  await tab.press('Preview');
  await tab.sees('1 new');
  await tab.check('env-dialect');
  await tab.press('Import');
  await tab.sees('Imported 1 item');
  expect(await valueOf(ada, 'A')).toBe('päss#w0rd');
});

test('a .env file is previewed, imported, compared and downloaded', async () => {
  const ada = await signUp('ada');
  await put(ada, 'staging/PORT', '80');
  const tab = await visitAs(ada);
  await tab.choose('More for these items', 'Import a .env file');
  const buffer = Buffer.from('\ufeffPORT=443\r\nHOST=mill.example\r\n', 'utf16le');
  await tab.pick('Choose a file', { name: '.env', mimeType: 'text/plain', buffer });
  await tab.sees('HOST=mill');
  await tab.fill({ 'Into the folder': 'production' });
  await tab.press('Preview');
  await tab.sees('2 new, 0 changed');
  await tab.check('env');
  expect((await ok(ada.get('/v1/summary'))).items).toBe(1);
  await tab.press('Import');
  await tab.role('link', 'HOST').waitFor();
  await tab.check('items');
  await tab.choose('More for these items', 'Download as .env');
  expect(String((await tab.download('Download')).bytes)).toMatch(/^HOST=.?mill\.example.?\nPORT=.?443/m);
  await tab.choose('More for these items', 'Compare');
  await tab.fill({ 'Its folder': 'staging' });
  await tab.press('Compare');
  await tab.role('checkbox', /Compare the values/).check();
  await tab.sees('Differs');
  await tab.check('compare');
  await tab.press('Copy here');
  // Reading values is recorded, so a change does not read them again.
  await expect.poll(() => tab.role('checkbox', /Compare the values/).isChecked()).toBe(false);
  await tab.role('checkbox', /Compare the values/).check();
  await tab.sees(/^Same$/);
  expect(await valueOf(ada, 'staging/HOST')).toBe('mill.example');
});

test('awkward names and values stay text, and work', async () => {
  const ada = await signUp('ada');
  const names = [
    '<img src=x onerror=alert(1)>',
    'javascript:alert(1)',
    'مفتاح سري',
    '007',
    'a/#?%2F%&+ '.padEnd(512, 'x'),
  ];
  for (const name of names) await put(ada, name, `<b>${name}</b>`);
  const tab = await visitAs(ada);
  for (const name of names) {
    if (name.startsWith('a/')) await tab.follow('a');
    await tab.follow(name.replace('a/', ''));
    await tab.role('heading', name).waitFor();
    if (name.length === 512) await tab.page.reload();
    await tab.press('Reveal the value');
    await tab.sees(`<b>${name}</b>`);
    if (name.length === 512) await tab.check('long-name');
    expect(await tab.page.title()).toBe('Keychain · Keyloft');
    await tab.page.goBack();
  }
  expect(await tab.page.locator('b, img[src=x]').count()).toBe(0);
});

test('a long list loads page by page, and is searched on the server', async () => {
  const ada = await signUp('ada');
  await ok(
    ada.post('/v1/batch', { changes: Array.from({ length: 250 }, (_, at) => ({ put: `n${1000 + at}`, value: at })) }),
  );
  const tab = await visitAs(ada);
  await tab.sees('n1099');
  expect(await tab.page.getByText('n1100').count()).toBe(0);
  await tab.page.getByText('n1099').scrollIntoViewIfNeeded();
  await tab.page.keyboard.press('End');
  await tab.sees('n1199');
  await tab.follow('n1150');
  await tab.press('Close');
  await tab.closed();
  expect(await tab.page.evaluate(() => scrollY)).toBeGreaterThan(1000);
  await tab.fill({ 'Search items': '1249' });
  await tab.sees('n1249');
});

test('the keyboard alone logs in, finds an item and changes it', async () => {
  const ada = await signUp('ada');
  await put(ada, 'deep/down/needle', 'old');
  const tab = await visit();
  const { keyboard } = tab.page;
  async function tabTo(target) {
    await target.waitFor();
    for (let step = 0; step < 20 && !(await target.evaluate((one) => one === document.activeElement)); step++)
      await keyboard.press('Tab');
  }
  await tabTo(tab.field('Username'));
  await keyboard.type(ada.username);
  await keyboard.press('Tab');
  await keyboard.type(`${PASSWORD}\n`);
  await tab.sees('deep');
  await keyboard.press('Control+k');
  await tab.field('Search all names').waitFor();
  await keyboard.type('needle');
  await tab.role('option', /needle/).waitFor();
  await tab.check('search');
  await keyboard.press('Enter');
  await tabTo(tab.role('link', 'Edit'));
  await keyboard.press('Enter');
  await tabTo(tab.field('Value'));
  await keyboard.press('Control+a');
  await keyboard.type('new');
  await tabTo(tab.role('button', 'Save'));
  await keyboard.press('Enter');
  await tab.sees('Version 2');
  expect(await valueOf(ada, 'deep/down/needle')).toBe('new');
});
