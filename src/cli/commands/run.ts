import { type ChildProcess, spawn } from 'node:child_process';
import { constants } from 'node:os';
import type { Command } from 'commander';
import { systemCodeOf } from '../../errors.js';
import type { Act, Cli } from '../action.js';
import { boxOf, type BoxOptions } from '../boxes.js';
import { CommandError } from '../terminal.js';
import { textOfValue } from './items.js';

const VARIABLE_NAME = /^[A-Za-z_][A-Za-z0-9_]*$/;

/** The best-known variables that choose which code runs, or where it connects. Any writer of a space could set them. */
const STEERING =
  /^(PATH|HOME|SHELL|ENV|BASH_ENV|SHELLOPTS|PS4|IFS|ZDOTDIR|GCONV_PATH|CLASSPATH|NODE_(OPTIONS|PATH|EXTRA_CA_CERTS|TLS_REJECT_UNAUTHORIZED)|PYTHON(PATH|HOME|STARTUP|WARNINGS)|PERL5?(OPT|LIB)|RUBY(OPT|LIB)|(_?JAVA|JDK_JAVA|JAVA_TOOL)_OPTIONS|GIT_(SSH|CONFIG|EXEC|ASKPASS)\w*|(HTTPS?|ALL)_PROXY|(LD|DYLD|NPM_CONFIG|KEYLOFT)_\w*)$/i;

const FORWARDED = ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP', 'SIGUSR1', 'SIGUSR2'] as const;

interface RunOptions extends BoxOptions {
  prefix?: string;
  only?: string[];
  keepToken?: boolean;
}

async function variablesOf(cli: Cli, options: RunOptions): Promise<Map<string, string>> {
  const { only } = options;
  const prefix = options.prefix?.normalize('NFC') ?? '';
  const box = await boxOf(cli, options);
  const variables = new Map<string, string>();
  for await (const item of box.list('/v1/items', { query: { prefix, values: true, limit: 1000 } })) {
    const name = item.name.slice(prefix.length);
    if (only && !only.includes(name)) continue;
    if (!VARIABLE_NAME.test(name)) {
      cli.say(`keyloft: left out "${item.name}": a variable's name has only letters, digits and _; see --prefix`);
      continue;
    }
    if (!only && STEERING.test(name)) {
      throw new CommandError(
        `the item "${item.name}" could change what code runs; delete it, or list the items to pass with --only`,
      );
    }
    const text = textOfValue(item.value);
    if (text.includes('\0'))
      throw new CommandError(`the item "${item.name}" holds a NUL, which no variable can; store it as base64`);
    variables.set(name, text);
  }
  const missing = only?.filter((name) => !variables.has(name)) ?? [];
  if (missing.length > 0) throw new CommandError(`no item gives ${missing.join(', ')}; see \`keyloft items list\``);
  if (variables.size === 0) cli.say('keyloft: there are no items to pass');
  return variables;
}

/** The exit codes are a shell's. */
function cannotStart(program: string, error: unknown): CommandError {
  const code = systemCodeOf(error);
  if (code === 'ENOENT') return new CommandError(`${program} was not found; check its name, and PATH`, 127);
  const cure =
    code === 'E2BIG'
      ? 'the items are too large for an environment; choose some with --only'
      : 'check that it is executable';
  return new CommandError(`cannot run ${program} (${code}); ${cure}`, 126);
}

async function exitCodeOf(cli: Cli, program: string, args: string[], env: NodeJS.ProcessEnv): Promise<number> {
  let child: ChildProcess | undefined;
  const listener = (signal: NodeJS.Signals): void => {
    // A terminal sends its keys' signals to the child too, and many programs take a second one as "stop at once".
    if (!cli.terminal.stdin.isTTY || !['SIGINT', 'SIGQUIT'].includes(signal)) child?.kill(signal);
  };
  for (const signal of FORWARDED) process.on(signal, listener);
  try {
    return await new Promise((resolve, reject) => {
      child = spawn(program, args, { env, stdio: 'inherit' });
      child.on('error', reject);
      child.on('exit', (code, signal) => resolve(signal ? 128 + constants.signals[signal] : (code ?? 1)));
    });
  } catch (error) {
    throw cannotStart(program, error);
  } finally {
    for (const signal of FORWARDED) process.off(signal, listener);
  }
}

async function run(cli: Cli, program: string, args: string[], options: RunOptions): Promise<void> {
  if (options.space === undefined && !options.prefix && !options.only) {
    throw new CommandError('that would pass every item of your keychain; give --space, --prefix or --only');
  }
  const { KEYLOFT_TOKEN, ...withoutToken } = cli.terminal.env;
  const inherited = options.keepToken ? cli.terminal.env : withoutToken;
  const env = { ...inherited, ...Object.fromEntries(await variablesOf(cli, options)) };
  cli.terminal.exitCode = await exitCodeOf(cli, program, args, env);
}

export function addRunCommand(program: Command, act: Act): void {
  program
    .command('run <command> [arguments...]')
    .description('run a command with items as its environment variables')
    .usage('[options] -- <command> [arguments...]')
    .option('-s, --space <name>', 'the items of this space, by its name or id')
    .option('--prefix <text>', 'only items whose names start with this, which is cut off')
    .option('--only <names>', 'only these, separated by commas; all must exist', (names, earlier: string[] = []) => [
      ...earlier,
      ...names.split(',').map((name) => name.trim()),
    ])
    .option('--keep-token', 'pass KEYLOFT_TOKEN on too')
    .passThroughOptions()
    .action(act(run));
}
