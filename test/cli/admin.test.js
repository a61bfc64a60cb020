import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratch, shellOf } from '../support/command-line.js';
import { PASSWORD, startKeyloft } from '../support/keyloft.js';

const adminTokenSha256 = createHash('sha256').update('admin-secret').digest('hex');

test("names show only with the operator's own identity", async () => {
  const { at } = scratch();
  const offline = shellOf('unix:absent');
  const operatorRecipient = await offline.ok(['admin', 'new-identity', at('key')]);
  await offline.ok(['admin', 'new-identity', at('other')]);
  expect(await offline.refusal(['admin', 'new-identity', at('key')])).toMatch(/exists/);
  const keyloft = await startKeyloft({ adminTokenSha256, operatorRecipient });
  await keyloft.signUp('Ada L');
  const operator = shellOf(keyloft.url, 'admin-secret');

  expect(statSync(at('key')).mode & 0o777).toBe(0o600);
  expect(await operator.ok('admin accounts')).not.toContain('Ada');
  expect(await operator.json(['admin', 'accounts', '-i', at('key')])).toMatchObject([{ username: 'Ada L' }]);
  expect(await operator.refusal(['admin', 'accounts', '-i', at('other')])).toMatch(/opens no name/);
  expect(await shellOf(keyloft.url, 'wrong').refusal('admin accounts')).toMatch(/not an operator token/);
});

test('the operator invites, limits, suspends and deletes an account', async () => {
  const keyloft = await startKeyloft({ adminTokenSha256, signup: 'closed' });
  const [operator, nobody] = [shellOf(keyloft.url, 'admin-secret'), shellOf(keyloft.url)];
  const spare = await operator.json('admin invitations create --expires 1d');
  await operator.ok(`admin invitations revoke ${spare.id}`);
  await nobody.ok(`signup ada --invitation ${await operator.ok('admin invitations create')}`, PASSWORD);
  expect(await operator.json('admin invitations list')).toEqual([]);
  const [{ accountId, quotaBytes }] = await operator.json('admin accounts ada');
  const quota = async (size) => (await operator.json(`admin quota ada ${size}`)).quotaBytes;

  expect([await quota('1.5MiB'), await quota('2GB'), await quota('default')]).toEqual([1_572_864, 2e9, quotaBytes]);
  expect(await operator.refusal('admin quota ada lots')).toMatch(/no size/);
  await operator.ok(`admin suspend ${accountId} --id`);
  expect(JSON.parse(await nobody.refusal('login ada --json', PASSWORD)).code).toBe('suspended');
  await operator.ok('admin resume ada');
  const ada = shellOf(keyloft.url, await nobody.ok('login ada', PASSWORD));
  await operator.ok('admin end-sessions ada');
  expect(await ada.refusal('whoami')).toMatch(/revoked/);
  expect(await operator.refusal('admin delete-account ada')).toMatch(/--yes/);
  await operator.ok('admin delete-account ada --yes');
  expect(await operator.json('admin accounts')).toEqual([]);
});

test('a pepper is new each time, and never replaces a file', async () => {
  const [shell, file] = [shellOf('unix:absent'), scratch().at('pepper')];
  await shell.ok(['admin', 'new-pepper', file]);
  const saved = readFileSync(file, 'utf8');

  expect(saved).toMatch(/^[0-9a-f]{64}\n$/);
  expect(saved).not.toContain(await shell.ok('admin new-pepper'));
  expect(await shell.refusal(['admin', 'new-pepper', file])).toMatch(/exists/);
});
