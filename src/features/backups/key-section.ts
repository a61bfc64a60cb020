import { z } from 'zod';
import type { Writing } from '../../core/command.js';
import { KEY_BYTES, type SecretKey } from '../../core/crypto/secrets.js';
import { isoTime, nameSchema } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { all, each, run } from '../../sqlite/statements.js';
import {
  findKeySettings,
  keySettingsSchema,
  keyTimeOf,
  noteKeyTime,
  putKeySettings,
  settingsOfKey,
} from '../keys/key-settings.js';
import { hasPublicHalf, KEY_TYPES, type KeyType, privateKeyOf, typeOfKey } from '../keys/key-types.js';
import {
  findKey,
  findMaterial,
  insertKeyVersion,
  KEY_VERSION_COLUMNS,
  type KeyVersion,
  latestKeyVersion,
} from '../keys/key-versions.js';
import { firstVersion } from '../preconditions.js';
import type { Restored, RestoreMode, Section } from '../section.js';
import { versionSchema } from './item-section.js';

function isOfType(bytes: Buffer, type: KeyType): boolean {
  try {
    return hasPublicHalf(type) ? typeOfKey(privateKeyOf(bytes)) === type : bytes.length === KEY_BYTES;
  } catch {
    return false;
  }
}

const keyVersionSchema = z.object({
  version: versionSchema,
  materialId: z.string().regex(/^[0-9a-f]{32}$/),
  key: z.base64(),
  exportable: z.boolean(),
  createdAt: z.iso.datetime().optional(),
});
const rowSchema = z
  .object({
    name: nameSchema,
    type: z.enum(KEY_TYPES).optional(),
    version: versionSchema,
    versions: z.array(keyVersionSchema),
    settings: z.object(keySettingsSchema.shape).optional(),
  })
  .refine(({ version, versions }) => versions.some((kept) => kept.version === version))
  .refine(({ type = 'aes256-gcm', versions }) =>
    versions.every(({ key }) => isOfType(Buffer.from(key, 'base64'), type)),
  );
type Row = z.infer<typeof rowSchema>;

/**
 * Adds the material that the box lacks. Each version keeps its number, unless that is below `floor` or already taken.
 */
function addMaterial(db: Database, { name, versions, type = 'aes256-gcm' }: Row, floor: number): number {
  const lacking = versions.filter(({ materialId }) => !findMaterial(db, name, materialId));
  let next = floor;
  for (const { version: wanted, materialId, key, exportable, createdAt } of lacking) {
    const version = Math.max(wanted, next);
    const material = Buffer.from(key, 'base64') as Uint8Array as SecretKey;
    insertKeyVersion(db, { name, version, materialId, material, exportable: Number(exportable), type });
    if (createdAt) noteKeyTime(db, name, version, Date.parse(createdAt));
    next = version + 1;
  }
  return lacking.length;
}

/** The versions may have new numbers here, so the oldest that decrypts is found by its material. */
function addSettings(db: Database, { name, versions, settings }: Row): void {
  if (!settings) return;
  const oldest = settings.oldestDecrypting > 0 && versions.find(({ version }) => version >= settings.oldestDecrypting);
  const oldestDecrypting = (oldest && findMaterial(db, name, oldest.materialId)?.version) || 0;
  const shift = latestKeyVersion(db, name) - Math.max(...versions.map(({ version }) => version));
  const [oldestSigning, oldestKept] = [settings.oldestSigning, settings.oldestKept].map(
    (version) => version && version + shift,
  );
  putKeySettings(db, name, { ...settings, oldestDecrypting, oldestSigning, oldestKept });
}

/**
 * A key that is here already keeps its settings. Two keys that share a name both keep their material, so that all
 * ciphertext decrypts. Material that the backup's key had retired stays out, since under a new number it would decrypt
 * again.
 */
function restore({ db }: Writing, row: Row, mode: RestoreMode): Restored {
  const { name, versions } = row;
  const existing = findKey(db, name);
  const firstShared = versions.find(({ materialId }) => findMaterial(db, name, materialId));
  const isRelated = firstShared !== undefined;
  const own = settingsOfKey(db, name);
  // Keys that sign are never mixed: another key's versions would verify as this one's, and a certificate authority's
  // would sign as a plain key's.
  const signs = row.type !== undefined || (existing && existing.type !== 'aes256-gcm');
  if (existing && signs && (!isRelated || existing.type !== row.type || !own.ssh !== !row.settings?.ssh))
    return 'conflict';
  // With no version in common, the backup's may be the very ones that were trimmed here.
  if (own.oldestKept && !isRelated) return 'conflict';
  if (!existing) run(db, 'INSERT INTO keys (name, version) VALUES (?, 0)', name);
  // What has been trimmed here stays out. The two may number their versions differently.
  const kept = own.oldestKept ? firstShared?.version : 0;
  const oldest = existing ? Math.max(row.settings?.oldestDecrypting ?? 0, kept ?? 0) : 0;
  const wanted = { ...row, versions: versions.filter(({ version }) => version >= Math.min(oldest, row.version)) };
  const added = addMaterial(db, wanted, existing ? latestKeyVersion(db, name) + 1 : firstVersion(db, 'key', name));
  if (!existing) addSettings(db, row);

  const currentId = versions.find(({ version }) => version === row.version)?.materialId ?? '';
  const current = findMaterial(db, name, currentId) as KeyVersion;
  // Versions only grow, and `exportable` is fixed for life.
  const mayLead =
    !existing ||
    (mode === 'replace' && current.version > existing.version && current.exportable === existing.exportable);
  if (mayLead) run(db, 'UPDATE keys SET version = ? WHERE name = ?', current.version, name);
  if (!mayLead && !isRelated) return 'conflict';
  return mayLead || added > 0 ? 'restored' : 'unchanged';
}

export const keySection: Section<Row> = {
  name: 'keys',
  rowSchema,
  *dump(db) {
    for (const { name, version } of each<{ name: string; version: number }>(
      db,
      'SELECT name, version FROM keys ORDER BY name',
    )) {
      const kept = all<KeyVersion>(
        db,
        `SELECT ${KEY_VERSION_COLUMNS} FROM key_versions WHERE name = ? ORDER BY version`,
        name,
      );
      const timeOf = (version: number): string | undefined => {
        const ms = keyTimeOf(db, name, version);
        return ms === undefined ? undefined : isoTime(ms);
      };
      const versions = kept.map(({ version, materialId, material, exportable }) => ({
        version,
        createdAt: timeOf(version),
        materialId,
        key: Buffer.from(material).toString('base64'),
        exportable: exportable === 1,
      }));
      const type = kept[0]?.type === 'aes256-gcm' ? undefined : kept[0]?.type;
      yield { name, type, version, versions, settings: findKeySettings(db, name) };
    }
  },
  clear() {},
  restore,
  secretsIn: ({ versions }) => versions.map(({ key }) => ({ kind: 'key', content: key })),
  nameOf: ({ name }) => name,
};
