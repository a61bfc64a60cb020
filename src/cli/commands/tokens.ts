import { type Command, Option } from 'commander';
import { type Act, allOf, type Cli, leaf, positiveInteger } from '../action.js';
import { boxLeaf, type BoxOptions, spaceIdOf } from '../boxes.js';
import { withCodeIfNeeded } from '../codes.js';
import { EXPIRY_WARNING_MS } from '../connection.js';
import { askCredentials } from '../credentials.js';
import { isRefusal, unlessRefused } from '../failures.js';
import { prefixOption } from '../places.js';
import { jwtTermsOf, type PlatformOptions, withPlatforms } from '../jwt-options.js';
import { CommandError, tableOf } from '../terminal.js';
import { span, timeLeftText } from '../times.js';

interface CreateOptions extends BoxOptions, PlatformOptions {
  write?: boolean;
  days?: number;
  expires?: number;
  prefix?: string[];
  renewable?: boolean;
  spaceOwned?: boolean;
}

async function create(cli: Cli, label: string, options: CreateOptions): Promise<void> {
  const { client } = cli;
  const { space, write, days, expires, prefix: prefixes, renewable, spaceOwned } = options;
  const jwt = await jwtTermsOf(cli, options);
  const terms = { label, ttlSeconds: expires ?? (days && days * 86_400), prefixes, renewable, requireJwt: jwt?.rule };
  let issued;
  if (space === undefined) {
    if (spaceOwned) throw new CommandError('--space-owned is for --space; give both');
    const body = { ...terms, readOnly: !write, ...(await askCredentials(cli)) };
    issued = await withCodeIfNeeded(cli, (code) => client.post('/v1/tokens', { body: { ...body, code } }));
  } else {
    const path = { id: await spaceIdOf(cli, space) };
    const owner = spaceOwned && { owner: 'space' as const, ...(await askCredentials(cli)) };
    const body = { ...terms, ...owner, role: write ? ('writer' as const) : ('reader' as const) };
    issued = await withCodeIfNeeded(cli, (code) =>
      client.post('/v1/spaces/{id}/tokens', { path, body: { ...body, code } }),
    );
  }
  cli.print(issued, issued.token);
  for (const line of cli.isJson ? [] : (jwt?.advice ?? [])) cli.say(line);
  if (space !== undefined && !spaceOwned && cli.isInteractive)
    cli.say('It ends when you sign out everywhere or change your password. For CI, make one with --space-owned.');
}

async function createChild(
  cli: Cli,
  label: string | undefined,
  { write, expires, prefix }: CreateOptions,
): Promise<void> {
  const issued = await cli.client.post('/v1/session/children', {
    body: { label, readOnly: !write, ttlSeconds: expires, prefixes: prefix },
  });
  cli.connection.keepChildren();
  cli.print(issued, issued.token);
}

async function renew(cli: Cli): Promise<void> {
  const renewed = await cli.client.post('/v1/session/renew');
  cli.print(renewed, `It now expires at ${renewed.expiresAt}.`);
}

function noteOn({
  used,
  paused,
  expiresAt,
}: {
  used: boolean;
  paused: boolean;
  expiresAt: string;
}): string | undefined {
  const isEnding = Date.parse(expiresAt) - Date.now() < EXPIRY_WARNING_MS;
  const notes = [paused && 'paused', isEnding && `expires in ${timeLeftText(expiresAt)}`, !used && 'never used'];
  return notes.filter(Boolean).join(', ') || undefined;
}

async function listAll(cli: Cli): Promise<void> {
  const tokens = await allOf(cli.client.list('/v1/tokens', { query: { spaces: true, limit: 1000 } }));
  const rows = tokens.map((token) => ({ ...token, space: token.spaceName, note: noteOn(token) }));
  cli.print(tokens, tableOf(rows, ['id', 'label', 'space', 'role', 'owner', 'issuedBy', 'expiresAt', 'note']));
}

async function listEnded(cli: Cli, space: string | undefined, all = false): Promise<void> {
  const query = { ended: true, limit: 1000 };
  const tokens =
    space === undefined
      ? await allOf(cli.client.list('/v1/tokens', { query: { ...query, spaces: all } }))
      : await allOf(cli.client.list('/v1/spaces/{id}/tokens', { path: { id: await spaceIdOf(cli, space) }, query }));
  const rows = tokens.map((token) => ({ ...token, space: 'spaceName' in token ? token.spaceName : undefined }));
  cli.print(tokens, tableOf(rows, ['id', 'label', 'space', 'role', 'issuedBy', 'lastUsedAt', 'endedAt', 'endReason']));
}

async function list(cli: Cli, { space, all, ended }: BoxOptions & { all?: boolean; ended?: boolean }): Promise<void> {
  if (ended) return listEnded(cli, space, all);
  if (all) return listAll(cli);
  const tokens =
    space === undefined
      ? cli.client.list('/v1/tokens')
      : cli.client.list('/v1/spaces/{id}/tokens', { path: { id: await spaceIdOf(cli, space) } });
  await cli.printAll(
    tokens,
    'id',
    'label',
    'role',
    'issuedBy',
    'lastUsedAt',
    'expiresAt',
    'owner',
    'paused',
    'prefixes',
  );
}

async function revoke(cli: Cli, tokenId: string, { space }: BoxOptions): Promise<void> {
  const { client } = cli;
  const inSpace = (id: string): Promise<unknown> =>
    client.delete('/v1/spaces/{id}/tokens/{tokenId}', { path: { id, tokenId } });
  if (space !== undefined) await inSpace(await spaceIdOf(cli, space));
  else {
    // The id may have come from the list of all tokens, and be a space's.
    await client.delete('/v1/tokens/{id}', { path: { id: tokenId } }).catch(async (error: unknown) => {
      if (!isRefusal(error, 'not_found', 'forbidden')) throw error;
      const child = client.delete('/v1/session/children/{childId}', { path: { childId: tokenId } });
      if (await child.then(() => true, unlessRefused('not_found'))) return;
      const tokens = await allOf(client.list('/v1/tokens', { query: { spaces: true, limit: 1000 } }));
      const home = tokens.find(({ id }) => id === tokenId)?.space;
      if (!home) throw error;
      await inSpace(home);
    });
  }
  cli.print({});
}

export function addTokenCommands(program: Command, act: Act): void {
  const tokens = program.command('tokens').description('long-lived tokens, for scripts and jobs');
  withPlatforms(boxLeaf(tokens, 'create <label>', 'print a new token, which only reads unless --write'))
    .option('--write', 'let it change things too')
    .option('--days <count>', 'how long it lives (default: 90)', positiveInteger)
    .addOption(new Option('--expires <span>', 'the same, as in 12h').argParser(span).conflicts('days'))
    .addOption(prefixOption())
    .option('--renewable', 'let it give itself that time again, as `keyloft run --watch` does')
    .option('--space-owned', 'let it outlive your password, as CI needs; asks for the password')
    .action(act(create));
  leaf(tokens, 'child [label]', 'print a short-lived child of your token, which only reads unless --write')
    .option('--write', 'let it change what its parent can')
    .option('--expires <span>', 'as in 10m; 1h by default, and at most 1d', span)
    .addOption(prefixOption())
    .action(act(createChild));
  leaf(tokens, 'renew', 'give your token its whole lifetime again').action(act(renew));
  boxLeaf(tokens, 'list', 'list tokens', { isDefault: true })
    .addOption(
      new Option('-a, --all', 'yours and those of every space that you run, soonest expiry first').conflicts('space'),
    )
    .option('--ended', 'those that have ended, when and why: what to issue again')
    .action(act(list));
  boxLeaf(tokens, 'revoke <id>', 'end a token, and rotate').action(act(revoke));
}
