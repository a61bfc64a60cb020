// What every reader of a password manager's file is given, what it gives back, and the limits that it keeps.
import { KeyloftError } from '../../errors.js';
import { type Password, type PasswordField, textIn } from './password.js';

export const MAX_ENTRIES = 100_000;
export const MAX_ATTACHMENTS = 10_000;
/** Of a ZIP archive, a KDBX file's contents, and the attachments, each in total. */
export const MAX_UNPACKED_BYTES = 128 * 1024 ** 2;
/** Of all entries as Keyloft stores them, in an import or an export. A format's own keys and quoting come on top. */
export const MAX_STORED_BYTES = MAX_UNPACKED_BYTES / 2;
/** Of one row or item, as its file spells it. */
export const MAX_ENTRY_BYTES = 8 * 1024 ** 2;

export interface Attachment {
  name: string;
  /** Undefined if the file names the attachment and does not hold it. */
  bytes: Uint8Array | undefined;
}

/** One entry of a file, with whatever parts of a password it has. */
export interface Entry extends Partial<Password> {
  /** Its row in a spreadsheet. By default, its place among the entries. */
  row?: number;
  /** The outermost first. */
  folder?: string[];
  inTrash?: boolean;
  attachments?: Attachment[];
  /** Neither these nor `error` may quote the file. */
  warnings?: string[];
  error?: string;
}

/** What a reader found. Entries come one by one, so that a file with too many is refused before all are built. */
export interface Found<Format extends string = string> {
  format: Format;
  entries: Iterable<Entry>;
  /** About the file as a whole. The list may grow until the last entry has been read. */
  warnings?: string[];
}

/** The other members of the ZIP archive that a file came in, by their paths from that file's folder. */
export type Siblings = ReadonlyMap<string, Uint8Array>;

export function pastLimit(excess: string, cure = 'export it in parts'): KeyloftError {
  return new KeyloftError('too_large', `${excess}; ${cure}`);
}

export function tooManyEntries(): KeyloftError {
  return pastLimit(`the file has more than ${MAX_ENTRIES} entries`);
}

export function tooManyAttachments(): KeyloftError {
  return pastLimit(`the file has more than ${MAX_ATTACHMENTS} attachments`);
}

export function unpacksTooLarge(): KeyloftError {
  return pastLimit(`the file holds more than ${MAX_UNPACKED_BYTES / 1024 ** 2} MiB once it is unpacked`);
}

export function entriesTooLarge(): KeyloftError {
  return pastLimit(`the file's entries hold more than ${MAX_STORED_BYTES / 1024 ** 2} MiB`);
}

export function entryTooLarge(what = 'an entry', cure = 'check that it is the right export'): KeyloftError {
  return pastLimit(`${what} passes ${MAX_ENTRY_BYTES / 1024 ** 2} MiB`, cure);
}

export function damagedFile(what: string): KeyloftError {
  return new KeyloftError('invalid_file', `this ${what} is cut short or damaged; copy or export it again`);
}

export const PASSKEY_WARNING = 'its passkey was not imported; keep the old manager until that site has a new one';

const SECRET_NAME = /pass(word|code|phrase)|secret|\bpin\b|cv[vc]|code$|number$|ssn|iban|private|answer|totp/i;
const PUBLIC_NAME = /(postal|zip|country).?code|(phone|issue).?number/i;

/** A field from a file that does not say which are secret, so its name decides. */
export function namedField(name: string, value: string): PasswordField {
  return { name, value, hidden: SECRET_NAME.test(name) && !PUBLIC_NAME.test(name) };
}

/** `cardholderName` is "Cardholder name". */
export function labelOf(key: string): string {
  const words = key.replace(/([a-z])([A-Z\d])/g, '$1 $2').toLowerCase();
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/** A field for each key of an object that holds text. */
export function fieldsOfObject(object: Record<string, unknown>): PasswordField[] {
  return Object.entries(object)
    .filter(([, value]) => textIn(value) !== '')
    .map(([key, value]) => namedField(labelOf(key), textIn(value)));
}

/** Two sections may each have a field of one name. */
export function inSection(section: unknown, name: string): string {
  return textIn(section) ? `${textIn(section).slice(0, 200)}: ${name}` : name;
}

/** What a part of an entry was before. */
export function earlierField(part: string, value: string, date = ''): PasswordField {
  return { name: `Earlier ${part}${date && ` (${date})`}`, value, hidden: true };
}

export function tagsField(tags: string): PasswordField[] {
  return tags === '' ? [] : [{ name: 'Tags', value: tags, hidden: false }];
}
