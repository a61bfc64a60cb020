import { basename } from 'node:path';
import type { Command } from 'commander';
import { type Act, type Cli, confirmLoss, YES_OPTION } from '../action.js';
import { boxLeaf, boxOf, type BoxOptions } from '../boxes.js';
import { FORCE_OPTION, save } from '../downloads.js';
import { upload } from '../sources.js';
import { CommandError, sizeText } from '../terminal.js';

interface PutOptions extends BoxOptions {
  type?: string;
  force?: boolean;
}

async function put(cli: Cli, path: string, given: string | undefined, options: PutOptions): Promise<void> {
  if (path === '-' && given === undefined) throw new CommandError('standard input has no name; give one after the -');
  const name = given?.endsWith('/') ? given + basename(path) : (given ?? basename(path));
  const box = await boxOf(cli, options);
  // A file keeps no earlier versions.
  const headers = { 'content-type': options.type, 'if-none-match': options.force ? undefined : '*' };
  const { answer, sha256 } = await upload(cli, path, (bytes, length) =>
    box.put('/v1/files/{name}', { path: { name }, bytes, headers: { ...headers, ...length } }),
  ).catch((error: { code?: string }) => {
    if (error.code !== 'version_mismatch') throw error;
    throw new CommandError(`a file named "${name}" is stored; choose another name, or add --force to replace it`);
  });
  if (answer.sha256 !== sha256) throw new CommandError('what was stored differs from what was sent; send it again');
  cli.print(answer);
  cli.say(`Stored ${answer.name}, ${sizeText(answer.size)}.`);
}

async function get(
  cli: Cli,
  name: string,
  path: string | undefined,
  options: BoxOptions & { force?: boolean },
): Promise<void> {
  const response = await (await boxOf(cli, options)).download('/v1/files/{name}', { path: { name } });
  await save(cli, response, { path, force: options.force }, { name });
}

async function list(cli: Cli, prefix: string | undefined, options: BoxOptions): Promise<void> {
  const files = (await boxOf(cli, options)).list('/v1/files', { query: { prefix, limit: 1000 } });
  await cli.printAll(files, 'name', 'size', 'contentType', 'updatedAt');
}

async function remove(cli: Cli, name: string, options: BoxOptions & { yes?: boolean }): Promise<void> {
  await confirmLoss(cli, options, `files have no trash, so "${name}" would be gone for good`);
  await (await boxOf(cli, options)).delete('/v1/files/{name}', { path: { name } });
  cli.print({});
}

export function addFileCommands(program: Command, act: Act): void {
  const files = program.command('files').description('files of any size, streamed');
  boxLeaf(files, 'put <path> [name]', 'upload a file, or - for standard input')
    .option('--type <media-type>', 'its Content-Type')
    .option('-f, --force', 'replace the stored file if it exists')
    .action(act(put));
  boxLeaf(files, 'get <name> [path]', 'download to a file, a directory, or - for standard output')
    .option(...FORCE_OPTION)
    .action(act(get));
  boxLeaf(files, 'list [prefix]', 'list files').action(act(list));
  boxLeaf(files, 'delete <name>', 'delete a file for good')
    .option(...YES_OPTION)
    .action(act(remove));
}
