import { stringify } from 'csv-stringify/sync';
import { PHONE_TYPES, type ContactFields, type ContactMethod } from './contact.js';
import { CARRIED_EXTRA, columnOf, guardCell } from './csv-columns.js';

/** Every row pays for every column, so further keys of `extra` travel as JSON. */
const MAX_EXTRA_COLUMNS = 150;

/**
 * Writes CSV that `readCsv` reads back exactly: endorser-mobile's columns, methods under Google's headers (numbered by
 * their place in the contact), then `extra`. It starts with a byte order mark, without which Excel misreads UTF-8.
 */
export function writeCsv(contacts: Iterable<ContactFields>): string {
  const methodColumns = new Set<string>();
  const extraColumns = new Set<string>();
  const records = Array.from(contacts, (contact) => {
    const methods = contact.contactMethods.flatMap(methodCells);
    for (const [header] of methods) methodColumns.add(header);
    return new Map([...fieldCells(contact), ...methods, ...extraCells(contact, extraColumns)]);
  });
  const byNumber = new Intl.Collator('en', { numeric: true }).compare;
  const header = [...Object.keys(FIELD_COLUMNS), ...[...methodColumns].sort(byNumber), ...extraColumns, CARRIED_EXTRA];
  const rows = records.map((record) => header.map((column) => guardCell(record.get(column) ?? '')));
  // A spreadsheet set to another delimiter must not find the start of a cell inside ours.
  return stringify([header, ...rows], { bom: true, record_delimiter: '\r\n', quoted_match: /^\s|\s$|[;\t\r\n]/ });
}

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

function fieldCells(contact: ContactFields): [string, string][] {
  return Object.entries(FIELD_COLUMNS).map(([header, field]) => [header, String(contact[field] ?? '')]);
}

function methodCells({ label, type, value }: ContactMethod, index: number): [string, string][] {
  const kind = type === 'EMAIL' ? 'E-mail' : PHONE_TYPES.has(type) ? 'Phone' : 'IM';
  const parts = kind === 'E-mail' ? { Label: label, Value: value } : { Label: label, Service: type, Value: value };
  return Object.entries(parts).map(([part, cell]) => [`${kind} ${index + 1} - ${part}`, cell]);
}

/** Text gets a column of its own, which is added to `columns`, if its key would be read back as just that. */
function extraCells({ extra }: ContactFields, columns: Set<string>): [string, string][] {
  const cells: [string, string][] = [];
  const carried: [string, unknown][] = [];
  for (const [key, value] of Object.entries(extra)) {
    const isText = typeof value === 'string' && value !== '' && value.isWellFormed();
    if (isText && (columns.has(key) || (columns.size < MAX_EXTRA_COLUMNS && isFreeHeader(key)))) {
      columns.add(key);
      cells.push([key, value]);
    } else {
      carried.push([key, value]);
    }
  }
  return carried.length > 0 ? [...cells, [CARRIED_EXTRA, JSON.stringify(Object.fromEntries(carried))]] : cells;
}

function isFreeHeader(key: string): boolean {
  const isPlain = /^\p{L}[\p{L}\p{N} '/().-]{0,99}$/u.test(key) && !key.endsWith(' ');
  return isPlain && ['other', 'hint'].includes(columnOf(key).role);
}
