// Which secrets some readers know, under whatever names those have now, and what has become of each.
import type { Reading } from '../../core/command.js';
import { OPAQUE } from '../../core/fingerprints.js';
import { DAY_MS, knowersOf, type Ref } from '../../engine/record-tables.js';
import { foldUsername } from '../../formats/folding.js';
import { all, each, one } from '../../sqlite/statements.js';
import type { Reader, Whom } from './readers.js';

/** The most urgent first. The first three are still to be changed. */
export const STATUSES = ['open', 'trashed', 'erased', 'dismissed', 'changed'] as const;
export type Status = (typeof STATUSES)[number];

export const isCurrent = (status: Status): boolean => STATUSES.indexOf(status) < STATUSES.indexOf('dismissed');

/** One secret under one name, and one reader or gap that knows it. */
export interface KnownSecret extends Ref {
  field: string;
  /** What a dismissal of it is bound to. */
  hash: string;
  /** The id of the Keyloft token that it is, or empty. */
  tokenId: string;
  viewer: number;
  at: number;
  /** Where it stands, with no regard to dismissals or to whether a token lives. */
  place: Exclude<Status, 'dismissed'>;
}

/** An opaque value has one hash for all its versions, so its dismissal is bound to the version instead. */
const DISMISSED_AS = `iif(field = '${OPAQUE}', 'version ' || version, hash)`;

const newestIn = (table: string): string => `(SELECT max(version) FROM ${table} WHERE name = versions.name)`;
const PLACE = `CASE WHEN gone_at IS NOT NULL THEN 'changed'
  WHEN version IS CASE kind WHEN 'item' THEN ${newestIn('items')} WHEN 'key' THEN ${newestIn('keys')} ELSE version END THEN 'open'
  WHEN kind = 'item' AND version IS ${newestIn('trash')} THEN 'trashed' ELSE 'changed' END`;

export interface Names {
  name?: string | undefined;
  prefix?: string | undefined;
}

const IS_NAMED = '(@name IS NULL OR name = @name) AND substr(name, 1, length(@prefix)) = @prefix';

/** All that these viewers know, a name at a time, in order. The connection cannot write until the last. */
export function* knownSecrets(
  { db }: Reading,
  viewers: number[],
  { name, prefix = '' }: Names,
): Generator<KnownSecret[]> {
  const isViewer = '+viewer IN (SELECT value FROM json_each(@viewers))';
  const hashes =
    name === undefined
      ? undefined
      : 'SELECT hash FROM versions CROSS JOIN fingerprints ON version_id = id WHERE name = @name';
  const select = `WITH knowers AS MATERIALIZED (${knowersOf(hashes, isViewer)})
    SELECT name, kind, version, field, ${DISMISSED_AS} AS hash, iif(is_token, hash, '') AS tokenId, viewer, knowers.at, ${PLACE} AS place
      FROM knowers CROSS JOIN fingerprints USING (hash) CROSS JOIN versions ON id = version_id
      WHERE (gone_at IS NULL OR is_token) AND ${IS_NAMED}
    UNION ALL SELECT name, kind, version, field, 'version ' || version, token_id, viewer, at, iif(was_in_use, 'erased', 'changed')
      FROM erased WHERE ${isViewer} AND ${IS_NAMED}
    ORDER BY name, version DESC`;
  const group: KnownSecret[] = [];
  for (const row of each<KnownSecret>(db, select, {
    viewers: JSON.stringify(viewers),
    name: name ?? null,
    prefix,
  })) {
    if (group[0] && group[0].name !== row.name) yield group.splice(0);
    group.push(row);
  }
  if (group.length > 0) yield group;
}

/** The secrets that some names hold now, as if a viewer 0 knew them. */
export function presentSecrets(
  { db }: Reading,
  { name, prefix = '' }: Names,
): Pick<KnownSecret, keyof Ref | 'field' | 'hash' | 'viewer'>[] {
  const select = `SELECT name, kind, version, field, ${DISMISSED_AS} AS hash, 0 AS viewer FROM versions CROSS JOIN fingerprints ON version_id = id
    WHERE ${name === undefined ? IS_NAMED : 'name = @name'} AND ${PLACE} <> 'changed'`;
  return all(db, select, { name: name ?? null, prefix });
}

/** Whom a question is about, as a dismissal of a gap keeps that. */
export function subjectOf({ member, token }: Whom): string {
  return token !== undefined ? `token ${token}` : member !== undefined ? `member ${foldUsername(member)}` : '';
}

const USE_OF_TABLES = `SELECT 1 FROM versions CROSS JOIN reads ON block = id >> 6 AND (bits >> (id & 63)) & 1
  WHERE name = 'database' AND kind = 'database' AND day >= CAST(@at / ${DAY_MS} AS INTEGER) AND viewer = @viewer AND reads.at > @at`;

/** Gives the status of a secret. `isLive` says whether a Keyloft token still works. */
export function judgeOf(
  box: Reading,
  readers: Reader[],
  { member, token }: Whom,
  isLive: (tokenId: string) => boolean,
): (secret: KnownSecret) => Status {
  const [subject, ownIds] = [
    subjectOf({ member, token }),
    all<{ id: string }>(box.db, 'SELECT holder_id AS id FROM viewers WHERE NOT is_restored'),
  ];
  const ofThisBox = new Set(ownIds.map(({ id }) => id));
  const byId = new Map(readers.map((reader) => [reader.id, reader]));
  const select =
    'SELECT dismissed_by, at FROM dismissals WHERE name = ? AND kind = ? AND field = ? AND hash = ? AND viewer IN (0, ?) AND subject IN (?, ?)';
  /**
   * The member whose own list this is, if any: nobody's dismissal clears their own list. They may clear that of a
   * leaked token of theirs, or a sole admin could never finish it.
   */
  function ownerOf(viewer: number): string | undefined {
    const reader = byId.get(viewer);
    const name =
      token === undefined && box.kind !== 'keychain'
        ? (member ?? (reader?.tokenId === null ? reader.member : undefined))
        : undefined;
    return name && foldUsername(name);
  }
  return ({ name, kind, field, hash, tokenId, viewer, place, at: seenAt }) => {
    // A token that is not live here may be another server's, so it counts as changed only if it belonged to this box.
    const works = tokenId !== '' && isLive(tokenId);
    const status = works && place === 'changed' ? 'open' : !works && ofThisBox.has(tokenId) ? 'changed' : place;
    if (status === 'changed') return status;
    const dismissals = all<{ dismissed_by: string; at: number }>(
      box.db,
      select,
      name,
      kind,
      field,
      hash,
      viewer,
      '',
      subject,
    );
    // An app's tables have no value for a dismissal to be bound to, so it holds only until they are, or may have been, used again.
    const holds = (at: number): boolean =>
      kind !== 'database' || (seenAt <= at && !one(box.db, USE_OF_TABLES, { viewer, at }));
    return dismissals.some(({ dismissed_by, at }) => dismissed_by !== ownerOf(viewer) && holds(at))
      ? 'dismissed'
      : status;
  };
}
