import { join } from 'node:path';
import type { Command } from 'commander';
import { systemCodeOf } from '../../errors.js';
import { type Act, type Cli, leaf, optionInto } from '../action.js';
import { boxOf } from '../boxes.js';
import { type LayerOptions, layersOf, withPlaces } from '../layers.js';
import {
  findProject,
  hasConsent,
  type Project,
  PROJECT_FILE,
  projectLines,
  readProject,
  trustProject,
} from '../project-file.js';
import { CommandError } from '../terminal.js';

const fs = process.getBuiltinModule('node:fs');

/** A default is never guessed beyond these, so that production is never one by accident. */
const HARMLESS = ['development', 'dev', 'local', 'default'];

interface InitOptions extends LayerOptions {
  default?: boolean;
}

/** Each folder at the top of a space is taken for an environment, unless variables lie beside them. */
async function environmentsOf(cli: Cli, space: string): Promise<Project['environments']> {
  const { data, folders = [] } = await (
    await boxOf(cli, { space })
  ).get('/v1/items', { query: { delimiter: '/', limit: 100 } });
  if (folders.length === 0 || data.length > 0) return { default: [{ space }] };
  return Object.fromEntries(folders.map((prefix) => [prefix.slice(0, -1), [{ space, prefix }]]));
}

async function init(cli: Cli, { environment, default: isDefault, ...options }: InitOptions): Promise<void> {
  const { space: spaces = [], parts, from } = options;
  const [space, ...others] = spaces;
  if (space === undefined && !parts && !from)
    throw new CommandError('say where the variables are: --space NAME, and perhaps --prefix');
  const path = join(process.cwd(), PROJECT_FILE);
  const before = fs.existsSync(path) ? readProject(path) : undefined;
  if (before && environment === undefined)
    throw new CommandError(`${path} exists; add to it with --env NAME, or remove it`);

  const isWholeSpace = space !== undefined && others.length === 0 && !parts && environment === undefined;
  const layers = layersOf(options);
  // A mistyped space is refused now.
  for (const layer of layers) await boxOf(cli, layer);
  const environments = {
    ...before?.environments,
    ...(isWholeSpace ? await environmentsOf(cli, space) : { [environment ?? 'default']: layers }),
  };
  if (isDefault && environment === undefined && !Object.hasOwn(environments, 'default'))
    throw new CommandError('--default is for one environment; name it with --env');
  const chosen = isDefault
    ? (environment ?? 'default')
    : (before?.default ?? HARMLESS.find((name) => Object.hasOwn(environments, name)));
  const project = { default: chosen, environments };
  try {
    // A link to a missing file looks like no file at all, and must not be followed.
    fs.writeFileSync(path, `${JSON.stringify(project, null, 2)}\n`, { mode: 0o644, flag: before ? 'w' : 'wx' });
  } catch (error) {
    throw new CommandError(
      `cannot write ${path} (${systemCodeOf(error)}); check the directory's permissions, and that it is no link`,
    );
  }
  // What a file held already is not the user's own choice.
  if (!before || hasConsent(cli, { path, project: before })) trustProject(cli, { path, project });
  cli.print(project, [
    `Wrote ${PROJECT_FILE}. It holds no secret, so commit it.`,
    ...projectLines(project),
    `Next: keyloft run ${chosen ? '' : '--env NAME '}-- COMMAND`,
  ]);
}

async function trust(cli: Cli): Promise<void> {
  const file = findProject();
  if (!file) throw new CommandError(`there is no ${PROJECT_FILE} here or above; write one with \`keyloft init\``);
  trustProject(cli, file);
  cli.print(file.project, [
    `${file.path} may use these with your login, until it changes:`,
    ...projectLines(file.project),
  ]);
}

export function addProjectCommands(program: Command, act: Act): void {
  withPlaces(leaf(program, 'init', `write ${PROJECT_FILE}, so that \`keyloft run\` needs no other flag`))
    .addOption(optionInto('environment', '--env <name>', 'the environment that these layers make, to add or replace'))
    .option('--default', 'use it when --env is left out')
    .addHelpText('after', '\nWith only --space, each folder of that space becomes an environment.')
    .action(act(init));
  leaf(program, 'trust', `let the ${PROJECT_FILE} here use your saved login`).action(act(trust));
}
