// The age format (https://c2sp.org/age) for one X25519 recipient and one chunk, which is what every slot is. A session's first
// request opens one. age-encryption takes four times as long for that, even with this X25519, since it sets up web streams.
import crypto, { type KeyObject, randomBytes } from 'node:crypto';

export const CHUNK_BYTES = 64 * 1024;
const TAG_BYTES = 16;
const NONCE_BYTES = 16;
const HEADER =
  /^(age-encryption\.org\/v1\n-> X25519 ([A-Za-z0-9+/]{43})\n([A-Za-z0-9+/]{43})\n---) ([A-Za-z0-9+/]{43})\n$/;
const HEADER_BYTES = 168;
const STANZA_NONCE = Buffer.alloc(12);
/** The first chunk's number, and the flag that it is the last. */
const ONLY_CHUNK_NONCE = Buffer.from('000000000000000000000001', 'hex');
const PKCS8_PREFIX = Buffer.from('302e020100300506032b656e04220420', 'hex');

const unpadded = (bytes: Buffer): string => bytes.toString('base64').replace(/=+$/, '');

function hkdf(key: Uint8Array, salt: Uint8Array, info: string): Buffer {
  return Buffer.from(crypto.hkdfSync('sha256', key, salt, info, 32));
}

function privateKeyOf(secret: Uint8Array): KeyObject {
  try {
    // This is ten times as fast as PKCS #8, but works only where Node does not look at the public half.
    const d = Buffer.from(secret).toString('base64url');
    return crypto.createPrivateKey({ format: 'jwk', key: { kty: 'OKP', crv: 'X25519', d, x: '' } });
  } catch {
    return crypto.createPrivateKey({ format: 'der', type: 'pkcs8', key: Buffer.concat([PKCS8_PREFIX, secret]) });
  }
}

function publicHalfOf(key: KeyObject): Buffer {
  return Buffer.from(crypto.createPublicKey(key).export({ format: 'jwk' }).x ?? '', 'base64url');
}

export function publicKeyOf(secret: Uint8Array): Buffer {
  return publicHalfOf(privateKeyOf(secret));
}

/** Throws for a point of low order, whose shared secret would be all zeros. */
function wrappingKey(privateKey: KeyObject, peer: Buffer, share: Buffer, recipient: Buffer): Buffer {
  const key = { kty: 'OKP', crv: 'X25519', x: peer.toString('base64url') };
  const publicKey = crypto.createPublicKey({ format: 'jwk', key });
  const salt = Buffer.concat([share, recipient]);
  return hkdf(crypto.diffieHellman({ privateKey, publicKey }), salt, 'age-encryption.org/v1/X25519');
}

function macOf(header: string, fileKey: Buffer): Buffer {
  const key = hkdf(fileKey, Buffer.alloc(0), 'header');
  return crypto.createHmac('sha256', key).update(header).digest();
}

function encrypt(key: Buffer, nonce: Buffer, plaintext: Uint8Array): Buffer {
  const cipher = crypto.createCipheriv('chacha20-poly1305', key, nonce, { authTagLength: TAG_BYTES });
  return Buffer.concat([cipher.update(plaintext), cipher.final(), cipher.getAuthTag()]);
}

function decrypt(key: Buffer, nonce: Buffer, sealed: Buffer): Buffer {
  const decipher = crypto.createDecipheriv('chacha20-poly1305', key, nonce, { authTagLength: TAG_BYTES });
  decipher.setAuthTag(sealed.subarray(-TAG_BYTES));
  return Buffer.concat([decipher.update(sealed.subarray(0, -TAG_BYTES)), decipher.final()]);
}

/** Makes an age file of at most `CHUNK_BYTES` of plaintext. */
export function encryptSmall(plaintext: Uint8Array, recipient: Buffer): Buffer {
  const [fileKey, nonce, ephemeral] = [randomBytes(16), randomBytes(NONCE_BYTES), privateKeyOf(randomBytes(32))];
  const share = publicHalfOf(ephemeral);
  const wrapped = encrypt(wrappingKey(ephemeral, recipient, share, recipient), STANZA_NONCE, fileKey);
  const header = `age-encryption.org/v1\n-> X25519 ${unpadded(share)}\n${unpadded(wrapped)}\n---`;
  const payload = encrypt(hkdf(fileKey, nonce, 'payload'), ONLY_CHUNK_NONCE, plaintext);
  return Buffer.concat([Buffer.from(`${header} ${unpadded(macOf(header, fileKey))}\n`), nonce, payload]);
}

/** Undefined for a file of any other shape. Throws if it has this shape, and is another's or was altered. */
export function decryptSmall(file: Buffer, secret: Uint8Array): Buffer | undefined {
  const [, header, ...fields] = HEADER.exec(file.toString('latin1', 0, HEADER_BYTES)) ?? [];
  const [share, wrapped, mac] = fields.map((field) => Buffer.from(field, 'base64'));
  const chunk = file.subarray(HEADER_BYTES + NONCE_BYTES);
  if (!header || !share || !wrapped || !mac) return undefined;
  if (chunk.length < TAG_BYTES || chunk.length > CHUNK_BYTES + TAG_BYTES) return undefined;
  if ([share, wrapped, mac].map(unpadded).join() !== fields.join()) throw new Error('the base64 is not canonical');

  const privateKey = privateKeyOf(secret);
  const fileKey = decrypt(wrappingKey(privateKey, share, share, publicHalfOf(privateKey)), STANZA_NONCE, wrapped);
  if (!crypto.timingSafeEqual(macOf(header, fileKey), mac)) throw new Error("the header's MAC is wrong");
  const nonce = file.subarray(HEADER_BYTES, HEADER_BYTES + NONCE_BYTES);
  return decrypt(hkdf(fileKey, nonce, 'payload'), ONLY_CHUNK_NONCE, chunk);
}
