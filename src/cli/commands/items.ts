import { type Command, Option } from 'commander';
import { type Act, type Cli, confirmLoss, positiveInteger } from '../action.js';
import { boxLeaf, boxOf, type BoxOptions } from '../boxes.js';
import { readInput } from '../sources.js';
import { CommandError, shellWord, tableOf } from '../terminal.js';
import { printValue, valueOf, type ValueOptions } from '../values.js';

interface PutOptions extends BoxOptions, ValueOptions {
  new?: boolean;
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
  printValue(cli, item, options);
}

interface ListOptions extends BoxOptions {
  values?: boolean;
  search?: string;
}

function refuseValuesInTable(cli: Cli, { values }: ListOptions): void {
  if (values && !cli.isJson) throw new CommandError('a table cannot hold values; add --json');
}

async function list(cli: Cli, prefix: string | undefined, options: ListOptions): Promise<void> {
  refuseValuesInTable(cli, options);
  const query = { prefix, values: options.values, q: options.search, limit: 1000 };
  await cli.printAll((await boxOf(cli, options)).list('/v1/items', { query }), 'name', 'version', 'updatedAt');
}

async function history(cli: Cli, name: string, options: ListOptions): Promise<void> {
  refuseValuesInTable(cli, options);
  const box = await boxOf(cli, options);
  const { data } = await box.get('/v1/history/{name}', { path: { name }, query: { values: options.values } });
  const rows = data.map((entry) => ({ ...entry, note: entry.deletedAt && `trashed at ${entry.deletedAt}` }));
  cli.print(data, tableOf(rows, ['version', 'updatedAt', 'updatedBy', 'note']));
}

async function rollBack(cli: Cli, name: string, options: BoxOptions & { version?: number }): Promise<void> {
  const box = await boxOf(cli, options);
  const path = { name };
  const [current, previous] = options.version ? [] : (await box.get('/v1/history/{name}', { path })).data;
  const version = options.version ?? previous?.version;
  if (version === undefined) throw new CommandError(`"${name}" has no earlier version`);
  // "The one before" would be another version if someone wrote the item meanwhile.
  const headers = { 'if-match': current?.deletedAt === null ? `"${current.version}"` : undefined };
  const stamp = await box.post('/v1/history/{name}', { path, body: { version }, headers });
  cli.print(stamp, `${stamp.name} has the value of version ${version} again, as version ${stamp.version}.`);
}

async function remove(cli: Cli, name: string, options: BoxOptions & { erase?: true; yes?: true }): Promise<void> {
  const box = await boxOf(cli, options);
  const trash = !options.erase;
  if (options.erase && cli.isInteractive) await confirmLoss(cli, options, `"${name}" would be gone, with its history`);
  await box.delete('/v1/items/{name}', { path: { name }, query: { trash } });
  cli.print({});
  if (!trash || !cli.isInteractive) return;
  const where = options.space === undefined ? '' : ` -s ${shellWord(options.space)}`;
  cli.say(`To undo it: keyloft trash restore ${shellWord(name)}${where}`);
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
  const values = ['--values', 'with --json: their values too'] as const;
  boxLeaf(items, 'list [prefix]', 'list items')
    .option('--search <text>', 'only those whose names hold this')
    .option(...values)
    .action(act(list));
  boxLeaf(items, 'history <name>', 'list its versions, with who wrote each')
    .option(...values)
    .action(act(history));
  boxLeaf(items, 'rollback <name>', 'make an earlier value current again, as a new version')
    .option('--version <number>', 'by default, the one before', positiveInteger)
    .action(act(rollBack));
  boxLeaf(items, 'delete <name>', 'move an item to the trash')
    .option('--trash', 'say so outright')
    .addOption(new Option('--erase', 'erase it for good instead, with its earlier values').conflicts('trash'))
    .option('-y, --yes', 'on a terminal, do not ask before erasing')
    .action(act(remove));
}
