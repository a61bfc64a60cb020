// From items to the variables of `keyloft run` and `keyloft env pull`. Each layer is one prefix or one object, and a
// later one wins.
import { type Command, Option } from 'commander';
import { envTextOf } from '../formats/env.js';
import { isObject } from '../formats/json.js';
import type { BoxRoutes } from '../integrations/client/index.js';
import { allOf, type Cli, optionInto } from './action.js';
import { boxOf } from './boxes.js';
import { unlessRefused } from './failures.js';
import { type Layer, placeOf } from './places.js';
import { PROJECT_FILE, projectLayers } from './project-file.js';
import { repeatable } from './repeated-options.js';
import { isSteering } from './steering.js';
import { CommandError } from './terminal.js';

/** The names that a `.env` file can have. */
const VARIABLE_NAME = /^[\w.-]+$/;

const MAX_READINGS = 5;

export interface LayerOptions {
  space?: string[];
  /** Each --prefix and --item, in the order in which they were given. */
  parts?: Layer[];
  from?: Layer[];
  environment?: string;
  only?: string[];
  allow?: string[];
  allowEmpty?: boolean;
}

export interface Variable {
  name: string;
  text: string;
  /** For messages: the item, or the field of one, that it came from. */
  origin: string;
}

interface Item {
  name: string;
  version: number;
  value?: unknown;
}

/** Adds the options that name layers. */
export function withPlaces(command: Command): Command {
  const prefix = optionInto('parts', '--prefix <text>', 'only items whose names start with this, which is cut off');
  const item = optionInto('parts', '--item <name>', 'the fields of this item, whose value is an object');
  const from = new Option('--from <space:prefix>', 'a space and a prefix at once; :PREFIX is in your keychain');
  return command
    .addOption(repeatable(new Option('-s, --space <name>', 'the items of this space, by its name or id')))
    .addOption(repeatable(prefix, (prefix) => [{ prefix }]))
    .addOption(repeatable(item, (item) => [{ item }]))
    .addOption(repeatable(from.conflicts(['space', 'parts']), (text) => [placeOf(text)]))
    .addHelpText('after', '\n--space, --prefix, --item and --from may be repeated. A later one wins.');
}

export function environmentOption(...conflicting: string[]): Option {
  return optionInto('environment', '--env <name>', `an environment of ${PROJECT_FILE}`).conflicts(conflicting);
}

/** Adds the options that choose layers, and what may come of them. */
export function withLayers(command: Command): Command {
  return withPlaces(command)
    .addOption(environmentOption('space', 'parts', 'from'))
    .addOption(namesOption('--allow <names>', 'pass these too, though they can change what code runs'))
    .option('--allow-empty', 'go on though a space or a prefix gives no variable');
}

export function namesOption(flags: string, description: string): Option {
  return repeatable(new Option(flags, description), (text) => text.split(',').map((name) => name.trim()));
}

export function layersOf({ space: spaces, parts = [{}], from }: LayerOptions): Layer[] {
  return from ?? (spaces ?? [undefined]).flatMap((space) => parts.map((part) => ({ ...part, space })));
}

/** The same options, with the project file's layers if they name none. */
export async function withProject<Options extends LayerOptions>(cli: Cli, options: Options): Promise<Options> {
  const { space, parts, from, environment } = options;
  return (space ?? parts ?? from) ? options : { ...options, from: await projectLayers(cli, environment) };
}

/**
 * A layer that gives nothing is most likely mistyped, and the program would get the values of the layers below it. With
 * several spaces and several prefixes, a space need not have every prefix, as long as each of them gives something.
 */
export function refuseEmptyLayers(layers: Layer[], filled: Layer[], { from, allowEmpty }: LayerOptions): void {
  const isExcused = ({ space, prefix, item }: Layer): boolean =>
    !from &&
    filled.some((other) => other.space === space) &&
    filled.some((other) => other.prefix === prefix && other.item === item);
  const empty = allowEmpty ? undefined : layers.find((layer) => !filled.includes(layer) && !isExcused(layer));
  if (!empty) return;
  const { space, prefix, item } = empty;
  const where = (space === undefined ? '' : ` in ${space}`) + (prefix ? ` with the prefix "${prefix}"` : '');
  const what = item === undefined ? `no item${where} gives a variable` : `the item "${item}"${where} gives no variable`;
  throw new CommandError(`${what}; see \`keyloft items list\`, or add --allow-empty`);
}

export function refuseSteering({ name, text, origin }: Variable, { only = [], allow = [] }: LayerOptions): void {
  if (!isSteering(name, text) || only.includes(name) || allow.includes(name)) return;
  throw new CommandError(`the item ${origin} could change what code runs; delete it, or add --allow ${name}`);
}

/** The items under a prefix. With `only`, the others come without a value, since what is fetched counts as seen. */
async function itemsIn(box: BoxRoutes, prefix: string, only: string[] | undefined): Promise<Item[]> {
  const list = (values: boolean): Promise<Item[]> =>
    allOf(box.list('/v1/items', { query: { prefix, values, limit: 1000 } }));
  const names = only?.map((name) => prefix + name);
  const newest = async (): Promise<unknown> =>
    (await box.get('/v1/changes', { query: { prefix, limit: 1 } })).data[0]?.id;
  const get = (name: string): Promise<Item | undefined> =>
    box.get('/v1/items/{name}', { path: { name } }).catch(unlessRefused('not_found'));

  // It may take several requests, and a push between two of them would give the program half of each configuration.
  // So the reading counts only if nothing there has changed meanwhile.
  if (!names) {
    const { data, next } = await box.get('/v1/items', { query: { prefix, values: true, limit: 1000 } });
    if (next === null) return data;
  }
  for (let reading = 0, before = await newest(); reading < MAX_READINGS; reading++) {
    const listed = await list(!names);
    const items = await Promise.all(listed.map((item) => (names?.includes(item.name) ? get(item.name) : item)));
    if (before === (before = await newest()) && items.every((item) => item !== undefined)) return items;
  }
  throw new CommandError('the items kept changing while they were read; try again');
}

export async function objectAt(box: BoxRoutes, name: string): Promise<Record<string, unknown>> {
  const item = await box.get('/v1/items/{name}', { path: { name } }).catch(unlessRefused('not_found'));
  if (!item) throw new CommandError(`there is no item "${name}"; see \`keyloft items list\``);
  if (isObject(item.value)) return item.value;
  throw new CommandError(`the item "${name}" is no object; store it with \`keyloft items put --parse\``);
}

async function variablesIn(cli: Cli, layer: Layer, only: string[] | undefined): Promise<Variable[]> {
  const box = await boxOf(cli, layer);
  if (layer.item !== undefined) {
    const fields = Object.entries(await objectAt(box, layer.item));
    return fields.map(([name, value]) => ({ name, text: envTextOf(value), origin: `"${name}" of "${layer.item}"` }));
  }
  const prefix = layer.prefix?.normalize('NFC') ?? '';
  return (await itemsIn(box, prefix, only)).map(({ name, value = '' }) => ({
    name: name.slice(prefix.length),
    text: envTextOf(value),
    origin: `"${name}"`,
  }));
}

/** What one layer has. `givesFile` marks one that supplied a --file, so it is not refused for having no variables. */
export interface Found {
  layer: Layer;
  variables: Variable[];
  givesFile?: boolean;
}

/** With --only, the names in `asFiles` are read as well. */
export function readLayers(cli: Cli, options: LayerOptions, asFiles: string[]): Promise<Found[]> {
  const only = options.only && [...options.only, ...asFiles];
  return Promise.all(
    layersOf(options).map(async (layer) => ({ layer, variables: await variablesIn(cli, layer, only) })),
  );
}

/** Merges the layers, without the names in `asFiles`. Throws unless the program can get all that was asked for. */
export function variablesOf(cli: Cli, found: Found[], options: LayerOptions, asFiles: string[]): Variable[] {
  const { only } = options;
  const variables = new Map<string, Variable>();
  for (const variable of found.flatMap((each) => each.variables)) {
    const { name, origin } = variable;
    if (asFiles.includes(name) || (only && !only.includes(name))) continue;
    if (VARIABLE_NAME.test(name)) variables.set(name, variable);
    else cli.say(`keyloft: left out ${origin}: a variable's name has only letters, digits and _ . -; see --prefix`);
  }
  const filled = found.filter((each) => each.givesFile || each.variables.some(({ name }) => VARIABLE_NAME.test(name)));
  const layersIn = (some: Found[]): Layer[] => some.map(({ layer }) => layer);
  refuseEmptyLayers(layersIn(found), layersIn(filled), options);
  for (const variable of variables.values()) {
    refuseSteering(variable, options);
    if (variable.text.includes('\0'))
      throw new CommandError(`the item ${variable.origin} holds a NUL, which no variable can; store it as base64`);
  }
  const missing = only?.filter((name) => !variables.has(name) && !asFiles.includes(name)) ?? [];
  if (missing.length > 0) throw new CommandError(`no item gives ${missing.join(', ')}; see \`keyloft items list\``);
  return [...variables.values()];
}
