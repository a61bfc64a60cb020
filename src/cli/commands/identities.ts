import type { Command } from 'commander';
import { decodeText } from '../../formats/text.js';
import { type Act, type Cli, leaf, requireYes } from '../action.js';
import { askCredentials } from '../credentials.js';
import { showQrCode } from '../qr-code.js';
import { jsonIn, readInput } from '../sources.js';
import { CommandError, printableLines } from '../terminal.js';
import { span } from '../times.js';

async function didOrActive(cli: Cli, given: string | undefined): Promise<{ did: string }> {
  const did = given ?? (await cli.client.get('/v1/active-identity')).did;
  if (did === null) throw new CommandError('you have no identity yet; make one with `keyloft identities create`');
  return { did };
}

async function create(cli: Cli, { from }: { from?: string }): Promise<void> {
  const identity = await cli.client.post('/v1/identities', { body: { deriveFrom: from } });
  cli.print(identity, identity.did);
  if (!from && !cli.isJson) cli.say(`Write down its words: keyloft identities reveal ${identity.did}`);
}

async function importWords(cli: Cli, { path, did }: { path?: string; did?: string }): Promise<void> {
  const { client } = cli;
  const mnemonic = decodeText(await readInput(cli, 'words')).trim();
  // Without words the server would make a new identity, and that would look like success.
  if (!mnemonic) throw new CommandError('there are no words, so nothing was imported; give the 12 or 24 of them');
  const identity = await client.post('/v1/identities', { body: { mnemonic, derivationPath: path, did } });
  cli.print(identity, identity.did);
}

function list(cli: Cli): Promise<void> {
  return cli.printAll(cli.client.list('/v1/identities'), 'did', 'active', 'derivationPath', 'hasBackedUpSeed');
}

async function use(cli: Cli, did: string): Promise<void> {
  cli.print(await cli.client.put('/v1/active-identity', { body: { did } }));
}

async function reveal(cli: Cli, did: string | undefined): Promise<void> {
  const path = await didOrActive(cli, did);
  const body = await askCredentials(cli);
  const seed = await cli.client.post('/v1/identities/{did}/reveal', { path, body });
  cli.print(seed, seed.mnemonic);
  if (!cli.isJson) cli.say(`Its derivation path is ${seed.derivationPath}.`);
}

async function card(cli: Cli, did: string | undefined, { name }: { name?: string }): Promise<void> {
  const made = await cli.client.get('/v1/identities/{did}/card', {
    path: await didOrActive(cli, did),
    query: { name },
  });
  if (cli.isInteractive) showQrCode(cli.terminal, made.link);
  cli.print(made, made.link);
}

async function sign(cli: Cli, did: string | undefined, { expires }: { expires?: number }): Promise<void> {
  const path = await didOrActive(cli, did);
  const payload = jsonIn(await readInput(cli, 'payload, as JSON'), 'the payload') as Record<string, unknown>;
  const signed = await cli.client.post('/v1/identities/{did}/sign', {
    path,
    body: { payload, expiresInSeconds: expires },
  });
  cli.print(signed, signed.jwt);
}

async function verify(cli: Cli, { audience }: { audience?: string }): Promise<void> {
  const { client } = cli;
  const jwt = decodeText(await readInput(cli, 'JWT')).trim();
  const verified = await client.post('/v1/jwt/verify', { body: { jwt, audience } });
  cli.print(verified, [`Signed by ${verified.issuer}.`, printableLines(JSON.stringify(verified.payload))]);
}

async function remove(cli: Cli, dids: string[], options: { yes?: boolean }): Promise<void> {
  requireYes(options, 'without its words or a backup, nobody can sign as a deleted identity again');
  await cli.client.post('/v1/identities/delete', { body: { dids } });
  cli.print({});
}

export function addIdentityCommands(program: Command, act: Act): void {
  const identities = program.command('identities').description('DIDs and their words; by default, the active one');
  leaf(identities, 'create', 'make an identity, and print its DID')
    .option('--from <did>', "derive it from this one's words")
    .action(act(create));
  leaf(identities, 'import', 'add an identity by its words, from a hidden prompt or standard input')
    .option('--path <path>', 'its derivation path')
    .option('--did <did>', 'the DID that the words must give')
    .action(act(importWords));
  leaf(identities, 'list', 'list identities').action(act(list));
  leaf(identities, 'use <did>', 'make one the active identity').action(act(use));
  leaf(identities, 'reveal [did]', 'ask for the password, and print its words').action(act(reveal));
  leaf(identities, 'card [did]', 'print its signed contact card as a link, and on a wide terminal as a QR code')
    .option('--name <text>', 'the name on the card')
    .action(act(card));
  leaf(identities, 'sign [did]', 'sign the JSON on standard input, and print the JWT')
    .option('--expires <span>', 'as in 30m or 7d', span)
    .action(act(sign));
  leaf(identities, 'verify', "check anyone's JWT, from standard input")
    .option('--audience <text>', 'whom it must be meant for')
    .action(act(verify));
  leaf(identities, 'delete <dids...>', 'delete identities, all or none')
    .option('--yes', 'confirm it')
    .action(act(remove));
}
