// The second half of migrations/box/006-record.sql: it moves what releases 1.0.0 and 1.1.0 recorded into today's tables.
import type { Database } from '../sqlite/addon.js';
import { one, run } from '../sqlite/statements.js';

const current = new WeakSet<Database>();

/** Whether the box still has the earlier tables. */
export function hasEarlyRecord(db: Database): boolean {
  if (current.has(db)) return false;
  if (one(db, "SELECT 1 FROM sqlite_schema WHERE name = 'marks'")) return true;
  // A transaction may yet be undone.
  if (!db.inTransaction) current.add(db);
  return false;
}

const GAP = 'INSERT INTO gaps (reason, holder_id, since, until, first_version, last_version, last_viewer)';
const UNTIL_NOW = '0, @now, 1, (SELECT coalesce(max(id), 0) FROM versions), (SELECT coalesce(max(id), 0) FROM viewers)';
const BITS = `INSERT INTO known_versions (block, viewer, part, at, bits)`;

const STEPS = [
  `UPDATE versions SET written_by = (SELECT max(written_by) FROM marks
     WHERE (name, kind, version) = (versions.name, versions.kind, versions.version))`,
  // Whoever knew one mark of a version counts as knowing all of it. Only a one-time code gave less.
  `${BITS} SELECT id >> 6, viewer, iif(field = 'totp', field, ''), sightings.at, sum(DISTINCT 1 << (id & 63))
     FROM marks JOIN sightings USING (mark) JOIN versions USING (name, kind, version) GROUP BY 1, 2, 3, 4
     ON CONFLICT DO UPDATE SET bits = bits | excluded.bits`,
  // Some versions may have been deleted while the box had no room for this move. They count as erased.
  `INSERT OR IGNORE INTO erased (name, kind, version, field, token_id, viewer, at)
     SELECT name, kind, version, coalesce(field, ''), '', viewer, at FROM marks JOIN sightings USING (mark)
     WHERE NOT EXISTS (SELECT 1 FROM versions WHERE (name, kind, version) = (marks.name, marks.kind, marks.version))`,
  `${GAP} SELECT 'unrecorded', holder_id, ${UNTIL_NOW} FROM viewers WHERE NOT is_complete`,
  `${GAP} SELECT 'release_1_0', NULL, ${UNTIL_NOW} FROM unrecorded_past`,
  // Release 1.1.0 forgot who had seen a version once that was gone. That matters only for a name which has lost some.
  `${GAP} SELECT 'release_1_1', NULL, 0, @now, 1, 0, max(id) FROM viewers HAVING count(*) > 0`,
  `${BITS} SELECT versions.id >> 6, -gaps.id, '', @now, sum(1 << (versions.id & 63)) FROM gaps CROSS JOIN versions
     WHERE reason = 'release_1_1' AND kind <> 'key' AND NOT EXISTS
       (SELECT 1 FROM versions AS first WHERE (name, kind, version) = (versions.name, versions.kind, 1)) GROUP BY 1, 2`,
];

/** Inside a transaction, once every kept version has its row in `versions`. */
export function moveEarlyRecord(db: Database, now: number): void {
  for (const step of STEPS) run(db, step, { now });
  dropEarlyRecord(db);
}

export function dropEarlyRecord(db: Database): void {
  db.exec('DROP TABLE marks; DROP TABLE sightings; DROP TABLE unrecorded_past');
}
