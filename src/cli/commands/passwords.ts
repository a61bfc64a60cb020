import { extname } from 'node:path';
import { type Command, Option } from 'commander';
import type { GenerateOptions } from '../../features/passwords/generate.js';
import { DEFAULT_PREFIX } from '../../features/passwords/names.js';
import { type Password, passwordOf, wholePassword } from '../../formats/passwords/password.js';
import type { BoxRoutes, Output } from '../../integrations/client/index.js';
import { type Act, type Cli, leaf, positiveInteger } from '../action.js';
import { boxLeaf, boxOf, type BoxOptions } from '../boxes.js';
import { askCredentials } from '../credentials.js';
import { FORCE_OPTION, save } from '../downloads.js';
import { isRefusal } from '../failures.js';
import { repeatable } from '../repeated-options.js';
import { CHARSET_OPTION, upload } from '../sources.js';
import { CommandError, printableLines } from '../terminal.js';

const FORMATS = ['bitwarden', 'csv', 'kdbx'] as const;
type Format = (typeof FORMATS)[number];
const FORMAT_OF_EXTENSION: Record<string, Format> = { '.csv': 'csv', '.json': 'bitwarden' };
const PARTS = ['password', 'username', 'totp', 'notes', 'title', 'url'] as const;
const MASK = '********';

/** Loaded late, so that the other commands start sooner. */
const generator = (): Promise<typeof import('../../features/passwords/generate.js')> =>
  import('../../features/passwords/generate.js');

interface ImportOptions extends BoxOptions {
  prefix?: string;
  update?: boolean;
  partial?: boolean;
  dryRun?: boolean;
  charset?: string;
}

async function importFile(cli: Cli, path: string, options: ImportOptions): Promise<void> {
  const { prefix, update, partial, dryRun, charset } = options;
  const box = await boxOf(cli, options);
  const query = { prefix, onDuplicate: update ? 'update' : 'skip', partial, dryRun, charset } as const;
  const send = async (filePassword = ''): Promise<Output<'post', '/v1/passwords/import'>> => {
    const key = { 'keyloft-file-password': encodeURIComponent(filePassword) };
    const sent = await upload(cli, path, (bytes, headers) =>
      box.post('/v1/passwords/import', { query, bytes, headers: { ...headers, ...key } }),
    );
    return sent.answer;
  };
  let isEncrypted = false;
  const report = await send().catch(async (error: unknown) => {
    if (!isRefusal(error, 'decryption_failed')) throw error;
    if (path === '-')
      throw new CommandError('the file is encrypted; give its path, so that its password can be asked for');
    isEncrypted = true;
    return send(await cli.prompts.secret("file's password"));
  });

  const { format, added, updated, skipped, attachments, warnings, errors } = report;
  const counts = `${added} added, ${updated} updated, ${skipped} skipped, ${errors.length} refused`;
  const files = attachments > 0 ? ` Attachments that became files: ${attachments}.` : '';
  cli.print(
    report,
    `Read as ${format}: ${counts}.${files}${dryRun ? ' This was a dry run, and nothing was changed.' : ''}`,
  );
  if (!cli.isJson) {
    for (const { row, message } of warnings) cli.say(`Warning${row ? `, row ${row}` : ''}: ${message}`);
    for (const { row, message } of errors) cli.say(`Refused${row ? `, row ${row}` : ''}: ${message}`);
  }
  if (isEncrypted || dryRun) return;
  const when =
    warnings.length + errors.length > 0 ? 'Once you have seen to the rows that were named, delete' : 'Now delete';
  cli.say(
    `${when} ${path === '-' ? 'the exported file' : path}, and empty the trash: it holds your passwords unencrypted.`,
  );
}

interface ExportOptions extends BoxOptions {
  format?: Format;
  prefix?: string;
  force?: boolean;
}

async function exportFile(cli: Cli, path: string | undefined, options: ExportOptions): Promise<void> {
  const { prefix, force } = options;
  const format = options.format ?? FORMAT_OF_EXTENSION[extname(path ?? '').toLowerCase()] ?? 'kdbx';
  const box = await boxOf(cli, options);
  const credentials = await askCredentials(cli, "account's password");
  const filePassword = format === 'kdbx' ? await cli.prompts.newSecret('password for the file') : undefined;
  const response = await box.download('/v1/passwords/export', {
    body: { ...credentials, format, filePassword, prefix },
  });
  await save(cli, response, { path, force }, { format });
  if (format !== 'kdbx') cli.say('The export is not encrypted. Delete it once it has been imported.');
}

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
    // Only a screen is masked: a pipe or a file is someone who asked for the values.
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

/** Commander sets a `--no-…` option to true when it is absent, and a phrase takes none of them. */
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

async function add(cli: Cli, given: string, options: AddOptions): Promise<void> {
  const { title = given.split('/').at(-1), username, url: urls } = options;
  const box = await boxOf(cli, options);
  const recipe = recipeOf(options);
  const generates = options.generate || Object.values(recipe).some((choice) => choice !== undefined);
  const password = generates
    ? (await (await generator()).generatePassword(recipe)).password
    : await cli.prompts.newSecret('password');
  if (password === '')
    throw new CommandError('the password is empty, so nothing was stored; type one, or use --generate');
  const totp = options.totp ? await cli.prompts.secret('TOTP seed or URI') : '';
  const name = inFolder(given);
  const body = { value: wholePassword({ title, username, password, urls, totp }) };
  const stamp = await box
    .put('/v1/items/{name}', { path: { name }, body, headers: { 'if-none-match': '*' } })
    .catch((error: unknown) => {
      if (!isRefusal(error, 'version_mismatch')) throw error;
      throw new CommandError(`"${name}" exists already, and was kept; choose another name`);
    });
  cli.print({ ...stamp, ...(generates && { password }) }, generates ? password : []);
  if (!cli.isJson) cli.say(`Stored as ${name}.`);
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
  boxLeaf(passwords, 'import <path>', "import another manager's or a browser's export, or - for standard input")
    .option('--prefix <text>', `starts each name; ${DEFAULT_PREFIX} by default`)
    .option('--update', 'update those that have changed, in place of skipping them')
    .option('--partial', 'import the good entries of a file that has bad ones')
    .option(...CHARSET_OPTION)
    .option('--dry-run', 'only say what would happen')
    .action(act(importFile));
  boxLeaf(passwords, 'export [path]', 'export to a file, a directory, or - for standard output')
    .addOption(
      new Option('--format <format>', 'kdbx, which is encrypted, unless the path ends in .json or .csv').choices(
        FORMATS,
      ),
    )
    .option('--prefix <text>', 'only those whose names start so')
    .option(...FORCE_OPTION)
    .action(act(exportFile));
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
  withRecipe(leaf(passwords, 'generate', 'print a random password or phrase; needs no server')).action(act(generate));
  boxLeaf(passwords, 'report', 'name the weak and the reused').action(act(report));
}
