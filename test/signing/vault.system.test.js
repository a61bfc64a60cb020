// The same key in Keyloft and in a real Vault: each verifies what the other has signed.
import { createHash, createPrivateKey } from 'node:crypto';
import { beforeAll, expect, test } from 'vitest';
import { launch, ok } from '../support/keyloft.js';
import { base64, dataOf, vaultOf } from '../vault/client.js';
import { launchVault } from '../vault/programs.js';

const input = base64('release 1');
const digest = (hash) => ({ input: createHash(hash).update('release 1').digest('base64'), prehashed: true });
const ANY = [{}, { marshaling_algorithm: 'jws' }];
const HASHED = [...ANY, digest('sha256'), { hash_algorithm: 'sha2-512' }, { hash_algorithm: 'sha3-256' }];
const RSA = [
  ...HASHED.flatMap((terms) => [terms, { ...terms, signature_algorithm: 'pkcs1v15' }]),
  ...['hash', '20'].flatMap((salt_length) => [{ salt_length }, { salt_length, ...digest('sha256') }]),
  { ...digest('sha384'), hash_algorithm: 'sha2-384', signature_algorithm: 'pkcs1v15' },
  { ...digest('sha256'), hash_algorithm: 'none', signature_algorithm: 'pkcs1v15' },
];
let ada, ours, theirs;

beforeAll(async () => {
  const [keyloft, vault] = await Promise.all([launch(), launchVault()]);
  ada = await keyloft.signUp('ada');
  [ours, theirs] = [vaultOf(keyloft, ada.token), vault.root];
  return () => Promise.all([keyloft.stop(), vault.stop()]);
});

function pemOf(exported) {
  if (exported.startsWith('-----')) return exported;
  const [d, x] = [0, 32].map((at) => Buffer.from(exported, 'base64').toString('base64url', at, at + 32));
  const key = createPrivateKey({ format: 'jwk', key: { kty: 'OKP', crv: 'Ed25519', d, x } });
  return key.export({ format: 'pem', type: 'pkcs8' });
}

test.each([
  ['ed25519', ANY],
  ['ecdsa-p256', [...HASHED, { ...digest('sha256'), marshaling_algorithm: 'jws' }]],
  ['rsa-2048', RSA],
])('%s, in every form', async (type, forms) => {
  await dataOf(theirs.post(`transit/keys/${type}`, { type, exportable: true }));
  const exported = await dataOf(theirs.get(`transit/export/signing-key/${type}`));
  await ok(ada.put(`/v1/keys/${type}`, { privateKey: pemOf(exported.keys[1]), exportable: true }));
  const publicKeyIn = async (server) => (await dataOf(server.get(`transit/keys/${type}`))).keys[1].public_key;

  expect(await dataOf(ours.get(`transit/export/signing-key/${type}`))).toEqual(exported);
  expect(await publicKeyIn(ours)).toBe(await publicKeyIn(theirs));
  for (const form of forms)
    for (const signer of [ours, theirs]) {
      const { signature, key_version } = await dataOf(signer.post(`transit/sign/${type}`, { input, ...form }));
      const other = base64(Buffer.from(form.input ?? input, 'base64').reverse());
      for (const verifier of [ours, theirs]) {
        const check = (terms) =>
          dataOf(verifier.post(`transit/verify/${type}`, { input, signature, ...form, ...terms }));
        const outcome = [key_version, (await check()).valid, (await check({ input: other })).valid];
        expect(outcome, JSON.stringify([form, signer === ours, verifier === ours])).toEqual([1, true, false]);
      }
    }
});

test("an HMAC and a hash are Vault's, and what it refuses is refused", async () => {
  await dataOf(theirs.post('transit/keys/mac', { type: 'hmac', key_size: 32, exportable: true }));
  const { keys } = await dataOf(theirs.get('transit/export/hmac-key/mac'));
  await ok(ada.put('/v1/keys/mac', { type: 'hmac-sha256', key: keys[1] }));
  const { hmac } = await dataOf(ours.post('transit/hmac/mac', { input }));
  const requests = [
    ...['hmac/mac', 'hmac/mac/sha2-512', 'hash', 'hash/sha3-384', 'hash/md5', 'sign/mac', 'sign/none', 'hmac/none'].map(
      (path) => [path, { input }],
    ),
    ['hash', { input, format: 'base64', algorithm: 'sha2-224' }],
    ['hash', { input, format: 'octal' }],
    ['hmac/mac', { input: '*' }],
    ['hmac/mac', { input, key_version: 2 }],
    ['verify/mac', { input, hmac }],
    ['verify/mac', { input: base64('other'), hmac }],
    ['verify/mac', { input }],
    ['random/0', {}],
  ];
  for (const [path, body] of requests) {
    const [mine, real] = await Promise.all([ours, theirs].map((server) => server.post(`transit/${path}`, body)));
    expect([mine.status >= 400, mine.data], path + JSON.stringify(body)).toEqual([real.status >= 400, real.data]);
  }
  expect((await dataOf(ours.post('transit/random/5', { format: 'hex' }))).random_bytes).toMatch(/^[\da-f]{10}$/);
});
