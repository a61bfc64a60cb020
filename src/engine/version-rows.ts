// Adding versions and their fingerprints to the record, at once or by way of the log. core/knowledge.ts says which.
import type { Database } from '../sqlite/addon.js';
import { all, one, run } from '../sqlite/statements.js';
import type { Ref } from './record-tables.js';

/** A write whose entry's id is a multiple of this indexes all that wait, so only this many need ever be searched. */
export const UNINDEXED_ENTRIES = 64;
const IS_UNINDEXED = `id > (SELECT max(id) FROM audit) - ${UNINDEXED_ENTRIES} AND unindexed IS NOT NULL`;

export type Fingerprint = [field: string, hash: string, isToken: 0 | 1];

/** A version on its way into `versions`. */
export interface Note extends Ref {
  prints: Fingerprint[];
  inherited: string[];
  at?: number;
  writtenBy?: string | null;
  writer?: number | undefined;
}

export function addVersion(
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

/** The writes whose fingerprints still wait in their entries of the log, and are not in `versions` yet. */
export function loggedWrites(db: Database): Note[] {
  const select = `SELECT target AS name, version, actor AS writtenBy, at, unindexed FROM audit WHERE ${IS_UNINDEXED} ORDER BY id`;
  return all<Omit<Ref, 'kind'> & { unindexed: string }>(db, select).map(({ unindexed, ...row }) => {
    const [writer, ...prints] = JSON.parse(unindexed);
    return { ...row, kind: 'item', prints, inherited: [], writer: writer || undefined };
  });
}

/** Moves the `loggedWrites` into the record, and returns them. */
export function indexLoggedWrites(db: Database): Note[] {
  const logged = loggedWrites(db);
  if (logged.length > 0) run(db, `UPDATE audit SET unindexed = NULL WHERE ${IS_UNINDEXED}`);
  for (const note of logged) addVersion(db, note);
  return logged;
}
