// What one command adds to the record. The first read of a version on a day is recorded before it is answered, and a repeated
// one writes nothing. A write is recorded in its own transaction.
import { setImmediate } from 'node:timers/promises';
import { hasEarlyRecord } from '../engine/early-record.js';
import { appendToLog, type Entry, refillsOf } from '../engine/log.js';
import {
  addErasedSince,
  addKnown,
  DAY_MS,
  KEPT_MS,
  readBefore,
  type Ref,
  setBits,
  THE_VERSION,
  viaOf,
  viewerOf,
  withoutRows,
} from '../engine/record-tables.js';
import { revisionOf } from '../engine/revisions.js';
import { type Note, UNINDEXED_ENTRIES } from '../engine/version-rows.js';
import { explained, hasCode, isRefusal, loggable } from '../errors.js';
import type { Database } from '../sqlite/addon.js';
import { remembered, run, scalar } from '../sqlite/statements.js';
import { batchesOf } from '../store/catalog.js';
import { addGap } from '../store/gaps.js';
import { command, type Context, type Managing, type Writing } from './command.js';
import { fingerprintsOf, type Revealed } from './fingerprints.js';
import type { Credential } from './holders.js';
import { catchUp, indexLog, type Name, noteOf } from './knowledge.js';
import { requireWithin } from './prefixes.js';

/** How many reads one transaction records. Each of these takes a few milliseconds. */
const [STEP_IDS, STEP_NAMES] = [5000, 300];

/** Some reads to record. A version has its `id` unless it had no row yet. */
export interface Step {
  versions: (Ref & { id: number | undefined })[];
  /** The one field that was given, or empty for all. */
  part: string;
  /** Whether the reader has never had one of them before. An app's tables may always have new rows. */
  isNew: boolean;
}

export interface Recorder extends Pick<Writing, 'reveal' | 'touch' | 'keep' | 'release' | 'flush' | 'audit'> {
  /** Ends a write. */
  store(): void;
  /** Ends a read: gives what is left to record. */
  unrecorded(): Step[];
}

/** Collects what one command says that it has done. */
export function recorderOf(db: Database, context: Context, isWrite: boolean): Recorder {
  const { now: at, actor, via } = context;
  const [entries, notes, released, shown]: [Entry[], Note[], Name[], Revealed[]] = [[], [], [], []];
  const [steps, carried] = [new Map<string, Step>(), new Map<string, string[]>()];
  // Only a keychain's owner is its admin. Nothing is recorded of what they read.
  const isOwner = context.kind === 'keychain' && context.role === 'admin';
  const touch = (name: string | undefined): void => requireWithin(context.prefixes, name);
  let today: { label: string; recorded: Set<string> } | undefined;
  let found: { id: number | undefined } | undefined;
  const viewer = (): number | undefined =>
    isOwner ? undefined : (found ??= { id: viewerOf(db, context, isWrite) }).id;
  return {
    touch,
    audit: (action, target, version, more) => void entries.push({ at, actor, via, action, target, version, ...more }),
    release: (ref) => (touch(ref?.name), void released.push(ref)),
    flush: () => indexLog(db, context, notes.splice(0), released.splice(0)),

    keep(value, terms) {
      const { writtenBy = actor } = terms ?? {};
      touch(value.name);
      notes.push({ ...noteOf(db, value, carried), at, writtenBy, writer: terms ? undefined : viewer() });
    },

    reveal(value) {
      touch(value.name);
      if (isOwner || isWrite) return void (isOwner || shown.push(value));
      const { kind, name = '', version = 0, field: part = '' } = value;
      const [day, id] = [Math.floor(at / DAY_MS), viewer() ?? 0];
      // What is on record stays so until the box next changes, and that empties this set.
      const begin = (): NonNullable<typeof today> => ({ label: viaOf(db, id, at, via), recorded: new Set() });
      const { label, recorded } = (today ??= remembered(db, `recorded ${day} ${id} ${via ?? ''}`, begin));
      const ref = `${kind} ${version} ${part} ${name}`;
      if (recorded.has(ref)) return;
      const row = readBefore(db, { kind, name, version, day, viewer: id, via: label, part });
      if (row?.isToday && row.isKnown) return void (recorded.size < STEP_IDS * 4 && recorded.add(ref));
      const key = `${Boolean(row)} ${part}`;
      const step = steps.get(key) ?? { versions: [], part, isNew: false };
      step.versions.push({ kind, name, version, id: row?.id });
      step.isNew ||= !row?.isKnown || kind === 'database';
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
      entries.push(...refillsOf(db, entries));
      const isOne = entries.length === 1 && notes.length === 1 && released.length + shown.length === 0;
      const isPlain =
        note?.writtenBy === actor && note.prints.length <= 4 && note.inherited.length === 0 && !context.gaps;
      if (isOne && entry?.action === 'item.put' && isPlain && (before + 1) % UNINDEXED_ENTRIES !== 0)
        entry.unindexed = JSON.stringify([note.writer ?? 0, ...note.prints]);
      else indexLog(db, context, notes, released);
      const hashesOf = (value: Revealed): string[] => fingerprintsOf(value).prints.map(([, hash]) => hash);
      for (const value of shown)
        addKnown(db, viewer(), at, value.name === undefined ? hashesOf(value) : (value as Ref));
      appendToLog(db, entries, before);
    },
  };
}

/** It comes before any other write to a box of an earlier release. */
export const catchUpRecord = command({
  name: 'record.catch-up',
  needs: 'reader',
  seesAll: true,
  module: import.meta.url,
  isLarge: true,
  isUnmetered: () => true,
  write: (box) => catchUp(box.db, box),
});

const addReads = command({
  name: 'record.reads',
  needs: 'reader',
  seesAll: true,
  write(box, { versions, part }: Step) {
    const { db, now: at } = box;
    if (hasEarlyRecord(db)) throw new Error('the record has not caught up');
    const viewer = viewerOf(db, box, true) as number;
    // A row may also have gone since the read.
    const named = new Set(withoutRows(db, versions));
    if (named.size > 0) indexLog(db, box, [], [], [...named]);
    const idOf = (ref: Ref): number => scalar(db, `SELECT id FROM versions WHERE ${THE_VERSION}`, ref);
    const ids = versions.map((ref) => (named.has(ref) ? idOf(ref) : (ref.id as number)));
    setBits(db, ids, { viewer, via: viaOf(db, viewer, at, box.via), part, at });
    addErasedSince(db, ids, { viewer, part, at });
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
  { holderId: ownId, rootId: holderId = ownId }: Credential,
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
