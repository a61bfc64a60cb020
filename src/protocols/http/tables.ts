// Lists that can also be had as CSV, whole.
import { Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import type { Page } from '../../features/paging.js';
import { csvTable } from '../../formats/csv-table.js';
import { asAttachment } from './downloads.js';

export const formatShape = {
  format: z.enum(['json', 'csv']).default('json').describe('`csv` gives every page from `cursor` on, as one file'),
};

export function jsonOrCsv<Schema extends z.ZodType>(schema: Schema): { 200: Schema } {
  const content = { 'application/json': { schema }, 'text/csv': { schema: z.unknown() } };
  return { 200: { description: 'A page, or with `format=csv` a file', content } as unknown as Schema };
}

/**
 * The first page is read before the headers go. A later failure cuts the connection, which no client takes for a whole
 * file.
 */
export function sendCsv<Row>(
  reply: FastifyReply,
  fileName: string,
  columns: readonly (keyof Row & string)[],
  first: Page<Row>,
  pageAt: (cursor: string) => Promise<Page<Row>>,
): never {
  async function* pages(): AsyncGenerator<Row[]> {
    for (let page: Page<Row> | undefined = first; page; page = page.next === null ? undefined : await pageAt(page.next))
      yield page.data;
  }
  return asAttachment(reply, fileName, 'text/csv; charset=utf-8').send(
    Readable.from(csvTable(pages(), columns), { objectMode: false }),
  ) as never;
}
