// A JSON value as it is typed or piped in, and as it is printed.
import { isUtf8 } from 'node:buffer';
import { envTextOf } from '../formats/env.js';
import { decodeText, isUnicode } from '../formats/text.js';
import type { Cli } from './action.js';
import { jsonIn } from './sources.js';
import { CommandError, printableLines } from './terminal.js';

export interface ValueOptions {
  parse?: boolean;
  exact?: boolean;
}

export function valueOf(input: Buffer, { parse, exact }: ValueOptions): unknown {
  // An encoding is never guessed: a wrong guess would change a secret.
  const hasMark = /^(fffe|feff|efbbbf)/.test(input.toString('hex', 0, 3));
  const bytes = hasMark && !exact && isUnicode(input) ? Buffer.from(decodeText(input)) : input;
  if (!isUtf8(bytes)) throw new CommandError('the value is not UTF-8 text; store it with `keyloft files put`');
  const text = exact ? bytes.toString() : bytes.toString().replace(/\r?\n$/, '');
  // Empty input most likely means that the command before the pipe failed, so the old value should stay.
  if (parse ? text.trim() === '' : text === '' && !exact) {
    throw new CommandError('the value is empty, so nothing was stored; to store an empty text, use --exact');
  }
  return parse ? jsonIn(bytes, 'the value') : text;
}

/** Text as it is, and any other value as JSON. Under --json, the whole answer. */
export function printValue(cli: Cli, answer: { value: unknown }, { exact }: ValueOptions): void {
  if (cli.isJson) return cli.print(answer);
  const { stdout } = cli.terminal;
  const text = envTextOf(answer.value) + (exact ? '' : '\n');
  stdout.write(stdout.isTTY ? printableLines(text) : text);
}
