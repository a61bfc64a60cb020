import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { unseal } from '../../src/core/crypto/age.js';
import { backUp, bytesOf, fillKeychain } from '../support/contents.js';
import { ok, startKeyloft } from '../support/keyloft.js';

test('the stock age and tar open a backup', async () => {
  const keyloft = await startKeyloft();
  const ada = await keyloft.signUp('ada');
  await fillKeychain(ada);
  const cwd = keyloft.place.root;
  writeFileSync(join(cwd, 'key.txt'), `${ada.recoveryKey}\n`);
  writeFileSync(join(cwd, 'FILE'), (await backUp(ada)).bytes);

  execFileSync('bash', ['-o', 'pipefail', '-c', 'age -d -i key.txt FILE | tar x'], { cwd });

  const read = (path) => JSON.parse(readFileSync(join(cwd, path)));
  expect(read('manifest.json')).toMatchObject({ format: 'keyloft-backup', version: 1, type: 'full', name: 'ada' });
  expect(read('keys/000001.json')[0].versions[0].key).toBe((await ok(ada.get('/v1/keys/open'))).key);
  expect(read('items/000001.json')).toMatchObject([{ name: 'db/password', previous: [{ value: 'first' }] }]);
  expect(readFileSync(join(cwd, read('files/000001.json')[0].path)).equals(bytesOf(200_000))).toBe(true);
});

test("the stock age opens a keychain's slot, and Keyloft opens what age has sealed", async () => {
  const keyloft = await startKeyloft();
  const { recoveryKey } = await keyloft.signUp('ada');
  const cwd = keyloft.place.root;
  writeFileSync(join(cwd, 'key.txt'), `${recoveryKey}\n`);
  const age = (flag, input) => execFileSync('age', [flag, '-i', 'key.txt'], { cwd, input, stdio: 'pipe' });
  const slots = await keyloft.core.runtime.store.query((catalog) => catalog.selectFrom('slots').selectAll().execute());
  const keys = await Promise.all(slots.map((slot) => unseal(slot.sealed_key, recoveryKey)));
  const own = keys.findIndex(Boolean);
  const bytesOfSlot = (index) => Buffer.from(slots.at(index).sealed_key, 'base64');

  expect(age('-d', bytesOfSlot(own))).toEqual(keys[own]);
  expect(() => age('-d', bytesOfSlot(own - 1))).toThrow('no identity matched');
  expect(await unseal(age('-e', keys[own]).toString('base64'), recoveryKey)).toEqual(keys[own]);
});
