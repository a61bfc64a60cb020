import { entropyToMnemonic } from '@scure/bip39';
import { wordlist } from '@scure/bip39/wordlists/english.js';
import { verifyJWT } from 'did-jwt';
import decodeQR from 'qr/decode.js';
import { openContactFile, writeContactFile } from '../../src/formats/contact-file.js';
import { completed } from '../../src/formats/contact.js';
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

export const readOptions = { now, maxContacts: 1000 };

/** Text, bytes, or a value as its JSON, as a file to read. */
export function sourceOf(input) {
  const isJson = typeof input !== 'string' && !(input instanceof Uint8Array);
  return { read: () => [Buffer.from(isJson ? JSON.stringify(input) : input)] };
}

/** The good rows, and the messages on all of them. */
export async function sortRows(checked) {
  const sorted = { rows: [], warnings: [], errors: [] };
  for await (const { row, contact, warnings = [], skipped, error } of checked) {
    if (contact) sorted.rows.push({ row, contact });
    if (error) sorted.errors.push({ row, message: error });
    for (const message of skipped ? [skipped] : warnings) sorted.warnings.push({ row, message });
  }
  return sorted;
}

export async function read(input, options = readOptions) {
  const file = await openContactFile(sourceOf(input), options);
  const { rows, warnings, errors } = await sortRows(file.rows());
  return { format: file.format, charset: file.charset, rows, warnings: [...file.warnings, ...warnings], errors };
}

/** The whole contacts of a file that must have no bad row. */
export async function contactsIn(input) {
  const { rows, errors } = await read(input);
  if (errors.length > 0) throw new Error(JSON.stringify(errors));
  return rows.map(({ contact }) => completed(contact));
}

/** Why a file is refused. */
export function refusalOf(input) {
  return read(input).then(
    () => Promise.reject(new Error('the file was read')),
    (error) => error,
  );
}

/** The text of an export, and how many contacts it left out. */
export function written(format, contacts) {
  let omitted = 0;
  const pieces = writeContactFile(
    format,
    () => contacts,
    () => omitted++,
  );
  return { text: [...pieces].join(''), omitted };
}

/** A Dexie export of these rows by table name. */
export const dexieOf = (tables) => ({
  formatName: 'dexie',
  formatVersion: 1,
  data: {
    databaseName: 'TimeSafari',
    databaseVersion: 4.1,
    tables: Object.keys(tables).map((name) => ({ name, schema: '', rowCount: 99 })),
    data: Object.entries(tables).map(([tableName, rows]) => ({ tableName, inbound: !Array.isArray(rows[0]), rows })),
  },
});

/** A row of TimeSafari's accounts table. */
export function accountOf(mnemonic, path) {
  const { did, derivationPath, publicKeyHex, privateKey } = deriveKey(mnemonic, path);
  const identity = JSON.stringify({ did, keys: [{ privateKeyHex: Buffer.from(privateKey).toString('hex') }] });
  return { did, dateCreated: '2024-01-02T03:04:05.000Z', derivationPath, mnemonic, publicKeyHex, identity };
}

/** Paints the squares of an SVG's path, and reads the picture as a scanner would. */
export function scanSvg(svg) {
  const scale = 4;
  const width = Number(/viewBox="0 0 (\d+)/.exec(svg)[1]) * scale;
  const data = new Uint8Array(width * width * 4).fill(255);
  let [x, y] = [0, 0];
  for (const [, command, dx, dy] of / d="([^"]*)"/.exec(svg)[1].matchAll(/([Mm])(-?\d+) ?(-?\d+)/g)) {
    [x, y] = command === 'M' ? [Number(dx), Number(dy)] : [x + Number(dx), y + Number(dy)];
    for (let pixel = 0; pixel < scale * scale; pixel++) {
      const at = ((y * scale + Math.floor(pixel / scale)) * width + x * scale + (pixel % scale)) * 4;
      data.fill(0, at, at + 3);
    }
  }
  return decodeQR({ width, height: width, data }, { timeLimit: Infinity });
}
