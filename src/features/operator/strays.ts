// What is stored that nothing accounts for. Keyloft keeps and counts it, and only the operator deletes it.
import { z } from 'zod';
import { removeBlobs } from '../../engine/blob-rows.js';
import type { Runtime } from '../../engine/runtime.js';
import type { Scope, Stray } from '../../store/store.js';

const MAX_LISTED = 1000;

export const strayReportSchema = z.object({
  count: z.int(),
  bytes: z.int(),
  data: z.array(z.object({ name: z.string(), size: z.int() })).describe(`The first ${MAX_LISTED}`),
});
export type StrayReport = z.infer<typeof strayReportSchema>;

/** First the files that the catalog does not name, then the blobs that the catalog names but their box does not. */
async function* straysIn({ store }: Runtime): AsyncGenerator<Stray> {
  yield* store.strays();
  const find = (scope: Scope, id?: string): Promise<{ id: string; box_id: string; size: number }[]> =>
    scope.query((catalog) => {
      const strays = catalog.selectFrom('blobs').select(['id', 'box_id', 'size']).where('kind', '=', 'stray');
      return (id ? strays.where('id', '=', id) : strays).execute();
    });
  for (const { id, box_id, size } of await find(store)) {
    // Under its box's lock, since opening a newer copy of that box turns a stray into a file again.
    const purge = (): Promise<boolean> =>
      store.withLock(box_id, async (lock) => {
        const isStray = (await find(lock, id)).length > 0;
        if (isStray) await removeBlobs(lock, box_id, [id]);
        return isStray;
      });
    yield { name: `blobs/${id}`, size, purge };
  }
}

async function reportOn(
  runtime: Runtime,
  includes: (stray: Stray) => boolean | Promise<boolean>,
): Promise<StrayReport> {
  const report: StrayReport = { count: 0, bytes: 0, data: [] };
  for await (const stray of straysIn(runtime)) {
    if (!(await includes(stray))) continue;
    report.bytes += stray.size;
    if (++report.count <= MAX_LISTED) report.data.push({ name: stray.name, size: stray.size });
  }
  return report;
}

export function listStrays(runtime: Runtime): Promise<StrayReport> {
  return reportOn(runtime, () => true);
}

export async function purgeStrays(runtime: Runtime): Promise<StrayReport> {
  const report = await reportOn(runtime, (stray) => stray.purge());
  runtime.log.warn({ count: report.count, bytes: report.bytes }, 'the operator purged stray files');
  return report;
}
