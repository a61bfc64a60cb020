// A change is what one command did to items, files and keys. Its id is that of its first entry in the log, with a few
// digits of its time, so that an id from another box, or from before a snapshot was restored, is not taken for one of
// this box's.
import { z } from 'zod';
import type { Writing } from '../../core/command.js';
import { horizonOf, IS_ABOUT_NAME, mayCover, REFILL } from '../../engine/log-terms.js';
import { revisionOf } from '../../engine/revisions.js';
import { KeyloftError } from '../../errors.js';
import type { Database } from '../../sqlite/addon.js';
import { one } from '../../sqlite/statements.js';

export const changeIdSchema = z.string().describe("A change's id, for undoing it");

export function changeIdOf(change: number, at: number): string {
  return `${change}-${(at % 36 ** 4).toString(36).padStart(4, '0')}`;
}

/** The id that the change of the command under way will have. */
export function ownChangeId({ db, now }: Writing): string {
  return changeIdOf(revisionOf(db) + 1, now);
}

/** The number in an id, if the log has that very change. */
export function findChange(db: Database, id: string): number | undefined {
  const number = Number(/^\d{1,15}/.exec(id)?.[0] ?? 0);
  const select = `SELECT coalesce(change, id) AS change, at FROM audit WHERE id >= ? AND ${IS_ABOUT_NAME} ORDER BY id LIMIT 1`;
  const first = one<{ change: number; at: number }>(db, select, number);
  return first && changeIdOf(first.change, first.at) === id ? number : undefined;
}

export function requireChange(db: Database, id: string): number {
  const number = findChange(db, id);
  if (number !== undefined) return number;
  throw new KeyloftError('not_found', 'there is no such change here, or it is no longer kept; list the changes');
}

/** Whether an entry may concern a name under `@prefix`. */
export const IS_UNDER = `${IS_ABOUT_NAME} AND (${mayCover('@prefix')} OR substr(target, 1, length(@prefix)) = @prefix)`;

/** The id of the newest change under a prefix. With `ofValues`, only one after which some item reads differently. */
export function newestChangeUnder(db: Database, prefix: string, ofValues = false): string | undefined {
  const select = `SELECT coalesce(change, id) AS change, at FROM audit WHERE ${IS_UNDER}
    AND (NOT @ofValues OR was IS NOT NULL OR action = '${REFILL}' OR change IS NULL) ORDER BY id DESC LIMIT 1`;
  const row = one<{ change: number; at: number }>(db, select, { prefix, ofValues: Number(ofValues) });
  return row && changeIdOf(row.change, row.at);
}

/** A stamp that changes whenever a value under a prefix does. */
export function stampUnder(db: Database, prefix: string): string {
  return newestChangeUnder(db, prefix, true) ?? `0-${horizonOf(db)?.id ?? 0}`;
}
