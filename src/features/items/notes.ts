// A note on an item, and how often its value should be changed.
import { z } from 'zod';
import { command } from '../../core/command.js';
import { DAY_MS } from '../../engine/record-tables.js';
import { notFound } from '../../errors.js';
import { isTemplate } from '../../formats/template.js';
import { isoTime, textOf, timeSchema } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { scalar } from '../../sqlite/statements.js';
import { headOf } from './item-rows.js';
import { DEFAULT_SETTINGS, findSettings, noteShape, putSettings } from './item-settings.js';

export const notesChangeSchema = z
  .strictObject({
    note: textOf(0, 2000).nullish().describe('No secret. Null or empty removes it'),
    changeEveryDays: noteShape.changeEveryDays.nullable(),
  })
  .refine(
    ({ note, changeEveryDays }) => note !== undefined || changeEveryDays !== undefined,
    'give `note` or `changeEveryDays`',
  );
export const itemNotesSchema = z.object({
  name: z.string(),
  version: z.int(),
  note: z.string().nullable(),
  changeEveryDays: z.int().nullable(),
  dueAt: timeSchema.nullable(),
});
export type NotesChange = z.input<typeof notesChangeSchema>;
export type Notes = z.infer<typeof itemNotesSchema>;

/**
 * When an item first had its present value, as far as its history shows. Writing the same value again, or rolling back
 * to it, does not reset this time.
 */
export function unchangedSince(db: Database, name: string): number {
  const newest = 'SELECT value FROM items WHERE name = @name ORDER BY version DESC LIMIT 1';
  return scalar(db, `SELECT min(updated_at) FROM items WHERE name = @name AND value = (${newest})`, { name });
}

const dueAtOf = (db: Database, name: string, days: number): string => isoTime(unchangedSince(db, name) + days * DAY_MS);

/** What can be said of a live item without showing its value. */
export function factsOf(
  db: Database,
  name: string,
  version: number,
): { isTemplate?: true; note?: string; changeEveryDays?: number; dueAt?: string } {
  const { note, changeEveryDays } = findSettings(db, name) ?? {};
  const start = scalar<string>(
    db,
    'SELECT substr(value, 1, 1) FROM items WHERE name = ? AND version = ?',
    name,
    version,
  );
  return {
    ...(isTemplate(start) && { isTemplate: true }),
    ...(note && { note }),
    ...(changeEveryDays && { changeEveryDays, dueAt: dueAtOf(db, name, changeEveryDays) }),
  };
}

export const annotate = command({
  name: 'item.annotate',
  needs: 'writer',
  touches: 'name',
  write({ db, now, claim, audit }, { name, ...change }: NotesChange & { name: string }): Notes {
    const { live: version } = headOf(db, name);
    if (!version) throw notFound('item');
    const before = findSettings(db, name) ?? { ...DEFAULT_SETTINGS, createdAt: now };
    const { note = before.note, changeEveryDays: days = before.changeEveryDays } = change;
    claim(Buffer.byteLength(name + (change.note ?? '')));
    putSettings(db, name, { ...before, note: note || undefined, changeEveryDays: days ?? undefined, updatedAt: now });
    audit('item.configure', name);
    const dueAt = days ? dueAtOf(db, name, days) : null;
    return { name, version, note: note || null, changeEveryDays: days ?? null, dueAt };
  },
});
