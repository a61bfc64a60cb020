// What a program holds of a Keyloft, and how an integration gets from that to the rest.
import { configOf, type Settings } from '../config.js';
import type { Log } from '../engine/host.js';
import { StartupError } from '../errors.js';
import { type Core, type Keyloft, openCore } from './core.js';

const SERVER_SETTINGS = [
  'listen',
  'corsOrigins',
  'trustProxy',
  'keepAliveSeconds',
  'tlsCert',
  'tlsKey',
  'console',
  'vaultApi',
  'logLevel',
] as const;

export interface Options extends Omit<Settings, (typeof SERVER_SETTINGS)[number]> {
  /** A pino logger, or anything with its `info`, `warn` and `error`. By default nothing is logged. */
  log?: Log;
}

const cores = new WeakMap<Keyloft, Core>();

/** The supported part of a core. */
export function libraryOf(core: Core): Keyloft {
  const { runtime, sessions, upkeep, accepted, ...keyloft } = core;
  cores.set(keyloft, core);
  return keyloft;
}

/** Throws a StartupError for anything that `libraryOf` did not make. */
export function coreOf(keyloft: Keyloft): Core {
  const core = cores.get(keyloft);
  if (!core) throw new StartupError('keyloft is not valid: give the result of `await openKeyloft(…)`');
  return core;
}

/** Throws now, and not at the first failure that there is to log. */
export function checkLog(log: Log | undefined, name: string): void {
  if (log === undefined || (['info', 'warn', 'error'] as const).every((level) => typeof log?.[level] === 'function'))
    return;
  throw new StartupError(`${name} is not valid: give an object with info, warn and error, such as pino's or console`);
}

/** Opens a store, making it if it is empty. Reads no environment variable. Throws a `StartupError`. */
export async function openKeyloft(options: Options = {}): Promise<Keyloft> {
  if (typeof options !== 'object' || options === null) {
    throw new StartupError("the options are not valid: give an object, such as { dataDir: 'data' }");
  }
  const { log, ...settings } = options;
  const misplaced = SERVER_SETTINGS.find((name) => name in settings);
  if (misplaced)
    throw new StartupError(`${misplaced} is a setting of \`keyloft serve\` alone; set that on your own app`);
  checkLog(log, 'log');
  return libraryOf(await openCore(configOf(settings), { log }));
}
