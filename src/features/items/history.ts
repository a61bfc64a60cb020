// The earlier values of an item, and going back to one.
import { z } from 'zod';
import { command } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { KeyloftError, notFound, parse } from '../../errors.js';
import { flagSchema, isoTime, nameSchema, timeSchema } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { checkPrecondition, namesVersion, type Precondition } from '../preconditions.js';
import { authorOf, headOf, isReadable, type KeptVersion, storedJson, versionsOf, writeItem } from './item-rows.js';
import { KEPT_VALUES, noteShape } from './item-settings.js';
import { type Sized, type Stored, withFewValues, withValues } from './item-values.js';
import { factsOf } from './notes.js';
import { checkReturned } from './templates.js';

export const historyQuery = z.strictObject({ values: flagSchema.default(false) });
export const itemRollbackSchema = z.strictObject({ version: z.int().min(1) });
export const historyEntrySchema = z.object({
  version: z.int(),
  updatedAt: timeSchema,
  updatedBy: z.string().nullable().describe('As in the audit trail. Null for what release 1.0.0 wrote'),
  deletedAt: timeSchema.nullable().describe('On the newest version, while the item is in the trash'),
  value: z.unknown().optional().describe('Of a template: as it would be filled in now, if it can be'),
  template: z.string().optional(),
  isTemplate: z.literal(true).optional().describe('This and the next three are only on the current version'),
  ...noteShape,
  dueAt: timeSchema.optional(),
});
export type HistoryEntry = z.infer<typeof historyEntrySchema>;

export function noSuchVersion(version: number): KeyloftError {
  return new KeyloftError(
    'not_found',
    `this item has no version ${version}; only its last ${KEPT_VALUES} are kept, and one may have been hidden or destroyed`,
  );
}

type Listed = Omit<Sized, 'json'> & Stored<HistoryEntry>;

/**
 * `withheld` has the newest version of an item in the trash, if that is hidden or destroyed. It is listed without its
 * value.
 */
function listVersions(db: Database, name: string): { data: Listed[]; withheld: Listed[] } {
  const { versions } = versionsOf(db, name);
  const [newest] = versions;
  if (!newest) throw notFound('item');
  const entryOf = ({ version, updated_at, deleted_at, bytes }: KeptVersion): Listed => ({
    ...{ name, bytes, isPast: true, version, updatedAt: isoTime(updated_at), updatedBy: authorOf(db, name, version) },
    deletedAt: version === newest.version && deleted_at !== null ? isoTime(deleted_at) : null,
    ...(version === newest.version && deleted_at === null && factsOf(db, name, version)),
  });
  return { data: versions.filter(isReadable).map(entryOf), withheld: isReadable(newest) ? [] : [entryOf(newest)] };
}

const readVersions = command({
  name: 'item.history',
  needs: 'reader',
  touches: 'name',
  read(box, { name, values }: { name: string; values: boolean }) {
    const found = listVersions(box.db, name);
    return values ? withFewValues(box, found) : found;
  },
});

export async function readHistory(
  box: Box,
  given: string,
  query: z.input<typeof historyQuery>,
): Promise<Stored<HistoryEntry>[]> {
  const input = { name: parse(nameSchema, given, 'name'), ...parse(historyQuery, query) };
  const { data, withheld } = await (input.values
    ? withValues(box, [readVersions, input], (found) => found)
    : box.run(readVersions, input));
  return [...withheld, ...data].map(({ name, bytes, isPast, isGiven, ...entry }) => entry);
}

export const rollBack = command({
  name: 'item.rollback',
  needs: 'writer',
  touches: 'name',
  write(box, { name, version: wanted, ...condition }: Precondition & { name: string; version: number }) {
    const { db, now, claim, audit } = box;
    const head = headOf(db, name);
    checkPrecondition(condition, head.live);
    if (!head.live && !head.trashed) throw notFound('item');
    const json = storedJson(db, head.live ? 'items' : 'trash', name, wanted);
    if (json === undefined) throw noSuchVersion(wanted);
    claim(Buffer.byteLength(json));
    const version = writeItem(box, { name, json, head, isConditional: namesVersion(condition) }, { isKnown: false });
    checkReturned(box, [name]);
    audit('item.rollback', name, version, { was: head.live ?? 0 });
    return { name, version, updatedAt: isoTime(now) };
  },
});
