// What can be set for one item apart from its value. The settings bind every way of writing it.
import { z } from 'zod';
import { invalidRequest } from '../../errors.js';
import { isObject } from '../../formats/json.js';
import { hasLength, textOf } from '../../shapes.js';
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

export const noteShape = {
  note: textOf(1, 2000).optional().describe('No secret: reading it is not recorded'),
  changeEveryDays: z.int().min(1).max(36_500).optional(),
};
export const itemSettingsSchema = z.strictObject({
  ...noteShape,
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
export type WriteRules = Pick<ItemSettings, 'keptVersions' | 'needsCondition'>;
export type StoredSettings = ItemSettings & { createdAt: number; updatedAt: number };

export const DEFAULT_SETTINGS: ItemSettings = { keptVersions: 0, needsCondition: false, metadata: null };

/** For a write that does not name the version it replaces. Throws if the item is set to refuse those. */
export function checkUnconditional(name: string, { needsCondition }: WriteRules): void {
  const cure = "send If-Match, or Vault's check-and-set parameter, cas";
  if (needsCondition)
    throw invalidRequest(name, `is set to take only writes that name the version they replace; ${cure}`);
}

interface Row extends Pick<StoredSettings, 'createdAt' | 'updatedAt' | 'keptVersions'> {
  needs: number;
  json: string | null;
  note: string | null;
  days: number | null;
}

export function findSettings(db: Database, name: string): StoredSettings | undefined {
  const select = `SELECT created_at AS createdAt, updated_at AS updatedAt, kept_versions AS keptVersions, needs_condition AS needs,
    metadata AS json, note, change_every_days AS days FROM item_settings WHERE name = ?`;
  const row = one<Row>(db, select, name);
  if (!row) return undefined;
  const { needs, json, note, days, ...rest } = row;
  const notes = { ...(note && { note }), ...(days && { changeEveryDays: days }) };
  return { ...rest, needsCondition: needs === 1, metadata: json === null ? null : JSON.parse(json), ...notes };
}

export function putSettings(db: Database, name: string, settings: StoredSettings): void {
  const {
    createdAt,
    updatedAt,
    keptVersions,
    needsCondition,
    metadata,
    note = null,
    changeEveryDays = null,
  } = settings;
  run(
    db,
    `INSERT OR REPLACE INTO item_settings (name, created_at, updated_at, kept_versions, needs_condition, metadata, note, change_every_days)
     VALUES (?, ?, ?, ?, ?, ?, ?, ?)`,
    ...[
      name,
      createdAt,
      updatedAt,
      keptVersions,
      Number(needsCondition),
      metadata && JSON.stringify(metadata),
      note,
      changeEveryDays,
    ],
  );
}

/** No item has this name. The settings stored under it are the box's defaults; see `bindingSettings`. */
export const ALL_ITEMS = '';

/** What binds a write: an item's own settings, or the box's where those ask for more. */
export function bindingSettings(db: Database, name: string): WriteRules {
  const select =
    "SELECT max(kept_versions) AS kept, max(needs_condition) AS needs FROM main.item_settings WHERE name IN (?, '')";
  const { kept, needs } = one<{ kept: number | null; needs: number | null }>(db, select, name) ?? {};
  return { keptVersions: kept ?? 0, needsCondition: needs === 1 };
}
