// keyloft/session-store: the sessions of express-session or @fastify/session, each in an encrypted file.
import { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import { z } from 'zod';
import { loggable } from '../errors.js';
import { type AppSession, AppSessions } from '../features/sessions/app-sessions.js';
import type { Core, Keyloft } from '../library/core.js';
import { coreOf } from '../library/library.js';
import { parseOptions } from '../protocols/options.js';
import { isoTime } from '../shapes.js';

/** express-session calls methods that its own base class has. @fastify/session needs none. */
function baseClass(): typeof EventEmitter {
  try {
    return createRequire(import.meta.url)('express-session').Store;
  } catch {
    return EventEmitter;
  }
}

export interface StoreOptions {
  keyloft: Keyloft;
  /** How long a session whose cookie has no expiry may go unused. A day by default. */
  ttlSeconds?: number;
}

// Each framework has its own type for a session, which an app extends.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
type Session = any;
type Callback<Result = void> = (error: Error | null, result?: Result) => void;

const optionsSchema = z.strictObject({ ttlSeconds: z.int().min(1).default(86_400) });

/** What it has from express-session, where that is installed. */
export interface InheritedStore extends EventEmitter {
  regenerate(request: Session, done: (error?: unknown) => unknown): void;
  load(id: string, done: (error: unknown, session?: Session) => unknown): void;
  createSession(request: Session, session: Session): Session;
}

export class KeyloftStore extends (baseClass() as unknown as new () => InheritedStore) {
  readonly #core: Core;
  readonly #sessions: AppSessions;
  readonly #ttlMs: number;

  constructor({ keyloft, ...options }: StoreOptions) {
    super();
    this.#core = coreOf(keyloft);
    this.#sessions = new AppSessions(this.#core.runtime);
    this.#ttlMs = parseOptions(optionsSchema, options).ttlSeconds * 1000;
  }

  get(id: string, done: Callback<Session>): void {
    this.#answer(done, async () => {
      const found = await this.#sessions.get(id);
      const session = found ? JSON.parse(found.json) : null;
      // A touch moves the expiry, and does not write the session again.
      if (found && session?.cookie?.expires) session.cookie.expires = isoTime(found.expiresAt);
      return session;
    });
  }

  set(id: string, session: Session, done?: Callback): void {
    this.#answer(done, async () => void (await this.#sessions.set(id, this.#stored(session))));
  }

  /**
   * For @fastify/session, which keeps the same store id across `regenerate` and changes `generation` instead. Saves
   * only if the stored session still has this generation.
   */
  compareAndSet(id: string, generation: string, session: Session, done?: Callback): void {
    const isExpected = (json: string): boolean =>
      (JSON.parse(json)?.__fastifySessionMetadata?.generation ?? id) === generation;
    this.#answer(done, async () => {
      if (await this.#sessions.set(id, this.#stored(session), isExpected)) return;
      throw Object.assign(new Error('the session has ended, or has been regenerated'), { code: 'ENOENT' });
    });
  }

  touch(id: string, session: Session, done?: Callback): void {
    this.#answer(done, () => this.#sessions.touch(id, this.#expiryOf(session)));
  }

  destroy(id: string, done?: Callback): void {
    this.#answer(done, () => this.#sessions.destroy(id));
  }

  length(done: Callback<number>): void {
    this.#answer(done, () => this.#sessions.count());
  }

  clear(done?: Callback): void {
    this.#answer(done, () => this.#sessions.clear());
  }

  #stored(session: Session): AppSession {
    return { json: JSON.stringify(session), expiresAt: this.#expiryOf(session) };
  }

  #expiryOf(session: Session): number {
    return new Date(session?.cookie?.expires || NaN).getTime() || this.#core.runtime.now() + this.#ttlMs;
  }

  /** The callback runs outside the promise, so that what it throws is the app's own uncaught error. */
  #answer<Result>(done: Callback<Result> | undefined, work: () => Promise<Result>): void {
    const { accepted, runtime } = this.#core;
    accepted.run(work).then(
      (result) => done && process.nextTick(done, null, result),
      (error: unknown) =>
        done
          ? process.nextTick(done, error)
          : runtime.log.error({ error: loggable(error) }, "an app's session could not be stored"),
    );
  }
}
