import { type Command, Option } from 'commander';
import type { Input, Output, Row } from '../../integrations/client/index.js';
import { type Act, type Cli, confirmLoss, leaf, YES_OPTION } from '../action.js';
import { boxLeaf, boxOf, type BoxOptions, spaceIdOf, spacesOf } from '../boxes.js';
import { askCredentials } from '../credentials.js';
import { FORCE_OPTION, save, suggestedName, type Target } from '../downloads.js';
import { spaceWord } from '../exposure-report.js';
import { isRefusal } from '../failures.js';
import { readRecoveryKey, upload } from '../sources.js';
import { CommandError } from '../terminal.js';

const TYPES = ['full', 'contacts', 'seed'] as const;
type Backup = Row<'/v1/backups'>;

function sayWhichKey(cli: Cli, { stale }: { stale: boolean }): void {
  cli.say(`It opens with ${stale ? 'an earlier' : 'your current'} recovery key; keep that as long as the backup.`);
}

/** A keychain's backup holds no spaces. This names them, so that nobody believes their secrets are backed up too. */
async function nameSpacesLeftOut(cli: Cli): Promise<{ id: string; name: string | undefined }[]> {
  const spaces = await spacesOf(cli);
  const leftOut = spaces.filter(({ accepted }) => accepted !== false);
  for (const space of cli.isJson ? [] : leftOut) {
    const cure = space.role === 'admin' ? 'run' : 'one of its admins can run';
    const command = `keyloft backup --space ${spaceWord(space, spaces)}`;
    cli.say(`This backup leaves out the space ${space.name ?? space.id}; ${cure} \`${command}\``);
  }
  return leftOut.map(({ id, name }) => ({ id, name }));
}

async function download(cli: Cli, backup: Backup, target: Target): Promise<void> {
  await save(cli, await cli.client.download('/v1/backups/{id}', { path: { id: backup.id } }), target, backup);
  sayWhichKey(cli, backup);
}

interface BackupOptions extends BoxOptions {
  type?: (typeof TYPES)[number];
  device?: string;
  download: boolean;
  keep: boolean;
  force?: boolean;
}

type Terms = Input<'post', '/v1/backups'>['body'] & object;

/** Takes the data out without storing anything, which needs no quota and works on a full disk. */
async function stream(cli: Cli, body: Terms, target: Target, more: object): Promise<void> {
  const response = await cli.client.download('/v1/backups/stream', { body });
  const type = body.space === undefined ? (body.type ?? 'full') : 'space';
  const facts = {
    id: null,
    type,
    createdAt: new Date().toISOString(),
    fileName: suggestedName(response),
    stale: false,
    ...more,
  };
  await save(cli, response, target, facts, { reportsHash: true });
  sayWhichKey(cli, facts);
}

async function backUp(cli: Cli, path: string | undefined, options: BackupOptions): Promise<void> {
  const { space, type, device, force } = options;
  if (path !== undefined && !options.download)
    throw new CommandError('--no-download saves nothing; leave out the path');
  const ofSpace = space !== undefined && {
    space: await spaceIdOf(cli, space),
    ...(await askCredentials(cli)),
  };
  const body = { type, device, ...ofSpace };
  const more = !ofSpace && (type ?? 'full') === 'full' ? { spacesLeftOut: await nameSpacesLeftOut(cli) } : {};
  if (!options.keep) return stream(cli, body, { path, force }, more);
  const backup = await cli.client.post('/v1/backups', { body }).catch((error: unknown) => {
    if (!options.download || !isRefusal(error, 'quota_exceeded', 'storage_full')) throw error;
    const why =
      error.code === 'quota_exceeded' ? 'Your quota has no room for this backup' : "The server's disk is full";
    cli.say(`${why}, so the server keeps no copy. The download is the only one.`);
  });
  if (!backup) return stream(cli, body, { path, force }, more);
  if (!options.download) return cli.print({ ...backup, ...more }, backup.id);
  cli.say(`The server keeps this backup as ${backup.id}.`);
  await download(cli, { ...backup, ...more }, { path, force });
}

async function get(cli: Cli, id: string, path: string | undefined, { force }: { force?: boolean }): Promise<void> {
  for await (const backup of cli.client.list('/v1/backups')) {
    if (backup.id === id) return download(cli, backup, { path, force });
  }
  throw new CommandError(`there is no backup ${id}; see \`keyloft backups list\``);
}

function list(cli: Cli): Promise<void> {
  return cli.printAll(cli.client.list('/v1/backups'), 'id', 'type', 'size', 'createdAt', 'stale');
}

async function remove(cli: Cli, id: string, options: { yes?: boolean }): Promise<void> {
  await confirmLoss(cli, options, 'this backup would be gone for good, with whatever only it still holds');
  await cli.client.delete('/v1/backups/{id}', { path: { id } });
  cli.print({});
}

interface RestoreOptions extends BoxOptions {
  stored?: string;
  keyFile?: string;
  replace?: boolean;
  dryRun?: boolean;
}

function linesOf(report: Output<'post', '/v1/restore'>, dryRun?: boolean): string[] {
  const { restored, conflicts, conflictCount, skipped, safetyBackup, losses = [], lossCount = 0 } = report;
  const counts = Object.entries(restored).flatMap(([kind, count]) => (count > 0 ? `${kind} ${count}` : []));
  return [
    `${dryRun ? 'Nothing was changed. It would restore' : 'Restored'}: ${counts.join(', ') || 'nothing'}.`,
    ...conflicts.map(({ kind, name }) => `Differs from the backup, and was kept (${kind}): ${name}`),
    ...(conflictCount > conflicts.length ? [`And ${conflictCount - conflicts.length} more.`] : []),
    ...losses.map(({ kind, name, action }) => `${dryRun ? 'Would be' : 'Was'} ${action} (${kind}): ${name}`),
    ...(lossCount > losses.length ? [`And ${lossCount - losses.length} more.`] : []),
    ...(skipped.length > 0 ? [`Left out, because a space cannot hold them: ${skipped.join(', ')}.`] : []),
    ...(safetyBackup ? [`What was replaced is in the stored backup ${safetyBackup}.`] : []),
  ];
}

async function restore(cli: Cli, path: string | undefined, options: RestoreOptions): Promise<void> {
  const { stored, keyFile, dryRun } = options;
  if ((path === undefined) === (stored === undefined))
    throw new CommandError("give either a backup's path or --stored ID");
  if (path === '-' && (keyFile ?? '-') === '-') {
    throw new CommandError('standard input carries the backup, so give the recovery key with --key-file');
  }
  const box = await boxOf(cli, options);
  const headers = { 'keyloft-recovery-key': await readRecoveryKey(cli, keyFile, 'recovery key of the backup') };
  const query = { mode: options.replace ? 'replace' : 'merge', dryRun, backup: stored } as const;
  const { answer } =
    path === undefined
      ? { answer: await box.post('/v1/restore', { query, headers }) }
      : await upload(cli, path, (bytes, length) =>
          box.post('/v1/restore', { query, bytes, headers: { ...headers, ...length } }),
        );
  cli.print(answer, linesOf(answer, dryRun));
}

export function addBackupCommands(program: Command, act: Act): void {
  boxLeaf(program, 'backup [path]', 'make a backup, and download it to a file, a directory, or -')
    .addOption(new Option('--type <type>', 'full, the default, leaves out spaces').choices(TYPES).conflicts('space'))
    .option('--device <name>', "a short hash of it joins the file's name")
    .option('--no-download', 'only store it on the server, and print its id')
    .addOption(new Option('--no-keep', 'only download it, and leave no copy on the server').conflicts('download'))
    .option(...FORCE_OPTION)
    .action(act(backUp));
  boxLeaf(program, 'restore [path]', 'merge a backup into the keychain or a space, from a file or -')
    .option('--stored <id>', 'a backup that the server keeps, in place of a file')
    .option('--key-file <file>', "read the backup's recovery key from this file, in place of a prompt")
    .option('--replace', 'replace what is there, after storing a backup of it')
    .option('--dry-run', 'only say what would happen')
    .action(act(restore));

  const backups = program.command('backups').description('the backups that the server keeps');
  leaf(backups, 'list', 'list them, newest first; a stale one needs an earlier recovery key').action(act(list));
  leaf(backups, 'get <id> [path]', 'download one')
    .option(...FORCE_OPTION)
    .action(act(get));
  leaf(backups, 'delete <id>', 'delete one for good')
    .option(...YES_OPTION)
    .action(act(remove));
}
