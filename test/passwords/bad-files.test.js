import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import kdbxweb from 'kdbxweb';
import { expect, test } from 'vitest';
import { KeyloftError } from '../../src/errors.js';
import { looksLikePasswords } from '../../src/formats/passwords/recognise.js';
import { bitwardenJson, chromeCsv, kdbxOf, keePassXml, onePasswordJson, onePux, protectedBitwarden } from './files.js';
import { protonJson, read, SECRET, xmlEntry, zipOf } from './files.js';

const MIB = 1024 ** 2;
const xml = keePassXml(xmlEntry({ Title: 'Mill', Password: SECRET }, `<History>${xmlEntry({ otp: 'a' })}</History>`));
const lockedWith = async (changes) => JSON.stringify({ ...JSON.parse(await protectedBitwarden('right')), ...changes });
const argon2With = (changes) =>
  lockedWith({ kdfType: 1, kdfIterations: 3, kdfMemory: 64, kdfParallelism: 4, ...changes });
const cut = async (file, end) => (await file).slice(0, end);

/** A KDBX 4 file whose header demands other costs than it was saved with. Its hash is made to fit again. */
async function demanding(name, cost, options) {
  const bytes = await kdbxOf('right', options);
  const { BinaryStream, KdbxHeader } = kdbxweb;
  const { endPos } = KdbxHeader.read(new BinaryStream(new Uint8Array(bytes).buffer));
  bytes.writeBigUInt64LE(BigInt(cost), bytes.indexOf(`\x01\0\0\0${name}\x08\0\0\0`) + 9);
  createHash('sha256').update(bytes.subarray(0, endPos)).digest().copy(bytes, endPos);
  return bytes;
}

async function withVersion3Rounds(rounds) {
  const bytes = await kdbxOf('right', { version: 3 });
  bytes.writeBigUInt64LE(BigInt(rounds), bytes.indexOf('\x06\x08\0\x0a\0\0\0') + 3);
  return bytes;
}

function withAttachment(packed, uses) {
  const attached = '<Binary><Key>a</Key><Value Ref="0"/></Binary>'.repeat(uses);
  const pool = `<Binaries><Binary ID="0" Compressed="True">${packed.toString('base64')}</Binary></Binaries>`;
  return keePassXml(xmlEntry({}, attached), pool);
}

const flipped = (bytes, at) => Buffer.from(bytes).map((byte, index) => (index === at ? byte ^ 1 : byte));

/** Nothing else would show this damage, and every password would come out garbled. */
async function withAlteredStreamKey() {
  const bytes = await kdbxOf('right', { version: 3 });
  const { protectedStreamKey } = kdbxweb.KdbxHeader.read(new kdbxweb.BinaryStream(new Uint8Array(bytes).buffer));
  return flipped(bytes, bytes.indexOf(Buffer.from(protectedStreamKey)));
}

test.each([
  ['nothing', () => '', 'invalid_file', /empty/],
  ['prose', () => `my password is ${SECRET}`, 'invalid_file', /not an export of/],
  ['a vCard', () => 'BEGIN:VCARD\nVERSION:3.0\nFN:Edda\nEND:VCARD\n', 'invalid_file', /POST \/v1\/contacts\/import/],
  ['contacts as CSV', () => 'Name,Phone\nEdda,555\n', 'invalid_file', /POST \/v1\/contacts\/import/],
  ['only a header', () => chromeCsv(), 'invalid_file', /no entries/],
  ['CSV cut inside quotes', () => `${chromeCsv()}a,b,c,"${SECRET}`, 'invalid_file', /row 2.*cut short/],
  ['cut JSON', () => bitwardenJson.slice(0, -90), 'invalid_file', /cut short/],
  ['cut XML', () => xml.slice(0, -9), 'invalid_file', /cut short/],
  ['a cut archive', () => onePux.subarray(0, -30), 'invalid_file', /cut short/],
  ['an altered archive', () => flipped(zipOf({ 'a.csv': chromeCsv('a,b,c,d') }), 50), 'invalid_file', /damaged/],
  ['a cut KDBX 3', () => cut(kdbxOf('right', { version: 3 }), -40), 'invalid_file', /cut short/],
  ['an altered header of KDBX 3', withAlteredStreamKey, 'invalid_file', /damaged/],
  ['a cut KDBX 4', () => cut(kdbxOf('right'), -40), 'invalid_file', /cut short/],
  [
    'altered Bitwarden data',
    async () => (await lockedWith()).replace(/("data":"2\.)..../, '$1AAAA'),
    'invalid_file',
    /damaged/,
  ],
  ['KDBX 3 under another password', () => kdbxOf('other', { version: 3 }), 'decryption_failed', /wrong.*key file/],
  ['KDBX 4 under another password', () => kdbxOf('other'), 'decryption_failed', /wrong.*key file/],
  ['Bitwarden under another password', () => protectedBitwarden('other'), 'decryption_failed', /wrong/],
  [
    "an export that only Bitwarden's account opens",
    () => lockedWith({ passwordProtected: undefined }),
    'invalid_file',
    /account restricted/,
  ],
  ['Proton Pass under PGP', () => zipOf({ 'Proton Pass/data.pgp': 'x' }), 'invalid_file', /PGP/],
  ['a KeePass 1 database', () => Buffer.from('03d9a29a65fb4bb5', 'hex'), 'invalid_file', /KeePass 1/],
  ['an archive with a password', () => zipOf({ 'a.csv': 'x' }, { flags: 1 }), 'invalid_file', /password of its own/],
  [
    'two members with one path',
    () =>
      Buffer.from(
        zipOf({ 'a.csv': chromeCsv(), 'b.csv': chromeCsv() }).toString('latin1').replaceAll('b.csv', 'a.csv'),
        'latin1',
      ),
    'invalid_file',
    /two files with one path/,
  ],
  ['two exports in one archive', () => zipOf({ 'a.csv': chromeCsv(), 'b.xml': xml }), 'invalid_file', /several/],
  [
    'XML with encrypted values',
    () => xml.replace('<Value>', '<Value Protected="True">'),
    'invalid_file',
    /still encrypted/,
  ],
  [
    'XML that declares an entity',
    () => xml.replace('\n', '<!DOCTYPE a [<!ENTITY e "x">]>').replace('Mill', '&e;'),
    'invalid_file',
    /DOCTYPE/,
  ],
  ['XML that uses an unknown entity', () => xml.replace('Mill', `&${SECRET};`), 'invalid_file', /line 2/],
  ['deep XML', () => keePassXml('<Group>'.repeat(200)), 'too_large', /100 levels/],
  ['deep JSON', () => `{"items":${'['.repeat(200)}`, 'invalid_file', /80 levels/],
  ['a list of numbers', () => `{"items":[${'1,'.repeat(100_001)}1]}`, 'too_large', /100000 entries/],
  ['numbers in one item', () => `{"items":[[${'1,'.repeat(200_001)}1]]}`, 'too_large', /200000 values/],
  ['numbers beside the items', () => `{"a":[${'1,'.repeat(2_000_001)}1]}`, 'invalid_file', /2000000 values/],
  ['a long text in JSON', () => `{"items":[{"notes":"${'a'.repeat(9 * MIB)}"}]}`, 'too_large', /8 MiB/],
  ['a long text in XML', () => keePassXml(xmlEntry({ Notes: 'a'.repeat(9 * MIB) })), 'too_large', /8 MiB/],
  ['a text of entities', () => keePassXml(xmlEntry({ Notes: '&lt;'.repeat(600_000) })), 'too_large', /entities/],
  ['a large XML entry', () => keePassXml(xmlEntry({}, '<a/>'.repeat(300_001))), 'too_large', /300000 in one/],
  ['too many rows', () => chromeCsv() + 'a,,,,\n'.repeat(100_001), 'too_large', /100000 entries/],
  ['too many XML entries', () => keePassXml('<Entry/>'.repeat(100_001)), 'too_large', /100000 entries/],
  ['too many attachments', () => withAttachment(Buffer.alloc(0), 10_001), 'too_large', /10000 attachments/],
  [
    'an entry larger than an item',
    () => chromeCsv(`a,b,c,d,${'x'.repeat(MIB)}`),
    'invalid_file',
    /row 2: it is larger/,
  ],
  [
    'an archive that unpacks too large',
    () => zipOf({ 'a.csv': 'x' }, { statedSize: 129 * MIB }),
    'too_large',
    /128 MiB/,
  ],
  [
    'an archive that understates its size',
    () => zipOf({ 'a.csv': 'x'.repeat(MIB) }, { statedSize: 9 }),
    'invalid_file',
    /damaged/,
  ],
  ['one attachment used many times', () => withAttachment(gzipSync(Buffer.alloc(MIB)), 200), 'too_large', /128 MiB/],
  ['endless PBKDF2', () => lockedWith({ kdfIterations: 2e9 }), 'too_large', /PBKDF2/],
  ["a terabyte of Bitwarden's Argon2", () => argon2With({ kdfMemory: MIB }), 'too_large', /Argon2 memory/],
  ['endless passes of Argon2', () => argon2With({ kdfIterations: 1e6 }), 'too_large', /all passes/],
  ['a thousand lanes of Argon2', () => argon2With({ kdfParallelism: 1000 }), 'too_large', /lanes/],
  ['no passes of Argon2', () => argon2With({ kdfIterations: 0 }), 'invalid_file', /settings/],
  ["a terabyte of KeePass's Argon2", () => demanding('M', 2 ** 40), 'too_large', /Argon2 memory/],
  ['endless AES-KDF in KDBX 4', () => demanding('R', 2 ** 60, { kdf: 'Aes' }), 'too_large', /AES-KDF/],
  ['endless AES-KDF in KDBX 3', () => withVersion3Rounds(2 ** 40), 'too_large', /AES-KDF/],
])('%s is refused by its cause, and no secret is quoted', async (_, make, code, cause) => {
  const error = await read(await make(), 'right').catch((thrown) => thrown);
  expect(error).toMatchObject({ code, message: expect.stringMatching(cause) });
  expect(error.message).not.toMatch(new RegExp(`${SECRET}|\\bright\\b(?! export)`));
});

/** A file is either read or refused as the sender's fault. Anything else would be a 500. */
async function survives(bytes) {
  looksLikePasswords(Buffer.from(bytes));
  await read(bytes, 'right').catch((error) => {
    if (!(error instanceof KeyloftError) || error.statusCode >= 500) throw error;
  });
}

// KEYLOFT_FUZZ=100 runs a hundred times as many, from a new seed.
const FUZZ = Number(process.env.KEYLOFT_FUZZ ?? 0);
const runs = { numRuns: 400 * (FUZZ || 1), ...(!FUZZ && { seed: 17 }) };

test('no damage to the bytes of a file crashes a reader', async () => {
  const lastPass = 'url,username,password,extra,name,grouping\nhttp://sn,,,"NoteType:Address\nA:b\nNotes:c",d,e\\f\n';
  const keePass = '"Account","Login Name","Password","Web Site","Comments"\n"a","\\\\","\\"","",""\n';
  const files = [
    chromeCsv('a,b,c,"d""",e'),
    keePass,
    lastPass,
    bitwardenJson,
    xml,
    onePux,
    await protectedBitwarden('right'),
  ];
  files.push(await kdbxOf('right', { kdf: 'Aes' }), await kdbxOf('right', { version: 3 }));
  const insert = fc.oneof(fc.uint8Array({ maxLength: 3 }), fc.constantFrom(...'",;\n\r\0<>&{}[]\\'));
  const edits = fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 1, 1, 3, 50, 9999), insert), {
    minLength: 1,
    maxLength: 3,
  });
  const edited = (bytes, [place, removed, inserted]) => {
    const at = place % (bytes.length + 1);
    return Buffer.concat([bytes.subarray(0, at), Buffer.from(inserted), bytes.subarray(at + removed)]);
  };
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...files), edits, (file, list) =>
      survives(list.reduce(edited, Buffer.from(file))),
    ),
    runs,
  );
});

test('no value of the wrong type in a JSON export crashes a reader', async () => {
  const files = [bitwardenJson, onePasswordJson, protonJson, await protectedBitwarden('right')];
  const awkward = fc.constantFrom('__proto__', 'constructor', { toString: 1, valueOf: 1 }, [null], 1e308, -1);
  const replaced = (json, [place, value]) => {
    let count = 0;
    JSON.parse(json, () => count++);
    let left = place % count;
    return JSON.stringify(JSON.parse(json, (_, old) => (left-- === 0 ? value : old)));
  };
  const edits = fc.array(fc.tuple(fc.nat(), fc.oneof(awkward, fc.jsonValue({ maxDepth: 2 }))), {
    minLength: 1,
    maxLength: 3,
  });
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...files), edits, (file, list) => survives(list.reduce(replaced, file))),
    runs,
  );
});
