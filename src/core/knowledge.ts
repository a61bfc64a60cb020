// What becomes of the record as versions come and go. One that ages out keeps its fingerprints for 400 days, so that its secret
// is known if it comes back. One that is erased loses them, since a hash would let it be guessed, and is remembered by name.
import { dropFingerprints } from '../engine/dropping-fingerprints.js';
import { hasEarlyRecord, moveEarlyRecord } from '../engine/early-record.js';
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
  valuesUsedBy,
} from '../engine/record-tables.js';
import { addVersion, indexLoggedWrites, type Note } from '../engine/version-rows.js';
import type { Database } from '../sqlite/addon.js';
import { all, one } from '../sqlite/statements.js';
import { gapsIn } from '../store/gaps.js';
import type { Context, Writing } from './command.js';
import { fingerprintsOf, type Value } from './fingerprints.js';

/** Of one name, so that an item which changes every second cannot fill its box. */
const MAX_AGED_VERSIONS = 1000;
/** A name may have a thousand versions that are gone, and has some ten that are not. */
const BY_END = 'INDEXED BY versions_by_end';

export type Name = Parameters<Writing['release']>[0];
type Moment = Pick<Context, 'now' | 'earliest' | 'gaps'>;

/** `carried` has what the versions of the same command have inherited, by name. */
export function noteOf(db: Database, value: Value, carried = new Map<string, string[]>()): Note {
  const { kind, name, version } = value;
  const earlier = kind === 'item' ? valuesBefore(db, value) : [];
  const select = `SELECT inherited FROM versions ${BY_END} WHERE gone_at IS NULL AND name = ? AND kind = 'item' AND inherited IS NOT NULL`;
  const stored = earlier.length > 0 ? all<{ inherited: string }>(db, select, name) : [];
  const inherited = [...stored.flatMap((row) => JSON.parse(row.inherited)), ...(carried.get(name) ?? [])];
  const found = fingerprintsOf(value, earlier, inherited, earlier.length > 0 ? valuesUsedBy(db, value.content) : []);
  if (found.inherited.length > 0) carried.set(name, [...(carried.get(name) ?? []), ...found.inherited]);
  return { kind, name, version, ...found };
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
  if (!hasEarlyRecord(db)) return;
  indexLog(db, { ...moment, gaps: null }, [], [undefined]);
  moveEarlyRecord(db, moment.now);
}

/** Inside a transaction: brings the record up to date with the log, with the catalog's gaps, and with what a command has done. */
export function indexLog(
  db: Database,
  moment: Moment,
  notes: Note[] = [],
  released: Name[] = [],
  read: Ref[] = [],
): void {
  const logged = indexLoggedWrites(db);
  for (const gap of gapsIn(moment.gaps)) storeGap(db, gap);
  const [last, isWhole] = [lastVersionId(db), released.includes(undefined)];
  for (const note of notes) addVersion(db, note);
  addUnlisted(db, isWhole ? unlistedVersions(db) : read);

  const names = JSON.stringify([...new Set([...logged, ...notes, ...released, ...read].map((ref) => ref?.name))]);
  const end = `UPDATE versions ${BY_END} SET gone_at = @now, inherited = NULL WHERE gone_at IS NULL
    ${isWhole ? '' : 'AND name IN (SELECT value FROM json_each(@names))'} AND NOT ${IS_KEPT} RETURNING id, kind, name, version`;
  const gone = all<Ref & { id: number }>(db, end, { now: moment.now, names });

  // A name is wiped if nothing is left of what it had before this command.
  const isNamed = new Set(released.map((ref) => !ref?.isMoved && `${ref?.kind} ${ref?.name}`));
  const wiped = new Map<string, boolean>();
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
