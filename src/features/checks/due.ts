// What needs attention soon: items that are due for a change, and tokens and memberships that are about to expire.
import { z } from 'zod';
import { command } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { isToken } from '../../core/holders.js';
import { listHolders } from '../../engine/holder-rows.js';
import { DAY_MS } from '../../engine/record-tables.js';
import { parse } from '../../errors.js';
import { isoTime, timeSchema, wholeNumber } from '../../shapes.js';
import { all } from '../../sqlite/statements.js';
import { rosterOf } from '../../store/queries.js';
import { areBrief } from '../items/batch.js';
import { unchangedSince } from '../items/notes.js';
import { liveAmong } from '../sessions/live-holders.js';

/** Long enough for a weekly job to say so twice. */
const EXPIRY_NOTICE_DAYS = 14;
const BRIEF_ITEMS = 200;

export const dueQuery = z.strictObject({
  withinDays: wholeNumber(0, 36_500)
    .optional()
    .describe(`Without it: items that are due now, and what expires within ${EXPIRY_NOTICE_DAYS} days`),
});
const dueEntrySchema = z.object({
  kind: z.enum(['item', 'token', 'member']),
  name: z.string().describe("An item's name, a token's label or a username"),
  id: z.string().optional().describe('Of a token'),
  dueAt: timeSchema,
  note: z.string().optional(),
});
export const dueSchema = z.object({ data: z.array(dueEntrySchema).describe('The earliest first') });
export type DueQuery = z.input<typeof dueQuery>;
export type Due = z.infer<typeof dueEntrySchema>;

const SCHEDULED = `SELECT name, note, change_every_days AS days FROM item_settings AS settings
  WHERE change_every_days IS NOT NULL AND EXISTS (SELECT 1 FROM items WHERE name = settings.name)`;

const listDueItems = command({
  name: 'items.due',
  needs: 'reader',
  touches: 'none',
  module: import.meta.url,
  isLarge({ db }) {
    const rows = all<{ name: string }>(db, `${SCHEDULED} LIMIT ${BRIEF_ITEMS}`);
    return rows.length === BRIEF_ITEMS || !areBrief(db, rows);
  },
  read({ db, now, role, holderId }, { withinDays = 0 }: z.output<typeof dueQuery>) {
    const items = all<{ name: string; note: string | null; days: number }>(db, SCHEDULED).flatMap(
      ({ name, note, days }): Due[] => {
        const at = unchangedSince(db, name) + days * DAY_MS;
        return at > now + withinDays * DAY_MS
          ? []
          : [{ kind: 'item', name, dueAt: isoTime(at), ...(note && { note }) }];
      },
    );
    return { items, holders: listHolders(db).filter(({ id }) => role === 'admin' || id === holderId) };
  },
});

/** An admin learns of every token and member, and anyone else of their own. */
export async function readDue(box: Box, given: DueQuery = {}): Promise<{ data: Due[] }> {
  const query = parse(dueQuery, given);
  const { items, holders } = await box.run(listDueItems, query);
  const { store, now } = box.runtime;
  const until = now() + (query.withinDays ?? EXPIRY_NOTICE_DAYS) * DAY_MS;
  const expiring = liveAmong(holders, await store.query((catalog) => rosterOf(catalog, box.id)), now()).flatMap(
    ({ id, kind, label, expiresAt }): Due[] => {
      if (expiresAt === null || expiresAt > until) return [];
      const entry = { name: `${label}`, dueAt: isoTime(expiresAt) };
      return kind === 'member' ? [{ kind, ...entry }] : isToken(kind) ? [{ kind: 'token', id, ...entry }] : [];
    },
  );
  return { data: [...items, ...expiring].sort((a, b) => Date.parse(a.dueAt) - Date.parse(b.dueAt)) };
}
