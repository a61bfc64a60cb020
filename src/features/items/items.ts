import { z } from 'zod';
import { command } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { notFound, parse } from '../../errors.js';
import { stringifyJson } from '../../formats/strict-json.js';
import { flagSchema, isoTime, nameOf, timeSchema, wholeNumber } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { browse, browseQuery, cutShort, type Listing, untilFound } from '../browsing.js';
import { type DryRunQuery, dryRunQuery, type Precondition, preconditionSchema } from '../preconditions.js';
import { applyChange, type Batch, type BatchResults, type Change, checkTemplates, runBatch } from './batch.js';
import {
  type HistoryEntry,
  type historyQuery,
  noSuchVersion,
  readHistory,
  rollBack,
  itemRollbackSchema,
} from './history.js';
import { isNewestIn, isReadable, storedJson, versionsOf } from './item-rows.js';
import { DEFAULT_SETTINGS, findSettings, noteShape } from './item-settings.js';
import { jsonOfStored, parsed, type Sized, type Stored, withFewValues, withValues } from './item-values.js';
import { type Move, move, type Moved, moveSchema } from './moving.js';
import { annotate, type Notes, type NotesChange, notesChangeSchema } from './notes.js';
import { Filler, storedTemplate } from './templates.js';

/** A page with values ends early past this size, since a thousand values could add up to a gibibyte. */
const PAGE_VALUE_BYTES = 4 * 1024 ** 2;
/** Values up to this size, which is most, are selected with their rows. A query for each would take twice as long. */
const SMALL_VALUE_BYTES = 512;

export const itemStampSchema = z.object({ name: z.string(), version: z.int(), updatedAt: timeSchema });
export const listedItemSchema = itemStampSchema.extend({
  value: z.unknown().optional(),
  template: z.string().optional(),
});
export const itemSchema = itemStampSchema.extend({
  value: z.unknown(),
  template: z.string().optional().describe('What `value` was filled in from'),
  ...noteShape,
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
  /** Stores text with `{{name}}`, `{{name#field}}` and `{{name | url}}`, which every read fills in. */
  putTemplate(name: string, template: string, precondition?: Precondition): ReturnType<Items['put']>;
  get(name: string, query?: z.input<typeof versionQuery>): Promise<Item>;
  /** Sets a note, or how often the value should be changed. It makes no version. */
  annotate(name: string, change: NotesChange): Promise<Notes>;
  /** Renames an item or a folder, with its history. */
  move(move: Move, query?: DryRunQuery): Promise<Moved>;
  list(query?: z.input<typeof itemsQuery>): Promise<Listing<ListedItem>>;
  /** Erases it with its history, from the trash too. With `trash`, it moves there instead. */
  delete(name: string, options?: z.input<typeof deleteOptions>): Promise<void>;
  /** Up to 1,000 changes, all or none. A value that is the same makes no version. */
  batch(batch: Batch): Promise<BatchResults>;
  /** The kept versions, newest first, also of an item in the trash. */
  history(name: string, query?: z.input<typeof historyQuery>): Promise<{ data: HistoryEntry[] }>;
  /** Makes a kept value current again, as a new version. */
  rollBack(name: string, to: { version: number }, precondition?: Precondition): Promise<ItemStamp>;
  /** @internal These three are `get`, `list` and `history` for HTTP. They leave values as JSON text, unparsed. */
  getStored(
    name: string,
    query?: z.input<typeof versionQuery>,
  ): Promise<{ version: number; json: string; uses: string | undefined }>;
  /** @internal */
  listStored(query?: z.input<typeof itemsQuery>): Promise<Listing<Stored<ListedItem>>>;
  /** @internal */
  historyStored(name: string, query?: z.input<typeof historyQuery>): Promise<Stored<HistoryEntry>[]>;
}

const getItem = command({
  name: 'item.get',
  needs: 'reader',
  touches: 'name',
  read(box, { name, version: wanted }: { name: string; version: number | undefined }) {
    const { db } = box;
    const { table, versions } = versionsOf(db, name);
    if (table === 'trash') throw notFound('item');
    const [found, ...earlier] = versions.filter((kept) => isReadable(kept) && kept.version <= (wanted ?? Infinity));
    if (!found || found.version !== (wanted ?? found.version)) throw noSuchVersion(wanted ?? 0);
    const { version, updated_at } = found;
    const [filler, { note, changeEveryDays } = DEFAULT_SETTINGS] = [new Filler(box), findSettings(db, name)];
    const item = {
      name,
      ...filler.give(name, version, storedJson(db, table, name, version) as string),
      ...{ note, changeEveryDays },
      version,
      updatedAt: isoTime(updated_at),
      previousVersions: earlier.map((kept) => kept.version),
    };
    return { version, json: jsonOfStored(item), uses: item.template === undefined ? undefined : filler.stamp };
  },
  keptAs: ({ name, version = 0 }) => `item ${version} ${name}`,
});

const changeItem = command({
  name: 'item.change',
  needs: 'writer',
  touches: 'name',
  write(box, change: Change) {
    const { name, version, action } = applyChange(box, change);
    checkTemplates(box, [change]);
    return { item: { name, version, updatedAt: isoTime(box.now) }, created: action === 'added' };
  },
});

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
  const entries = data.map(({ name, version, updated_at, json, template }) => ({
    name,
    version,
    updatedAt: isoTime(updated_at),
    json: json ?? undefined,
    ...(template !== undefined && { template }),
  }));
  return { data: entries, ...page };
}

const listPage = command({
  name: 'items.list',
  needs: 'reader',
  touches: 'none',
  read(box, query: z.output<typeof itemsQuery>) {
    const page = listItems(box.db, query);
    return query.values ? withFewValues(box, page) : page;
  },
});

export function itemsOf(box: Box): Items {
  const store = async (name: string, json: () => string, precondition: Precondition = {}): ReturnType<Items['put']> =>
    box.run(changeItem, {
      name: nameOf(name),
      ...parse(preconditionSchema, precondition),
      json: json(),
      isForced: true,
    });
  const items: Items = {
    put: (name, value, precondition) => store(name, () => stringifyJson(value, box.runtime.config), precondition),
    putTemplate: (name, text, precondition) =>
      store(name, () => storedTemplate(text, box.runtime.config), precondition),
    annotate: async (name, change) => box.run(annotate, { name: nameOf(name), ...parse(notesChangeSchema, change) }),
    move: async (given, query = {}) => box.run(move, { ...parse(moveSchema, given), ...parse(dryRunQuery, query) }),

    get: async (name, query) => JSON.parse((await items.getStored(name, query)).json),

    async list(query) {
      const page = await items.listStored(query);
      return { ...page, data: page.data.map((entry) => parsed<ListedItem>(entry)) };
    },

    getStored: async (name, query = {}) =>
      box.run(getItem, { name: nameOf(name), version: parse(versionQuery, query).version }),

    listStored: async (given = {}) =>
      untilFound(parse(itemsQuery, given), (query) =>
        query.values ? withValues(box, [listPage, query], storedOf) : box.run(listPage, query).then(storedOf),
      ),

    async delete(name, options = {}) {
      await box.run(changeItem, { name: nameOf(name), ...parse(deleteOptions, options) });
    },

    batch: (batch) => runBatch(box, batch),

    async history(name, query) {
      return { data: (await items.historyStored(name, query)).map((entry) => parsed<HistoryEntry>(entry)) };
    },

    historyStored: (name, query = {}) => readHistory(box, name, query),

    rollBack: async (name, to, precondition = {}) =>
      box.run(rollBack, {
        name: nameOf(name),
        ...parse(itemRollbackSchema, to),
        ...parse(preconditionSchema, precondition),
      }),
  };
  return items;
}
