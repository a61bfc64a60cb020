// Who has seen what goes along with the values, so that restoring a secret does not make it look unseen.
import { z } from 'zod';
import { hashOf } from '../../core/fingerprints.js';
import { keptValues, knowersOf, RECORDED_KINDS, THE_VERSION } from '../../engine/record-tables.js';
import { isObject } from '../../formats/json.js';
import { passwordOf } from '../../formats/passwords/password.js';
import { isoTime, textOf } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { all, each, one, run, scalar } from '../../sqlite/statements.js';
import type { Section } from '../section.js';

const hashSchema = z.string().regex(/^[0-9a-f]{32}$/);
const at = z.iso.datetime();
const rowSchema = z.object({
  holderId: textOf(1, 2048),
  member: textOf(0, 1024),
  tokenLabel: textOf(0, 1024).nullable(),
  isPersonal: z.boolean().default(false),
  knows: z.array(z.object({ hash: hashSchema, at })).default([]),
  erased: z
    .array(
      z.object({
        name: textOf(1, 1024),
        kind: z.enum(RECORDED_KINDS),
        version: z.int(),
        field: textOf(0, 200),
        tokenId: textOf(0, 32),
        wasInUse: z.int().min(0).max(1),
        at,
      }),
    )
    .default([]),
  /** Release 1.1.0 had these in place of `knows`: the hash of a whole value, or of a password's hidden field. */
  seen: z.array(z.object({ mark: hashSchema, at })).default([]),
});
type Row = z.infer<typeof rowSchema>;

/** Someone who has seen more takes several rows, since a row is in memory whole. */
const ENTRIES_PER_ROW = 10_000;

function* batches<Entry>(entries: Iterable<Entry>): Generator<Entry[]> {
  const batch: Entry[] = [];
  for (const entry of entries) if (batch.push(entry) === ENTRIES_PER_ROW) yield batch.splice(0);
  if (batch.length > 0) yield batch;
}

function withSortedKeys(_key: string, value: unknown): unknown {
  return isObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
}

/** The hashes (`mark`) by which a backup from release 1.1.0 may name an item's secrets. */
function marksOf(json: string): string[] {
  const value: unknown = JSON.parse(json);
  if (typeof value === 'string') return [hashOf(value)];
  const { password = '', totp = '', notes = '', fields = [] } = passwordOf(value) ?? {};
  const texts = [
    json,
    JSON.stringify(value, withSortedKeys),
    password,
    totp,
    notes,
    ...fields.map((field) => field.value),
  ];
  return texts.filter(Boolean).map(hashOf);
}

/**
 * Call this once the restored values have their fingerprints. Whoever knew one mark of a version then counts as knowing
 * all of it, and the hashes that match no fingerprint are deleted.
 */
export function settleExposure(db: Database): void {
  const hasMarks = one(db, "SELECT 1 FROM known_hashes WHERE hash GLOB 'mark *'");
  const know = `INSERT OR IGNORE INTO known_hashes (hash, viewer, at) SELECT fingerprints.hash, viewer, known_hashes.at FROM known_hashes
    CROSS JOIN fingerprints ON version_id = (SELECT id FROM versions WHERE ${THE_VERSION}) WHERE known_hashes.hash = @mark`;
  const marked = [];
  for (const { content, ...ref } of hasMarks ? keptValues(db) : [])
    for (const mark of ref.kind === 'item' ? marksOf(content) : []) marked.push({ ...ref, mark: `mark ${mark}` });
  for (const values of marked) run(db, know, values);
  run(db, 'DELETE FROM known_hashes WHERE NOT EXISTS (SELECT 1 FROM fingerprints WHERE hash = known_hashes.hash)');
}

export const exposureSection: Section<Row> = {
  name: 'exposure',
  rowSchema,
  isUncounted: true,
  isEmpty: (db) => !one(db, 'SELECT 1 FROM viewers'),

  *dump(db) {
    const columns = 'id, holder_id AS holderId, member, token_label AS tokenLabel, is_personal';
    type Viewer = Pick<Row, 'holderId' | 'member' | 'tokenLabel'> & { id: number; is_personal: number };
    const viewers = new Map(
      all<Viewer>(db, `SELECT ${columns} FROM viewers ORDER BY id`).map(({ id, is_personal, ...who }) => [
        id,
        { ...who, isPersonal: is_personal === 1 },
      ]),
    );
    const rowOf = (id: number, more: Partial<Row> = {}): Row => ({ ...viewers.get(id), ...more }) as Row;
    for (const id of viewers.keys()) yield rowOf(id);
    const selects = {
      knows: `SELECT * FROM (${knowersOf(undefined, 'viewer > 0')}) ORDER BY viewer`,
      erased:
        'SELECT name, kind, version, field, token_id AS tokenId, was_in_use AS wasInUse, viewer, at FROM erased WHERE viewer > 0 ORDER BY viewer',
    };
    for (const [list, select] of Object.entries(selects)) {
      for (const batch of batches(each<{ viewer: number; at: number }>(db, select))) {
        const byViewer = new Map<number, object[]>(batch.map(({ viewer }) => [viewer, []]));
        for (const { viewer, at, ...entry } of batch) byViewer.get(viewer)?.push({ ...entry, at: isoTime(at) });
        for (const [viewer, entries] of byViewer) yield rowOf(viewer, { [list]: entries });
      }
    }
  },

  // Nobody forgets what they have seen because a backup is restored.
  clear() {},

  restore({ db }, { knows, erased, seen, isPersonal, ...who }) {
    const add = `INSERT INTO viewers (holder_id, member, token_label, is_complete, is_personal, is_restored)
      VALUES (@holderId, @member, @tokenLabel, 1, @isPersonal, 1) ON CONFLICT DO UPDATE SET is_complete = 1 RETURNING id`;
    const viewer = scalar(db, add, { ...who, isPersonal: Number(isPersonal) });
    const know = 'INSERT OR IGNORE INTO known_hashes (hash, viewer, at) VALUES (?, ?, ?)';
    for (const { hash, at } of knows) run(db, know, hash, viewer, Date.parse(at));
    for (const { mark, at } of seen)
      for (const hash of [mark, `mark ${mark}`]) run(db, know, hash, viewer, Date.parse(at));
    const remember = `INSERT OR IGNORE INTO erased (name, kind, version, field, token_id, was_in_use, viewer, at)
      VALUES (@name, @kind, @version, @field, @tokenId, @wasInUse, @viewer, @at)`;
    for (const entry of erased) run(db, remember, { ...entry, viewer, at: Date.parse(entry.at) });
    return 'restored';
  },

  nameOf: ({ member }) => member,
};
