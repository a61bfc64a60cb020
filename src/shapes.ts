// Shapes that several features share. Each accepts its own output, so a value may be checked twice.
import { isUint8Array } from 'node:util/types';
import { z } from 'zod';
import { invalidRequest, parse } from './errors.js';

/** Counts code points, so a character that takes two UTF-16 units, such as an emoji, counts as one. */
export function hasLength(text: string, min: number, max: number): boolean {
  if (text.length > 2 * max) return false;
  const length = text.length > max || text.length < 2 * min ? [...text].length : text.length;
  return length >= min && length <= max;
}

/** Text that SQLite and UTF-8 keep unchanged. */
export const wellFormed = z
  .string()
  .refine((text) => text.isWellFormed() && !text.includes('\0'), 'must not hold a NUL or half a surrogate pair');

export function textOf(min: number, max: number): z.ZodString {
  return wellFormed
    .normalize('NFC')
    .refine((text) => hasLength(text, min, max), `must have ${min} to ${max} characters`)
    .meta({ minLength: min, maxLength: max });
}

export const MAX_NAME_LENGTH = 512;
export const nameSchema = textOf(1, MAX_NAME_LENGTH);

/**
 * Vault's clients tidy a path before they send it, so they could never read such a name, and would list its folder
 * without end. One that is stored already can still be read, changed, deleted and restored from a backup.
 */
export function checkNewName(name: string, field = 'name'): void {
  if (!name.split('/').includes('')) return;
  throw invalidRequest(field, `${JSON.stringify(name)} has an empty path segment; use no / at either end, and no //`);
}

export const labelSchema = textOf(1, 200);
/** What people will pick something by, such as a space. */
export const titleSchema = labelSchema.refine(
  (text) => text === '' || /[^\s\p{Cc}\p{Cf}]/u.test(text),
  'must not be blank',
);
export const timeSchema = z.string().meta({ format: 'date-time' });
export const jsonValue = z
  .unknown()
  .refine((value): boolean => value !== undefined, 'is required; give any JSON value');

/** A whole number, or its digits as a query string spells them. */
export function wholeNumber(min: number, max = Number.MAX_SAFE_INTEGER): z.ZodType<number, number | string> {
  const number = z.int().min(min).max(max);
  return z.preprocess((value: number | string) => (/^\d+$/.test(String(value)) ? Number(value) : value), number);
}

const FLAGS: Record<string, boolean> = { true: true, 1: true, '': true, false: false, 0: false };

/** A boolean, or its spelling in a query string, where a bare `?dryRun` is true. */
export const flagSchema: z.ZodType<boolean, boolean | string> = z.preprocess(
  (value: boolean | string) => FLAGS[String(value).toLowerCase()] ?? value,
  z.boolean('use true or false'),
);

export const base64Schema = z
  .string()
  .refine(
    (text) => text.length % 4 === 0 && /^[A-Za-z0-9+/]*={0,2}$/.test(text),
    'must be standard base64, with padding',
  )
  .meta({ format: 'byte' });

export function isoTime(ms: number): string {
  return new Date(ms).toISOString();
}

/** Unassigned characters are refused because a later Unicode could fold them differently, and lose the account. */
export const usernameSchema = z
  .string()
  .trim()
  .refine((name) => hasLength(name, 1, 254), { error: 'must have 1 to 254 characters', abort: true })
  .refine((name) => !/[\p{Cc}\p{Cn}\p{Cs}]/u.test(name), 'must not hold control or unassigned characters')
  .meta({ minLength: 1, maxLength: 254 });

/** The input, with the bytes in one of its fields spelled as `base64Schema` expects them. */
export function withBase64<Input extends object>(input: Input, field: keyof Input): Input {
  const value = input?.[field];
  return isUint8Array(value) ? { ...input, [field]: Buffer.from(value).toString('base64') } : input;
}

/** The name of an item, a file or a key, as a caller gives it. Throws `invalid_request`. */
export function nameOf(given: string): string {
  return parse(nameSchema, given, 'name');
}

export const DAY_SECONDS = 86_400;
