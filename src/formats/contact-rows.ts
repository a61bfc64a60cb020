import type { z } from 'zod';
import { hasCode, KeyloftError, parse } from '../errors.js';
import { contactDraftSchema, looksLikePrivateKey, namesSomeone, type ContactDraft } from './contact.js';
import { isObject, parseJson, type JsonObject } from './json.js';

/** `row` counts from 1: a spreadsheet's rows, a file's cards, or an array's entries. 0 means the file as a whole. */
export interface RowMessage {
  row: number;
  message: string;
}

/** What a reader found in one row, under the names of a contact's fields but not yet checked. */
export type RawRow =
  | { row: number; fields: JsonObject; warnings?: string[]; hasStandInName?: boolean }
  | { row: number; error: string }
  | { row: number; skipped: string };

export interface ContactRow {
  row: number;
  contact: ContactDraft;
  warnings?: string[];
  /** The row has no name, so its nickname or company is used as one. That must not replace a stored name. */
  hasStandInName?: boolean;
}

/** A row that is `skipped` is no contact. Address books are full of those, so the reason is a warning and no error. */
export type CheckedRow = ContactRow | { row: number; error: string } | { row: number; skipped: string };

/** A contact at all of its limits stays below this, however a format escapes it. */
export const MAX_ROW_CHARACTERS = 64 * 1024 ** 2;

const MAX_FAULTS = 20;
const YES = new Set(['true', '1', 'yes', 'y', 'x', 'on', 'wahr', 'vrai', 'verdadero']);
const NO = new Set(['false', '0', 'no', 'n', 'off', 'falsch', 'faux', 'falso']);

export function invalidFile(message: string): KeyloftError {
  return new KeyloftError('invalid_file', message);
}

/** `invalid_file`, naming the first few rows and their causes. There are `count` in all. */
export function badRows(errors: RowMessage[], cure: string, count = errors.length): KeyloftError {
  const named = errors.slice(0, MAX_FAULTS);
  const causes = named.map(({ row, message }) => `row ${row}: ${message}`);
  if (count > named.length) causes.push(`and ${count - named.length} more`);
  return new KeyloftError('invalid_file', `${causes.join('; ')}. Nothing was imported; ${cure}`, { errors: named });
}

function tooManyRows(maxRows: number): KeyloftError {
  return new KeyloftError('too_large', `an import holds at most ${maxRows} contacts; split the file`);
}

export function rowTooLarge(where: string): KeyloftError {
  return invalidFile(`${where} has over ${MAX_ROW_CHARACTERS} characters, which no contact has; is it the right file?`);
}

/** Holds the rows of any format to the one contact schema. Throws `too_large` as soon as they pass `maxRows`. */
export async function* checkRows(
  rawRows: AsyncIterable<RawRow> | Iterable<RawRow>,
  maxRows: number,
): AsyncGenerator<CheckedRow> {
  let count = 0;
  for await (const raw of rawRows) {
    if (++count > maxRows) throw tooManyRows(maxRows);
    yield 'fields' in raw ? checkRow(raw) : raw;
  }
}

/** Reads the JSON in which our own vCard and CSV carry the parts of `extra` that they have no place for. */
export function carriedExtraOf(json: string | undefined): JsonObject | undefined {
  const carried = json ? parseJson(json).value : {};
  return isObject(carried) ? carried : undefined;
}

export const BAD_CARRIED_EXTRA = "Keyloft's extra data is not a JSON object; clear it";

const TYPES: Record<string, string> = { string: 'text', boolean: 'true or false', array: 'a list', number: 'a number' };

/** Whoever saved the file is no programmer. */
const plainWords: z.core.$ZodErrorMap = (issue) => {
  if (issue.code === 'invalid_type') return `must be ${TYPES[issue.expected] ?? 'a set of named fields'}`;
  return issue.code === 'too_big' ? `is too long; the limit is ${issue.maximum}` : 'is not in a form that can be read';
};

function checkRow({ row, fields, warnings: given, hasStandInName }: Extract<RawRow, { fields: unknown }>): CheckedRow {
  const warnings = [...new Set(given)];
  try {
    const contact = parse(
      contactDraftSchema,
      tidied(fields, (message) => warnings.push(message)),
      '',
      plainWords,
    );
    if (namesSomeone(contact)) return { row, contact, warnings, hasStandInName };
    return { row, skipped: 'it has no name, DID, phone number or address to write to' };
  } catch (error) {
    if (!hasCode(error, 'invalid_request')) throw error;
    return { row, error: error.message };
  }
}

/** Leaves out blanks, so that they never overwrite a value, and reads the spellings that files have for the rest. */
function tidied(fields: JsonObject, warn: (message: string) => void): JsonObject {
  const tidy: JsonObject = {};
  for (const field in fields) {
    const value = fields[field];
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
