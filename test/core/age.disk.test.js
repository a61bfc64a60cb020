import { createHash, randomBytes } from 'node:crypto';
import { inflateSync } from 'node:zlib';
import { Decrypter, Encrypter, identityToRecipient } from 'age-encryption';
import * as testkit from 'cctv-age';
import { expect, test } from 'vitest';
import { newIdentity, recipientOf, seal, unseal } from '../../src/core/crypto/age.js';
import { flipped } from '../support/archives.js';

/** The public test vectors of C2SP's CCTV that have one X25519 identity and no armor. */
const vectors = Object.entries(testkit).flatMap(([name, bytes]) => {
  const whole = Buffer.from(bytes);
  const end = whole.indexOf('\n\n');
  const lines = whole.toString('latin1', 0, end).split('\n');
  const fields = Object.fromEntries(lines.map((line) => line.split(': ')));
  const identities = lines.filter((line) => line.startsWith('identity: '));
  if (fields.armored || identities.length !== 1 || !fields.identity.startsWith('AGE-SECRET-KEY-1')) return [];
  const file = whole.subarray(end + 2);
  return { ...fields, name, file: fields.compressed ? inflateSync(file) : file };
});
const hashOf = (bytes) => bytes && createHash('sha256').update(bytes).digest('hex');

test('each public vector opens to its payload, or is refused, as it says', async () => {
  const small = vectors.filter(({ file }) => file.length < 200_000);
  const opened = {};
  for (const { name, file, identity } of small) opened[name] = hashOf(await unseal(file.toString('base64'), identity));

  expect(small.length).toBeGreaterThan(50);
  expect(opened).toEqual(
    Object.fromEntries(small.map((vector) => [vector.name, vector.expect === 'success' ? vector.payload : undefined])),
  );
});

test.for([0, 32, 65_536, 65_537])('%i bytes that we seal open in the library, and the reverse', async (length) => {
  const [identity, secret] = [newIdentity(), randomBytes(length)];
  const recipient = await recipientOf(identity);
  const [encrypter, decrypter] = [new Encrypter(), new Decrypter()];
  encrypter.addRecipient(recipient);
  decrypter.addIdentity(identity);
  const ours = Buffer.from(await seal(secret, recipient), 'base64');
  const theirs = Buffer.from(await encrypter.encrypt(secret));

  expect(recipient).toBe(await identityToRecipient(identity));
  expect(hashOf(await decrypter.decrypt(ours))).toBe(hashOf(secret));
  expect(hashOf(await unseal(theirs.toString('base64'), identity))).toBe(hashOf(secret));
});

test('a slot with any byte changed does not open', async () => {
  const identity = newIdentity();
  const file = Buffer.from(await seal(randomBytes(32), await recipientOf(identity)), 'base64');

  expect(await unseal(file.toString('base64'), identity)).toHaveLength(32);
  for (let at = 0; at < file.length; at++)
    expect(await unseal(flipped(file, at).toString('base64'), identity), `byte ${at}`).toBeUndefined();
});
