// Reading KeePass's encrypted database, versions 3 and 4.
//
// kdbxweb reads the header, derives the key and checks the blocks. Its `Kdbx.load` is not used, because it unpacks
// without a limit and deletes every tab from the XML, which would change people's notes.
import { createDecipheriv, createHash, createHmac } from 'node:crypto';
import kdbxweb from 'kdbxweb';
import { KeyloftError } from '../../errors.js';
import { gunzip, readKeePassXml } from './keepass-xml.js';
import { allowedCost, argon2Key, wrongFilePassword } from './key-derivation.js';
import { damagedFile, type Found, MAX_ENTRIES, pastLimit } from './reader.js';

const { BinaryStream, Consts, CryptoEngine, Int64, Kdbx, ProtectedValue } = kdbxweb;
type Header = kdbxweb.KdbxHeader;

const WHAT = 'KeePass database';
const HASH_BYTES = 32;
/** KeePass writes blocks of a mebibyte, and some other programs of a few kibibytes. */
const MAX_BLOCKS = 50_000;
/** A header may hold a plugin's data or an icon, and is otherwise a few hundred bytes. */
const MAX_HEADER_BYTES = 1024 ** 2;
export const own = (bytes: Uint8Array): ArrayBuffer => new Uint8Array(bytes).buffer;

function needed(bytes: ArrayBuffer | undefined): ArrayBuffer {
  if (!bytes) throw damagedFile(WHAT);
  return bytes;
}

function hashOf(algorithm: 'sha256' | 'sha512', ...parts: (ArrayBuffer | Uint8Array)[]): Buffer {
  return parts.reduce((hash, part) => hash.update(new Uint8Array(part)), createHash(algorithm)).digest();
}

/** kdbxweb has no Argon2 of its own. */
export const boundedArgon2: kdbxweb.CryptoEngine.Argon2Fn = async (
  secret,
  salt,
  memoryKib,
  passes,
  _,
  lanes,
  type,
  version,
) => own(await argon2Key(Buffer.from(secret), { type, version, salt: Buffer.from(salt), memoryKib, passes, lanes }));

function unsupported(cause: string): KeyloftError {
  return new KeyloftError('invalid_file', `this ${WHAT} ${cause}; save a copy as KDBX 4 with AES, or export it as XML`);
}

function wrongKey(password: string): KeyloftError {
  return wrongFilePassword(password, ', or it also needs a key file or a hardware key, which Keyloft does not take');
}

async function derivedKeyOf(header: Header, password: string): Promise<ArrayBuffer | Buffer> {
  const composite = own(hashOf('sha256', hashOf('sha256', Buffer.from(password))));
  if (header.versionMajor === 3) {
    const rounds = allowedCost('rounds of AES-KDF', header.keyEncryptionRounds);
    const seed = needed(header.transformSeed);
    return hashOf('sha256', await kdbxweb.KeyEncryptorAes.encrypt(new Uint8Array(composite), seed, rounds));
  }
  if (!header.kdfParameters) throw damagedFile(WHAT);
  const rounds = header.kdfParameters.get('R');
  if (rounds !== undefined)
    allowedCost('rounds of AES-KDF', rounds instanceof Int64 ? rounds.hi * 2 ** 32 + rounds.lo : rounds);
  CryptoEngine.setArgon2Impl(boundedArgon2);
  return kdbxweb.KeyEncryptorKdf.encrypt(composite, header.kdfParameters);
}

async function decrypt(header: Header, key: Buffer, bytes: ArrayBuffer): Promise<ArrayBuffer> {
  const iv = needed(header.encryptionIV);
  if (String(header.dataCipherUuid) === Consts.CipherId.ChaCha20) return CryptoEngine.chacha20(bytes, own(key), iv);
  const aes = CryptoEngine.createAesCbc();
  await aes.importKey(own(key));
  return aes.decrypt(bytes, iv);
}

/** Each block has its length in the four bytes before it. Checking a million tiny ones would take minutes. */
function fewBlocks(blocks: ArrayBuffer, headBytes: number): ArrayBuffer {
  const view = new DataView(blocks);
  for (let at = headBytes, count = 0; count < MAX_BLOCKS; count++) {
    const length = view.getUint32(at - 4, true);
    if (length === 0) return blocks;
    at += length + headBytes;
  }
  throw pastLimit(`this ${WHAT} has more than ${MAX_BLOCKS} blocks`, 'save it again with KeePass');
}

/** Version 3 shows that the key is right by the first bytes of the plaintext, which the header repeats. */
async function openVersion3(header: Header, body: ArrayBuffer, password: string): Promise<ArrayBuffer> {
  const key = hashOf('sha256', needed(header.masterSeed), await derivedKeyOf(header, password));
  if (body.byteLength < 2 * HASH_BYTES) throw damagedFile(WHAT);
  // The start is decrypted alone, since AES would refuse a cut file's padding just as it does a wrong key's.
  const isAes = String(header.dataCipherUuid) === Consts.CipherId.Aes;
  const start = isAes
    ? createDecipheriv('aes-256-cbc', key, new Uint8Array(needed(header.encryptionIV)))
        .setAutoPadding(false)
        .update(new Uint8Array(body, 0, HASH_BYTES))
    : Buffer.from(await decrypt(header, key, body.slice(0, HASH_BYTES)));
  if (!start.equals(new Uint8Array(needed(header.streamStartBytes)))) throw wrongKey(password);
  return kdbxweb.HashedBlockTransform.decrypt(
    fewBlocks((await decrypt(header, key, body)).slice(HASH_BYTES), 4 + HASH_BYTES + 4),
  );
}

/** Version 4 follows its header with a hash, which shows damage, and a MAC, which shows that the key is right. */
async function openVersion4(
  header: Header,
  headerBytes: Uint8Array,
  body: ArrayBuffer,
  password: string,
): Promise<ArrayBuffer> {
  const [hash, mac] = [0, HASH_BYTES].map((start) => new Uint8Array(body, start, HASH_BYTES)) as [
    Uint8Array,
    Uint8Array,
  ];
  if (!hashOf('sha256', headerBytes).equals(hash)) throw damagedFile(WHAT);
  const material = [needed(header.masterSeed), await derivedKeyOf(header, password)];
  const macKey = own(hashOf('sha512', ...material, Uint8Array.of(1)));
  const headerKey = await kdbxweb.HmacBlockTransform.getHmacKey(macKey, new Int64(0xffffffff, 0xffffffff));
  if (!createHmac('sha256', new Uint8Array(headerKey)).update(headerBytes).digest().equals(mac))
    throw wrongKey(password);
  const ciphertext = await kdbxweb.HmacBlockTransform.decrypt(
    fewBlocks(body.slice(2 * HASH_BYTES), HASH_BYTES + 4),
    macKey,
  );
  return decrypt(header, hashOf('sha256', ...material), ciphertext);
}

/**
 * Version 4's plaintext starts with fields of a type byte and a length: the key of protected values, and attachments.
 */
function readInnerHeader(header: Header, plain: Buffer): { binaries: Uint8Array[]; xml: Buffer } {
  const binaries: Uint8Array[] = [];
  for (let at = 0, count = 0; count < MAX_ENTRIES; count++) {
    const type = plain.readUInt8(at);
    const field = plain.subarray(at + 5, (at += 5 + plain.readUInt32LE(at + 1)));
    if (type === 0) return { binaries, xml: plain.subarray(at) };
    if (type === 1) header.crsAlgorithm = field.readUInt32LE();
    if (type === 2) header.protectedStreamKey = own(field);
    if (type === 3) binaries.push(field.subarray(1));
  }
  throw pastLimit(`this ${WHAT} has more than ${MAX_ENTRIES} attachments`);
}

async function open(bytes: Uint8Array, password: string): Promise<Omit<Found, 'format'>> {
  if (bytes[4] === 0x65) throw unsupported('is from KeePass 1');
  const stream = new BinaryStream(own(bytes.subarray(0, MAX_HEADER_BYTES)));
  const header = kdbxweb.KdbxHeader.read(stream, new kdbxweb.KdbxContext({ kdbx: new Kdbx() }));
  if (!Object.values<string>(Consts.CipherId).includes(String(header.dataCipherUuid))) {
    throw unsupported('uses a cipher other than AES and ChaCha20, such as Twofish');
  }
  const [headerBytes, body] = [bytes.subarray(0, stream.pos), own(bytes.subarray(stream.pos))];
  const packed = await (header.versionMajor === 3
    ? openVersion3(header, body, password)
    : openVersion4(header, headerBytes, body, password));
  const plain =
    header.compression === Consts.CompressionAlgorithm.GZip ? gunzip(Buffer.from(packed)) : Buffer.from(packed);
  const { binaries, xml } = header.versionMajor === 3 ? { binaries: [], xml: plain } : readInnerHeader(header, plain);
  const keyStream = await kdbxweb.ProtectSaltGenerator.create(
    needed(header.protectedStreamKey),
    header.crsAlgorithm ?? 0,
  );
  const unprotect = (value: Buffer): Buffer =>
    Buffer.from(new ProtectedValue(own(value), keyStream.getSalt(value.length)).getBinary());
  const headerHash = header.versionMajor === 3 ? hashOf('sha256', headerBytes).toString('base64') : undefined;
  const found = readKeePassXml(xml, { unprotect, binaries, headerHash });
  if (!found) throw damagedFile(WHAT);
  return found;
}

/** Throws `decryption_failed`, `invalid_file` or `too_large`. */
export async function readKdbx(bytes: Uint8Array, password: string): Promise<Omit<Found, 'format'>> {
  try {
    return await open(bytes, password);
  } catch (error) {
    if (error instanceof KeyloftError) throw error;
    const code = error instanceof kdbxweb.KdbxError ? error.code : '';
    if (code === Consts.ErrorCodes.InvalidVersion) throw unsupported('has a version other than 3 and 4');
    if (code === Consts.ErrorCodes.Unsupported) throw unsupported('uses a setting that Keyloft does not know');
    throw damagedFile(WHAT);
  }
}
