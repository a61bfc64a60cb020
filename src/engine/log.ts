// The SQL of a box's one log. Entries about changes and entries about access are in two tables, so that neither kind can push
// the other out, and share one series of ids. Only the core adds to it.
import type { Database } from '../sqlite/addon.js';
import { all, one, run } from '../sqlite/statements.js';
import { withoutVia } from './holder-rows.js';
import { KEPT_ENTRIES, MANY_ITEMS, REFILL } from './log-terms.js';
import { revisionOf } from './revisions.js';

/** Dropping old entries reads all that are kept, so that is done only once in this many. */
const DROP_EVERY = 256;
/** Past this many templates, one entry with no name stands for all that a change fills in anew. */
const MAX_REFILLS = 1000;

/** An action is a change if it starts with one of these nouns, and neither takes data out nor uses a key. Any other concerns access. */
const CHANGE =
  /^(?!.*\.(export|reveal|sign|certify)$)((item|file|key|database|trash|contacts?|passwords|identity|settings|verification)\.|(account\.import|space\.rename|party\.(update|status)|participant\.(rsvp|check-in))$)/;

export interface Entry {
  at: number;
  actor: string;
  /** A child's label, which is in `actor` too. */
  via?: string | undefined;
  action: string;
  target?: string | undefined;
  version?: number | undefined;
  /** If an item's value changes, or whether it has one: its version just before, or 0 for none. */
  was?: number | undefined;
  /** Why a holder's access ended, or an entry was dismissed. */
  reason?: string | undefined;
  /** JSON: a token as it was when it ended. */
  holder?: string | undefined;
  /** JSON: the writer and fingerprints of an `item.put`, which wait here until `indexLoggedWrites` moves them. */
  unindexed?: string;
}

const USERS = `SELECT name, version FROM template_uses AS uses WHERE used = ?
  AND version = (SELECT max(version) FROM items WHERE name = uses.name) LIMIT ${MAX_REFILLS + 1}`;

/**
 * An entry for each template that uses, at any depth, an item that these entries have changed. Whoever follows only one
 * prefix then learns that a template in it reads differently, even if the changed item is outside.
 */
export function refillsOf(db: Database, entries: Entry[]): Entry[] {
  const changed = entries.filter(({ was }) => was !== undefined);
  if (!changed[0]) return [];
  const any = { at: changed[0].at, actor: changed[0].actor, action: REFILL };
  const many = changed.find(({ action }) => action === MANY_ITEMS);
  if (many) return many.target && one(db, 'SELECT 1 FROM template_uses') ? [any] : [];
  const [names, refills] = [new Set(changed.map(({ target }) => target)), [] as Entry[]];
  for (const name of names) {
    const users = all<{ name: string; version: number }>(db, USERS, name);
    for (const { name: target, version } of users.filter((user) => !names.has(user.name))) {
      refills.push({ ...any, target, version });
      names.add(target);
    }
    if (Math.max(users.length, refills.length) > MAX_REFILLS) return [any];
  }
  return refills;
}

const ADD_CHANGE = `INSERT INTO audit (id, at, actor, action, target, change, version, was, unindexed) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)`;
const ADD_ACCESS =
  'INSERT INTO access_audit (id, at, actor, action, target, reason, holder) VALUES (?, ?, ?, ?, ?, ?, ?)';
/** Someone who does one thing very often pushes out only their own earlier entries for that thing. */
const DROP_ACCESS = `DELETE FROM access_audit WHERE actor = @actor AND action = @action AND id <=
  (SELECT id FROM access_audit WHERE actor = @actor AND action = @action ORDER BY id DESC LIMIT 1 OFFSET ${KEPT_ENTRIES})`;
/** A change is kept whole, or not at all. */
const DROP_CHANGES = `DELETE FROM audit WHERE id < (SELECT coalesce(change, id) FROM audit ORDER BY id DESC LIMIT 1 OFFSET ${KEPT_ENTRIES - 1})`;

/** Adds the entries of one command. Its changes share the id of its first entry. */
export function appendToLog(db: Database, entries: Entry[], before = revisionOf(db)): void {
  let id = before;
  for (const { at, actor: named, via, action, target = null, ...rest } of entries) {
    const { version = null, was = null, unindexed = null, reason = null, holder = null } = rest;
    if (CHANGE.test(action)) {
      run(db, ADD_CHANGE, ++id, at, named, action, target, before + 1, version, was, unindexed);
      continue;
    }
    // Entries are bounded for each actor, and a token can make up any number of labels.
    const actor = withoutVia(named, via);
    run(db, ADD_ACCESS, ++id, at, actor, action, target, reason ?? (via ? `as ${via}` : null), holder);
    // Children and certificates come by the thousand, so only about one in DROP_EVERY of them drops old entries.
    if (id > KEPT_ENTRIES && (!/^(child.create|key.certify)$/.test(action) || Math.random() * DROP_EVERY < 1))
      run(db, DROP_ACCESS, { actor, action });
  }
  if (id > KEPT_ENTRIES && Math.floor(before / DROP_EVERY) < Math.floor(id / DROP_EVERY)) run(db, DROP_CHANGES);
}
