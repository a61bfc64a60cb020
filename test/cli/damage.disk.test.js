import { createHash } from 'node:crypto';
import { cpSync, existsSync, readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { flipped } from '../support/archives.js';
import { scratch, shellOf } from '../support/command-line.js';
import { watchStore } from '../support/faults.js';
import { NEW_PASSWORD, PASSWORD, startKeyloft } from '../support/keyloft.js';

function damageAll(directory, at) {
  for (const name of readdirSync(directory)) {
    writeFileSync(join(directory, name), flipped(readFileSync(join(directory, name)), at));
  }
}

test('a damaged file is reported and not saved, and a damaged keychain is rebuilt from an older backup', async () => {
  const [keyloft, { at, directory }] = [await startKeyloft(), scratch()];
  const { token, recoveryKey: oldKey } = await keyloft.signUp('ada');
  const ada = shellOf(keyloft.url, token);
  await ada.ok('files put - big', Buffer.alloc(3_000_000));
  damageAll(join(keyloft.dataDir, 'blobs'), 2_900_000);

  expect(await ada.refusal(['files', 'get', 'big', directory])).toMatch(/cut off.*keyloft verify/);
  expect(readdirSync(directory)).toEqual([]);
  expect(await ada.run('verify')).toMatchObject({ status: 1, stdout: expect.stringContaining('big') });

  await ada.ok('files delete big --yes');
  await ada.ok('items put a', 'saved');
  await ada.ok('backup --no-download');
  const newKey = await ada.ok('recovery-key replace', PASSWORD);
  writeFileSync(at('old.txt'), oldKey);
  await keyloft.restart(() => damageAll(join(keyloft.dataDir, 'users'), 100));

  const recover = ['recover', 'ada', '--from-backup', '--backup-key-file', at('old.txt')];
  const renewed = await shellOf(keyloft.url).ok(recover, `${newKey}\n${NEW_PASSWORD}\n`);
  expect(await shellOf(keyloft.url, renewed).ok('items get a')).toBe('saved');
});

test('the operator lists strays, purges them, and accepts an older copy', async () => {
  const adminTokenSha256 = createHash('sha256').update('admin-secret').digest('hex');
  const [keyloft, { directory }] = [await startKeyloft({ adminTokenSha256 }), scratch()];
  const { token } = await keyloft.signUp('ada');
  const shell = (as) => shellOf(keyloft.url, as);
  const [users, stray] = [join(keyloft.dataDir, 'users'), join(keyloft.dataDir, 'blobs', 'ab'.repeat(16))];
  await shell(token).ok('items put a', 'older');
  await keyloft.restart(() => cpSync(users, directory, { recursive: true }));
  await shell(token).ok('items put a', 'newer');
  await keyloft.restart(() => cpSync(directory, users, { recursive: true }));

  expect(await shell(token).refusal('items get a')).toMatch(/keyloft admin accept-older/);
  await shell('admin-secret').ok('admin accept-older');
  expect(await shell(token).ok('items get a')).toBe('older');

  writeFileSync(stray, 'stray');
  utimesSync(stray, 0, 0);
  expect(await shell('admin-secret').ok('admin strays')).toMatch(/Nothing accounts for 1 file, 5 B/);
  expect((await shell('admin-secret').typing('admin strays --purge', 'n')).status).toBe(1);
  expect(await shell('admin-secret').refusal('admin strays --purge')).toMatch(/only copy.*add --yes/);
  expect(await shell('admin-secret').ok('admin strays --purge --yes')).toBe('Deleted 1 file, 5 B.');
  expect(existsSync(stray)).toBe(false);
});

test('on a full disk, a removal says that access has ended and what to change, and a backup still comes out', async () => {
  const watcher = watchStore();
  const keyloft = await startKeyloft({}, { openStore: watcher.openStore });
  const ada = shellOf(keyloft.url, (await keyloft.signUp('ada')).token);
  const bob = shellOf(keyloft.url, (await keyloft.signUp('bob')).token);
  await ada.ok('spaces create deploy');
  await ada.ok('members add deploy bob --role writer');
  await bob.ok('spaces accept deploy');
  await bob.ok('items put A -s deploy', 'known');
  watcher.onStep = ({ name }) => {
    if (['create', 'writeBlob'].includes(name)) throw Object.assign(new Error('full'), { code: 'ENOSPC' });
  };

  expect(await ada.run('members remove deploy bob')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^1 secret to change/),
    stderr: expect.stringMatching(/The access HAS ended/),
  });
  expect(JSON.parse(await ada.refusal('members remove deploy bob --json')).accessEnded).toBe(true);
  expect(await ada.run(['backup', scratch().directory])).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/^The server's disk is full/m),
  });
});
