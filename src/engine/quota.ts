// An account pays for its keychain, and for the spaces that it has made or taken over (see payers.ts): their databases,
// files and backups.
import type { Config } from '../config.js';
import { KeyloftError } from '../errors.js';
import type { Database } from '../sqlite/addon.js';
import { PAGE_BYTES } from '../sqlite/pragmas.js';
import { remembered, scalar } from '../sqlite/statements.js';
import { type Catalog, type Usage, usageQuery } from '../store/catalog.js';

/** The catalog's record of a box's size lags by up to this much, which spares most writes a second sync. */
export const SIZE_SLACK_BYTES = 256 * 1024;

export function quotaExceeded(payerId?: string | null): KeyloftError {
  return new KeyloftError(
    'quota_exceeded',
    payerId === null
      ? 'nobody pays for this space, so it cannot grow; a member must accept it first'
      : "this would pass the account's storage limit; delete files or backups first",
  );
}

export function usedBytes(db: Database): number {
  return (scalar(db, 'PRAGMA page_count') - scalar(db, 'PRAGMA freelist_count')) * PAGE_BYTES;
}

export async function usageAround(catalog: Catalog, boxId: string, newPayerId?: string): Promise<Usage> {
  const usage = await usageQuery(catalog, boxId, newPayerId).executeTakeFirst();
  return usage ?? { payerId: null, quotaBytes: null, besides: 0, recorded: 0 };
}

/** As `usedBytes`, for an open box between its commits. */
export function sizeNow(db: Database): number {
  return remembered(db, 'size', () => usedBytes(db));
}

export interface Quota {
  payerId: string | null;
  /** The bytes that the payer may still store. */
  room: number;
  /** The size that the catalog has on record for the box's database. */
  recorded: number;
}

export function quotaOf({ payerId, quotaBytes, besides, recorded }: Usage, db: Database, config: Config): Quota {
  // A space that nobody pays for cannot grow.
  const limit = payerId === null ? 0 : (quotaBytes ?? config.maxAccountBytes);
  return { payerId, recorded, room: limit - besides - sizeNow(db) };
}

/** The uploads that this process has under way. They are on the disk already, so together they must fit the quota. */
export class Uploads {
  /** By payer. `bytes` counts on past the end of an upload that was kept, since the others measured their room before it. */
  readonly #payers = new Map<string, { count: number; bytes: number; keptBytes: number }>();

  /** Begins an upload that has this much room. Tell it each piece before storing that, and `end` it in any case. */
  begin(payerId: string, room: number): { add(bytes: number): void; end(isKept: boolean): void } {
    const payer = this.#payers.get(payerId) ?? { count: 0, bytes: 0, keptBytes: 0 };
    this.#payers.set(payerId, payer);
    payer.count++;
    const keptBefore = payer.keptBytes;
    let own = 0;
    return {
      add(bytes) {
        own += bytes;
        payer.bytes += bytes;
        if (payer.bytes - keptBefore <= room) return;
        // This upload is over, and its room goes to the others at once, so that they do not all fail together.
        payer.bytes -= own;
        own = 0;
        throw quotaExceeded();
      },
      end: (isKept) => {
        if (isKept) payer.keptBytes += own;
        else payer.bytes -= own;
        if (--payer.count === 0) this.#payers.delete(payerId);
      },
    };
  }
}
