import { secp256k1 } from '@noble/curves/secp256k1.js';
import { keccak_256 } from '@noble/hashes/sha3.js';
import { z } from 'zod';

/** A DID in its one canonical spelling, so that equal DIDs are equal strings. */
export type Did = string & { readonly brand: 'Did' };

/** `did:peer` embeds whole keys and endpoints, so DIDs can be long. */
const MAX_DID_LENGTH = 2048;
const ANY_DID = /^did:([a-z0-9]+):([\w.%:=+-]*[\w.%=+-])$/i;
/** An optional network, then an address or a compressed public key. */
const ETHR_ID = /^((?:[\w-]+:)*)0x([0-9a-f]{40}|0[23][0-9a-f]{64})$/i;

export const NOT_A_DID = 'not a DID; expected did:ethr:0x and 40 hex digits, or did:<method>:<id>';

/** The canonical spelling of a DID of any method (EIP-55 for a `did:ethr` address), or undefined if it is none. */
export function canonicalDid(text: string): Did | undefined {
  const [, method, id] = (text.length <= MAX_DID_LENGTH && ANY_DID.exec(text.trim())) || [];
  if (!method || !id) return undefined;
  if (method.toLowerCase() !== 'ethr') return `did:${method.toLowerCase()}:${id}` as Did;
  const [, network = '', hex] = ETHR_ID.exec(id.toLowerCase()) ?? [];
  if (!hex) return undefined;
  return `did:ethr:${network}0x${hex.length === 40 ? withChecksum(hex) : hex}` as Did;
}

/** Accepts any spelling of a DID, and gives the canonical one. */
export const didSchema = z.string().transform((text, context) => {
  const did = canonicalDid(text);
  if (!did) context.addIssue({ code: 'custom', message: NOT_A_DID });
  return did ?? z.NEVER;
});

/** The `did:ethr` of a secp256k1 public key, compressed or not. */
export function publicKeyToDid(publicKey: Uint8Array): Did {
  const point = secp256k1.Point.fromBytes(publicKey).toBytes(false).subarray(1);
  return `did:ethr:0x${withChecksum(Buffer.from(keccak_256(point).subarray(-20)).toString('hex'))}` as Did;
}

export function isEthrDid(did: Did): boolean {
  return did.startsWith('did:ethr:');
}

/** Whether this compressed key is the one that a `did:ethr` is made from, on whichever network. */
export function isKeyOfDid(publicKey: Uint8Array, did: Did): boolean {
  const id = did.slice(did.lastIndexOf(':') + 1);
  const spellings = [
    publicKeyToDid(publicKey).slice('did:ethr:'.length),
    `0x${Buffer.from(publicKey).toString('hex')}`,
  ];
  return isEthrDid(did) && spellings.includes(id);
}

/** EIP-55: a letter is upper case where the hash of the lower-case address has a high nibble. */
function withChecksum(address: string): string {
  const hash = Buffer.from(keccak_256(Buffer.from(address))).toString('hex');
  return address.replace(/[a-f]/g, (letter, at: number) => (hash.charAt(at) >= '8' ? letter.toUpperCase() : letter));
}
