import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { ok, PASSWORD } from '../support/keyloft.js';
import { fileOf, listOf, signUp, valueOf, visitAs } from './browser.js';

test('a password in an older encoding waits until that is chosen', async () => {
  const ada = await signUp('ada');
  const tab = await visitAs(ada, '/keychain/passwords');
  await tab.press('Import passwords');
  await tab.pick(
    'Choose a file',
    fileOf('old.csv', Buffer.from('name,username,password\nMill,edda,p\xe5ss\n', 'latin1')),
  );
  await tab.press('Preview');
  await tab.sees('the file is not Unicode');
  await tab.field('Encoding').selectOption('windows-1252');
  await tab.press('Preview');
  await tab.press('Import 1 password');
  await tab.press('Done');
  expect((await valueOf(ada, 'passwords/Mill')).password).toBe('påss');
});

test('passwords are imported, copied, edited, judged and exported', async () => {
  const ada = await signUp('ada');
  const tab = await visitAs(ada, '/keychain/passwords');
  await tab.press('Import passwords');
  const csv =
    'name,url,username,password\nMill,https://mill.example,edda,hunter2\nBank,javascript:alert(1),edda,hunter2\n';
  await tab.pick('Choose a file', { name: 'export.csv', mimeType: 'text/csv', buffer: Buffer.from(csv) });
  await tab.press('Preview');
  await tab.sees('2 new');
  await tab.check('import');
  await tab.press('Import 2 passwords');
  await tab.press('Done');
  await tab.press('Copy the password of Mill');
  await tab.sees('Copied');
  expect(await tab.clipboard()).toBe('hunter2');
  await tab.check('passwords');
  await tab.follow('Bank');
  await tab.sees('javascript:alert(1)');
  expect(await tab.page.locator('a[href^=javascript]').count()).toBe(0);
  await tab.follow('Edit');
  await tab.fill({ 'Seed for one-time codes': 'JBSWY3DPEHPK3PXP' });
  await tab.check('password-editor');
  await tab.press('Save');
  await tab.press('Show the code');
  await tab.sees(/^\d{6}$/);
  await tab.check('password');
  await tab.press('Close');
  await tab.follow('Add password');
  await tab.fill({ Title: 'Forge', Password: PASSWORD });
  await tab.press('Save');
  await tab.closed();
  expect(await valueOf(ada, 'passwords/Forge')).toMatchObject({ kind: 'login', password: PASSWORD });
  await tab.choose('More for these passwords', 'Export');
  await tab.field('Format').selectOption('csv');
  await tab.fill({ 'Your password': PASSWORD });
  expect(String((await tab.download('Export')).bytes)).toContain('hunter2');
  await tab.choose('More for these passwords', 'Weak and reused');
  await tab.sees('Used 2 times');
  await tab.check('report');
});

test('a file goes up, comes down as a stream, and is replaced or deleted only after asking', async () => {
  const ada = await signUp('ada');
  const tab = await visitAs(ada, '/keychain/files');
  const file = { name: 'café #1.bin', mimeType: 'application/octet-stream', buffer: randomBytes(1024 ** 2) };
  await tab.pick('Choose files', file);
  await tab.page.evaluate(() => navigator.serviceWorker.ready.then(() => {}));
  const { name, url, bytes } = await tab.download(`Download ${file.name}`);
  expect([name, bytes.equals(file.buffer)]).toEqual([file.name, true]);
  expect(url).toContain('/console/download/');
  await tab.check('files');
  await tab.pick('Upload', { ...file, buffer: Buffer.from('short') });
  await tab.press('Replace');
  await tab.sees(/^5 B ·/);
  await tab.press(`Delete ${file.name}`);
  await tab.press('Delete');
  await tab.sees('No files yet');

  const dataTransfer = await tab.page.evaluateHandle(() => {
    const transfer = new DataTransfer();
    transfer.items.add(new File(['words'], 'dropped.txt'));
    return transfer;
  });
  await tab.page.getByText('No files yet').dispatchEvent('drop', { dataTransfer });
  await tab.role('button', 'Download dropped.txt').waitFor();
  expect((await ok(ada.get('/v1/files'))).data).toMatchObject([{ name: 'dropped.txt', size: 5 }]);
});

test('a key encrypts, and still decrypts after a rotation', async () => {
  const tab = await visitAs(await signUp('ada'), '/keychain/keys');
  await tab.press('Make the first key');
  await tab.fill({ Name: 'config' });
  await tab.press('Make the key');
  await tab.follow('config');
  await tab.fill({ 'Text to encrypt': 'grüße' });
  await tab.press('Encrypt');
  const ciphertext = await tab.shown('Encrypted');
  await tab.check('key');
  await tab.press('Close');
  await tab.choose('More for config', 'Rotate');
  await tab.sees(/^Version 2$/);
  await tab.check('keys');
  await tab.follow('config');
  await tab.fill({ 'Ciphertext to decrypt': ciphertext, Context: 'another' });
  await tab.press('Decrypt');
  await tab.page.locator('[name=ciphertext][aria-invalid=true]').waitFor();
  await tab.fill({ Context: '' });
  await tab.press('Decrypt');
  expect(await tab.shown('Decrypted')).toBe('grüße');
});

test('a key is imported, and a mistyped one is refused beside its field', async () => {
  const ada = await signUp('ada');
  const key = randomBytes(32).toString('base64');
  const tab = await visitAs(ada, '/keychain/keys');
  await tab.press('New key');
  await tab.fill({ Name: 'legacy', 'Key to import': 'not base64!' });
  await tab.press('Make the key');
  await tab.page.locator('[name=key][aria-invalid=true]').waitFor();
  await tab.check('new-key');
  await tab.fill({ 'Key to import': ` ${key} ` });
  await tab.press('Make the key');
  await tab.press('Reveal legacy');
  await tab.sees(key);
  expect((await ok(ada.get('/v1/keys/legacy'))).key).toBe(key);
});

test('an upload that is cancelled midway stores nothing, and the next one goes ahead', async () => {
  const ada = await signUp('ada');
  const tab = await visitAs(ada, '/keychain/files', { serviceWorkers: 'block' });
  await tab.sees('No files yet');
  // At this speed the large file would take more than an hour.
  const devTools = await tab.context.newCDPSession(tab.page);
  await devTools.send('Network.enable');
  const slow = { offline: false, latency: 0, downloadThroughput: -1, uploadThroughput: 2000 };
  await devTools.send('Network.emulateNetworkConditions', slow);
  const isLarge = (request) => request.method() === 'PUT' && request.url().endsWith('/large.bin');
  const files = [fileOf('large.bin', Buffer.alloc(8 * 1024 ** 2)), fileOf('small.txt', 'words')];
  await Promise.all([tab.page.waitForRequest(isLarge), tab.pick('Choose files', files)]);
  await tab.role('progressbar', 'large.bin').waitFor();
  await tab.check('transfers');
  await Promise.all([tab.page.waitForEvent('requestfailed', isLarge), tab.role('button', 'Cancel').first().click()]);
  await tab.role('button', 'Download small.txt').waitFor();
  expect(await listOf(ada, 'files')).toMatchObject([{ name: 'small.txt' }]);
  expect(await tab.role('list', 'Transfers').count()).toBe(0);
});
