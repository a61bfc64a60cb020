// Who has seen what goes along with the values, so that restoring a secret does not make it look unseen.
import { z } from 'zod';
import { indexLog } from '../../core/record.js';
import { unless } from '../../errors.js';
import { isoTime, textOf } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { each, one, run, scalar } from '../../sqlite/statements.js';
import type { Section } from '../section.js';

const rowSchema = z.object({
  holderId: textOf(1, 2048),
  member: textOf(0, 1024),
  tokenLabel: textOf(0, 1024).nullable(),
  complete: z.boolean(),
  seen: z.array(z.object({ mark: z.string().regex(/^[0-9a-f]{32}$/), at: z.iso.datetime() })),
});
type Row = z.infer<typeof rowSchema>;

/** Someone who has seen more takes several rows, since a row is in memory whole. */
const MARKS_PER_ROW = 10_000;

/** A damaged log must not stop a backup, which then admits that its record is incomplete. */
function tryIndexing(db: Database): boolean {
  try {
    indexLog(db);
    return true;
  } catch (error) {
    return unless('data_damaged')(error) ?? false;
  }
}

export const exposureSection: Section<Row> = {
  name: 'exposure',
  rowSchema,
  isUncounted: true,
  isEmpty: (db) => !one(db, 'SELECT 1 FROM viewers'),

  *dump(db) {
    const isIndexed = tryIndexing(db);
    const rows = each<Omit<Row, 'complete' | 'seen'> & { is_complete: number; mark: string | null; at: number }>(
      db,
      `SELECT holder_id AS holderId, member, token_label AS tokenLabel, is_complete, mark, at
       FROM viewers LEFT JOIN sightings ON viewer = id ORDER BY id`,
    );
    let row: Row | undefined;
    for (const { is_complete, mark, at, ...viewer } of rows) {
      if (row?.holderId !== viewer.holderId || row.seen.length === MARKS_PER_ROW) {
        if (row) yield row;
        row = { ...viewer, complete: isIndexed && is_complete === 1, seen: [] };
      }
      if (mark !== null) row.seen.push({ mark, at: isoTime(at) });
    }
    if (row) yield row;
  },

  // Nobody forgets what they have seen because a backup is restored.
  clear() {},

  restore({ db }, { seen, complete, ...who }) {
    const viewer = scalar(
      db,
      `INSERT INTO viewers (holder_id, member, token_label, is_complete) VALUES (@holderId, @member, @tokenLabel, @complete)
       ON CONFLICT DO UPDATE SET is_complete = min(is_complete, @complete) RETURNING id`,
      { ...who, complete: Number(complete) },
    );
    const insert = 'INSERT OR IGNORE INTO sightings (mark, viewer, at) VALUES (?, ?, ?)';
    const added = seen.filter(({ mark, at }) => run(db, insert, mark, viewer, Date.parse(at)) > 0);
    return added.length > 0 ? 'restored' : 'unchanged';
  },

  nameOf: ({ member }) => member,
};
