import { constants } from 'node:os';
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Act, Cli } from '../action.js';
import { areAlike, type Delivery, type DeliveryOptions, fetchDelivery } from '../delivery.js';
import { inheritedDescriptors } from '../descriptors.js';
import { isOutage } from '../failures.js';
import type { Fallback } from '../fallback.js';
import { HandedFiles } from '../handed-files.js';
import { layersOf, namesOption, type Variable, withLayers, withProject } from '../layers.js';
import { endAsProgram, inheritedBy, KEEP_TOKEN_OPTION } from '../program-environment.js';
import { Program } from '../program.js';
import { repeatable } from '../repeated-options.js';
import { isUnderNohup } from '../signals.js';
import { CommandError, sizeText, type Terminal } from '../terminal.js';
import { span } from '../times.js';

/** The most that Linux takes for one variable, with its name. */
const MAX_VARIABLE_BYTES = 128 * 1024;

const FALLBACK_SECONDS = 7 * 86_400;
/** With a fallback: how long the server has for one request, and the pauses between tries. */
const TRY_MS = 10_000;
const PAUSES_MS = [250, 500, 1000];
/** With --watch: how long the server has for one request while the program runs. */
const WATCH_MS = 60_000;
/** Once the program has ended, a request that hangs is not waited for longer. */
const LINGER_MS = 2500;
interface RunOptions extends DeliveryOptions {
  keepToken?: boolean;
  watch?: boolean;
  signal?: NodeJS.Signals;
  fallback?: string;
  fallbackMaxAge?: number;
}

/** Linux takes 2 MiB in all by default, and the arguments and the inherited variables need some of that. */
function isTooLarge(variables: Variable[]): boolean {
  const sizes = variables.map(({ name, text }) => Buffer.byteLength(`${name}=${text}\0`));
  return (
    sizes.some((size) => size > MAX_VARIABLE_BYTES) ||
    sizes.reduce((sum, size) => sum + size + 8, 0) > 14 * MAX_VARIABLE_BYTES
  );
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

async function fetchOrFallBack(cli: Cli, options: RunOptions, fallback: Fallback): Promise<Delivery> {
  const [pauses, giveUpAt] = [[...PAUSES_MS], performance.now() + TRY_MS];
  cli.connection.patienceMs = TRY_MS;
  for (;;) {
    try {
      const delivery = await fetchDelivery(cli, options);
      return await fallback.save(delivery).then(() => delivery);
    } catch (error) {
      await fallback.dropIfRefused(error);
      if (!isOutage(error)) throw error;
      if (pauses.length === 0 || performance.now() > giveUpAt) return (await fallback.read()) ?? Promise.reject(error);
      await new Promise((resume) => setTimeout(resume, pauses.shift()));
    }
  }
}

async function run(cli: Cli, command: string[], given: RunOptions, descriptors: number[]): Promise<void> {
  const { connection, terminal } = cli;
  const isProcess = terminal === process;
  const ignoresHangUp = isProcess && isUnderNohup(terminal.env);
  if (ignoresHangUp) process.on('SIGHUP', () => {});
  // A log that has gone away must not end the program.
  if (isProcess) process.stderr.on('error', () => {});
  const options = await withProject(cli, given);
  const { fallback: path, fallbackMaxAge = FALLBACK_SECONDS, signal } = options;
  const fallback =
    path === undefined ? undefined : new (await import('../fallback.js')).Fallback(cli, path, fallbackMaxAge, options);
  let delivery = await (fallback ? fetchOrFallBack(cli, options, fallback) : fetchDelivery(cli, options));
  await connection.warnOfExpiry(cli.say);
  const watching = options.watch ? await import('../watching.js') : undefined;
  if (watching) connection.patienceMs = WATCH_MS;
  else await connection.close();

  const files = options.file && new HandedFiles(cli);
  const handOver = ({ variables, files: contents }: Delivery): Terminal['env'] => ({
    ...inheritedBy(cli, options),
    ...Object.fromEntries(variables.map(({ name, text }) => [name, text])),
    ...files?.write(contents),
  });
  let watcher;
  try {
    const launch = { command, descriptors: isProcess ? descriptors : [], ignoresHangUp, directory: files?.directory };
    const program = new Program(launch, handOver(delivery));
    let isOver = false;
    async function refresh(): Promise<void> {
      const next = await fetchDelivery(Object.assign(Object.create(cli), { say: () => {} }), options);
      // A restart would end a program that works, for one that cannot start.
      if (!signal && isTooLarge(next.variables)) throw new CommandError(whyTooLarge(next.variables));
      await fallback?.save(next);
      if (isOver || areAlike(delivery, next)) return;
      const env = handOver(next);
      delivery = next;
      cli.say(`keyloft: its secrets have changed, so the program ${signal ? `gets ${signal}` : 'is restarted'}`);
      return signal ? program.signal(signal) : void program.restart(env);
    }
    watcher =
      watching &&
      new watching.Watcher(cli, {
        layers: layersOf(options),
        refresh,
        onFailure: async (error) => fallback?.dropIfRefused(error),
      });
    await endAsProgram(cli, program, `${command[0]}`, () => whyTooLarge(delivery.variables)).finally(
      () => (isOver = true),
    );
  } finally {
    watcher?.stop();
    files?.remove();
    if (isProcess && watcher) setTimeout(() => process.exit(), LINGER_MS).unref();
  }
}

function signalOf(text: string): NodeJS.Signals {
  const name = text.toUpperCase().replace(/^(SIG)?/, 'SIG');
  if (!(name in constants.signals)) throw new InvalidArgumentError('Use a name such as HUP or SIGUSR2.');
  return name as NodeJS.Signals;
}

export function addRunCommand(program: Command, act: Act): void {
  const fds = inheritedDescriptors();
  withLayers(program.command('run <command> [arguments...]'))
    .description('run a command with items as its environment variables')
    .usage('[options] -- <command> [arguments...]')
    .addOption(namesOption('--only <names>', 'only these, separated by commas; all must exist'))
    .addOption(
      repeatable(new Option('--file <name>', "pass this item or file as a private file's path; or VARIABLE=NAME")),
    )
    .option('--watch', 'restart the command when its own variables or files change')
    .addOption(
      new Option('--signal <name>', 'send this in place of a restart, once its files are new')
        .argParser(signalOf)
        .implies({ watch: true }),
    )
    .option('--fallback <path>', 'keep an encrypted copy here, and start from it while the server is away')
    .option('--fallback-max-age <span>', 'as in 12h; 7d by default', span)
    .option(...KEEP_TOKEN_OPTION)
    .passThroughOptions()
    .action(act((cli, name: string, args: string[], options: RunOptions) => run(cli, [name, ...args], options, fds)));
}
