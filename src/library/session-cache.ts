import { LRUCache } from 'lru-cache';
import { Caller } from '../core/caller.js';
import { sha256Hex } from '../core/crypto/secrets.js';
import type { Runtime } from '../engine/runtime.js';
import { hasCode, invalidToken } from '../errors.js';
import { Session } from './session.js';

/** How long the keys of an unused session stay in memory. */
const IDLE_MS = 5 * 60_000;

/**
 * The one place that turns a token into a session. It is keyed by a hash of the whole token, and being in it grants
 * nothing: the catalog is asked on every use.
 */
export class SessionCache {
  readonly #sessions: LRUCache<string, Session>;

  constructor(private readonly runtime: Runtime) {
    this.#sessions = new LRUCache({
      max: runtime.config.maxCachedSessions,
      ttl: IDLE_MS,
      updateAgeOnGet: true,
      ttlResolution: 1000,
    });
  }

  get size(): number {
    return this.#sessions.size;
  }

  /** The session of a token that has been live, and may have ended since. Throws `invalid_token`. */
  async find(token: string): Promise<Session> {
    if (typeof token !== 'string') throw invalidToken();
    const hash = sha256Hex(token);
    return this.#sessions.get(hash) ?? this.#remember(hash, await Caller.of(this.runtime, token));
  }

  /** The session of a token that is live now. Throws `invalid_token`. */
  async findLive(token: string): Promise<Session> {
    const session = await this.find(token);
    try {
      await session.caller.live();
      return session;
    } catch (error) {
      if (hasCode(error, 'invalid_token')) this.forget(token);
      throw error;
    }
  }

  forget(token: string): void {
    this.#sessions.delete(sha256Hex(token));
  }

  forgetIdle(): void {
    this.#sessions.purgeStale();
  }

  clear(): void {
    this.#sessions.clear();
  }

  /**
   * Separate from `find`, so that the closure below does not keep the token in memory. If concurrent requests each
   * opened the token, they all get the session that was stored first.
   */
  #remember(hash: string, caller: Caller): Session {
    const session = this.#sessions.get(hash) ?? new Session(caller, () => this.#sessions.delete(hash));
    this.#sessions.set(hash, session);
    return session;
  }
}
