// Snapshots of the whole store. Its code is loaded late, so that the operator's other commands start sooner.
import { createReadStream, existsSync } from 'node:fs';
import { join } from 'node:path';
import { ReadableStream } from 'node:stream/web';
import type { Command } from 'commander';
import type { Config } from '../../config.js';
import { StartupError, systemCodeOf } from '../../errors.js';
import type { SnapshotSummary } from '../../features/operator/snapshots.js';
import { type Act, type Cli, leaf } from '../action.js';
import { FORCE_OPTION, save } from '../downloads.js';
import { withProgress } from '../progress.js';
import { CommandError } from '../terminal.js';

const snapshots = (): Promise<typeof import('../../features/operator/snapshots.js')> =>
  import('../../features/operator/snapshots.js');

async function serverConfig(): Promise<Config> {
  const { loadVariables } = await import('../environment.js');
  return (await import('../../config.js')).configOfVariables(loadVariables());
}

async function* bytesOf({ terminal }: Cli, verb: string, path: string): AsyncGenerator<Uint8Array> {
  try {
    yield* withProgress(terminal, verb, undefined, createReadStream(path, { highWaterMark: 1024 ** 2 }));
  } catch (error) {
    throw new CommandError(`cannot read ${path} (${systemCodeOf(error)}); name the file of a snapshot`);
  }
}

async function check(cli: Cli, path: string): Promise<SnapshotSummary> {
  const summary = await (await snapshots()).checkSnapshot(bytesOf(cli, 'Checked', path));
  for (const name of summary.missing) cli.say(`Warning: the store had already lost ${name}.`);
  return summary;
}

function describe({ createdAt, accounts, spaces, blobs, sessions }: SnapshotSummary): string {
  return `Snapshot of ${createdAt}: accounts ${accounts}, spaces ${spaces}, files and backups ${blobs}, sessions and tokens ${sessions}.`;
}

async function withSnapshotOfStore<Result>(use: (snapshot: Response) => Promise<Result>): Promise<Result> {
  const config = await serverConfig();
  const cure = 'to ask a running server, set KEYLOFT_TOKEN to its snapshot token';
  if (!config.databaseUrl && !existsSync(join(config.dataDir, 'catalog.db'))) {
    throw new CommandError(`there is no store in ${config.dataDir}; set KEYLOFT_DATA_DIR, or, ${cure}`);
  }
  const { openCore } = await import('../../library/core.js');
  const core = await openCore(config).catch((error: unknown) => {
    if (!(error instanceof StartupError) || !error.message.includes('in use')) throw error;
    throw new CommandError(`${config.dataDir} is in use; stop its server, or, ${cure}`);
  });
  const tar = core.operator.snapshot();
  try {
    const headers = { 'content-disposition': 'attachment; filename="Keyloft-snapshot.tar"' };
    return await use(new Response(ReadableStream.from(tar) as BodyInit, { headers }));
  } finally {
    await tar.return(undefined);
    await core.close();
  }
}

async function snapshot(cli: Cli, path: string | undefined, { force }: { force?: boolean }): Promise<void> {
  const keep = (response: Response): Promise<string | undefined> => save(cli, response, { path, force });
  const saved = await (cli.terminal.env.KEYLOFT_TOKEN
    ? cli.connection.operator.download('/v1/admin/snapshot').then(keep)
    : withSnapshotOfStore(keep));
  if (saved) cli.say(describe(await check(cli, saved)));
}

async function restore(cli: Cli, path: string, options: { check?: boolean; keepSessions?: boolean }): Promise<void> {
  const config = options.check ? undefined : await serverConfig();
  const summary = await check(cli, path);
  if (config) await (await snapshots()).restoreSnapshot(config, bytesOf(cli, 'Restored', path), options.keepSessions);
  cli.print({ ...summary, restored: config !== undefined }, describe(summary));
  if (!config) return cli.say('Every hash matches. Nothing was changed.');
  cli.say(`Restored. Passwords, recovery keys and members are as of ${summary.createdAt}:`);
  cli.say('tell users to repeat each password change and each removal made since.');
  cli.say(
    options.keepSessions
      ? 'Sessions and tokens were kept, also any revoked since.'
      : 'Sessions and tokens were dropped.',
  );
}

export function addSnapshotCommands(admin: Command, act: Act): void {
  leaf(
    admin,
    'snapshot [file]',
    'save the whole store: from KEYLOFT_URL if KEYLOFT_TOKEN is set, else from the store itself',
  )
    .option(...FORCE_OPTION)
    .action(act(snapshot));
  leaf(admin, 'restore <file>', "load a snapshot into the empty store that the server's settings name")
    .option('--check', 'only check the file, and say what it holds')
    .option('--keep-sessions', 'keep its sessions and tokens, as when moving a stopped server')
    .action(act(restore));
}
