import { type Command, Option } from 'commander';
import { decodeText } from '../../formats/text.js';
import { type BoxRoutes, ClientError } from '../../integrations/client/index.js';
import type { Input } from '../../integrations/client/operations.js';
import { shellWord } from '../../integrations/client/shell-word.js';
import { type Act, type Cli, positiveInteger, requireYes } from '../action.js';
import { boxLeaf, boxOf, type BoxOptions, spaceOption } from '../boxes.js';
import { repeatable } from '../repeated-options.js';
import { readInput, readWhole } from '../sources.js';
import { CommandError } from '../terminal.js';
import { span } from '../times.js';
import { addSigningCommands } from './signing.js';

const TYPES = ['aes256-gcm', 'ed25519', 'ecdsa-p256', 'rsa-2048', 'rsa-3072', 'rsa-4096', 'hmac-sha256'];
const MAX_KEY_BYTES = 32 * 1024;

type NewKey = NonNullable<Input<'put', '/v1/keys/{name}'>['body']>;
type CipherOptions = BoxOptions & { context?: string };

async function readWord(cli: Cli, what: string): Promise<string> {
  return decodeText(await readInput(cli, what)).trim();
}

interface CreateOptions extends BoxOptions {
  type?: NewKey['type'];
  exportable?: boolean;
  import?: boolean;
  privateKey?: string;
  fromItem?: string;
  signers?: NewKey['signers'];
  principal?: string[];
  maxTtl?: number;
}

function textsIn(value: unknown): string[] {
  return typeof value === 'object' ? Object.values(value ?? {}).flatMap(textsIn) : [String(value)];
}

async function privateKeyFor(
  cli: Cli,
  box: BoxRoutes,
  { privateKey: path, fromItem: name }: CreateOptions,
): Promise<string | undefined> {
  if (path !== undefined)
    return decodeText(await readWhole(cli, path, MAX_KEY_BYTES, 'give the file of one private key'));
  if (name === undefined) return undefined;
  const { privateKeyIn } = await import('../../formats/private-keys.js');
  const { value } = await box.get('/v1/items/{name}', { path: { name } });
  const found = [...new Set(textsIn(value).flatMap((text) => privateKeyIn(text) ?? []))];
  if (found.length !== 1)
    throw new CommandError(
      `the item holds ${found.length} private keys; save the one that you want, and give --private-key`,
    );
  return found[0];
}

/** Each --principal is NAME, for everyone who may sign, or USER=NAME, for one member. */
function authorityOf({ principal: given, maxTtl: maxTtlSeconds }: CreateOptions): NewKey['ssh'] {
  if (!given && maxTtlSeconds)
    throw new CommandError('--max-ttl is for a certificate authority; give each --principal too');
  const [principals, members] = [[] as string[], new Map<string, string[]>()];
  for (const text of given ?? []) {
    const [, username, name = text] = /^(.+)=(.*)$/.exec(text) ?? [];
    if (username === undefined) principals.push(name);
    else members.set(username, [...(members.get(username) ?? []), name]);
  }
  return given && { principals, members: Object.fromEntries(members), maxTtlSeconds };
}

async function create(cli: Cli, name: string, options: CreateOptions): Promise<void> {
  const box = await boxOf(cli, options);
  const [ssh, privateKey] = [authorityOf(options), await privateKeyFor(cli, box, options)];
  const key = options.import ? await readWord(cli, 'key, in base64') : undefined;
  const isForSsh = privateKey === undefined && key === undefined && (ssh !== undefined || name.startsWith('ssh/'));
  const exists = isForSsh && (await box.get('/v1/keys', { query: { prefix: name, limit: 1 } })).data[0]?.name === name;
  const { type = isForSsh && !exists ? 'ed25519' : undefined, exportable, signers } = options;
  const put = (passphrase?: string): Promise<object> =>
    box.put('/v1/keys/{name}', {
      path: { name },
      body: { type, exportable, key, privateKey, passphrase, signers, ssh },
    });
  const made = await put().catch(async (error: unknown) => {
    if (!(error instanceof ClientError) || error.errors?.[0]?.path !== 'passphrase') throw error;
    return put(await cli.prompts.secret("key's passphrase"));
  });
  cli.print(made);
  if (options.fromItem !== undefined && !cli.isJson)
    cli.say(
      `The item still holds the key. To erase it: keyloft items delete ${shellWord(options.fromItem)} --erase${spaceOption(options)}`,
    );
}

async function get(cli: Cli, name: string, options: BoxOptions & { version?: number }): Promise<void> {
  const box = await boxOf(cli, options);
  const found = await box.get('/v1/keys/{name}', { path: { name }, query: { version: options.version } });
  if (found.key !== undefined || cli.isJson)
    return cli.print(found, found.privateKey?.trim().split('\n') ?? found.key ?? '');
  throw new CommandError('this key is not exportable; use it with `keyloft keys encrypt`, or `keyloft keys sign`');
}

async function list(cli: Cli, prefix: string | undefined, options: BoxOptions): Promise<void> {
  const keys = (await boxOf(cli, options)).list('/v1/keys', { query: { prefix, limit: 1000 } });
  await cli.printAll(keys, 'name', 'version', 'exportable', 'type');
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
  const keys = program.command('keys').description('named keys, which encrypt or sign');
  boxLeaf(keys, 'create <name>', 'make a key, unless it exists')
    .addOption(
      new Option('--type <type>', 'ed25519 for an authority or under ssh/, and else aes256-gcm').choices(TYPES),
    )
    .option('--import', 'read its base64 from a hidden prompt or standard input')
    .option('--private-key <file>', "import this, in PEM or OpenSSH's format")
    .addOption(new Option('--from-item <name>', 'import the private key that this item holds').conflicts('privateKey'))
    .addOption(
      new Option('--signers <role>', 'the least role that may sign (default: writer)').choices(['reader', 'writer']),
    )
    .addOption(
      repeatable(
        new Option(
          '--principal <name>',
          'make it an SSH certificate authority that gives this; USER=NAME for one member',
        ),
      ),
    )
    .option('--max-ttl <span>', "its certificates' longest life (default: 1h)", span)
    .option('--exportable', 'let it be read (the default for aes256-gcm in a keychain)')
    .option('--no-exportable', 'let it only be used (the default otherwise)')
    .action(act(create));
  boxLeaf(keys, 'get <name>', 'print an exportable key, in base64 or PEM')
    .option('--version <number>', 'an earlier one', positiveInteger)
    .action(act(get));
  boxLeaf(keys, 'list [prefix]', 'list keys').action(act(list));
  boxLeaf(keys, 'encrypt <name>', 'encrypt standard input')
    .option(...context)
    .action(act(encrypt));
  boxLeaf(keys, 'decrypt <name>', 'decrypt standard input')
    .option(...context)
    .action(act(decrypt));
  addSigningCommands(keys, act);
  boxLeaf(keys, 'rotate <name>', 'give a key a new version').action(act(rotate));
  boxLeaf(keys, 'delete <name>', 'delete a key, with all its versions')
    .option('--yes', 'confirm it')
    .action(act(remove));
}
