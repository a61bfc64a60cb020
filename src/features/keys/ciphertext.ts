// What a named key makes: `kl:v<version>:<material id>:<base64 of nonce, ciphertext and tag>`.
import { isUtf8 } from 'node:buffer';
import { randomBytes } from 'node:crypto';
import type { SecretKey } from '../../core/crypto/secrets.js';
import { KeyloftError } from '../../errors.js';
import { decryptGcm, encryptGcm, NONCE_BYTES } from '../../formats/gcm.js';
import type { KeyVersion } from './key-versions.js';

/** What a ciphertext is bound to, and what decrypting must present again. An empty part is the same as none. */
export interface Binding {
  /** As text, it holds no NUL. */
  context?: string | Buffer | undefined;
  associatedData?: Buffer | undefined;
}

/**
 * The header, and then the context if that is text and all there is. Any other binding starts with a NUL, which no such
 * text holds, and the context's length, so that no two bindings give the same bytes.
 */
function aadOf(header: string, { context = '', associatedData }: Binding): Buffer {
  if (typeof context === 'string' && !associatedData?.length) return Buffer.from(header + context);
  const bytes = Buffer.from(context);
  if (!associatedData?.length && isUtf8(bytes) && !bytes.includes(0))
    return Buffer.concat([Buffer.from(header), bytes]);
  const lead = Buffer.alloc(5);
  lead.writeUInt32BE(bytes.length, 1);
  return Buffer.concat([Buffer.from(header), lead, bytes, associatedData ?? Buffer.alloc(0)]);
}

let nonces = Buffer.alloc(0);

/** Asking the system for random bytes takes as long as encrypting a short message, so nonces are fetched in bulk. */
function randomNonce(): Buffer {
  if (nonces.length === 0) nonces = randomBytes(256 * NONCE_BYTES);
  const nonce = nonces.subarray(0, NONCE_BYTES);
  nonces = nonces.subarray(NONCE_BYTES);
  return nonce;
}

/** The nonce is random, which is safe for 2^32 messages under one version of a key. */
export function encryptText(
  { version, materialId, material }: KeyVersion,
  plaintext: Buffer,
  binding: Binding,
): string {
  const header = `kl:v${version}:${materialId}:`;
  const nonce = randomNonce();
  const sealed = encryptGcm(material, nonce, plaintext, aadOf(header, binding));
  return header + Buffer.concat([nonce, ...sealed]).toString('base64');
}

function failed(cause: string): KeyloftError {
  return new KeyloftError('decryption_failed', cause);
}

/** Throws `decryption_failed`, naming the cause as far as it can be known. */
export function decryptText(
  ciphertext: string,
  binding: Binding,
  materialOf: (id: string) => SecretKey | undefined,
): Buffer {
  const [header, materialId] = /^kl:v[1-9]\d{0,15}:([0-9a-f]{32}):/.exec(ciphertext) ?? [];
  if (!header || !materialId) throw failed('this is not a Keyloft ciphertext; pass the whole text, from "kl:v" on');
  const material = materialOf(materialId);
  if (!material) throw failed('the ciphertext was made with another key; use the key that encrypted it');
  const body = ciphertext.slice(header.length);
  const bytes = Buffer.from(body, 'base64');
  const isWhole = bytes.length > NONCE_BYTES && bytes.toString('base64') === body;
  const aad = aadOf(header, binding);
  const plaintext = isWhole && decryptGcm(material, bytes.subarray(0, NONCE_BYTES), bytes.subarray(NONCE_BYTES), aad);
  if (!plaintext) throw failed('the ciphertext was altered or cut, or its context differs; pass both as they were');
  return plaintext;
}
