import { type ContactMethod, phoneTypeOf } from '../contact.js';
import { BAD_CARRIED_EXTRA, carriedExtraOf, type RawRow } from '../contact-rows.js';
import { unguardCell } from '../csv-table.js';
import type { JsonObject } from '../json.js';
import type { TextFile } from '../text-file.js';
import { type DateOrder, dateOrderOf, isAmbiguous, parseBirthday } from './birthdays.js';
import { CARRIED_EXTRA, type Column, columnOf, type MethodKind, RESTATED } from './csv-columns.js';
import { type Layout, SEPARATOR_LINE } from './csv-layout.js';
import { type CsvRecord, readRecords, unpadded } from './csv-records.js';
import { detailsOf, NAME_PARTS } from './details.js';

interface Heading {
  /** The column's name in `extra`. */
  key: string;
  column: Column;
}

/** What is known of a file as a whole. */
interface Sheet {
  headings: Heading[];
  /** Keyloft wrote it, so its cells are exact. Those of other programs are tidied and interpreted. */
  isOwn: boolean;
  /** The detail that a column called "Name" holds, if it is only half of one. */
  halfName: string | undefined;
  /** "Title" is Dr. or Ms. in Outlook's files, which have "Job Title" as well. Elsewhere it is the job. */
  hasHonorifics: boolean;
  /** Chinese, Japanese and Korean put the family name first. */
  isFamilyFirst: boolean;
  dateOrder: DateOrder | undefined;
  /** The columns that a warning has named already. */
  warnedOf: Set<string>;
}

interface NumberedMethod {
  kind: MethodKind;
  number: number;
  label?: string;
  service?: string;
  value?: string;
}

/** How Google joins several values in one cell. */
const JOINT = ':::';
/** endorser-mobile writes a missing value as JavaScript prints it. */
const MISSING = /^(?:undefined|null)$/;

/** Under a bare "Number", this may as well be a customer's as a phone's. */
const SERIAL = /^[1-9]\d*$/;

const TOTAL =
  /^(?:(?:grand|sub)[ -]?)?(?:totals?|totale?|totaal|totalt|sum|summe|summa|gesamt(?:summe|ergebnis)?|итого|合計|合计|总计)(?: contacts| général| general)?\s*:?\s*\(?\d*\)?(?: contacts)?$/iu;

/**
 * Whether this is a spreadsheet's row of totals. A firm may be called Total, so a row with a DID, a phone number or an
 * e-mail address is not.
 */
function isTotal(cells: string[]): boolean {
  const first = cells.find((cell) => cell !== '') ?? '';
  return first.length < 50 && TOTAL.test(first) && !cells.some((cell) => cell.startsWith('did:') || methodTypeOf(cell));
}

/** Reads contacts from CSV. Columns that have no field are kept in `extra`, under their headers. */
export async function* readCsv(file: TextFile, layout: Layout): AsyncGenerator<RawRow> {
  const sheet = sheetOf(layout.header);
  const { headings, isOwn } = sheet;
  const birthdays = headings.findIndex(({ column }) => column.role === 'detail' && column.detail === 'Birthday');
  let hasSoughtOrder = isOwn;
  for await (const { row, cells } of bodyOf(file, layout, isOwn)) {
    if (!hasSoughtOrder && isAmbiguous(tidyCell(cells[birthdays] ?? ''))) {
      sheet.dateOrder = await dateOrderOf(cellsAt(birthdays, bodyOf(file, layout, isOwn)));
      hasSoughtOrder = true;
    }
    if (cells.slice(headings.length).some((cell) => cell.trim() !== '')) {
      yield {
        row,
        error: `has more cells than the header's ${headings.length}; quote the one that holds the delimiter`,
      };
    } else if (!isOwn && isTotal(cells.map(tidyCell))) {
      yield { row, skipped: "it looks like a spreadsheet's total, and has no phone number or e-mail address" };
    } else {
      yield rowOf(row, cells.map(isOwn ? unguardCell : tidyCell), sheet);
    }
  }
}

/** The records below the header. Files that were joined have it again, and those repeats are left out. */
async function* bodyOf(file: TextFile, { delimiter, header, skip }: Layout, isOwn: boolean): AsyncGenerator<CsvRecord> {
  async function* texts(): AsyncGenerator<string> {
    let isFirst = true;
    for await (const text of file.texts()) {
      yield isFirst ? text.replace(SEPARATOR_LINE, '') : text;
      isFirst = false;
    }
  }
  for await (const record of readRecords(texts(), { delimiter, rtrim: isOwn })) {
    const isHeader = header.every((cell, index) => cell.trim() === unpadded(record.cells[index] ?? '').trim());
    if (record.row > skip && !isHeader) yield record;
  }
}

async function* cellsAt(index: number, records: AsyncIterable<CsvRecord>): AsyncGenerator<string> {
  for await (const { cells } of records) yield tidyCell(cells[index] ?? '');
}

function sheetOf(header: string[]): Sheet {
  const seen = new Set<string>();
  const headings = header.map((cell, index): Heading => {
    const title = unguardCell(cell.trim()) || `Column ${index + 1}`;
    const key = seen.has(title) ? `${title} (column ${index + 1})` : title;
    seen.add(key);
    const column = columnOf(title);
    // Thunderbird in German has one word for the name to display and, further on, for a screen name.
    const isSecondName = key !== title && column.role === 'field' && column.field === 'name';
    return { key, column: isSecondName ? { role: 'other' } : column };
  });
  const headingOf = (detail: string): Heading | undefined =>
    headings.find(({ column }) => column.role === 'detail' && column.detail === detail);
  const isOwn = headings.some(
    ({ column }) => column.role === 'field' && [CARRIED_EXTRA, RESTATED].includes(column.field),
  );
  const missingHalves = ['First Name', 'Last Name'].filter((detail) => !headingOf(detail));
  return {
    headings,
    isOwn,
    halfName: !isOwn && missingHalves.length === 1 ? missingHalves[0] : undefined,
    hasHonorifics: headingOf('Job Title') !== undefined,
    isFamilyFirst: /[姓성]/.test(headingOf('Last Name')?.key ?? ''),
    dateOrder: undefined,
    warnedOf: new Set(),
  };
}

/** `="+47…"` is how people keep a spreadsheet from reading a cell as a number. */
function tidyCell(cell: string): string {
  if (!/^[\s=']|\s$|\r/.test(cell)) return cell;
  return unguardCell(
    unpadded(cell)
      .trim()
      .replace(/^="([^"]*)"$/, '$1'),
  ).replace(/\r{0,2}\n|\r/g, '\n');
}

function rowOf(row: number, cells: string[], sheet: Sheet): RawRow {
  const { headings, isOwn, halfName } = sheet;
  const fields: Record<string, string> = {};
  const details: Record<string, string> = {};
  const extra = new Map<string, string>();
  const methods: ContactMethod[] = [];
  const numbered = new Map<string, NumberedMethod>();
  const unknown: [key: string, cell: string][] = [];
  const warnings: string[] = [];
  cells.forEach((cell, index) => {
    const heading = headings[index];
    if (cell === '' || !heading) return;
    const { key, column } = heading;
    if (column.role === 'field' && column.mayBeHalf && halfName && !(halfName in details)) {
      details[halfName] = cell;
      extra.set(key, cell);
    } else if (column.role === 'field' && !(column.field in fields)) {
      if (isOwn || column.field === 'name' || !MISSING.test(cell)) fields[column.field] = cell;
    } else if (column.role === 'method') {
      for (const value of split(cell)) methods.push({ label: column.label, type: column.type, value });
    } else if (column.role === 'place' && !isOwn && methodTypeOf(cell) && (column.label || !SERIAL.test(cell))) {
      methods.push({ label: column.label, type: methodTypeOf(cell) ?? '', value: cell });
    } else if (column.role === 'numbered') {
      const { kind, number, part } = column;
      const earlier = numbered.get(kind + number);
      if (earlier?.[part]) extra.set(key, cell);
      else numbered.set(kind + number, { kind, number, ...earlier, [part]: cell });
    } else if (column.role === 'detail') {
      details[column.detail] ??= cell;
      extra.set(key, column.detail === 'Birthday' && !isOwn ? birthdayOf(cell, sheet, warnings) : cell);
    } else {
      extra.set(key, cell);
      if (!isOwn) unknown.push([key, cell]);
    }
  });

  const groups = [...numbered.values()];
  if (isOwn) groups.sort((a, b) => a.number - b.number);
  const contactMethods = [...groups.flatMap((group) => methodsOf(group, isOwn)), ...methods];
  warnings.push(...warningsOn(contactMethods, unknown, sheet.warnedOf));
  if (isOwn) {
    const { [CARRIED_EXTRA]: json, [RESTATED]: restated, ...plain } = fields;
    const own = ownExtraOf(plain.name?.trim() ?? '', extra, json, restated);
    return own
      ? { row, fields: { ...plain, contactMethods, extra: own }, warnings }
      : { row, error: BAD_CARRIED_EXTRA };
  }
  const name = fields.name ?? nameFromParts(details, sheet);
  const standIn = name ? undefined : (details.Nickname ?? details.Company);
  Object.assign(fields, { name: standIn ?? name, contactMethods, extra: Object.fromEntries(extra) });
  return { row, fields, warnings, hasStandInName: standIn !== undefined };
}

/** The `extra` of our own file. A cell that only restates the rest is left out, unless someone has changed it. */
function ownExtraOf(name: string, cells: Map<string, string>, json?: string, restated = ''): JsonObject | undefined {
  const carried = carriedExtraOf(json);
  if (!carried) return undefined;
  const isRestated = ([key]: [string, string]): boolean => restated.split('|').includes(key);
  const extra = { ...Object.fromEntries([...cells].filter((cell) => !isRestated(cell))), ...carried };
  const details = restated ? detailsOf(name, extra) : undefined;
  // If someone has edited the name, its old parts are still in their columns. Those that it lacks now are dropped.
  const changed = [...cells]
    .filter(isRestated)
    .filter(([key, cell]) => cell !== details?.get(key) && (name.includes(cell) || !NAME_PARTS.includes(key)));
  return { ...extra, ...Object.fromEntries(changed) };
}

/** A date such as 3/4/1975 means nothing once it has left its file, so it is settled here if the file allows. */
function birthdayOf(cell: string, { dateOrder }: Sheet, warnings: string[]): string {
  const date = parseBirthday(cell, dateOrder);
  if (date) return isAmbiguous(cell) ? date : cell;
  // Outlook writes zeros where there is none, and Thunderbird has the day alone in this column.
  if (/^(?:[0./-]+|\d\d?)$/.test(cell)) return cell;
  const cause = isAmbiguous(cell) ? 'may have the day or the month first' : 'is not a date';
  warnings.push(`its birthday ${cause}, and is kept as text; write it as YYYY-MM-DD`);
  return cell;
}

/** EMAIL or PHONE, if the text is plainly one of those. */
function methodTypeOf(text: string): string | undefined {
  if (text.length > 254) return undefined;
  if (/^[^\s@/]+@[^\s@/]+\.\p{L}+$/u.test(text)) return 'EMAIL';
  const digits = text.replace(/\D/g, '').length;
  const isDate = /^(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4})$/.test(text);
  return digits >= 7 && digits <= 20 && !isDate && /^\+?[\d\s()./-]+(?:(?:x|ext\.?) ?\d+)?$/i.test(text)
    ? 'PHONE'
    : undefined;
}

function warningsOn(methods: ContactMethod[], unknown: [string, string][], warnedOf: Set<string>): string[] {
  const warnings = methods.some(({ value }) => /^\d(?:[.,]\d+)?E\+\d+$/i.test(value))
    ? ['a spreadsheet has rounded a phone number (as in 4.7E+11); format that column as text and type it again']
    : [];
  for (const [key, cell] of unknown) {
    const type = !warnedOf.has(key) && methodTypeOf(cell);
    if (!type || methods.some(({ value }) => value === cell)) continue;
    warnedOf.add(key);
    const [held, header] = type === 'EMAIL' ? ['e-mail addresses', 'E-mail'] : ['phone numbers', 'Phone'];
    const name = JSON.stringify(key.slice(0, 100));
    warnings.push(`the column ${name} seems to hold ${held}, and was kept in extra; call it ${header} to get methods`);
  }
  return warnings;
}

function split(cell: string): string[] {
  if (!cell.includes(JOINT)) return cell.trim() ? [cell.trim()] : [];
  return cell
    .split(JOINT)
    .map((value) => value.trim())
    .filter(Boolean);
}

function methodsOf({ kind, label = '', service = '', value = '' }: NumberedMethod, isOwn: boolean): ContactMethod[] {
  const typeOf = (described: string, named: string): string =>
    named || (kind === 'phone' ? phoneTypeOf(described) : kind.toUpperCase());
  if (isOwn) return value.trim() ? [{ label, type: typeOf(label, service), value }] : [];
  // Google stars the label of the main address.
  const [labels, services] = [split(label).map((text) => text.replace(/^\*\s*/, '')), split(service)];
  return split(value).map((text, index) => {
    const ownLabel = labels[index] ?? labels[0] ?? '';
    return { label: ownLabel, type: typeOf(ownLabel, services[index] ?? services[0] ?? ''), value: text };
  });
}

function nameFromParts(details: Record<string, string>, { hasHonorifics, halfName, isFamilyFirst }: Sheet): string {
  const [family, given, middle, prefix, suffix] = NAME_PARTS.map((part) => details[part]);
  // A sheet may have the whole name under "Name", and one half again beside it to sort by.
  const [whole = '', other = ''] = halfName === 'Last Name' ? [family, given] : [given, family];
  if (halfName && other && whole !== other && ` ${whole.replaceAll(',', '')} `.includes(` ${other} `)) return whole;
  if (!family && !given && !middle) return '';
  const names = isFamilyFirst ? [family, given, middle] : [given, middle, family];
  return [hasHonorifics && details.Title, prefix, ...names, suffix].filter(Boolean).join(' ');
}
