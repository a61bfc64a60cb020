import { z } from 'zod';
import { command } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { unless } from '../../errors.js';
import type { Database } from '../../sqlite/addon.js';
import { scalar } from '../../sqlite/statements.js';

export const summarySchema = z.object({
  items: z.int(),
  files: z.int(),
  keys: z.int(),
  trash: z.int(),
  contacts: z.int().optional().describe('In a keychain'),
  identities: z.int().optional().describe('In a keychain'),
  backups: z
    .object({ full: z.int(), contacts: z.int(), seed: z.int(), space: z.int() })
    .optional()
    .describe('In a keychain: those that are stored, by type'),
});
export type Summary = z.infer<typeof summarySchema>;

const rowsIn = (db: Database, table: string): number => scalar(db, `SELECT count(*) FROM ${table}`);

const countRows = command({
  name: 'summary',
  needs: 'reader',
  touches: 'none',
  read({ db }): Summary {
    const namesIn = (table: string): number => rowsIn(db, `(SELECT DISTINCT name FROM ${table})`);
    return { items: namesIn('items'), files: rowsIn(db, 'files'), keys: rowsIn(db, 'keys'), trash: namesIn('trash') };
  },
});

const countOwnRows = command({
  name: 'summary.keychain',
  needs: 'reader',
  read: ({ db, kind }) =>
    kind === 'keychain' && { contacts: rowsIn(db, 'contacts'), identities: rowsIn(db, 'identities') },
});

export async function summarize(box: Box): Promise<Summary> {
  const [counts, own] = await Promise.all([box.run(countRows), box.run(countOwnRows).catch(unless('forbidden'))]);
  if (!own) return counts;
  const blobs = await box.runtime.store.query((catalog) =>
    catalog
      .selectFrom('blobs')
      .select((eb) => ['kind', eb.fn.countAll<number>().as('count')])
      .where('box_id', '=', box.id)
      .groupBy('kind')
      .execute(),
  );
  const of = (type: string): number => blobs.find(({ kind }) => kind === type)?.count ?? 0;
  return {
    ...counts,
    ...own,
    backups: { full: of('full'), contacts: of('contacts'), seed: of('seed'), space: of('space') },
  };
}
