// P5: data opens without Keyloft, by following docs/formats.md.
import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { openSlot } from '../../src/core/slots.js';
import { recipientOf } from '../../src/core/crypto/age.js';
import { encryptChunks } from '../../src/formats/blob-chunks.js';
import { identityOfKey, identityOfPassword, PRF_SALT } from '../../src/core/crypto/identities.js';
import { sha256Hex } from '../../src/core/crypto/secrets.js';
import { codeOf } from '../../src/features/drops/code.js';
import { hasIntactCosts } from '../../src/features/accounts/passwords.js';
import { nameHashOf } from '../../src/store/names.js';
import { passkeyIdOf } from '../../src/formats/webauthn.js';
import { decryptText } from '../../src/features/keys/ciphertext.js';
import { tokenOf } from '../../src/formats/token.js';
import { decryptCiphertext, tablesOf } from '../support/disk-formats.js';
import { copyDisk } from '../support/disk-reader.js';
import { launch, ok } from '../support/keyloft.js';

const page = readFileSync(new URL('../../docs/formats.md', import.meta.url), 'utf8');
const vector = Object.fromEntries([...page.matchAll(/^(\w+) += (.+)$/gm)].map((match) => match.slice(1)));
const script = /^```js\n(.+?)^```/ms.exec(page)[1];

// They were made with the age program, @noble/hashes and node:crypto, and never with the code that they check.
describe('the test vectors', () => {
  const { id } = vector;
  const key = Buffer.from(vector.key, 'hex');

  test('of a username, a token and a ciphertext hold', () => {
    expect(nameHashOf({ salt: Buffer.from(vector.storeSalt, 'base64') }, vector.username)).toBe(vector.nameHash);
    expect(tokenOf({ id, key })).toBe(vector.token);
    expect(String(decryptText(vector.ciphertext, { context: 'row 7' }, (wanted) => wanted === id && key))).toBe(
      'hello',
    );
  });

  test('of a password and its slot hold', async () => {
    const costs = { salt: Buffer.from(vector.argon2Salt, 'base64'), memoryKib: 64, passes: 3 };
    expect(await identityOfPassword(vector.password.normalize('NFD'), costs)).toBe(vector.identity);
    expect(await recipientOf(vector.identity)).toBe(vector.recipient);
    expect(sha256Hex(`${vector.argon2Salt}:64:3`)).toBe(vector.argon2Checksum);
    const slot = { box_id: id, holder_id: 'password', sealed_key: vector.sealedKey, checksum: vector.slotChecksum };
    expect(await openSlot(slot, vector.identity)).toEqual(key);
  });

  test('of a pepper, a passkey and a drop hold', async () => {
    const costs = { salt: Buffer.from(vector.argon2Salt, 'base64'), memoryKib: 64, passes: 3 };
    expect(await identityOfPassword(vector.password, costs, { key })).toBe(vector.pepperedIdentity);
    const row = {
      argon2_salt: vector.argon2Salt,
      argon2_memory_kib: 64,
      argon2_passes: 3,
      pepper_hash: vector.pepperHash,
    };
    expect(hasIntactCosts({ ...row, argon2_checksum: vector.pepperedChecksum })).toBe(true);
    expect(PRF_SALT.toString('base64url')).toBe(vector.prfInput);
    expect(passkeyIdOf(Buffer.from(id, 'hex').toString('base64url'))).toBe(vector.passkeyId);
    expect(identityOfKey('passkey', key)).toBe(vector.passkeyIdentity);
    expect([codeOf({ id, key }), sha256Hex(vector.dropCode)]).toEqual([vector.dropCode, vector.dropCodeHash]);
  });

  test('of a blob hold', async () => {
    const blobOf = (bytes) => buffer(encryptChunks(key, [Buffer.from(bytes)]));
    expect((await blobOf('')).toString('hex')).toBe(vector.emptyBlob);
    expect((await blobOf('hello')).toString('hex')).toBe(vector.helloBlob);
    expect(sha256Hex(await blobOf(Buffer.alloc(65_537)))).toBe(vector.twoChunks);
  });
});

describe('a real store', () => {
  const { password } = vector;
  const bytes = randomBytes(2 * 65_536);
  let keyloft, ada, cipher;

  beforeAll(async () => {
    keyloft = await launch();
    ada = await keyloft.signUp('Straße', password);
    await ok(ada.put('/v1/items/note', { value: 'old' }));
    await ok(ada.put('/v1/keys/sealed', { exportable: false }));
    cipher = await ok(ada.post('/v1/keys/sealed/encrypt', { plaintext: btoa('hello'), context: 'row 7' }));
    const { id } = await ok(ada.post('/v1/spaces', { name: 'team' }));
    await ok(ada.upload(`/v1/spaces/${id}/files/plan`, bytes));
    await ok(ada.post('/v1/account/rotate', { password }));
    await ok(ada.put('/v1/items/note', { value: 'new' }));
    const pepperFile = join(keyloft.place.root, 'pepper');
    await keyloft.restart(() => writeFileSync(pepperFile, vector.key), { pepperFile });
    await keyloft.signUp('peppered', password);
    await keyloft.close();
    writeFileSync(pepperFile, `${'0'.repeat(64)}\n${vector.key}\n`);
    writeFileSync(join(keyloft.place.root, 'open.mjs'), script);
    symlinkSync(
      fileURLToPath(new URL('../../node_modules', import.meta.url)),
      join(keyloft.place.root, 'node_modules'),
    );
    return keyloft.place.remove;
  });

  const run = (input, args = ['STRASSE']) =>
    spawnSync(process.execPath, ['open.mjs', 'data', ...args], { cwd: keyloft.place.root, input, encoding: 'utf8' });

  test.each(['password', 'recoveryKey', 'token'])("opens with the page's script and a %s", (secret) => {
    const { stdout, stderr } = run(`${ada[secret]}\n`);
    expect(stderr).toBe('');
    const [keychain, space] = JSON.parse(stdout);
    expect(keychain).toMatchObject({ name: 'Straße', items: [{ name: 'note', value: '"new"' }] });
    const { hex } = keychain.keys.find(({ material_id }) => cipher.ciphertext.includes(material_id));
    expect(String(decryptCiphertext(cipher.ciphertext, 'row 7', Buffer.from(hex, 'hex')))).toBe('hello');
    expect(space).toMatchObject({ name: 'team', files: [{ name: 'plan' }] });
    expect(readFileSync(join(keyloft.place.root, space.files[0].savedAs)).equals(bytes)).toBe(true);
  });

  test('opens under a pepper only with its file', () => {
    expect(JSON.parse(run(password, ['peppered', 'pepper']).stdout)).toMatchObject([{ name: 'peppered' }]);
    expect(run(password, ['peppered'])).toMatchObject({ status: 1, stderr: expect.stringMatching('needs its pepper') });
  });

  test('does not open with another password', () => {
    expect(run(`${password}!`)).toMatchObject({ status: 1, stdout: '', stderr: expect.stringMatching('no identity') });
  });

  test("has a session file that real SQLCipher opens with the token's key alone, and that holds no password", () => {
    const token = Buffer.from(ada.token.slice(3), 'base64url');
    const file = { bytes: copyDisk(keyloft.dataDir).get(`sessions/${token.toString('hex', 0, 16)}.db`) };
    expect(tablesOf(file, token.subarray(16)).session).toMatchObject([{ username: 'Straße', password: null }]);
    expect([tablesOf(file, randomBytes(32)), tablesOf(file)]).toEqual([undefined, undefined]);
  });

  test("has the page's checksum of the Argon2id parameters", () => {
    const [account] = tablesOf({ bytes: copyDisk(keyloft.dataDir).get('catalog.db') }).accounts;
    expect(account.argon2_checksum).toBe(sha256Hex(`${account.argon2_salt}:64:1`));
  });
});
