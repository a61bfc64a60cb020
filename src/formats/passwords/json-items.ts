// A manager's JSON, whose bulk is in lists called `items`. One pass over its bytes finds those, and each item is parsed
// only when its turn comes, so that no file is ever in memory as objects all at once.
import { invalidFile } from '../contact-rows.js';
import { excessOf, isObject, type JsonObject, parseJson } from '../json.js';
import { type Entry, entryTooLarge, MAX_ENTRIES, MAX_ENTRY_BYTES, pastLimit, tooManyEntries } from './reader.js';

const [QUOTE, BACKSLASH, COMMA] = [0x22, 0x5c, 0x2c];
const ITEMS = Buffer.from('"items"');
/** A 1PUX file has them deepest. */
const MAX_LIST_DEPTH = 6;
const MAX_VALUES_IN_ITEM = 200_000;

export interface JsonFile {
  /** In each list of items, a number stands for an item. */
  outline: JsonObject;
  /** Throws `invalid_file`. */
  itemOf(number: unknown): unknown;
}

function parsed(json: string, place = 'the file'): unknown {
  const { value, problem } = parseJson(json);
  if (problem) throw invalidFile(`${place} ${problem}; export it again`);
  return value;
}

/** Where the string that opens at `start` closes. */
function endOfString(bytes: Buffer, start: number, limit: number): number {
  let at = start + 1;
  for (const end = Math.min(bytes.length, limit + 1); at < end && bytes[at] !== QUOTE; at++)
    if (bytes[at] === BACKSLASH) at++;
  return at;
}

/** `maxOutlineBytes` bounds all that is no item. Throws `invalid_file` or `too_large`. */
export function readJsonFile(bytes: Buffer, maxOutlineBytes = MAX_ENTRY_BYTES * 2): JsonFile {
  const [outline, spans]: [string[], [number, number][]] = [[], []];
  // `from` is where the present item, or piece of the outline, began, and `limit` where it must have ended.
  let [depth, listDepth, from, limit, room, values, isAfterKey] = [0, 0, 0, maxOutlineBytes, maxOutlineBytes, 0, false];
  let isBlank = true;
  for (let at = 0; at < bytes.length; at++) {
    if (at > limit)
      throw listDepth
        ? entryTooLarge()
        : pastLimit(`the JSON has more than ${maxOutlineBytes >> 20} MiB beside its items`);
    const byte = bytes[at] as number;
    if (byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09 || (byte === 0x3a && !listDepth)) continue;
    const [opens, closes] = [byte === 0x5b || byte === 0x7b, byte === 0x5d || byte === 0x7d];
    if (listDepth === depth && listDepth && (closes || byte === COMMA)) {
      if (closes && byte !== 0x5d) break;
      if (!isBlank) outline.push(String(spans.push([from, at]) - 1));
      if (spans.length > MAX_ENTRIES || outline.length > 4 * MAX_ENTRIES) throw tooManyEntries();
      if (closes) [depth, listDepth, from, limit] = [depth - 1, 0, at, at + room];
      else [from, limit, values, isBlank] = [at + 1, at + MAX_ENTRY_BYTES, 0, true];
      if (!closes) outline.push(',');
      continue;
    }
    isBlank = false;
    if (listDepth && (opens || byte === COMMA) && ++values > MAX_VALUES_IN_ITEM)
      throw pastLimit(`an entry has more than ${MAX_VALUES_IN_ITEM} values`, 'check that it is the right export');
    if (closes) depth--;
    const excess = opens && excessOf(++depth, 0);
    if (excess) throw invalidFile(`the file ${excess}; export it again`);
    if (byte === 0x5b && isAfterKey && depth <= MAX_LIST_DEPTH) {
      outline.push(bytes.toString('utf8', from, at + 1));
      room -= at - from;
      [listDepth, from, limit, values, isBlank] = [depth, at + 1, at + MAX_ENTRY_BYTES, 0, true];
    }
    const start = at;
    if (byte === QUOTE) at = Math.min(endOfString(bytes, at, limit), bytes.length - 1);
    isAfterKey = !listDepth && at - start === ITEMS.length - 1 && ITEMS.equals(bytes.subarray(start, at + 1));
  }
  const value = parsed(outline.join('') + (listDepth ? '' : bytes.toString('utf8', from)));
  return {
    outline: isObject(value) ? value : {},
    itemOf(number) {
      const span = typeof number === 'number' ? spans[number] : undefined;
      return span && parsed(bytes.toString('utf8', ...span), `entry ${Number(number) + 1}`);
    },
  };
}

/** The entries of one list of items. */
export function* entriesIn(file: JsonFile, list: unknown, entryOf: (item: JsonObject) => Entry): Generator<Entry> {
  for (const number of Array.isArray(list) ? list : []) {
    const item = file.itemOf(number);
    yield isObject(item) ? entryOf(item) : { error: 'it is not an object' };
  }
}
