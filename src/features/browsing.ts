// Lists of names as a tree of folders, and searches among them.
import { setImmediate } from 'node:timers/promises';
import { z } from 'zod';
import { matcherOf } from '../formats/folding.js';
import { textOf, wellFormed } from '../shapes.js';
import type { Database } from '../sqlite/addon.js';
import { all, each } from '../sqlite/statements.js';
import { cursorOf, keyAfter, NAME_RANGE, nameQuery, nameRange, type Page, pageOf, toPage } from './paging.js';

/** How many names a search looks at in one read. It takes a few milliseconds. */
const STEP_NAMES = 2500;

export const browseQuery = nameQuery.extend({
  delimiter: textOf(0, 16).default('').describe('Such as `/`. Names that hold it after the prefix come as `folders`'),
  q: wellFormed.max(200).default('').describe('Words to find in names, whatever their case and accents'),
});
export type BrowseQuery = z.input<typeof browseQuery>;
type Query = z.output<typeof browseQuery>;

export interface Listing<Row> extends Page<Row> {
  /** With `delimiter`. Each is the `prefix` that lists it, and counts against the page's `limit`. */
  folders?: string[];
}

export function listingOf<Row extends z.ZodType>(
  row: Row,
): z.ZodObject<ReturnType<typeof pageOf<Row>>['shape'] & { folders: z.ZodOptional<z.ZodArray<z.ZodString>> }> {
  const folders = z.array(z.string()).optional().describe('With `delimiter`. Each is the `prefix` that lists it');
  return pageOf(row).extend({ folders });
}

/** The next names and folders that match, and the last one that was looked at if there may be more. */
function walk(db: Database, tables: string[], query: Query): { names: string[]; folders: string[]; last?: string } {
  const { prefix, delimiter, limit } = query;
  const matches = matcherOf(query.q);
  const folderOf = (name: string): string | undefined => {
    const at = delimiter ? name.indexOf(delimiter, prefix.length) : -1;
    return at < 0 ? undefined : name.slice(0, at + delimiter.length);
  };
  // No name holds the byte 0 or 0xff. So the one leads to the very next name, and the other past all of a folder.
  const past = (key: string): Buffer => Buffer.concat([Buffer.from(key), Buffer.of(folderOf(key) === key ? 0xff : 0)]);
  const inRange = 'name >= max(CAST(@from AS TEXT), @prefix) AND name < CAST(@end AS TEXT)';
  const select = `${tables.map((table) => `SELECT DISTINCT name FROM ${table} WHERE ${inRange}`).join(' UNION ')} ORDER BY name`;
  const { end } = nameRange(query);
  const [names, folders]: [string[], string[]] = [[], []];
  let [last, looked] = [keyAfter(query.cursor), 0];
  for (let isAtFolder = true; isAtFolder;) {
    isAtFolder = false;
    for (const { name } of each<{ name: string }>(db, select, { from: past(last), prefix, end })) {
      const folder = folderOf(name);
      if (!matches(name)) {
        // As a cursor, a name that ends like a folder would pass over that whole folder.
        if (++looked >= STEP_NAMES && folder !== name) return { names, folders, last: name };
        continue;
      }
      if (names.length + folders.length === limit) return { names, folders, last };
      (folder ? folders : names).push((last = folder ?? name));
      if ((isAtFolder = folder !== undefined)) break;
    }
  }
  return { names, folders };
}

/** One page of a table with a `name` column. `selectWhere` gives the SQL for the rows whose names meet a condition. */
export function browse<Row extends { name: string }>(
  db: Database,
  table: string,
  query: Query,
  selectWhere: (condition: string) => string,
): Listing<Row> {
  if (!query.delimiter && !query.q) {
    const rows = all<Row>(db, `${selectWhere(NAME_RANGE)} ORDER BY name LIMIT @limit`, nameRange(query));
    return toPage(rows, query.limit, ({ name }) => name);
  }
  const { names, folders, last } = walk(db, [table], query);
  const select = `${selectWhere('name IN (SELECT value FROM json_each(?))')} ORDER BY name`;
  const data = all<Row>(db, select, JSON.stringify(names));
  return { data, next: last === undefined ? null : cursorOf(last), ...(query.delimiter && { folders }) };
}

/** One page of the names and folders that any of these tables has, in one order, and without the prefix. */
export function childrenIn(db: Database, tables: string[], query: Query): Page<string> {
  const { names, folders, last } = walk(db, tables, query);
  const sorted = [...names, ...folders]
    .map((name) => Buffer.from(name.slice(query.prefix.length)))
    .sort(Buffer.compare);
  return { data: sorted.map(String).filter(Boolean), next: last === undefined ? null : cursorOf(last) };
}

/** The same page, ending after its first `count` rows. */
export function cutShort<Row extends { name: string }>(page: Listing<Row>, count: number): Listing<Row> {
  if (count >= page.data.length) return page;
  const cut = toPage(page.data, count, ({ name }) => name);
  const last = Buffer.from(cut.data.at(-1)?.name ?? '');
  const folders = page.folders?.filter((folder) => Buffer.compare(Buffer.from(folder), last) < 0);
  return { ...cut, ...(folders && { folders }) };
}

/** A search looks at only so many names in one read. This goes on until it has found something, or has seen them all. */
export async function untilFound<Row, Asked extends Query>(
  query: Asked,
  read: (query: Asked) => Promise<Listing<Row>>,
): Promise<Listing<Row>> {
  let page = await read(query);
  while (page.next && page.data.length === 0 && !page.folders?.length) {
    await setImmediate();
    page = await read({ ...query, cursor: page.next });
  }
  return page;
}
