import { type Command, Option } from 'commander';
import type { JsonObject } from '../../formats/json.js';
import { type Act, type Cli, positiveInteger } from '../action.js';
import { boxLeaf, boxOf, type BoxOptions } from '../boxes.js';
import { jsonIn, readInput } from '../sources.js';
import { span } from '../times.js';

type Terms = BoxOptions & { hash?: 'sha256' | 'sha384' | 'sha512' };

async function inputOf(cli: Cli): Promise<string> {
  return (await readInput(cli, 'text')).toString('base64');
}

async function sign(cli: Cli, name: string, options: Terms): Promise<void> {
  const box = await boxOf(cli, options);
  const answer = await box.post('/v1/keys/{name}/sign', {
    path: { name },
    body: { input: await inputOf(cli), hash: options.hash },
  });
  cli.print(answer, answer.signature);
}

async function verify(cli: Cli, name: string, signature: string, options: Terms): Promise<void> {
  const box = await boxOf(cli, options);
  const answer = await box.post('/v1/keys/{name}/verify', {
    path: { name },
    body: { input: await inputOf(cli), signature, hash: options.hash },
  });
  cli.print(answer, answer.valid ? 'The signature is valid.' : 'The signature is NOT valid.');
  if (!answer.valid) cli.terminal.exitCode = 1;
}

async function showPublicKey(
  cli: Cli,
  name: string,
  options: BoxOptions & { format?: 'pem' | 'jwks' | 'ssh'; version?: number },
): Promise<void> {
  const { format = name.startsWith('ssh/') ? 'ssh' : 'pem', version } = options;
  const response = await (
    await boxOf(cli, options)
  ).download('/v1/public-keys/{name}', { path: { name }, query: { format, version } });
  const publicKey = await response.text();
  cli.print({ publicKey }, publicKey.trim().split('\n'));
}

async function signJwt(cli: Cli, name: string, options: BoxOptions & { expires?: number }): Promise<void> {
  const box = await boxOf(cli, options);
  const claims = jsonIn(await readInput(cli, 'claims, as JSON'), 'the input') as JsonObject;
  const answer = await box.post('/v1/keys/{name}/jwt', {
    path: { name },
    body: { claims, ttlSeconds: options.expires },
  });
  cli.print(answer, answer.jwt);
}

export function addSigningCommands(keys: Command, act: Act): void {
  const hash = (): Option => new Option('--hash <name>', 'sha256 by default').choices(['sha256', 'sha384', 'sha512']);
  boxLeaf(keys, 'sign <name>', 'sign standard input, and print the signature in base64')
    .addOption(hash())
    .action(act(sign));
  boxLeaf(keys, 'verify <name> <signature>', 'check a signature of standard input; exits with 1 unless it is valid')
    .addOption(hash())
    .action(act(verify));
  boxLeaf(keys, 'public <name>', "print a key's public half")
    .addOption(new Option('--format <format>', 'ssh under ssh/, and else pem').choices(['pem', 'jwks', 'ssh']))
    .option('--version <number>', 'an earlier one', positiveInteger)
    .action(act(showPublicKey));
  boxLeaf(keys, 'jwt <name>', 'sign the JSON on standard input as a JWT')
    .option('--expires <span>', 'as in 10m; 1h by default, and at most 1d', span)
    .action(act(signJwt));
}
