import { bech32 } from '@scure/base';
import { Decrypter, Encrypter } from 'age-encryption';
import { type Branded, KEY_BYTES, randomKey } from './secrets.js';
import { publicKeyOf, x25519Identity, x25519Recipient } from './x25519.js';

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

export function encrypterTo(recipient: Recipient): Encrypter {
  const encrypter = new Encrypter();
  encrypter.addRecipient(x25519Recipient(Buffer.from(bech32.decodeToBytes(recipient).bytes)));
  return encrypter;
}

export function decrypterWith(identity: AgeIdentity): Decrypter {
  const decrypter = new Decrypter();
  decrypter.addIdentity(x25519Identity(bech32.decodeToBytes(identity).bytes));
  return decrypter;
}

/** Encrypts a small secret to a recipient. The result is an age file, in base64. */
export async function seal(secret: Uint8Array | string, recipient: Recipient): Promise<string> {
  return Buffer.from(await encrypterTo(recipient).encrypt(secret)).toString('base64');
}

/** Undoes `seal`. Undefined if the file was sealed to someone else, or altered. */
export async function unseal(sealed: string, identity: AgeIdentity): Promise<Buffer | undefined> {
  try {
    return Buffer.from(await decrypterWith(identity).decrypt(Buffer.from(sealed, 'base64')));
  } catch {
    return undefined;
  }
}
