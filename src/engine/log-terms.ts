// What those who write a box's log and those who read it agree on.
import type { Database } from '../sqlite/addon.js';
import { one } from '../sqlite/statements.js';

/** How many entries about changes are kept at least, and how many about access of each actor and action. */
export const KEPT_ENTRIES = 10_000;
/** The action of a restore or a large import. It may have changed any item whose name starts with its target, or any at all. */
export const MANY_ITEMS = 'item.many';
/** The action for a template that reads differently because an item that it uses has changed. */
export const REFILL = 'item.refill';
/** Whether an entry of `audit` is about an item, a file or a key. Its `target` is then that name, or null for any. */
export const IS_ABOUT_NAME = `(action GLOB 'item.*' OR action GLOB 'file.*' OR action GLOB 'key.*' OR action = 'trash.restore')`;

/** SQL: whether an entry of `audit` is a bulk change that may have touched every name under `prefix`, itself SQL. */
export const mayCover = (prefix: string): string =>
  `(target IS NULL OR action = '${MANY_ITEMS}' AND instr(${prefix}, target) = 1)`;

/** The oldest entry about a change, if the log is so long that it may have dropped earlier ones. */
export function horizonOf(db: Database): { id: number; at: number } | undefined {
  const isLong = `EXISTS (SELECT 1 FROM main.audit LIMIT 1 OFFSET ${KEPT_ENTRIES - 1})`;
  return one(db, `SELECT id, at FROM (SELECT id, at FROM main.audit ORDER BY id LIMIT 1) WHERE ${isLong}`);
}
