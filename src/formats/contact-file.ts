import { readCard } from './contact-card.js';
import { badRows, checkRows, invalidFile, type CheckedRows, type RawRow, type RowMessage } from './contact-rows.js';
import type { ContactFields } from './contact.js';
import { readCsv } from './csv-reader.js';
import { findLayout } from './csv-table.js';
import { writeCsv } from './csv-writer.js';
import { isDexie, listTables, tablesOf, unreadTables } from './dexie.js';
import { isObject, parseJson } from './json.js';
import { decodeText } from './text.js';
import { readJsonRows, writeTimeSafari } from './timesafari.js';
import { readVcard } from './vcard-reader.js';
import { writeVcard } from './vcard-writer.js';

export const IMPORT_FORMATS = ['timesafari', 'dexie', 'vcard', 'csv', 'json', 'card', 'link'] as const;
export const EXPORT_FORMATS = ['timesafari', 'vcard', 'csv'] as const;
export type ImportFormat = (typeof IMPORT_FORMATS)[number];
export type ExportFormat = (typeof EXPORT_FORMATS)[number];

export interface ReadOptions {
  /** Contact cards are checked against this time. */
  now: Date;
  maxContacts: number;
}

export interface ContactFile extends CheckedRows {
  format: ImportFormat;
}

interface Found {
  format: ImportFormat;
  rows: Iterable<RawRow>;
  warnings?: RowMessage[];
}

/** Files that people send by mistake, by how they begin. */
const WRONG_FILES: [RegExp, string][] = [
  [/^PK\cC\cD/, 'this is a ZIP archive or an Excel workbook; unpack it, or save the sheet as CSV'],
  [/^ÐÏ\cQà/, 'this is an Excel or Outlook file; save it as CSV'],
  [/^age-encryption\.org/, 'this is an encrypted backup; restore it instead'],
];

/**
 * Reads contacts in whichever format the bytes turn out to be. Bad rows are listed in `errors` beside the good ones.
 * Throws `invalid_file` if there is no good one, and `too_large` past `maxContacts`.
 */
export function readContactFile(bytes: Uint8Array, options: ReadOptions): ContactFile {
  const { format, rows, warnings = [] } = recognise(bytes, options);
  const checked = checkRows(rows, options.maxContacts);
  if (checked.rows.length > 0) return { format, ...checked, warnings: warnings.concat(checked.warnings) };
  if (checked.errors.length > 0) throw badRows(checked.errors, 'correct these rows');
  const cause =
    checked.nameless > 0 ? 'none of its rows has a name, a DID, a phone number or an address' : 'it has no rows';
  throw invalidFile(`this ${format} file holds no contact: ${cause}; check that it is the right export`);
}

/** The file's text, how many contacts its format cannot hold, and what to call it. */
export function writeContactFile(
  format: ExportFormat,
  contacts: Iterable<ContactFields>,
): { text: string; omitted: number; base: string; extension: string; contentType: string } {
  const ours = { omitted: 0, base: 'Keyloft-backup-contacts' };
  switch (format) {
    case 'vcard':
      return { ...ours, text: writeVcard(contacts), extension: 'vcf', contentType: 'text/vcard; charset=utf-8' };
    case 'csv':
      return { ...ours, text: writeCsv(contacts), extension: 'csv', contentType: 'text/csv; charset=utf-8' };
    case 'timesafari': {
      const named = { base: 'TimeSafari-backup-contacts', extension: 'json', contentType: 'application/json' };
      return { ...writeTimeSafari(contacts), ...named };
    }
  }
}

function recognise(bytes: Uint8Array, options: ReadOptions): Found {
  const text = withoutFence(decodeText(bytes));
  const trimmed = text.trim();
  if (trimmed === '') throw invalidFile('the file is empty; send its bytes as the body of the request');
  const wrong = WRONG_FILES.find(([start]) => start.test(text));
  if (wrong) throw invalidFile(wrong[1]);
  if (/^BEGIN *: *VCARD/i.test(trimmed)) return { format: 'vcard', rows: readVcard(bytes) };
  if (/^(?:\{|\[\s*(?:[[\]{"]|$))/.test(trimmed)) return recogniseJson(text, options);
  const card = recogniseCard(trimmed, options);
  if (card) return card;
  const layout = findLayout(text);
  if (layout) return { format: 'csv', rows: readCsv(text, layout, options.maxContacts) };
  if (/^BEGIN:VCARD/im.test(text)) return { format: 'vcard', rows: readVcard(bytes) };
  throw invalidFile(
    'the format is not recognised; send a vCard, a TimeSafari or Dexie export, a JSON array, a contact card or link, ' +
      'or CSV whose header has a column such as Name, First Name, E-mail, Phone or DID',
  );
}

/** Text that was copied from a chat or a README may come inside a Markdown code fence. */
function withoutFence(text: string): string {
  const trimmed = text.trim();
  return trimmed.startsWith('```') && trimmed.endsWith('```') ? trimmed.slice(0, -3).replace(/^.*\r?\n/, '') : text;
}

/** A card may come quoted as a JSON string, or wrapped over several lines by a mailer. */
function recogniseCard(text: string, { now }: ReadOptions): Found | undefined {
  const isLink = /^["<]?[a-z]+:\/\//i.test(text);
  if (!isLink && !/^"?eyJ/.test(text)) return undefined;
  const { rows, warnings } = readCard(text.replace(/^["<]|[">]$|[\r\n]/g, '').trim(), now);
  return { format: isLink ? 'link' : 'card', rows: readJsonRows(rows, { needsDid: true }), warnings };
}

function recogniseJson(text: string, options: ReadOptions): Found {
  const { value, problem } = parseJson(text);
  if (problem) throw invalidFile(`the file ${problem}; export it again`);
  const tables = tablesOf(value);
  if (tables) {
    const rows = tables.get('contacts');
    if (!rows) throw invalidFile(`this export has no contacts table; its tables are ${listTables([...tables.keys()])}`);
    const warnings = unreadTables(tables, ['contacts'], '; POST /v1/import takes identities and settings too');
    return { format: isDexie(value) ? 'dexie' : 'timesafari', rows: readJsonRows(rows, { needsDid: true }), warnings };
  }
  const object = isObject(value) ? value : {};
  const carried = object.link ?? object.url ?? object.jwt;
  const card = typeof carried === 'string' && !object.name && recogniseCard(carried, options);
  if (card) return card;
  const rows = [value, object.contacts, object.data].find(Array.isArray) ?? [value];
  return { format: 'json', rows: readJsonRows(rows, { needsDid: false }) };
}
