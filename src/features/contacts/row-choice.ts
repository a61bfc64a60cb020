// The `rows` of an import: which rows of the file to take.
import { z } from 'zod';

const LIST = /^\s*\d{1,9}(?:-\d{1,9})?(?:\s*,\s*\d{1,9}(?:-\d{1,9})?)*\s*$/;

const listSchema = z.string().max(100_000).regex(LIST, 'give row numbers and ranges, as in 2,5,7-9');

/** A query string has one list, or the parameter repeated. A program may give the numbers themselves. */
export const rowsSchema = z.union(
  [
    listSchema,
    z
      .array(z.union([listSchema, z.int().min(1)]))
      .min(1)
      .max(100_000),
  ],
  {
    error: 'give row numbers and ranges, as in 2,5,7-9',
  },
);

/** Tells whether a row is chosen, when asked about rows in rising order. Undefined if all are. */
export function chooserOf(rows: z.output<typeof rowsSchema> | undefined): ((row: number) => boolean) | undefined {
  if (rows === undefined) return undefined;
  const ranges = String(rows)
    .split(',')
    .map((range) => range.split('-').map(Number))
    .map((ends) => ({ first: Math.min(...ends), last: Math.max(...ends) }))
    .sort((a, b) => b.first - a.first);
  return (row) => {
    while ((ranges.at(-1)?.last ?? Infinity) < row) ranges.pop();
    return (ranges.at(-1)?.first ?? Infinity) <= row;
  };
}
