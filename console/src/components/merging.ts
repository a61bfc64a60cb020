// Two edits of one value, put together field by field, and a list row by row.
type Fields = Record<string, unknown>;

export interface Merged {
  /** Where both have changed a field, it has mine. */
  value: unknown;
  /** Those fields as each has them. Undefined if there are none. */
  clash?: { theirs: unknown; mine: unknown };
}

const hasFields = (value: unknown): value is Fields => typeof value === 'object' && !!value && !Array.isArray(value);
export const isSame = (one: unknown, other: unknown): boolean => JSON.stringify(one) === JSON.stringify(other);

/** The one stretch of a list that an edit has replaced, and what it has put there. */
function spliceOf(base: unknown[], list: unknown[]): { start: number; end: number; rows: unknown[] } {
  const shorter = Math.min(base.length, list.length);
  let [start, tail] = [0, 0];
  while (start < shorter && isSame(base[start], list[start])) start++;
  while (tail < shorter - start && isSame(base.at(-1 - tail), list.at(-1 - tail))) tail++;
  return { start, end: base.length - tail, rows: list.slice(start, list.length - tail) };
}

/** Undefined if the two edits concern the same rows. */
function mergedRows(base: unknown[], theirs: unknown[], mine: unknown[]): unknown[] | undefined {
  const [one, other] = [spliceOf(base, theirs), spliceOf(base, mine)];
  const [first, second] = one.end <= other.start ? [one, other] : [other, one];
  // Two additions at one place may be one row and its correction, as after a save whose answer was lost.
  if (first.end > second.start || first.start === second.end) return undefined;
  return base
    .toSpliced(second.start, second.end - second.start, ...second.rows)
    .toSpliced(first.start, first.end - first.start, ...first.rows);
}

export function merged(base: unknown, theirs: unknown, mine: unknown): Merged {
  if (isSame(mine, base) || isSame(mine, theirs)) return { value: theirs };
  if (isSame(theirs, base)) return { value: mine };
  const rows = Array.isArray(base) && Array.isArray(theirs) && Array.isArray(mine) && mergedRows(base, theirs, mine);
  if (rows) return { value: rows };
  if (!hasFields(base) || !hasFields(theirs) || !hasFields(mine)) return { value: mine, clash: { theirs, mine } };
  const of = (fields: Fields, key: string): unknown => (Object.hasOwn(fields, key) ? fields[key] : undefined);
  const parts = Object.keys({ ...theirs, ...mine }).map((key) => ({
    key,
    ...merged(of(base, key), of(theirs, key), of(mine, key)),
  }));
  const clashes = parts.filter(({ clash }) => clash);
  const side = (which: 'theirs' | 'mine'): Fields =>
    Object.fromEntries(clashes.map(({ key, clash }) => [key, clash?.[which]]));
  return {
    value: Object.fromEntries(parts.map(({ key, value }) => [key, value])),
    ...(clashes.length > 0 && { clash: { theirs: side('theirs'), mine: side('mine') } }),
  };
}
