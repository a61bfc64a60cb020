// age's X25519 stanza (https://c2sp.org/age) by node:crypto, as a recipient and an identity for age-encryption, which does
// the rest of the format. Its own X25519 takes five times as long, and a session's first request opens a slot.
import {
  createCipheriv,
  createDecipheriv,
  createPrivateKey,
  createPublicKey,
  diffieHellman,
  hkdfSync,
  type KeyObject,
  randomBytes,
} from 'node:crypto';
import { base64nopad } from '@scure/base';
import { type Identity, type Recipient, Stanza } from 'age-encryption';

const CIPHER = 'chacha20-poly1305';
const FILE_KEY_BYTES = 16;
const TAG_BYTES = 16;
/** It is all zeros, since each wrapping key encrypts only once. */
const NONCE = Buffer.alloc(12);
const PKCS8_PREFIX = Buffer.from('302e020100300506032b656e04220420', 'hex');

function privateKeyOf(secret: Uint8Array): KeyObject {
  try {
    // This is ten times as fast as PKCS #8, but works only where Node does not look at the public half.
    const d = Buffer.from(secret).toString('base64url');
    return createPrivateKey({ format: 'jwk', key: { kty: 'OKP', crv: 'X25519', d, x: '' } });
  } catch {
    return createPrivateKey({ format: 'der', type: 'pkcs8', key: Buffer.concat([PKCS8_PREFIX, secret]) });
  }
}

function publicHalfOf(key: KeyObject): Buffer {
  return Buffer.from(createPublicKey(key).export({ format: 'jwk' }).x ?? '', 'base64url');
}

export function publicKeyOf(secret: Uint8Array): Buffer {
  return publicHalfOf(privateKeyOf(secret));
}

/** Throws for a point of low order, whose shared secret would be all zeros. */
function wrappingKey(privateKey: KeyObject, peer: Buffer, share: Buffer, recipient: Buffer): Buffer {
  const publicKey = createPublicKey({
    format: 'jwk',
    key: { kty: 'OKP', crv: 'X25519', x: peer.toString('base64url') },
  });
  const salt = Buffer.concat([share, recipient]);
  const secret = diffieHellman({ privateKey, publicKey });
  return Buffer.from(hkdfSync('sha256', secret, salt, 'age-encryption.org/v1/X25519', 32));
}

export function x25519Recipient(publicKey: Buffer): Recipient {
  return {
    wrapFileKey(fileKey) {
      const ephemeral = privateKeyOf(randomBytes(32));
      const share = publicHalfOf(ephemeral);
      const key = wrappingKey(ephemeral, publicKey, share, publicKey);
      const cipher = createCipheriv(CIPHER, key, NONCE, { authTagLength: TAG_BYTES });
      const body = Buffer.concat([cipher.update(fileKey), cipher.final(), cipher.getAuthTag()]);
      return [new Stanza(['X25519', base64nopad.encode(share)], body)];
    },
  };
}

/** Its method returns null for a file that is someone else's, and throws for a stanza that is malformed. */
export function x25519Identity(secret: Uint8Array): Identity {
  const privateKey = privateKeyOf(secret);
  const publicKey = publicHalfOf(privateKey);
  return {
    unwrapFileKey(stanzas) {
      for (const { args, body } of stanzas.filter(({ args }) => args[0] === 'X25519')) {
        const share = Buffer.from(base64nopad.decode(args[1] ?? ''));
        if (args.length !== 2 || share.length !== 32 || body.length !== FILE_KEY_BYTES + TAG_BYTES)
          throw new Error('invalid X25519 stanza');
        const key = wrappingKey(privateKey, share, share, publicKey);
        const decipher = createDecipheriv(CIPHER, key, NONCE, { authTagLength: TAG_BYTES });
        decipher.setAuthTag(body.subarray(FILE_KEY_BYTES));
        try {
          return Buffer.concat([decipher.update(body.subarray(0, FILE_KEY_BYTES)), decipher.final()]);
        } catch {
          // This stanza is for another recipient.
        }
      }
      return null;
    },
  };
}
