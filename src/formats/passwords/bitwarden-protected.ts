// Bitwarden's password-protected export, which is its plain JSON under AES-256-CBC and HMAC-SHA-256.
import { createDecipheriv, createHash, createHmac, pbkdf2Sync, timingSafeEqual } from 'node:crypto';
import { expand } from '@noble/hashes/hkdf.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { KEY_BYTES } from '../../core/crypto/secrets.js';
import { KeyloftError } from '../../errors.js';
import type { JsonObject } from '../json.js';
import { allowedCost, argon2Key, wrongFilePassword } from './key-derivation.js';
import { textIn } from './password.js';
import { damagedFile } from './reader.js';

const WHAT = 'encrypted Bitwarden export';

interface Sealed {
  iv: Buffer;
  ciphertext: Buffer;
  mac: Buffer;
}

/** Reads `2.iv|ciphertext|mac`. */
function sealedOf(value: unknown): Sealed | undefined {
  const text = textIn(value);
  const parts = text.startsWith('2.') ? text.slice(2).split('|', 3) : [];
  const [iv, ciphertext, mac] = parts.map((part) => Buffer.from(part, 'base64'));
  return iv?.length === 16 && ciphertext && mac?.length === 32 ? { iv, ciphertext, mac } : undefined;
}

async function masterKeyOf(file: JsonObject, password: string): Promise<Buffer> {
  // The salt looks like base64, but Bitwarden uses its text.
  const salt = textIn(file.salt);
  const numberAt = (key: string): number => Number(textIn(file[key]));
  if (numberAt('kdfType') === 0) {
    return pbkdf2Sync(password, salt, allowedCost('rounds of PBKDF2', numberAt('kdfIterations')), KEY_BYTES, 'sha256');
  }
  if (numberAt('kdfType') !== 1)
    throw new KeyloftError('invalid_file', `this ${WHAT} has an unknown kdfType; export plain JSON`);
  return argon2Key(Buffer.from(password), {
    type: 2,
    version: 0x13,
    salt: createHash('sha256').update(salt).digest(),
    memoryKib: numberAt('kdfMemory') * 1024,
    passes: numberAt('kdfIterations'),
    lanes: numberAt('kdfParallelism'),
  });
}

export function isEncryptedBitwarden(file: JsonObject): boolean {
  return file.encrypted === true && ('encKeyValidation_DO_NOT_EDIT' in file || 'passwordProtected' in file);
}

/** The plain export inside. Throws `decryption_failed`, `invalid_file` or `too_large`. */
export async function decryptBitwarden(file: JsonObject, password: string): Promise<Buffer> {
  if (file.passwordProtected !== true) {
    throw new KeyloftError(
      'invalid_file',
      'this Bitwarden export is "account restricted", so only that account opens it; export it as "password protected"',
    );
  }
  const data = sealedOf(file.data);
  if (!data) throw damagedFile(WHAT);
  const masterKey = await masterKeyOf(file, password);
  const keyFor = (use: string): Uint8Array => expand(sha256, masterKey, Buffer.from(use), KEY_BYTES);
  const isAuthentic = ({ iv, ciphertext, mac }: Sealed): boolean =>
    timingSafeEqual(createHmac('sha256', keyFor('mac')).update(iv).update(ciphertext).digest(), mac);
  if (!isAuthentic(data)) {
    // The file has a second, short ciphertext, which tells a wrong password from damage.
    const check = sealedOf(file.encKeyValidation_DO_NOT_EDIT);
    throw check && isAuthentic(check) ? damagedFile(WHAT) : wrongFilePassword(password);
  }
  try {
    const cipher = createDecipheriv('aes-256-cbc', keyFor('enc'), data.iv);
    return Buffer.concat([cipher.update(data.ciphertext), cipher.final()]);
  } catch {
    throw damagedFile(WHAT);
  }
}
