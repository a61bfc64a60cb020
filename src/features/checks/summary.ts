import { z } from 'zod';
import { command } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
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

const countRows = command({
  name: 'summary',
  needs: 'reader',
  read({ db, kind }): Summary {
    const rowsIn = (table: string): number => scalar(db, `SELECT count(*) FROM ${table}`);
    const namesIn = (table: string): number => rowsIn(`(SELECT DISTINCT name FROM ${table})`);
    return {
      ...{ items: namesIn('items'), files: rowsIn('files'), keys: rowsIn('keys'), trash: namesIn('trash') },
      ...(kind === 'keychain' && { contacts: rowsIn('contacts'), identities: rowsIn('identities') }),
    };
  },
});

export async function summarize(box: Box): Promise<Summary> {
  const counts = await box.run(countRows);
  if (counts.contacts === undefined) return counts;
  const blobs = await box.runtime.store.query((catalog) =>
    catalog
      .selectFrom('blobs')
      .select((eb) => ['kind', eb.fn.countAll<number>().as('count')])
      .where('box_id', '=', box.id)
      .groupBy('kind')
      .execute(),
  );
  const of = (type: string): number => blobs.find(({ kind }) => kind === type)?.count ?? 0;
  return { ...counts, backups: { full: of('full'), contacts: of('contacts'), seed: of('seed'), space: of('space') } };
}
