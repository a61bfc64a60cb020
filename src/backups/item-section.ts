import { z } from 'zod';
import { all, each, run, scalar } from '../boxes/statements.js';
import { currentItemVersion, insertItem } from '../resources/items.js';
import type { Section } from '../resources/section.js';
import { isoTime, jsonValue, nameSchema } from '../resources/shapes.js';
import { firstVersion } from '../resources/versions.js';

/** Far enough below the largest safe integer that adding to it stays safe. */
export const versionSchema = z
  .int()
  .min(1)
  .max(2 ** 48);

const keptSchema = z.object({ version: versionSchema, updatedAt: z.iso.datetime(), value: jsonValue });
const rowSchema = keptSchema.extend({ name: nameSchema, previous: z.array(keptSchema) });

export const itemSection: Section<z.infer<typeof rowSchema>> = {
  name: 'items',
  rowSchema,

  *dump(db) {
    for (const { name } of each<{ name: string }>(db, 'SELECT DISTINCT name FROM items ORDER BY name')) {
      const rows = all<{ version: number; updated_at: number; value: string }>(
        db,
        'SELECT * FROM items WHERE name = ? ORDER BY version DESC',
        name,
      );
      const [current, ...previous] = rows.map(({ version, updated_at, value }) => ({
        version,
        updatedAt: isoTime(updated_at),
        value: JSON.parse(value) as unknown,
      }));
      if (current) yield { name, ...current, previous };
    }
  },

  clear(db) {
    run(db, "INSERT OR REPLACE INTO retired_versions SELECT 'item', name, max(version) FROM items GROUP BY name");
    run(db, 'DELETE FROM items');
  },

  restore(db, { name, previous, ...current }) {
    const existing = currentItemVersion(db, name);
    if (existing) {
      const value = scalar<string>(db, 'SELECT value FROM items WHERE name = ? AND version = ?', name, existing);
      return value === JSON.stringify(current.value) ? 'unchanged' : 'conflict';
    }
    let next = firstVersion(db, 'item', name);
    for (const { version: wanted, updatedAt, value } of [current, ...previous].reverse()) {
      const version = Math.max(wanted, next);
      insertItem(db, name, version, Date.parse(updatedAt), JSON.stringify(value));
      next = version + 1;
    }
    return 'restored';
  },

  nameOf: ({ name }) => name,
};
