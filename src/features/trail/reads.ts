// Who read what: the first read of each version, by each holder, on each UTC day.
import { z } from 'zod';
import { command, type Reading } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { hasEarlyRecord } from '../../engine/early-record.js';
import { actorOf } from '../../engine/holder-rows.js';
import { profileOf } from '../../engine/profile.js';
import { DAY_MS, KEPT_MS, RECORDED_KINDS } from '../../engine/record-tables.js';
import { parse } from '../../errors.js';
import { isoTime, nameSchema, textOf, timeSchema } from '../../shapes.js';
import { each, one, scalar } from '../../sqlite/statements.js';
import { cursorOf, keyAfter, pageOf, pageQuery } from '../paging.js';
import { periodOf, periodShape } from './period.js';
import { gapOf, gapSchema, subjectsOf, whomShape, whoShape, withRecord } from './readers.js';

/** This many rows of `reads` hold up to 64 times as many reads, and take a few milliseconds. */
const BRIEF_ROWS = 200;

export const readsQuery = pageQuery.extend({
  name: nameSchema.optional(),
  prefix: textOf(0, 1024).optional(),
  ...whomShape,
  ...periodShape,
});
const readSchema = z.object({
  at: timeSchema,
  ...whoShape,
  via: z.string().optional().describe("The label or subject of the token's child that read"),
  kind: z.enum(RECORDED_KINDS),
  name: z.string(),
  version: z.int(),
});
export const readsSchema = pageOf(readSchema).extend({
  complete: z.boolean().describe('False if there are `gaps`'),
  gaps: z.array(gapSchema).describe('The times in this period in which reads may have gone unrecorded'),
  known: z.boolean().describe('False if there never was such a member or token here: check the spelling'),
});

export type ReadsQuery = z.input<typeof readsQuery>;
export type Read = z.infer<typeof readSchema>;
export type Reads = z.infer<typeof readsSchema>;

type Query = z.output<typeof readsQuery>;
type Row = Pick<Read, 'kind' | 'name' | 'version'> & Record<'at' | 'viewer' | 'id', number> & { via: string };

const COLUMNS = 'SELECT reads.at, viewer, via, id, kind, name, version';
const REST = `AND reads.at BETWEEN @since AND min(@until, @at) AND (bits >> (id & 63)) & 1 AND substr(name, 1, length(@prefix)) = @prefix
  AND (reads.at, viewer, id, via) < (@at, @viewer, @id, @via) ORDER BY reads.at DESC, viewer DESC, id DESC, via DESC LIMIT @limit`;
const OF_DAY = 'day = @day AND viewer IN (SELECT value FROM json_each(@viewers))';
/** One day's reads, of one name or of all. */
const SELECT = {
  named: `${COLUMNS} FROM versions CROSS JOIN reads ON block = id >> 6 WHERE name = @name AND ${OF_DAY} ${REST}`,
  all: `${COLUMNS} FROM reads CROSS JOIN versions ON id BETWEEN block * 64 AND block * 64 + 63 WHERE ${OF_DAY} ${REST}`,
};

function pageOfReads(box: Reading, { limit, cursor, name, prefix = '', ...query }: Query): Reads {
  const { db, now } = box;
  const { since, until } = periodOf(query);
  const subjects = subjectsOf(box, query);
  const readers = new Map(subjects.readers.map((reader) => [reader.id, reader]));
  const parts = cursor ? keyAfter(cursor).split(' ') : [];
  const [at = Number.MAX_SAFE_INTEGER, viewer = 0, id = 0] = parts.map((part) => Number(part) || 0);
  const via = parts.slice(3).join(' ');
  const values = { viewers: JSON.stringify([...readers.keys()]), since, until, prefix, name, at, viewer, id, via };
  const dayUpTo = (last: number): number | null => scalar(db, 'SELECT max(day) FROM reads WHERE day <= ?', last);

  const rows: Row[] = [];
  for (
    let day = dayUpTo(Math.floor(Math.min(at, until) / DAY_MS));
    day !== null && (day + 1) * DAY_MS > since && rows.length <= limit;
    day = dayUpTo(day - 1)
  )
    rows.push(
      ...each<Row>(db, SELECT[name === undefined ? 'all' : 'named'], {
        ...values,
        day,
        limit: limit + 1 - rows.length,
      }),
    );

  // With no `since`, the period is the 400 days that are kept.
  const oldest = now - KEPT_MS;
  const gaps = subjects.gaps
    .filter((gap) => gap.since <= until && gap.until >= (query.since ? since : oldest))
    .map(gapOf);
  if ((query.since ? since : until) < oldest && profileOf(db).createdAt < oldest)
    gaps.unshift({ reason: 'too_old', since: null, until: isoTime(oldest) });
  const last = rows.length > limit && rows[limit - 1];
  return {
    data: rows.slice(0, limit).map(({ at, viewer, via, kind, name, version }) => {
      const { actor = '', member = '', tokenId = null, isPersonal, label = null } = readers.get(viewer) ?? {};
      const who = via ? { actor: actorOf('token', isPersonal ? member : null, label, via), via } : { actor };
      return { at: isoTime(at), ...who, member, tokenId, kind, name, version };
    }),
    next: last ? cursorOf(`${last.at} ${last.viewer} ${last.id} ${last.via}`) : null,
    ...{ complete: gaps.length === 0, gaps, known: subjects.known },
  };
}

const listReads = command({
  name: 'reads.list',
  needs: 'admin',
  module: import.meta.url,
  isLarge: ({ db }) => hasEarlyRecord(db) || one(db, `SELECT 1 FROM reads LIMIT 1 OFFSET ${BRIEF_ROWS}`) !== undefined,
  read: (box, query: Query) => withRecord(box, () => pageOfReads(box, query)),
});

/** For admins. Newest first. */
export async function readReads(box: Box, given: ReadsQuery = {}): Promise<Reads> {
  return box.run(listReads, parse(readsQuery, given));
}
