import { setImmediate } from 'node:timers/promises';
import type { Log } from '../../engine/host.js';
import { hasCode, invalidToken, KeyloftError, loggable, parse, unless } from '../../errors.js';
import type { LoggedIn } from '../../features/accounts/login.js';
import { createGuest, type GuestTerms } from '../../features/sessions/guests.js';
import { logOutSession } from '../../features/sessions/logins.js';
import { type DataChange, SessionCopy } from '../../features/sessions/session-copy.js';
import { stringifyJson } from '../../formats/strict-json.js';
import { secretOf, tokenOf } from '../../formats/token.js';
import type { Core } from '../../library/core.js';
import type { Session } from '../../library/session.js';
import { nameSchema } from '../../shapes.js';
import type { SocketSession } from './socket-session.js';

/** What an attachment needs of its socket. */
export interface Peer {
  address(): string | undefined;
  /** The socket has another session now, or none. */
  changed(): void;
  /** Tells the client of a token that it did not ask for. */
  issued(token: string): void;
  ended(): void;
}

export interface Attached {
  copy: SessionCopy;
  session: Session | null;
  /** Changes that `get` already shows, and that are not stored yet. They never reach another session. */
  pending: PendingChange[];
}

interface PendingChange {
  change: DataChange;
  resolve(): void;
  reject(error: unknown): void;
}

/** Throws `invalid_token` unless the token is live. With `isUse`, this extends the session. */
export async function openAttached(core: Core, guests: GuestTerms, token: unknown, isUse: boolean): Promise<Attached> {
  const secret = typeof token === 'string' ? secretOf(token) : undefined;
  if (!secret) throw invalidToken();
  const copy = await SessionCopy.open(core.runtime, secret, guests, isUse);
  const session = copy.contents.kind === 'guest' ? null : await core.session(token as string);
  return { copy, session, pending: [] };
}

/** Ties one socket to its session. All that touches the store takes its turn, in the order of the calls. */
export class Attachment implements SocketSession {
  readonly #core: Core;
  readonly #guests: GuestTerms;
  readonly #log: Log;
  readonly #peer: Peer;
  #current: Attached | undefined;
  #lastSessionId: string | undefined;
  #lastTurn: Promise<unknown> = Promise.resolve();
  /** A queued check with no other work queued after it. Further calls to `check` can share it. */
  #nextCheck: Promise<void> | undefined;

  constructor(core: Core, guests: GuestTerms, log: Log, peer: Peer) {
    this.#core = core;
    this.#guests = guests;
    this.#log = log;
    this.#peer = peer;
  }

  get kind(): SocketSession['kind'] {
    return this.#current?.copy.contents.kind ?? null;
  }

  get username(): string | null {
    return this.#current?.copy.contents.username ?? null;
  }

  get keyloft(): Session | null {
    return this.#current?.session ?? null;
  }

  get copy(): SessionCopy | undefined {
    return this.#current?.copy;
  }

  /** The id of the present session, or else of the one before. */
  get lastSessionId(): string | undefined {
    return this.#lastSessionId;
  }

  get(given: string): unknown {
    if (!this.#current || typeof given !== 'string') return '';
    const key = given.normalize('NFC');
    const { copy, pending } = this.#current;
    const latest = pending.findLast(({ change }) => change === 'clear' || change.key === key)?.change;
    const json = latest === 'clear' ? undefined : (latest?.json ?? copy.values.get(key));
    return json === undefined ? '' : JSON.parse(json);
  }

  set(key: string, value: unknown): Promise<void> {
    const { config } = this.#core.runtime;
    return this.#change(() => ({ key: parse(nameSchema, key, 'key'), json: stringifyJson(value, config) }));
  }

  clearSession(): Promise<void> {
    return this.#change(() => 'clear');
  }

  login(username: string, password: string): Promise<LoggedIn> {
    return this.#inTurn(async () => {
      const loggedIn = await this.#core.login({ username, password, clientAddress: this.#peer.address() });
      const next = await this.#open(loggedIn.token, false);
      await this.#refresh();
      const guest = this.kind === 'guest' ? this.#current : undefined;
      if (guest) await this.#carry(guest, next);
      this.#peer.issued(loggedIn.token);
      this.#switchTo(next);
      return loggedIn;
    });
  }

  logout(): Promise<void> {
    return this.#inTurn(async () => {
      if (!this.#current) return;
      const { session, copy } = this.#current;
      await (session ? session.logout().catch(unless('invalid_token')) : this.#endGuest(copy));
      this.#end();
    });
  }

  /** Attaches a session that has just been opened, at once. For a socket that has had none. */
  adopt(session: Attached): void {
    this.#switchTo(session);
  }

  /** Attaches the session of a token, if it is live. Returns whether it was. */
  resume(token: unknown): Promise<boolean> {
    return this.#inTurn(() => this.#resume(token));
  }

  /** Attaches the session of a live token, or else a new guest. Returns its token. */
  resumeOrStart(token: unknown): Promise<string> {
    return this.#inTurn(async () => {
      // Lets the events that came before this one reach their handlers under the session that they were sent in.
      await setImmediate();
      try {
        if (await this.#resume(token)) return token as string;
        const guestToken = tokenOf(await createGuest(this.#core.runtime, this.#guests, this.#peer.address()));
        this.#switchTo(await this.#open(guestToken, false));
        return guestToken;
      } catch (error) {
        // The client has asked to leave its session, whether or not there is another to be had.
        this.#switchTo(undefined);
        throw error;
      }
    });
  }

  /** Catches up with the store, after all work that was queued before. Calls that wait together share one check. */
  check(): Promise<void> {
    if (this.#nextCheck) return this.#nextCheck;
    const check = this.#inTurn(() => {
      if (this.#nextCheck === check) this.#nextCheck = undefined;
      return this.#refresh();
    });
    return (this.#nextCheck = check);
  }

  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const turn = this.#lastTurn.then(work);
    this.#lastTurn = turn.catch(() => {});
    this.#nextCheck = undefined;
    return turn;
  }

  #open(token: unknown, isUse: boolean): Promise<Attached> {
    return openAttached(this.#core, this.#guests, token, isUse);
  }

  async #resume(token: unknown): Promise<boolean> {
    const next = await this.#open(token, true).catch(unless('invalid_token'));
    if (!next) return false;
    if (this.#current?.copy.row.id === next.copy.row.id) this.#current.copy = next.copy;
    else this.#switchTo(next);
    return true;
  }

  async #refresh(): Promise<void> {
    try {
      await this.#current?.copy.refresh();
    } catch (error) {
      if (!hasCode(error, 'invalid_token')) throw error;
      this.#end();
    }
  }

  /** The guest ends only once its data is in the new session. If that fails, the new session ends instead. */
  async #carry(guest: Attached, next: Attached): Promise<void> {
    try {
      const values = [...guest.copy.values].map(([key, json]) => ({ key, json }));
      const refusal = values.length > 0 && (await next.copy.write(values)).find(Boolean);
      if (refusal) throw refusal;
      await this.#endGuest(guest.copy);
    } catch (error) {
      await next.session?.logout().catch(() => {});
      throw error;
    }
    next.pending = guest.pending.splice(0);
  }

  async #endGuest({ row }: SessionCopy): Promise<void> {
    await logOutSession(this.#core.runtime, row);
  }

  #end(): void {
    this.#peer.ended();
    this.#switchTo(undefined);
  }

  #switchTo(next: Attached | undefined): void {
    const last = this.#current;
    this.#current = next;
    this.#lastSessionId = next?.copy.row.id ?? this.#lastSessionId;
    for (const { reject } of last?.pending ?? []) reject(invalidToken());
    if (last || next) this.#peer.changed();
  }

  #change(changeOf: () => DataChange): Promise<void> {
    const stored = new Promise<void>((resolve, reject) => {
      const change = changeOf();
      if (!this.#current)
        throw new KeyloftError('invalid_token', 'this socket has no session; its client must emit getToken');
      if (this.#current.pending.push({ change, resolve, reject }) === 1) void this.#inTurn(() => this.#flush());
    });
    stored.catch((error: unknown) =>
      this.#log.warn({ error: loggable(error) }, "a socket's session data was not stored"),
    );
    return stored;
  }

  /** Stores all pending changes in one commit. Never throws. */
  async #flush(): Promise<void> {
    const current = this.#current;
    if (!current?.pending.length) return;
    const batch = [...current.pending];
    const failures: unknown[] = await current.copy
      .write(batch.map(({ change }) => change))
      .catch((error: unknown) => batch.map(() => error));
    current.pending.splice(0, batch.length);
    batch.forEach(({ resolve, reject }, index) => (failures[index] ? reject(failures[index]) : resolve()));
    if (hasCode(failures[0], 'invalid_token')) this.#end();
    else if (current.pending.length > 0) void this.#inTurn(() => this.#flush());
  }
}
