import { entropyToMnemonic } from '@scure/bip39';
import { wordlist } from '@scure/bip39/wordlists/english.js';
import { verifyJWT } from 'did-jwt';
import { deriveKey } from '../../src/formats/derivation.js';

export const now = new Date('2025-06-01T12:00:00Z');

/** The same valid words for the same number. */
export const wordsOf = (number, bytes = 32) =>
  entropyToMnemonic(
    Uint8Array.from({ length: bytes }, (_, at) => number * 31 + at * 7),
    wordlist,
  );

export const ada = deriveKey(wordsOf(1));
export const bob = deriveKey(wordsOf(2));

/** A DID whose address has only digits, and so only one spelling. */
export const didOf = (number) => `did:ethr:0x${String(number).padStart(40, '0')}`;

/** What `action` throws. */
export function thrownBy(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('nothing was thrown');
}

/** Verifies with did-jwt, resolving a did:ethr to the document that it has until its owner changes it. */
export function verifyWithDidJwt(jwt, options = {}) {
  const resolve = async (did) => {
    const method = {
      id: `${did}#controller`,
      type: 'EcdsaSecp256k1RecoveryMethod2020',
      controller: did,
      blockchainAccountId: `eip155:1:${did.split(':').at(-1)}`,
    };
    const didDocument = { id: did, verificationMethod: [method] };
    return { didDocument, didResolutionMetadata: {}, didDocumentMetadata: {} };
  };
  return verifyJWT(jwt, { resolver: { resolve }, ...options });
}
