// Following a box's changes. A commit only wakes the follower, who reads the next page of the log with a command of
// their own, once they have taken the page before. So no event comes before its sync or after access has ended, and a
// follower who stalls has only one page in memory.
import { z } from 'zod';
import { command } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { horizonOf } from '../../engine/log-terms.js';
import { revisionOf } from '../../engine/revisions.js';
import { type ErrorCode, isRefusal, parse } from '../../errors.js';
import type { Database } from '../../sqlite/addon.js';
import { each, remembered, scalar } from '../../sqlite/statements.js';
import { nameQuery } from '../paging.js';
import { findChange, newestChangeUnder } from './change-ids.js';
import { type BoxChange, changesIn, SELECT_ENTRIES } from './change-list.js';

const MAX_ENTRIES = 1000;
/** Streams that are up to date all run the same query, so they share its result if it has at most this many entries. */
const SHARED_ENTRIES = 200;
/** The position before the first change. */
const START = '0';

export const eventsQuery = z.strictObject({ prefix: nameQuery.shape.prefix });
const optionsSchema = eventsQuery.extend({ lastEventId: z.string().max(64).optional() });
export type EventsOptions = z.input<typeof optionsSchema>;

export type BoxEvent =
  | { type: 'change'; id: string; change: BoxChange }
  /** Changes may have been missed: read again whatever you keep. The stream goes on from `id`. */
  | { type: 'reset'; id: string }
  /** Access has ended. It is the last event. */
  | { type: 'ended'; code: ErrorCode };

export interface EventStream extends AsyncIterable<BoxEvent> {
  /** Where it began. As `lastEventId`, this or any event's `id` resumes with none missed. */
  readonly id: string;
  /** Ends the loop. Leaving the loop does this too. */
  close(): void;
}

/**
 * `revision` is how far the log has been read. It never reaches the caller, since it also counts changes outside their
 * prefixes.
 */
interface Step {
  revision: number;
  resetTo?: string;
  /** `BoxChange[]`. */
  json?: string;
  hasMore?: boolean;
}

function resetIn(db: Database, prefix: string): Step {
  return { revision: revisionOf(db), resetTo: newestChangeUnder(db, prefix) ?? START };
}

const READ = { needs: 'reader', touches: 'none' } as const;

const findPosition = command({
  name: 'events.begin',
  ...READ,
  read({ db }, { prefix, lastEventId: id }: z.output<typeof optionsSchema>): Step {
    const change = id === START ? 0 : id && findChange(db, id);
    if (typeof change !== 'number') return resetIn(db, prefix);
    return {
      revision: scalar(db, 'SELECT coalesce(max(id), @change) FROM audit WHERE id >= @change AND change = @change', {
        change,
      }),
    };
  },
});

function stepAfter(db: Database, prefix: string, after: number, revision: number): Step {
  const first = scalar<number | null>(db, 'SELECT min(id) FROM main.audit') ?? 0;
  if (after > revision || (after + 1 < first && horizonOf(db))) return resetIn(db, prefix);
  const { changes, rest } = changesIn(
    each(db, `${SELECT_ENTRIES} AND id > @after ORDER BY id`, { prefix, after }),
    100,
  );
  for (const change of changes.filter(({ entries }) => entries.length > MAX_ENTRIES))
    change.omitted = change.entries.splice(MAX_ENTRIES).length;
  const json = JSON.stringify(changes);
  if (rest === undefined) return { revision, json };
  return {
    revision: scalar(db, 'SELECT max(id) FROM audit WHERE id >= @rest AND coalesce(change, id) = @rest', { rest }),
    json,
    hasMore: true,
  };
}

const readStep = command({
  name: 'events.read',
  ...READ,
  read({ db }, { prefix, after }: { prefix: string; after: number }): Step {
    const revision = remembered(db, 'revision', () => revisionOf(db));
    const read = (): Step => stepAfter(db, prefix, after, revision);
    return revision - after > SHARED_ENTRIES ? read() : remembered(db, `events ${after} ${prefix}`, read);
  },
  keptAs: ({ prefix, after }) => `events ${after} ${prefix}`,
});

const parsedSteps = new WeakMap<Step, BoxEvent[]>();

function eventsOf(step: Step): BoxEvent[] {
  if (step.resetTo !== undefined) return [{ type: 'reset', id: step.resetTo }];
  const parse = (): BoxEvent[] =>
    (JSON.parse(step.json ?? '[]') as BoxChange[]).map((change) => ({ type: 'change', id: change.id, change }));
  if (!parsedSteps.has(step)) parsedSteps.set(step, parse());
  return parsedSteps.get(step) as BoxEvent[];
}

export async function openEvents(box: Box, given: EventsOptions = {}): Promise<EventStream> {
  const { prefix, lastEventId } = parse(optionsSchema, given);
  const first = await box.run(findPosition, { prefix, lastEventId });
  const watch = box.runtime.boxes.feed.watch(box.id, box.share.tenant);
  async function* events(): AsyncGenerator<BoxEvent> {
    try {
      if (lastEventId) yield* eventsOf(first);
      for (let step = first; !watch.isClosed; step.hasMore || (await watch.next())) {
        step = await box.run(readStep, { prefix, after: step.revision });
        yield* eventsOf(step);
      }
    } catch (error) {
      if (isRefusal(error)) yield { type: 'ended', code: error.code };
      else if (!watch.isClosed) throw error;
    } finally {
      watch.close();
    }
  }
  const iterator = events();
  const id = first.resetTo !== undefined && !lastEventId ? first.resetTo : (lastEventId as string);
  return { id, close: () => watch.close(), [Symbol.asyncIterator]: () => iterator };
}
