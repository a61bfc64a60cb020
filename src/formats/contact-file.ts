// Contact files in every format: which reader a file needs, and which writer a format has.
import { readCard } from './contact-card.js';
import {
  checkRows,
  invalidFile,
  MAX_ROW_CHARACTERS,
  rowTooLarge,
  type CheckedRow,
  type RawRow,
  type RowMessage,
} from './contact-rows.js';
import type { ContactFields } from './contact.js';
import { findLayout } from './contacts/csv-layout.js';
import { readCsv } from './contacts/csv-reader.js';
import { writeCsv } from './contacts/csv-writer.js';
import { isDexie, listTables, TABLE_ROWS, tablesOf, unreadTables } from './contacts/dexie.js';
import { readJsonRows, writeTimeSafari } from './contacts/timesafari.js';
import { readVcard } from './contacts/vcard-reader.js';
import { writeVcard } from './contacts/vcard-writer.js';
import { outlineJson } from './json-outline.js';
import { isObject } from './json.js';
import { looksLikePasswords } from './passwords/recognise.js';
import { openTextFile, type Source, type TextFile } from './text-file.js';
import { decodeText } from './text.js';

export const IMPORT_FORMATS = ['timesafari', 'dexie', 'vcard', 'csv', 'json', 'card', 'link'] as const;
export const EXPORT_FORMATS = ['timesafari', 'vcard', 'csv'] as const;
type ImportFormat = (typeof IMPORT_FORMATS)[number];
export type ExportFormat = (typeof EXPORT_FORMATS)[number];

export interface ReadOptions {
  /** Contact cards are checked against this time. */
  now: Date;
  maxContacts: number;
  /** By default it is found from the bytes. */
  charset?: string | undefined;
}

export interface ContactFile {
  format: ImportFormat;
  charset: string;
  /** What concerns the file as a whole. */
  warnings: RowMessage[];
  /** Reads the rows, good and bad, anew each time. Throws `invalid_file`, or `too_large` past `maxContacts`. */
  rows(): AsyncGenerator<CheckedRow>;
}

interface Found {
  format: ImportFormat;
  rows(): AsyncIterable<RawRow>;
  warnings?: RowMessage[];
}

const HEAD_BYTES = 64 * 1024;

/** Files that people send by mistake, by how they begin. */
const WRONG_FILES: [RegExp, string][] = [
  [/^PK\cC\cD/, 'this is a ZIP archive or an Excel workbook; unpack it, or save the sheet as CSV'],
  [/^\xd0\xcf\cQ\xe0/, 'this is an Excel or Outlook file; save it as CSV'],
  [/^age-encryption\.org/, 'this is an encrypted backup; restore it instead'],
];

/** Finds out which format a file has. Throws `invalid_file` if it has none that holds contacts. */
export async function openContactFile(source: Source, options: ReadOptions): Promise<ContactFile> {
  const file = await openTextFile(source, options.charset);
  const { format, rows, warnings = [] } = await recognise(file, options);
  return {
    format,
    charset: file.charset,
    warnings: [...file.warnings, ...warnings],
    rows: () => checkRows(rows(), options.maxContacts),
  };
}

/** Whether a file begins as a file of contacts does, for pointing someone to the right route. Never throws. */
export function looksLikeContacts(bytes: Uint8Array): boolean {
  const head = decodeText(bytes.subarray(0, HEAD_BYTES)).trim();
  if (isJson(head))
    return /"tableName"\s*:\s*"contacts"|"(?:did|contactMethods|contacts)"\s*:|^\[\s*\{\s*"name"/.test(head);
  return /^BEGIN *: *VCARD/im.test(head) || /^"?eyJ|^\S+contact\S+eyJ/.test(head) || findLayout(head) !== undefined;
}

/** What each format's downloads are called. */
export const EXPORT_FILES: Record<ExportFormat, { base: string; extension: string; contentType: string }> = {
  timesafari: { base: 'TimeSafari-backup-contacts', extension: 'json', contentType: 'application/json' },
  vcard: { base: 'Keyloft-backup-contacts', extension: 'vcf', contentType: 'text/vcard; charset=utf-8' },
  csv: { base: 'Keyloft-backup-contacts', extension: 'csv', contentType: 'text/csv; charset=utf-8' },
};

/** The file's text, in pieces. It may go through the contacts twice, and calls `omit` for each that it cannot hold. */
export function writeContactFile(
  format: ExportFormat,
  contacts: () => Iterable<ContactFields>,
  omit: () => void,
): Generator<string> {
  if (format === 'csv') return writeCsv(contacts);
  return format === 'vcard' ? writeVcard(contacts()) : writeTimeSafari(contacts(), omit);
}

function isJson(head: string): boolean {
  return /^(?:\{|\[\s*(?:[[\]{"]|$))/.test(head);
}

async function recognise(file: TextFile, options: ReadOptions): Promise<Found> {
  const head = file.head.trim();
  if (head === '') throw invalidFile('the file is empty; send its bytes as the body of the request');
  if (looksLikePasswords(file.start) || looksLikePasswords(Buffer.from(head.slice(0, HEAD_BYTES)))) {
    throw invalidFile(
      "this is a password manager's export, and nothing of it was stored; send it to POST /v1/passwords/import",
    );
  }
  const wrong = WRONG_FILES.find(([start]) => start.test(file.start.toString('latin1', 0, 20)));
  if (wrong) throw invalidFile(wrong[1]);
  const vcard: Found = { format: 'vcard', rows: () => readVcard(file) };
  if (/^BEGIN *: *VCARD/i.test(head)) return vcard;
  if (isJson(head)) return recogniseJson(file, options);
  const card = isCard(head) && recogniseCard(await cardTextOf(file), options);
  if (card) return card;
  const layout = findLayout(file.head);
  if (layout) return { format: 'csv', rows: () => readCsv(file, layout), warnings: layout.warnings };
  if (/^BEGIN:VCARD/im.test(head)) return vcard;
  throw invalidFile(
    'the format is not recognised; send a vCard, a TimeSafari or Dexie export, a JSON array, a contact card or link, ' +
      'or CSV whose header has a column such as Name, First Name, E-mail, Phone or DID',
  );
}

const LINK = /^["<]?[a-z]+:\/\//i;

function isCard(text: string): boolean {
  return LINK.test(text) || /^"?eyJ/.test(text);
}

/** A card is signed as a whole, so it has to be read as a whole. */
async function cardTextOf(file: TextFile): Promise<string> {
  let whole = '';
  for await (const text of file.texts()) {
    if ((whole += text).length > MAX_ROW_CHARACTERS) throw rowTooLarge('this card');
  }
  return whole.trim();
}

/** A card may come quoted as a JSON string, or wrapped over several lines by a mailer. */
function recogniseCard(text: string, { now }: ReadOptions): Found {
  const { rows, warnings } = readCard(text.replace(/^["<]|[">]$|[\r\n]/g, '').trim(), now);
  return { format: LINK.test(text) ? 'link' : 'card', rows: () => readJsonRows(rows, { needsDid: true }), warnings };
}

async function recogniseJson(file: TextFile, options: ReadOptions): Promise<Found> {
  const outline = await outlineJson(file.texts, ['', '.contacts', '.data', TABLE_ROWS]);
  const { value, arrayOf } = outline;
  const tables = tablesOf(outline);
  if (tables) {
    const table = tables.get('contacts');
    if (!table)
      throw invalidFile(`this export has no contacts table; its tables are ${listTables([...tables.keys()])}`);
    return {
      format: isDexie(value) ? 'dexie' : 'timesafari',
      rows: () => readJsonRows(table.rows(), { needsDid: true }),
      warnings: unreadTables(tables, ['contacts'], '; POST /v1/import takes identities and settings too'),
    };
  }
  const object = isObject(value) ? value : {};
  const carried = object.link ?? object.url ?? object.jwt;
  if (typeof carried === 'string' && !object.name && isCard(carried)) return recogniseCard(carried, options);
  const list = [value, object.contacts, object.data].find(Array.isArray);
  return { format: 'json', rows: () => readJsonRows(list ? arrayOf(list).elements() : [value], { needsDid: false }) };
}
