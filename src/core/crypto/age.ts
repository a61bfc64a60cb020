import { bech32 } from '@scure/base';
import type { Decrypter, Encrypter } from 'age-encryption';
import { type Branded, KEY_BYTES, randomKey } from './secrets.js';
import { CHUNK_BYTES, decryptSmall, encryptSmall, publicKeyOf } from './small-age.js';

/** An age X25519 secret key, `AGE-SECRET-KEY-1…`. */
export type AgeIdentity = Branded<string, 'AgeIdentity'>;
/** The public half of an identity, `age1…`. */
export type Recipient = Branded<string, 'Recipient'>;

export function identityOfBytes(bytes: Uint8Array): AgeIdentity {
  return bech32.encodeFromBytes('age-secret-key-', bytes).toUpperCase() as AgeIdentity;
}

export function newIdentity(): AgeIdentity {
  return identityOfBytes(randomKey());
}

/** Finds the identity in a pasted key or a whole key file, in either case. Undefined if there is none, or a typo. */
export function findIdentity(text: string): AgeIdentity | undefined {
  const found = /AGE-SECRET-KEY-1[0-9A-Z]{58}(?![0-9A-Z])/.exec(text.toUpperCase())?.[0];
  const words = found && bech32.decodeUnsafe(found)?.words;
  return words && bech32.fromWordsUnsafe(words)?.length === KEY_BYTES ? (found as AgeIdentity) : undefined;
}

export async function recipientOf(identity: AgeIdentity): Promise<Recipient> {
  return bech32.encodeFromBytes('age', publicKeyOf(bech32.decodeToBytes(identity).bytes)) as Recipient;
}

export async function encrypterTo(recipient: Recipient): Promise<Encrypter> {
  const encrypter = new (await import('age-encryption')).Encrypter();
  encrypter.addRecipient(recipient);
  return encrypter;
}

export async function decrypterWith(identity: AgeIdentity): Promise<Decrypter> {
  const decrypter = new (await import('age-encryption')).Decrypter();
  decrypter.addIdentity(identity);
  return decrypter;
}

/** Encrypts a secret to a recipient. The result is an age file, in base64. */
export async function seal(secret: Uint8Array | string, recipient: Recipient): Promise<string> {
  const [bytes, key] = [Buffer.from(secret), Buffer.from(bech32.decodeToBytes(recipient).bytes)];
  const file =
    bytes.length <= CHUNK_BYTES ? encryptSmall(bytes, key) : await (await encrypterTo(recipient)).encrypt(bytes);
  return Buffer.from(file).toString('base64');
}

/** Undoes `seal`. Undefined if the file was sealed to someone else, or altered. */
export async function unseal(sealed: string, identity: AgeIdentity): Promise<Buffer | undefined> {
  try {
    const file = Buffer.from(sealed, 'base64');
    const small = decryptSmall(file, bech32.decodeToBytes(identity).bytes);
    return small ?? Buffer.from(await (await decrypterWith(identity)).decrypt(file));
  } catch {
    return undefined;
  }
}
