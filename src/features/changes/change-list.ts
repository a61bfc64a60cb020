// Reading changes out of the log. They hold names, and never a value.
import { z } from 'zod';
import { command } from '../../core/command.js';
import { MANY_ITEMS } from '../../engine/log-terms.js';
import { isoTime, timeSchema } from '../../shapes.js';
import { each } from '../../sqlite/statements.js';
import { cursorOf, keyAfter, type nameQuery, type Page } from '../paging.js';
import { changeIdOf, IS_UNDER } from './change-ids.js';

/** A page ends with the change that brings it to this many entries. */
const PAGE_ENTRIES = 1000;

const entrySchema = z.object({
  kind: z.enum(['item', 'file', 'key']),
  name: z.string().nullable().describe('Null if it may be any: after a restore, or an import of more than 1,000'),
  action: z
    .string()
    .describe('`added`, `updated`, `trashed`, `deleted`, `moved`, `configured`, or for a template `refilled`'),
  version: z.int().nullable(),
});
export const boxChangeSchema = z.object({
  id: z.string(),
  at: timeSchema,
  actor: z.string(),
  entries: z.array(entrySchema),
  omitted: z.int().optional().describe('In an event, which has at most 1,000 entries: how many more there are'),
});
export type BoxChange = z.infer<typeof boxChangeSchema>;

export interface LogRow {
  id: number;
  change: number;
  at: number;
  actor: string;
  action: string;
  target: string | null;
  version: number | null;
  was: number | null;
}

export const SELECT_ENTRIES = `SELECT id, coalesce(change, id) AS change, at, actor, action, target, version, was FROM audit WHERE ${IS_UNDER}`;

const ACTIONS: Record<string, string> = {
  ...{ create: 'added', restore: 'added', 'move-to': 'added', 'move-from': 'moved' },
  ...{ trash: 'trashed', delete: 'deleted', configure: 'configured', trim: 'configured', refill: 'refilled' },
};

function entryOf({ action, target, version, was }: LogRow): BoxChange['entries'][number] {
  const name = action === MANY_ITEMS ? null : target;
  const [noun, verb = ''] = action.split('.');
  const kind = noun === 'file' || noun === 'key' ? noun : 'item';
  // Vault's protocol can hide or destroy an earlier version, which leaves the item as it is.
  const hidden = /hide|destroy/.test(verb) ? (was === null ? 'configured' : was > 0 && 'trashed') : undefined;
  return {
    kind,
    name,
    action:
      ACTIONS[verb] ?? (hidden || ((was === 0 && name !== null) || action === 'key.import' ? 'added' : 'updated')),
    version,
  };
}

/** Whole changes, from rows in either order. `rest` is the number of the last one, if more follow it. */
export function changesIn(rows: Iterable<LogRow>, limit: number): { changes: BoxChange[]; rest?: number } {
  const groups = new Map<number, [LogRow, ...LogRow[]]>();
  let [count, last, rest] = [0, 0, undefined as number | undefined];
  for (const row of rows) {
    if (row.change !== last && (groups.size === limit || count >= PAGE_ENTRIES)) {
      rest = last;
      break;
    }
    if (!groups.get((last = row.change))?.push(row)) groups.set(last, [row]);
    count++;
  }
  const changes = [...groups.values()].map((group) => {
    const [{ change, at, actor }] = group;
    return {
      id: changeIdOf(change, at),
      at: isoTime(at),
      actor,
      entries: group.sort((a, b) => a.id - b.id).map(entryOf),
    };
  });
  return { changes, rest };
}

export const listChanges = command({
  name: 'changes.list',
  needs: 'reader',
  touches: 'none',
  read({ db }, { prefix, limit, cursor }: z.output<typeof nameQuery>): Page<BoxChange> {
    const before = Number(keyAfter(cursor)) || Number.MAX_SAFE_INTEGER;
    const { changes, rest } = changesIn(
      each(db, `${SELECT_ENTRIES} AND id < @before ORDER BY id DESC`, { prefix, before }),
      limit,
    );
    return { data: changes, next: rest === undefined ? null : cursorOf(String(rest)) };
  },
});
