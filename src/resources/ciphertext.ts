// What a named key makes: `kl:v<version>:<material id>:<base64 of nonce, ciphertext and tag>`.
import { randomBytes } from 'node:crypto';
import type { KeyVersion } from '../boxes/key-versions.js';
import { decryptGcm, encryptGcm, NONCE_BYTES } from '../crypto/gcm.js';
import type { SecretKey } from '../crypto/secrets.js';
import { KeyloftError } from '../errors.js';

/** The nonce is random, which is safe for 2^32 messages under one version of a key. */
export function encryptText({ version, materialId, material }: KeyVersion, plaintext: Buffer, context = ''): string {
  const header = `kl:v${version}:${materialId}:`;
  const nonce = randomBytes(NONCE_BYTES);
  const sealed = encryptGcm(material, nonce, plaintext, Buffer.from(header + context));
  return header + Buffer.concat([nonce, ...sealed]).toString('base64');
}

function failed(cause: string): KeyloftError {
  return new KeyloftError('decryption_failed', cause);
}

/** Throws `decryption_failed`, naming the cause as far as it can be known. */
export function decryptText(
  ciphertext: string,
  context = '',
  materialOf: (id: string) => SecretKey | undefined,
): Buffer {
  const [header, materialId] = /^kl:v[1-9]\d{0,15}:([0-9a-f]{32}):/.exec(ciphertext) ?? [];
  if (!header || !materialId) throw failed('this is not a Keyloft ciphertext; pass the whole text, from "kl:v" on');
  const material = materialOf(materialId);
  if (!material) throw failed('the ciphertext was made with another key; use the key that encrypted it');
  const body = ciphertext.slice(header.length);
  const bytes = Buffer.from(body, 'base64');
  const isWhole = bytes.length > NONCE_BYTES && bytes.toString('base64') === body;
  const aad = Buffer.from(header + context);
  const plaintext = isWhole && decryptGcm(material, bytes.subarray(0, NONCE_BYTES), bytes.subarray(NONCE_BYTES), aad);
  if (!plaintext) throw failed('the ciphertext was altered or cut, or its context differs; pass both as they were');
  return plaintext;
}
