// Reading what Vault's clients send. They may spell numbers and booleans as text, and send null for an unset field.
import { z } from 'zod';
import { invalidRequest, parse } from '../../errors.js';
import { isObject, type JsonObject } from '../../formats/json.js';
import { base64Schema } from '../../shapes.js';
import { parseBody } from '../http/load.js';
import type { Call } from './endpoint.js';

const FLAGS: Record<string, boolean> = { true: true, t: true, 1: true, false: false, f: false, 0: false, '': false };
const SECONDS_IN: Record<string, number> = { ns: 1e-9, us: 1e-6, µs: 1e-6, ms: 1e-3, s: 1, m: 60, h: 3600, d: 86_400 };
const DURATION_PART = /(\d{1,15}(?:\.\d{1,15})?)(ns|us|µs|ms|s|m|h|d)/g;

function optional<Schema extends z.ZodType>(
  read: (given: unknown) => unknown,
  schema: Schema,
): z.ZodType<z.output<Schema> | undefined> {
  return z.preprocess((given) => (given === null || given === undefined ? undefined : read(given)), schema.optional());
}

function asNumber(given: unknown): unknown {
  return typeof given === 'string' && /^-?\d*$/.test(given) ? Number(given) : given;
}

/** Seconds, or Go's text for a duration, such as `1h30m`. */
function asSeconds(given: unknown): unknown {
  if (typeof given !== 'string' || given.length > 100 || given.replace(DURATION_PART, '') !== '')
    return asNumber(given);
  const parts = [...given.matchAll(DURATION_PART)];
  return parts.reduce((sum, [, count, unit = '']) => sum + Number(count) * (SECONDS_IN[unit] ?? 0), 0);
}

export function isTrue(given: unknown): boolean {
  return FLAGS[String(given).toLowerCase()] === true;
}

export const text = optional((given) => (typeof given === 'number' ? String(given) : given), z.string());
export const integer = optional(asNumber, z.int());
export const flag = optional(
  (given) => (typeof given === 'object' ? given : (FLAGS[String(given).toLowerCase()] ?? given)),
  z.boolean(),
);
export const seconds = optional(asSeconds, z.number('give seconds, or a duration such as 5m').min(0));

/** A list, or its entries with commas between them. */
export function listOf<Entry>(entry: z.ZodType<Entry>): z.ZodType<Entry[] | undefined> {
  const asList = (given: unknown): unknown[] =>
    typeof given === 'string' ? given.split(',').filter(Boolean) : [given].flat();
  return optional((given) => asList(given).slice(0, 1001), z.array(entry).max(1000));
}

/** A batch is done in one go. This many short messages take some ten milliseconds to encrypt. */
const MAX_BATCH = 1000;

export function batchOf<Message>(message: z.ZodType<Message>): z.ZodType<Message[] | undefined> {
  // The length is checked first, so that a list that is far too long is refused at once.
  return optional(
    (given) => (Array.isArray(given) ? given.slice(0, MAX_BATCH + 1) : given),
    z
      .array(message)
      .min(1, 'missing batch input to process')
      .max(MAX_BATCH, `a batch has at most ${MAX_BATCH} messages; split it`),
  );
}

/** `base64` breaks its output into lines, and Vault takes that. */
export function bytesIn(given: string | undefined, field: string): Buffer | undefined {
  return given === undefined
    ? undefined
    : Buffer.from(parse(base64Schema, given.replace(/[\r\n]/g, ''), field), 'base64');
}

/** A setting that Keyloft does not honour. It is refused unless it is switched off. */
export function unsupported(field: z.ZodType, refusal: string): z.ZodType {
  return field.refine((value) => !value, `Keyloft does not support it; ${refusal}`);
}

function objectIn(body: unknown): JsonObject {
  if (body !== null && !isObject(body)) throw invalidRequest('body', 'must be a JSON object');
  return body ?? {};
}

/** The body's fields. As in Vault, those that the schema does not name are ignored. */
export async function fieldsOf<Schema extends z.ZodType>(
  { core, request, bytes }: Call,
  schema: Schema,
): Promise<z.output<Schema>> {
  return parse(schema, objectIn(await parseBody(core.runtime, request, bytes, !request.keyloft)));
}
