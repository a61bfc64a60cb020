import { availableParallelism } from 'node:os';
import pLimit from 'p-limit';
import { type LoggedIn, type Login, logIn } from '../accounts/login.js';
import type { Renewed } from '../accounts/new-password.js';
import { type Operator, operatorOf } from '../accounts/operator.js';
import { recover, type Recovery } from '../accounts/recovery.js';
import { createAccount, type NewAccount, type SignUp } from '../accounts/sign-up.js';
import { Boxes } from '../boxes/boxes.js';
import type { Log, Runtime } from '../boxes/runtime.js';
import { Workers } from '../boxes/workers.js';
import type { Config } from '../config.js';
import { busy, KeyloftError } from '../errors.js';
import { type Migrations, readMigrations } from '../store/migrations.js';
import { openStore } from '../store/open.js';
import type { Store } from '../store/store.js';
import { type ServerInfo, serverInfoOf } from './server-info.js';
import type { Session } from './session.js';
import { SessionCache } from './session-cache.js';
import { Upkeep } from './upkeep.js';

/** Keyloft in process: all that the HTTP API does, under the same rules. A refusal is a `KeyloftError`. */
export interface Keyloft {
  signUp(input: SignUp): Promise<NewAccount>;
  login(input: Login): Promise<LoggedIn>;
  recover(input: Recovery): Promise<Renewed>;
  /** Throws `invalid_token` unless the token is live. */
  session(token: string): Promise<Session>;
  readonly operator: Operator;
  /** The version and the limits. */
  info(): ServerInfo;
  /** Resolves if the store answers. */
  ping(): Promise<void>;
  /** Finishes the work that it has accepted, and gives up the store. */
  close(): Promise<void>;
}

/** Keyloft as its own server and integrations see it. */
export interface Core extends Keyloft {
  readonly runtime: Runtime;
  readonly sessions: SessionCache;
  readonly upkeep: Upkeep;
}

export interface Parts {
  log?: Log;
  now?: () => number;
  migrations?: Migrations;
  /** Threads that outlive this Keyloft, and are not closed with it. */
  workers?: Workers;
  openStore?: (config: Config, migrations: Migrations) => Promise<Store>;
}

const silent: Log = { info() {}, warn() {}, error() {} };

/** Leaves a core for requests, and one of Node's four pool threads for files. */
function passwordQueue(maxWaiting: number): Runtime['inPasswordQueue'] {
  const limit = pLimit(Math.max(1, Math.min(3, availableParallelism() - 1)));
  return async (work) => {
    if (limit.activeCount + limit.pendingCount >= limit.concurrency + maxWaiting)
      throw busy('too many passwords wait to be checked');
    return limit(work);
  };
}

function closed(): KeyloftError {
  return new KeyloftError('store_unavailable', 'this Keyloft has been closed; open it again', { retryAfterSeconds: 1 });
}

class LiveRuntime implements Runtime {
  readonly boxes: Boxes = new Boxes(this);
  readonly inPasswordQueue: Runtime['inPasswordQueue'];
  isClosed = false;

  constructor(
    readonly config: Config,
    private readonly openStore: Store,
    readonly migrations: Migrations,
    readonly workers: Workers,
    readonly log: Log,
    readonly now: () => number,
  ) {
    this.inPasswordQueue = passwordQueue(config.maxWaitingPasswords);
  }

  /** A program may keep a session past `close`. */
  get store(): Store {
    if (this.isClosed) throw closed();
    return this.openStore;
  }
}

/** Opens the store and puts the parts together. Throws a StartupError that names the cause. */
export async function openCore(config: Config, parts: Parts = {}): Promise<Core> {
  const { log = silent, now = Date.now, migrations = readMigrations(), workers = new Workers() } = parts;
  const store = await (parts.openStore ?? openStore)(config, migrations);
  if (store.isNew)
    log.info({}, `the ${config.databaseUrl ? 'database' : 'data directory'} was empty, so this is a new store`);
  if (config.argon2MemoryKib < 19_456 || config.argon2Passes < 2) {
    log.warn({}, 'Argon2id is set below 19456 KiB or 2 passes, so a reader of the disk can guess passwords cheaply');
  }
  const runtime = new LiveRuntime(config, store, migrations, workers, log, now);
  const sessions = new SessionCache(runtime);
  const upkeep = new Upkeep(runtime, sessions);
  const accepted = new Set<Promise<unknown>>();
  let closing: Promise<void> | undefined;

  /** Work that waits for a password is not yet in any box's queue, so `close` waits for it here. */
  async function accept<Result>(work: () => Promise<Result>): Promise<Result> {
    if (closing) throw closed();
    const result = work();
    accepted.add(result);
    return result.finally(() => accepted.delete(result));
  }

  async function close(): Promise<void> {
    await Promise.allSettled(accepted);
    await upkeep.stop();
    await runtime.boxes.close();
    if (!parts.workers) await workers.close();
    sessions.clear();
    runtime.isClosed = true;
    await store.close();
  }

  return {
    runtime,
    sessions,
    upkeep,
    operator: operatorOf(runtime),
    signUp: (input) =>
      accept(async () => {
        if (config.signup === 'open') return createAccount(runtime, input);
        throw new KeyloftError('signup_closed', 'sign-up is closed here; ask the operator for an account');
      }),
    login: (input) => accept(() => logIn(runtime, input)),
    recover: (input) => accept(() => recover(runtime, input)),
    session: (token) => accept(() => sessions.findLive(token)),
    info: () => serverInfoOf(config),
    ping: async () =>
      void (await runtime.store.query((catalog) => catalog.selectFrom('store').select('format').execute())),
    close: () => (closing ??= close()),
  };
}
