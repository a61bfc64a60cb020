// The earlier values of an item, and going back to one.
import { z } from 'zod';
import type { Box } from '../boxes/box.js';
import type { Runtime } from '../boxes/runtime.js';
import type { Database } from '../crypto/sqlcipher.js';
import { KeyloftError, notFound, parse } from '../errors.js';
import { headOf, isReadable, type KeptVersion, storedJson, versionsOf, writeItem } from './item-rows.js';
import { KEPT_VALUES } from './item-settings.js';
import { type Sized, type Stored, withValues } from './item-values.js';
import { authorOf, forgetUnkept } from './marks.js';
import { flagSchema, isoTime, nameSchema, timeSchema } from './shapes.js';
import { witnessOf } from './sightings.js';
import { checkPrecondition, namesVersion, type Precondition, preconditionSchema } from './versions.js';

export const historyQuery = z.strictObject({ values: flagSchema.default(false) });
export const rollBackSchema = z.strictObject({ version: z.int().min(1) });
export const historyEntrySchema = z.object({
  version: z.int(),
  updatedAt: timeSchema,
  updatedBy: z.string().nullable().describe('As in the audit trail. Null for what release 1.0.0 wrote'),
  deletedAt: timeSchema.nullable().describe('On the newest version, while the item is in the trash'),
  value: z.unknown().optional(),
});
export type HistoryEntry = z.infer<typeof historyEntrySchema>;

export function noSuchVersion(version: number): KeyloftError {
  return new KeyloftError(
    'not_found',
    `this item has no version ${version}; only its last ${KEPT_VALUES} are kept, and one may have been hidden or destroyed`,
  );
}

type Listed = Omit<Sized, 'json'> & Stored<HistoryEntry>;

/** `withheld` is the newest version of an item in the trash, if it is hidden or destroyed. It is listed without its value. */
function listVersions(db: Database, name: string): { data: Listed[]; withheld: Listed[] } {
  const { versions } = versionsOf(db, name);
  const [newest] = versions;
  if (!newest) throw notFound('item');
  const entryOf = ({ version, updated_at, deleted_at, bytes }: KeptVersion): Listed => ({
    ...{ name, bytes, version, updatedAt: isoTime(updated_at), updatedBy: authorOf(db, name, version) },
    deletedAt: version === newest.version && deleted_at !== null ? isoTime(deleted_at) : null,
  });
  return { data: versions.filter(isReadable).map(entryOf), withheld: isReadable(newest) ? [] : [entryOf(newest)] };
}

export async function readHistory(
  runtime: Runtime,
  box: Box,
  given: string,
  query: z.input<typeof historyQuery>,
): Promise<Stored<HistoryEntry>[]> {
  const name = parse(nameSchema, given, 'name');
  const { data, withheld } = parse(historyQuery, query).values
    ? await withValues(
        runtime,
        box,
        (db) => listVersions(db, name),
        (found) => found,
      )
    : await box.read('reader', ({ db }) => listVersions(db, name));
  return [...withheld, ...data].map(({ name, bytes, ...entry }) => entry);
}

export async function rollBack(
  box: Box,
  given: string,
  to: z.input<typeof rollBackSchema>,
  precondition: Precondition,
): Promise<{ name: string; version: number; updatedAt: string }> {
  const name = parse(nameSchema, given, 'name');
  const { version: wanted } = parse(rollBackSchema, to);
  const condition = parse(preconditionSchema, precondition);
  return box.write('writer', (writing) => {
    const { db, now, claim, audit } = writing;
    const head = headOf(db, name);
    checkPrecondition(condition, head.live);
    if (!head.live && !head.trashed) throw notFound('item');
    const json = storedJson(db, head.live ? 'items' : 'trash', name, wanted);
    if (json === undefined) throw noSuchVersion(wanted);
    claim(Buffer.byteLength(json));
    const dropped: string[] = [];
    // Whoever rolls back names a version, and has not seen its value by that.
    const writer = { ...witnessOf(writing), viewer: undefined };
    const version = writeItem(db, writer, { name, json, head, isConditional: namesVersion(condition) }, dropped);
    forgetUnkept(db, dropped);
    audit('item.rollback', name);
    return { name, version, updatedAt: isoTime(now) };
  });
}
