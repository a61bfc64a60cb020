// A caller with prefixes reaches only the items, files and keys under them. The dispatcher refuses a command that names another,
// and gives it a connection on which the others do not exist.
import { IS_ABOUT_NAME, mayCover } from '../engine/log-terms.js';
import { KeyloftError } from '../errors.js';
import type { Database } from '../sqlite/addon.js';
import { rewriting } from '../sqlite/statements.js';

/** Undefined for a caller who has none. `app` covers that name and all under `app/`, and not `apple`. */
export type Prefixes = string[] | undefined;

/** Every table of a box that has a `name`. A test keeps this list whole. */
export const NAMED_TABLES =
  `items trash hidden_versions item_settings template_uses files keys key_versions key_settings key_times
  spent_keys retired_versions versions marks erased dismissals`.split(/\s+/);

const folderOf = (prefix: string): string => (prefix.endsWith('/') ? prefix : `${prefix}/`);

function isWithin(prefixes: Prefixes, name = ''): boolean {
  return !prefixes || prefixes.some((prefix) => name === prefix || name.startsWith(folderOf(prefix)));
}

export function requireWithin(prefixes: Prefixes, name: string | undefined): void {
  if (isWithin(prefixes, name)) return;
  const what = name === undefined ? 'this' : JSON.stringify(name);
  throw new KeyloftError('forbidden', `${what} is outside the prefixes that you were given; ask an admin for more`);
}

/** What both allow. */
export function narrowed(one: Prefixes, other: Prefixes): Prefixes {
  if (!one || !other) return one ?? other;
  return [...new Set([...one.filter((name) => isWithin(other, name)), ...other.filter((name) => isWithin(one, name))])];
}

/** Puts a WITH before each statement, in which each table's name stands for those of its rows that are within the prefixes. */
export function hiding(db: Database, prefixes: Prefixes): Database {
  if (!prefixes) return db;
  return rewriting(db, JSON.stringify(prefixes), (sql) => {
    const text = (value: string): string => `CAST(x'${Buffer.from(value).toString('hex')}' AS TEXT)`;
    // `0` follows `/`. The `+` leaves the choice of an index to the statement's own terms.
    const under = (column: string, prefix: string): string =>
      `+${column} = ${text(prefix)} OR +${column} >= ${text(folderOf(prefix))} AND +${column} < ${text(`${folderOf(prefix).slice(0, -1)}0`)}`;
    const within = (column: string): string => [0, ...prefixes.map((prefix) => under(column, prefix))].join(' OR ');
    const ofLog = [
      ['audit', `${IS_ABOUT_NAME} AND (${[within('target'), ...prefixes.map(text).map(mayCover)].join(' OR ')})`],
      ['access_audit', '0'],
    ];
    const views = [...NAMED_TABLES.map((table) => [table, within('name')]), ...ofLog]
      .filter(([table]) => sql.includes(`${table}`))
      .map(([table, shown]) => `${table} AS NOT MATERIALIZED (SELECT * FROM main.${table} WHERE ${shown})`);
    return views.length > 0 ? `WITH ${views.join()} ${sql.replace(/^\s*WITH\b/, ',')}` : sql;
  });
}
