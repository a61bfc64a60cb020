// Transit beside Keyloft's own keys. differential.system.test.js compares it with Vault itself.
import { createDecipheriv } from 'node:crypto';
import { beforeEach, expect, test } from 'vitest';
import { backUp, restore } from '../support/contents.js';
import { ok, outcome, PASSWORD } from '../support/keyloft.js';
import { shareKeyloft } from '../support/shared-keyloft.js';
import { base64, dataOf, said, vaultOf } from './client.js';

const keyloft = shareKeyloft();
const plaintext = base64('the message');
let ada, vault;

beforeEach(async () => {
  ada = await keyloft.newUser();
  vault = vaultOf(keyloft, ada.token);
});

const transit = (path, body) => dataOf(vault.post(`transit/${path}`, body));
const ownDecrypt = (body) => ada.post('/v1/keys/k/decrypt', body);

test.for([undefined, 'row é'])(
  "each protocol decrypts the other's ciphertext, with the context %s",
  async (context) => {
    const bound = { context: context && base64(context) };
    const { ciphertext } = await transit('encrypt/k', { plaintext, ...bound });
    expect((await ok(ownDecrypt({ ciphertext, context }))).plaintext).toBe(plaintext);
    const own = await ok(ada.post('/v1/keys/k/encrypt', { plaintext, context }));
    expect(await transit('decrypt/k', { ciphertext: own.ciphertext, ...bound })).toEqual({ plaintext });
    expect(await outcome(ownDecrypt({ ciphertext, context: 'another' }))).toMatch(/decryption_failed/);
  },
);

test('a ciphertext opens only with the very context and associated data that it was made with', async () => {
  await transit('keys/k');
  // The last is what the bytes of the third would be, if a context could spell them.
  const pairs = [[], ['ab'], ['a', 'b'], ['', 'ab'], ['\0\0\0\0\x01ab']];
  const bindings = pairs.map(([context = '', data = '']) => ({
    context: base64(context),
    associated_data: base64(data),
  }));
  for (const made of bindings) {
    const { ciphertext } = await transit('encrypt/k', { plaintext, ...made });
    const { data } = await vault.post('transit/decrypt/k', {
      batch_input: bindings.map((given) => ({ ciphertext, ...given })),
    });
    expect(data.batch_results.map((result) => result.plaintext)).toEqual(
      bindings.map((given) => (given === made ? plaintext : undefined)),
    );
  }
});

test('a ciphertext with associated data opens as docs/formats.md says', async () => {
  await transit('keys/k', { exportable: true });
  const { ciphertext } = await transit('encrypt/k', {
    plaintext,
    context: base64('row'),
    associated_data: base64('more'),
  });
  const [, prefix, body] = /^(.*:)(.*)$/.exec(ciphertext);
  const [key, bytes] = [(await ok(ada.get('/v1/keys/k'))).key, body].map((text) => Buffer.from(text, 'base64'));
  const gcm = createDecipheriv('aes-256-gcm', key, bytes.subarray(0, 12)).setAuthTag(bytes.subarray(-16));
  gcm.setAAD(Buffer.from(`${prefix}\0\0\0\0\x03rowmore`));
  expect(gcm.update(bytes.subarray(12, -16)) + gcm.final()).toBe('the message');
});

test('a key is not exportable unless asked, and transit never gives its material', async () => {
  await transit('keys/shut');
  const answer = await transit('keys/open', { exportable: 'true' });
  expect((await ok(ada.get('/v1/keys/shut'))).key).toBeUndefined();
  const { key } = await ok(ada.get('/v1/keys/open'));
  expect(key).toHaveLength(44);
  expect(JSON.stringify(answer)).not.toContain(key);
  expect((await dataOf(vault.list('transit/keys'))).keys).toEqual(['open', 'shut']);
});

test("a key's settings bind Keyloft's own routes too", async () => {
  const context = base64('row');
  const { ciphertext } = await transit('encrypt/k', { plaintext, context });
  expect(await outcome(ada.post('/v1/keys/k/encrypt', { plaintext }))).toBe('400 invalid_request');
  await transit('keys/k/rotate');
  const renewed = await transit('rewrap/k', { ciphertext, context });
  await transit('keys/k/config', { min_decryption_version: 2 });
  expect(await outcome(ownDecrypt({ ciphertext, context: 'row' }))).toMatch(/decryption_failed/);
  await ok(ownDecrypt({ ciphertext: renewed.ciphertext, context: 'row' }));

  expect(await outcome(ada.delete('/v1/keys/k'))).toBe('409 conflict');
  await transit('keys/k/config', { deletion_allowed: true });
  await ok(ada.delete('/v1/keys/k'));
  expect(await said(vault.post('transit/decrypt/k', renewed))).toBe('400 encryption key not found');
});

test('a rotation of the keychain adds a version, and a data key from before still opens', async () => {
  await transit('keys/k');
  const dataKey = await transit('datakey/plaintext/k', { bits: '512' });
  await ok(ada.post('/v1/account/rotate', { password: PASSWORD }));
  expect((await transit('datakey/wrapped/k')).ciphertext).toMatch(/^kl:v2:/);
  expect(await transit('decrypt/k', { ciphertext: dataKey.ciphertext })).toEqual({ plaintext: dataKey.plaintext });
  expect(Buffer.from(dataKey.plaintext, 'base64')).toHaveLength(64);
});

test.for([
  ['keys/new', { type: 'ecdsa-p384' }, /^400 type: .*use one of aes256-gcm96/],
  ['keys/new', { convergent_encryption: true }, /^400 convergent_encryption: .*random nonce/],
  ['keys/new', { auto_rotate_period: '24h' }, /^400 auto_rotate_period: .*on a schedule/],
  ['keys/k/config', { exportable: true }, /^400 exportable: is fixed/],
  ['keys/k/config', { min_decryption_version: 9 }, /^400 min_decryption_version: .*newest version is 1/],
  ['encrypt/k', { plaintext: 'not base64!' }, /^400 plaintext: must be standard base64/],
  ['encrypt/k', { plaintext: {} }, /^400 plaintext/],
  ['encrypt/k', { plaintext, key_version: 7 }, /^400 key_version: only the newest/],
  ['encrypt/k', { plaintext, nonce: 'AAAA' }, /^400 nonce/],
  ['encrypt/k', { batch_input: Array(1001).fill({ plaintext }) }, /^400 batch_input: .*at most 1000/],
  ['encrypt/k', { batch_input: [] }, /^400 batch_input: missing/],
  ['encrypt/k', [], /^400 body: must be a JSON object/],
  ['decrypt/k', { ciphertext: 'vault:v1:AAAA' }, /^400 .*kl:v/],
  ['sign/k', { input: plaintext }, /^400 .*does not support signing/],
])('%s is refused with its cause (%#)', async ([path, body, refusal]) => {
  await transit('keys/k');
  expect(await said(vault.post(`transit/${path}`, body))).toMatch(refusal);
  expect((await ok(ada.get('/v1/keys'))).data).toEqual([{ name: 'k', version: 1, exportable: false }]);
});

test('a restore beside a new key of the same name does not bring retired material back', async () => {
  const retired = await transit('encrypt/k', { plaintext });
  await transit('keys/k/rotate', {});
  const kept = await transit('encrypt/k', { plaintext });
  await transit('keys/k/config', { min_decryption_version: 2, deletion_allowed: true });
  const { bytes } = await backUp(ada);
  await dataOf(vault.delete('transit/keys/k'));
  await transit('encrypt/k', { plaintext });

  await ok(restore(ada, '/v1/restore', ada.recoveryKey, bytes));

  expect(await transit('decrypt/k', { ciphertext: kept.ciphertext })).toEqual({ plaintext });
  expect(await said(vault.post('transit/decrypt/k', { ciphertext: retired.ciphertext }))).toMatch(/^400 /);
});

test('a batch that fails in part is wrapped, whatever status it asks for', async () => {
  const { ciphertext } = await transit('encrypt/k', { plaintext });
  const batch = { batch_input: [{ ciphertext }, { ciphertext: 'bad' }], partial_failure_response_code: 404 };

  const { body } = await vault.with({ 'x-vault-wrap-ttl': '60' }).post('transit/decrypt/k', batch);

  expect(body).toMatchObject({ data: null, wrap_info: { ttl: 60 } });
});
