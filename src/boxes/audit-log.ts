// A box's audit trail. Entries about changes and entries about access are in two tables, which share one series of ids.
import type { Database } from '../crypto/sqlcipher.js';
import { run, scalar } from './statements.js';

/** How many changes are kept at least, and how many entries about access are kept of each actor and action. */
const KEPT_ENTRIES = 10_000;
/** Counting the changes reads all of them, so that is done only once in this many entries. */
const COUNT_EVERY = 256;

/** An action is a change if it starts with one of these nouns, and does not take data out. Any other concerns access. */
const CHANGE =
  /^(?!.*\.(export|reveal)$)((item|file|key|trash|contacts?|passwords|identity|settings|verification)\.|(account\.import|space\.rename|party\.(update|status)|participant\.(rsvp|check-in))$)/;

export interface AuditEntry {
  at: number;
  actor: string;
  /** A noun and a verb, such as `item.put`. */
  action: string;
  target: string | null;
  /** Why a holder's access ended. */
  reason?: string | null;
}

/** The id of the newest entry. Nearly every write adds one, so this tells an older copy of a box from a newer. */
export function revisionOf(db: Database): number {
  return scalar(
    db,
    'SELECT max(coalesce((SELECT max(id) FROM audit), 0), coalesce((SELECT max(id) FROM access_audit), 0))',
  );
}

/** Drops the changes that are no longer kept, after the entries with ids past `before`, up to `last`, were added. */
function dropOldChanges(db: Database, before: number, last: number): void {
  const edge = last - KEPT_ENTRIES;
  if (edge <= 0) return;
  // If no entry about access has taken one of the latest ids, those are exactly the changes to keep.
  run(db, 'DELETE FROM audit WHERE id <= @edge AND NOT EXISTS (SELECT 1 FROM access_audit WHERE id > @edge)', { edge });
  if (Math.floor(before / COUNT_EVERY) === Math.floor(last / COUNT_EVERY)) return;
  run(db, `DELETE FROM audit WHERE id <= (SELECT id FROM audit ORDER BY id DESC LIMIT 1 OFFSET ${KEPT_ENTRIES})`);
}

/** Adds entries that are all about changes, and were made together. */
export function appendChanges(
  db: Database,
  at: number,
  actor: string,
  changes: Pick<AuditEntry, 'action' | 'target'>[],
): void {
  const before = revisionOf(db);
  let id = before;
  for (const { action, target } of changes)
    run(
      db,
      'INSERT INTO audit (id, at, actor, action, target) VALUES (?, ?, ?, ?, ?)',
      ++id,
      at,
      actor,
      action,
      target,
    );
  dropOldChanges(db, before, id);
}

export function appendAudit(db: Database, { at, actor, action, target, reason = null }: AuditEntry): void {
  if (CHANGE.test(action)) return appendChanges(db, at, actor, [{ action, target }]);
  const id = revisionOf(db) + 1;
  run(
    db,
    `INSERT INTO access_audit (id, at, actor, action, target, reason) VALUES (@id, @at, @actor, @action, @target, @reason)`,
    { id, at, actor, action, target, reason },
  );
  // Someone who does one thing very often pushes out only their own earlier entries for that thing.
  const same = 'FROM access_audit WHERE actor = @actor AND action = @action';
  const oldest = `SELECT id ${same} ORDER BY id DESC LIMIT 1 OFFSET ${KEPT_ENTRIES}`;
  if (id > KEPT_ENTRIES) run(db, `DELETE ${same} AND id <= (${oldest})`, { actor, action });
  dropOldChanges(db, id - 1, id);
}
