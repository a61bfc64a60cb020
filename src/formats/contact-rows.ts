import { hasCode, KeyloftError, parse } from '../errors.js';
import { contactDraftSchema, looksLikePrivateKey, namesSomeone, type ContactDraft } from './contact.js';
import { isObject, parseJson, type JsonObject } from './json.js';

/** `row` counts from 1: a spreadsheet's rows, a file's cards, or an array's entries. 0 means the file as a whole. */
export interface RowMessage {
  row: number;
  message: string;
}

/** What a reader found in one row, under the names of a contact's fields but not yet checked. */
export type RawRow = { row: number; fields: JsonObject; warnings?: string[] } | { row: number; error: string };

export interface CheckedRows {
  rows: { row: number; contact: ContactDraft }[];
  /** Rows that name nobody. Address books are full of them, so each is a warning and not an error. */
  nameless: number;
  warnings: RowMessage[];
  errors: RowMessage[];
}

const MAX_FAULTS = 20;
const YES = new Set(['true', '1', 'yes', 'y', 'x', 'on', 'wahr', 'vrai', 'verdadero']);
const NO = new Set(['false', '0', 'no', 'n', 'off', 'falsch', 'faux', 'falso']);

export function invalidFile(message: string): KeyloftError {
  return new KeyloftError('invalid_file', message);
}

/** `invalid_file`, naming the first few rows and their causes. */
export function badRows(errors: RowMessage[], cure: string): KeyloftError {
  const named = errors.slice(0, MAX_FAULTS);
  const causes = named.map(({ row, message }) => `row ${row}: ${message}`);
  if (errors.length > named.length) causes.push(`and ${errors.length - named.length} more`);
  return new KeyloftError('invalid_file', `${causes.join('; ')}. Nothing was imported; ${cure}`, { errors: named });
}

export function tooManyRows(maxRows: number): KeyloftError {
  return new KeyloftError('too_large', `an import holds at most ${maxRows} contacts; split the file`);
}

/** Holds the rows of any format to the one contact schema. Throws `too_large` as soon as they pass `maxRows`. */
export function checkRows(rawRows: Iterable<RawRow>, maxRows: number): CheckedRows {
  const checked: CheckedRows = { rows: [], nameless: 0, warnings: [], errors: [] };
  let count = 0;
  for (const raw of rawRows) {
    if (++count > maxRows) throw tooManyRows(maxRows);
    if ('error' in raw) checked.errors.push({ row: raw.row, message: raw.error });
    else checkRow(raw, checked);
  }
  return checked;
}

/** Reads the JSON in which our own vCard and CSV carry the parts of `extra` that they have no place for. */
export function withCarriedExtra(raw: { row: number; fields: JsonObject }, json: string | undefined): RawRow {
  if (!json) return raw;
  const carried = parseJson(json).value;
  if (!isObject(carried)) return { row: raw.row, error: "Keyloft's extra data is not a JSON object; clear it" };
  return { ...raw, fields: { ...raw.fields, extra: { ...(raw.fields.extra as JsonObject), ...carried } } };
}

function checkRow(raw: Extract<RawRow, { fields: unknown }>, checked: CheckedRows): void {
  const { row } = raw;
  const warn = (message: string): number => checked.warnings.push({ row, message });
  new Set(raw.warnings).forEach(warn);
  try {
    const contact = parse(contactDraftSchema, tidied(raw.fields, warn));
    if (namesSomeone(contact)) {
      checked.rows.push({ row, contact });
    } else {
      checked.nameless++;
      warn('skipped: it has no name, DID, phone number or address to write to');
    }
  } catch (error) {
    if (!hasCode(error, 'invalid_request')) throw error;
    checked.errors.push({ row, message: error.message });
  }
}

/** Leaves out blanks, so that they never overwrite a value, and reads the spellings that files have for the rest. */
function tidied(fields: JsonObject, warn: (message: string) => void): JsonObject {
  const tidy: JsonObject = {};
  for (const [field, value] of Object.entries(fields)) {
    const blank = value === null || value === undefined || value === '' || (Array.isArray(value) && value.length === 0);
    if (!blank) tidy[field] = field === 'seesMe' || field === 'registered' ? booleanOf(value) : value;
  }
  const key = tidy.publicKeyBase64;
  if (typeof key !== 'string') return tidy;
  const hex = /^(?:0x)?(0[23][0-9a-f]{64})$/i.exec(key)?.[1];
  if (hex) tidy.publicKeyBase64 = Buffer.from(hex, 'hex').toString('base64');
  if (looksLikePrivateKey(key)) {
    delete tidy.publicKeyBase64;
    warn('its public key was dropped: it has 32 bytes, so it is probably a private key; tell its owner');
  }
  return tidy;
}

function booleanOf(value: unknown): unknown {
  if (typeof value !== 'string' && typeof value !== 'number') return value;
  const word = String(value).trim().toLowerCase();
  return YES.has(word) || (NO.has(word) ? false : value);
}
