// An account pays for its keychain and the spaces that it made: their databases, files and backups.
import { sql } from 'kysely';
import { type Database, PAGE_BYTES } from '../crypto/sqlcipher.js';
import { KeyloftError } from '../errors.js';
import type { Catalog } from '../store/catalog.js';
import { scalar } from './statements.js';

/** The catalog's record of a box's size lags by up to this much, which spares most writes a second sync. */
export const SIZE_SLACK_BYTES = 256 * 1024;

export function quotaExceeded(): KeyloftError {
  return new KeyloftError(
    'quota_exceeded',
    "this would pass the account's storage limit; delete files or backups first",
  );
}

export function usedBytes(db: Database): number {
  return (scalar(db, 'PRAGMA page_count') - scalar(db, 'PRAGMA freelist_count')) * PAGE_BYTES;
}

/** What the payer of a box stores besides that box's database, and the size on record for that database. */
export async function usageAround(catalog: Catalog, boxId: string): Promise<{ besides: number; recorded: number }> {
  const { rows } = await sql<{ besides: number; recorded: number }>`
    SELECT size AS recorded, blob_bytes + (
      SELECT CAST(coalesce(sum(size + blob_bytes), 0) AS BIGINT) FROM boxes AS other
      WHERE other.payer_id = boxes.payer_id AND other.id <> boxes.id
    ) AS besides FROM boxes WHERE id = ${boxId}`.execute(catalog);
  return rows[0] ?? { besides: 0, recorded: 0 };
}

export async function recordSize(catalog: Catalog, boxId: string, size: number): Promise<void> {
  await catalog.updateTable('boxes').set({ size }).where('id', '=', boxId).execute();
}
