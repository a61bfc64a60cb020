// The versions of named keys.
import { randomId, randomKey, type SecretKey } from '../../core/crypto/secrets.js';
import { notFound } from '../../errors.js';
import type { Database } from '../../sqlite/addon.js';
import { all, one, run, scalar } from '../../sqlite/statements.js';
import type { KeyType, Material } from './key-types.js';

export interface KeyVersion {
  name: string;
  version: number;
  /** A ciphertext names its key by this id, since a restore may renumber versions, or merge two keys of one name. */
  materialId: string;
  material: SecretKey;
  exportable: number;
  type: KeyType;
}

export const KEY_VERSION_COLUMNS = 'name, version, material_id AS materialId, material, exportable, type';

export const SELECT_CURRENT = `SELECT ${KEY_VERSION_COLUMNS} FROM keys JOIN key_versions USING (name, version)`;
export const SELECT_VERSIONS = `SELECT ${KEY_VERSION_COLUMNS} FROM key_versions WHERE name = ?`;
const FIND_KEY = `${SELECT_CURRENT} WHERE name = ?`;

/** The version that encrypts. */
export function findKey(db: Database, name: string): KeyVersion | undefined {
  return one(db, FIND_KEY, name);
}

export function findVersion(db: Database, name: string, version: number): KeyVersion | undefined {
  return one(db, `${SELECT_VERSIONS} AND version = ?`, name, version);
}

/** Without a version, the current one. Throws `not_found`. */
export function readKey(db: Database, name: string, version?: number): KeyVersion {
  const key = version ? findVersion(db, name, version) : findKey(db, name);
  if (!key) throw notFound(version ? 'key or version' : 'key');
  return key;
}

export function namesOfSigningKeys(db: Database): string[] {
  const select = "SELECT DISTINCT name FROM key_versions WHERE type <> 'aes256-gcm' ORDER BY name";
  return all<{ name: string }>(db, select).map(({ name }) => name);
}

export function findMaterial(db: Database, name: string, materialId: string): KeyVersion | undefined {
  return one(db, `${SELECT_VERSIONS} AND material_id = ?`, name, materialId);
}

export function insertKeyVersion(db: Database, key: KeyVersion): void {
  run(
    db,
    `INSERT INTO key_versions (name, version, material_id, material, exportable, type)
     VALUES (@name, @version, @materialId, @material, @exportable, @type)`,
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
  { type, bytes }: Material = { type: 'aes256-gcm', bytes: randomKey() },
): void {
  run(
    db,
    'INSERT INTO keys (name, version) VALUES (?, ?) ON CONFLICT DO UPDATE SET version = excluded.version',
    name,
    version,
  );
  insertKeyVersion(db, { name, version, materialId: randomId(), material: bytes as SecretKey, exportable, type });
  run(db, 'DELETE FROM spent_keys WHERE name = ?', name);
}

/**
 * True if a key that encrypts and is not exportable has gained no version since the box last rotated. Someone who has
 * lost access may know it, so it needs a new version before it encrypts again.
 */
export function isSpentKey(db: Database, name: string): boolean {
  return one(db, 'SELECT 1 FROM spent_keys WHERE name = ?', name) !== undefined;
}
