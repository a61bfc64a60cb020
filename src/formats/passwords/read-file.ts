// From a file's bytes to its entries, whichever manager wrote it. To add a manager, write a reader that gives `Found`
// and list it here, or for CSV add a row to the tables in csv-header.ts.
import { isUtf8 } from 'node:buffer';
import type { KeyloftError } from '../../errors.js';
import { guessCharset } from '../charset-guess.js';
import { decodeExactly, decodeLines, NEEDS_CHARSET } from '../charsets.js';
import { looksLikeContacts } from '../contact-file.js';
import { badRows, invalidFile } from '../contact-rows.js';
import { decodeText, isAscii, markedCharsetOf } from '../text.js';
import { read1Password } from './1password.js';
import { readBitwarden } from './bitwarden.js';
import { decryptBitwarden, isEncryptedBitwarden } from './bitwarden-protected.js';
import { readCsv } from './csv.js';
import { CSV_FORMATS, findHeader, firstRows } from './csv-header.js';
import { readJsonFile } from './json-items.js';
import type { PasswordKind } from './password.js';
import { readProtonPass } from './proton-pass.js';
import { type Entry, type Found, MAX_UNPACKED_BYTES, pastLimit, type Siblings, unpacksTooLarge } from './reader.js';
import { containerOf, looksLikePasswords } from './recognise.js';

export const IMPORT_FORMATS = ['bitwarden', '1password', 'proton-pass', 'kdbx', 'keepass-xml', ...CSV_FORMATS] as const;
export type ImportFormat = (typeof IMPORT_FORMATS)[number];
type Recognised = Found<ImportFormat> | undefined;

/** Each gives undefined for JSON that is not its own. */
const JSON_READERS = [readBitwarden, read1Password, readProtonPass];

/** The files beside `credentials.csv` in Dashlane's archive, which have no password column to be known by. */
const DASHLANE_KINDS = new Map<string, PasswordKind>([
  ['securenotes.csv', 'note'],
  ['payments.csv', 'card'],
  ['ids.csv', 'identity'],
  ['personalinfo.csv', 'identity'],
]);

/** What an archive holds that nobody would miss: 1Password's version number and its icons, and Finder's settings. */
const BOOKKEEPING = /(^|\/)(export\.attributes|files\/[a-z0-9]{26}\.\w+|\.DS_Store)$/;

const ENCRYPTED_PROTON = 'this Proton Pass export is encrypted with PGP; export it again as a ZIP archive without that';

/** What the sender says of a file. */
export interface FileOptions {
  filePassword?: string | undefined;
  charset?: string | undefined;
}

const SAMPLE_BYTES = 256 * 1024;

/** The limit for a file that is not UTF-8, since converting it takes several times its size in memory. */
const MAX_RECODED_BYTES = 32 * 1024 ** 2;

/** The file as UTF-8. `guess` is set if its encoding had to be guessed, which will do for a title but not a secret. */
function utf8Of(given: Uint8Array, charset: string | undefined): { bytes: Buffer; guess?: string } {
  let bytes = Buffer.from(given.buffer, given.byteOffset, given.length);
  if (/^utf-?8$/.test(markedCharsetOf(bytes) ?? charset ?? 'utf-8') && isUtf8(bytes)) {
    while (bytes.toString('hex', 0, 3) === 'efbbbf') bytes = bytes.subarray(3);
    return { bytes };
  }
  if (bytes.length > MAX_RECODED_BYTES)
    throw pastLimit(`the file is not UTF-8, and passes ${MAX_RECODED_BYTES / 1024 ** 2} MiB`, 'save it as UTF-8');
  const text = decodeExactly(bytes, charset);
  if (text !== undefined) return { bytes: Buffer.from(text) };
  const guess = guessCharset(bytes.subarray(0, SAMPLE_BYTES)).name;
  return { bytes: Buffer.from(decodeLines(bytes, guess).replace(/^\ufeff+/, '')), guess };
}

const headOf = (bytes: Buffer): string => bytes.toString('utf8', 0, SAMPLE_BYTES);

function secretsOf({ kind, password, totp, notes, fields = [] }: Entry): (string | undefined)[] {
  const hidden = fields.filter(({ hidden }) => hidden).map(({ value }) => value);
  return [password, totp, kind === 'note' ? notes : '', ...hidden];
}

/** Throws at the first entry with a secret that depends on the `guess`. */
function* withoutGuessedSecrets(entries: Iterable<Entry>, guess: string | undefined): Generator<Entry> {
  let count = 0;
  for (const entry of entries) {
    const { row = ++count, inTrash } = entry;
    if (guess && !inTrash && !secretsOf(entry).every((secret = '') => isAscii(secret))) {
      const message = 'the file is not Unicode, and a password or another secret here has bytes past ASCII';
      throw badRows([{ row, message }], NEEDS_CHARSET);
    }
    yield entry;
  }
}

/** Text that was copied from a chat or a README may come inside a Markdown code fence. */
function withoutFence(bytes: Buffer): Buffer {
  const isFenced = bytes.toString('utf8', 0, 3) === '```' && String(bytes.subarray(-100)).trimEnd().endsWith('\n```');
  return isFenced ? bytes.subarray(bytes.indexOf('\n') + 1, bytes.lastIndexOf('```')) : bytes;
}

async function readJson(bytes: Buffer, filePassword: string | undefined, siblings: Siblings): Promise<Recognised> {
  // An encrypted export is one long string outside any item, so the limit on such text is raised. Not so in an archive,
  // where a small upload could unpack to that size.
  const mayBeLong = filePassword !== undefined && siblings.size === 0 && headOf(bytes).includes('"passwordProtected"');
  const json = readJsonFile(bytes, mayBeLong ? MAX_UNPACKED_BYTES : undefined);
  if (isEncryptedBitwarden(json.outline)) {
    // Layers of encryption would each cost a key derivation, so what is inside gets no password.
    if (filePassword === undefined) return undefined;
    return readJson(await decryptBitwarden(json.outline, filePassword), undefined, siblings);
  }
  return JSON_READERS.map((read) => read(json, siblings)).find(Boolean);
}

async function readText(bytes: Buffer, filePassword: string, siblings: Siblings): Promise<Recognised> {
  const container = containerOf(bytes.subarray(0, 1024));
  if (container === 'json') return readJson(bytes, filePassword, siblings);
  if (container === 'xml') {
    if (!bytes.includes('<KeePassFile')) return undefined;
    const found = (await import('./keepass-xml.js')).readKeePassXml(bytes);
    return found && { format: 'keepass-xml', ...found };
  }
  const header = findHeader(headOf(bytes));
  return header && readCsv(bytes, header);
}

async function readBytes(given: Uint8Array, options: FileOptions, siblings: Siblings): Promise<Recognised> {
  const { bytes, guess } = utf8Of(given, options.charset);
  const found = await readText(withoutFence(bytes), options.filePassword ?? '', siblings);
  if (!found || !guess) return found;
  const warning = `the file is not UTF-8, and was read as ${guess}; if titles or usernames look wrong, give its charset`;
  const warnings = [...(found.warnings ?? []), warning];
  return { ...found, entries: withoutGuessedSecrets(found.entries, guess), warnings };
}

function* withDashlaneExtras(logins: Iterable<Entry>, siblings: Siblings, { charset }: FileOptions): Generator<Entry> {
  yield* logins;
  for (const [path, given] of siblings) {
    const kind = DASHLANE_KINDS.get(path.toLowerCase());
    if (!kind) continue;
    const { bytes, guess } = utf8Of(given, charset);
    const [names = ['']] = firstRows(headOf(bytes), ',');
    const header = { format: 'csv', delimiter: ',', row: 1, names } as const;
    for (const entry of readCsv(bytes, header).entries) yield* withoutGuessedSecrets([{ ...entry, kind }], guess);
  }
}

/** An archive holds one export, which is found by its name or else by trying the few files that could be it. */
async function readArchive(bytes: Uint8Array, options: FileOptions): Promise<Recognised> {
  const members = await (await import('./zip.js')).unzip(bytes);
  const paths = [...members.keys()].filter((path) => !/(^|\/)(files|attachments)\//.test(path));
  if (paths.some((path) => path.endsWith('data.pgp'))) throw invalidFile(ENCRYPTED_PROTON);
  if (members.has('[Content_Types].xml')) throw invalidFile('this is an Excel workbook; save the sheet as CSV');
  const candidates = paths.filter((path) => /\.(data|json|csv|xml)$/i.test(path));
  const isExport = (path: string): boolean =>
    /(^|\/)(export\.data|data\.json)$/.test(path) || looksLikePasswords(members.get(path) as Buffer);
  const [path, second] = candidates.slice(0, 100).filter(isExport);
  if (path === undefined) return undefined;
  if (second !== undefined) throw invalidFile('this archive holds several exports; unpack it, and send each by itself');

  const folder = path.slice(0, path.lastIndexOf('/') + 1);
  const beside = [...members].filter(([other]) => other.startsWith(folder));
  const siblings = new Map(beside.map(([other, contents]) => [other.slice(folder.length), contents]));
  const found = await readBytes(members.get(path) as Buffer, options, siblings);
  if (!found) return undefined;
  const isDashlane = found.format === 'dashlane-csv';
  const warnings = found.warnings ?? [];
  const unread = new Map([...members].filter(([other]) => other !== path && !BOOKKEEPING.test(other)));
  function* entries(all: Iterable<Entry>): Generator<Entry> {
    const attached = new Set<Uint8Array | undefined>();
    for (const entry of all) {
      entry.attachments?.forEach((attachment) => attached.add(attachment.bytes));
      yield entry;
    }
    for (const [other, contents] of unread) {
      if (attached.has(contents) || (isDashlane && DASHLANE_KINDS.has(other.slice(folder.length).toLowerCase())))
        continue;
      warnings.push(`${JSON.stringify(other.slice(0, 200))} in the archive was not imported`);
    }
  }
  const all = isDashlane ? withDashlaneExtras(found.entries, siblings, options) : found.entries;
  return { format: found.format, entries: entries(all), warnings };
}

function unknownFile(bytes: Uint8Array): KeyloftError {
  const start = decodeText(bytes.subarray(0, 1024)).trim();
  if (start === '' && bytes.length <= 1024)
    return invalidFile('the file is empty; send its bytes as the body of the request');
  if (start.startsWith('-----BEGIN PGP')) return invalidFile(ENCRYPTED_PROTON);
  if (start.startsWith('age-encryption.org')) return invalidFile('this is an encrypted backup; restore it instead');
  if (looksLikeContacts(bytes)) {
    return invalidFile(
      'this file has no column of passwords beside one of usernames, and looks like contacts; ' +
        'import those with POST /v1/contacts/import, or `keyloft contacts import`',
    );
  }
  return invalidFile(
    'this is not an export of Bitwarden, 1Password, KeePass, LastPass, Proton Pass, Dashlane or a browser; any other ' +
      'CSV file needs a header with the columns username and password',
  );
}

/** Reads a file in whichever format it turns out to be. Throws `invalid_file`, `decryption_failed` or `too_large`. */
export async function findEntries(bytes: Uint8Array, options: FileOptions = {}): Promise<Found<ImportFormat>> {
  if (bytes.length > MAX_UNPACKED_BYTES) throw unpacksTooLarge();
  const container = containerOf(bytes);
  if (container === 'kdbx') {
    return { format: 'kdbx', ...(await (await import('./kdbx.js')).readKdbx(bytes, options.filePassword ?? '')) };
  }
  const found = await (container === 'zip' ? readArchive(bytes, options) : readBytes(bytes, options, new Map()));
  if (!found) throw unknownFile(bytes);
  return found;
}
