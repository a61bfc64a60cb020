// The SQL of the record's tables, which migrations/box/006-record.sql explains. core/record.ts says what goes into them.
import { isTemplate, referredNames } from '../formats/template.js';
import type { Database } from '../sqlite/addon.js';
import { all, each, one, remembered, run, scalar } from '../sqlite/statements.js';
import type { Gap } from '../store/gaps.js';

export const DAY_MS = 86_400_000;
/** How long reads are kept, and the fingerprints of a version that has aged out. */
export const KEPT_MS = 400 * DAY_MS;

/** How many rows of reads one holder may have in a day before its children's reads are stored without their labels. */
const MAX_LABELLED_READS = 2000;

const MAX_USED = 50;

export const RECORDED_KINDS = ['item', 'file', 'key', 'database'] as const;

export interface Ref {
  kind: (typeof RECORDED_KINDS)[number];
  name: string;
  version: number;
}

export const THE_VERSION = 'name = @name AND kind = @kind AND version = @version';
export const IDS = '(SELECT value FROM json_each(@ids))';
/** Whether a row of `reads` or `known_versions` has the version `id`. */
export const HAS_BIT = 'block = versions.id >> 6 AND (bits >> (versions.id & 63)) & 1';

/** Whether a row of `reads` stands for later ones of its day too. A use of an app's tables ends a dismissal, so after one it does not. */
const COVERS_DAY = `(versions.id IS NOT (SELECT id FROM main.versions WHERE name = 'database' AND kind = 'database')
  OR NOT EXISTS (SELECT 1 FROM dismissals WHERE kind = 'database' AND dismissals.at >= reads.at))`;

/** Every version whose value is kept. That of a destroyed one is empty. */
const KEPT = `(SELECT 'item' AS kind, name, version, value AS content FROM items WHERE octet_length(value) > 0
  UNION ALL SELECT 'item', name, version, value FROM trash WHERE octet_length(value) > 0
  UNION ALL SELECT 'file', name, version, sha256 FROM files
  UNION ALL SELECT 'key', name, version, material FROM key_versions
  UNION ALL SELECT 'database', 'database', 1, sha256 FROM database_migrations WHERE number = 1)`;

const isIn = (table: string, more = ''): string =>
  `EXISTS (SELECT 1 FROM ${table} WHERE name = versions.name AND version = versions.version ${more})`;
/** SQL: whether the value of one row of `versions` is still kept. */
export const IS_KEPT = `CASE kind WHEN 'file' THEN ${isIn('files')} WHEN 'key' THEN ${isIn('key_versions')}
  WHEN 'database' THEN EXISTS (SELECT 1 FROM database_migrations)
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

/** An item's kept values before a version, newest first. Of large ones, only the one just before it. A template brings what it uses. */
export function valuesBefore(db: Database, ref: Ref): string[] {
  const before =
    'name = @name AND version < @version AND octet_length(value) > 0 AND (version = @version - 1 OR octet_length(value) <= 65536)';
  const select = `SELECT version, value FROM items WHERE ${before} UNION ALL SELECT version, value FROM trash WHERE ${before}`;
  const rows = all<{ value: string }>(db, `${select} ORDER BY version DESC`, ref);
  return rows.flatMap(({ value }) => [value, ...valuesUsedBy(db, value)]);
}

/** For a template: the current values of the first small items that it uses, at any depth. */
export function valuesUsedBy(db: Database, json: string): string[] {
  if (!isTemplate(json)) return [];
  const [names, values] = [new Set(referredNames(json)), [] as string[]];
  const select = `SELECT iif(octet_length(value) <= 8192, value, NULL) AS value FROM items WHERE name = ? ORDER BY version DESC LIMIT 1`;
  let left = MAX_USED;
  for (const name of names) {
    const value = one<{ value: string | null }>(db, select, name)?.value;
    if (value && isTemplate(value)) for (const used of referredNames(value)) names.add(used);
    if (value) values.push(value);
    if (--left === 0) break;
  }
  return values;
}

export function withoutRows<Read extends { id: number | undefined }>(db: Database, reads: Read[]): Read[] {
  const ids = JSON.stringify(reads.map(({ id }) => id));
  const rows = new Set(all<Read>(db, `SELECT id FROM versions WHERE id IN ${IDS}`, { ids }).map(({ id }) => id));
  return reads.filter(({ id }) => !rows.has(id));
}

export function lastVersionId(db: Database): number {
  return scalar(db, 'SELECT coalesce(max(id), 0) FROM versions');
}

/**
 * SQL that selects `hash, viewer, at`: who knows the secrets of some versions, by writing them, by reading them or
 * through a gap. Both arguments are SQL conditions.
 */
export function knowledgeOf(versions: string, viewers = '1'): string {
  return `SELECT hash, viewer, at FROM (
      SELECT id, writer AS viewer, '' AS part, at FROM versions WHERE ${versions}
      UNION ALL SELECT id, viewer, part, known_versions.at FROM versions CROSS JOIN known_versions ON ${HAS_BIT} WHERE ${versions}
      UNION ALL SELECT versions.id, -gaps.id, '', until FROM versions CROSS JOIN gaps
        ON versions.id BETWEEN first_version AND last_version WHERE ${versions}
    ) CROSS JOIN fingerprints ON version_id = id AND part IN ('', field) WHERE viewer IS NOT NULL AND ${viewers}`;
}

/**
 * SQL that selects `hash, viewer, at` for each viewer who knows one of `hashes` (a subquery; without it, any hash),
 * whether through a version or through `known_hashes`.
 */
export function knowersOf(hashes: string | undefined, viewers = '1'): string {
  const versions = hashes ? `versions.id IN (SELECT version_id FROM fingerprints WHERE hash IN (${hashes}))` : '1';
  const direct = `SELECT hash, viewer, at FROM known_hashes WHERE ${hashes ? `hash IN (${hashes})` : '1'} AND ${viewers}`;
  return `SELECT hash, viewer, min(at) AS at FROM (${knowledgeOf(versions, viewers)} UNION ALL ${direct}) GROUP BY hash, viewer`;
}

/** Sets the bits of some versions that are not set yet, in today's reads and among the known versions. */
export function setBits(
  db: Database,
  ids: number[],
  read: { viewer: number; via: string; part: string; at: number },
): void {
  const values = { ...read, ids: JSON.stringify(ids), day: Math.floor(read.at / DAY_MS) };
  const unset = (table: string, where: string): string => `versions.id >> 6, @at, sum(DISTINCT 1 << (versions.id & 63))
    FROM (SELECT value AS id FROM json_each(@ids)) AS versions
    WHERE NOT EXISTS (SELECT 1 FROM ${table} WHERE viewer = @viewer AND ${where} AND ${HAS_BIT})
    GROUP BY versions.id >> 6 ON CONFLICT DO UPDATE SET bits = bits | excluded.bits`;
  run(
    db,
    `INSERT INTO reads (day, via, viewer, block, at, bits) SELECT @day, @via, @viewer, ${unset('reads', `day = @day AND via = @via AND ${COVERS_DAY}`)}`,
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

/** A child's label, or empty once its parent's reads of that day have so many rows that labels could fill the box. */
export function viaOf(db: Database, viewer: number, at: number, label: string | undefined): string {
  const crowded = `SELECT 1 FROM reads WHERE day = ? AND viewer = ? LIMIT 1 OFFSET ${MAX_LABELLED_READS}`;
  return label && !one(db, crowded, Math.floor(at / DAY_MS), viewer) ? label : '';
}

/** A version's id, and whether a viewer has read it on that day, and ever. Undefined if it has no row yet. */
export function readBefore(
  db: Database,
  read: Ref & { day: number; viewer: number; via: string; part: string },
): Record<'id' | 'isToday' | 'isKnown', number> | undefined {
  return one(db, READ_BEFORE, read);
}

const READ_BEFORE = `SELECT id, EXISTS (SELECT 1 FROM reads WHERE day = @day AND viewer = @viewer AND via = @via AND ${HAS_BIT}
    AND ${COVERS_DAY}) AS isToday,
  EXISTS (SELECT 1 FROM known_versions WHERE viewer = @viewer AND part IN ('', @part) AND ${HAS_BIT}) AS isKnown
  FROM versions WHERE ${THE_VERSION}`;

/** Records that a viewer knows the secrets of a version, or those of these hashes that the box has fingerprints of. */
export function addKnown(db: Database, viewer: number | undefined, at: number, known: Ref | string[]): void {
  const insert = 'INSERT OR IGNORE INTO known_hashes (hash, viewer, at) SELECT hash, @viewer, @at FROM fingerprints';
  if (Array.isArray(known))
    for (const hash of known) run(db, `${insert} WHERE hash = @hash LIMIT 1`, { viewer, at, hash });
  else run(db, `${insert} WHERE version_id = (SELECT id FROM versions WHERE ${THE_VERSION})`, { ...known, viewer, at });
}

/** A version that was erased between a read and its record has no fingerprints left to be known by, so it is remembered by name. */
export function addErasedSince(db: Database, ids: number[], read: { viewer: number; part: string; at: number }): void {
  const insert = `INSERT OR IGNORE INTO erased (name, kind, version, field, token_id, viewer, at)
    SELECT name, kind, version, @part, '', @viewer, @at FROM versions WHERE id IN ${IDS} AND gone_at IS NOT NULL
    AND NOT EXISTS (SELECT 1 FROM fingerprints WHERE version_id = id)`;
  run(db, insert, { ...read, ids: JSON.stringify(ids) });
}

/**
 * The id in `viewers` of a holder, or of a member's personal token, which is no holder of a space. With `adds`, such a
 * token gets a row if it has none.
 */
export function viewerOf(
  db: Database,
  { holderId, token }: { holderId: string; token?: { id: string; member: string; label: string | null } | undefined },
  adds: boolean,
): number | undefined {
  const id = token?.id ?? holderId;
  const add = `INSERT OR IGNORE INTO viewers (holder_id, member, token_label, is_complete, is_personal)
    SELECT @id, @member, @label, 1, 1 WHERE NOT EXISTS (SELECT 1 FROM viewers WHERE holder_id = @id)`;
  if (token && adds) run(db, add, token);
  const select = 'SELECT id FROM viewers WHERE holder_id = ?';
  return remembered(db, `viewer ${id}`, () => one<{ id: number }>(db, select, id)?.id);
}
