import { type Command, Option } from 'commander';
import { shellWord } from '../../integrations/client/shell-word.js';
import { type Act, type Cli, confirmLoss, positiveInteger } from '../action.js';
import { boxLeaf, boxOf, type BoxOptions, sayHowToUndo, spaceOption } from '../boxes.js';
import { readInput } from '../sources.js';
import { CommandError, countOf, tableOf } from '../terminal.js';
import { printValue, valueOf, type ValueOptions } from '../values.js';

interface PutOptions extends BoxOptions, ValueOptions {
  new?: boolean;
  template?: boolean;
}

async function put(cli: Cli, name: string, options: PutOptions): Promise<void> {
  const box = await boxOf(cli, options);
  const value = valueOf(await readInput(cli, options.template ? 'template' : 'value'), options);
  const body = options.template ? { template: String(value) } : { value };
  const headers = { 'if-none-match': options.new ? '*' : undefined };
  cli.print(await box.put('/v1/items/{name}', { path: { name }, body, headers }));
}

async function get(
  cli: Cli,
  name: string,
  options: BoxOptions & { version?: number; exact?: boolean; template?: boolean },
): Promise<void> {
  const box = await boxOf(cli, options);
  const item = await box.get('/v1/items/{name}', { path: { name }, query: { version: options.version } });
  if (options.template && item.template === undefined) throw new CommandError(`"${name}" is no template`);
  printValue(cli, options.template && !cli.isJson ? { value: item.template } : item, options);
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
  cli.say(`To undo it: keyloft trash restore ${shellWord(name)}${spaceOption(options)}`);
}

async function move(cli: Cli, from: string, to: string, options: BoxOptions & { dryRun?: boolean }): Promise<void> {
  const result = await (
    await boxOf(cli, options)
  ).post('/v1/move', { body: { from, to }, query: { dryRun: options.dryRun } });
  const count = countOf(result.moved.length, 'item');
  cli.print(result, [
    ...result.moved.map((pair) => `${pair.from} -> ${pair.to}`),
    ...result.relinked.map((name) => `~ ${name} (a template that uses them)`),
    options.dryRun ? `Nothing was changed. It would move ${count}.` : `Moved ${count}, with the history.`,
  ]);
  sayHowToUndo(cli, result.change, options);
}

async function annotate(
  cli: Cli,
  name: string,
  text: string | undefined,
  options: BoxOptions & { changeEvery?: number | '' },
): Promise<void> {
  const [box, path, { changeEvery }] = [await boxOf(cli, options), { name }, options];
  if (text === undefined && changeEvery === undefined)
    throw new CommandError("give a note, '' to remove it, or --change-every DAYS");
  const notes = await box.patch('/v1/items/{name}', {
    path,
    body: { note: text, changeEveryDays: changeEvery === '' ? null : changeEvery },
  });
  cli.print(notes, notes.dueAt ? `${notes.name} is next due for a change at ${notes.dueAt}.` : []);
}

export function addItemCommands(program: Command, act: Act): void {
  const items = program.command('items').description('named values, each with its last ten versions');
  boxLeaf(items, 'put <name>', 'store a value, from a hidden prompt or standard input')
    .option('--parse', 'read it as JSON, not as text')
    .option('--exact', 'keep a final line end and a byte order mark, and allow an empty value')
    .option('--new', 'refuse to replace an item')
    .addOption(
      new Option('--template', 'fill in {{name}}, {{name#field}} and {{name | url}} at each read').conflicts('parse'),
    )
    .showHelpAfterError('The value is read from a prompt or standard input, since other users can see arguments.')
    .action(act(put));
  boxLeaf(items, 'get <name>', 'print a value')
    .option('--version <number>', 'an earlier one', positiveInteger)
    .option('--exact', 'add no line end')
    .option('--template', 'print a template as it was written')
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
  boxLeaf(items, 'move <from> <to>', 'rename an item, or with a final / a folder, with its history')
    .option('--dry-run', 'only say what would move')
    .action(act(move));
  boxLeaf(items, 'note <name> [text]', 'set a note, which is no secret, or how often to change the value')
    .option('--change-every <days>', 'for `keyloft due`; `never` removes it', (text) =>
      text === 'never' ? '' : positiveInteger(text),
    )
    .action(act(annotate));
  boxLeaf(items, 'delete <name>', 'move an item to the trash')
    .option('--trash', 'say so outright')
    .addOption(new Option('--erase', 'erase it for good instead, with its earlier values').conflicts('trash'))
    .option('-y, --yes', 'on a terminal, do not ask before erasing')
    .action(act(remove));
}
