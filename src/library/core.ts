import { Clock } from '../clock.js';
import type { Config } from '../config.js';
import type { Pepper } from '../core/crypto/identities.js';
import { Boxes } from '../engine/boxes.js';
import type { Log } from '../engine/host.js';
import { IssuerKeys } from '../engine/issuer-keys.js';
import { Limits } from '../engine/limits.js';
import { Uploads } from '../engine/quota.js';
import type { Runtime } from '../engine/runtime.js';
import type { Client } from '../engine/throttle.js';
import { Workers } from '../engine/workers.js';
import { closed } from '../errors.js';
import { type InvitationView, lookAtInvitation, type PresentedCode } from '../features/accounts/invited.js';
import { type LoggedIn, type Login, logIn } from '../features/accounts/login.js';
import type { Renewed } from '../features/accounts/new-password.js';
import { type Operator, operatorOf } from '../features/operator/operator.js';
import { logInWithPasskey, type PasskeyLogin, passkeyOptions } from '../features/accounts/passkey-login.js';
import {
  type PasskeySignUp,
  type SignUpOptions,
  signUpOptions,
  signUpWithPasskey,
} from '../features/accounts/passkey-sign-up.js';
import type { EnrolmentOptions } from '../features/accounts/passkeys.js';
import { checkPeppers, readPeppers } from '../features/accounts/pepper.js';
import { recover, type Recovery } from '../features/accounts/recovery.js';
import { createAccount, type NewAccount, type SignUp } from '../features/accounts/sign-up.js';
import { type DropReceiver, dropReceiverOf } from '../features/drops/receiving.js';
import { type Exchanged, type JwtLogin, logInWithJwt } from '../features/sessions/children.js';
import type { RequestOptions } from '../formats/webauthn.js';
import { type Migrations, readMigrations } from '../store/migrations.js';
import { openStore } from '../store/open.js';
import type { Store } from '../store/store.js';
import { AcceptedWork } from './accepted-work.js';
import { type ServerInfo, serverInfoOf } from './server-info.js';
import type { Session } from './session.js';
import { SessionCache } from './session-cache.js';
import { Upkeep } from './upkeep.js';

/** Keyloft in process: all that the HTTP API does, under the same rules. A refusal is a `KeyloftError`. */
export interface Keyloft {
  signUp(input: SignUp): Promise<NewAccount>;
  /** The two steps of a sign-up with a passkey alone. */
  passkeySignUpOptions(input: SignUpOptions): Promise<EnrolmentOptions>;
  signUpWithPasskey(input: PasskeySignUp): Promise<NewAccount>;
  login(input: Login): Promise<LoggedIn>;
  /** What a browser needs to ask for a passkey. Throws `forbidden` unless there is a `publicUrl` that allows them. */
  passkeyOptions(input?: Client): Promise<RequestOptions>;
  loginWithPasskey(input: PasskeyLogin): Promise<LoggedIn>;
  /** Exchanges a token that needs a JWT, and that JWT, for a child token. Throws `invalid_token` for either. */
  loginWithJwt(input: JwtLogin): Promise<Exchanged>;
  recover(input: Recovery): Promise<Renewed>;
  /** Says what an invitation's code is good for, and changes nothing. Throws `not_found`. */
  lookAtInvitation(input: PresentedCode): Promise<InvitationView>;
  /** Throws `invalid_token` unless the token is live. */
  session(token: string): Promise<Session>;
  /** For whoever has a drop's code. A session makes them. */
  readonly drops: DropReceiver;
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
  readonly accepted: AcceptedWork;
}

export interface Parts {
  log?: Log;
  /** The system's clock, and one that never jumps. */
  now?: () => number;
  uptime?: () => number;
  migrations?: Migrations;
  /** Threads that outlive this Keyloft, and are not closed with it. */
  workers?: Workers;
  openStore?: (config: Config, migrations: Migrations) => Promise<Store>;
}

const silent: Log = { info() {}, warn() {}, error() {} };

class OpenRuntime implements Runtime {
  readonly boxes: Boxes;
  readonly limits: Limits;
  readonly uploads = new Uploads();
  readonly issuerKeys = new IssuerKeys(this);
  readonly withheldSlots = new Map();
  unrecordedReads = 0;
  readonly now: () => number;
  publicUrl: string | null;
  isClosed = false;

  constructor(
    readonly config: Config,
    private readonly openStore: Store,
    readonly migrations: Migrations,
    readonly workers: Workers,
    readonly log: Log,
    readonly clock: Clock,
    readonly peppers: readonly Pepper[],
  ) {
    this.boxes = new Boxes(this);
    this.limits = new Limits(config);
    this.now = clock.now;
    this.publicUrl = config.publicUrl ?? null;
  }

  /** Throws once closed, because a program may keep a session and use it after `close`. */
  get store(): Store {
    if (this.isClosed) throw closed();
    return this.openStore;
  }
}

async function clockOf(store: Store, { now = Date.now, uptime = () => performance.now() }: Parts): Promise<Clock> {
  const earlier = await store.query((catalog) => catalog.selectFrom('upkeep').selectAll().executeTakeFirstOrThrow());
  return new Clock(now, uptime, store.isNew ? { trusted_time: now(), doubted_time: null } : earlier);
}

/** Opens the store and puts the parts together. Throws a StartupError that names the cause. */
export async function openCore(config: Config, parts: Parts = {}): Promise<Core> {
  const { log = silent, migrations = readMigrations(), workers = new Workers() } = parts;
  const peppers = await readPeppers(config);
  const store = await (parts.openStore ?? openStore)(config, migrations);
  if (store.isNew)
    log.info({}, `the ${config.databaseUrl ? 'database' : 'data directory'} was empty, so this is a new store`);
  if (config.argon2MemoryKib < 19_456 || config.argon2Passes < 2) {
    log.warn({}, 'Argon2id is set below 19456 KiB or 2 passes, so a reader of the disk can guess passwords cheaply');
  }
  const closeStore = (error: unknown): Promise<never> => store.close().then(() => Promise.reject(error));
  const clock = await clockOf(store, parts).catch(closeStore);
  const runtime = new OpenRuntime(config, store, migrations, workers, log, clock, peppers);
  await checkPeppers(runtime).catch(closeStore);
  const sessions = new SessionCache(runtime);
  const upkeep = new Upkeep(runtime, sessions);
  await upkeep.start();
  const accepted = new AcceptedWork();
  let closing: Promise<void> | undefined;

  async function close(): Promise<void> {
    await accepted.finish();
    await runtime.boxes.close();
    await upkeep.stop();
    if (!parts.workers) await workers.close();
    sessions.clear();
    runtime.isClosed = true;
    await store.close();
  }

  return {
    runtime,
    sessions,
    upkeep,
    accepted,
    operator: accepted.watch(operatorOf(runtime)),
    signUp: (input) => accepted.run(() => createAccount(runtime, input, 'newcomer')),
    passkeySignUpOptions: (input) => accepted.run(() => signUpOptions(runtime, input)),
    signUpWithPasskey: (input) => accepted.run(() => signUpWithPasskey(runtime, input)),
    lookAtInvitation: (input) => accepted.run(() => lookAtInvitation(runtime, input)),
    drops: accepted.watch(dropReceiverOf(runtime)),
    login: (input) => accepted.run(() => logIn(runtime, input)),
    passkeyOptions: (input) => accepted.run(() => passkeyOptions(runtime, input)),
    loginWithPasskey: (input) => accepted.run(() => logInWithPasskey(runtime, input)),
    loginWithJwt: (input) => accepted.run(() => logInWithJwt(runtime, input)),
    recover: (input) => accepted.run(() => recover(runtime, input)),
    session: (token) => accepted.run(async () => accepted.watch(await sessions.findLive(token))),
    info: () => serverInfoOf(runtime),
    ping: async () =>
      void (await runtime.store.query((catalog) => catalog.selectFrom('store').select('format').execute())),
    close: () => (closing ??= close()),
  };
}
