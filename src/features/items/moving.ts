// Renaming an item, or all of a folder. Its history and settings go with it, and the templates that use it are
// rewritten.
import { z } from 'zod';
import { command, type Writing } from '../../core/command.js';
import { invalidRequest, KeyloftError, notFound, parse, tooLarge } from '../../errors.js';
import { canBeReferredTo, isTemplate, referredNames, withNames } from '../../formats/template.js';
import { checkNewName, MAX_NAME_LENGTH, nameSchema, textOf } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { all, run } from '../../sqlite/statements.js';
import { changeIdSchema, ownChangeId } from '../changes/change-ids.js';
import { NAME_RANGE, nameRange } from '../paging.js';
import { firstVersion } from '../preconditions.js';
import { moveDismissals } from '../trail/dismissals.js';
import { areFew } from './batch.js';
import { authorOf, eraseItem, headOf, storedJson, versionsOf, writeItem } from './item-rows.js';
import { findSettings } from './item-settings.js';
import { checkReach } from './templates.js';

const MAX_MOVED = 10_000;
/** A move's entries in the log. The second always follows the first. */
export const [MOVE_FROM, MOVE_TO] = ['item.move-from', 'item.move-to'] as const;

export const moveSchema = z
  .strictObject({
    from: nameSchema.describe('An item, or with a final `/` a folder'),
    to: textOf(0, MAX_NAME_LENGTH).describe('With a final `/`, or empty, the folder to move it into'),
  })
  .refine(({ from, to }) => !from.endsWith('/') || isFolder(to), {
    path: ['to'],
    message: 'must end in a /, as `from` does',
  });
export const movedSchema = z.object({
  moved: z.array(z.object({ from: z.string(), to: z.string(), version: z.int() })),
  relinked: z.array(z.string()).describe('The templates that have a new version, with the new names'),
  change: changeIdSchema.optional(),
});
export type Move = z.input<typeof moveSchema>;
export type Moved = z.infer<typeof movedSchema>;

function isFolder(name: string): boolean {
  return name === '' || name.endsWith('/');
}

function pairsOf(db: Database, { from, to }: Move): Map<string, string> {
  if (!isFolder(from)) return new Map([[from, isFolder(to) ? to + from.split('/').at(-1) : to]]);
  const select = `SELECT DISTINCT name FROM items WHERE ${NAME_RANGE} ORDER BY name LIMIT @limit`;
  const rows = all<{ name: string }>(db, select, nameRange({ prefix: from, limit: MAX_MOVED }));
  if (rows.length > MAX_MOVED)
    throw new KeyloftError('too_large', `a move takes at most ${MAX_MOVED} items; take a folder at a time`);
  if (rows.length === 0) throw notFound('folder');
  return new Map(rows.map(({ name }) => [name, to + name.slice(from.length)]));
}

/**
 * Returns the item's version under its new name. That is higher if an erased item of that name has used its numbers.
 */
function moveItem(box: Writing, from: string, to: string): number {
  const { db, audit } = box;
  box.touch(to);
  checkNewName(parse(nameSchema, to, 'to'), 'to');
  const { table, versions } = versionsOf(db, from);
  const [newest = 0, oldest = 0] = [versions[0]?.version, versions.at(-1)?.version];
  if (table === 'trash') throw notFound('item');
  if (versionsOf(db, to).versions.length > 0 || findSettings(db, to))
    throw new KeyloftError(
      'already_exists',
      `${JSON.stringify(to)} exists, perhaps in the trash; erase it, or choose another name`,
    );
  box.claim(Buffer.byteLength(to) * versions.length);

  const shift = Math.max(firstVersion(db, 'item', to) - oldest, 0);
  const authors = new Map(versions.map(({ version }) => [version + shift, authorOf(db, from, version)]));
  for (const rows of ['items', 'hidden_versions', 'template_uses'])
    run(db, `UPDATE ${rows} SET name = ?, version = version + ? WHERE name = ?`, to, shift, from);
  run(db, 'UPDATE item_settings SET name = ? WHERE name = ?', to, from);
  moveDismissals(db, from, to);
  const kept =
    'SELECT version, value AS content FROM items WHERE name = ? AND octet_length(value) > 0 ORDER BY version';
  for (const row of all<{ version: number; content: string }>(db, kept, to))
    box.keep({ kind: 'item', name: to, ...row }, { isKnown: false, writtenBy: authors.get(row.version) });
  eraseItem(box, from, newest, true);
  audit(MOVE_FROM, from, newest, { was: newest });
  audit(MOVE_TO, to, newest + shift, { was: 0 });
  return newest + shift;
}

function relink(box: Writing, name: string, pairs: Map<string, string>): void {
  const { live: was = 0 } = headOf(box.db, name);
  const [before, renamed] = [
    storedJson(box.db, 'items', name, was) as string,
    (used: string): string => pairs.get(used) ?? used,
  ];
  const unfit = referredNames(before)
    .map(renamed)
    .find((used) => !canBeReferredTo(used));
  if (unfit)
    throw invalidRequest(
      'to',
      `the template ${JSON.stringify(name)} could not refer to ${JSON.stringify(unfit)}; use no #, | or braces`,
    );
  const json = withNames(before, renamed);
  if (Buffer.byteLength(json) > box.maxJsonBytes)
    throw tooLarge(`the template ${JSON.stringify(name)}`, box.maxJsonBytes);
  box.claim(Buffer.byteLength(json));
  box.audit('item.relink', name, writeItem(box, { name, json, isConditional: true }, { isKnown: false }), { was });
}

function templatesUsing(db: Database, names: string[]): string[] {
  const select = `SELECT DISTINCT name FROM template_uses AS uses WHERE used IN (SELECT value FROM json_each(?))
    AND version = (SELECT max(version) FROM items WHERE name = uses.name) ORDER BY name`;
  return all<{ name: string }>(db, select, JSON.stringify(names)).map(({ name }) => name);
}

/** Whether moving these items is quick enough to run on the event loop. */
export function movesFew(db: Database, names: string[]): boolean {
  return areFew(db, names) && areFew(db, templatesUsing(db, names));
}

/** `pairs` maps each present name to its new one. */
export function moveItems(box: Writing, pairs: Map<string, string>): Omit<Moved, 'change'> {
  const { db } = box;
  const moved = [...pairs].map(([from, to]) => ({ from, to, version: moveItem(box, from, to) }));
  const relinked = templatesUsing(db, [...pairs.keys()]);
  for (const name of relinked) relink(box, name, pairs);
  for (const { to } of moved) {
    const json = storedJson(db, 'items', to, headOf(db, to).live ?? 0) as string;
    if (isTemplate(json)) checkReach(box, json);
  }
  return { moved, relinked };
}

export const move = command<Move & { dryRun: boolean }, Moved>({
  name: 'items.move',
  needs: 'writer',
  touches: ({ from }) => [from],
  module: import.meta.url,
  isLarge: ({ db }, order) => !movesFew(db, [...pairsOf(db, order).keys()]),
  isDryRun: ({ dryRun }) => dryRun,
  write: (box, order) => ({
    ...moveItems(box, pairsOf(box.db, order)),
    ...(!order.dryRun && { change: ownChangeId(box) }),
  }),
});
