// `keyloft.json` names the layers of each environment. It comes with a repository, so a stranger may have written it.
// It therefore never sets the server, a token or --allow, and a person is asked before it is used with their saved
// login.
import { dirname, join } from 'node:path';
import { systemCodeOf } from '../errors.js';
import { isObject, type JsonObject } from '../formats/json.js';
import type { Cli } from './action.js';
import type { Layer } from './places.js';
import { jsonIn } from './sources.js';
import { CommandError } from './terminal.js';

const fs = process.getBuiltinModule('node:fs');

export const PROJECT_FILE = 'keyloft.json';
const MAX_BYTES = 64 * 1024;

export interface Project {
  /** The environment that is meant without --env. */
  default?: string | undefined;
  environments: Record<string, Layer[]>;
}

export interface ProjectFile {
  path: string;
  project: Project;
}

function checkProject(path: string, given: unknown): Project {
  const refuse = (fault: string): CommandError => new CommandError(`${path}: ${fault}`);
  function fieldsOf(value: unknown, what: string, known: string[]): JsonObject {
    if (!isObject(value)) throw refuse(`${what} must be an object with ${known.join(', ')}`);
    const unknown = Object.keys(value).find((name) => !known.includes(name));
    if (unknown !== undefined)
      throw refuse(
        `${what} has "${unknown}", but only ${known.join(', ')} count; a server, a token and --allow are never set here`,
      );
    return value;
  }
  const { environments, default: chosen } = fieldsOf(given, 'the file', ['default', 'environments']);
  if (!isObject(environments)) throw refuse('`environments` must be an object, with a list of layers under each name');
  for (const [name, layers] of Object.entries(environments)) {
    if (!Array.isArray(layers) || layers.length === 0)
      throw refuse(`"${name}" must be a list such as [{"space": "shop", "prefix": "staging/"}]`);
    for (const layer of layers.map((layer) => fieldsOf(layer, `a layer of "${name}"`, ['space', 'prefix', 'item'])))
      if (Object.values(layer).some((text) => typeof text !== 'string') || ('prefix' in layer && 'item' in layer))
        throw refuse(`a layer of "${name}" must have texts: a space, and a prefix or an item`);
  }
  if (chosen !== undefined && (typeof chosen !== 'string' || !Object.hasOwn(environments, chosen)))
    throw refuse('`default` must name one of the environments');
  return given as Project;
}

/** Throws unless it is a plain file of the user's or root's, which nobody else can write. */
export function readProject(path: string): Project {
  const { O_RDONLY, O_NOFOLLOW = 0, O_NONBLOCK = 0 } = fs.constants;
  let file: number | undefined;
  try {
    const stats = fs.fstatSync((file = fs.openSync(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK)));
    const own = process.getuid?.();
    if (own !== undefined && stats.uid !== own && stats.uid !== 0)
      throw new CommandError(`${path} belongs to another user, so it is not used; give --space and --prefix`);
    if (own !== undefined && stats.mode & 0o022)
      throw new CommandError(`others can write ${path}, so it is not used; run chmod go-w on it`);
    if (!stats.isFile() || stats.size > MAX_BYTES)
      throw new CommandError(`${path} is no project file; write one with \`keyloft init\``);
    return checkProject(path, jsonIn(fs.readFileSync(file), path));
  } catch (error) {
    const code = systemCodeOf(error);
    throw /^E[A-Z]+$/.test(code)
      ? new CommandError(`cannot read ${path} (${code}); it must be a readable file, and no link`)
      : error;
  } finally {
    if (file !== undefined) fs.closeSync(file);
  }
}

/** The nearest one, from the working directory upward. */
export function findProject(directory = process.cwd()): ProjectFile | undefined {
  const path = join(directory, PROJECT_FILE);
  if (fs.existsSync(path)) return { path, project: readProject(path) };
  return dirname(directory) === directory ? undefined : findProject(dirname(directory));
}

export function projectLines({ default: chosen, environments }: Project): string[] {
  const spelled = ({ space, prefix = '', item }: Layer): string => `${space ?? 'your keychain'}:${item ?? prefix}`;
  return Object.entries(environments).map(
    ([name, layers]) => `  ${name}${name === chosen ? ' (the default)' : ''}: ${layers.map(spelled).join(', ')}`,
  );
}

/** The file that records the user's consent, and what it must hold. Both are hashes, so that they name no space. */
function consentOf(
  { terminal: { env }, connection }: Cli,
  { path, project }: ProjectFile,
): { place: string; hash: string } {
  const { hash } = process.getBuiltinModule('node:crypto');
  const state =
    env.XDG_STATE_HOME || join(env.HOME || process.getBuiltinModule('node:os').homedir(), '.local', 'state');
  const name = hash('sha256', JSON.stringify([connection.target, path]));
  return { place: join(state, 'keyloft', 'projects', name), hash: hash('sha256', JSON.stringify([name, project])) };
}

export function trustProject(cli: Cli, file: ProjectFile): void {
  const { place, hash } = consentOf(cli, file);
  try {
    fs.mkdirSync(dirname(place), { recursive: true, mode: 0o700 });
    fs.writeFileSync(place, hash, { mode: 0o600 });
  } catch (error) {
    cli.say(`keyloft: cannot write ${place} (${systemCodeOf(error)}), so you will be asked about ${file.path} again`);
  }
}

export function hasConsent(cli: Cli, file: ProjectFile): boolean {
  const { place, hash } = consentOf(cli, file);
  return fs.existsSync(place) && fs.readFileSync(place, 'utf8') === hash;
}

async function requireConsent(cli: Cli, file: ProjectFile): Promise<void> {
  if (cli.connection.givenToken || hasConsent(cli, file)) return;
  const { stdin, stderr } = cli.terminal;
  if (!stdin.isTTY || !stderr.isTTY)
    throw new CommandError(`${file.path} is new to you, or has changed; look at it, and run \`keyloft trust\``);
  for (const line of [`${file.path} asks for these, with your login:`, ...projectLines(file.project)]) cli.say(line);
  await cli.prompts.confirm('Give them to the programs that you run here?');
  // The program that comes next needs the terminal.
  cli.prompts.close();
  trustProject(cli, file);
}

/** The layers of an environment. Undefined if none was named, and there is no project file. */
export async function projectLayers(cli: Cli, environment: string | undefined): Promise<Layer[] | undefined> {
  const file = findProject();
  if (!file && environment === undefined) return undefined;
  if (!file) throw new CommandError(`--env needs a ${PROJECT_FILE} here or above; write one with \`keyloft init\``);
  const { default: chosen, environments } = file.project;
  const name = environment ?? chosen;
  if (name === undefined || !Object.hasOwn(environments, name))
    throw new CommandError(`give --env with one of those in ${file.path}: ${Object.keys(environments).join(', ')}`);
  await requireConsent(cli, file);
  return environments[name]?.map((layer) => ({ ...layer, isFromProject: true }));
}
