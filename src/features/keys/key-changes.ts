// Making, importing, rotating, trimming and deleting keys.
import { timingSafeEqual } from 'node:crypto';
import { z } from 'zod';
import { command, type Writing } from '../../core/command.js';
import { KEY_BYTES } from '../../core/crypto/secrets.js';
import type { Value } from '../../core/fingerprints.js';
import { requireRole } from '../../core/holders.js';
import { invalidRequest, KeyloftError } from '../../errors.js';
import { base64Schema, checkNewName } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { all, run } from '../../sqlite/statements.js';
import { checkPrecondition, firstVersion, type Precondition, retireVersion } from '../preconditions.js';
import { memberIdsFor } from './certificates.js';
import { type KeySettings, keySettingsSchema, noteKeyTime, putKeySettings, settingsOfKey } from './key-settings.js';
import { hasPublicHalf, KEY_TYPES, type KeyType, type Material } from './key-types.js';
import { addKeyVersion, findKey, type KeyVersion, latestKeyVersion, readKey, SELECT_VERSIONS } from './key-versions.js';

const { signers, ssh } = keySettingsSchema.shape;
const signingShape = { signers, ssh };
export const keyInfoSchema = z.object({
  name: z.string(),
  version: z.int(),
  exportable: z.boolean(),
  type: z.enum(KEY_TYPES).optional().describe('Left out for `aes256-gcm`'),
  ...signingShape,
});
export const newKeySchema = z.strictObject({
  type: z.enum(KEY_TYPES).optional().describe('`aes256-gcm` by default. The others sign'),
  exportable: z
    .boolean()
    .optional()
    .describe('Fixed for life. By default true only in a keychain, for a key that encrypts'),
  key: base64Schema
    .refine((text) => Buffer.byteLength(text, 'base64') === KEY_BYTES, `must be ${KEY_BYTES} bytes`)
    .optional()
    .describe('A 256-bit key to import, in place of a random one'),
  privateKey: z
    .string()
    .max(32 * 1024)
    .optional()
    .describe("One to import, in PEM or OpenSSH's format"),
  passphrase: z.string().max(1024).optional().meta({ format: 'password' }),
  ...signingShape,
});
export const keyChangeSchema = keySettingsSchema
  .omit({ needsContext: true, oldestKept: true, memberIds: true })
  .partial();

export type KeyInfo = z.infer<typeof keyInfoSchema>;
export type KeyChange = z.output<typeof keyChangeSchema>;
export type Named = Precondition & { name: string };

export function infoOf(db: Database, { name, version, exportable, type }: KeyVersion): KeyInfo {
  const info = { name, version, exportable: exportable === 1 };
  if (type === 'aes256-gcm') return info;
  const { signers = 'writer', ssh } = settingsOfKey(db, name);
  return { ...info, type, signers, ...(ssh && { ssh }) };
}

export function valueOfKey({ name, version, material }: KeyVersion): Value {
  return { kind: 'key', name, version, content: Buffer.from(material).toString('base64') };
}

function addVersion(
  box: Writing,
  name: string,
  version: number,
  exportable: boolean,
  material: Material,
  isImported = false,
): void {
  const { db } = box;
  box.claim(material.bytes.length);
  addKeyVersion(db, name, version, Number(exportable), material);
  noteKeyTime(db, name, version, box.now);
  if (exportable || isImported) box.keep(valueOfKey(readKey(db, name, version)), { isKnown: false });
}

/** Throws `not_found`, or `forbidden` for a certificate authority, which only an admin changes. */
function toChange({ db, role }: Writing, { name, ...condition }: Named): KeyVersion & KeySettings {
  checkPrecondition(condition, findKey(db, name)?.version);
  const key = { ...readKey(db, name), ...settingsOfKey(db, name) };
  if (key.ssh) requireRole(role, 'admin');
  return key;
}

/**
 * Checks and stores settings. A key is a certificate authority from its creation or never, since it must never have
 * signed anything else.
 */
function settle(box: Writing, key: KeyVersion, change: Partial<KeySettings>, isNew = false): void {
  const before = settingsOfKey(box.db, key.name);
  const after = { ...before, ...Object.fromEntries(Object.entries(change).filter(([, value]) => value !== undefined)) };
  if (after.ssh) requireRole(box.role, 'admin');
  if (after.ssh && !(isNew ? hasPublicHalf(key.type) && !key.exportable : before.ssh))
    throw invalidRequest('ssh', 'is for a new key that has a public half, and is not exportable');
  if (after.needsContext && key.type !== 'aes256-gcm')
    throw invalidRequest('derived', 'is only for a key that encrypts');
  for (const field of ['oldestDecrypting', 'oldestSigning'] as const) {
    const oldest = change[field] ?? 0;
    if (oldest > key.version)
      throw invalidRequest(field, `the key's newest version is ${key.version}; give at most that`);
    if (change[field] !== undefined && oldest < (before.oldestKept ?? 0))
      throw invalidRequest(field, `the versions before ${before.oldestKept} have been erased; give at least that`);
  }
  if (change.ssh) after.memberIds = memberIdsFor(box.db, change.ssh, before);
  if (JSON.stringify(after) === JSON.stringify(before)) return;
  if (change.ssh) box.claim(JSON.stringify(change.ssh).length);
  putKeySettings(box.db, key.name, after);
  if (!isNew) box.audit('key.configure', key.name);
}

function findByBytes(db: Database, name: string, bytes: Uint8Array): KeyVersion | undefined {
  return all<KeyVersion>(db, SELECT_VERSIONS, name).find(
    ({ material }) => material.length === bytes.length && timingSafeEqual(material, bytes),
  );
}

interface NewKey extends Named {
  material: Material;
  isImported: boolean;
  /** Only what the caller gave explicitly, without defaults. */
  asked: { type?: KeyType | undefined; exportable?: boolean | undefined };
  settings: Partial<KeySettings>;
  /** A key that is there already stays as it is, whatever was asked for. */
  isIfAbsent?: boolean;
}

function checkRepeat(db: Database, key: KeyVersion, { material, isImported, asked }: NewKey): void {
  const taken = (cause: string): Error => new KeyloftError('already_exists', `a key of this name ${cause}`);
  if (isImported && !findByBytes(db, key.name, material.bytes)) throw taken('has other material; choose another name');
  if (key.type !== (asked.type ?? key.type)) throw taken(`is of the type ${key.type}; choose another name`);
  if (asked.exportable === !key.exportable) throw taken('exists, and `exportable` is fixed for its life');
}

export const putKey = command({
  name: 'key.put',
  needs: 'writer',
  touches: 'name',
  write(box, order: NewKey) {
    const { db } = box;
    const { name, material, isImported, settings, isIfAbsent } = order;
    const existing = findKey(db, name);
    checkPrecondition(order, existing?.version);
    if (!existing) {
      checkNewName(name);
      const { exportable = box.kind === 'keychain' && material.type === 'aes256-gcm' } = order.asked;
      addVersion(box, name, firstVersion(db, 'key', name), exportable, material, isImported);
      box.audit(isImported ? 'key.import' : 'key.create', name);
    } else if (!isIfAbsent) checkRepeat(db, existing, order);
    if (!existing || !isIfAbsent) settle(box, readKey(db, name), settings, !existing);
    const imported = isImported && findByBytes(db, name, material.bytes);
    if (imported) box.reveal(valueOfKey(imported));
    return { key: infoOf(db, readKey(db, name)), created: !existing };
  },
});

/** Lifting a key's protection claims nothing of the quota, since it is a step towards making room. */
export const configureKey = command({
  name: 'key.configure',
  needs: 'writer',
  touches: 'name',
  write: (box, { name, ...change }: KeyChange & { name: string }) => settle(box, toChange(box, { name }), change),
});

/** If `material` is not of the key's type, nothing changes. It returns that type, so that the caller can try again. */
export const rotateKey = command({
  name: 'key.rotate',
  needs: 'writer',
  touches: 'name',
  write(box, { material, ...named }: Named & { material: Material }): { version: number } | { type: KeyType } {
    const { name, exportable, type } = toChange(box, named);
    if (material.type !== type) return { type };
    const version = latestKeyVersion(box.db, name) + 1;
    addVersion(box, name, version, exportable === 1, material);
    box.audit('key.rotate', name, version);
    return { version };
  },
});

export const trimKey = command({
  name: 'key.trim',
  needs: 'writer',
  touches: 'name',
  write(box, { name, oldestKept }: { name: string; oldestKept: number }) {
    const { oldestDecrypting, oldestKept: before = 0 } = toChange(box, { name });
    if (oldestKept > Math.max(oldestDecrypting, 1) || oldestKept < before)
      throw invalidRequest(
        'oldestKept',
        `must be from ${before} to the oldest version in use, which is ${oldestDecrypting || 1}`,
      );
    for (const table of ['key_versions', 'key_times'])
      run(box.db, `DELETE FROM ${table} WHERE name = ? AND version < ?`, name, oldestKept);
    putKeySettings(box.db, name, { ...settingsOfKey(box.db, name), oldestKept });
    box.release({ kind: 'key', name });
    box.audit('key.trim', name, oldestKept);
  },
});

export const deleteKey = command({
  name: 'key.delete',
  needs: 'writer',
  touches: 'name',
  write(box, named: Named) {
    const { db } = box;
    const { name, isProtected } = toChange(box, named);
    if (isProtected) {
      const cure = "`vault write transit/keys/NAME/config deletion_allowed=true`, or the library's `keys.configure`";
      throw new KeyloftError('conflict', `deletion is not allowed for this key; allow it first with ${cure}`);
    }
    retireVersion(db, 'key', name, latestKeyVersion(db, name));
    run(db, 'DELETE FROM keys WHERE name = ?', name);
    box.release({ kind: 'key', name });
    box.audit('key.delete', name);
  },
});
