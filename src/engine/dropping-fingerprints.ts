// The SQL by which versions lose their fingerprints. core/knowledge.ts says which, and when.
import type { Database } from '../sqlite/addon.js';
import { all, one, run } from '../sqlite/statements.js';
import { HAS_BIT, IDS, knowersOf, knowledgeOf } from './record-tables.js';

/**
 * Deletes the fingerprints of these versions. Where another version has the same secret, whoever knew it stays on
 * record as knowing its hash. `erasure` is given if the versions were erased, and did not age out: `inUse` are those
 * that were current, and `last` is the highest version id from before this command. A version that went before the time
 * `expired` loses its row too, even if someone has read it.
 */
export function dropFingerprints(
  db: Database,
  versionIds: number[],
  erasure?: { inUse: number[]; last: number },
  expired = 0,
): void {
  const values = {
    ids: JSON.stringify(versionIds),
    inUse: JSON.stringify(erasure?.inUse ?? []),
    last: erasure?.last ?? 0,
    expired,
  };
  const IN_USE = '+id IN (SELECT value FROM json_each(@inUse))';
  const HASHES = `SELECT hash FROM fingerprints WHERE version_id IN ${IDS}`;
  const keptWith = (
    hash: string,
  ): string => `SELECT 1 FROM fingerprints AS other CROSS JOIN versions AS its ON its.id = other.version_id
    WHERE other.hash = ${hash} AND its.gone_at IS NULL`;
  // An erased secret keeps no hash, so who knew it is remembered by name: if it was in use, or is a token, which works
  // until it ends. A secret that this same command has put in use again was only moved, and is left out.
  const remember = `WITH knowers AS MATERIALIZED (${knowersOf(HASHES)})
    INSERT OR IGNORE INTO erased (name, kind, version, field, token_id, viewer, at, was_in_use)
    SELECT name, kind, version, field, iif(is_token, hash, ''), viewer, knowers.at, ${IN_USE}
    FROM knowers CROSS JOIN fingerprints USING (hash) CROSS JOIN versions ON id = version_id WHERE +version_id IN ${IDS}
    AND (is_token OR ${IN_USE}) AND NOT EXISTS (${keptWith('knowers.hash')} AND other.version_id > @last
      AND its.version = (SELECT max(version) FROM versions AS own WHERE own.name = its.name AND own.kind = its.kind))`;
  const isKnown = one(db, 'SELECT 1 FROM viewers LIMIT 1');
  if (isKnown && (erasure ?? one(db, `${HASHES} AND is_token`, values))) run(db, remember, values);
  if (isKnown)
    run(
      db,
      `INSERT OR IGNORE INTO known_hashes (hash, viewer, at) ${knowledgeOf(`versions.id IN ${IDS}`)} ORDER BY at`,
      values,
    );

  const dropped = all<{ hash: string }>(
    db,
    `DELETE FROM fingerprints WHERE version_id IN ${IDS} RETURNING hash`,
    values,
  );
  const hashes = { ids: JSON.stringify([...new Set(dropped.map(({ hash }) => hash))]) };
  if (erasure)
    run(
      db,
      `DELETE FROM fingerprints WHERE NOT is_token AND hash IN (SELECT value FROM json_each(@ids) WHERE NOT EXISTS (${keptWith('value')}))`,
      hashes,
    );
  for (const table of ['known_hashes', 'dismissals'])
    run(
      db,
      `DELETE FROM ${table} WHERE hash IN ${IDS} AND NOT EXISTS (SELECT 1 FROM fingerprints WHERE hash = ${table}.hash)`,
      hashes,
    );
  // A row stays while a read names it. The newest always does, so that no id is used twice.
  const isRead = `gone_at >= @expired AND EXISTS (SELECT 1 FROM known_versions WHERE ${HAS_BIT})`;
  run(
    db,
    `DELETE FROM versions WHERE id IN ${IDS} AND id < (SELECT max(id) FROM versions) AND NOT (${isRead})`,
    values,
  );
}
