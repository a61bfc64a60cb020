// Keyloft's stored formats, read without any of its code.
import {
  createDecipheriv,
  createHmac,
  createPrivateKey,
  createPublicKey,
  diffieHellman,
  hkdfSync,
  pbkdf2Sync,
} from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Database } from '@signalapp/sqlcipher';
import { Decrypter } from 'age-encryption';

const PAGE = 4096;
const SEALED_CHUNK = 65_536 + 16;

function openAead(cipher, key, nonce, sealed, aad = '') {
  if (sealed.length < 16) return undefined;
  const decipher = createDecipheriv(cipher, key, nonce, { authTagLength: 16 }).setAuthTag(sealed.subarray(-16));
  if (aad) decipher.setAAD(Buffer.from(aad));
  try {
    return Buffer.concat([decipher.update(sealed.subarray(0, -16)), decipher.final()]);
  } catch {
    return undefined;
  }
}

/** The 32 bytes of an `AGE-SECRET-KEY-1…`. */
export function bytesOfIdentity(identity) {
  const words = [...identity.toUpperCase().slice(16, -6)].map((c) => 'QPZRY9X8GF2TVDW0S3JN54KHCE6MUA7L'.indexOf(c));
  const bits = words.map((word) => word.toString(2).padStart(5, '0')).join('');
  return Buffer.from(bits.match(/.{8}/g).map((byte) => parseInt(byte, 2)));
}

export function keyPairOf(bytes) {
  const key = Buffer.concat([Buffer.from('302e020100300506032b656e04220420', 'hex'), bytes]);
  const privateKey = createPrivateKey({ key, format: 'der', type: 'pkcs8' });
  return { privateKey, recipient: Buffer.from(createPublicKey(privateKey).export({ format: 'jwk' }).x, 'base64url') };
}

/** The X25519 stanza of an age file and where its payload starts. Undefined for any other bytes. */
export function ageHeaderOf(bytes) {
  const header = /^age-encryption.org\/v1\n-> X25519 (\S{43})\n(\S{43})\n--- \S{43}\n/;
  const match = header.exec(bytes.toString('latin1', 0, 200));
  if (!match) return undefined;
  const [share, body] = [match[1], match[2]].map((text) => Buffer.from(text, 'base64'));
  const publicKey = createPublicKey({
    key: { kty: 'OKP', crv: 'X25519', x: share.toString('base64url') },
    format: 'jwk',
  });
  return { share, body, publicKey, length: match[0].length };
}

/** The file key, if the stanza is for this key pair. Done natively, since every pair is tried on every file. */
export function unwrapAge({ share, body, publicKey }, { privateKey, recipient }) {
  const shared = diffieHellman({ privateKey, publicKey });
  const key = hkdfSync('sha256', shared, Buffer.concat([share, recipient]), 'age-encryption.org/v1/X25519', 32);
  return openAead('chacha20-poly1305', Buffer.from(key), Buffer.alloc(12), body);
}

/** Undefined if the file is cut or altered. */
export function decryptAge(bytes, fileKey) {
  const decrypter = new Decrypter();
  decrypter.addIdentity({ unwrapFileKey: () => fileKey });
  return decrypter.decrypt(bytes).then(Buffer.from, () => undefined);
}

/** The leading chunks of a blob that this key opens, so also of an upload that is still running. */
export function decryptBlob(bytes, key) {
  const chunks = [];
  for (let start = 0; start < bytes.length; start += SEALED_CHUNK) {
    const nonce = Buffer.alloc(12);
    nonce.writeUInt32BE(chunks.length, 7);
    const open = (last) =>
      openAead('aes-256-gcm', key, nonce.fill(last, 11), bytes.subarray(start, start + SEALED_CHUNK));
    const chunk = open(0) ?? open(1);
    if (!chunk) break;
    chunks.push(chunk);
  }
  return chunks.length > 0 ? Buffer.concat(chunks) : undefined;
}

/** What a named key encrypted, if `key` is that version's material. */
export function decryptCiphertext(ciphertext, context, key) {
  const [, header, body] = /^(kl:v\d+:\w+:)(.*)$/.exec(ciphertext);
  const bytes = Buffer.from(body, 'base64');
  return openAead('aes-256-gcm', key, bytes.subarray(0, 12), bytes.subarray(12), header + context);
}

function* pagesOf({ bytes, log = Buffer.alloc(0) }) {
  for (let n = 1; n * PAGE <= bytes.length; n++) yield [n, bytes.subarray((n - 1) * PAGE, n * PAGE)];
  for (let at = 32; at + 24 + PAGE <= log.length; at += 24 + PAGE) {
    yield [log.readUInt32BE(at), log.subarray(at + 24, at + 24 + PAGE)];
  }
}

/**
 * Every page of a SQLCipher 4 file and its log that this key opens, with the free pages and the stale or uncommitted
 * frames that SQL never shows. Undefined unless the key opens the first page or the last.
 */
export function decryptPages(file, key) {
  const pages = [...pagesOf(file)];
  const macSalt = Uint8Array.from(file.bytes.subarray(0, 16), (byte) => byte ^ 0x3a);
  const macKey = pbkdf2Sync(key, macSalt, 2, 32, 'sha512');
  const isAuthentic = ([n, page]) => {
    const mac = createHmac('sha512', macKey).update(page.subarray(n === 1 ? 16 : 0, -64));
    return mac.update(Uint32Array.of(n)).digest().equals(page.subarray(-64));
  };
  if (pages.length === 0 || !(isAuthentic(pages[0]) || isAuthentic(pages.at(-1)))) return undefined;
  const decrypt = ([n, page]) =>
    createDecipheriv('aes-256-cbc', key, page.subarray(-80, -64))
      .setAutoPadding(false)
      .update(page.subarray(n === 1 ? 16 : 0, -80));
  return Buffer.concat(pages.filter(isAuthentic).map(decrypt));
}

/** The rows of each table, by real SQLCipher 4; without a key, of a plain file. Undefined if it is half written. */
export function tablesOf({ bytes, log }, key) {
  const directory = mkdtempSync(join(tmpdir(), 'keyloft-reader-'));
  const path = join(directory, 'copy.db');
  writeFileSync(path, bytes);
  if (log) writeFileSync(`${path}-wal`, log);
  const db = new Database(path);
  try {
    if (key) db.exec(`PRAGMA key = "x'${key.toString('hex')}'"`);
    db.exec('PRAGMA synchronous = OFF');
    const names = db.prepare("SELECT name FROM sqlite_schema WHERE type = 'table'", { pluck: true }).all();
    return Object.fromEntries(names.map((name) => [name, db.prepare(`SELECT * FROM "${name}"`).all()]));
  } catch {
    return undefined;
  } finally {
    db.close();
    rmSync(directory, { recursive: true });
  }
}
