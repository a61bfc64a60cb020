import { invalidFile, type RowMessage } from './contact-rows.js';
import { isObject, type JsonObject } from './json.js';

/** The rows of each table by its name, as plain JSON. */
export type Tables = Map<string, unknown[]>;

const MAX_NAMED_TABLES = 20;

/** The tables of a Dexie export or a TimeSafari backup, or undefined if this JSON is neither. Throws `invalid_file`. */
export function tablesOf(json: unknown): Tables | undefined {
  const list = isObject(json) && isObject(json.data) ? json.data.data : undefined;
  if (!Array.isArray(list)) return undefined;
  if (isDexie(json) && ![1, '1', undefined].includes((json as { formatVersion?: number }).formatVersion)) {
    throw invalidFile(
      'this Dexie export has a formatVersion other than 1, which is the only one known; export it again',
    );
  }
  const tables: Tables = new Map();
  for (const table of list) {
    if (!isObject(table) || typeof table.tableName !== 'string' || !Array.isArray(table.rows)) {
      throw invalidFile('an entry of data.data lacks its tableName or its rows; export the file again');
    }
    const rows = tables.get(table.tableName) ?? [];
    tables.set(table.tableName, rows);
    for (const row of table.rows) rows.push(valueOf(revived(row), table.inbound === false));
  }
  return tables;
}

export function isDexie(json: unknown): boolean {
  return isObject(json) && json.formatName === 'dexie';
}

/** The tables' names for a message. */
export function listTables(names: string[]): string {
  const shown = names.slice(0, MAX_NAMED_TABLES).map((name) => JSON.stringify(name.slice(0, 60)));
  return shown.join(', ') + (names.length > shown.length ? ' and more' : '') || 'none';
}

/** A warning that names the tables other than those that were `read`, if there are any. */
export function unreadTables(tables: Tables, read: string[], advice = ''): RowMessage[] {
  const names = [...tables.keys()].filter((name) => !read.includes(name));
  return names.length > 0 ? [{ row: 0, message: `tables that were not imported: ${listTables(names)}${advice}` }] : [];
}

/** An outbound row is `[key, value]`, and its key may be the only place that has the DID. */
function valueOf(row: unknown, isOutbound: boolean): unknown {
  if (!isOutbound || typeof row !== 'object' || row === null || !(1 in row)) return row;
  const { 0: key, 1: value } = row as unknown[];
  const isDid = typeof key === 'string' && key.startsWith('did:');
  return isDid && isObject(value) && !value.accountDid ? { did: key, ...value } : value;
}

/** Applies a row's `$types`: a date becomes ISO 8601, and `undef` is removed. A row that is an array is under `$`. */
function revived(row: unknown): unknown {
  if (!isObject(row) || !isObject(row.$types)) return row;
  const { $types, ...plain } = row;
  const isWrapped = '$' in plain && isObject($types.$);
  const value = isWrapped ? plain.$ : plain;
  for (const [path, type] of Object.entries(isWrapped ? ($types.$ as JsonObject) : $types)) {
    const keys = path.split('.').map((key) => key.replaceAll('~1', '.').replaceAll('~0', '~'));
    const last = keys.pop() ?? '';
    const parent = keys.reduce(ownValue, value);
    const stored = ownValue(parent, last);
    if (stored === undefined) continue;
    if (type === 'undef') Reflect.deleteProperty(parent as object, last);
    if (type === 'date' && typeof stored === 'number') Reflect.set(parent as object, last, new Date(stored).toJSON());
  }
  return value;
}

/** Never an inherited value, nor an array's length, so that a path reaches nothing but the row's own data. */
function ownValue(parent: unknown, key: string): unknown {
  const isOwn =
    typeof parent === 'object' && parent !== null && Object.prototype.propertyIsEnumerable.call(parent, key);
  return isOwn ? (parent as JsonObject)[key] : undefined;
}
