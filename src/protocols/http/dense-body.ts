// A mebibyte of `[{},{},…]` takes a third of a second to parse, check and write out again, and thirty times its size in
// memory. So a body like that is parsed in a thread, and the values that are to be stored come back as their text.
import { defineJob } from '../../engine/jobs.js';
import { isObject } from '../../formats/json.js';
import { type JsonLimits, JsonText, parseExactJson, stringifyJson } from '../../formats/strict-json.js';

/** Up to this many parts take a few milliseconds. */
const MAX_PARTS = 10_000;

/** Counts commas and opening brackets, those in strings too: too many only costs a trip to a thread. */
export function isDense(bytes: Buffer): boolean {
  let parts = 0;
  for (const byte of Buffer.from(',[{')) {
    for (let at = bytes.indexOf(byte); at >= 0; at = bytes.indexOf(byte, at + 1)) if (++parts > MAX_PARTS) return true;
  }
  return false;
}

/** Replaces what a body asks to have stored: its `value`, or that of each of its `changes`. */
function replaceValues(body: unknown, replace: (value: unknown) => unknown): unknown {
  const changes: unknown[] = isObject(body) && Array.isArray(body.changes) ? body.changes : [];
  for (const part of [body, ...changes]) if (isObject(part) && 'value' in part) part.value = replace(part.value);
  return body;
}

export const parseDenseBody = defineJob(
  import.meta.url,
  'parseDenseBody',
  ({ bytes, ...limits }: JsonLimits & { bytes: Uint8Array }) =>
    replaceValues(parseExactJson(bytes, limits.maxJsonDepth), (value) => stringifyJson(value, limits)),
);

/** Marks each value in the result of `parseDenseBody` as JSON text, so that it is not serialized again. */
export function withTexts(body: unknown): unknown {
  return replaceValues(body, (text) => new JsonText(text as string));
}

export const checkDenseBody = defineJob(
  import.meta.url,
  'checkDenseBody',
  ({ bytes, ...limits }: JsonLimits & { bytes: Uint8Array }) =>
    stringifyJson(parseExactJson(bytes, limits.maxJsonDepth), limits, 'body'),
);
