// Changing a contact's company, birthday, addresses or photo. What changes becomes a line of `extra.vcard`, in place of
// the line or the columns that it came from. All else in `extra` stays as it came.
import { z } from 'zod';
import type { JsonObject } from '../json.js';
import { parseBirthday } from './birthdays.js';
import { placeOf } from './csv-columns.js';
import {
  addressHeaders,
  detailOfKey,
  type Details,
  detailsOfColumns,
  knownDetailsOf,
  linesOfDetails,
  PLACES,
} from './details.js';
import { componentsOf, escapeText, parameterValues, parseLine, type Property, valueStartOf } from './vcard-property.js';

const PHOTO = /^data:image\/(jpeg|png|gif|webp);base64,([\w+/=]+)$/;
/** The details that share one line, with that line's property. */
type Group = [property: string, headers: string[], place?: string];
const GROUPS: Group[] = [
  ['ORG', ['Company', 'Department']],
  ['TITLE', ['Job Title']],
  ['BDAY', ['Birthday']],
  ...PLACES.map((place): Group => ['ADR', addressHeaders(place), place]),
];
const HEADERS = GROUPS.flatMap(([, headers]) => headers);
const ADDRESS_HEADERS = PLACES.flatMap(addressHeaders);

export const detailChangesSchema = z
  .strictObject({
    ...Object.fromEntries(HEADERS.map((header) => [header, z.string().trim().max(1000).nullish()])),
    Birthday: z
      .string()
      .refine(
        (text) => !text.trim() || parseBirthday(text),
        'give a date such as 1990-12-24, or --12-24 without a year',
      )
      .nullish(),
    Photo: z.string().regex(PHOTO, 'give a data: URL of a JPEG, PNG, GIF or WebP picture').nullish(),
  })
  .describe("By the columns of Keyloft's CSV. Null removes one");
export type DetailChanges = Record<string, string | null | undefined>;

/** Those of a contact's details that can be changed, but for the photo. */
export function changeableDetailsOf(name: string | null, extra: JsonObject): Record<string, string> {
  return Object.fromEntries([...knownDetailsOf(name, extra)].filter(([header]) => HEADERS.includes(header)));
}

const propertyOf = (line: unknown): Property | undefined => (typeof line === 'string' ? parseLine(line) : undefined);

type Columns = [key: string, value: unknown][];

function addressLine(place: string | undefined, parts: (string | undefined)[]): string[] {
  const head = place ? `ADR;TYPE=${place.toUpperCase()}` : 'ADR';
  return parts.some((part) => part?.trim())
    ? [`${head}:${parts.map((part = '') => escapeText(part.trim())).join(';')}`]
    : [];
}

/**
 * Every address that columns hold, as a line, and the columns that are left. Google numbers addresses, and joins
 * several in a cell.
 */
function addressesAsLines(columns: Columns): { lines: string[]; others: Columns } {
  const isNumbered = ([key, value]: Columns[number]): boolean =>
    typeof value === 'string' && /^\d /.test(detailOfKey(key) ?? '');
  const placed = detailsOfColumns(null, Object.fromEntries(columns.filter((column) => !isNumbered(column))));
  const lines = PLACES.flatMap((place) =>
    addressLine(
      place,
      addressHeaders(place).map((header) => placed.get(header)),
    ),
  );
  const cells = new Map(
    columns.filter(isNumbered).map(([key, value]) => [detailOfKey(key), String(value).split(':::')]),
  );
  for (let number = 1; number <= 9; number++) {
    const parts = addressHeaders(String(number)).map((header) => cells.get(header) ?? []);
    for (let at = 0; parts.some(({ length }) => at < length); at++)
      lines.push(
        ...addressLine(
          placeOf(cells.get(`${number} Label`)?.[at] ?? ''),
          parts.map((texts) => texts[at]),
        ),
      );
  }
  const texts = new Set(ADDRESS_HEADERS.map((header) => placed.get(header)));
  const isPlaced = ([key, value]: Columns[number]): boolean =>
    ADDRESS_HEADERS.includes(detailOfKey(key) ?? '') && texts.has(String(value).trim());
  return { lines, others: columns.filter((column) => !isNumbered(column) && !isPlaced(column)) };
}

/** The line that a group of details came from. Two addresses may be the same in all but their place. */
function sourceAmong(lines: unknown[], [property, headers, place]: Group, before: Details): number {
  const ranks = lines.map(propertyOf).map((found) => {
    if (found?.name !== property) return 0;
    if (property !== 'ADR') return 1;
    const parts = componentsOf(found.value);
    if (!headers.every((header, at) => (parts[at] ?? '') === (before.get(header) ?? ''))) return 0;
    return (parameterValues(found, 'TYPE').map(placeOf).find(Boolean) ?? '') === place ? 2 : 1;
  });
  return ranks.includes(2) ? ranks.indexOf(2) : ranks.indexOf(1);
}

export function withDetails(
  name: string | null,
  extra: JsonObject,
  { Photo: photo, ...changes }: DetailChanges,
): JsonObject {
  const before = knownDetailsOf(name, extra);
  const textOf = (header: string): string => {
    const text = changes[header] === undefined ? before.get(header) : changes[header];
    return (text && header === 'Birthday' ? parseBirthday(text) : text) ?? '';
  };
  const changed = GROUPS.filter(([, headers]) =>
    headers.some((header) => textOf(header) !== (before.get(header) ?? '')),
  );
  let columns: Columns = Object.entries(extra).filter(([key, value]) => key !== 'vcard' || !Array.isArray(value));
  let lines: unknown[] = Array.isArray(extra.vcard) ? extra.vcard : [];
  if (changed.some(([property]) => property === 'ADR')) {
    const addresses = addressesAsLines(columns);
    [lines, columns] = [[...addresses.lines, ...lines], addresses.others];
  }
  for (const group of changed) {
    const [property, headers, place] = group;
    const at = sourceAmong(lines, group, before);
    const made =
      property === 'ADR'
        ? addressLine(place, headers.map(textOf))
        : linesOfDetails(new Map(headers.map((header) => [header, textOf(header)])));
    // A line keeps its group, its labels and any further parts. A birthday's labels say whether it has a year.
    const old = String(lines[at]);
    const further =
      property === 'ORG' && at >= 0 ? componentsOf(old.slice(valueStartOf(old))).slice(headers.length) : [];
    const valueOf = (line: string): string =>
      further.length > 0
        ? [...headers.map(textOf), ...further].map(escapeText).join(';')
        : line.slice(valueStartOf(line));
    const inPlace = (line: string): string =>
      property === 'BDAY' ? line : old.slice(0, valueStartOf(old)) + valueOf(line);
    lines = at < 0 ? [...lines, ...made] : lines.toSpliced(at, 1, ...made.map(inPlace));
    const sources = property === 'BDAY' ? [...headers, 'Birth Month', 'Birth Year'] : property === 'ADR' ? [] : headers;
    // A column called "Title" may have stood for the job's.
    const isSource = (detail = '', value: unknown): boolean =>
      sources.includes(detail) || (property === 'TITLE' && detail === 'Title' && value === before.get('Job Title'));
    columns = columns.filter(([key, value]) => !isSource(detailOfKey(key), value));
  }
  if (photo !== undefined) {
    const [, type, bytes] = PHOTO.exec(photo ?? '') ?? [];
    lines = lines.filter((line) => propertyOf(line)?.name !== 'PHOTO');
    if (type) lines.push(`PHOTO;ENCODING=b;TYPE=${type.toUpperCase()}:${bytes}`);
  }
  return { ...Object.fromEntries(columns), ...(lines.length > 0 && { vcard: lines }) };
}
