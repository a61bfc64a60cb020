import type { LoggedIn } from '../../features/accounts/login.js';
import type { Session } from '../../library/session.js';

/** The session of one socket. Without one, before `getToken` and after it has ended, it is empty. */
export interface SocketSession {
  /** Null when there is no session. */
  readonly kind: 'guest' | 'login' | 'token' | null;
  /** Null for a guest or a space token. */
  readonly username: string | null;
  /** The library's session, with the keychain. Null for a guest. */
  readonly keyloft: Session | null;

  /** A copy of the value, or `''` when there is none. */
  get(key: string): unknown;
  /**
   * Stores any JSON value, and extends the session. `get` has it at once, and the promise resolves once it is durable.
   * A failure takes the value back and is logged, so the promise may be left unawaited.
   */
  set(key: string, value: unknown): Promise<void>;
  /** Removes every value, in the way that `set` stores one. The token stays live: `logout` ends it. */
  clearSession(): Promise<void>;
  /** Starts a real session, moves a guest's data into it, and sends the client its token in `gotToken`. */
  login(username: string, password: string): Promise<LoggedIn>;
  /** Ends the session, for every socket and for HTTP. */
  logout(): Promise<void>;
}
