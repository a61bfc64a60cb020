// Keeps the rows of `contacts` numbered in name order. A new row takes a number in the gap between its neighbours;
// where a gap is used up, just enough rows around it are spread out again (Dietz and Sleator's order maintenance).
import { all, one, run } from '../boxes/statements.js';
import type { Database } from '../crypto/sqlcipher.js';
import { addToIndex, removeFromIndex, START } from './search-index.js';

export interface ContactRow {
  /** Has no character beyond U+FFFF, so that JavaScript and SQLite sort it alike. */
  sort_key: string;
  id: string;
  version: number;
  did: string | null;
  uid: string | null;
  fingerprint: string;
  /** JSON. */
  fields: string;
}

export type PlacedRow = ContactRow & { position: number };

/** Twenty rows can land in one gap before any moves. A wider one would cost bytes in every index entry. */
const GAP = 2 ** 20;
const FIRST_POSITION = 2 ** 40;

const BEFORE = 'FROM contacts WHERE sort_key < ? ORDER BY sort_key DESC';
const AFTER = 'FROM contacts WHERE sort_key > ? ORDER BY sort_key';

/** Inserts rows that are not in the table yet. */
export function placeRows(db: Database, rows: ContactRow[]): void {
  let gap: ContactRow[] = [];
  let end: string | undefined;
  for (const row of rows.toSorted((a, b) => (a.sort_key < b.sort_key ? -1 : 1))) {
    if (end !== undefined && row.sort_key > end) {
      fillGap(db, gap);
      gap = [];
    }
    if (gap.length === 0) end = one<ContactRow>(db, `SELECT sort_key ${AFTER} LIMIT 1`, row.sort_key)?.sort_key;
    gap.push(row);
  }
  fillGap(db, gap);
}

export function removeRow(db: Database, position: number): void {
  run(db, 'DELETE FROM contacts WHERE position = ?', position);
  removeFromIndex(db, position);
}

/** The position of the last row at or before a sort key. */
export function positionUpTo(db: Database, sortKey: string): number {
  const sql = 'SELECT position FROM contacts WHERE sort_key <= ? ORDER BY sort_key DESC LIMIT 1';
  return one<PlacedRow>(db, sql, sortKey)?.position ?? START;
}

/** Places sorted rows that all fall between the same two neighbours, moving `reach` more rows on each side. */
function fillGap(db: Database, rows: ContactRow[]): void {
  const key = rows[0]?.sort_key;
  if (key === undefined) return;
  for (let reach = 0; ; reach = Math.max(1, reach * 2)) {
    const [low, high] = [BEFORE, AFTER].map(
      (side) => one<PlacedRow>(db, `SELECT position ${side} LIMIT 1 OFFSET ?`, key, reach)?.position,
    );
    const most = rows.length + 2 * reach;
    const step = low === undefined || high === undefined ? GAP : Math.floor((high - low) / (most + 1));
    // The more rows have to move, the more room they must get, which is what makes large moves rare.
    if (step < Math.min(most, GAP)) continue;
    const [before = [], after = []] = [BEFORE, AFTER].map((side) =>
      reach === 0 ? [] : all<PlacedRow>(db, `SELECT * ${side} LIMIT ?`, key, reach),
    );
    for (const { position } of [...before.reverse(), ...after]) removeRow(db, position);
    const start = low ?? (high === undefined ? FIRST_POSITION : high - (most + 1) * GAP);
    [...before, ...rows, ...after].forEach((row, index) => insertRow(db, row, start + (index + 1) * step));
    return;
  }
}

function insertRow(db: Database, row: ContactRow, position: number): void {
  const { sort_key, id, version, did, uid, fingerprint, fields } = row;
  run(
    db,
    'INSERT INTO contacts VALUES (?, ?, ?, ?, ?, ?, ?, ?)',
    position,
    sort_key,
    id,
    version,
    did,
    uid,
    fingerprint,
    fields,
  );
  addToIndex(db, position, JSON.parse(fields));
}
