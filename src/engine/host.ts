import type { Clock } from '../clock.js';
import type { Config } from '../config.js';
import type { Migrations } from '../store/migrations.js';
import type { Store } from '../store/store.js';
import type { Limits } from './limits.js';
import type { Workers } from './workers.js';

/** The part of pino's interface that Keyloft uses. Fields never hold a name, a value or an error's message. */
export interface Log {
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
  error(fields: object, message: string): void;
}

/** What the engine runs on. */
export interface Host {
  readonly config: Config;
  readonly store: Store;
  readonly migrations: Migrations;
  readonly limits: Limits;
  readonly workers: Workers;
  readonly log: Log;
  readonly clock: Clock;
  /** Milliseconds since 1970. */
  now(): number;
}
