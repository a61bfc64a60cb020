import type { Config } from '../config.js';
import type { Migrations } from '../store/migrations.js';
import type { Store } from '../store/store.js';
import type { Boxes } from './boxes.js';
import type { Workers } from './workers.js';

/** The part of pino's interface that Keyloft uses. Fields never hold a name, a value or an error's message. */
export interface Log {
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
  error(fields: object, message: string): void;
}

/** The parts that live as long as one Keyloft does. */
export interface Runtime {
  readonly config: Config;
  readonly store: Store;
  readonly migrations: Migrations;
  readonly workers: Workers;
  readonly boxes: Boxes;
  readonly log: Log;
  /** Milliseconds since 1970. */
  now(): number;
  /** Runs work that hashes a password, in its turn. Throws `busy` if too many wait. */
  inPasswordQueue<Result>(work: () => Promise<Result>): Promise<Result>;
}
