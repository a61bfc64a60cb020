// The SQL of the record's tables, which migrations/box/006-record.sql explains. core/record.ts says what goes into them.
import type { Database } from '../sqlite/addon.js';
import { all, each, run, scalar } from '../sqlite/statements.js';
import type { Gap } from '../store/gaps.js';

export const DAY_MS = 86_400_000;
/** How long reads are kept, and the fingerprints of a version that has aged out. */
export const KEPT_MS = 400 * DAY_MS;

export interface Ref {
  kind: 'item' | 'file' | 'key';
  name: string;
  version: number;
}

export const THE_VERSION = 'name = @name AND kind = @kind AND version = @version';
export const IDS = '(SELECT value FROM json_each(@ids))';
/** Whether a row of `reads` or `known_versions` has the version `id`. */
export const HAS_BIT = 'block = versions.id >> 6 AND (bits >> (versions.id & 63)) & 1';

/** Every version whose value is kept. That of a destroyed one is empty. */
const KEPT = `(SELECT 'item' AS kind, name, version, value AS content FROM items WHERE octet_length(value) > 0
  UNION ALL SELECT 'item', name, version, value FROM trash WHERE octet_length(value) > 0
  UNION ALL SELECT 'file', name, version, sha256 FROM files
  UNION ALL SELECT 'key', name, version, material FROM key_versions)`;

const isIn = (table: string, more = ''): string =>
  `EXISTS (SELECT 1 FROM ${table} WHERE name = versions.name AND version = versions.version ${more})`;
/** The same, of one row of `versions`. */
export const IS_KEPT = `CASE kind WHEN 'file' THEN ${isIn('files')} WHEN 'key' THEN ${isIn('key_versions')}
  ELSE ${isIn('items', 'AND octet_length(value) > 0')} OR ${isIn('trash', 'AND octet_length(value) > 0')} END`;

/** Every kept version, or the one that is named. */
export function* keptValues(db: Database, ref?: Ref): Generator<Ref & { content: string }> {
  type Row = Ref & { content: string | Buffer };
  const select = `SELECT * FROM ${KEPT}`;
  for (const row of ref ? all<Row>(db, `${select} WHERE ${THE_VERSION}`, ref) : each<Row>(db, select))
    yield { ...row, content: row.content.toString(row.kind === 'key' ? 'base64' : 'utf8') };
}

/** The kept versions that have no row in `versions`, each name's oldest first. */
export function unlistedVersions(db: Database): Ref[] {
  return all(
    db,
    `SELECT kind, name, version FROM ${KEPT} EXCEPT SELECT kind, name, version FROM versions ORDER BY 1, 2, 3`,
  );
}

/** An item's kept values before a version, newest first. Of large ones, only the one just before it. */
export function valuesBefore(db: Database, ref: Ref): string[] {
  const before =
    'name = @name AND version < @version AND octet_length(value) > 0 AND (version = @version - 1 OR octet_length(value) <= 65536)';
  const select = `SELECT version, value FROM items WHERE ${before} UNION ALL SELECT version, value FROM trash WHERE ${before}`;
  return all<{ value: string }>(db, `${select} ORDER BY version DESC`, ref).map(({ value }) => value);
}

export function lastVersionId(db: Database): number {
  return scalar(db, 'SELECT coalesce(max(id), 0) FROM versions');
}

/** Selects `hash, viewer, at`: who knows the secrets of the versions that pass one test, among the viewers that pass another. */
export function knowledgeOf(versions: string, viewers = '1'): string {
  return `SELECT hash, viewer, at FROM (
      SELECT id, writer AS viewer, '' AS part, at FROM versions WHERE ${versions}
      UNION ALL SELECT id, viewer, part, known_versions.at FROM versions CROSS JOIN known_versions ON ${HAS_BIT} WHERE ${versions}
      UNION ALL SELECT versions.id, -gaps.id, '', until FROM versions CROSS JOIN gaps
        ON versions.id BETWEEN first_version AND last_version WHERE ${versions}
    ) CROSS JOIN fingerprints ON version_id = id AND part IN ('', field) WHERE viewer IS NOT NULL AND ${viewers}`;
}

/** Selects `hash, viewer, at` for each viewer who knows one of some hashes, by whatever version or none. */
export function knowersOf(hashes: string | undefined, viewers = '1'): string {
  const versions = hashes ? `versions.id IN (SELECT version_id FROM fingerprints WHERE hash IN (${hashes}))` : '1';
  const direct = `SELECT hash, viewer, at FROM known_hashes WHERE ${hashes ? `hash IN (${hashes})` : '1'} AND ${viewers}`;
  return `SELECT hash, viewer, min(at) AS at FROM (${knowledgeOf(versions, viewers)} UNION ALL ${direct}) GROUP BY hash, viewer`;
}

/** Sets the bits of some versions that are not set yet, in today's reads and among the known versions. */
export function setBits(db: Database, ids: number[], read: { viewer: number; part: string; at: number }): void {
  const values = { ...read, ids: JSON.stringify(ids), day: Math.floor(read.at / DAY_MS) };
  const unset = (table: string, where: string): string => `versions.id >> 6, @at, sum(DISTINCT 1 << (versions.id & 63))
    FROM (SELECT value AS id FROM json_each(@ids)) AS versions
    WHERE NOT EXISTS (SELECT 1 FROM ${table} WHERE viewer = @viewer AND ${where} AND ${HAS_BIT})
    GROUP BY versions.id >> 6 ON CONFLICT DO UPDATE SET bits = bits | excluded.bits`;
  run(
    db,
    `INSERT INTO reads (day, viewer, block, at, bits) SELECT @day, @viewer, ${unset('reads', 'day = @day')}`,
    values,
  );
  const known = unset('known_versions', "part IN ('', @part)");
  run(db, `INSERT INTO known_versions (part, viewer, block, at, bits) SELECT @part, @viewer, ${known}`, values);
}

/** Whoever the gap is about is taken to know each version so far, from `first` on. */
export function storeGap(db: Database, gap: Gap, first = 1): void {
  const insert = `INSERT INTO gaps (reason, holder_id, since, until, first_version, last_version, last_viewer)
    SELECT @reason, @holderId, @since, @until, @first, @last, (SELECT coalesce(max(id), 0) FROM viewers)
    WHERE NOT EXISTS (SELECT 1 FROM gaps WHERE reason = @reason AND holder_id IS @holderId AND until = @until AND first_version = @first)`;
  run(db, insert, { ...gap, first, last: gap.reason === 'repeat_unrecorded' ? 0 : lastVersionId(db) });
}
