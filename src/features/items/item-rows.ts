// How items are stored: a row for each kept version, in `items` or, with all its versions, in `trash`. A version that
// is hidden or destroyed keeps its row. The newest version in `items` is never one of those, so only code that reads
// earlier versions, or the trash, has to ask whether one `isReadable`.
import type { Writing } from '../../core/command.js';
import { hasEarlyRecord } from '../../engine/early-record.js';
import { loggedWrites } from '../../engine/version-rows.js';
import { KeyloftError, unless } from '../../errors.js';
import { isTemplate } from '../../formats/template.js';
import { checkNewName } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { all, one, run, scalar } from '../../sqlite/statements.js';
import { firstVersion, retireVersion } from '../preconditions.js';
import { bindingSettings, checkUnconditional, KEPT_VALUES } from './item-settings.js';
import { checkReach, noteUses } from './templates.js';

export type ItemTable = 'items' | 'trash';

/** Selects the newest version of each name from a table that the query calls `item`. */
export function isNewestIn(table: ItemTable): string {
  return `version = (SELECT max(version) FROM ${table} WHERE name = item.name)`;
}

/** Whether a name is live, in the trash or absent, and at which version. */
export interface Head {
  /** Its current version, unless it is absent or in the trash. */
  live: number | undefined;
  /** Its newest version, if it is in the trash. */
  trashed: number | undefined;
}

export function headOf(db: Database, name: string): Head {
  const live = scalar<number | null>(db, 'SELECT max(version) FROM items WHERE name = ?', name) ?? undefined;
  const trashed = live ? null : scalar<number | null>(db, 'SELECT max(version) FROM trash WHERE name = ?', name);
  return { live, trashed: trashed ?? undefined };
}

/** Undefined for a version that is hidden or destroyed. */
export function storedJson(db: Database, table: ItemTable, name: string, version: number): string | undefined {
  const select = `SELECT value FROM ${table} AS item WHERE name = ? AND version = ? AND octet_length(value) > 0
    AND NOT EXISTS (SELECT 1 FROM hidden_versions WHERE name = item.name AND version = item.version)`;
  return one<{ value: string }>(db, select, name, version)?.value;
}

/**
 * Who wrote a version. Null if that is unknown: release 1.0.0 wrote it, or the log is damaged, which must not stop a
 * read.
 */
export function authorOf(db: Database, name: string, version: number): string | null {
  const select = `SELECT written_by AS writtenBy FROM ${hasEarlyRecord(db) ? 'marks' : 'versions'} WHERE name = ? AND kind = 'item' AND version = ?`;
  try {
    const note =
      one<{ writtenBy: string | null }>(db, select, name, version) ??
      loggedWrites(db).find((note) => note.name === name && note.version === version);
    return note?.writtenBy ?? null;
  } catch (error) {
    return unless('data_damaged')(error) ?? null;
  }
}

interface NewVersion {
  name: string;
  version: number;
  json: string;
  updatedAt: number;
}

type KeepTerms = Parameters<Writing['keep']>[1];

/** Stores a version, and drops the values that are no longer kept. */
export function insertItem({ db, keep }: Writing, row: NewVersion, terms: KeepTerms, kept = KEPT_VALUES): void {
  const { name, version, json, updatedAt } = row;
  run(db, 'INSERT INTO items (name, version, updated_at, value) VALUES (?, ?, ?, ?)', name, version, updatedAt, json);
  keep({ kind: 'item', name, version, content: json }, terms);
  if (isTemplate(json)) noteUses(db, name, version, json);
  const last = version - kept;
  if (last > 0 && run(db, 'DELETE FROM items WHERE name = ? AND version <= ?', name, last) > 0)
    run(db, 'DELETE FROM hidden_versions WHERE name = ? AND version <= ?', name, last);
}

interface Write {
  name: string;
  json: string;
  /** Pass it if this transaction has looked it up already. */
  head?: Head;
  /** Whether the writer has named the version that this replaces. */
  isConditional?: boolean;
}

/** Writes the next version of an item. One in the trash comes back with its history. */
export function writeItem(box: Writing, write: Write, terms?: KeepTerms): number {
  const { db, now } = box;
  const { name, json, head = headOf(db, name) } = write;
  const settings = bindingSettings(db, name);
  if (!write.isConditional) checkUnconditional(name, settings);
  if (isTemplate(json)) checkReach(box, json);
  if (head.trashed) takeFromTrash(db, name);
  const newest = head.live ?? head.trashed;
  if (!newest) checkNewName(name);
  const version = newest ? newest + 1 : firstVersion(db, 'item', name);
  insertItem(box, { name, version, json, updatedAt: now }, terms, settings.keptVersions || KEPT_VALUES);
  return version;
}

/** Returns false if it was hidden already. If it is the newest, the caller moves the item to the trash. */
export function hideVersion(db: Database, name: string, version: number, at: number): boolean {
  return (
    run(db, 'INSERT OR IGNORE INTO hidden_versions (name, version, hidden_at) VALUES (?, ?, ?)', name, version, at) > 0
  );
}

export function unhideVersion(db: Database, name: string, version: number): void {
  run(db, 'DELETE FROM hidden_versions WHERE name = ? AND version = ?', name, version);
}

/** If it is the newest, the caller moves the item to the trash. */
export function destroyVersion({ db, release }: Writing, table: ItemTable, name: string, version: number): void {
  run(db, `UPDATE ${table} SET value = '' WHERE name = ? AND version = ?`, name, version);
  release({ kind: 'item', name });
}

export function moveToTrash(db: Database, name: string, deletedAt: number, deletedBy: string): void {
  run(
    db,
    `INSERT INTO trash (name, version, updated_at, deleted_at, deleted_by, value)
     SELECT name, version, updated_at, @deletedAt, @deletedBy, value FROM items WHERE name = @name`,
    { name, deletedAt, deletedBy },
  );
  run(db, 'DELETE FROM items WHERE name = ?', name);
}

/** The newest version may be hidden or destroyed, which `items` does not allow. The caller must then add a version. */
export function takeFromTrash(db: Database, name: string): void {
  run(
    db,
    'INSERT INTO items (name, version, updated_at, value) SELECT name, version, updated_at, value FROM trash WHERE name = ?',
    name,
  );
  run(db, 'DELETE FROM trash WHERE name = ?', name);
}

/** Makes the newest version current again, even if it was hidden. Throws `conflict` if it was destroyed. */
export function restoreFromTrash(box: Writing, name: string, newest: number): void {
  const { db } = box;
  unhideVersion(db, name, newest);
  const json = storedJson(db, 'trash', name, newest);
  if (json === undefined)
    throw new KeyloftError(
      'conflict',
      'its newest version was destroyed; roll back to an earlier one, or write it anew',
    );
  if (isTemplate(json)) checkReach(box, json);
  takeFromTrash(db, name);
}

/** Where an item has rows besides its versions. */
const SIDE_TABLES = ['hidden_versions', 'item_settings', 'template_uses'];

/**
 * Erases an item, in the trash or not, with its settings and all its versions. With `isMoved`, the record keeps the
 * fingerprints of its earlier versions, since the item lives on under another name.
 */
export function eraseItem({ db, release }: Writing, name: string, newest: number, isMoved = false): void {
  for (const table of ['items', 'trash', ...SIDE_TABLES]) run(db, `DELETE FROM ${table} WHERE name = ?`, name);
  retireVersion(db, 'item', name, newest);
  release({ kind: 'item', name, isMoved });
}

/** Erases every item in a table. The caller must then call `release()`, to bring the record up to date. */
export function eraseAll(db: Database, table: ItemTable): void {
  const retire = 'INSERT OR REPLACE INTO retired_versions (kind, name, version)';
  run(db, `${retire} SELECT 'item', name, max(version) FROM ${table} GROUP BY name`);
  for (const side of SIDE_TABLES) run(db, `DELETE FROM ${side} WHERE name IN (SELECT name FROM ${table})`);
  run(db, `DELETE FROM ${table}`);
}

export interface KeptVersion {
  version: number;
  updated_at: number;
  hidden_at: number | null;
  /** When the item went to the trash, if it is there. */
  deleted_at: number | null;
  /** 0 once the version is destroyed. */
  bytes: number;
}

function selectVersions(table: ItemTable): string {
  return `SELECT version, updated_at, hidden_at, ${table === 'trash' ? '' : 'NULL AS'} deleted_at, octet_length(value) AS bytes
    FROM ${table} LEFT JOIN hidden_versions USING (name, version) WHERE name = ? ORDER BY version DESC`;
}

const [LIVE_VERSIONS, TRASHED_VERSIONS] = [selectVersions('items'), selectVersions('trash')];

/** All the kept versions of a name, newest first, with the table that they are in. */
export function versionsOf(db: Database, name: string): { table: ItemTable; versions: KeptVersion[] } {
  const live = all<KeptVersion>(db, LIVE_VERSIONS, name);
  return live.length > 0
    ? { table: 'items', versions: live }
    : { table: 'trash', versions: all(db, TRASHED_VERSIONS, name) };
}

export function isReadable({ bytes, hidden_at }: KeptVersion): boolean {
  return bytes > 0 && hidden_at === null;
}
