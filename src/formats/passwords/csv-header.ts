// Which manager wrote a CSV file, and what its columns mean. Another manager is one more row in these tables.
import { parse } from 'csv-parse/sync';

/** The column in which our own export carries, as JSON, what KeePassXC's columns have no place for. */
export const CARRIED_COLUMN = 'keyloftPassword';

/** Header words, in lower case and without spaces or punctuation. A column that is not listed becomes a field. */
const WORDS_OF_ROLE = {
  title: 'title name account itemname',
  username: 'username loginusername login loginname user userid',
  password: 'password loginpassword pwd',
  url: 'url urls loginuri loginurl uri website webaddress',
  totp: 'totp logintotp otpauth otpurl otpsecret otp onetimepassword',
  notes: 'notes note extra comments notesplain',
  folder: 'folder group grouping category vault collections',
  type: 'type',
  fields: 'fields',
  reprompt: 'reprompt',
  carried: CARRIED_COLUMN.toLowerCase(),
  // These are a manager's own bookkeeping. Kept, the times would make every new export differ from the last.
  ignored:
    'favorite fav archived icon lastmodified created createtime modifytime guid uuid formactionorigin ' +
    'timecreated timelastused timepasswordchanged autosubmit ainfo scope',
};
export type Role = keyof typeof WORDS_OF_ROLE;

const ROLE_OF_WORD = new Map(
  Object.entries(WORDS_OF_ROLE).flatMap(([role, words]) => words.split(' ').map((word) => [word, role as Role])),
);

/** Each manager's columns besides the password. No address book has all of any one set. */
const SIGNATURES = [
  ['bitwarden-csv', 'loginusername loginuri'],
  ['1password-csv', 'title otpauth archived'],
  ['1password-csv', 'title ainfo autosubmit'],
  ['lastpass-csv', 'url extra grouping'],
  ['firefox-csv', 'httprealm formactionorigin'],
  ['safari-csv', 'title url otpauth'],
  ['proton-pass-csv', 'createtime vault totp'],
  ['dashlane-csv', 'username2 username3'],
  ['csv', 'url username cardholdername'],
] as const;

/** These have only plain words, which an address book could have among its own columns. */
const PLAIN_SIGNATURES = [
  ['keepassxc-csv', 'group title username url notes'],
  ['chrome-csv', 'name url username'],
  ['1password-csv', 'title notes username url'],
] as const;

export const CSV_FORMATS = [...new Set([...SIGNATURES, ...PLAIN_SIGNATURES].map(([format]) => format))];
export type CsvFormat = (typeof CSV_FORMATS)[number];

const CONTACT_WORD =
  /^(did|pubkeybase64|(first|last|given|family|display|sur)name|birthday|tel)$|phone|mobile|^email\d/;

const DELIMITERS = [',', ';', '\t', '|'];
const SNIFF_CHARACTERS = 64 * 1024;
const SNIFF_ROWS = 20;
const MAX_COLUMNS = 1000;

export const CSV_DIALECT = {
  record_delimiter: ['\r\r\n', '\r\n', '\n', '\r'],
  relax_column_count: true,
  relax_quotes: true,
  // The rest of a wider row becomes one cell, so that a line of nothing but commas cannot fill the memory.
  ignore_last_delimiters: MAX_COLUMNS,
};

export interface CsvHeader {
  format: CsvFormat;
  delimiter: string;
  names: string[];
  /** The header's own row, from 1. */
  row: number;
}

function wordOf(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
}

export function roleOf(name: string): Role | undefined {
  return ROLE_OF_WORD.get(wordOf(name));
}

function formatOf(names: string[]): CsvFormat | undefined {
  const words = new Set(names.map(wordOf));
  const roles = new Set(names.map(roleOf));
  if (!roles.has('password')) return undefined;
  const isSigned = ([, signature]: readonly [string, string]): boolean =>
    signature.split(' ').every((word) => words.has(word));
  const signed = SIGNATURES.find(isSigned);
  if (signed) return signed[0];
  if ([...words].some((word) => CONTACT_WORD.test(word))) return undefined;
  const isLogins = roles.has('username') && (roles.has('url') || !words.has('email'));
  return PLAIN_SIGNATURES.find(isSigned)?.[0] ?? (isLogins ? 'csv' : undefined);
}

/** The first rows of a text under one delimiter. */
export function firstRows(text: string, delimiter: string): string[][] {
  const options = { ...CSV_DIALECT, delimiter, to: SNIFF_ROWS, skip_records_with_error: true };
  return parse(text.slice(0, SNIFF_CHARACTERS), options);
}

/** The header of a file of passwords, which may stand below a title. Undefined for any other text. */
export function findHeader(text: string): CsvHeader | undefined {
  for (const delimiter of DELIMITERS) {
    for (const [index, names] of firstRows(text, delimiter).entries()) {
      const format = formatOf(names);
      if (format) return { format, delimiter, names, row: index + 1 };
      // This is some other table's header, and the rows below it are data that must not be taken for ours.
      const filled = names.filter((name) => name.trim() !== '');
      if (filled.length > 3 || (filled.length > 1 && filled.some(roleOf))) break;
    }
  }
  return undefined;
}
