// A box's one log. Entries about changes and entries about access are in two tables, so that neither kind can push the other
// out, and share one series of ids.
import { revisionOf } from '../engine/revisions.js';
import type { Database } from '../sqlite/addon.js';
import { run } from '../sqlite/statements.js';

/** How many changes are kept at least, and how many entries about access are kept of each actor and action. */
const KEPT_ENTRIES = 10_000;
/** Dropping old changes reads all of them, so that is done only once in this many entries. */
const DROP_EVERY = 256;

/** An action is a change if it starts with one of these nouns, and does not take data out. Any other concerns access. */
const CHANGE =
  /^(?!.*\.(export|reveal)$)((item|file|key|trash|contacts?|passwords|identity|settings|verification)\.|(account\.import|space\.rename|party\.(update|status)|participant\.(rsvp|check-in))$)/;

export interface Entry {
  at: number;
  actor: string;
  action: string;
  target?: string | undefined;
  version?: number | undefined;
  /** Why a holder's access ended, or an entry was dismissed. */
  reason?: string | undefined;
  /** JSON: a token as it was when it ended. */
  holder?: string | undefined;
  /** See `recorderOf`. */
  unindexed?: string;
}

/** Adds the entries of one command. Its changes share the id of its first entry. */
export function appendToLog(db: Database, entries: Entry[], before = revisionOf(db)): void {
  let id = before;
  for (const {
    at,
    actor,
    action,
    target = null,
    version = null,
    reason = null,
    unindexed = null,
    holder = null,
  } of entries) {
    const values = [++id, at, actor, action, target];
    if (CHANGE.test(action)) {
      const sql =
        'INSERT INTO audit (id, at, actor, action, target, change, version, unindexed) VALUES (?, ?, ?, ?, ?, ?, ?, ?)';
      run(db, sql, ...values, before + 1, version, unindexed);
      continue;
    }
    run(
      db,
      'INSERT INTO access_audit (id, at, actor, action, target, reason, holder) VALUES (?, ?, ?, ?, ?, ?, ?)',
      ...values,
      reason,
      holder,
    );
    // Someone who does one thing very often pushes out only their own earlier entries for that thing.
    const same = 'FROM access_audit WHERE actor = @actor AND action = @action';
    const oldest = `SELECT id ${same} ORDER BY id DESC LIMIT 1 OFFSET ${KEPT_ENTRIES}`;
    if (id > KEPT_ENTRIES) run(db, `DELETE ${same} AND id <= (${oldest})`, { actor, action });
  }
  if (id > KEPT_ENTRIES && Math.floor(before / DROP_EVERY) < Math.floor(id / DROP_EVERY))
    run(db, `DELETE FROM audit WHERE id <= (SELECT id FROM audit ORDER BY id DESC LIMIT 1 OFFSET ${KEPT_ENTRIES})`);
}
