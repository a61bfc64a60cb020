// Two edits of one value, put together field by field.
type Fields = Record<string, unknown>;

export interface Merged {
  /** Where both have changed a field, it has mine. */
  value: unknown;
  /** Those fields as each has them. Undefined if there are none. */
  clash?: { theirs: unknown; mine: unknown };
}

const hasFields = (value: unknown): value is Fields => typeof value === 'object' && !!value && !Array.isArray(value);
const isSame = (one: unknown, other: unknown): boolean => JSON.stringify(one) === JSON.stringify(other);

export function merged(base: unknown, theirs: unknown, mine: unknown): Merged {
  if (isSame(mine, base) || isSame(mine, theirs)) return { value: theirs };
  if (isSame(theirs, base)) return { value: mine };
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
