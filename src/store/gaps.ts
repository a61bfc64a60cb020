// A gap is a time in which reads of a box may have gone unrecorded. It waits in the catalog until the box's next write
// moves it into the box.
import type { Catalog } from './catalog.js';
import { findBox } from './queries.js';
import type { RowLock } from './store.js';

export const GAP_REASONS = [
  'unrecorded',
  'repeat_unrecorded',
  'snapshot',
  'backup',
  'release_1_0',
  'release_1_1',
] as const;

export interface Gap {
  reason: (typeof GAP_REASONS)[number];
  /** Null if it may have been anyone. */
  holderId: string | null;
  since: number;
  until: number;
}

export function gapsIn(column: string | null | undefined): Gap[] {
  return column ? JSON.parse(column) : [];
}

/**
 * Call it inside a transaction. A gap with the same reason and holder is lengthened, so that the column does not grow
 * with every read. Its end always moves, so that `clearGaps` notices the change.
 */
export async function addGap(catalog: Catalog, lockRows: RowLock, boxId: string, gap: Gap): Promise<void> {
  await lockRows('boxes', [boxId]);
  const gaps = gapsIn((await findBox(catalog, boxId))?.gaps);
  const like = gaps.find(({ reason, holderId }) => reason === gap.reason && holderId === gap.holderId);
  if (like) Object.assign(like, { since: Math.min(like.since, gap.since), until: Math.max(like.until + 1, gap.until) });
  else gaps.push(gap);
  await catalog
    .updateTable('boxes')
    .set({ gaps: JSON.stringify(gaps) })
    .where('id', '=', boxId)
    .execute();
}

/** Inside a transaction: `addGap` for every box. */
export async function addGapToAll(catalog: Catalog, gap: Gap): Promise<void> {
  const earlier = await catalog.selectFrom('boxes').select('id').where('gaps', 'is not', null).execute();
  const others = catalog.updateTable('boxes').where('gaps', 'is', null);
  await others.set({ gaps: JSON.stringify([gap]) }).execute();
  for (const { id } of earlier) await addGap(catalog, async () => {}, id, gap);
}

/** Call it once the box has stored these gaps. If another has been added since, all stay for the box's next write. */
export async function clearGaps(catalog: Catalog, boxId: string, stored: string): Promise<void> {
  await catalog.updateTable('boxes').set({ gaps: null }).where('id', '=', boxId).where('gaps', '=', stored).execute();
}
