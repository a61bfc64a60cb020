import { isUtf8 } from 'node:buffer';
import type { Command } from 'commander';
import { hasCode } from '../../errors.js';
import { parseExactJson } from '../../formats/strict-json.js';
import { toNarrowBytes } from '../../formats/text.js';
import { type Act, type Cli, positiveInteger } from '../action.js';
import { boxLeaf, boxOf, type BoxOptions } from '../boxes.js';
import { readInput } from '../sources.js';
import { CommandError, printableLines } from '../terminal.js';

/** The most that a server can be set to take. It applies its own limit. */
const MAX_JSON_DEPTH = 512;

interface PutOptions extends BoxOptions {
  parse?: boolean;
  exact?: boolean;
  new?: boolean;
}

/** A string as it is, and any other value as JSON. */
export function textOfValue(value: unknown): string {
  return typeof value === 'string' ? value : JSON.stringify(value);
}

function valueOf(input: Buffer, { parse, exact }: PutOptions): unknown {
  // An encoding is never guessed: a wrong guess would change a secret.
  const hasMark = /^(fffe|feff|efbbbf)/.test(input.toString('hex', 0, 3));
  const bytes = hasMark && !exact ? toNarrowBytes(input) : input;
  if (!isUtf8(bytes)) throw new CommandError('the value is not UTF-8 text; store it with `keyloft files put`');
  const text = exact ? bytes.toString() : bytes.toString().replace(/\r?\n$/, '');
  // Most likely the command before the pipe failed, and the old value should stay.
  if (parse ? text.trim() === '' : text === '' && !exact) {
    throw new CommandError('the value is empty, so nothing was stored; to store an empty text, use --exact');
  }
  try {
    return parse ? parseExactJson(bytes, MAX_JSON_DEPTH) : text;
  } catch (error) {
    throw hasCode(error, 'invalid_request') ? new CommandError(error.message.replace(/^body/, 'the value')) : error;
  }
}

async function put(cli: Cli, name: string, options: PutOptions): Promise<void> {
  const box = await boxOf(cli, options);
  const body = { value: valueOf(await readInput(cli, 'value'), options) };
  const headers = { 'if-none-match': options.new ? '*' : undefined };
  cli.print(await box.put('/v1/items/{name}', { path: { name }, body, headers }));
}

async function get(cli: Cli, name: string, options: BoxOptions & { version?: number; exact?: boolean }): Promise<void> {
  const box = await boxOf(cli, options);
  const item = await box.get('/v1/items/{name}', { path: { name }, query: { version: options.version } });
  if (cli.isJson) return cli.print(item);
  const { stdout } = cli.terminal;
  const text = textOfValue(item.value) + (options.exact ? '' : '\n');
  stdout.write(stdout.isTTY ? printableLines(text) : text);
}

async function list(cli: Cli, prefix: string | undefined, options: BoxOptions & { values?: boolean }): Promise<void> {
  if (options.values && !cli.isJson) throw new CommandError('a table cannot hold values; add --json');
  const query = { prefix, values: options.values, limit: 1000 };
  await cli.printAll((await boxOf(cli, options)).list('/v1/items', { query }), 'name', 'version', 'updatedAt');
}

async function remove(cli: Cli, name: string, options: BoxOptions): Promise<void> {
  await (await boxOf(cli, options)).delete('/v1/items/{name}', { path: { name } });
  cli.print({});
}

export function addItemCommands(program: Command, act: Act): void {
  const items = program.command('items').description('named values, each with its last ten versions');
  boxLeaf(items, 'put <name>', 'store a value, from a hidden prompt or standard input')
    .option('--parse', 'read it as JSON, not as text')
    .option('--exact', 'keep a final line end and a byte order mark, and allow an empty value')
    .option('--new', 'refuse to replace an item')
    .showHelpAfterError('The value is read from a prompt or standard input, since other users can see arguments.')
    .action(act(put));
  boxLeaf(items, 'get <name>', 'print a value')
    .option('--version <number>', 'an earlier one', positiveInteger)
    .option('--exact', 'add no line end')
    .action(act(get));
  boxLeaf(items, 'list [prefix]', 'list items').option('--values', 'with --json: their values too').action(act(list));
  boxLeaf(items, 'delete <name>', 'delete an item, with its earlier values').action(act(remove));
}
