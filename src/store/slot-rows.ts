// Storing slots, and when a box is due. Only the core calls these.
import { KeyloftError } from '../errors.js';
import { batchesOf, type Catalog, type SlotRow } from './catalog.js';

/** Throws `already_exists` for a passkey that has a slot in another keychain. */
export async function putSlots(catalog: Catalog, boxId: string, slots: readonly SlotRow[]): Promise<void> {
  for (const batch of batchesOf(slots)) {
    const ids = batch.map(({ holder_id }) => holder_id);
    await catalog.deleteFrom('slots').where('box_id', '=', boxId).where('holder_id', 'in', ids).execute();
    const insert = catalog.insertInto('slots').values(batch).returning('holder_id');
    if ((await insert.onConflict((conflict) => conflict.doNothing()).execute()).length < batch.length)
      throw new KeyloftError('already_exists', 'this passkey has been added already; make a new one');
  }
}

/** Makes boxes rotate before their first write from `at` on, unless they are due sooner. */
export async function markDue(catalog: Catalog, boxIds: readonly string[], at = 0): Promise<void> {
  for (const batch of batchesOf(boxIds)) {
    const boxes = catalog.updateTable('boxes').set({ rotation_due: at }).where('id', 'in', batch);
    await boxes.where((eb) => eb('rotation_due', 'is', null).or('rotation_due', '>', at)).execute();
  }
}
