import { createCipheriv, createDecipheriv } from 'node:crypto';
import type { SecretKey } from '../core/crypto/secrets.js';

export const NONCE_BYTES = 12;
export const TAG_BYTES = 16;

/** AES-256-GCM. Returns the ciphertext and its tag. A nonce must never be used twice with one key. */
export function encryptGcm(key: SecretKey, nonce: Uint8Array, plaintext: Uint8Array, aad?: Uint8Array): Buffer[] {
  const cipher = createCipheriv('aes-256-gcm', key, nonce);
  if (aad) cipher.setAAD(aad);
  const ciphertext = cipher.update(plaintext);
  cipher.final();
  return [ciphertext, cipher.getAuthTag()];
}

/** Decrypts a ciphertext followed by its tag. Undefined unless it is authentic. */
export function decryptGcm(key: SecretKey, nonce: Uint8Array, sealed: Buffer, aad?: Uint8Array): Buffer | undefined {
  if (sealed.length < TAG_BYTES) return undefined;
  const decipher = createDecipheriv('aes-256-gcm', key, nonce, { authTagLength: TAG_BYTES });
  if (aad) decipher.setAAD(aad);
  decipher.setAuthTag(sealed.subarray(-TAG_BYTES));
  const plaintext = decipher.update(sealed.subarray(0, -TAG_BYTES));
  try {
    decipher.final();
  } catch {
    return undefined;
  }
  return plaintext;
}
