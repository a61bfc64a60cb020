// Setting `seesMe` on many contacts at once.
import { z } from 'zod';
import { command, type Writing } from '../../core/command.js';
import { KeyloftError } from '../../errors.js';
import type { Database } from '../../sqlite/addon.js';
import { one, run } from '../../sqlite/statements.js';
import { keyOf, nextVersion } from './contact-rows.js';

export const visibilitySchema = z.strictObject({
  ids: z.array(z.string().max(2048)).min(1).max(10_000).describe('Ids or DIDs'),
  seesMe: z.boolean(),
});
export const visibilityReportSchema = z.object({ updated: z.int().describe('How many had the other value') });

type Order = z.output<typeof visibilitySchema>;
export type VisibilityReport = z.infer<typeof visibilityReportSchema>;

/** A row is rewritten whole, photo and all, so the event loop takes only a few small ones. */
const INLINE_IDS = 200;
const INLINE_BYTES = 512 * 1024;

/** Throws `not_found`, naming the first that is missing. */
function rowsOf(db: Database, ids: string[]): { number: number; size: number }[] {
  return ids.map((idOrDid, index) => {
    const [column, key] = keyOf(idOrDid);
    const sql = `SELECT number, octet_length(fields) AS size FROM contacts WHERE ${column} = ?`;
    const row = one<{ number: number; size: number }>(db, sql, key);
    if (row) return row;
    const errors = [{ path: `ids.${index}`, message: 'there is no such contact' }];
    throw new KeyloftError('not_found', `ids.${index}: there is no such contact; nothing was changed`, { errors });
  });
}

/** No search looks at the flag, so the rows keep their numbers and stay indexed. */
function applyVisibility({ db, audit }: Writing, { ids, seesMe }: Order): VisibilityReport {
  const sql = `UPDATE contacts SET version = @version, fields = json_set(fields, '$.seesMe', json(@value))
    WHERE number = @number AND coalesce(fields -> '$.seesMe', 'false') <> @value`;
  const change = { version: nextVersion(db), value: String(seesMe) };
  const updated = rowsOf(db, ids).reduce((count, { number }) => count + run(db, sql, { ...change, number }), 0);
  if (updated > 0) audit('contacts.update', `seesMe ${seesMe}: ${updated}`);
  return { updated };
}

/** All of them or none. Throws `not_found`. */
export const setVisibility = command({
  name: 'contacts.update',
  needs: 'writer',
  module: import.meta.url,
  write: applyVisibility,
  isLarge: ({ db }, { ids }) =>
    ids.length > INLINE_IDS || rowsOf(db, ids).reduce((sum, { size }) => sum + size, 0) > INLINE_BYTES,
});
