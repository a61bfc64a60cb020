// What can be set for one item apart from its value. The settings bind every way of writing it.
import { z } from 'zod';
import { invalidRequest } from '../../errors.js';
import { isObject } from '../../formats/json.js';
import { hasLength } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { one, run } from '../../sqlite/statements.js';

/** All the versions of an item are moved and backed up together, so this also bounds how long that takes. */
export const KEPT_VALUES = 10;
const MAX_METADATA_FIELDS = 64;

export type Metadata = Record<string, string>;

function isMetadata(given: unknown): boolean {
  const fields = isObject(given) ? Object.entries(given) : undefined;
  const fits = ([name, text]: [string, unknown]): boolean =>
    hasLength(name, 1, 128) && typeof text === 'string' && hasLength(text, 0, 512);
  return fields !== undefined && fields.length <= MAX_METADATA_FIELDS && fields.every(fits);
}

export const itemSettingsSchema = z.strictObject({
  /** How many versions are kept, from the next write on. 0 stands for the default. */
  keptVersions: z.int().min(0).max(KEPT_VALUES, `at most ${KEPT_VALUES} versions of an item can be kept`),
  /** Whether a write must name the version that it replaces. */
  needsCondition: z.boolean(),
  /** Notes about the item, which are no secret: reading them is not recorded. */
  metadata: z
    .custom<Metadata>(
      isMetadata,
      `give at most ${MAX_METADATA_FIELDS} texts of up to 512 characters, under names of up to 128`,
    )
    .nullable(),
});
export type ItemSettings = z.infer<typeof itemSettingsSchema>;
export type StoredSettings = ItemSettings & { createdAt: number; updatedAt: number };

export const DEFAULT_SETTINGS: ItemSettings = { keptVersions: 0, needsCondition: false, metadata: null };

/** For a write that does not name the version it replaces. Throws if the item is set to refuse those. */
export function checkUnconditional(name: string, { needsCondition }: ItemSettings): void {
  const cure = "send If-Match, or Vault's check-and-set parameter, cas";
  if (needsCondition)
    throw invalidRequest(name, `is set to take only writes that name the version they replace; ${cure}`);
}

export function findSettings(db: Database, name: string): StoredSettings | undefined {
  const row = one<Omit<StoredSettings, 'needsCondition' | 'metadata'> & { needs: number; json: string | null }>(
    db,
    `SELECT created_at AS createdAt, updated_at AS updatedAt, kept_versions AS keptVersions, needs_condition AS needs,
     metadata AS json FROM item_settings WHERE name = ?`,
    name,
  );
  if (!row) return undefined;
  const { needs, json, ...rest } = row;
  return { ...rest, needsCondition: needs === 1, metadata: json === null ? null : JSON.parse(json) };
}

export function putSettings(db: Database, name: string, settings: StoredSettings): void {
  const { createdAt, updatedAt, keptVersions, needsCondition, metadata } = settings;
  run(
    db,
    `INSERT OR REPLACE INTO item_settings (name, created_at, updated_at, kept_versions, needs_condition, metadata)
     VALUES (?, ?, ?, ?, ?, ?)`,
    ...[name, createdAt, updatedAt, keptVersions, Number(needsCondition), metadata && JSON.stringify(metadata)],
  );
}
