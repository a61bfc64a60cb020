// The CSV of every manager, read and written. A cell is taken exactly as it stands: what tidies a contact's cell, or
// guards it against a spreadsheet, would change a password.
import { CsvError, type Info, parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import { badRows } from '../contact-rows.js';
import { parseJson } from '../json.js';
import { REPROMPT } from './bitwarden.js';
import { CARRIED_COLUMN, CSV_DIALECT, type CsvFormat, type CsvHeader, type Role, roleOf } from './csv-header.js';
import { withQuotesDoubled } from './keepass-quoting.js';
import {
  type FiledPassword,
  hostOf,
  kindIn,
  listIn,
  objectIn,
  type PasswordField,
  textIn,
  wholePassword,
} from './password.js';
import {
  entriesTooLarge,
  type Entry,
  entryTooLarge,
  type Found,
  MAX_ENTRIES,
  MAX_ENTRY_BYTES,
  MAX_STORED_BYTES,
  namedField,
  pastLimit,
  tooManyEntries,
} from './reader.js';
import { keePassTotpOf } from './totp.js';

/** A spreadsheet may write out every empty row that it has. */
const MAX_EMPTY_ROWS = 2 ** 20;
const MAX_CELLS = 20_000_000;
const MAX_FILLED_CELLS = 2_000_000;

interface Row {
  row: number;
  cells: string[];
}

/** A row's cells by what they mean. A role that no column has is undefined. */
type Cells = Partial<Record<Role, string>>;

/** Someone who types a space after each comma of the header does so in the rows too. */
function isSpaced({ names }: CsvHeader): boolean {
  return names.length > 1 && names.slice(1).every((name) => name.startsWith(' '));
}

function rowsOf(bytes: Buffer, header: CsvHeader): Row[] {
  const rows: Row[] = [];
  const width = header.names.length;
  let [ragged, cellCount, filled, characters] = [0, 0, 0, 0];
  const keep = (cells: string[], info: Info): null => {
    const row = info.records - 1 + info.empty_lines;
    if (row <= header.row) return null;
    // Two exports that were joined have the header twice.
    const isHeader = cells.every((cell, at) => cell.replace(/^\ufeff/, '') === header.names[at]);
    if (cells.some((cell) => cell.trim() !== '') && !(isHeader && cells.length === width)) rows.push({ row, cells });
    if (cells.length !== width) ragged++;
    for (const { length } of cells) [filled, characters] = [filled + Math.sign(length), characters + length];
    if (characters > MAX_STORED_BYTES) throw entriesTooLarge();
    if ((cellCount += cells.length) > MAX_CELLS || filled > MAX_FILLED_CELLS)
      throw pastLimit(`the file has more than ${MAX_CELLS} cells, or ${MAX_FILLED_CELLS} that hold something`);
    if (Math.max(rows.length, ragged, info.records - MAX_EMPTY_ROWS) > MAX_ENTRIES) throw tooManyEntries();
    return null;
  };
  // The parser is slow on each row that is not as wide as its first, so it is given a first as wide as the header.
  const first = `""${header.delimiter.repeat(width - 1)}\n`;
  try {
    parse(Buffer.concat([Buffer.from(first), bytes]), {
      ...CSV_DIALECT,
      delimiter: isSpaced(header) ? [`${header.delimiter} `, header.delimiter] : header.delimiter,
      max_record_size: MAX_ENTRY_BYTES,
      skip_empty_lines: true,
      on_record: keep,
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const row = Number(error.records) + Number(error.empty_lines);
    if (error.code === 'CSV_MAX_RECORD_SIZE') throw entryTooLarge(`row ${row}`, 'check that its quotes are closed');
    throw badRows([{ row, message: 'a quote is never closed, so the file may be cut short' }], 'export it again');
  }
  return rows;
}

/** Reads lines of `name: value`. A line without a name continues the value before it. */
function fieldsOfLines(text: string, separator: string): PasswordField[] {
  const fields: PasswordField[] = [];
  const lines = text === '' ? [] : text.split(/\r?\n/, MAX_ENTRIES + 1);
  if (lines.length > MAX_ENTRIES) throw pastLimit(`a cell has more than ${MAX_ENTRIES} lines`, 'shorten it');
  for (const line of lines) {
    const [at, last] = [line.indexOf(separator), fields.at(-1)];
    if (at >= 0) fields.push(namedField(line.slice(0, at), line.slice(at + separator.length)));
    else if (last) last.value += `\n${line}`;
    else fields.push(namedField('', line));
  }
  return fields;
}

/** LastPass keeps a card or an address as a note of `name:value` lines, the last of which starts the real note. */
function lastPassNote(text: string): Entry {
  const type = /^NoteType:(.*)/.exec(text)?.[1];
  if (type === undefined) return { kind: 'note' };
  const { index = text.length, 0: marker = '' } = /\r?\nNotes:/.exec(text) ?? {};
  const fields = fieldsOfLines(text.slice(0, index), ':').filter(({ value }) => !/^,*$/.test(value));
  const kind = type === 'Credit Card' ? 'card' : type === 'Address' ? 'identity' : 'note';
  return { kind, fields, notes: text.slice(index + marker.length) };
}

/** Splits only before another address, since an address may hold commas itself. */
const splitUrls = (cell = ''): string[] =>
  cell.split(/, ?(?=[a-z][a-z0-9+.-]{0,30}:\/\/|[\w-]{1,63}\.[\w.-]{2,200}(?:[,/]|$))/i);

/** What a manager does differently. Each gets the entry as the columns alone give it, and returns what to change. */
const QUIRKS: Partial<Record<CsvFormat, (cells: Cells, entry: Entry) => Entry>> = {
  'bitwarden-csv': ({ url }) => ({ urls: splitUrls(url) }),
  'firefox-csv': ({ url = '' }) => ({ title: hostOf(url) || url }),
  'proton-pass-csv': ({ url, username }, { fields = [] }) => {
    const email = username ? undefined : fields.find(({ name }) => name.toLowerCase() === 'email');
    return { urls: splitUrls(url), username: email?.value ?? username, fields: fields.filter((it) => it !== email) };
  },
  'lastpass-csv': ({ url = '', password = '', notes = '', folder = '' }) => ({
    folder: folder === '(none)' ? [] : folder.split('\\'),
    urls: ['http://', 'http://sn'].includes(url) ? [] : [url],
    ...(url === 'http://sn' && lastPassNote(notes)),
    warnings: /&(amp|lt|gt|quot);/.test(password)
      ? ['its password holds an HTML entity, which LastPass at times writes for one character; it was kept, so try it']
      : [],
  }),
};

/**
 * Reads the JSON in our own export's `CARRIED_COLUMN`. Its `title` and `totp` are each a pair: the text that the export
 * put in the cell, and the stored text. The stored one is restored unless the cell has been edited since.
 */
function carriedBy(json: string, cells: Cells, others: PasswordField[]): Entry {
  const { value, problem } = parseJson(json);
  if (problem) return { error: `its ${CARRIED_COLUMN} cell ${problem}` };
  const { kind, urls, fields } = wholePassword(objectIn(value));
  const [title, totp] = (['title', 'totp'] as const).map((role) => {
    const [written, stored] = listIn(objectIn(value)[role]);
    return written === cells[role] ? textIn(stored) : cells[role];
  });
  return { kind, title, totp, urls: [cells.url ?? '', ...urls], fields: [...fields, ...others] };
}

function entryOf({ format, names }: CsvHeader, roles: (Role | undefined)[], values: string[]): Entry {
  if (values.slice(names.length).some((value) => value !== '')) {
    return { error: 'it has more cells than the header, so its password may be split; put quotes around each cell' };
  }
  const cells: Cells = {};
  const others: PasswordField[] = [];
  for (const [at, value] of values.entries()) {
    const role = roles[at];
    if (role) cells[role] = value;
    else if (value !== '') others.push(namedField(names[at]?.trim() ?? '', value));
  }
  const { title, username, password, totp, notes, url = '', folder = '', type = '' } = cells;
  const kind = kindIn(
    type
      .trim()
      .toLowerCase()
      .replace(/^credit.?|^secure.?/, ''),
  );
  if (!kind && type !== '') others.push(namedField('Type', type));
  const fields = [...others, ...fieldsOfLines(cells.fields ?? '', ': '), ...(Number(cells.reprompt) ? [REPROMPT] : [])];
  const entry = { kind, title, username, password, totp, notes, fields, urls: [url], folder: folder.split('/') };
  return { ...entry, ...QUIRKS[format]?.(cells, entry), ...(cells.carried && carriedBy(cells.carried, cells, fields)) };
}

/** A role goes to its first column, and a later column of the same meaning becomes a field. */
function rolesOf({ names, format }: CsvHeader): (Role | undefined)[] {
  // "Account" and "Login" mean a title and a username only where no column has the plain word.
  const plain = names.map((name) => name.trim().toLowerCase());
  const roles = names.map(roleOf);
  return roles.map((role, at) => {
    // In a file from no known manager, these columns may be the user's own data, so they are kept as fields.
    if (format === 'csv' && /^(guid|uuid|scope|ainfo)$/.test(`${plain[at]}`)) return undefined;
    if (!role || role === 'ignored') return role;
    return at === (plain.includes(role) ? plain.indexOf(role) : roles.indexOf(role)) ? role : undefined;
  });
}

/** A last row is taken to be cut if it lacks its line end and cells that every other row has. */
function endsInMidRow(bytes: Buffer, rows: Row[], header: CsvHeader): boolean {
  // Chrome leaves out an empty note.
  const width = header.names.length - (header.format === 'chrome-csv' && header.names.length > 4 ? 1 : 0);
  return (
    !/[\r\n]/.test(String(bytes.subarray(-1))) &&
    rows.findIndex(({ cells }) => cells.length < width) === rows.length - 1
  );
}

function hasBareLineFeed(bytes: Buffer): boolean {
  let at = bytes.indexOf(0x0a);
  while (at > 0 && bytes[at - 1] === 0x0d) at = bytes.indexOf(0x0a, at + 1);
  return at >= 0;
}

/** The bytes are UTF-8. */
export function readCsv(bytes: Buffer, header: CsvHeader): Found<CsvFormat> {
  const rows = rowsOf(withQuotesDoubled(bytes, header), header);
  const roles = rolesOf(header);
  const isCut = endsInMidRow(bytes, rows, header);
  // KeePassXC starts every path with the root group, whatever that is called.
  const groupAt = header.format === 'keepassxc-csv' ? roles.indexOf('folder') : -1;
  const hasRoot = groupAt >= 0 && new Set(rows.map(({ cells }) => cells[groupAt]?.split('/', 1)[0])).size === 1;
  // If every line ends in CRLF, the file was converted as a whole, so the notes get their plain line feeds back.
  const isAllCrlf = !hasBareLineFeed(bytes);
  function* entries(): Generator<Entry> {
    for (const current of rows) {
      const entry = { ...entryOf(header, roles, current.cells), row: current.row };
      if (isCut && current === rows.at(-1)) entry.error = 'the file ends in the middle of it, so it was cut short';
      if (hasRoot) entry.folder = entry.folder?.slice(1);
      if (groupAt >= 0) entry.inTrash = entry.folder?.[0] === 'Recycle Bin' && !roles.includes('carried');
      if (isAllCrlf) entry.notes = entry.notes?.replaceAll('\r\n', '\n');
      yield entry;
    }
  }
  const warnings = isSpaced(header)
    ? ['a space follows each separator of the header, so one was dropped from the start of each cell']
    : [];
  return { format: header.format, entries: entries(), warnings };
}

/** KeePassXC's columns, which Bitwarden reads as "KeePassX (csv)", and one of ours that makes it read back whole. */
export function writeCsv(passwords: FiledPassword[]): string {
  const rows = passwords.map(({ folder, password: { kind, title, username, password, urls, totp, notes, fields } }) => {
    // Bitwarden skips a row that has no title.
    const [shown, seed] = [title.trim() ? title : hostOf(urls[0] ?? '') || 'untitled', keePassTotpOf(totp)];
    const respelled = {
      ...(shown !== title && { title: [shown, title] }),
      ...(seed !== totp && { totp: [seed, totp] }),
    };
    const isPlain = kind === 'login' && urls.length <= 1 && fields.length === 0 && shown === title && seed === totp;
    const carried = isPlain ? '' : JSON.stringify({ kind, urls: urls.slice(1), fields, ...respelled });
    return [['Root', ...folder].join('/'), shown, username, password, urls[0] ?? '', notes, seed, carried];
  });
  const header = ['Group', 'Title', 'Username', 'Password', 'URL', 'Notes', 'TOTP', CARRIED_COLUMN];
  return stringify([header, ...rows], { quoted: true, quoted_empty: true });
}
