// Making and checking one signature. `node:crypto` always hashes its input, so a prehashed input needs the padding code
// here, or for ECDSA another library.
import {
  constants,
  createHash,
  type KeyObject,
  privateEncrypt,
  publicDecrypt,
  randomBytes,
  sign,
  type SignKeyObjectInput,
  verify,
} from 'node:crypto';
import { p256 } from '@noble/curves/nist.js';
import { invalidRequest } from '../../errors.js';
import { publicBlobOf, uint32 } from '../../formats/ssh.js';

/** Each with the DER that stands before its digest in PKCS #1 v1.5 (RFC 8017, 9.2). */
const DIGEST_INFOS = {
  none: '',
  sha1: '3021300906052b0e03021a05000414',
  sha224: '302d300d06096086480165030402040500041c',
  sha256: '3031300d060960864801650304020105000420',
  sha384: '3041300d060960864801650304020205000430',
  sha512: '3051300d060960864801650304020305000440',
  'sha3-224': '302d300d06096086480165030402070500041c',
  'sha3-256': '3031300d060960864801650304020805000420',
  'sha3-384': '3041300d060960864801650304020905000430',
  'sha3-512': '3051300d060960864801650304020a05000440',
};
export type HashName = keyof typeof DIGEST_INFOS;

/** Ed25519 has no use for any of these. */
export interface Scheme {
  hash: HashName;
  /** For ECDSA: its two numbers side by side, in place of DER. */
  isRaw?: boolean | undefined;
  /** For RSA: PSS with this salt, in place of PKCS #1 v1.5. With `auto`, the longest signs, and any verifies. */
  salt?: number | 'auto' | 'hash' | undefined;
  isPrehashed?: boolean | undefined;
}

const digestOf = (hash: string, ...parts: Uint8Array[]): Buffer =>
  createHash(hash).update(Buffer.concat(parts)).digest();
const modulusBytesOf = (key: KeyObject): number => (key.asymmetricKeyDetails?.modulusLength ?? 0) / 8;

function termsOf(key: KeyObject, { isRaw, salt }: Scheme): SignKeyObjectInput {
  const saltLength =
    salt === 'auto' ? constants.RSA_PSS_SALTLEN_AUTO : salt === 'hash' ? constants.RSA_PSS_SALTLEN_DIGEST : salt;
  const isPss = key.asymmetricKeyType === 'rsa' && salt !== undefined;
  return {
    key,
    dsaEncoding: isRaw ? 'ieee-p1363' : 'der',
    ...(isPss && { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength }),
  };
}

/** Throws `invalid_request` unless this key can sign this input in this way. */
export function checkScheme(key: KeyObject, { hash, salt, isPrehashed }: Scheme, input: Uint8Array): void {
  const [family, digestBytes] = [key.asymmetricKeyType, hash === 'none' ? 0 : digestOf(hash).length];
  if (family === 'ed25519' && isPrehashed)
    throw invalidRequest('prehashed', 'Ed25519 signs the input itself; leave it out');
  if (
    hash === 'none' &&
    !(family === 'rsa' && isPrehashed && salt === undefined && input.length <= modulusBytesOf(key) - 11)
  )
    throw invalidRequest(
      'hash_algorithm',
      'none needs an RSA key, prehashed=true, signature_algorithm=pkcs1v15 and an input that fits the key',
    );
  if (isPrehashed && digestBytes > 0 && input.length !== digestBytes)
    throw invalidRequest('input', `is prehashed, so it must be a digest of ${digestBytes} bytes`);
  if (family === 'rsa' && typeof salt === 'number' && salt > modulusBytesOf(key) - digestBytes - 2)
    throw invalidRequest('salt_length', 'is too long for this key');
}

/** XORs a block of PSS with the mask that MGF1 makes from a digest. */
function masked(block: Buffer, seed: Buffer, hash: string): Buffer {
  const mask = Buffer.concat(
    Array.from({ length: Math.ceil(block.length / seed.length) }, (_, at) => digestOf(hash, seed, uint32(at))),
  );
  return Buffer.from(block.map((byte, at) => (byte ^ (mask[at] as number)) & (at === 0 ? 0x7f : 0xff)));
}

/** EMSA-PSS (RFC 8017, 9.1.1), for a modulus of whole bytes. */
function pssOf(digest: Uint8Array, salt: Buffer, hash: string, length: number): Buffer {
  const seed = digestOf(hash, Buffer.alloc(8), digest, salt);
  const block = Buffer.concat([Buffer.alloc(length - salt.length - seed.length - 2), Buffer.of(1), salt]);
  return Buffer.concat([masked(block, seed, hash), seed, Buffer.of(0xbc)]);
}

const withDigestInfo = (hash: HashName, digest: Uint8Array): Buffer =>
  Buffer.concat([Buffer.from(DIGEST_INFOS[hash], 'hex'), digest]);

function curveTerms({ isRaw }: Scheme): { prehash: false; lowS: false; format: 'compact' | 'der' } {
  return { prehash: false, lowS: false, format: isRaw ? 'compact' : 'der' };
}

export function signatureOf(key: KeyObject, scheme: Scheme, input: Uint8Array): Buffer {
  const { hash, salt, isPrehashed } = scheme;
  if (key.asymmetricKeyType === 'ed25519') return sign(null, input, key);
  if (!isPrehashed) return sign(hash, input, termsOf(key, scheme));
  if (key.asymmetricKeyType === 'ec') {
    const secret = Buffer.from(`${key.export({ format: 'jwk' }).d}`, 'base64url');
    return Buffer.from(p256.sign(input, secret, { ...curveTerms(scheme), extraEntropy: true }));
  }
  if (salt === undefined) return privateEncrypt(key, withDigestInfo(hash, input));
  const length = modulusBytesOf(key);
  const saltBytes = salt === 'auto' ? length - input.length - 2 : salt === 'hash' ? input.length : salt;
  return privateEncrypt({ key, padding: constants.RSA_NO_PADDING }, pssOf(input, randomBytes(saltBytes), hash, length));
}

function verifyDigest(key: KeyObject, scheme: Scheme, digest: Uint8Array, signature: Uint8Array): boolean {
  const { hash, salt } = scheme;
  if (key.asymmetricKeyType === 'ec')
    return p256.verify(signature, digest, publicBlobOf(key).subarray(-65), curveTerms(scheme));
  if (signature.length !== modulusBytesOf(key)) return false;
  if (salt === undefined) return publicDecrypt(key, signature).equals(withDigestInfo(hash, digest));
  // Only the salt is taken from the signature. All else must be as signing would have made it.
  const encoded = publicDecrypt({ key, padding: constants.RSA_NO_PADDING }, signature);
  const block = masked(encoded.subarray(0, -digest.length - 1), encoded.subarray(-digest.length - 1, -1), hash);
  const found = block.subarray(block.indexOf(1) + 1);
  const hasLength = salt === 'auto' || found.length === (salt === 'hash' ? digest.length : salt);
  return hasLength && encoded.equals(pssOf(digest, found, hash, encoded.length));
}

export function isSignatureOf(key: KeyObject, scheme: Scheme, input: Uint8Array, signature: Uint8Array): boolean {
  try {
    if (key.asymmetricKeyType === 'ed25519') return verify(null, input, key, signature);
    return scheme.isPrehashed
      ? verifyDigest(key, scheme, input, signature)
      : verify(scheme.hash, input, termsOf(key, scheme), signature);
  } catch {
    // Each library throws on some malformed signatures.
    return false;
  }
}
