import { type ChildProcess, spawn, type StdioOptions } from 'node:child_process';
import { constants } from 'node:os';
import type { Command } from 'commander';
import { systemCodeOf } from '../../errors.js';
import type { Act, Cli } from '../action.js';
import { inheritedDescriptors } from '../descriptors.js';
import { type LayerOptions, layersOf, namesOption, type Variable, variablesOf, withLayers } from '../layers.js';
import { refuseWholeKeychain } from '../places.js';
import { CommandError, sizeText } from '../terminal.js';

const FORWARDED = ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP', 'SIGUSR1', 'SIGUSR2'] as const;
/** The most that Linux takes for one variable, with its name. */
const MAX_VARIABLE_BYTES = 128 * 1024;

interface RunOptions extends LayerOptions {
  keepToken?: boolean;
}

function whyTooLarge(variables: Variable[]): string {
  const sized = variables
    .map(({ name, text, origin }) => ({ origin, size: Buffer.byteLength(`${name}=${text}\0`) }))
    .sort((a, b) => b.size - a.size);
  const named = (some: typeof sized): string =>
    some.map(({ origin, size }) => `${origin} (${sizeText(size)})`).join(', ');
  const oversized = sized.filter(({ size }) => size > MAX_VARIABLE_BYTES);
  if (oversized.length > 0) {
    const limit = `a variable holds at most ${sizeText(MAX_VARIABLE_BYTES)}`;
    return `${limit}, which is too little for ${named(oversized)}; keep that as a file, or choose the rest with --only`;
  }
  return `the items are too large for an environment, most of all ${named(sized.slice(0, 3))}; choose some with --only`;
}

/** The exit codes are a shell's. */
function cannotStart(program: string, error: unknown, variables: Variable[]): CommandError {
  const code = systemCodeOf(error);
  if (code === 'ENOENT') return new CommandError(`${program} was not found; check its name, and PATH`, 127);
  const cure = code === 'E2BIG' ? whyTooLarge(variables) : 'check that it is executable';
  return new CommandError(`cannot run ${program} (${code}); ${cure}`, 126);
}

async function exitCodeOf(start: () => ChildProcess): Promise<number> {
  let child: ChildProcess | undefined;
  const listener = (signal: NodeJS.Signals): void => {
    // A terminal sends its keys' signals to the child too, and many programs take a second one as "stop at once".
    const isFromKeys = ['SIGINT', 'SIGQUIT'].includes(signal) && process.getBuiltinModule('node:tty').isatty(0);
    if (!isFromKeys) child?.kill(signal);
  };
  for (const signal of FORWARDED) process.on(signal, listener);
  try {
    return await new Promise((resolve, reject) => {
      child = start();
      child.on('error', reject);
      child.on('exit', (code, signal) => resolve(signal ? 128 + constants.signals[signal] : (code ?? 1)));
    });
  } finally {
    for (const signal of FORWARDED) process.off(signal, listener);
  }
}

/** Gives the program each of these descriptors under the number that it has here. */
function stdioWith(descriptors: number[]): StdioOptions {
  const length = Math.max(2, ...descriptors) + 1;
  return Array.from({ length }, (_, fd) => (fd <= 2 || descriptors.includes(fd) ? fd : 'ignore'));
}

async function run(cli: Cli, program: string, args: string[], options: RunOptions, fds: number[]): Promise<void> {
  const { connection, terminal } = cli;
  const layers = layersOf(options);
  for (const layer of options.only ? [] : layers.filter(({ item }) => item === undefined)) {
    const refusal = 'that would pass every item of your keychain; give --space, --prefix, --item or --only';
    await refuseWholeKeychain(cli, layer, refusal);
  }
  const variables = await variablesOf(cli, layers, options);
  await connection.warnOfExpiry(cli.say);

  // The token is often in other variables too, such as VAULT_TOKEN or a ready-made header.
  const { token } = connection;
  const withoutToken = Object.fromEntries(Object.entries(terminal.env).filter(([, text]) => !text?.includes(token)));
  const server = connection.addressSource === '--url' && { KEYLOFT_URL: connection.address };
  const env = {
    ...(options.keepToken ? { ...terminal.env, ...server } : withoutToken),
    ...Object.fromEntries(variables.map(({ name, text }) => [name, text])),
  };
  const stdio = stdioWith(terminal === process ? fds : []);
  terminal.exitCode = await exitCodeOf(() => spawn(program, args, { env, stdio })).catch((error: unknown) =>
    Promise.reject(cannotStart(program, error, variables)),
  );
}

export function addRunCommand(program: Command, act: Act): void {
  const fds = inheritedDescriptors();
  withLayers(program.command('run <command> [arguments...]'))
    .description('run a command with items as its environment variables')
    .usage('[options] -- <command> [arguments...]')
    .addOption(namesOption('--only <names>', 'only these, separated by commas; all must exist'))
    .option('--keep-token', 'pass on KEYLOFT_TOKEN too, and any other variable that holds your token')
    .passThroughOptions()
    .action(act((cli, name: string, args: string[], options: RunOptions) => run(cli, name, args, options, fds)));
}
