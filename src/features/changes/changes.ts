import type { Box } from '../../core/dispatch.js';
import { parse } from '../../errors.js';
import { textOf } from '../../shapes.js';
import { type NameQuery, nameQuery, type Page } from '../paging.js';
import { type DryRunQuery, dryRunQuery } from '../preconditions.js';
import { type BoxChange, listChanges } from './change-list.js';
import { type EventsOptions, type EventStream, openEvents } from './events.js';
import { type Rollback, rollbackSchema, rollBackTo, undoChange, type WentBack } from './going-back.js';

/** What each push, batch or single write did, and the ways back. */
export interface Changes {
  /** Newest first. */
  list(query?: NameQuery): Promise<Page<BoxChange>>;
  /** All or nothing. Throws `conflict`, naming what has changed since. */
  undo(id: string, query?: DryRunQuery): Promise<WentBack>;
  /** Gives the items under a prefix the values of a moment. What was added since goes to the trash. */
  rollBack(to: Rollback, query?: DryRunQuery): Promise<WentBack>;
  /** Follows them as they are made. */
  events(options?: EventsOptions): Promise<EventStream>;
}

export function changesOf(box: Box): Changes {
  return {
    list: async (query = {}) => box.run(listChanges, parse(nameQuery, query)),
    undo: async (id, query = {}) =>
      box.run(undoChange, { id: parse(textOf(1, 64), id, 'id'), ...parse(dryRunQuery, query) }),
    rollBack: async (to, query = {}) =>
      box.run(rollBackTo, { ...parse(rollbackSchema, to), ...parse(dryRunQuery, query) }),
    events: (options) => openEvents(box, options),
  };
}
