// The age identities that a password, an account key and a passkey stand for. This is stored format: changing a constant locks everyone out.
import { createHmac, hkdfSync, randomBytes } from 'node:crypto';
import argon2 from 'argon2';
import type { Config } from '../../config.js';
import { type AgeIdentity, identityOfBytes } from './age.js';
import { KEY_BYTES, type SecretKey } from './secrets.js';

const SALT_BYTES = 16;

export interface Argon2Costs {
  salt: Buffer;
  memoryKib: number;
  passes: number;
}

/** Today's costs, under a new salt. */
export function newCosts({ argon2MemoryKib: memoryKib, argon2Passes: passes }: Config): Argon2Costs {
  return { salt: randomBytes(SALT_BYTES), memoryKib, passes };
}

/** Random bytes that the operator keeps off the data's disk, and the SHA-256 by which the catalog knows them. */
export interface Pepper {
  key: SecretKey;
  hash: string;
}

/** The age identity that a password stands for: Argon2id 1.3 of its NFC form, and with a pepper the HMAC of that. */
export async function identityOfPassword(password: string, costs: Argon2Costs, pepper?: Pepper): Promise<AgeIdentity> {
  const bytes = await argon2.hash(password.normalize('NFC'), {
    type: argon2.argon2id,
    version: 0x13,
    salt: costs.salt,
    memoryCost: costs.memoryKib,
    timeCost: costs.passes,
    // The library's default is four lanes, which gives other bytes and takes four threads.
    parallelism: 1,
    hashLength: KEY_BYTES,
    raw: true,
  });
  return identityOfBytes(pepper ? createHmac('sha256', pepper.key).update(bytes).digest() : bytes);
}

/** What the authenticator's PRF is asked to evaluate. It is the same for everyone, so that a login needs no username. */
export const PRF_SALT = Buffer.from('keyloft passkey prf v1');

/** The age identity that 32 random bytes in base64url stand for: a passkey's PRF output, or an account key. */
export function identityOfKey(kind: 'passkey' | 'account key', text: string): AgeIdentity {
  const bytes = hkdfSync('sha256', Buffer.from(text, 'base64'), `keyloft ${kind} v1`, 'age identity', KEY_BYTES);
  return identityOfBytes(new Uint8Array(bytes));
}
