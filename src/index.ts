// The library. What is exported here keeps working in every later release.
import { type Keyloft, openCore } from './access/core.js';
import type { Log } from './boxes/runtime.js';
import { configOf, type Settings } from './config.js';

export type { Keyloft } from './access/core.js';
export type { Keychain, Session, Space } from './access/session.js';
export { type ErrorCode, KeyloftError, StartupError } from './errors.js';

export interface Options extends Omit<
  Settings,
  'listen' | 'corsOrigins' | 'trustProxy' | 'tlsCert' | 'tlsKey' | 'logLevel'
> {
  /** A pino logger, or anything with its `info`, `warn` and `error`. */
  log?: Log;
}

/** Opens a store, making it if it is empty. Reads no environment variable. Throws a `StartupError`. */
export async function openKeyloft({ log, ...settings }: Options = {}): Promise<Keyloft> {
  return openCore(configOf(settings), { log });
}
