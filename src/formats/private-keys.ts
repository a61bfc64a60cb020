// Reading a private key from PEM or from OpenSSH's own format, with or without a passphrase.
import {
  createDecipheriv,
  createPrivateKey,
  type DecipherGCM,
  getCipherInfo,
  type JsonWebKey,
  type KeyObject,
} from 'node:crypto';
import { createRequire } from 'node:module';
import { invalidRequest, isRefusal } from '../errors.js';
import { SshReader } from './ssh.js';

/** A key at either limit takes seconds to open. `ssh-keygen` uses 16 or 24 rounds, and `openssl` 2,048 iterations. */
const MAX_ROUNDS = 256;
const MAX_ITERATIONS = 5_000_000;

const BLOCK = /-----BEGIN ((?:\w+ )?PRIVATE KEY)-----([^]*?)-----END \1-----/;
const MAGIC = 'openssh-key-v1\0';
/** In hex: the start of an encrypted PKCS #8 file that uses PBES2 with PBKDF2, up to the length of its salt. */
const PBKDF2 = /^30(?:..){1,3}30(?:81)?..06092a864886f70d01050d30..30..06092a864886f70d01050c30..04(..)/;

/** The first private key in a text, such as a file or a note. */
export function privateKeyIn(text: string): string | undefined {
  return BLOCK.exec(text)?.[0];
}

const refusal = (cause: string): Error => invalidRequest('privateKey', cause);

function refusedPassphrase(passphrase: string | undefined): Error {
  return invalidRequest(
    'passphrase',
    passphrase ? 'does not open this key' : 'is required, since this key is encrypted',
  );
}

function decrypted(
  cipher: string,
  options: SshReader,
  [sealed, tag]: [Buffer, Buffer],
  passphrase: string | undefined,
): Buffer {
  const [, bits, mode] = /^aes(128|192|256)-(ctr|cbc|gcm)/.exec(cipher) ?? [];
  const { name = '', keyLength = 0, ivLength = 0 } = getCipherInfo(`aes-${bits}-${mode}`) ?? {};
  const [salt, rounds] = [options.bytes(), options.number()];
  if (!name || rounds > MAX_ROUNDS)
    throw refusal(`is encrypted with no AES, or more than ${MAX_ROUNDS} rounds; save it again with \`ssh-keygen -p\``);
  if (!passphrase) throw refusedPassphrase(passphrase);
  // `node:crypto` has no bcrypt.
  const { pbkdf } = createRequire(import.meta.url)('bcrypt-pbkdf') as { pbkdf(...terms: (Buffer | number)[]): number };
  const [secret, derived] = [Buffer.from(passphrase), Buffer.alloc(keyLength + ivLength)];
  pbkdf(secret, secret.length, salt, salt.length, derived, derived.length, rounds);
  const decipher = createDecipheriv(name, derived.subarray(0, keyLength), derived.subarray(keyLength)).setAutoPadding(
    false,
  );
  if (mode === 'gcm') (decipher as DecipherGCM).setAuthTag(tag);
  try {
    return Buffer.concat([decipher.update(sealed), decipher.final()]);
  } catch {
    throw refusedPassphrase(passphrase);
  }
}

function jwkIn(reader: SshReader): JsonWebKey {
  const integer = (): bigint => BigInt(`0x0${reader.bytes().toString('hex')}`);
  const spelled = (value: bigint, digits = 0): string => {
    const hex = value.toString(16);
    return Buffer.from(hex.padStart(digits || hex.length + (hex.length % 2), '0'), 'hex').toString('base64url');
  };
  const type = reader.text();
  if (type === 'ssh-ed25519')
    return {
      kty: 'OKP',
      crv: 'Ed25519',
      x: reader.bytes().toString('base64url'),
      d: reader.bytes().toString('base64url', 0, 32),
    };
  if (type === 'ecdsa-sha2-nistp256') {
    const [, point] = [reader.text(), reader.bytes()];
    return {
      kty: 'EC',
      crv: 'P-256',
      x: point.toString('base64url', 1, 33),
      y: point.toString('base64url', 33),
      d: spelled(integer(), 64),
    };
  }
  if (type !== 'ssh-rsa') throw refusal(`is of the type ${type.slice(0, 40)}; use Ed25519, ECDSA on P-256, or RSA`);
  const [n, e, d, qi, p, q] = [integer(), integer(), integer(), integer(), integer(), integer()];
  const numbers = Object.entries({ n, e, d, p, q, qi, dp: d % (p - 1n), dq: d % (q - 1n) });
  return { kty: 'RSA', ...Object.fromEntries(numbers.map(([name, value]) => [name, spelled(value)])) };
}

function fromOpenSsh(bytes: Buffer, passphrase: string | undefined): KeyObject {
  const file = new SshReader(bytes.subarray(MAGIC.length));
  const [cipher, , options, count] = [file.text(), file.text(), new SshReader(file.bytes()), file.number()];
  if (bytes.toString('latin1', 0, MAGIC.length) !== MAGIC || count !== 1)
    throw new RangeError('it is no file of one key');
  const [, sealed] = [file.bytes(), file.bytes()];
  const reader = new SshReader(
    cipher === 'none' ? sealed : decrypted(cipher, options, [sealed, file.rest], passphrase),
  );
  if (reader.number() !== reader.number()) throw refusedPassphrase(passphrase);
  return createPrivateKey({ format: 'jwk', key: jwkIn(reader) });
}

/** An encrypted key states its own PBKDF2 iterations. Deriving cannot be interrupted, so they are checked first. */
function checkWork(bytes: Buffer): void {
  const hex = bytes.toString('hex', 0, 400);
  const [start = '', saltBytes = '0'] = PBKDF2.exec(hex) ?? [];
  const [, length, digits = ''] = /^020([1-3])(.*)/.exec(hex.slice(start.length + 2 * parseInt(saltBytes, 16))) ?? [];
  if (!start || !(parseInt(digits.slice(0, 2 * Number(length)), 16) <= MAX_ITERATIONS))
    throw refusal(
      `is encrypted without PBKDF2, or with more than ${MAX_ITERATIONS} iterations; save it again with \`openssl pkcs8 -topk8\``,
    );
}

/** It may take seconds. Throws `invalid_request`. */
export function readPrivateKey(text: string, passphrase: string | undefined): KeyObject {
  const [block, label, body = ''] = BLOCK.exec(text) ?? [];
  if (!block) throw refusal("holds no private key in PEM or OpenSSH's format; a .pub file is only the public half");
  const hasHeaders = /^(RSA|EC) /.test(`${label}`) && body.includes('Proc-Type');
  const [bytes, isEncrypted] = [Buffer.from(body, 'base64'), hasHeaders || label === 'ENCRYPTED PRIVATE KEY'];
  if (body.includes('-----')) throw refusal('is cut short or altered');
  try {
    if (label === 'OPENSSH PRIVATE KEY') return fromOpenSsh(bytes, passphrase);
    if (label === 'ENCRYPTED PRIVATE KEY') checkWork(bytes);
    // A password manager may have indented it, or joined its lines.
    const lines = hasHeaders ? body : `\n${bytes.toString('base64').replace(/.{1,64}/g, '$&\n')}`;
    return createPrivateKey({
      key: `-----BEGIN ${label}-----${lines}-----END ${label}-----`,
      passphrase: passphrase ?? '',
    });
  } catch (error) {
    if (isRefusal(error)) throw error;
    throw isEncrypted ? refusedPassphrase(passphrase) : refusal('is cut short or altered');
  }
}
