// What address books know of a person beyond a contact's fields: the parts of the name, the company, the birthday,
// addresses and web pages. `extra` keeps them as they came, under a CSV's headers or as a vCard's lines. This finds
// them in either form, so that an export in the other one can give them their standard places.
import { LRUCache } from 'lru-cache';
import type { JsonObject } from '../json.js';
import { dateOf, NO_YEAR, parseBirthday } from './birthdays.js';
import { columnOf, placeOf } from './csv-columns.js';
import {
  componentsOf,
  escapeText,
  onOneLine,
  parameterValues,
  parseLine,
  unescapeText,
  valueStartOf,
} from './vcard-property.js';

/** Text by the header that our CSV gives it. */
export type Details = Map<string, string>;

/** In the order of a vCard's N. */
export const NAME_PARTS = ['Last Name', 'First Name', 'Middle Name', 'Name Prefix', 'Name Suffix'];
/** In the order of a vCard's ADR. */
const ADDRESS_PARTS = ['PO Box', 'Extended Address', 'Street', 'City', 'State', 'Postal Code', 'Country'];
export const PLACES = ['Home', 'Work', 'Other', ''];
const WEB_PAGES = ['Web Page', 'Web Page 2', 'Web Page 3', 'Web Page 4'];
const HONORIFIC = /^(?:mrs?|ms|mx|miss|dr|prof|rev|sir|herr|frau|mme|sra?)\b\.?/i;

export const addressHeaders = (place: string): string[] => ADDRESS_PARTS.map((part) => `${place} ${part}`.trim());

/** The properties whose value is a list of details. */
const PROPERTIES = Object.entries({
  N: NAME_PARTS,
  NICKNAME: ['Nickname'],
  ORG: ['Company', 'Department'],
  TITLE: ['Job Title'],
});

/** Every detail, in the order of our CSV's columns. */
export const DETAIL_HEADERS = [
  ...['Name Prefix', 'First Name', 'Middle Name', 'Last Name', 'Name Suffix', 'Nickname'],
  ...['Company', 'Department', 'Job Title', 'Birthday'],
  ...PLACES.flatMap(addressHeaders),
  ...WEB_PAGES,
];

/** The family and given name of someone who has only a full name: its last word is taken for the family name. */
export function guessNameParts(name: string): [family: string, given: string] {
  const space = name.lastIndexOf(' ');
  return space < 0 ? ['', name] : [name.slice(space + 1), name.slice(0, space)];
}

/** A contact's details from both forms. */
export function knownDetailsOf(name: string | null, extra: JsonObject): Details {
  return new Map([...detailsOfLines(extra.vcard), ...detailsOfColumns(name, extra)]);
}

/** As `knownDetailsOf`, with a guess at the parts of the name if neither form has them. */
export function detailsOf(name: string | null, extra: JsonObject): Details {
  const details = knownDetailsOf(name, extra);
  if (!hasName(details)) setAll(details, NAME_PARTS, guessNameParts(name ?? ''));
  return details;
}

/**
 * Which detail a key of `extra` holds, if any. Besides `DETAIL_HEADERS`, it may be one that means something only
 * together with other columns, such as `Title`, `Birth Month` or Google's `1 City`.
 */
export function detailOfKey(key: string): string | undefined {
  const header = key.replace(/ \(column \d+\)$/, '');
  const column = columnOf(header);
  if (column.role === 'field') return column.mayBeHalf ? 'Name' : undefined;
  if (column.role !== 'detail') return undefined;
  // Thunderbird in French has "Ville" twice, and the second belongs to the address at work.
  return header !== key && ADDRESS_PARTS.includes(column.detail) ? `Work ${column.detail}` : column.detail;
}

const SEARCHED_LINE = /^(?:[\w-]+\.)?(?:NICKNAME|ORG|TITLE|BDAY|ADR)[;:]/;
/** The keys of one file repeat in each of its contacts. */
const searchedKeys = new LRUCache<string, boolean>({
  max: 1000,
  maxSize: 100_000,
  sizeCalculation: (_, key) => key.length + 1,
  memoMethod: (key) => !/^$|^Name|(?:First|Middle|Last) Name|Label|^Web/.test(detailOfKey(key) ?? ''),
});

/** The nickname, company, title, birthday and addresses, as they came. It is far quicker than `knownDetailsOf`. */
export function searchedDetailsOf({ vcard, ...columns }: JsonObject): string[] {
  const lines = (Array.isArray(vcard) ? vcard : []).filter(
    (line) => typeof line === 'string' && SEARCHED_LINE.test(line),
  );
  return [
    ...lines.map((line: string) => componentsOf(line.slice(valueStartOf(line))).join(' ')),
    ...Object.entries(columns).flatMap(([key, text]) =>
      typeof text === 'string' && searchedKeys.memo(key) ? text : [],
    ),
  ];
}

/** The details that a CSV file brought. The result does not depend on the order of the keys. */
export function detailsOfColumns(name: string | null, extra: JsonObject): Details {
  const found: Details = new Map();
  for (const key of Object.keys(extra).sort()) {
    const value = extra[key];
    const text = typeof value === 'string' && value.toWellFormed().trim();
    const detail = text && detailOfKey(key);
    if (detail && (key === detail || !found.has(detail))) found.set(detail, text);
  }
  settleName(found, name ?? '');
  settleAddresses(found);
  const [day, month] = [found.get('Birthday'), found.get('Birth Month')];
  const birthday = month ? dateOf(found.get('Birth Year'), Number(month), Number(day)) : day && parseBirthday(day);
  if (birthday) found.set('Birthday', birthday);
  else found.delete('Birthday');
  // Google joins several values in one cell.
  const pages = WEB_PAGES.flatMap((header) => found.get(header)?.split(' ::: ') ?? []);
  for (const header of WEB_PAGES) found.delete(header);
  setAll(found, WEB_PAGES, pages);
  return new Map([...found].filter(([header]) => DETAIL_HEADERS.includes(header)));
}

/**
 * Decides what the columns "Title" and "Name" stand for. Drops the name's parts unless there are both a family and a
 * given name, or one of them that occurs in `name`.
 */
function settleName(found: Details, name: string): void {
  const title = found.get('Title');
  const isHonorific = title && (name.startsWith(`${title} `) || HONORIFIC.exec(title)?.[0] === title);
  const titleIs = isHonorific || found.has('Job Title') ? 'Name Prefix' : 'Job Title';
  if (title && !found.has(titleIs)) found.set(titleIs, title);
  const half = found.get('Name');
  const missing = ['Last Name', 'First Name'].find((header) => !found.has(header));
  if (half && missing && name.includes(half)) found.set(missing, half);
  const [family, given] = NAME_PARTS.map((header) => found.get(header));
  const only = family ?? given;
  if ((family && given) || (only && name.includes(only))) return;
  for (const header of NAME_PARTS) found.delete(header);
}

function settleAddresses(found: Details): void {
  const partsAt = (place: string): (string | undefined)[] => addressHeaders(place).map((header) => found.get(header));
  // Google numbers its addresses, and labels each in a column of its own.
  for (let number = 1; number <= 9; number++) {
    const parts = partsAt(String(number)).map((part) => part?.split(':::')[0]);
    if (parts.some(Boolean)) addAddress(found, placeOf(found.get(`${number} Label`) ?? ''), parts);
  }
  // Some programs say "home" only beside the street.
  const [home, unplaced] = [partsAt('Home'), partsAt('')];
  if (!home.some(Boolean) || unplaced.some((part, index) => part && home[index])) return;
  setAll(found, addressHeaders('Home'), unplaced);
  for (const header of addressHeaders('')) found.delete(header);
}

/** Puts an address under its own place or, if that is taken, under "Other" or no place. */
function addAddress(details: Details, place: string | undefined, parts: (string | undefined)[]): void {
  const isFree = (at: string): boolean => !addressHeaders(at).some((header) => details.has(header));
  const free = [place ?? '', 'Other', ''].find(isFree);
  if (free !== undefined) setAll(details, addressHeaders(free), parts);
}

/** The details that a vCard brought. */
function detailsOfLines(lines: unknown): Details {
  const details: Details = new Map();
  const pages: string[] = [];
  for (const line of Array.isArray(lines) ? lines : []) {
    const isDetail = typeof line === 'string' && /^(?:[\w-]+\.)?(?:N|NICKNAME|ORG|TITLE|BDAY|ADR|URL)[;:]/.test(line);
    const property = isDetail && parseLine(line);
    if (!property) continue;
    const { name, value } = property;
    const headers = PROPERTIES.find(([own]) => own === name)?.[1];
    if (headers?.some((header) => details.has(header))) continue;
    if (headers) setAll(details, headers, headers.length > 1 ? componentsOf(value) : [unescapeText(value)]);
    if (name === 'BDAY' && !details.has('Birthday')) setAll(details, ['Birthday'], [parseBirthday(value)]);
    if (name === 'ADR')
      addAddress(details, parameterValues(property, 'TYPE').map(placeOf).find(Boolean), componentsOf(value));
    if (name === 'URL') pages.push(unescapeText(value));
  }
  setAll(details, WEB_PAGES, pages);
  return details;
}

/** The details as lines of vCard 3.0. */
export function linesOfDetails(details: Details): string[] {
  const structured = (head: string, headers: string[]): string[] => {
    const parts = headers.map((header) => escapeText(details.get(header) ?? ''));
    if (head === 'ORG' && !parts[1]) parts.pop();
    return parts.some(Boolean) ? [`${head}:${parts.join(';')}`] : [];
  };
  const birthday = details.get('Birthday');
  return [
    ...PROPERTIES.flatMap(([name, headers]) => structured(name, headers)),
    ...(birthday ? [birthdayLine(birthday)] : []),
    ...PLACES.flatMap((place) =>
      structured(
        place === 'Home' || place === 'Work' ? `ADR;TYPE=${place.toUpperCase()}` : 'ADR',
        addressHeaders(place),
      ),
    ),
    ...WEB_PAGES.filter((header) => details.has(header)).map((header) => `URL:${onOneLine(details.get(header) ?? '')}`),
  ].map((line) => line.trimEnd());
}

/** Version 3.0 has no date without a year. Apple's way around that is the one that other programs know. */
function birthdayLine(date: string): string {
  return date.startsWith('--') ? `BDAY;X-APPLE-OMIT-YEAR=${NO_YEAR}:${NO_YEAR}${date.slice(1)}` : `BDAY:${date}`;
}

function hasName(details: Details): boolean {
  return NAME_PARTS.some((header) => details.has(header));
}

function setAll(details: Details, headers: string[], texts: (string | undefined)[]): void {
  headers.forEach((header, index) => {
    const text = texts[index]?.trim();
    if (text) details.set(header, text);
  });
}
