import { randomBytes } from 'node:crypto';
import { Encrypter, identityToRecipient } from 'age-encryption';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { copyDisk, readDisks } from './disk-reader.js';
import { launch, NEW_PASSWORD, ok, PASSWORD } from './keyloft.js';

const bytes = randomBytes(200_000);
let keyloft, ada, spaceId, ciphertext, disk;

beforeAll(async () => {
  keyloft = await launch();
  ada = await keyloft.signUp('ada');
  spaceId = (await ok(ada.post('/v1/spaces', { name: 'deploy' }))).id;
  const space = `/v1/spaces/${spaceId}`;
  await ok(ada.put('/v1/items/own', { value: 'in the keychain' }));
  await ok(ada.put(`${space}/items/gone`, { value: 'deleted since' }));
  await ok(ada.delete(`${space}/items/gone`));
  await ok(ada.upload(`${space}/files/file`, bytes));
  await ok(ada.put(`${space}/keys/key`));
  ({ ciphertext } = await ok(ada.post(`${space}/keys/key/encrypt`, { plaintext: btoa('sealed'), context: 'c' })));
  disk = copyDisk(keyloft.dataDir);
});
afterAll(() => keyloft.stop());

test.each([
  ['password', () => ({ passwords: [PASSWORD] })],
  ['recovery key', () => ({ recoveryKeys: [ada.recoveryKey] })],
  ['token', () => ({ tokens: [ada.token] })],
])('a %s opens the keychain, its space, the file and the key, without Keyloft', async (_name, secrets) => {
  const reader = await readDisks(secrets(), [disk]);

  const space = reader.databases.find(({ path }) => path === `spaces/${spaceId}.1.db`);
  expect(space.tables.box).toMatchObject([{ name: 'deploy' }]);
  expect(reader.sees('in the keychain')).toBe(true);
  expect(reader.sees(bytes)).toBe(true);
  expect(String(reader.decrypt(ciphertext, 'c'))).toBe('sealed');
  // Only an old frame of the log still has it.
  expect(space.tables.items).toEqual([]);
  expect(reader.sees('deleted since')).toBe(true);
});

test('a wrong password opens nothing', async () => {
  const reader = await readDisks({ passwords: [NEW_PASSWORD] }, [disk]);

  expect(reader.opened).toEqual([]);
  expect(reader.sees('in the keychain')).toBe(false);
  expect(reader.decrypt(ciphertext, 'c')).toBeUndefined();
});

test('a key from one copy opens a file in another, in either order', async () => {
  const part = (isCatalog) => new Map([...disk].filter(([path]) => path.startsWith('catalog') === isCatalog));
  for (const first of [true, false]) {
    const reader = await readDisks({ passwords: [PASSWORD] }, [part(first)]);
    expect(reader.sees('in the keychain')).toBe(false);
    expect((await reader.read({}, [part(!first)])).sees('in the keychain')).toBe(true);
  }
});

test('an age file opens, and the secrets in it are used', async () => {
  const other = await keyloft.signUp('bob');
  const encrypter = new Encrypter();
  encrypter.addRecipient(await identityToRecipient(other.recoveryKey));
  const backup = new Map([['blobs/backup', Buffer.from(await encrypter.encrypt(ada.token))]]);

  const reader = await readDisks({ recoveryKeys: [other.recoveryKey] }, [backup, disk]);

  expect(reader.opened).toContain('blobs/backup');
  expect(reader.sees('in the keychain')).toBe(true);
});
