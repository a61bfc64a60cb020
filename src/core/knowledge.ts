// What becomes of the record as versions come and go. One that ages out keeps its fingerprints for 400 days, so that its secret
// is known if it comes back. One that is erased loses them, since a hash would let it be guessed, and is remembered by name.
import { dropFingerprints } from '../engine/dropping-fingerprints.js';
import { isBehind, moveEarlyRecord } from '../engine/early-record.js';
import {
  IDS,
  IS_KEPT,
  KEPT_MS,
  keptValues,
  lastVersionId,
  type Ref,
  storeGap,
  THE_VERSION,
  unlistedVersions,
  valuesBefore,
} from '../engine/record-tables.js';
import type { Database } from '../sqlite/addon.js';
import { all, one, run } from '../sqlite/statements.js';
import { gapsIn } from '../store/gaps.js';
import type { Context } from './command.js';
import { type Fingerprint, fingerprintsOf, type Value } from './fingerprints.js';

/** The log never ends in this many entries that are unindexed. */
export const UNINDEXED_ENTRIES = 64;
const IS_UNINDEXED = `id > (SELECT max(id) FROM audit) - ${UNINDEXED_ENTRIES} AND unindexed IS NOT NULL`;
/** Of one name, so that an item which changes every second cannot fill its box. */
const MAX_AGED_VERSIONS = 1000;
/** A name may have a thousand versions that are gone, and has some ten that are not. */
const BY_END = 'INDEXED BY versions_by_end';

export type Name = Pick<Ref, 'kind' | 'name'>;
type Moment = Pick<Context, 'now' | 'earliest' | 'gaps'>;

/** A version on its way into `versions`. */
export interface Note extends Ref {
  prints: Fingerprint[];
  inherited: string[];
  at?: number;
  writtenBy?: string | null;
  writer?: number | undefined;
}

/** `carried` has what the versions of the same command have inherited, by name. */
export function noteOf(db: Database, value: Value, carried = new Map<string, string[]>()): Note {
  const { kind, name, version } = value;
  const earlier = kind === 'item' ? valuesBefore(db, value) : [];
  const select = `SELECT inherited FROM versions ${BY_END} WHERE gone_at IS NULL AND name = ? AND kind = 'item' AND inherited IS NOT NULL`;
  const stored = earlier.length > 0 ? all<{ inherited: string }>(db, select, name) : [];
  const found = fingerprintsOf(value, earlier, [
    ...stored.flatMap((row) => JSON.parse(row.inherited)),
    ...(carried.get(name) ?? []),
  ]);
  if (found.inherited.length > 0) carried.set(name, [...(carried.get(name) ?? []), ...found.inherited]);
  return { kind, name, version, ...found };
}

function addVersion(
  db: Database,
  { prints, inherited, at = 0, writtenBy = null, writer, name, kind, version }: Note,
): void {
  const insert = `INSERT OR IGNORE INTO versions (name, kind, version, at, written_by, writer, inherited) VALUES (?, ?, ?, ?, ?, ?, ?) RETURNING id`;
  const row = one<{ id: number }>(
    db,
    insert,
    name,
    kind,
    version,
    at,
    writtenBy,
    writer ?? null,
    inherited.length > 0 ? JSON.stringify(inherited) : null,
  );
  const add = 'INSERT OR IGNORE INTO fingerprints (version_id, field, hash, is_token) VALUES (?, ?, ?, ?)';
  for (const print of row ? prints : []) run(db, add, row?.id, ...print);
}

/** The writes that only the log knows of yet. */
export function loggedWrites(db: Database): Note[] {
  const select = `SELECT target AS name, version, actor AS writtenBy, at, unindexed FROM audit WHERE ${IS_UNINDEXED} ORDER BY id`;
  return all<Omit<Ref, 'kind'> & { unindexed: string }>(db, select).map(({ unindexed, ...row }) => {
    const [writer, ...prints] = JSON.parse(unindexed);
    return { ...row, kind: 'item', prints, inherited: [], writer: writer || undefined };
  });
}

/** Adds the rows of versions that no write has announced. One that is gone by now gets a row with no fingerprints. */
function addUnlisted(db: Database, refs: Ref[]): void {
  for (const ref of refs.filter((ref) => !one(db, `SELECT 1 FROM versions WHERE ${THE_VERSION}`, ref))) {
    const [value] = keptValues(db, ref);
    addVersion(db, value ? noteOf(db, value) : { ...ref, prints: [], inherited: [] });
  }
}

/** Inside a transaction: does nothing unless the box is of an earlier release. */
export function catchUp(db: Database, moment: Moment): void {
  if (!isBehind(db)) return;
  indexLog(db, { ...moment, gaps: null }, [], [undefined]);
  moveEarlyRecord(db, moment.now);
}

/** Inside a transaction: brings the record up to date with the log, with the catalog's gaps, and with what a command has done. */
export function indexLog(
  db: Database,
  moment: Moment,
  notes: Note[] = [],
  released: (Name | undefined)[] = [],
  read: Ref[] = [],
): void {
  const logged = loggedWrites(db);
  if (logged.length > 0) run(db, `UPDATE audit SET unindexed = NULL WHERE ${IS_UNINDEXED}`);
  for (const note of logged) addVersion(db, note);
  for (const gap of gapsIn(moment.gaps)) storeGap(db, gap);
  const [last, isWhole] = [lastVersionId(db), released.includes(undefined)];
  for (const note of notes) addVersion(db, note);
  addUnlisted(db, isWhole ? unlistedVersions(db) : read);

  const names = JSON.stringify([...new Set([...logged, ...notes, ...released, ...read].map((ref) => ref?.name))]);
  const end = `UPDATE versions ${BY_END} SET gone_at = @now, inherited = NULL WHERE gone_at IS NULL
    ${isWhole ? '' : 'AND name IN (SELECT value FROM json_each(@names))'} AND NOT ${IS_KEPT} RETURNING id, kind, name, version`;
  const gone = all<Ref & { id: number }>(db, end, { now: moment.now, names });

  // A name is wiped if nothing is left of what it had before this command.
  const [isNamed, wiped] = [new Set(released.map((ref) => `${ref?.kind} ${ref?.name}`)), new Map<string, boolean>()];
  const OF_NAME = 'FROM versions WHERE name = @name AND kind = @kind';
  const [erased, inUse, aged]: [number[], number[], number[]] = [[], [], []];
  const idsOf = (where: string, ref: object): number[] =>
    all<{ id: number }>(db, `SELECT id ${OF_NAME} AND ${where}`, ref).map(({ id }) => id);
  for (const row of gone) {
    const [key, ref] = [`${row.kind} ${row.name}`, { ...row, last }];
    if ((isWhole || isNamed.has(key)) && !wiped.has(key)) {
      wiped.set(key, idsOf('gone_at IS NULL AND id <= @last', ref).length === 0);
      // A restore that brings a name back has not erased its past.
      const isBack = !isNamed.has(key) && idsOf('gone_at IS NULL', ref).length > 0;
      if (wiped.get(key) && !isBack) for (const id of idsOf('gone_at IS NOT NULL', ref)) erased.push(id);
    }
    if (!isNamed.has(key) && !wiped.get(key)) aged.push(row.id);
    else if (erased.push(row.id) && idsOf('version > @version AND id <= @last LIMIT 1', ref).length === 0)
      inUse.push(row.id);
  }
  if (erased.length > 0) dropFingerprints(db, erased, { inUse, last });
  const outdated = `SELECT id FROM versions WHERE id IN ${IDS} AND NOT EXISTS (SELECT 1 FROM viewers)
    UNION ALL SELECT old.id FROM versions AS new CROSS JOIN versions AS old USING (name, kind)
      WHERE new.id IN ${IDS} AND old.version = new.version - ${MAX_AGED_VERSIONS} AND old.gone_at IS NOT NULL
    UNION ALL SELECT * FROM (SELECT id FROM versions WHERE gone_at < @expired LIMIT 500)`;
  const expired = moment.earliest - KEPT_MS;
  const old = all<{ id: number }>(db, outdated, { ids: JSON.stringify(aged), expired }).map(({ id }) => id);
  if (old.length > 0) dropFingerprints(db, old, undefined, expired);
}
