// The catalog's rows for blobs. A file's row is added before its box names it. It is removed after the box has dropped it,
// in a commit that says so: that a box does not name a blob is not enough, since the box may be an older copy.
import { notFound } from '../errors.js';
import type { Database } from '../sqlite/addon.js';
import { all, run, scalar } from '../sqlite/statements.js';
import { type Access, batchesOf, type BlobKind, type BlobRow, type Catalog } from '../store/catalog.js';
import type { Scope } from '../store/store.js';
import type { JobBlobs } from './jobs.js';

export type NewBlob = Pick<BlobRow, 'id' | 'kind' | 'size'> & Partial<Pick<BlobRow, 'sha256' | 'recovery_serial'>>;

async function countBytes(
  catalog: Catalog,
  boxId: string,
  blobs: readonly { size: number }[],
  sign: 1 | -1,
): Promise<boolean> {
  const bytes = sign * blobs.reduce((sum, { size }) => sum + size, 0);
  const { numUpdatedRows } = await catalog
    .updateTable('boxes')
    .set((eb) => ({ blob_bytes: eb('blob_bytes', '+', bytes) }))
    .where('id', '=', boxId)
    .executeTakeFirstOrThrow();
  return numUpdatedRows > 0;
}

/** Call it inside a transaction. */
export async function addBlobRows(
  catalog: Catalog,
  boxId: string,
  blobs: readonly NewBlob[],
  now: number,
): Promise<void> {
  if (!(await countBytes(catalog, boxId, blobs, 1))) throw notFound('keychain or space');
  for (const batch of batchesOf(blobs)) {
    const rows = batch.map((blob) => ({ ...blob, box_id: boxId, created_at: now }));
    await catalog.insertInto('blobs').values(rows).execute();
  }
}

/**
 * Call it inside the box's transaction that stops naming these blobs. It replaces the list of the last such
 * transaction, whose blobs have been removed by now.
 */
export function dropBlobs(db: Database, blobIds: readonly string[]): void {
  run(db, 'DELETE FROM dropped_blobs');
  run(db, 'INSERT INTO dropped_blobs (id) SELECT value FROM json_each(?)', JSON.stringify(blobIds));
}

/** Removes the rows, which deletes the blobs. */
export async function removeBlobs(scope: Scope, boxId: string, blobIds: readonly string[]): Promise<void> {
  for (const batch of batchesOf(blobIds)) {
    await scope.transaction(async (catalog, lockRows) => {
      await lockRows('boxes', [boxId]);
      const rows = catalog.deleteFrom('blobs').where('box_id', '=', boxId).where('id', 'in', batch);
      const removed = await rows.returning(['kind', 'size']).execute();
      const counted = removed.filter(({ kind }) => kind !== 'kept' && kind !== 'stray');
      await countBytes(catalog, boxId, counted, -1);
    });
  }
}

/** Turns the blobs of files into kept or stray ones, which no quota counts, or back. Call it inside a transaction. */
export async function reclassifyBlobs(
  catalog: Catalog,
  boxId: string,
  from: BlobKind,
  to: BlobKind,
  blobIds?: readonly string[],
): Promise<void> {
  const blobs = catalog.updateTable('blobs').set({ kind: to }).where('box_id', '=', boxId).where('kind', '=', from);
  for (const rows of blobIds ? [...batchesOf(blobIds)].map((batch) => blobs.where('id', 'in', batch)) : [blobs])
    await countBytes(catalog, boxId, await rows.returning('size').execute(), to === 'file' ? 1 : -1);
}

/** A box with more files than this is compared blob by blob only if the counts differ, since that holds the event loop. */
const ALWAYS_COMPARED = 1000;

/** The box's blobs in the catalog, unless there are many and their counts show nothing amiss. */
async function rowsToCompare(
  catalog: Catalog,
  boxId: string,
  fileCount: number,
): Promise<Pick<BlobRow, 'id' | 'kind'>[] | undefined> {
  const blobs = catalog.selectFrom('blobs').where('box_id', '=', boxId);
  if (fileCount > ALWAYS_COMPARED) {
    const counts = await blobs
      .select((eb) => ['kind', eb.fn.countAll<number>().as('count')])
      .groupBy('kind')
      .execute();
    const countOf = (kind: BlobKind): number => counts.find((row) => row.kind === kind)?.count ?? 0;
    if (countOf('stray') === 0 && countOf('file') === fileCount) return undefined;
  }
  return blobs.select(['id', 'kind']).execute();
}

/**
 * Finishes what was cut off between a box and the catalog. A blob that the box has dropped is deleted. One that the box
 * merely does not name becomes a stray, and a file again if a newer copy of the box turns out to name it. One that only
 * the box names, because the catalog is an older copy, gets its row back, so that no purge takes it.
 */
export async function reconcileBlobs(
  lock: Scope,
  boxId: string,
  db: Database,
  blobs: JobBlobs,
  { now, access }: { now: number; access: Pick<Access, 'blob_bytes'> },
): Promise<void> {
  const fileCount = scalar(db, 'SELECT count(*) FROM files');
  if (fileCount + access.blob_bytes === 0) return;
  const rows = await lock.query((catalog) => rowsToCompare(catalog, boxId, fileCount));
  if (!rows) return;
  const idsIn = (sql: string): Set<string> => new Set(all<{ id: string }>(db, sql).map(({ id }) => id));
  const [dropped, named] = [idsIn('SELECT id FROM dropped_blobs'), idsIn('SELECT blob_id AS id FROM files')];
  const idsOf = (kind: BlobKind, isNamed: boolean): string[] =>
    rows.filter((row) => row.kind === kind && named.has(row.id) === isNamed).map(({ id }) => id);
  const [unnamed, found] = [idsOf('file', false), idsOf('stray', true)];

  const listed = new Set(rows.map(({ id }) => id));
  const unlisted: NewBlob[] = [];
  for (const id of [...named].filter((id) => !listed.has(id))) {
    const blob = await blobs.open(id);
    await blob?.close();
    if (blob) unlisted.push({ id, kind: 'file', size: blob.size });
  }
  if (unnamed.length + found.length + unlisted.length === 0) return;

  await removeBlobs(
    lock,
    boxId,
    unnamed.filter((id) => dropped.has(id)),
  );
  await lock.transaction(async (catalog, lockRows) => {
    await lockRows('boxes', [boxId]);
    await reclassifyBlobs(catalog, boxId, 'file', 'stray', unnamed);
    await reclassifyBlobs(catalog, boxId, 'stray', 'file', found);
    await addBlobRows(catalog, boxId, unlisted, now);
  });
}
