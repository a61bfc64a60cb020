import type { Catalog } from '../store/catalog.js';
import { fileOfBox, fileOfSession, type Garbage } from '../store/store.js';
import type { Runtime } from './runtime.js';

export interface Erased extends Garbage {
  id: string;
}

/** Inside a transaction that has locked the box's row: removes the box, its slots, sessions and blobs. */
export async function eraseBox(catalog: Catalog, id: string): Promise<Erased> {
  const sessions = await catalog.selectFrom('sessions').select(['id', 'kind']).where('box_id', '=', id).execute();
  const blobs = await catalog.selectFrom('blobs').select('id').where('box_id', '=', id).execute();
  const boxes = await catalog.deleteFrom('boxes').where('id', '=', id).returningAll().execute();
  return {
    id,
    files: [...boxes.map(fileOfBox), ...sessions.map(fileOfSession)],
    blobIds: blobs.map((blob) => blob.id),
  };
}

/** Outside the box's lock, once that transaction has committed: closes the box and deletes its files. */
export function discardErased({ boxes, store }: Runtime, erased: Erased): Promise<void> {
  return boxes.whileClosed(erased.id, () => store.discard(erased));
}
