// JSON of any size whose bulk is in a few arrays. A first reading gives all the rest, and a second one gives the
// elements of an array one at a time.
import { JSONParser, TokenType } from '@streamparser/json';
import { KeyloftError } from '../errors.js';
import { invalidFile, MAX_ROW_CHARACTERS, rowTooLarge } from './contact-rows.js';
import { excessOf } from './json.js';

interface LongArray {
  length: number;
  elements(): AsyncGenerator<unknown>;
}

export interface JsonOutline {
  /** The JSON, with an empty array standing in for each long one. */
  value: unknown;
  /** The array that one in `value` stands for. */
  arrayOf(standIn: unknown): LongArray;
}

type Texts = () => AsyncIterable<string>;

/** The file is read again for each long array that is used, so their number needs a bound. */
const MAX_ARRAYS = 200;
/** None of the `paths` that callers give is this deep, so deeper arrays need not be looked up. */
const MAX_PATH_DEPTH = 8;

/** `paths` name the long arrays, as in `.data.data[].rows`; that of the root is empty. Throws `invalid_file`. */
export async function outlineJson(texts: Texts, paths: string[]): Promise<JsonOutline> {
  const whole = new Reading(paths);
  for await (const text of texts()) whole.take(text);
  whole.end();
  const arrayOf = (standIn: unknown): LongArray => {
    const { number, length } = whole.arrays.get(standIn) ?? { number: -1, length: 0 };
    async function* elements(): AsyncGenerator<unknown> {
      const again = new Reading(paths, number);
      let left = length;
      for await (const text of left > 0 ? texts() : []) {
        const taken = again.take(text);
        yield* taken;
        if ((left -= taken.length) === 0) return;
      }
    }
    return { length, elements };
  };
  return { value: whole.value, arrayOf };
}

/** One pass over a file, which lets go of each element of a long array as soon as it is whole. */
class Reading {
  value: unknown;
  readonly arrays = new Map<unknown, { number: number; length: number }>();
  readonly #parser = new JSONParser({ stringBufferSize: 64 * 1024 });
  readonly #wanted: unknown[] = [];
  /** How far the file has been given to the parser, how far that has understood it, and how much it has let go of. */
  readonly #given = { bytes: 0, lines: 1 };
  readonly #read = { bytes: 0, values: 0, depth: 0 };
  readonly #dropped = { bytes: 0, values: 0 };

  /** `take` returns the elements of the long array that has the number `wanted`. */
  constructor(paths: string[], wanted?: number) {
    const [read, dropped] = [this.#read, this.#dropped];
    // The parser's own decoder takes a U+FEFF inside a string for a byte order mark, and drops it.
    this.#parser['tokenizer'].bufferedString.decoder = new TextDecoder('utf-8', { ignoreBOM: true });
    /** For each container that is open, how much had been read when its current value began. */
    const starts: (typeof dropped)[] = [];
    this.#parser.onToken = ({ token, offset }) => {
      read.bytes = offset;
      if (token === TokenType.RIGHT_BRACE || token === TokenType.RIGHT_BRACKET) read.depth--;
      const opens = token === TokenType.LEFT_BRACE || token === TokenType.LEFT_BRACKET;
      if (!opens && token !== TokenType.COMMA) return;
      const excess = excessOf(opens ? ++read.depth : read.depth, ++read.values - dropped.values);
      if (excess) throw invalidFile(`the file ${excess}; export it again`);
      if (opens) starts[read.depth] = { bytes: offset, values: read.values };
    };
    this.#parser.onValue = ({ value, parent, stack }) => {
      if (stack.length === 0) this.value = value;
      if (!Array.isArray(parent) || stack.length > MAX_PATH_DEPTH) return;
      let array = this.arrays.get(parent);
      if (!array) {
        const path = stack.slice(1).map(({ key }) => (typeof key === 'number' ? '[]' : `.${key?.replace(/\W/, '?')}`));
        if (!paths.includes(path.join(''))) return;
        if (this.arrays.size === MAX_ARRAYS) throw invalidFile(`the file has over ${MAX_ARRAYS} tables; remove some`);
        this.arrays.set(parent, (array = { number: this.arrays.size, length: 0 }));
      }
      parent.pop();
      array.length++;
      if (array.number === wanted) this.#wanted.push(value);
      const start = starts[stack.length] as typeof dropped;
      dropped.bytes += read.bytes - start.bytes;
      dropped.values += read.values - start.values;
      [start.bytes, start.values] = [read.bytes, read.values];
    };
  }

  take(text: string): unknown[] {
    const given = this.#given;
    const bytes = Buffer.from(text);
    try {
      this.#parser.write(bytes);
    } catch (error) {
      // The parser's message is not passed on, since it quotes the file.
      if (error instanceof KeyloftError) throw error;
      const line = given.lines + lineBreaksIn(bytes.subarray(0, Math.max(0, this.#read.bytes - given.bytes)));
      throw invalidFile(`the file is not valid JSON (near line ${line}); export it again`);
    }
    given.bytes += bytes.length;
    given.lines += lineBreaksIn(bytes);
    if (given.bytes - this.#dropped.bytes > MAX_ROW_CHARACTERS) throw rowTooLarge(`the JSON at line ${given.lines}`);
    return this.#wanted.splice(0);
  }

  end(): void {
    if (!this.#parser.isEnded) throw invalidFile('the file is not valid JSON, or is cut short; export it again');
  }
}

function lineBreaksIn(bytes: Buffer): number {
  let count = 0;
  for (let at = bytes.indexOf(0x0a); at >= 0; at = bytes.indexOf(0x0a, at + 1)) count++;
  return count;
}
