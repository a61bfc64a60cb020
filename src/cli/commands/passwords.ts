import { type Command, Option } from 'commander';
import type { GenerateOptions } from '../../features/passwords/generate.js';
import { DEFAULT_PREFIX } from '../../features/passwords/names.js';
import {
  objectIn,
  objectsIn,
  type Password,
  passwordOf,
  textIn,
  wholePassword,
} from '../../formats/passwords/password.js';
import { decodeText } from '../../formats/text.js';
import type { BoxRoutes } from '../../integrations/client/index.js';
import { type Act, type Cli, leaf, positiveInteger } from '../action.js';
import { boxLeaf, boxOf, type BoxOptions } from '../boxes.js';
import { isRefusal } from '../failures.js';
import { repeatable } from '../repeated-options.js';
import { readInput } from '../sources.js';
import { CommandError, printableLines } from '../terminal.js';
import { addPasswordFileCommands } from './password-files.js';

const PARTS = ['password', 'username', 'totp', 'notes', 'title', 'url'] as const;
const MASK = '********';

/** Loaded late, so that the other commands start sooner. */
const generator = (): Promise<typeof import('../../features/passwords/generate.js')> =>
  import('../../features/passwords/generate.js');

async function search(cli: Cli, words: string[], options: BoxOptions & { url?: string }): Promise<void> {
  const query = { q: words.join(' '), url: options.url, limit: 1000 };
  await cli.printAll((await boxOf(cli, options)).list('/v1/passwords', { query }), 'name', 'kind', 'username', 'urls');
}

const inFolder = (name: string): string => (name.startsWith(DEFAULT_PREFIX) ? name : DEFAULT_PREFIX + name);

/** Tries a name below `passwords/`, and then as it stands. */
function byName<Result>(name: string, get: (path: { name: string }) => Promise<Result>): Promise<Result> {
  return get({ name: inFolder(name) }).catch((error: unknown) => {
    if (!isRefusal(error, 'not_found') || inFolder(name) === name) throw error;
    // If neither is there, the first refusal is the one about what the person most likely meant.
    return get({ name }).catch((second: unknown) => Promise.reject(isRefusal(second, 'not_found') ? error : second));
  });
}

async function readPassword(box: BoxRoutes, name: string): Promise<Password> {
  const password = passwordOf((await byName(name, (path) => box.get('/v1/items/{name}', { path }))).value);
  if (!password) throw new CommandError(`the item "${name}" is no password; read it with \`keyloft items get\``);
  return password;
}

function linesOf({ kind, title, username, password, urls, totp, notes, fields }: Password, reveal: boolean): string[] {
  const rows: (readonly [string, string, boolean?])[] = [
    ['Title', title],
    ['Kind', kind],
    ['Username', username],
    ['Password', password, true],
    ...urls.map((url) => ['URL', url] as const),
    ['TOTP', totp, true],
    ...fields.map(({ name, value, hidden }) => [name, value, hidden] as const),
    ['Notes', notes, true],
  ];
  return rows
    .filter(([, value]) => value !== '')
    .flatMap(([name, value, hidden]) =>
      `${name}: ${hidden && !reveal ? MASK : value}`.replaceAll('\n', '\n  ').split('\n'),
    );
}

async function show(cli: Cli, name: string, options: BoxOptions & { field?: string; reveal?: boolean }): Promise<void> {
  const { field, reveal = false } = options;
  const password = await readPassword(await boxOf(cli, options), name);
  const { stdout, stderr } = cli.terminal;
  if (field === undefined) {
    // Only a terminal is masked. Whoever redirects the output to a pipe or a file wants the values.
    const isMasked = !reveal && !cli.isJson && Boolean(stdout.isTTY);
    cli.print(password, linesOf(password, !isMasked));
    if (isMasked && stderr.isTTY) cli.say('Add --reveal to see what is masked, or --field password for that alone.');
    return;
  }
  const part = PARTS.find((known) => known === field);
  const own = part === 'url' ? password.urls[0] : part && password[part];
  const value = own ?? password.fields.find((candidate) => candidate.name === field)?.value;
  if (!value) throw new CommandError(`"${name}" has no ${field}; leave out --field to see what it has`);
  if (cli.isJson) return cli.print({ value });
  stdout.write(`${stdout.isTTY ? printableLines(value) : value}\n`);
}

async function code(cli: Cli, name: string, options: BoxOptions): Promise<void> {
  const box = await boxOf(cli, options);
  const current = await byName(name, (path) => box.get('/v1/passwords/code/{name}', { path }));
  cli.print(current, current.code);
}

/**
 * Commander sets a `--no-…` option to true when it is absent. A passphrase takes none of these options, so only an
 * explicit false is passed on.
 */
function recipeOf({ length, words, separator, digits, symbols, lookalikes }: GenerateOptions): GenerateOptions {
  const unlessOn = (flag: unknown): false | undefined => (flag === false ? false : undefined);
  return {
    length,
    words,
    separator,
    digits: unlessOn(digits),
    symbols: unlessOn(symbols),
    lookalikes: unlessOn(lookalikes),
  };
}

interface AddOptions extends BoxOptions, GenerateOptions {
  title?: string;
  username?: string;
  url?: string[];
  totp?: boolean;
  generate?: boolean;
}

/** Undefined unless it is asked for. */
async function generatedFor(options: AddOptions): Promise<string | undefined> {
  const recipe = recipeOf(options);
  const generates = options.generate || Object.values(recipe).some((choice) => choice !== undefined);
  return generates ? (await (await generator()).generatePassword(recipe)).password : undefined;
}

async function askPassword(cli: Cli): Promise<string> {
  const password = await cli.prompts.newSecret('password');
  if (password === '')
    throw new CommandError('the password is empty, so nothing was stored; type one, or use --generate');
  return password;
}

async function add(cli: Cli, given: string, options: AddOptions): Promise<void> {
  const { title = given.split('/').at(-1), username, url: urls } = options;
  const box = await boxOf(cli, options);
  const generated = await generatedFor(options);
  const password = generated ?? (await askPassword(cli));
  const totp = options.totp ? await cli.prompts.secret('TOTP seed or URI') : '';
  const name = inFolder(given);
  const body = { value: wholePassword({ title, username, password, urls, totp }) };
  const stamp = await box
    .put('/v1/items/{name}', { path: { name }, body, headers: { 'if-none-match': '*' } })
    .catch((error: unknown) => {
      if (!isRefusal(error, 'version_mismatch')) throw error;
      throw new CommandError(`"${name}" exists already, and was kept; choose another name`);
    });
  cli.print({ ...stamp, password: generated }, generated ?? []);
  if (!cli.isJson) cli.say(`Stored as ${name}.`);
}

interface EditOptions extends AddOptions {
  password?: boolean;
  notes?: boolean;
  field?: string[];
  removeField?: string[];
}

/** Changes the parts that are named. All else stays as it is stored, whatever that is. */
async function edit(cli: Cli, given: string, options: EditOptions): Promise<void> {
  const { title, username, url: urls, field: changed = [], removeField: removed = [] } = options;
  const box = await boxOf(cli, options);
  const { name, value, version } = await byName(given, (path) => box.get('/v1/items/{name}', { path }));
  if (!passwordOf(value)) throw new CommandError(`the item "${given}" is no password; use \`keyloft items put\``);
  const stored = objectIn(value).fields ?? [];
  let fields = objectsIn(stored);
  if (changed.length + removed.length > 0 && !(Array.isArray(stored) && stored.length === fields.length))
    throw new CommandError(`the fields of "${given}" are no list of objects; change it with \`keyloft items put\``);
  for (const wanted of [...removed, ...changed]) {
    const count = fields.filter((field) => field.name === wanted).length;
    if (count > 1 || (count === 0 && removed.includes(wanted)))
      throw new CommandError(
        `"${given}" has ${count} fields called ${wanted}; see them with \`keyloft passwords show\``,
      );
  }
  const generated = await generatedFor(options);
  const password = generated ?? (options.password ? await askPassword(cli) : undefined);
  const totp = options.totp ? await cli.prompts.secret('TOTP seed or URI') : undefined;
  fields = fields.filter((field) => !removed.includes(textIn(field.name)));
  for (const wanted of changed) {
    const ask = wanted === changed.at(-1) ? cli.prompts.onlyLine : cli.prompts.secret;
    const [at, text] = [fields.findIndex((field) => field.name === wanted), await ask(wanted)];
    fields[at < 0 ? fields.length : at] = { name: wanted, hidden: true, ...fields[at], value: text };
  }
  const typed = options.notes ? decodeText(await readInput(cli, 'notes')) : undefined;
  // No input at all most likely means that the command before the pipe failed.
  if (typed === '' && !cli.terminal.stdin.isTTY)
    throw new CommandError('the input is empty, so nothing was changed; to remove the notes, give one empty line');
  const notes = typed?.replace(/^\r?\n$/, '');
  if (notes?.includes('\ufffd')) throw new CommandError('the notes are not UTF-8; give them in that encoding');
  const parts = {
    title,
    username,
    urls,
    password,
    totp,
    notes,
    fields: changed.length + removed.length > 0 ? fields : undefined,
  };
  const named = Object.entries(parts).filter(([, part]) => part !== undefined);
  if (named.length === 0) throw new CommandError('name what is to change, such as --password or --username NAME');
  const body = { value: { ...objectIn(value), ...Object.fromEntries(named) } };
  const stamp = await box.put('/v1/items/{name}', { path: { name }, body, headers: { 'if-match': `"${version}"` } });
  cli.print({ ...stamp, password: generated }, generated ?? []);
  if (!cli.isJson) cli.say(`Stored as version ${stamp.version} of ${name}.`);
}

async function generate(cli: Cli, options: GenerateOptions): Promise<void> {
  const generated = await (await generator()).generatePassword(recipeOf(options));
  cli.print(generated, generated.password);
}

async function report(cli: Cli, options: BoxOptions): Promise<void> {
  const found = await (await boxOf(cli, options)).get('/v1/passwords/report');
  const { checked, weak, reused } = found;
  const listed = (heading: string, names: string[]): string[] => [heading, ...names.map((name) => `  ${name}`)];
  cli.print(found, [
    `${checked} checked: ${weak.length} weak, ${reused.flat().length} reused.`,
    ...(weak.length > 0 ? listed('Weak:', weak) : []),
    ...reused.flatMap((names) => listed('The same password:', names)),
  ]);
}

function withRecipe(command: Command): Command {
  return command
    .option('--length <count>', 'of characters; 20 by default', positiveInteger)
    .option('--no-digits', 'leave out digits')
    .option('--no-symbols', 'leave out symbols')
    .option('--no-lookalikes', 'leave out I, l, 1, O and 0')
    .option('--words <count>', 'make a phrase of this many words', positiveInteger)
    .option('--separator <text>', 'between the words; a hyphen by default');
}

export function addPasswordCommands(program: Command, act: Act): void {
  const passwords = program.command('passwords').description('logins, notes and cards, from and to other managers');
  addPasswordFileCommands(passwords, act);
  boxLeaf(passwords, 'search [words...]', 'list passwords, or those that have these words, without their secrets')
    .option('--url <address>', 'only those for this site')
    .action(act(search));
  boxLeaf(passwords, 'show <name>', 'print one; on a terminal its secrets are masked')
    .option('--reveal', 'mask nothing')
    .option('--field <name>', `print only this: ${PARTS.join(', ')}, or a field of your own`)
    .action(act(show));
  boxLeaf(passwords, 'code <name>', 'print its TOTP code').action(act(code));
  withRecipe(
    boxLeaf(passwords, 'add <name>', 'store a login, with a password from a hidden prompt or standard input')
      .option('--title <text>', 'by default the end of the name')
      .option('--username <text>', 'who logs in')
      .addOption(repeatable(new Option('--url <address>', 'where; may be repeated')))
      .option('--totp', 'ask for a TOTP seed too')
      .option('--generate', 'make the password, and print it'),
  ).action(act(add));
  withRecipe(
    boxLeaf(passwords, 'edit <name>', 'change some parts of one; secrets come from hidden prompts or standard input')
      .option('--title <text>', 'its new title')
      .option('--username <text>', 'who logs in')
      .addOption(repeatable(new Option('--url <address>', 'in place of its addresses; may be repeated')))
      .addOption(new Option('--password', 'ask for the new password').conflicts('generate'))
      .option('--generate', 'make the new password, and print it')
      .option('--totp', 'ask for a TOTP seed; an empty one removes it')
      .addOption(repeatable(new Option('--field <name>', "ask for this field's value; may be repeated")))
      .addOption(repeatable(new Option('--remove-field <name>', 'may be repeated')))
      .addOption(new Option('--notes', 'read them from standard input').conflicts(['password', 'totp', 'field'])),
  ).action(act(edit));
  withRecipe(leaf(passwords, 'generate', 'print a random password or phrase; needs no server')).action(act(generate));
  boxLeaf(passwords, 'report', 'name the weak and the reused').action(act(report));
}
