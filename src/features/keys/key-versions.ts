// The versions of named keys.
import { randomId, randomKey, type SecretKey } from '../../core/crypto/secrets.js';
import type { Database } from '../../sqlite/addon.js';
import { one, run, scalar } from '../../sqlite/statements.js';

export interface KeyVersion {
  name: string;
  version: number;
  /** Ciphertext names its key by this, since version numbers from two histories can meet in a restore. */
  materialId: string;
  material: SecretKey;
  exportable: number;
}

export const KEY_VERSION_COLUMNS = 'name, version, material_id AS materialId, material, exportable';

export const SELECT_CURRENT = `SELECT ${KEY_VERSION_COLUMNS} FROM keys JOIN key_versions USING (name, version)`;
export const SELECT_VERSIONS = `SELECT ${KEY_VERSION_COLUMNS} FROM key_versions WHERE name = ?`;
const FIND_KEY = `${SELECT_CURRENT} WHERE name = ?`;

/** The version that encrypts. */
export function findKey(db: Database, name: string): KeyVersion | undefined {
  return one(db, FIND_KEY, name);
}

export function findMaterial(db: Database, name: string, materialId: string): KeyVersion | undefined {
  return one(db, `${SELECT_VERSIONS} AND material_id = ?`, name, materialId);
}

export function insertKeyVersion(db: Database, key: KeyVersion): void {
  run(
    db,
    `INSERT INTO key_versions (name, version, material_id, material, exportable)
     VALUES (@name, @version, @materialId, @material, @exportable)`,
    key,
  );
}

export function latestKeyVersion(db: Database, name: string): number {
  return scalar(db, 'SELECT coalesce(max(version), 0) FROM key_versions WHERE name = ?', name);
}

/** Adds a version to a key, new or not, and makes it the one that encrypts. */
export function addKeyVersion(
  db: Database,
  name: string,
  version: number,
  exportable: number,
  material = randomKey(),
): void {
  run(
    db,
    'INSERT INTO keys (name, version) VALUES (?, ?) ON CONFLICT DO UPDATE SET version = excluded.version',
    name,
    version,
  );
  insertKeyVersion(db, { name, version, materialId: randomId(), material, exportable });
  run(db, 'DELETE FROM spent_keys WHERE name = ?', name);
}

/** Whether its current version is older than the box's key, so that someone who has lost access may know it. */
export function isSpentKey(db: Database, name: string): boolean {
  return one(db, 'SELECT 1 FROM spent_keys WHERE name = ?', name) !== undefined;
}
