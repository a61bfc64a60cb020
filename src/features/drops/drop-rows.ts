// What the catalog says of drops. A drop's row in `sessions` gives it a file, an expiry and an account, and no box.
import type { Selectable, SelectQueryBuilder } from 'kysely';
import { z } from 'zod';
import { endAccess } from '../../core/access.js';
import { isoTime, timeSchema } from '../../shapes.js';
import type { Catalog, Tables } from '../../store/catalog.js';
import type { RowLock } from '../../store/store.js';

export const dropStateSchema = z.object({ expiresAt: timeSchema, viewsLeft: z.int() });
export type DropState = z.infer<typeof dropStateSchema>;

export type DropRow = Selectable<Tables['drops']> & Pick<Tables['sessions'], 'created_at' | 'expires_at'>;

export function liveDrops(catalog: Catalog, now: number): SelectQueryBuilder<Tables, 'drops' | 'sessions', DropRow> {
  return catalog
    .selectFrom('drops')
    .innerJoin('sessions', 'sessions.id', 'drops.id')
    .selectAll('drops')
    .select(['created_at', 'expires_at'])
    .where('expires_at', '>', now);
}

export function stateOf({ expires_at, views_left }: Pick<DropRow, 'expires_at' | 'views_left'>): DropState {
  return { expiresAt: isoTime(expires_at), viewsLeft: views_left };
}

/** Inside a transaction. The store then deletes the drop's file. */
export function endDrop(catalog: Catalog, lockRows: RowLock, id: string, now: number): Promise<void> {
  return endAccess(catalog, lockRows, [{ box_id: null, id }], { reason: 'revoked', by: id, at: now });
}

/** Inside a transaction: takes one view, and with the last one ends the drop. Returns how many are left, if there was one. */
export async function takeView(
  catalog: Catalog,
  lockRows: RowLock,
  id: string,
  now: number,
): Promise<number | undefined> {
  // This update changes nothing, but locks the row in `sessions`. Whoever ends a drop locks that row first, so locking
  // the one in `drops` first could deadlock with them.
  const session = catalog.updateTable('sessions').set({ kind: 'drop' }).where('id', '=', id);
  if (!(await session.where('expires_at', '>', now).returning('id').executeTakeFirst())) return undefined;
  const counted = await catalog
    .updateTable('drops')
    .set((eb) => ({ views_left: eb('views_left', '-', 1) }))
    .where('id', '=', id)
    .where('views_left', '>', 0)
    .returning('views_left')
    .executeTakeFirst();
  if (counted?.views_left === 0) await endDrop(catalog, lockRows, id, now);
  return counted?.views_left;
}
