// The one place that reads passwords out of a box. What each caller of it hands on:
// - search.ts and report.ts: names, titles, usernames and addresses, and no secret;
// - code.ts: a TOTP code, and not its seed;
// - import.ts: whether an entry of the caller's own file is stored already;
// - collecting.ts: everything, for an export.
// A code, an export, and an import of an entry that is stored unchanged are each recorded as a read.
import { setImmediate } from 'node:timers/promises';
import type { Command } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import type { Value } from '../../core/fingerprints.js';
import { type Password, passwordOf } from '../../formats/passwords/password.js';
import type { Database } from '../../sqlite/addon.js';
import { each, one } from '../../sqlite/statements.js';
import { isNewestIn } from '../items/item-rows.js';
import { cursorOf, NAME_RANGE, nameRange } from '../paging.js';

/** One step of a scan takes a millisecond or two. */
const STEP_ITEMS = 150;
const STEP_BYTES = 128 * 1024;

export interface StoredPassword extends Value {
  password: Password;
}

interface ItemRow {
  name: string;
  version: number;
  value: string;
}

/** The current value of each item under a prefix, in the order of their names. */
function itemRows(db: Database, prefix: string, cursor?: string): IterableIterator<ItemRow> {
  const { limit, ...range } = nameRange({ prefix, cursor, limit: 0 });
  return each(
    db,
    `SELECT name, version, value FROM items AS item
     WHERE ${NAME_RANGE} AND ${isNewestIn('items')} ORDER BY name`,
    range,
  );
}

function storedOf({ name, version, value }: ItemRow): StoredPassword | undefined {
  const password = value.startsWith('{') ? passwordOf(JSON.parse(value)) : undefined;
  return password && { kind: 'item', name, version, content: value, password };
}

export function findPassword(db: Database, name: string): StoredPassword | undefined {
  const sql = 'SELECT name, version, value FROM items WHERE name = ? ORDER BY version DESC LIMIT 1';
  const row = one<ItemRow>(db, sql, name);
  return row && storedOf(row);
}

/** The passwords of one instant. It takes time that grows with the box, so it is for a job. */
export function* storedPasswords(db: Database, prefix: string): Generator<StoredPassword> {
  for (const row of itemRows(db, prefix)) {
    const stored = storedOf(row);
    if (stored) yield stored;
  }
}

export interface ScanStep {
  prefix: string;
  cursor: string | undefined;
}

/** What one step of a scan makes of its passwords, and where the next begins. */
export interface Scanned<Found> {
  found: Found[];
  next?: string;
}

/** For a command that `scanPasswords` runs. Only what `take` gives leaves the box. */
export function scanStep<Found>(
  db: Database,
  { prefix, cursor }: ScanStep,
  take: (name: string, password: Password) => Found,
): Scanned<Found> {
  const found: Found[] = [];
  let [items, bytes] = [0, 0];
  for (const row of itemRows(db, prefix, cursor)) {
    const stored = storedOf(row);
    if (stored) found.push(take(stored.name, stored.password));
    if (++items >= STEP_ITEMS || (bytes += row.value.length) >= STEP_BYTES) return { found, next: cursorOf(row.name) };
  }
  return { found };
}

/**
 * The passwords under a prefix, some at a time, with other requests served in between. Unlike a large command, this
 * leaves the box open, so a search for each key that someone types holds up nobody else in their space.
 */
export async function* scanPasswords<Found>(
  box: Box,
  step: Command<ScanStep, Scanned<Found>>,
  prefix: string,
  start?: string,
): AsyncGenerator<Found[]> {
  for (let cursor = start; ; await setImmediate()) {
    const { found, next } = await box.run(step, { prefix, cursor });
    yield found;
    if (!(cursor = next)) return;
  }
}
