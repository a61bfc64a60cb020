// What a `replace` removes or overwrites. It is found by comparing the box before and after, so it cannot differ from
// what really happens.
import { hash } from 'node:crypto';
import { z } from 'zod';
import type { Database } from '../../sqlite/addon.js';
import { each } from '../../sqlite/statements.js';
import { isNewestIn } from '../items/item-rows.js';

export const lossSchema = z.object({ kind: z.string(), name: z.string(), action: z.enum(['removed', 'overwritten']) });
export type Loss = z.infer<typeof lossSchema>;

/** The `key`, `name` and `content` of the records that each section replaces. Keys and identities always stay. */
const RECORDS: Record<string, string> = {
  items: `SELECT name AS key, name, value AS content FROM items AS item WHERE ${isNewestIn('items')}`,
  trash: `SELECT name AS key, name, value AS content FROM trash AS item WHERE ${isNewestIn('trash')}`,
  history: 'SELECT name AS key, name, group_concat(updated_at) AS content FROM items GROUP BY name HAVING count(*) > 1',
  notes: `SELECT name AS key, name, json_array(note, change_every_days) AS content FROM item_settings
    WHERE coalesce(note, change_every_days) IS NOT NULL`,
  files: 'SELECT name AS key, name, sha256 AS content FROM files',
  settings: `SELECT owner AS key, coalesce(value ->> 'firstName', owner) || '' AS name, value AS content FROM settings`,
  contacts:
    "SELECT id AS key, coalesce(fields ->> 'name', did, id) AS name, fields || coalesce(did, '') AS content FROM contacts",
  verifications:
    "SELECT verifier_did || id AS key, verified_did AS name, coalesce(notes, '') AS content FROM verifications",
  // An app's tables may be far too large to compare.
  database: `SELECT name AS key, name, hex(randomblob(8)) AS content FROM sqlite_schema WHERE type = 'table' AND lower(name) GLOB 'app_*'`,
};

const OF_ITEMS = ['trash', 'history', 'notes'];

type Stored = Record<'key' | 'name' | 'content', string>;
const digestOf = ({ content }: Stored): string => hash('sha256', String(content), 'base64');

/** Call it before these sections are cleared, and what it returns once the backup is in. */
export function watchLosses(db: Database, sections: string[]): () => Generator<Loss> {
  const before = Object.entries(RECORDS)
    .filter(([kind]) => sections.includes(OF_ITEMS.includes(kind) ? 'items' : kind))
    .map(([kind, select]) => {
      const records = new Map<string, { name: string; digest: string }>();
      for (const row of each<Stored>(db, select)) records.set(row.key, { name: row.name, digest: digestOf(row) });
      return { kind, select, records };
    });
  return function* () {
    for (const { kind, select, records } of before) {
      for (const row of each<Stored>(db, select)) {
        const record = records.get(row.key);
        if (record && record.digest !== digestOf(row)) yield { kind, name: record.name, action: 'overwritten' };
        records.delete(row.key);
      }
      for (const { name } of records.values()) yield { kind, name, action: 'removed' };
    }
  };
}
