// Undoing one change, and rolling a prefix back to a moment. Either is a new change, which can be undone in its turn.
import { z } from 'zod';
import { command, type Reading, type Writing } from '../../core/command.js';
import { horizonOf, MANY_ITEMS } from '../../engine/log-terms.js';
import { KeyloftError } from '../../errors.js';
import { MAX_NAME_LENGTH, textOf } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { all, one, scalar } from '../../sqlite/statements.js';
import { applyChange, batchResultsSchema, type ChangeResult, resultsOf } from '../items/batch.js';
import { headOf, storedJson, versionsOf, writeItem } from '../items/item-rows.js';
import { findSettings, putSettings } from '../items/item-settings.js';
import { MOVE_FROM, MOVE_TO, moveItems, movesFew } from '../items/moving.js';
import { checkReturned } from '../items/templates.js';
import { bringBack } from '../items/trash.js';
import { isRecordLarge } from '../trail/readers.js';
import { reopenedBy, reopenedSchema, type Returning } from '../trail/reopening.js';
import { asOfSchema, bindTo, previewedShape } from './as-of.js';
import { requireChange, stampUnder } from './change-ids.js';
import { type LogRow, SELECT_ENTRIES } from './change-list.js';

const MAX_NAMED = 20;

export const rollbackSchema = z.strictObject({
  prefix: textOf(0, MAX_NAME_LENGTH),
  to: z
    .union(
      [z.iso.datetime({ offset: true }), z.string().regex(/^\d+-\w{4}$/)],
      "give a time such as 2026-12-24T18:00:00Z, or a change's id",
    )
    .describe("A time, or a change's id for the state just after it"),
  asOf: asOfSchema,
});
export const wentBackSchema = batchResultsSchema.extend({
  ...previewedShape,
  reopens: z
    .array(reopenedSchema)
    .optional()
    .describe("In an admin's preview: the values that someone who has left knows"),
});
export type Rollback = z.input<typeof rollbackSchema>;
export type WentBack = z.infer<typeof wentBackSchema>;

/** The version that each name is to have the value of, or 0 for the trash. */
type Targets = Map<string, number>;

function conflict(names: string[], cause: string, cure: string): KeyloftError {
  const named = names.slice(0, MAX_NAMED);
  const more = names.length > named.length ? ` and ${names.length - named.length} more` : '';
  const errors = named.map((path) => ({ path, message: cause }));
  return new KeyloftError(
    'conflict',
    `${named.map((name) => JSON.stringify(name)).join(', ')}${more}: ${cause}; ${cure}`,
    { errors },
  );
}

/** The state before the first of these entries. Throws `conflict` if they do not say what that was. */
function targetsOf(entries: LogRow[]): Targets {
  if (entries.some(({ action }) => action === MANY_ITEMS))
    throw new KeyloftError(
      'conflict',
      'a restore or a large import is in the way, and the log does not name its items; restore a backup',
    );
  const targets: Targets = new Map();
  for (const { target, was } of entries)
    if (target !== null && was !== null && !targets.has(target)) targets.set(target, was);
  return targets;
}

/**
 * Returns a function that finds where a version is now, since its item may have been moved. That gives undefined if the
 * version is no longer kept.
 */
function finderIn(
  db: Database,
): (name: string, version: number) => { name: string; version: number; json: string } | undefined {
  const select = `SELECT out.id, out.target AS source, out.version AS newest, came.target AS name, came.version - out.version AS shift
    FROM audit AS out CROSS JOIN audit AS came ON came.id = out.id + 1 WHERE out.action = '${MOVE_FROM}' ORDER BY out.id`;
  type Hop = { id: number; source: string; newest: number; name: string; shift: number };
  let hops: Map<string, Hop[]> | undefined;
  const load = (): Map<string, Hop[]> =>
    all<Hop>(db, select).reduce(
      (found, hop) => found.set(hop.source, [...(found.get(hop.source) ?? []), hop]),
      new Map(),
    );
  return function find(name, version, after = 0): ReturnType<ReturnType<typeof finderIn>> {
    const json = storedJson(db, 'items', name, version) ?? storedJson(db, 'trash', name, version);
    if (json !== undefined) return { name, version, json };
    const hop = (hops ??= load()).get(name)?.find(({ id, newest }) => id > after && newest >= version);
    return hop && find(hop.name, version + hop.shift, hop.id);
  };
}

function goBack(box: Writing, targets: Targets, dryRun: boolean): WentBack {
  const { db } = box;
  const find = finderIn(db);
  // The newest version of an item in the trash comes back even if Vault's protocol has hidden it.
  const canReturn = (name: string, version: number): boolean => {
    const { table, versions } = versionsOf(db, name);
    return table === 'trash' && versions[0]?.version === version && versions[0].bytes > 0;
  };
  const refuse = (names: string[]): Error =>
    conflict(
      names,
      'that version is no longer kept',
      'nothing was changed. Go back less far, or under a longer prefix',
    );
  const lost = [...targets].filter(
    ([name, version]) => version > 0 && !canReturn(name, version) && !find(name, version),
  );
  if (lost.length > 0) throw refuse(lost.map(([name]) => name));

  const returning = (): Returning[] =>
    [...targets].flatMap(([name, version]) =>
      version > 0 ? { name, from: find(name, version) ?? { name, version } } : [],
    );
  const reopens = dryRun && box.role === 'admin' ? reopenedBy(box, returning()) : undefined;
  const results = [...targets]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .flatMap(([name, wanted]): ChangeResult | [] => {
      const head = headOf(db, name);
      if (wanted === 0) return head.live ? applyChange(box, { name, head, trash: true }) : [];
      if (canReturn(name, wanted)) return bringBack(box, name, wanted);
      const { json, name: source } = find(name, wanted) ?? {};
      if (json === undefined) throw refuse([name]);
      const settings = source !== name && !findSettings(db, name) && findSettings(db, `${source}`);
      if (settings) putSettings(db, name, settings);
      if (head.live && storedJson(db, 'items', name, head.live) === json)
        return { name, version: head.live, action: 'unchanged' };
      box.claim(Buffer.byteLength(json));
      const version = writeItem(box, { name, json, head, isConditional: true }, { isKnown: false });
      box.audit('item.rollback', name, version, { was: head.live ?? 0 });
      return { name, version, action: head.live ? 'updated' : 'added' };
    });
  checkReturned(
    box,
    results.flatMap(({ name, action }) => (action === 'unchanged' ? [] : name)),
  );
  return dryRun ? { results, ...(reopens && { reopens }) } : resultsOf(box, results);
}

function entriesOf(db: Database, id: string): LogRow[] {
  const change = requireChange(db, id);
  return all(db, `${SELECT_ENTRIES} AND id >= @change AND coalesce(change, id) = @change ORDER BY id`, {
    prefix: '',
    change,
  });
}

/** The names that have changed since these entries. A value that was changed and then put back counts as unchanged. */
function changedSince(db: Database, entries: LogRow[]): string[] {
  const [left, find] = [new Map<string, number>(), finderIn(db)];
  for (const { target, action, version, was } of entries.filter(({ was }) => was !== null))
    left.set(`${target}`, /put|import|rollback|restore|relink|unhide|move-to/.test(action) ? (version ?? was ?? 0) : 0);
  return [...left].flatMap(([name, version]) => {
    const { live = 0 } = headOf(db, name);
    const isSame = live === version || (live > 0 && storedJson(db, 'items', name, live) === find(name, version)?.json);
    return isSame ? [] : name;
  });
}

const WRITE = {
  needs: 'writer',
  module: import.meta.url,
  isDryRun: ({ dryRun }: { dryRun: boolean }) => dryRun,
} as const;

export const undoChange = command<{ id: string; dryRun: boolean }, WentBack>({
  name: 'change.undo',
  ...WRITE,
  touches: 'none',
  isLarge: (box, { id, dryRun }) => isLarge(box, targetsOf(entriesOf(box.db, id)), dryRun),
  write(box, { id, dryRun }) {
    const entries = entriesOf(box.db, id);
    const targets = targetsOf(entries);
    if (targets.size === 0 || entries.some(({ action }) => /^(file|key)\./.test(action)))
      throw new KeyloftError(
        'conflict',
        'only a change to the values of items can be undone, and none that an earlier release made',
      );
    const changed = changedSince(box.db, entries);
    if (changed.length > 0)
      throw conflict(changed, 'changed since', 'nothing was undone. Undo the later changes first, or roll back');

    const pairs = entries.flatMap(({ action, target }, at) =>
      action === MOVE_TO ? [[`${target}`, `${entries[at - 1]?.target}`] as const] : [],
    );
    if (pairs.length === 0) return goBack(box, targets, dryRun);
    // Whoever cannot see where an item came from cannot move it back.
    if (entries.filter(({ action }) => action === MOVE_FROM).length !== pairs.length) box.touch('');
    const results = moveItems(box, new Map(pairs.reverse())).moved.flatMap(({ from, to, version }): ChangeResult[] => [
      { name: from, version, action: 'deleted' },
      { name: to, version, action: 'added' },
    ]);
    return dryRun ? { results } : resultsOf(box, results);
  },
});

/** The entries under a prefix that came after a moment. Throws `conflict` unless the log has all of them. */
function entriesAfter(db: Database, { prefix, to }: Rollback): LogRow[] {
  const time = to.includes(':') ? Date.parse(to) : undefined;
  const firstLater = `SELECT min(coalesce(change, id)) - 1 FROM audit WHERE at > ?`;
  const after =
    time === undefined
      ? requireChange(db, to)
      : (scalar<number | null>(db, firstLater, time) ?? Number.MAX_SAFE_INTEGER);
  // An earlier release did not log what each item was before.
  const isEarly = one(db, 'SELECT 1 FROM audit WHERE id > ? AND change IS NULL', after);
  if (isEarly || (time !== undefined && time < (horizonOf(db)?.at ?? 0)))
    throw new KeyloftError(
      'conflict',
      'the log does not reach back to that moment; choose a later one, or restore a backup',
    );
  return all(db, `${SELECT_ENTRIES} AND id > @after AND change > @after ORDER BY id`, { prefix, after });
}

function isLarge(box: Reading, targets: Targets, dryRun: boolean): boolean {
  return !movesFew(box.db, [...targets.keys()]) || (dryRun && box.role === 'admin' && isRecordLarge(box));
}

export const rollBackTo = command<Rollback & { dryRun: boolean }, WentBack>({
  name: 'changes.rollback',
  ...WRITE,
  touches: 'none',
  isLarge: (box, order) => isLarge(box, targetsOf(entriesAfter(box.db, order)), order.dryRun),
  write(box, order) {
    const previewed = bindTo(stampUnder(box.db, order.prefix), order);
    return { ...goBack(box, targetsOf(entriesAfter(box.db, order)), order.dryRun), ...previewed };
  },
});
