// JSON that comes back as it was given.
import { invalidRequest, KeyloftError, tooLarge } from '../errors.js';

export interface JsonLimits {
  maxJsonBytes: number;
  maxJsonDepth: number;
}

const NUMBER = /-?(\d+)(?:\.(\d+))?([eE][+-]?\d+)?/y;
/** A double holds every whole number of this many digits, and needs at most two more to be told from its neighbours. */
const SAFE_DIGITS = 15;

function survives([literal, whole = '', fraction, exponent]: RegExpExecArray): boolean {
  const value = Number(literal);
  if (!fraction && !exponent) return whole.length <= SAFE_DIGITS || String(value) === literal;
  const digits = (whole + (fraction ?? '')).replace(/^0+/, '');
  if (digits === '') return true;
  return Number.isFinite(value) && value !== 0 && !/[1-9]/.test(digits.slice(SAFE_DIGITS + 2));
}

function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (text[end - 1 - backslashes] === '\\') backslashes++;
    if (backslashes % 2 === 0) return end;
  }
  return text.length;
}

/** Refuses deep nesting, and numbers that parsing would change. Other faults are the parser's to find. */
function scan(text: string, maxDepth: number, path: string): void {
  let depth = 0;
  for (let at = 0; at < text.length; at++) {
    const char = text[at] as string;
    if (char === '"') at = endOfString(text, at);
    else if (char === '}' || char === ']') depth--;
    else if (char === '{' || char === '[') {
      if (++depth > maxDepth) throw invalidRequest(path, `JSON may be nested at most ${maxDepth} levels deep`);
    } else if (char === '-' || (char >= '0' && char <= '9')) {
      NUMBER.lastIndex = at;
      const number = NUMBER.exec(text);
      if (!number) continue;
      if (!survives(number))
        throw invalidRequest(path, `the number at position ${at} would lose digits; send it as a string`);
      at += number[0].length - 1;
    }
  }
}

const utf8 = new TextDecoder('utf-8', { fatal: true });

/** Reads a request's body. Throws `invalid_request`, and quotes none of it. An empty body is `{}`. */
export function parseExactJson(bytes: Uint8Array, maxDepth: number): unknown {
  try {
    const text = utf8.decode(bytes);
    scan(text, maxDepth, 'body');
    return text.trim() === '' ? {} : JSON.parse(text);
  } catch (error) {
    if (error instanceof KeyloftError) throw error;
    if (!(error instanceof SyntaxError)) throw invalidRequest('body', 'is not UTF-8; send JSON in that encoding');
    const position = /at position \d+/.exec(error.message)?.[0];
    throw invalidRequest('body', `is not valid JSON${position ? ` ${position}` : ''}; check its quotes and commas`);
  }
}

/** Writes a value that is to be stored. Throws `invalid_request` or `too_large`. */
export function stringifyJson(value: unknown, limits: JsonLimits, path = 'value'): string {
  let text: string | undefined;
  try {
    text = JSON.stringify(value);
  } catch {
    // A cycle, a BigInt, or nesting past the stack: refused below.
  }
  if (text === undefined) throw invalidRequest(path, 'give a value that JSON can hold');
  if (Buffer.byteLength(text) > limits.maxJsonBytes) throw tooLarge(`the ${path}`, limits.maxJsonBytes);
  scan(text, limits.maxJsonDepth, path);
  return text;
}
