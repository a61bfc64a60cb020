// Lists come in pages. A cursor is the sort key of the last row given, so changes between pages repeat or skip nothing.
import { z } from 'zod';
import { invalidRequest } from '../errors.js';
import { wellFormed, wholeNumber } from '../shapes.js';

export const pageQuery = z.strictObject({
  limit: wholeNumber(1, 1000).default(100),
  cursor: z.string().max(8192).optional().describe('The `next` of the page before'),
});
export const nameQuery = pageQuery.extend({ prefix: wellFormed.normalize('NFC').max(1024).default('') });

export type PageQuery = z.input<typeof pageQuery>;
export type NameQuery = z.input<typeof nameQuery>;

export interface Page<Row> {
  data: Row[];
  next: string | null;
}

export function pageOf<Row extends z.ZodType>(
  row: Row,
): z.ZodObject<{ data: z.ZodArray<Row>; next: z.ZodNullable<z.ZodString> }> {
  return z.object({ data: z.array(row), next: z.string().nullable() });
}

export function cursorOf(key: string): string {
  return Buffer.from(`>${key}`).toString('base64url');
}

/** The sort key that a cursor stands for: '' for the first page. */
export function keyAfter(cursor: string | undefined): string {
  if (!cursor) return '';
  const key = Buffer.from(cursor, 'base64url').toString().slice(1);
  if (cursorOf(key) !== cursor) throw invalidRequest('cursor', 'pass the `next` of the page before, unchanged');
  return key;
}

/** Makes a page from up to `limit + 1` sorted rows. */
export function toPage<Row>(rows: Row[], limit: number, keyOf: (row: Row) => string): Page<Row> {
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return { data: rows.slice(0, limit), next: last === undefined ? null : cursorOf(keyOf(last)) };
}

/** Pages a short list that is all in memory, by a key that is unique in it. */
export function pageIn<Row>(
  rows: readonly Row[],
  { limit, cursor }: z.output<typeof pageQuery>,
  keyOf: (row: Row) => string,
): Page<Row> {
  const after = keyAfter(cursor);
  const rest = rows.filter((row) => keyOf(row) > after).sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
  return toPage(rest, limit, keyOf);
}

/** Selects a page of names by an index. It takes the values of `nameRange`. */
export const NAME_RANGE = 'name >= max(@after, @prefix) AND name <> @after AND name < CAST(@end AS TEXT)';

export function nameRange({ prefix, cursor, limit }: z.output<typeof nameQuery>): Record<string, unknown> {
  // No UTF-8 text holds the byte 0xff, so every name with the prefix sorts before this.
  const end = Buffer.concat([Buffer.from(prefix), Buffer.of(0xff)]);
  return { after: keyAfter(cursor), prefix, end, limit: limit + 1 };
}
