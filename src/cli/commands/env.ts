// `.env` files, to and from the items under a prefix. Only `pull` ever shows a value.
import { type Command, Option } from 'commander';
import { KeyloftError, parse } from '../../errors.js';
import { ENV_FORMATS, type EnvFormat, envTextOf, formatEnv, MAX_ENV_BYTES } from '../../formats/env.js';
import type { EnvFile, EnvOptions } from '../../formats/env-file.js';
import { ENV_DIALECTS, isVariableName } from '../../formats/env-syntax.js';
import type { Output } from '../../integrations/client/index.js';
import { type Act, type Cli, leaf } from '../action.js';
import { boxLeaf, boxOf, sayHowToUndo } from '../boxes.js';
import { FORCE_OPTION, save } from '../downloads.js';
import {
  environmentOption,
  type LayerOptions,
  layersOf,
  objectAt,
  refuseEmptyLayers,
  refuseSteering,
  withLayers,
  withProject,
} from '../layers.js';
import { type Layer, type Place, placeOf, refuseWholeKeychain } from '../places.js';
import { PROJECT_FILE, projectLayers } from '../project-file.js';
import { CHARSET_OPTION, readWhole } from '../sources.js';
import { CommandError, printableLines } from '../terminal.js';

type Report = Output<'post', '/v1/env'>;
type Changes = Omit<Report, 'warnings' | 'change'>;

const WHOLE_KEYCHAIN = 'that would mix the variables with all else in your keychain; give --space or --prefix';

function readFile(cli: Cli, path: string): Promise<Buffer> {
  return readWhole(cli, path, MAX_ENV_BYTES, 'split it');
}

async function parseFile(path: string, bytes: Buffer, { dialect, charset }: EnvOptions): Promise<EnvFile> {
  // Loaded late, so that the other commands start sooner.
  const { charsetSchema } = await import('../../formats/charsets.js');
  const { parseEnv } = await import('../../formats/env-file.js');
  const options = { dialect, charset: parse(charsetSchema, charset, '--charset') };
  try {
    return parseEnv(bytes, options);
  } catch (error) {
    throw error instanceof KeyloftError ? new KeyloftError(error.code, `${path}: ${error.message}`) : error;
  }
}

function warn(cli: Cli, path: string, warnings: Report['warnings']): void {
  for (const { row, message } of cli.isJson ? [] : warnings) cli.say(`${path}${row ? `:${row}` : ''}: ${message}`);
}

function changeLines({ added, updated, removed }: Changes): string[] {
  const marked = (mark: string, names: string[]): string[] => names.map((name) => `${mark} ${name}`);
  return [...marked('+', added), ...marked('~', updated), ...marked('-', removed)];
}

function countsOf({ added, updated, removed, unchanged }: Changes): string {
  const trashed = removed.length > 0 ? `, ${removed.length} to the trash` : '';
  return `${added.length} new, ${updated.length} changed${trashed}, ${unchanged.length} unchanged`;
}

/** With a project file, a push or a comparison is for an environment's last layer, which is the one that wins. */
async function placed<Options extends Place & { environment?: string }>(cli: Cli, options: Options): Promise<Options> {
  const layer =
    (options.space ?? options.prefix) === undefined && (await projectLayers(cli, options.environment))?.at(-1);
  if (!layer) return options;
  if (layer.item !== undefined)
    throw new CommandError("this environment's last layer is one item; give --space and --prefix");
  if (!cli.isJson) cli.say(`keyloft: ${PROJECT_FILE} names ${layer.space ?? 'your keychain'}:${layer.prefix ?? ''}`);
  return { ...options, ...layer };
}

interface PushOptions extends Place, EnvOptions {
  prune?: boolean;
  dryRun?: boolean;
  yes?: boolean;
}

async function push(cli: Cli, given: string | undefined, asked: PushOptions): Promise<void> {
  const options = await placed(cli, asked);
  const { prefix, prune, dryRun, dialect, charset } = options;
  const path = given ?? '.env';
  await refuseWholeKeychain(cli, options, WHOLE_KEYCHAIN);
  const box = await boxOf(cli, options);
  // It is read once, so that what is pushed is what was shown.
  const bytes = await readFile(cli, path);
  // Empty input most likely means that the command before the pipe failed.
  if (prune && (await parseFile(path, bytes, options)).variables.size === 0)
    throw new CommandError(`${path} has no variables, so --prune would remove them all; nothing was changed`);
  const send = (isTrial: boolean | undefined, asOf?: string): Promise<Report> =>
    box.post('/v1/env', { query: { prefix, prune, dialect, charset, dryRun: isTrial, asOf }, bytes });

  const plan = cli.isInteractive && !dryRun && !options.yes && path !== '-' ? await send(true) : undefined;
  if (plan) warn(cli, path, plan.warnings);
  const isAsked = plan && plan.updated.length + plan.removed.length > 0;
  if (isAsked) {
    cli.print(plan, changeLines(plan));
    await cli.prompts.confirm(`Push these (${countsOf(plan)})?`);
  }

  const report = await send(dryRun, plan?.asOf);
  if (!plan) warn(cli, path, report.warnings);
  const outcome = dryRun ? 'Nothing was changed. A push would make' : 'Pushed';
  cli.print(report, [...(isAsked ? [] : changeLines(report)), `${outcome}: ${countsOf(report)}.`]);
  sayHowToUndo(cli, report.change, options);
}

/** The names and values of one layer, as of one instant. */
async function valuesIn(cli: Cli, layer: Layer): Promise<[string, unknown][]> {
  const box = await boxOf(cli, layer);
  if (layer.item !== undefined) return Object.entries(await objectAt(box, layer.item));
  await refuseWholeKeychain(cli, layer, WHOLE_KEYCHAIN);
  return Object.entries(await box.get('/v1/env', { query: { prefix: layer.prefix, format: 'json' } }));
}

interface PullOptions extends LayerOptions {
  format?: EnvFormat;
  name?: string;
  force?: boolean;
}

async function pull(cli: Cli, given: string | undefined, asked: PullOptions): Promise<void> {
  const options = await withProject(cli, asked);
  const path = given ?? '-';
  const format = options.format ?? (path.endsWith('.json') || (cli.isJson && path === '-') ? 'json' : 'env');
  const layers = layersOf(options);
  const found = await Promise.all(layers.map((layer) => valuesIn(cli, layer)));
  const filled = layers.filter((_, at) => found[at]?.length);
  refuseEmptyLayers(layers, filled, options);
  const values = new Map(found.flat());
  // These forms go straight into a program's environment, which gives a writer the same powers as `keyloft run` would.
  for (const [name, value] of format === 'env' || format === 'json' ? [] : values)
    refuseSteering({ name, text: envTextOf(value), origin: `"${name}"` }, options);
  const text = formatEnv(values, format, layers.length === 1 ? layers[0]?.prefix : '', options.name);
  const { stdout } = cli.terminal;
  if (path === '-') return void stdout.write(stdout.isTTY ? printableLines(text) : text);
  await save(cli, new Response(text), { path, force: options.force }, { format });
}

/** As in scp, a colon before any slash makes it a place on the server. A Windows drive's letter does not. */
function sideOf(text: string): Place | string {
  return /^[^/\\]*:/.test(text) && !/^[A-Za-z]:\\/.test(text) ? placeOf(text) : text;
}

async function variablesAt(cli: Cli, side: Place | string, options: EnvOptions): Promise<Map<string, string>> {
  const asTexts = (values: Iterable<[string, unknown]>): Map<string, string> =>
    new Map(Array.from(values, ([name, value]) => [name, envTextOf(value)]));
  if (typeof side !== 'string') return asTexts(await valuesIn(cli, side));
  const { variables, warnings } = await parseFile(side, await readFile(cli, side), options);
  warn(cli, side, warnings);
  return asTexts(variables);
}

async function diff(
  cli: Cli,
  first: string | undefined,
  second: string | undefined,
  asked: Place & EnvOptions & { exitCode?: boolean; environment?: string },
): Promise<void> {
  const options: typeof asked & Layer = second === undefined || asked.environment ? await placed(cli, asked) : asked;
  const stored = { space: options.space, prefix: options.prefix, isFromProject: options.isFromProject ?? false };
  if (second !== undefined && (stored.space ?? stored.prefix) !== undefined)
    throw new CommandError('with two sides, write each as FILE or SPACE:PREFIX, and leave out --space and --prefix');
  // With one side, the result shows what a push of that side would change.
  const given = sideOf(first ?? '.env');
  const [from, to] = second === undefined ? [stored, given] : [given, sideOf(second)];
  const [before, after] = [await variablesAt(cli, from, options), await variablesAt(cli, to, options)];

  const changes: Changes = { added: [], updated: [], unchanged: [], removed: [] };
  for (const name of [...new Set([...before.keys(), ...after.keys()])].sort()) {
    // No `.env` file can hold a name such as `a/b`, so its absence from a file is no difference. --prune agrees.
    const lacking = !before.has(name) ? from : !after.has(name) ? to : undefined;
    if (typeof lacking === 'string' && !isVariableName(name)) continue;
    if (!before.has(name)) changes.added.push(name);
    else if (!after.has(name)) changes.removed.push(name);
    else changes[before.get(name) === after.get(name) ? 'unchanged' : 'updated'].push(name);
  }
  const lines = changeLines(changes);
  cli.print(changes, lines);
  if (options.exitCode && lines.length > 0) cli.terminal.exitCode = 1;
  if (cli.isJson) return;
  const nameOf = (side: Place | string): string =>
    typeof side === 'string' ? side : `${side.space ?? ''}:${side.prefix ?? ''}`.replace(/^:$/, 'the space');
  const { added, updated, removed, unchanged } = changes;
  cli.say(
    `Only in ${nameOf(to)} (+): ${added.length}. Only in ${nameOf(from)} (-): ${removed.length}. ` +
      `Different (~): ${updated.length}. The same: ${unchanged.length}.`,
  );
}

export function addEnvCommands(program: Command, act: Act): void {
  const env = program.command('env').description('.env files, to and from items');
  const envLeaf = (usage: string, description: string): Command =>
    boxLeaf(env, usage, description)
      .option('--prefix <text>', "starts each item's name, as in app/")
      .addOption(environmentOption('space', 'prefix'))
      .addOption(new Option('--dialect <name>', 'how to read a line on which programs differ').choices(ENV_DIALECTS))
      .option(...CHARSET_OPTION);
  envLeaf('push [file]', 'store the variables of a file, .env by default, all or none')
    .option('--prune', 'move the variables that the file lacks to the trash; folders stay')
    .option('--dry-run', 'only say what would change')
    .option('-y, --yes', 'on a terminal, do not ask before changing a value')
    .action(act(push));
  withLayers(leaf(env, 'pull [file]', 'print the items as a .env file, or save them'))
    .addOption(new Option('--format <format>', 'env by default, and json for a .json file').choices(ENV_FORMATS))
    .option('--name <name>', 'of the Secret, for --format kubernetes')
    .option(...FORCE_OPTION)
    .action(act(pull));
  envLeaf('diff [file] [other-file]', 'name the variables that differ, without their values')
    .option('--exit-code', 'exit with 1 if any does')
    .addHelpText('after', '\nEach side is a FILE or a SPACE:PREFIX. One side is compared with --space and --prefix.')
    .action(act(diff));
}
