// The record of who has read, or written, which secret. A first read is recorded before it is answered, and a repeated one
// writes nothing. `marks` has the fingerprints of each kept version, and `sightings` has who knows each fingerprint. A row
// goes when no kept version has its fingerprint, since a hash would let an erased secret be guessed. For a version that has
// merely aged out of a full history, that is when the log is next indexed, which is before anyone new gets the box's key.
import { setImmediate } from 'node:timers/promises';
import { revisionOf } from '../engine/revisions.js';
import { explained, hasCode, isRefusal, loggable, unless } from '../errors.js';
import type { Database } from '../sqlite/addon.js';
import { all, each, one, rolledBack, run, scalar } from '../sqlite/statements.js';
import { batchesOf } from '../store/catalog.js';
import { command, type Context, type Managing, type Writing } from './command.js';
import { type Fingerprint, fingerprintsOf, type Revealed, type Value } from './fingerprints.js';
import { appendToLog, type Entry } from './log.js';

/** How many reads are recorded in one transaction. It takes a few milliseconds. */
const STEP_VALUES = 300;
/** The log never ends in this many entries that are unindexed. */
const UNINDEXED_ENTRIES = 64;
const IS_UNINDEXED = `id > (SELECT max(id) FROM audit) - ${UNINDEXED_ENTRIES} AND unindexed IS NOT NULL`;

/** Every version whose value is kept. That of a destroyed one is empty. */
const KEPT = `(SELECT 'item' AS kind, name, version, value AS content FROM items WHERE octet_length(value) > 0
  UNION ALL SELECT 'item', name, version, value FROM trash WHERE octet_length(value) > 0
  UNION ALL SELECT 'file', name, version, sha256 FROM files
  UNION ALL SELECT 'key', name, version, material FROM key_versions)`;
const THE_NAME = 'name = @name AND kind = @kind';

type Name = Pick<Value, 'kind' | 'name'>;

/** A version's secrets, and what is to be recorded of them. */
interface Note extends Omit<Revealed, 'content'> {
  prints: Fingerprint[];
  /** The row in `viewers` of whoever knows them. A keychain's owner has none, and nothing is recorded of them. */
  reader?: number | undefined;
  writtenBy?: string | null;
  at: number;
}

export interface Recorder extends Pick<Writing, 'reveal' | 'keep' | 'release' | 'audit'> {
  /** Ends a write. */
  store(): void;
  /** Ends a read: gives what is left to record, as JSON, in steps. */
  unrecorded(): string[];
}

/** Collects what one command says that it has done. */
export function recorderOf(db: Database, { now: at, actor, holderId, kind, role }: Context): Recorder {
  const [entries, notes, released]: [Entry[], Note[], (Name | undefined)[]] = [[], [], []];
  let logged: Note[] | undefined;
  // Only a keychain's owner is its admin.
  let viewer: { id?: number } | undefined = kind === 'keychain' && role === 'admin' ? {} : undefined;
  const readerOf = (): number | undefined =>
    (viewer ??= one(db, 'SELECT id FROM viewers WHERE holder_id = ?', holderId) ?? {}).id;
  return {
    audit: (action, target, version) => void entries.push({ at, actor, action, target, version }),
    release: (ref) => void released.push(ref),

    keep({ kind, name, version, content }, terms) {
      const { writtenBy = actor } = terms ?? {};
      notes.push({
        kind,
        name,
        version,
        prints: fingerprintsOf({ kind, content }),
        reader: terms ? undefined : readerOf(),
        writtenBy,
        at,
      });
    },

    reveal({ kind, name, version, field, content }) {
      const reader = readerOf();
      const isRecorded = `SELECT min(EXISTS (SELECT 1 FROM sightings WHERE mark = marks.mark AND viewer = ?)) FROM marks
        WHERE name = ? AND kind = ? AND version = ? AND field IS coalesce(?, field)`;
      if (
        reader === undefined ||
        scalar(db, isRecorded, reader, name ?? null, kind, version ?? null, field ?? null) === 1
      )
        return;
      // Whoever reads back what they have just written is on record for that.
      const isOwn = (note: Note): boolean => note.name === name && note.version === version && note.reader === reader;
      if (kind === 'item' && (logged ??= loggedWrites(db)).some(isOwn)) return;
      notes.push({ kind, name, version, field, prints: fingerprintsOf({ kind, content }), reader, at });
    },

    unrecorded: () => [...batchesOf(notes, STEP_VALUES)].map((step) => JSON.stringify(step)),

    // Writing one item is the commonest change. Its fingerprints wait in its entry of the log, which spares it four pages.
    store() {
      if (entries.length + notes.length + released.length === 0) return;
      const [[entry], [note], before] = [entries, notes, revisionOf(db)];
      const isOnePut =
        entries.length === 1 && notes.length === 1 && released.length === 0 && entry?.action === 'item.put';
      if (isOnePut && note?.writtenBy === actor && note.prints.length <= 4 && (before + 1) % UNINDEXED_ENTRIES !== 0)
        entry.unindexed = JSON.stringify([note.reader ?? 0, ...note.prints]);
      else indexLog(db, notes, released);
      appendToLog(db, entries, before);
    },
  };
}

/** The writes that only the log knows of yet. A damaged log must not stop a read. */
export function loggedWrites(db: Database): Note[] {
  try {
    return unindexedIn(db);
  } catch (error) {
    return unless('data_damaged')(error) ?? [];
  }
}

function unindexedIn(db: Database): Note[] {
  const select = `SELECT target AS name, version, actor AS writtenBy, at, unindexed FROM audit WHERE ${IS_UNINDEXED} ORDER BY id`;
  return all<Pick<Note, 'at'> & { unindexed: string }>(db, select).map(({ unindexed, ...row }) => {
    const [reader, ...prints] = JSON.parse(unindexed);
    return { ...row, kind: 'item', prints, reader: reader || undefined };
  });
}

/** Inside a transaction: brings `marks` and `sightings` up to date with the log, and with what else has happened. */
export function indexLog(db: Database, more: Note[] = [], released: (Name | undefined)[] = []): void {
  const logged = unindexedIn(db);
  if (logged.length > 0) run(db, `UPDATE audit SET unindexed = NULL WHERE ${IS_UNINDEXED}`);
  const notes = [...logged, ...more];
  const isWhole = released.includes(undefined);
  const unmarked = `SELECT kind, name, version FROM ${KEPT} EXCEPT SELECT kind, name, version FROM marks`;
  for (const ref of isWhole ? all<Value>(db, unmarked) : [])
    for (const value of keptValues(db, ref)) notes.push({ ...ref, prints: fingerprintsOf(value), at: 0 });

  // Each name that was touched loses the rows of the versions that are gone, and gains those of the ones that are kept.
  const [versions, dropped] = [new Map<string, number[]>(), [] as { mark: string }[]];
  for (const ref of [...(isWhole ? all<Name>(db, 'SELECT DISTINCT kind, name FROM marks') : released), ...notes]) {
    if (!ref?.name || versions.has(ref.kind + ref.name)) continue;
    const kept = scalar<string>(db, `SELECT json_group_array(version) FROM ${KEPT} WHERE ${THE_NAME}`, ref);
    versions.set(ref.kind + ref.name, JSON.parse(kept));
    const drop = `DELETE FROM marks WHERE ${THE_NAME} AND version NOT IN (SELECT value FROM json_each(?)) RETURNING mark`;
    dropped.push(...all<{ mark: string }>(db, drop, ref, kept));
  }
  const insert = 'INSERT OR IGNORE INTO marks (name, kind, version, mark, field, written_by) VALUES (?, ?, ?, ?, ?, ?)';
  for (const { kind, name, version = 0, prints, writtenBy = null } of notes)
    if (versions.get(kind + name)?.includes(version))
      for (const print of prints) run(db, insert, name, kind, version, ...print, writtenBy);

  // A version may have gone since it was read, and its secret may live on under another name.
  const know = 'INSERT OR IGNORE INTO sightings (mark, viewer, at) SELECT mark, ?, ? FROM marks WHERE mark = ? LIMIT 1';
  for (const { prints, reader, at, field: only } of notes.filter(({ reader }) => reader))
    for (const [hash, field] of prints) if (field === (only ?? field)) run(db, know, reader, at, hash);
  const forget = 'DELETE FROM sightings WHERE NOT EXISTS (SELECT 1 FROM marks WHERE mark = sightings.mark)';
  if (isWhole) run(db, forget);
  else for (const { mark } of dropped) run(db, `${forget} AND mark = ?`, mark);
}

/** Every kept version, or the one that is named. */
export function* keptValues(db: Database, ref?: Omit<Value, 'content'>): Generator<Value> {
  type Row = Omit<Value, 'content'> & { content: string | Buffer };
  const select = `SELECT * FROM ${KEPT}`;
  for (const row of ref
    ? all<Row>(db, `${select} WHERE ${THE_NAME} AND version = @version`, ref)
    : each<Row>(db, select))
    yield { ...row, content: row.content.toString(row.kind === 'key' ? 'base64' : 'utf8') };
}

/** Runs a read of `marks` or `sightings`, as they would be with the log indexed. */
export function readRecord<Result>(db: Database, read: () => Result): Result {
  return unindexedIn(db).length === 0 ? read() : rolledBack(db, () => (indexLog(db), read()));
}

const addReads = command({
  name: 'record.reads',
  needs: 'reader',
  write({ db }, { step, gaps }: { step: string; gaps: string[] }) {
    for (const id of gaps) run(db, 'UPDATE viewers SET is_complete = 0 WHERE holder_id = ?', id);
    indexLog(db, JSON.parse(step));
  },
});

/**
 * Records reads, and tells the box whose earlier ones went unrecorded. A box that can take no write must not keep people from
 * their secrets, so then this notes such a gap. It throws if the caller has lost access since, or the server is `busy`,
 * which a caller could bring about at will.
 */
export async function recordReads(
  box: Pick<Managing, 'id' | 'runtime'> & {
    run(command: typeof addReads, input: { step: string; gaps: string[] }): unknown;
  },
  holderId: string | undefined,
  steps: string[],
): Promise<void> {
  const { gaps, log } = box.runtime;
  try {
    for (const step of steps) {
      const told = [...(gaps.holders.get(box.id) ?? [])];
      await box.run(addReads, { step, gaps: told });
      for (const id of told) gaps.holders.get(box.id)?.delete(id);
      if (steps.length > 1) await setImmediate();
    }
  } catch (thrown) {
    const error = explained(thrown);
    if (isRefusal(error) || hasCode(error, 'busy', 'store_unavailable')) throw error;
    if (holderId === undefined) return;
    gaps.count++;
    gaps.holders.set(box.id, (gaps.holders.get(box.id) ?? new Set<string>()).add(holderId));
    log.error({ box: box.id, error: loggable(error) }, 'a read was served, but could not be recorded');
  }
}
