import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { flipped } from '../support/archives.js';
import { scratch, shellOf } from '../support/command-line.js';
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

  await ada.ok('files delete big');
  await ada.ok('items put a', 'saved');
  await ada.ok('backup --no-download');
  const newKey = await ada.ok('recovery-key replace', PASSWORD);
  writeFileSync(at('old.txt'), oldKey);
  await keyloft.restart(() => damageAll(join(keyloft.dataDir, 'users'), 100));

  const recover = ['recover', 'ada', '--from-backup', '--backup-key-file', at('old.txt')];
  const renewed = await shellOf(keyloft.url).ok(recover, `${newKey}\n${NEW_PASSWORD}\n`);
  expect(await shellOf(keyloft.url, renewed).ok('items get a')).toBe('saved');
});
