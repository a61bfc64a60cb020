// What one command adds to the record. The first read of a version on a day is recorded before it is answered, and a repeated
// one writes nothing. A write is recorded in its own transaction.
import { setImmediate } from 'node:timers/promises';
import { isBehind } from '../engine/early-record.js';
import { DAY_MS, HAS_BIT, KEPT_MS, setBits, THE_VERSION } from '../engine/record-tables.js';
import { revisionOf } from '../engine/revisions.js';
import { explained, hasCode, isRefusal, loggable } from '../errors.js';
import type { Database } from '../sqlite/addon.js';
import { one, remembered, run, scalar } from '../sqlite/statements.js';
import { batchesOf } from '../store/catalog.js';
import { addGap } from '../store/gaps.js';
import { command, type Context, type Managing, type Writing } from './command.js';
import { fingerprintsOf, type Revealed } from './fingerprints.js';
import { catchUp, indexLog, type Name, type Note, noteOf, UNINDEXED_ENTRIES } from './knowledge.js';
import { appendToLog, type Entry } from './log.js';

/** How many reads one transaction records. Each of these takes a few milliseconds. */
const [STEP_IDS, STEP_NAMES] = [5000, 300];

/** Some reads to record: versions by their ids, and by name those that have none yet. */
export interface Step {
  versions: (number | Omit<Revealed, 'content'>)[];
  /** The one field that was given, or empty for all. */
  part: string;
  /** Whether the reader has never had one of them before. */
  isNew: boolean;
}

export interface Recorder extends Pick<Writing, 'reveal' | 'keep' | 'release' | 'flush' | 'audit'> {
  /** Ends a write. */
  store(): void;
  /** Ends a read: gives what is left to record. */
  unrecorded(): Step[];
}

/** The caller's row in `viewers`. A keychain's owner has none, and nothing is recorded of them. */
function viewerOf(db: Database, { holderId, token }: Context, adds: boolean): number | undefined {
  const id = token?.id ?? holderId;
  const add = `INSERT OR IGNORE INTO viewers (holder_id, member, token_label, is_complete, is_personal)
    SELECT @id, @member, @label, 1, 1 WHERE NOT EXISTS (SELECT 1 FROM viewers WHERE holder_id = @id)`;
  if (token && adds) run(db, add, token);
  return remembered(
    db,
    `viewer ${id}`,
    () => one<{ id: number }>(db, 'SELECT id FROM viewers WHERE holder_id = ?', id)?.id,
  );
}

const READ_BEFORE = `SELECT id, EXISTS (SELECT 1 FROM reads WHERE day = ? AND viewer = ? AND ${HAS_BIT}) AS isToday,
  EXISTS (SELECT 1 FROM known_versions WHERE viewer = ? AND part IN ('', ?) AND ${HAS_BIT}) AS isKnown
  FROM versions WHERE name = ? AND kind = ? AND version = ?`;

/** Collects what one command says that it has done. */
export function recorderOf(db: Database, context: Context, isWrite: boolean): Recorder {
  const { now: at, actor } = context;
  const [entries, notes, released, shown]: [Entry[], Note[], (Name | undefined)[], Revealed[]] = [[], [], [], []];
  const [steps, carried] = [new Map<string, Step>(), new Map<string, string[]>()];
  // Only a keychain's owner is its admin.
  const isOwner = context.kind === 'keychain' && context.role === 'admin';
  let seen: Set<string> | undefined;
  let found: { id: number | undefined } | undefined;
  const viewer = (): number | undefined =>
    isOwner ? undefined : (found ??= { id: viewerOf(db, context, isWrite) }).id;
  return {
    audit: (action, target, version, reason) => void entries.push({ at, actor, action, target, version, reason }),
    release: (ref) => void released.push(ref),
    flush: () => indexLog(db, context, notes.splice(0), released.splice(0)),

    keep(value, terms) {
      const { writtenBy = actor } = terms ?? {};
      notes.push({ ...noteOf(db, value, carried), at, writtenBy, writer: terms ? undefined : viewer() });
    },

    reveal(value) {
      if (isOwner || isWrite) return void (isOwner || shown.push(value));
      const { kind, name, version, field: part = '' } = value;
      const [day, id] = [Math.floor(at / DAY_MS), viewer() ?? 0];
      // What is on record stays so until the box next changes, and that empties this set.
      const recorded = (seen ??= remembered(db, `recorded ${day} ${id}`, () => new Set<string>()));
      const ref = `${kind} ${version} ${part} ${name}`;
      if (recorded.has(ref)) return;
      type Row = Record<'id' | 'isToday' | 'isKnown', number>;
      const row = one<Row>(db, READ_BEFORE, day, id, id, part, name, kind, version);
      if (row?.isToday && row.isKnown) return void (recorded.size < STEP_IDS * 4 && recorded.add(ref));
      const key = `${Boolean(row)} ${part}`;
      const step = steps.get(key) ?? { versions: [], part, isNew: false };
      step.versions.push(row?.id ?? { kind, name, version });
      step.isNew ||= !row?.isKnown;
      steps.set(key, step);
    },

    unrecorded: () =>
      [...steps].flatMap(([key, step]) =>
        [...batchesOf(step.versions, key.startsWith('true') ? STEP_IDS : STEP_NAMES)].map((versions) => ({
          ...step,
          versions,
        })),
      ),

    // Writing one item is the commonest change. Its fingerprints wait in its entry of the log, which spares it four pages.
    store() {
      if (entries.length + notes.length + released.length + shown.length === 0 && !context.gaps) return;
      const [[entry], [note], before] = [entries, notes, revisionOf(db)];
      const isOnePut =
        entries.length === 1 &&
        notes.length === 1 &&
        entry?.action === 'item.put' &&
        released.length + shown.length === 0;
      const isPlain =
        note?.writtenBy === actor && note.prints.length <= 4 && note.inherited.length === 0 && !context.gaps;
      if (isOnePut && isPlain && (before + 1) % UNINDEXED_ENTRIES !== 0)
        entry.unindexed = JSON.stringify([note.writer ?? 0, ...note.prints]);
      else indexLog(db, context, notes, released);
      const know =
        'INSERT OR IGNORE INTO known_hashes (hash, viewer, at) SELECT hash, ?, ? FROM fingerprints WHERE hash = ? LIMIT 1';
      const knowAll = `INSERT OR IGNORE INTO known_hashes (hash, viewer, at) SELECT hash, @viewer, @at FROM fingerprints
        WHERE version_id = (SELECT id FROM versions WHERE ${THE_VERSION})`;
      for (const value of shown)
        if (value.name !== undefined) run(db, knowAll, { ...value, viewer: viewer(), at });
        else for (const [, hash] of fingerprintsOf(value).prints) run(db, know, viewer(), at, hash);
      appendToLog(db, entries, before);
    },
  };
}

/** It comes before any other write to a box of an earlier release. */
export const catchUpRecord = command({
  name: 'record.catch-up',
  needs: 'reader',
  module: import.meta.url,
  isLarge: true,
  isUnmetered: () => true,
  write: (box) => catchUp(box.db, box),
});

const addReads = command({
  name: 'record.reads',
  needs: 'reader',
  write(box, { versions, part }: Step) {
    const { db, now: at } = box;
    if (isBehind(db)) throw new Error('the record has not caught up');
    const viewer = viewerOf(db, box, true) as number;
    const named = versions.filter((version) => typeof version === 'object');
    if (named.length > 0) indexLog(db, box, [], [], named as Note[]);
    const idOf = (ref: object): number => scalar(db, `SELECT id FROM versions WHERE ${THE_VERSION}`, ref);
    const ids = versions.map((version) => (typeof version === 'object' ? idOf(version) : version));
    setBits(db, ids, { viewer, part, at });
    // One that was erased between the read and now has no fingerprints left to be known by.
    const lost = `INSERT OR IGNORE INTO erased (name, kind, version, field, token_id, viewer, at)
      SELECT name, kind, version, ?, '', ?, ? FROM versions WHERE id IN (SELECT value FROM json_each(?)) AND gone_at IS NOT NULL
      AND NOT EXISTS (SELECT 1 FROM fingerprints WHERE version_id = id)`;
    run(db, lost, part, viewer, at, JSON.stringify(ids));
    run(db, 'DELETE FROM reads WHERE day < ?', Math.floor((box.earliest - KEPT_MS) / DAY_MS));
  },
});

/**
 * Records reads. A box that can take no write must not keep people from their secrets, so then the catalog takes a gap. If
 * that fails too, only what the reader has had before is served. This also throws if they have lost access since, or the
 * server is `busy`, which a caller could bring about at will.
 */
export async function recordReads(
  box: Pick<Managing, 'id' | 'runtime'> & { run(command: typeof addReads, step: Step): unknown },
  holderId: string,
  steps: Step[],
): Promise<void> {
  const { store, log, now } = box.runtime;
  try {
    for (const [index, step] of steps.entries()) {
      if (index > 0) await setImmediate();
      await box.run(addReads, step);
    }
  } catch (thrown) {
    const error = explained(thrown);
    if (isRefusal(error) || hasCode(error, 'busy', 'store_unavailable')) throw error;
    const isNew = steps.some((step) => step.isNew);
    const gap = { reason: isNew ? 'unrecorded' : 'repeat_unrecorded', holderId, since: now(), until: now() } as const;
    await store
      .transaction((catalog, lockRows) => addGap(catalog, lockRows, box.id, gap))
      .catch(() => isNew && Promise.reject(error));
    box.runtime.unrecordedReads++;
    log.error({ box: box.id, error: loggable(error) }, 'a read was served, but could not be recorded');
  }
}
