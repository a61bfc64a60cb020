import { z } from 'zod';
import type { Box } from '../boxes/box.js';
import type { Runtime } from '../boxes/runtime.js';
import type { Database } from '../crypto/sqlcipher.js';
import { notFound, parse } from '../errors.js';
import { stringifyJson } from '../formats/strict-json.js';
import { applyChange, type Batch, type ChangeResult, runBatch } from './batch.js';
import { browse, browseQuery, cutShort, type Listing, untilFound } from './browsing.js';
import { type HistoryEntry, type historyQuery, noSuchVersion, readHistory, rollBack } from './history.js';
import { isNewestIn, isReadable, storedJson, versionsOf } from './item-rows.js';
import { parsed, type Sized, type Stored, withValues } from './item-values.js';
import { flagSchema, isoTime, nameSchema, timeSchema, wholeNumber } from './shapes.js';
import { reveal } from './sightings.js';
import { type Precondition, preconditionSchema } from './versions.js';

/** A page with values ends early past this size, since a thousand values could make a gibibyte. */
const PAGE_VALUE_BYTES = 4 * 1024 ** 2;
/** Most values are smaller than this, and come with their rows. A question for each would take twice as long. */
const SMALL_VALUE_BYTES = 512;

export const itemStampSchema = z.object({ name: z.string(), version: z.int(), updatedAt: timeSchema });
export const listedItemSchema = itemStampSchema.extend({ value: z.unknown().optional() });
export const itemSchema = itemStampSchema.extend({
  value: z.unknown(),
  previousVersions: z.array(z.int()).describe('The earlier versions that are still kept, newest first'),
});
export const versionQuery = z.strictObject({ version: wholeNumber(1).optional() });
export const itemsQuery = browseQuery.extend({ values: flagSchema.default(false) });
export const deleteQuery = z.strictObject({
  trash: flagSchema.default(false).describe('Move it to the trash, with its history, in place of erasing it'),
});
const deleteOptions = preconditionSchema.extend(deleteQuery.shape);

export type ItemStamp = z.infer<typeof itemStampSchema>;
export type Item = z.infer<typeof itemSchema>;
type ListedItem = z.infer<typeof listedItemSchema>;

/** Named JSON values, each with its last ten versions. */
export interface Items {
  put(name: string, value: unknown, precondition?: Precondition): Promise<{ item: ItemStamp; created: boolean }>;
  get(name: string, query?: z.input<typeof versionQuery>): Promise<Item>;
  list(query?: z.input<typeof itemsQuery>): Promise<Listing<ListedItem>>;
  /** Erases it with its history, from the trash too. With `trash`, it moves there instead. */
  delete(name: string, options?: z.input<typeof deleteOptions>): Promise<void>;
  /** Up to 1,000 changes, all or none. A value that is the same makes no version. */
  batch(batch: Batch): Promise<{ results: ChangeResult[] }>;
  /** The kept versions, newest first, also of an item in the trash. */
  history(name: string, query?: z.input<typeof historyQuery>): Promise<{ data: HistoryEntry[] }>;
  /** Makes a kept value current again, as a new version. */
  rollBack(name: string, to: { version: number }, precondition?: Precondition): Promise<ItemStamp>;
  /** @internal These three are `get`, `list` and `history` for HTTP, with each value left as JSON text. */
  getStored(name: string, query?: z.input<typeof versionQuery>): Promise<Stored<Item>>;
  /** @internal */
  listStored(query?: z.input<typeof itemsQuery>): Promise<Listing<Stored<ListedItem>>>;
  /** @internal */
  historyStored(name: string, query?: z.input<typeof historyQuery>): Promise<Stored<HistoryEntry>[]>;
}

function readItem(db: Database, name: string, wanted: number | undefined): Stored<Item> & { json: string } {
  const { table, versions } = versionsOf(db, name);
  if (table === 'trash') throw notFound('item');
  const [found, ...earlier] = versions.filter((kept) => isReadable(kept) && kept.version <= (wanted ?? Infinity));
  if (!found || found.version !== (wanted ?? found.version)) throw noSuchVersion(wanted ?? 0);
  const { version, updated_at } = found;
  const json = storedJson(db, table, name, version) as string;
  return { name, json, version, updatedAt: isoTime(updated_at), previousVersions: earlier.map((kept) => kept.version) };
}

type ListedRow = Sized & { updated_at: number };

export function listItems(db: Database, query: z.output<typeof itemsQuery>): Listing<ListedRow> {
  const json = query.values ? `, iif(octet_length(value) <= ${SMALL_VALUE_BYTES}, value, NULL) AS json` : '';
  const select = `SELECT name, version, updated_at, octet_length(value) AS bytes${json} FROM items AS item`;
  const page = browse<ListedRow>(db, 'items', query, (named) => `${select} WHERE ${named} AND ${isNewestIn('items')}`);
  let total = 0;
  const fitting = query.values ? page.data.findIndex(({ bytes }) => (total += bytes) > PAGE_VALUE_BYTES) + 1 : 0;
  return fitting ? cutShort(page, fitting) : page;
}

function storedOf({ data, ...page }: Listing<ListedRow>): Listing<Stored<ListedItem>> {
  const entries = data.map(({ name, version, updated_at, json }) => ({
    name,
    version,
    updatedAt: isoTime(updated_at),
    json: json ?? undefined,
  }));
  return { data: entries, ...page };
}

export function itemsOf(box: Box, runtime: Runtime): Items {
  const items: Items = {
    async put(given, value, precondition = {}) {
      const name = parse(nameSchema, given, 'name');
      const condition = parse(preconditionSchema, precondition);
      const json = stringifyJson(value, runtime.config);
      return box.write('writer', (writing) => {
        const { version, action } = applyChange(writing, { ...condition, name, json, isForced: true });
        return { item: { name, version, updatedAt: isoTime(writing.now) }, created: action === 'added' };
      });
    },

    get: async (name, query) => parsed<Item>(await items.getStored(name, query)),

    async list(query) {
      const page = await items.listStored(query);
      return { ...page, data: page.data.map((entry) => parsed<ListedItem>(entry)) };
    },

    async getStored(given, query = {}) {
      const name = parse(nameSchema, given, 'name');
      const { version } = parse(versionQuery, query);
      return reveal(runtime, box, ({ db }, show) => {
        const item = readItem(db, name, version);
        show({ kind: 'item', name, version: item.version, content: item.json });
        return item;
      });
    },

    listStored: async (given = {}) =>
      untilFound(parse(itemsQuery, given), (query) =>
        query.values
          ? withValues(runtime, box, (db) => listItems(db, query), storedOf)
          : box.read('reader', ({ db }) => storedOf(listItems(db, query))),
      ),

    async delete(given, options = {}) {
      const change = { name: parse(nameSchema, given, 'name'), ...parse(deleteOptions, options) };
      await box.write('writer', (writing) => applyChange(writing, change));
    },

    batch: (batch) => runBatch(box, runtime.config, batch),

    async history(name, query) {
      return { data: (await items.historyStored(name, query)).map((entry) => parsed<HistoryEntry>(entry)) };
    },

    historyStored: (name, query = {}) => readHistory(runtime, box, name, query),
    rollBack: (name, to, precondition = {}) => rollBack(box, name, to, precondition),
  };
  return items;
}
