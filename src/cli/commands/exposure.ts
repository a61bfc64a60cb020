import type { Command } from 'commander';
import { describeSpace } from '../../formats/space-names.js';
import type { BoxRoutes } from '../../integrations/client/index.js';
import type { Input } from '../../integrations/client/operations.js';
import { shellWord } from '../../integrations/client/shell-word.js';
import type { Act, Cli } from '../action.js';
import { boxLeaf, boxOf, type BoxOptions, type Space, spaceAmong, spacesOf } from '../boxes.js';
import { changeSecrets } from '../changing-secrets.js';
import {
  type Exposure,
  exposureLines,
  type ExposureQuery,
  isClear,
  readExposure,
  spaceWord,
  toChange,
} from '../exposure-report.js';
import { CommandError, countOf } from '../terminal.js';

interface ExposureOptions extends BoxOptions {
  token?: string;
  name?: string;
  all?: boolean;
  change?: boolean;
  exitCode?: boolean;
}

/** A space, or the keychain, which keeps a record of what its tokens have read. */
interface Scene {
  space: Space | undefined;
  box: BoxRoutes;
  /** The ` -s SPACE` to append to a command that we suggest. */
  option: string;
}

function sceneIn(cli: Cli, space: Space, spaces: Space[]): Scene {
  return { space, box: cli.client.space(space.id), option: ` -s ${spaceWord(space, spaces)}` };
}

/** Without --space: every space that the user is an admin of, and for a token or a name their keychain too. */
function scenesOf(
  cli: Cli,
  { member }: ExposureQuery,
  { space: chosen, exitCode }: ExposureOptions,
  spaces: Space[],
): Scene[] {
  const sceneOf = (space: Space): Scene => sceneIn(cli, space, spaces);
  if (chosen !== undefined) return [sceneOf(spaceAmong(spaces, chosen))];
  for (const { id, problem } of spaces.filter((space) => space.problem)) {
    cli.say(`keyloft: the space ${id} cannot be read (${problem}), and is left out`);
    if (exitCode) cli.terminal.exitCode = 1;
  }
  const scenes = spaces.filter(({ role }) => role === 'admin').map(sceneOf);
  if (member === undefined) return [{ space: undefined, box: cli.client, option: '' }, ...scenes];
  if (scenes.length > 0) return scenes;
  throw new CommandError('only the admins of a space see who has read it, and you are an admin of none');
}

async function reportsOn(
  cli: Cli,
  scenes: Scene[],
  query: ExposureQuery,
  spaces: Space[],
): Promise<(Scene & Exposure)[]> {
  const reports: (Scene & Exposure)[] = [];
  for (const scene of scenes) reports.push({ ...scene, ...(await readExposure(scene.box, query)) });
  // The keychain's report on a personal token includes its reads in spaces, even where the user is no admin. Those are
  // moved under their own space, unless that space has given a report itself.
  const keychain = reports.find(({ space }) => !space);
  for (const space of spaces.filter(({ id }) => !reports.some((report) => report.space?.id === id && report.known))) {
    const secrets = keychain?.secrets.filter((secret) => secret.space === space.id) ?? [];
    if (secrets.length > 0)
      reports.push({ ...sceneIn(cli, space, spaces), secrets, known: true, complete: true, gaps: [] });
  }
  if (keychain) keychain.secrets = keychain.secrets.filter(({ space }) => !space);
  // A space with gaps in its record cannot rule out that they were in it, so it stays in the list, with its warning.
  return reports.filter(({ known, complete }) => known || !complete);
}

async function exposure(cli: Cli, member: string | undefined, options: ExposureOptions): Promise<void> {
  const { token, name, space, all, change } = options;
  if ((member ?? token ?? name) === undefined) throw new CommandError('give a username, --token or --name');
  if (change && !cli.isInteractive) throw new CommandError('--change asks for each new value, so it needs a terminal');
  const query = { member, token, name };
  const isAboutAll = (member ?? token) === undefined;
  const who = token === undefined ? (member ?? 'anyone') : `the token ${token}`;
  const spaces = await spacesOf(cli);
  const scenes = scenesOf(cli, query, options, spaces);
  let reports = await reportsOn(cli, scenes, query, spaces);
  // A misspelt name must not look like a clean record.
  if (reports.length === 0)
    throw new CommandError(`${who} has never been in ${space ?? 'a space that you run'}; check the spelling`);
  if (isAboutAll && space === undefined) reports = reports.filter(({ secrets }) => secrets.length > 0);
  if (reports.length === 0) throw new CommandError(`nobody is recorded as having seen "${name}"; check the spelling`);

  const whereOf = (report: Scene): string =>
    report.space?.accepted === false
      ? `${describeSpace(report.space)}, which you have not accepted`
      : (report.space?.name ?? 'your keychain');
  const hasWork = (): boolean => reports.some((report) => toChange(report).length > 0);
  if (change && hasWork()) {
    cli.say('Make each new secret where it is issued, and end the old one there. Then enter it here.');
    for (const report of reports.filter((found) => toChange(found).length > 0)) {
      cli.say(`In ${whereOf(report)}:`);
      // A stranger can make anyone the admin of a space, in order to be given the new secrets.
      if (space === undefined && report.space?.accepted === false) cli.say(`To change these, add${report.option}.`);
      else await changeSecrets(cli, report.box, toChange(report), report.option, { member, token });
    }
    const shown = new Set(reports.map((report) => report.space?.id));
    reports = (await reportsOn(cli, scenes, query, spaces)).filter((report) => shown.has(report.space?.id));
  }

  cli.print(
    reports.map((report) => ({
      space: report.space?.id ?? null,
      spaceName: report.space?.name ?? null,
      complete: report.complete,
      gaps: report.gaps,
      secrets: all ? report.secrets : toChange(report),
    })),
    reports.flatMap((report, at) => [
      ...(at > 0 ? [''] : []),
      ...exposureLines(report, isAboutAll ? 'someone' : who, whereOf(report), all),
    ]),
  );
  if (options.exitCode && !reports.every(isClear)) cli.terminal.exitCode = 1;
  if (cli.isInteractive && !change && hasWork() && member !== undefined)
    cli.say(`To enter their new values one by one: keyloft exposure ${shellWord(member)} --change`);
}

interface DismissOptions extends BoxOptions, Omit<Input<'post', '/v1/exposure/dismiss'>['body'], 'name' | 'prefix'> {
  prefix?: string;
}

async function dismiss(cli: Cli, name: string | undefined, options: DismissOptions): Promise<void> {
  const { prefix, kind, field, reason, always, presumed, member, token } = options;
  if ((name === undefined) === (prefix === undefined)) throw new CommandError('give a name, or --prefix');
  const body = { name, prefix, kind, field, reason, always, presumed, member, token };
  const result = await (await boxOf(cli, options)).post('/v1/exposure/dismiss', { body });
  cli.print(result, `Dismissed ${countOf(result.dismissed, 'secret')}. One that changes and is read again comes back.`);
}

export function addExposureCommand(program: Command, act: Act): void {
  boxLeaf(program, 'exposure [username]', 'list the secrets that someone has seen, and that are still unchanged')
    .option('--token <label>', 'what a token has seen, by its label or id')
    .option('--name <name>', 'only this secret; by itself, who has seen it')
    .option('-a, --all', 'also those that have been changed')
    .option('--change', 'go through them, and ask for each new value')
    .option('--exit-code', 'exit with 1 while any is unchanged, or the list may be incomplete')
    .addHelpText('after', '\nWithout --space, it looks in every space that you are an admin of.')
    .action(act(exposure));
  boxLeaf(program, 'dismiss [name]', "take something that needs no change off a leaver's list")
    .requiredOption('--reason <text>', 'for the audit trail')
    .option('--prefix <text>', 'every name that starts with this')
    .option('--kind <kind>', 'only the item, file or key, where several have this name')
    .option('--field <path>', 'only this part of an object')
    .option('--member <username>', 'only on their list; else on that of everyone who has seen it so far')
    .option('--token <label>', "only on this token's list")
    .option('--presumed', 'only where it is listed because of a gap in the record')
    .option('--always', 'it is no secret, for later leavers too, while it keeps its value')
    .action(act(dismiss));
}
