import { invalidFile, type RowMessage } from '../contact-rows.js';
import type { JsonOutline } from '../json-outline.js';
import { isObject, type JsonObject } from '../json.js';

interface Table {
  count: number;
  /** Its rows as plain JSON, read from the file anew each time. */
  rows(): AsyncGenerator<unknown>;
}

export type Tables = Map<string, Table>;

/** Where the tables' rows are, for `outlineJson`. */
export const TABLE_ROWS = '.data.data[].rows';

const MAX_NAMED_TABLES = 20;

/** The tables of a Dexie export or a TimeSafari backup, or undefined if this JSON is neither. Throws `invalid_file`. */
export function tablesOf({ value: json, arrayOf }: JsonOutline): Tables | undefined {
  const list = isObject(json) && isObject(json.data) ? json.data.data : undefined;
  if (!Array.isArray(list)) return undefined;
  if (isDexie(json) && ![1, '1', undefined].includes((json as { formatVersion?: number }).formatVersion)) {
    throw invalidFile(
      'this Dexie export has a formatVersion other than 1, which is the only one known; export it again',
    );
  }
  // A table may come in several parts, each under its name.
  const parts = new Map<string, JsonObject[]>();
  for (const part of list) {
    if (!isObject(part) || typeof part.tableName !== 'string' || !Array.isArray(part.rows)) {
      throw invalidFile('an entry of data.data lacks its tableName or its rows; export the file again');
    }
    if (!parts.get(part.tableName)?.push(part)) parts.set(part.tableName, [part]);
  }
  const tableOf = (own: JsonObject[]): Table => ({
    count: own.reduce((sum, { rows }) => sum + arrayOf(rows).length, 0),
    async *rows() {
      for (const { rows, inbound } of own) {
        for await (const row of arrayOf(rows).elements()) yield valueOf(revived(row), inbound === false);
      }
    },
  });
  return new Map([...parts].map(([name, own]) => [name, tableOf(own)]));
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
