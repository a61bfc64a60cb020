// A preview says which state it was made from. An action that is given that state is refused if the box has moved on.
import { z } from 'zod';
import { KeyloftError } from '../../errors.js';
import type { Database } from '../../sqlite/addon.js';
import { one } from '../../sqlite/statements.js';
import { changeIdOf, newestChangeUnder } from './change-ids.js';

export const asOfSchema = z
  .string()
  .max(40)
  .optional()
  .describe("A preview's `asOf`. If anything there has changed since, it is a `conflict`");
export const previewedShape = { asOf: z.string().optional().describe('In a preview: the state that it was made from') };

/** A stamp that changes whenever anything that the box holds does. */
export function stampOfAll(db: Database): string {
  const last = one<{ id: number; at: number }>(db, 'SELECT id, at FROM audit ORDER BY id DESC LIMIT 1');
  return changeIdOf(last?.id ?? 0, last?.at ?? 0);
}

/**
 * Throws `conflict` if `asOf` is given and differs from `stamp`. Returns the field that a dry run adds to its answer.
 */
export function bindTo(
  stamp: string,
  { asOf = stamp, dryRun }: { asOf?: string | undefined; dryRun: boolean },
): { asOf?: string } {
  if (asOf === stamp) return dryRun ? { asOf } : {};
  const message = 'something there has changed since the preview; look again';
  throw new KeyloftError('conflict', message, { errors: [{ path: 'asOf', message }] });
}

/** For an action with no dry run. `asOf` is the id of the newest change that its caller has seen, or 0 for none. */
export function bindToNewest(db: Database, asOf: string): void {
  bindTo(newestChangeUnder(db, '') ?? '0', { asOf, dryRun: false });
}
