import { readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { flipped } from '../support/archives.js';
import { contentsOfKeychain, fillKeychain, restore } from '../support/contents.js';
import { NEW_PASSWORD, ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';

function filesOf(keyloft, { accountId }) {
  const users = join(keyloft.dataDir, 'users');
  return readdirSync(users)
    .filter((name) => name.startsWith(accountId))
    .map((name) => join(users, name));
}

const flip = (path, at) => writeFileSync(path, flipped(readFileSync(path), at));
const rebuild = (keyloft, recoveryKey) =>
  keyloft.anyone.post('/v1/recovery', { username: 'ada', recoveryKey, newPassword: NEW_PASSWORD, fromBackup: true });

test('a damaged keychain is rebuilt from its newest backup, with its spaces, and is kept aside', async () => {
  const keyloft = await startKeyloft();
  const [ada, bob] = [await keyloft.signUp('ada'), await keyloft.signUp('bob')];
  await ok(ada.post('/v1/backups'));
  await fillKeychain(ada);
  const contents = await contentsOfKeychain(ada);
  await ok(ada.post('/v1/backups'));
  await ok(ada.post('/v1/backups', { type: 'contacts' }));
  // The space, and the sharing identity that opens it, are both newer than the backup.
  const space = `/v1/spaces/${(await ok(bob.post('/v1/spaces', { name: 'team' }))).id}`;
  await ok(bob.put(`${space}/members/ada`, { role: 'writer' }));
  await ok(bob.put(`${space}/items/shared`, { value: 'still here' }));
  await ok(ada.post('/v1/account/rotate', { password: PASSWORD }));
  const token = await ok(ada.post('/v1/tokens', { password: PASSWORD, label: 'cron' }));
  expect(await outcome(rebuild(keyloft, ada.recoveryKey))).toBe('409 conflict');
  let damaged;
  await keyloft.restart(() => {
    flip(filesOf(keyloft, ada)[0], 100);
    damaged = readFileSync(filesOf(keyloft, ada)[0]);
  });
  const blobs = readdirSync(join(keyloft.dataDir, 'blobs'));
  expect(await outcome(ada.get('/v1/items'))).toBe('500 data_damaged');
  expect((await ok(ada.get('/v1/backups'))).data).toHaveLength(3);
  expect(await outcome(rebuild(keyloft, bob.recoveryKey))).toBe('401 invalid_credentials');

  const { endedTokens } = await ok(rebuild(keyloft, ada.recoveryKey));
  await keyloft.restart();
  const rebuilt = await keyloft.logIn('ada', NEW_PASSWORD);
  await keyloft.sweep();

  expect(await contentsOfKeychain(rebuilt)).toEqual(contents);
  expect((await ok(rebuilt.get(`${space}/items/shared`))).value).toBe('still here');
  expect(await ok(rebuilt.post('/v1/verify'))).toEqual({ ok: true, problems: [] });
  expect(await ok(rebuilt.post('/v1/account/recovery-key/check', { recoveryKey: ada.recoveryKey }))).toEqual({
    valid: true,
  });
  expect(endedTokens).toEqual([{ id: token.id, label: null, space: null }]);
  expect(await outcome(ada.get('/v1/session'))).toBe('401 invalid_token');
  expect(readFileSync(filesOf(keyloft, ada).find((path) => path.endsWith('.damaged'))).equals(damaged)).toBe(true);
  expect(readdirSync(join(keyloft.dataDir, 'blobs'))).toEqual(expect.arrayContaining(blobs));
});

test.each([
  ['missing', rmSync],
  ['emptied', (path) => truncateSync(path, 0)],
])('a keychain that is %s is rebuilt from a stale backup, given its earlier key', async (_name, damage) => {
  const keyloft = await startKeyloft();
  const ada = await keyloft.signUp('ada');
  await ok(ada.put('/v1/items/a', { value: 1 }));
  await ok(ada.post('/v1/backups'));
  const { recoveryKey } = await ok(ada.post('/v1/account/recovery-key', { password: PASSWORD }));
  await keyloft.restart(() => damage(filesOf(keyloft, ada)[0]));

  expect(await outcome(rebuild(keyloft, ada.recoveryKey))).toBe('401 invalid_credentials');
  expect((await rebuild(keyloft, recoveryKey)).body.detail).toMatch(/earlier recovery key/);
  const { token } = await ok(rebuild(keyloft, recoveryKey).set('Keyloft-Recovery-Key', ada.recoveryKey));

  expect((await ok(keyloft.as(token).get('/v1/items/a'))).value).toBe(1);
});

test('without a backup, a damaged keychain is left as it is, and never replaced by an empty one', async () => {
  const keyloft = await startKeyloft();
  const ada = await keyloft.signUp('ada');
  await keyloft.restart(() => flip(filesOf(keyloft, ada)[0], 100));
  const files = filesOf(keyloft, ada);

  expect(await outcome(rebuild(keyloft, ada.recoveryKey))).toBe('404 not_found');
  expect(filesOf(keyloft, ada)).toEqual(files);
});

test('a damaged stored backup is reported and not served, and a damaged file stops a backup by name', async () => {
  const keyloft = await startKeyloft();
  const ada = await keyloft.signUp('ada');
  await ok(ada.upload('/v1/files/will', 'last words'));
  const { id } = await ok(ada.post('/v1/backups'));
  const blobs = join(keyloft.dataDir, 'blobs');
  for (const name of readdirSync(blobs)) flip(join(blobs, name), -1);

  expect(await outcome(ada.download(`/v1/backups/${id}`))).toBe('500 data_damaged');
  expect(await outcome(restore(ada, `/v1/restore?backup=${id}`, ada.recoveryKey))).toBe('500 data_damaged');
  expect((await ada.post('/v1/backups')).body).toMatchObject({
    code: 'data_damaged',
    detail: expect.stringContaining('"will"'),
  });
  expect((await ok(ada.post('/v1/verify'))).problems).toEqual([
    expect.stringContaining('will'),
    expect.stringContaining(id),
  ]);
  expect(readdirSync(blobs)).toHaveLength(2);
});
