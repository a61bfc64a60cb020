// The types of key, and making or importing the material of one.
import { createPrivateKey, generateKeyPairSync, type KeyObject, sign, verify } from 'node:crypto';
import { randomKey } from '../../core/crypto/secrets.js';
import type { Box } from '../../core/dispatch.js';
import { defineJob, type Job } from '../../engine/jobs.js';
import { invalidRequest, isRefusal } from '../../errors.js';
import { readPrivateKey } from '../../formats/private-keys.js';

export const KEY_TYPES = [
  'aes256-gcm',
  'ed25519',
  'ecdsa-p256',
  'rsa-2048',
  'rsa-3072',
  'rsa-4096',
  'hmac-sha256',
] as const;
export type KeyType = (typeof KEY_TYPES)[number];

export const hasPublicHalf = (type: KeyType): boolean => type !== 'aes256-gcm' && type !== 'hmac-sha256';

export interface Material {
  type: KeyType;
  bytes: Uint8Array;
}

export function privateKeyOf(bytes: Uint8Array): KeyObject {
  return createPrivateKey({ key: Buffer.from(bytes), format: 'der', type: 'pkcs8' });
}

/** Bounds an RSA key's numbers. OpenSSL accepts oversized ones, and then takes seconds for each signature. */
function isSoundRsa(key: KeyObject): boolean {
  const jwk = key.export({ format: 'jwk' });
  const of = (name: string): bigint => BigInt(`0x0${Buffer.from(`${jwk[name]}`, 'base64url').toString('hex')}`);
  const [n, p, q] = [of('n'), of('p'), of('q')];
  return p * q === n && of('e') < 2n ** 64n && of('d') < n && of('dp') < p && of('dq') < q && of('qi') < p;
}

const altered = (): Error => invalidRequest('privateKey', 'has been altered, so that its parts do not belong together');

/** Throws `invalid_request` for any other type, and for a key that is not sound. */
export function typeOfKey(key: KeyObject): KeyType {
  const { asymmetricKeyType: family, asymmetricKeyDetails: details } = key;
  const name =
    family === 'ec'
      ? `ecdsa-${details?.namedCurve?.replace('prime256v1', 'p256')}`
      : [family, details?.modulusLength ?? []].flat().join('-');
  const type = KEY_TYPES.find((known) => known === name);
  if (type && family === 'rsa' && !isSoundRsa(key)) throw altered();
  if (type) return type;
  throw invalidRequest(
    'privateKey',
    `is of the type ${name}; use one of ${KEY_TYPES.filter(hasPublicHalf).join(', ')}`,
  );
}

function materialOf(key: KeyObject): Material {
  // By way of a JWK, one key has the same bytes whatever file it came in.
  return {
    type: typeOfKey(key),
    bytes: createPrivateKey({ format: 'jwk', key: key.export({ format: 'jwk' }) }).export({
      format: 'der',
      type: 'pkcs8',
    }),
  };
}

function generate(type: KeyType): Material {
  if (!hasPublicHalf(type)) return { type, bytes: randomKey() };
  if (type === 'ed25519') return materialOf(generateKeyPairSync(type).privateKey);
  if (type === 'ecdsa-p256') return materialOf(generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey);
  return materialOf(generateKeyPairSync('rsa', { modulusLength: Number(type.slice(4)) }).privateKey);
}

function read({ privateKey, passphrase }: { privateKey: string; passphrase?: string | undefined }): Material {
  const key = readPrivateKey(privateKey, passphrase);
  const [hash, probe] = [key.asymmetricKeyType === 'ed25519' ? null : 'sha256', Buffer.alloc(1)];
  try {
    const material = materialOf(key);
    if (verify(hash, probe, key, sign(hash, probe, key))) return material;
  } catch (error) {
    if (isRefusal(error)) throw error;
  }
  throw altered();
}

export const generateJob = defineJob(import.meta.url, 'generateJob', generate);
export const readKeyJob = defineJob(import.meta.url, 'readKeyJob', read);

/**
 * Generating an RSA key takes seconds, as may opening one with a passphrase. Both run in a thread, for writers only.
 */
async function inThread<Input>(box: Box, job: Job<Input, Material>, input: Input): Promise<Material> {
  await box.check('writer');
  return box.share.queued('passwordFiles', () => box.share.inThread(job, input));
}

export async function newMaterial(box: Box, type: KeyType): Promise<Material> {
  return type.startsWith('rsa') ? inThread(box, generateJob, type) : generate(type);
}

export function importMaterial(box: Box, file: Parameters<typeof read>[0]): Promise<Material> {
  return inThread(box, readKeyJob, file);
}
