import { type ContactFields, type ContactMethod, PHONE_TYPES } from '../contact.js';
import { csvLine, guardCell } from '../csv-table.js';
import { CARRIED_EXTRA, columnOf, RESTATED } from './csv-columns.js';
import { DETAIL_HEADERS, detailsOf } from './details.js';

/** Every row pays for every column, so further keys of `extra` travel as JSON. */
const MAX_EXTRA_COLUMNS = 150;

const FIELD_COLUMNS = {
  name: 'name',
  did: 'did',
  pubKeyBase64: 'publicKeyBase64',
  seesMe: 'seesMe',
  registered: 'registered',
  notes: 'notes',
  profileImageUrl: 'profileImageUrl',
  nextPubKeyHashB64: 'nextPubKeyHashB64',
} as const;

type Cell = [header: string, text: string];

/**
 * Writes CSV that `readCsv` reads back exactly: endorser-mobile's columns, methods under Google's headers (numbered by
 * their place in the contact), details, then the rest of `extra`. It goes through the contacts once to find the
 * columns, and once to write them. It starts with a byte order mark, without which Excel misreads UTF-8.
 */
export function* writeCsv(contacts: () => Iterable<ContactFields>): Generator<string> {
  const methodColumns = new Set<string>();
  const detailColumns = new Set<string>();
  const extraColumns = new Set<string>();
  for (const { name, contactMethods, extra } of contacts()) {
    for (const [header] of contactMethods.flatMap(methodCells)) methodColumns.add(header);
    for (const header of detailsOf(name, extra).keys()) detailColumns.add(header);
    for (const [key, value] of Object.entries(extra)) {
      if (!isText(value) || extraColumns.has(key)) continue;
      if (DETAIL_HEADERS.includes(key)) detailColumns.add(key);
      else if (extraColumns.size < MAX_EXTRA_COLUMNS && isFreeHeader(key)) extraColumns.add(key);
    }
  }
  const header = [
    ...Object.keys(FIELD_COLUMNS),
    ...[...methodColumns].sort(new Intl.Collator('en', { numeric: true }).compare),
    ...DETAIL_HEADERS.filter((column) => detailColumns.has(column)),
    ...extraColumns,
    RESTATED,
    CARRIED_EXTRA,
  ];
  yield `\ufeff${csvLine(header)}`;
  const keyColumns = new Set([...detailColumns, ...extraColumns]);
  for (const contact of contacts()) {
    const methods = contact.contactMethods.flatMap(methodCells);
    const cells = new Map([...fieldCells(contact), ...methods, ...extraCells(contact, keyColumns)]);
    yield csvLine(header.map((column) => guardCell(cells.get(column) ?? '')));
  }
}

function fieldCells(contact: ContactFields): Cell[] {
  return Object.entries(FIELD_COLUMNS).map(([header, field]) => [header, String(contact[field] ?? '')]);
}

function methodCells({ label, type, value }: ContactMethod, index: number): Cell[] {
  const kind = type === 'EMAIL' ? 'E-mail' : PHONE_TYPES.has(type) ? 'Phone' : 'IM';
  const parts = kind === 'E-mail' ? { Label: label, Value: value } : { Label: label, Service: type, Value: value };
  return Object.entries(parts).map(([part, cell]) => [`${kind} ${index + 1} - ${part}`, cell]);
}

/** Text goes under its own key if that is one of `columns`, and no detail needs the cell for another spelling. */
function extraCells({ name, extra }: ContactFields, columns: Set<string>): Cell[] {
  const restated = new Map([...detailsOf(name, extra)].filter(([header, text]) => extra[header] !== text));
  const cells = [...restated];
  const carried: [string, unknown][] = [];
  for (const [key, value] of Object.entries(extra)) {
    if (isText(value) && columns.has(key) && !restated.has(key)) cells.push([key, value]);
    else carried.push([key, value]);
  }
  cells.push([RESTATED, [...restated.keys()].join('|')]);
  return carried.length > 0 ? [...cells, [CARRIED_EXTRA, JSON.stringify(Object.fromEntries(carried))]] : cells;
}

function isText(value: unknown): value is string {
  return typeof value === 'string' && value !== '' && value.isWellFormed();
}

/** Whether a key would be read back as just that. */
function isFreeHeader(key: string): boolean {
  const isPlain = /^\p{L}[\p{L}\p{N} '/().-]{0,99}$/u.test(key) && !key.endsWith(' ');
  return isPlain && ['other', 'place', 'detail'].includes(columnOf(key).role);
}
