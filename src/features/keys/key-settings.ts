// What can be set for one named key apart from its material. The settings bind every way of using it.
import { z } from 'zod';
import { textOf, usernameSchema } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { all, one, run, scalar } from '../../sqlite/statements.js';

export const principalsSchema = z
  .array(textOf(1, 255).regex(/^[^\s,\p{Cc}]+$/u, 'must have no space or comma'))
  .max(100);
const authoritySchema = z
  .strictObject({
    principals: principalsSchema.describe('For all who may sign'),
    members: z.record(usernameSchema, principalsSchema).optional().describe('More for some, by username'),
    maxTtlSeconds: z
      .int()
      .min(1)
      .max(366 * 86_400)
      .optional()
      .describe('An hour by default'),
  })
  .refine((terms) => JSON.stringify(terms).length <= 16 * 1024, 'must be at most 16 KiB as JSON');
export type Authority = z.infer<typeof authoritySchema>;

export const keySettingsSchema = z.strictObject({
  /** Whether deleting the key is refused. */
  isProtected: z.boolean(),
  /** Whether encrypting without a context is refused. It is fixed for the key's life. */
  needsContext: z.boolean(),
  /** Ciphertext or a signature from a version before this one is refused. 0 refuses none. */
  oldestDecrypting: z.int().min(0),
  /** No version before `oldestSigning` signs, and those before `oldestKept` have been erased. */
  oldestSigning: z.int().min(0).optional(),
  oldestKept: z.int().min(0).optional(),
  signers: z.enum(['reader', 'writer']).optional().describe('The least role that may sign; `writer` by default'),
  ssh: authoritySchema
    .optional()
    .describe('Makes it an SSH certificate authority, which signs nothing else. For admins'),
  /**
   * Each folded username in `ssh.members`, with the id of the account that had it when it was set. Someone who later
   * takes a deleted account's name thus does not get its principals.
   */
  memberIds: z.array(z.tuple([z.string(), z.string()])).optional(),
});
export type KeySettings = z.infer<typeof keySettingsSchema>;

export const DEFAULT_KEY_SETTINGS: KeySettings = { isProtected: false, needsContext: false, oldestDecrypting: 0 };

export function findKeySettings(db: Database, name: string): KeySettings | undefined {
  const row = one<{ is_protected: number; needs_context: number; oldest_decrypting: number; terms: string | null }>(
    db,
    'SELECT is_protected, needs_context, oldest_decrypting, terms FROM key_settings WHERE name = ?',
    name,
  );
  return (
    row && {
      isProtected: row.is_protected === 1,
      needsContext: row.needs_context === 1,
      oldestDecrypting: row.oldest_decrypting,
      ...JSON.parse(row.terms ?? '{}'),
    }
  );
}

export function settingsOfKey(db: Database, name: string): KeySettings {
  return findKeySettings(db, name) ?? DEFAULT_KEY_SETTINGS;
}

export function putKeySettings(db: Database, name: string, settings: KeySettings): void {
  const { isProtected, needsContext, oldestDecrypting, ...terms } = settings;
  run(
    db,
    'INSERT OR REPLACE INTO key_settings (name, is_protected, needs_context, oldest_decrypting, terms) VALUES (?, ?, ?, ?, ?)',
    ...[name, Number(isProtected), Number(needsContext), oldestDecrypting, JSON.stringify(terms)],
  );
}

export function noteKeyTime(db: Database, name: string, version: number, createdAt: number): void {
  run(db, 'INSERT INTO key_times (name, version, created_at) VALUES (?, ?, ?)', name, version, createdAt);
}

export function keyTimeOf(db: Database, name: string, version: number): number | undefined {
  const select = 'SELECT created_at FROM key_times WHERE name = ? AND version = ?';
  return one<{ created_at: number }>(db, select, name, version)?.created_at;
}

/**
 * Each version with its time, oldest first. One that an earlier release made may have no stored time. It gets that of
 * the version before it, or of the box, so that a key never looks younger than it is.
 */
export function keyTimesOf(db: Database, name: string): { version: number; createdAt: number }[] {
  const rows = all<{ version: number; created_at: number | null }>(
    db,
    'SELECT version, created_at FROM key_versions LEFT JOIN key_times USING (name, version) WHERE name = ? ORDER BY version',
    name,
  );
  let createdAt = scalar(db, 'SELECT created_at FROM box');
  return rows.map(({ version, created_at }) => ({ version, createdAt: (createdAt = created_at ?? createdAt) }));
}
