// Items, and those in the trash. They are two sections, so that no reader of `items` takes a deleted one for live.
import { z } from 'zod';
import type { Writing } from '../../core/command.js';
import { parse } from '../../errors.js';
import { asTemplate, isTemplate } from '../../formats/template.js';
import { isoTime, jsonValue, MAX_NAME_LENGTH, nameSchema, textOf, wellFormed } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { all, each, one, run } from '../../sqlite/statements.js';
import {
  authorOf,
  destroyVersion,
  eraseAll,
  headOf,
  hideVersion,
  insertItem,
  type ItemTable,
  moveToTrash,
  storedJson,
  takeFromTrash,
} from '../items/item-rows.js';
import { findSettings, itemSettingsSchema, putSettings } from '../items/item-settings.js';
import { templateSchema } from '../items/templates.js';
import { findTrashed } from '../items/trash.js';
import { namesOfSigningKeys } from '../keys/key-versions.js';
import { firstVersion } from '../preconditions.js';
import type { Section } from '../section.js';

/** Far enough below the largest safe integer that adding to it stays safe. */
export const versionSchema = z
  .int()
  .min(1)
  .max(2 ** 48);

const actorSchema = wellFormed.max(2048);
const keptSchema = z.object({
  version: versionSchema,
  updatedAt: z.iso.datetime(),
  updatedBy: actorSchema.optional(),
  value: jsonValue,
  /** Its `value` is then the template's text. */
  template: z.literal(true).optional(),
  hiddenAt: z.iso.datetime().optional(),
  /** Its `value` is then null. */
  destroyed: z.literal(true).optional(),
});
const settingsSchema = z.object({
  ...itemSettingsSchema.shape,
  createdAt: z.iso.datetime(),
  updatedAt: z.iso.datetime(),
});
const rowSchema = keptSchema.extend({
  name: nameSchema,
  previous: z.array(keptSchema),
  settings: settingsSchema.optional(),
});
const trashedSchema = rowSchema.extend({ deletedAt: z.iso.datetime(), deletedBy: actorSchema });
type Kept = z.infer<typeof keptSchema>;
type Row = z.infer<typeof rowSchema>;

type Settings = z.infer<typeof settingsSchema>;

function jsonOf({ value, template }: Pick<Kept, 'value' | 'template'>): string {
  return template ? asTemplate(JSON.stringify(parse(templateSchema, value, 'template'))) : JSON.stringify(value);
}

function settingsOf(db: Database, name: string): Settings | undefined {
  const stored = findSettings(db, name);
  return stored && { ...stored, createdAt: isoTime(stored.createdAt), updatedAt: isoTime(stored.updatedAt) };
}

/** Returns whether it has added them. A name that has settings here keeps those. */
function addSettings(db: Database, name: string, settings: Settings | undefined): boolean {
  if (!settings || findSettings(db, name)) return false;
  putSettings(db, name, {
    ...settings,
    createdAt: Date.parse(settings.createdAt),
    updatedAt: Date.parse(settings.updatedAt),
  });
  return true;
}

function* rowsIn(db: Database, table: ItemTable): Generator<Row> {
  const select = `SELECT version, updated_at, hidden_at, value FROM ${table} LEFT JOIN hidden_versions USING (name, version)
    WHERE name = ? ORDER BY version DESC`;
  for (const { name } of each<{ name: string }>(db, `SELECT DISTINCT name FROM ${table} ORDER BY name`)) {
    const rows = all<{ version: number; updated_at: number; hidden_at: number | null; value: string }>(
      db,
      select,
      name,
    );
    const [current, ...previous] = rows.map(({ version, updated_at, hidden_at, value }): Kept => ({
      version,
      updatedAt: isoTime(updated_at),
      updatedBy: authorOf(db, name, version) ?? undefined,
      value: JSON.parse(value || 'null') as unknown,
      template: isTemplate(value) || undefined,
      hiddenAt: hidden_at === null ? undefined : isoTime(hidden_at),
      destroyed: value ? undefined : true,
    }));
    if (current) yield { name, ...current, previous, settings: settingsOf(db, name) };
  }
}

/** Adds versions, given newest first. Each keeps its number, unless that is below `floor` or already taken. */
function addVersions(box: Writing, name: string, versions: Kept[], floor: number): void {
  let next = floor;
  for (const { version: wanted, updatedAt, updatedBy = null, hiddenAt, destroyed, ...kept } of versions.toReversed()) {
    const version = Math.max(wanted, next);
    const row = { name, version, json: jsonOf(kept), updatedAt: Date.parse(updatedAt) };
    insertItem(box, row, { isKnown: false, writtenBy: updatedBy });
    if (hiddenAt) hideVersion(box.db, name, version, Date.parse(hiddenAt));
    if (destroyed) destroyVersion(box, 'items', name, version);
    next = version + 1;
  }
}

const shared = {
  nameOf: ({ name }: Row) => name,
  secretsIn: (row: Row) =>
    [row, ...row.previous]
      .filter(({ destroyed }) => !destroyed)
      .map((kept) => ({ kind: 'item' as const, content: jsonOf(kept) })),
};

export const itemSection: Section<Row> = {
  ...shared,
  name: 'items',
  rowSchema: rowSchema.refine(({ hiddenAt, destroyed }) => !hiddenAt && !destroyed),
  dump: (db) => rowsIn(db, 'items'),

  /** A backup that lists no trash was made while there was none, so the trash is replaced together with the items. */
  clear(db) {
    eraseAll(db, 'items');
    eraseAll(db, 'trash');
    run(db, 'DELETE FROM item_settings');
  },

  restore(box, { name, previous, settings, ...current }) {
    const { db } = box;
    const { live, trashed } = headOf(db, name);
    const json = jsonOf(current);
    if (live) return storedJson(db, 'items', name, live) === json ? 'unchanged' : 'conflict';
    addSettings(db, name, settings);
    if (!trashed) addVersions(box, name, [current, ...previous], firstVersion(db, 'item', name));
    else {
      // As when its name is written, it comes back with the history that it has here.
      takeFromTrash(db, name);
      if (storedJson(db, 'items', name, trashed) !== json)
        addVersions(box, name, [{ ...current, version: 1 }], trashed + 1);
    }
    return 'restored';
  },
};

export const trashSection: Section<z.infer<typeof trashedSchema>> = {
  ...shared,
  name: 'trash',
  rowSchema: trashedSchema,
  isEmpty: (db) => !one(db, 'SELECT 1 FROM trash'),

  *dump(db) {
    for (const row of rowsIn(db, 'trash')) {
      const { deleted_at = 0, deleted_by = '' } = findTrashed(db, row.name) ?? {};
      yield { ...row, deletedAt: isoTime(deleted_at), deletedBy: deleted_by };
    }
  },

  clear: (db) => eraseAll(db, 'trash'),

  restore(box, { name, previous, settings, deletedAt, deletedBy, ...newest }) {
    const { db } = box;
    const { live, trashed } = headOf(db, name);
    if (live || trashed) {
      const select = `SELECT 1 FROM ${live ? 'items' : 'trash'} WHERE name = ? AND value = ?`;
      return one(db, select, name, newest.destroyed ? '' : jsonOf(newest)) ? 'unchanged' : 'conflict';
    }
    addVersions(box, name, [newest, ...previous], firstVersion(db, 'item', name));
    addSettings(db, name, settings);
    moveToTrash(db, name, Date.parse(deletedAt), deletedBy);
    return 'restored';
  },
};

/**
 * The settings of the names that have no version yet, and under the empty name the box's defaults.
 *
 * All other settings, and which versions are hidden, are in fields of other sections that release 1.0.0 would ignore.
 * So this section is listed whenever the box has any of those, which makes that release refuse the backup.
 */
export const settingsOnlySection: Section<{ name: string; settings: Settings }> = {
  name: 'itemSettings',
  rowSchema: z.object({ name: textOf(0, MAX_NAME_LENGTH), settings: settingsSchema }),
  isUncounted: true,
  isEmpty: (db) =>
    !['item_settings', 'key_settings', 'hidden_versions', 'items WHERE octet_length(value) = 0'].some((rows) =>
      one(db, `SELECT 1 FROM ${rows}`),
    ),

  *dump(db) {
    const unwritten = 'SELECT name FROM item_settings EXCEPT SELECT name FROM items EXCEPT SELECT name FROM trash';
    for (const { name } of each<{ name: string }>(db, unwritten))
      yield { name, settings: settingsOf(db, name) as Settings };
  },

  // They are replaced together with the items.
  clear() {},

  restore({ db }, { name, settings }) {
    const { live, trashed } = headOf(db, name);
    return !live && !trashed && addSettings(db, name, settings) ? 'restored' : 'unchanged';
  },

  nameOf: ({ name }) => name,
};

/**
 * A marker with no rows. Release 1.1.0 would restore a template as plain text, and any key as one that encrypts. It
 * does not know this section, so listing it makes that release refuse the backup.
 */
export const newerKindsSection: Section<never> = {
  name: 'newerKinds',
  rowSchema: z.never(),
  isUncounted: true,
  isEmpty: (db) => !one(db, 'SELECT 1 FROM template_uses') && namesOfSigningKeys(db).length === 0,
  dump: () => [],
  clear() {},
  restore: () => 'unchanged',
  nameOf: () => '',
};
