// Items that were deleted with `trash`. They keep their history, count against the quota, and go only on request.
import { z } from 'zod';
import { command, type Writing } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { KeyloftError, notFound, parse } from '../../errors.js';
import { isoTime, MAX_NAME_LENGTH, nameSchema, textOf, timeSchema } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { all, one, scalar } from '../../sqlite/statements.js';
import { browse, type BrowseQuery, browseQuery, type Listing, untilFound } from '../browsing.js';
import { asOfSchema, bindToNewest } from '../changes/as-of.js';
import { NAME_RANGE, nameRange } from '../paging.js';
import { checkPrecondition, type Precondition, preconditionSchema } from '../preconditions.js';
import {
  applyChange,
  areFew,
  type BatchResults,
  BRIEF_BYTES,
  type ChangeResult,
  MAX_CHANGES,
  resultsOf,
} from './batch.js';
import { eraseItem, headOf, isNewestIn, restoreFromTrash } from './item-rows.js';
import { type ItemStamp, itemStampSchema } from './items.js';
import { checkReturned } from './templates.js';

export const trashedItemSchema = itemStampSchema.extend({ deletedAt: timeSchema, deletedBy: z.string() });
const MAX_RESTORED = 10_000;
export const restoreManySchema = z
  .strictObject({
    names: z.array(nameSchema).max(MAX_RESTORED).optional(),
    prefix: textOf(0, MAX_NAME_LENGTH).optional(),
  })
  .refine(({ names, prefix }) => (names === undefined) !== (prefix === undefined), 'give either `names` or `prefix`');
export const emptyingQuery = z.strictObject({
  asOf: asOfSchema.describe('The id of the newest change. If there has been another since, it is a `conflict`'),
});
type RestoreMany = z.input<typeof restoreManySchema>;
export type TrashedItem = z.infer<typeof trashedItemSchema>;

/** A precondition here is about the version that the trash lists. */
export interface Trash {
  list(query?: BrowseQuery): Promise<Listing<TrashedItem>>;
  /** Puts an item back as it was, with its version and its history. Throws `conflict` if that version was destroyed. */
  restore(name: string, precondition?: Precondition): Promise<ItemStamp>;
  /** The same for several, all or none. */
  restoreMany(which: RestoreMany): Promise<BatchResults>;
  /** Erases an item, if it is in the trash. */
  delete(name: string, precondition?: Precondition): Promise<void>;
  empty(query?: z.input<typeof emptyingQuery>): Promise<void>;
}

type TrashRow = { name: string; version: number; updated_at: number; deleted_at: number; deleted_by: string };

function selectWhere(named: string): string {
  const columns = 'name, version, updated_at, deleted_at, deleted_by';
  return `SELECT ${columns} FROM trash AS item WHERE ${named} AND ${isNewestIn('trash')}`;
}

function stampOf({ name, version, updated_at }: TrashRow): ItemStamp {
  return { name, version, updatedAt: isoTime(updated_at) };
}

export function findTrashed(db: Database, name: string): TrashRow | undefined {
  return one(db, selectWhere('name = ?'), name);
}

export function bringBack(box: Writing, name: string, version: number): ChangeResult {
  restoreFromTrash(box, name, version);
  box.audit('trash.restore', name, version, { was: 0 });
  return { name, version, action: 'added' };
}

function namesOf(db: Database, { names, prefix = '' }: RestoreMany): string[] {
  const select = `SELECT DISTINCT name FROM trash WHERE ${NAME_RANGE} ORDER BY name LIMIT @limit`;
  const found = names ?? all<TrashRow>(db, select, nameRange({ prefix, limit: MAX_RESTORED })).map(({ name }) => name);
  if (found.length <= MAX_RESTORED) return [...new Set(found)];
  throw new KeyloftError('too_large', `at most ${MAX_RESTORED} items come back at once; give a longer prefix`);
}

const restoreMany = command<RestoreMany, BatchResults>({
  name: 'trash.restore',
  needs: 'writer',
  touches: ({ names = [] }) => names,
  module: import.meta.url,
  isLarge: ({ db }, which) => !areFew(db, namesOf(db, which)),
  write(box, which) {
    const results = namesOf(box.db, which).map((name) => {
      const { trashed } = headOf(box.db, name);
      if (!trashed) throw notFound(`item in the trash as ${JSON.stringify(name)}`);
      return bringBack(box, name, trashed);
    });
    checkReturned(
      box,
      results.map(({ name }) => name),
    );
    return resultsOf(box, results);
  },
});

const listTrash = command({
  name: 'trash.list',
  needs: 'reader',
  touches: 'none',
  read({ db }, query: z.output<typeof browseQuery>) {
    const page = browse<TrashRow>(db, 'trash', query, selectWhere);
    const entryOf = (row: TrashRow): TrashedItem => ({
      ...stampOf(row),
      deletedAt: isoTime(row.deleted_at),
      deletedBy: row.deleted_by,
    });
    return { ...page, data: page.data.map(entryOf) };
  },
});

const takeOut = command({
  name: 'trash.take',
  needs: 'writer',
  touches: 'name',
  write(box, { name, isErased, ...condition }: Precondition & { name: string; isErased: boolean }) {
    const row = findTrashed(box.db, name);
    checkPrecondition(condition, row?.version);
    if (!row) throw notFound('item in the trash');
    if (isErased) applyChange(box, { name });
    else checkReturned(box, [bringBack(box, name, row.version).name]);
    return stampOf(row);
  },
});

const emptyTrash = command({
  name: 'trash.empty',
  needs: 'writer',
  touches: 'none',
  module: import.meta.url,
  isUnmetered: () => true,
  isLarge({ db }) {
    const first = `SELECT octet_length(value) AS bytes FROM trash LIMIT ${MAX_CHANGES}`;
    return scalar(db, `SELECT count(*) < ${MAX_CHANGES} AND total(bytes) <= ${BRIEF_BYTES} FROM (${first})`) === 0;
  },
  write(box, { asOf }: z.output<typeof emptyingQuery>) {
    if (asOf) bindToNewest(box.db, asOf);
    const newest = all<TrashRow>(box.db, 'SELECT name, max(version) AS version FROM trash GROUP BY name');
    for (const { name, version } of newest) eraseItem(box, name, version);
    if (newest.length > 0) box.audit('trash.empty', `${newest.length} erased`);
  },
});

export function trashOf(box: Box): Trash {
  const take = async (name: string, precondition: Precondition, isErased: boolean): Promise<ItemStamp> =>
    box.run(takeOut, { name: parse(nameSchema, name, 'name'), ...parse(preconditionSchema, precondition), isErased });
  return {
    list: async (given = {}) => untilFound(parse(browseQuery, given), (query) => box.run(listTrash, query)),
    restore: (name, precondition = {}) => take(name, precondition, false),
    delete: async (name, precondition = {}) => void (await take(name, precondition, true)),
    restoreMany: async (which) => box.run(restoreMany, parse(restoreManySchema, which)),
    empty: async (query = {}) => box.run(emptyTrash, parse(emptyingQuery, query)),
  };
}
