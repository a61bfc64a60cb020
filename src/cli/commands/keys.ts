import type { Command } from 'commander';
import { decodeText } from '../../formats/text.js';
import { type Act, type Cli, positiveInteger, requireYes } from '../action.js';
import { boxLeaf, boxOf, type BoxOptions } from '../boxes.js';
import { readInput } from '../sources.js';
import { CommandError } from '../terminal.js';

type CipherOptions = BoxOptions & { context?: string };

async function readWord(cli: Cli, what: string): Promise<string> {
  return decodeText(await readInput(cli, what)).trim();
}

async function create(
  cli: Cli,
  name: string,
  options: BoxOptions & { exportable?: boolean; import?: boolean },
): Promise<void> {
  const box = await boxOf(cli, options);
  const key = options.import ? await readWord(cli, 'key, in base64') : undefined;
  cli.print(await box.put('/v1/keys/{name}', { path: { name }, body: { exportable: options.exportable, key } }));
}

async function get(cli: Cli, name: string, options: BoxOptions & { version?: number }): Promise<void> {
  const box = await boxOf(cli, options);
  const found = await box.get('/v1/keys/{name}', { path: { name }, query: { version: options.version } });
  if (found.key !== undefined || cli.isJson) return cli.print(found, found.key ?? '');
  throw new CommandError('this key is not exportable; use it with `keyloft keys encrypt` and `keyloft keys decrypt`');
}

async function list(cli: Cli, prefix: string | undefined, options: BoxOptions): Promise<void> {
  const keys = (await boxOf(cli, options)).list('/v1/keys', { query: { prefix, limit: 1000 } });
  await cli.printAll(keys, 'name', 'version', 'exportable');
}

async function encrypt(cli: Cli, name: string, options: CipherOptions): Promise<void> {
  const box = await boxOf(cli, options);
  const body = { plaintext: (await readInput(cli, 'text')).toString('base64'), context: options.context };
  const answer = await box.post('/v1/keys/{name}/encrypt', { path: { name }, body });
  cli.print(answer, answer.ciphertext);
}

async function decrypt(cli: Cli, name: string, options: CipherOptions): Promise<void> {
  const box = await boxOf(cli, options);
  const body = { ciphertext: await readWord(cli, 'ciphertext'), context: options.context };
  const answer = await box.post('/v1/keys/{name}/decrypt', { path: { name }, body });
  if (cli.isJson) cli.print(answer);
  else cli.terminal.stdout.write(Buffer.from(answer.plaintext, 'base64'));
}

async function rotate(cli: Cli, name: string, options: BoxOptions): Promise<void> {
  const key = await (await boxOf(cli, options)).post('/v1/keys/{name}/rotate', { path: { name } });
  cli.print(key, `${key.name} is now at version ${key.version}.`);
}

async function remove(cli: Cli, name: string, options: BoxOptions & { yes?: boolean }): Promise<void> {
  requireYes(options, 'whatever this key encrypted can then no longer be decrypted');
  await (await boxOf(cli, options)).delete('/v1/keys/{name}', { path: { name } });
  cli.print({});
}

export function addKeyCommands(program: Command, act: Act): void {
  const context = ['--context <text>', 'text that must be the same to decrypt'] as const;
  const keys = program.command('keys').description('named 256-bit keys');
  boxLeaf(keys, 'create <name>', 'make a key, unless it exists')
    .option('--import', 'read its base64 from a hidden prompt or standard input')
    .option('--exportable', 'let it be read (the default in a keychain)')
    .option('--no-exportable', 'let it only encrypt and decrypt (the default in a space)')
    .action(act(create));
  boxLeaf(keys, 'get <name>', 'print an exportable key, in base64')
    .option('--version <number>', 'an earlier one', positiveInteger)
    .action(act(get));
  boxLeaf(keys, 'list [prefix]', 'list keys').action(act(list));
  boxLeaf(keys, 'encrypt <name>', 'encrypt standard input')
    .option(...context)
    .action(act(encrypt));
  boxLeaf(keys, 'decrypt <name>', 'decrypt standard input')
    .option(...context)
    .action(act(decrypt));
  boxLeaf(keys, 'rotate <name>', 'give a key a new version').action(act(rotate));
  boxLeaf(keys, 'delete <name>', 'delete a key, with all its versions')
    .option('--yes', 'confirm it')
    .action(act(remove));
}
