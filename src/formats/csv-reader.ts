import { withCarriedExtra, type RawRow } from './contact-rows.js';
import { phoneTypeOf, type ContactMethod } from './contact.js';
import { CARRIED_EXTRA, columnOf, NAME_PARTS, unguardCell, type Column, type MethodKind } from './csv-columns.js';
import { readTable, type Layout } from './csv-table.js';

interface Heading {
  /** The column's name in `extra`. */
  key: string;
  column: Column;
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

/** Reads contacts from CSV. Columns that have no field are kept in `extra`, under their headers. */
export function* readCsv(text: string, layout: Layout, maxRows: number): Generator<RawRow> {
  const headings = headingsOf(layout.header);
  const isOwn = headings.some(({ column }) => column.role === 'field' && column.field === CARRIED_EXTRA);
  const isHeader = (cells: string[]): boolean =>
    layout.header.every((cell, index) => cell.trim() === cells[index]?.trim());
  for (const { row, cells } of readTable(text, layout, maxRows)) {
    if (cells.slice(headings.length).some((cell) => cell.trim() !== '')) {
      yield {
        row,
        error: `has more cells than the header's ${headings.length}; quote the one that holds the delimiter`,
      };
    } else if (!isHeader(cells)) {
      // Our own cells are exact. Those of other programs are tidied.
      yield rowOf(row, headings, cells.map(isOwn ? unguardCell : tidyCell), isOwn);
    }
  }
}

function headingsOf(header: string[]): Heading[] {
  const seen = new Set<string>();
  return header.map((cell, index) => {
    const title = unguardCell(cell.trim()) || `Column ${index + 1}`;
    const key = seen.has(title) ? `${title} (column ${index + 1})` : title;
    seen.add(key);
    return { key, column: columnOf(title) };
  });
}

/** `="+47…"` is how people keep a spreadsheet from reading a cell as a number. */
function tidyCell(cell: string): string {
  if (cell === '') return cell;
  return unguardCell(cell.trim().replace(/^="([^"]*)"$/, '$1')).replace(/\r{0,2}\n|\r/g, '\n');
}

function rowOf(row: number, headings: Heading[], cells: string[], isOwn: boolean): RawRow {
  const fields: Record<string, string> = {};
  const hints: Record<string, string> = {};
  const extra: [string, string][] = [];
  const methods: ContactMethod[] = [];
  const numbered = new Map<string, NumberedMethod>();
  cells.forEach((cell, index) => {
    const heading = headings[index];
    if (cell === '' || !heading) return;
    const { key, column } = heading;
    if (column.role === 'field' && !(column.field in fields)) {
      if (isOwn || column.field === 'name' || !MISSING.test(cell)) fields[column.field] = cell;
    } else if (column.role === 'method') {
      methods.push(...split(cell).map((value) => ({ label: column.label, type: column.type, value })));
    } else if (column.role === 'numbered') {
      const { kind, number, part } = column;
      const earlier = numbered.get(kind + number);
      if (earlier?.[part]) extra.push([key, cell]);
      else numbered.set(kind + number, { kind, number, ...earlier, [part]: cell });
    } else {
      if (column.role === 'hint') hints[column.hint] ??= cell;
      extra.push([key, cell]);
    }
  });

  const groups = [...numbered.values()];
  if (isOwn) groups.sort((a, b) => a.number - b.number);
  const contactMethods = [...groups.flatMap((group) => methodsOf(group, isOwn)), ...methods];
  const { [CARRIED_EXTRA]: carried, ...plain } = fields;
  const name = plain.name ?? (isOwn ? '' : nameFromHints(hints, headings));
  const contact = { ...plain, name, contactMethods, extra: Object.fromEntries(extra) };
  const warnings = contactMethods
    .filter(({ value }) => /^\d(?:[.,]\d+)?E\+\d+$/i.test(value))
    .map(
      () => 'a spreadsheet has rounded a phone number (as in 4.7E+11); format that column as text and type it again',
    );
  return { ...withCarriedExtra({ row, fields: contact }, carried), warnings };
}

function split(cell: string): string[] {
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

function nameFromHints(hints: Record<string, string>, headings: Heading[]): string {
  // "Title" is Dr. or Ms. in Outlook's files, which have "Job Title" as well. Elsewhere it is the job.
  const isHonorific =
    hints.title && headings.some(({ column }) => column.role === 'hint' && column.hint === 'jobTitle');
  const name = [isHonorific && hints.title, ...NAME_PARTS.map((part) => hints[part])].filter(Boolean).join(' ');
  return name || hints.nickname || hints.company || '';
}
