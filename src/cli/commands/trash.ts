import type { Command } from 'commander';
import { type Act, type Cli, requireYes } from '../action.js';
import { boxLeaf, boxOf, type BoxOptions } from '../boxes.js';
import { CommandError } from '../terminal.js';

async function list(cli: Cli, prefix: string | undefined, options: BoxOptions): Promise<void> {
  const items = (await boxOf(cli, options)).list('/v1/trash', { query: { prefix, limit: 1000 } });
  await cli.printAll(items, 'name', 'version', 'deletedAt', 'deletedBy');
}

async function restore(cli: Cli, names: string[], options: BoxOptions & { prefix?: string }): Promise<void> {
  const [box, { prefix }, [name]] = [await boxOf(cli, options), options, names];
  const lineOf = ({ name }: { name: string }): string => `${name} is back, with its history.`;
  if ((name === undefined) === (prefix === undefined)) throw new CommandError('give either some names, or --prefix');
  if (name !== undefined && names.length === 1) {
    const stamp = await box.post('/v1/trash/{name}', { path: { name } });
    return cli.print(stamp, lineOf(stamp));
  }
  const restored = await box.post('/v1/trash', { body: prefix === undefined ? { names } : { prefix } });
  if (restored.results.length === 0)
    throw new CommandError(`the trash has nothing under "${prefix}"; see \`keyloft trash list\``);
  cli.print(restored, restored.results.map(lineOf));
}

async function erase(cli: Cli, name: string, options: BoxOptions): Promise<void> {
  await (await boxOf(cli, options)).delete('/v1/trash/{name}', { path: { name } });
  cli.print({});
}

async function empty(cli: Cli, options: BoxOptions & { yes?: boolean }): Promise<void> {
  requireYes(options, 'every item in the trash would be erased, with its history');
  await (await boxOf(cli, options)).delete('/v1/trash');
  cli.print({});
}

export function addTrashCommands(program: Command, act: Act): void {
  const trash = program.command('trash').description('deleted items that can be put back');
  boxLeaf(trash, 'list [prefix]', 'list them, with who deleted each').action(act(list));
  boxLeaf(trash, 'restore [names...]', 'put them back, all or none')
    .option('--prefix <text>', 'all whose names start with this')
    .action(act(restore));
  boxLeaf(trash, 'erase <name>', 'erase one for good').action(act(erase));
  boxLeaf(trash, 'empty', 'erase them all').option('--yes', 'confirm it').action(act(empty));
}
