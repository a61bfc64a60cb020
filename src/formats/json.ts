export type JsonObject = Record<string, unknown>;

/**
 * Deeper values overflow the stack of whatever walks them. This leaves room for a format's wrapping round 64 levels.
 */
const MAX_DEPTH = 80;
/** A value takes as little as two bytes of text and up to a hundred of memory, so their number needs its own limit. */
const MAX_VALUES = 2_000_000;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Parses JSON from outside. A `problem` completes the sentence "the text …", and quotes none of it. */
export function parseJson(text: string): { value: unknown; problem?: never } | { value?: never; problem: string } {
  const problem = excessIn(text);
  if (problem) return { problem };
  try {
    return { value: JSON.parse(text) };
  } catch (error) {
    const position = /at position (\d+)/.exec((error as Error).message)?.[1];
    const where = position ? ` (line ${lineAt(text, Number(position))})` : '';
    return { problem: `is not valid JSON, or is cut short${where}` };
  }
}

/** Applies a JSON merge patch (RFC 7396): objects merge, null removes, and anything else replaces. */
export function mergePatch(target: JsonObject, patch: JsonObject): JsonObject {
  const merged = new Map(Object.entries(target));
  for (const [key, value] of Object.entries(patch)) {
    const current = merged.get(key);
    if (value === null) merged.delete(key);
    else merged.set(key, isObject(value) ? mergePatch(isObject(current) ? current : {}, value) : value);
  }
  return Object.fromEntries(merged);
}

/** The problem of JSON that has reached this depth, or this many values. */
export function excessOf(depth: number, values: number): string | undefined {
  if (depth > MAX_DEPTH) return `is nested more than ${MAX_DEPTH} levels deep`;
  return values > MAX_VALUES ? `holds more than ${MAX_VALUES} values` : undefined;
}

function excessIn(text: string): string | undefined {
  let depth = 0;
  let values = 0;
  let inString = false;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') inString = !inString;
    else if (inString) at += character === '\\' ? 1 : 0;
    else if (character === ']' || character === '}') depth--;
    else if (character === '[' || character === '{' || character === ',') {
      const excess = excessOf(character === ',' ? depth : ++depth, ++values);
      if (excess) return excess;
    }
  }
  return undefined;
}

function lineAt(text: string, position: number): number {
  let line = 1;
  for (let at = text.indexOf('\n'); at >= 0 && at < position; at = text.indexOf('\n', at + 1)) line++;
  return line;
}
