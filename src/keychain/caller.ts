import { LRUCache } from 'lru-cache';
import { Box, type Credential, KeychainIsDue, type Task } from '../boxes/box.js';
import { profileOf } from '../boxes/box-file.js';
import { actorOf, requireRole, type Role } from '../boxes/holders.js';
import type { Runtime } from '../boxes/runtime.js';
import type { AgeIdentity } from '../crypto/age.js';
import { isId } from '../crypto/secrets.js';
import { damaged, invalidToken, KeyloftError, notFound } from '../errors.js';
import { type OpenSession, readContents, type SessionContents, withSessionFile } from '../sessions/session-file.js';
import { idleMsOf, liveSession, touchSession } from '../sessions/session-rows.js';
import { secretOf, type SessionSecret } from '../sessions/token.js';
import type { BoxKind, SessionRow } from '../store/catalog.js';
import { type Proof, prove } from './passwords.js';
import { sessionThrottles } from './throttle.js';

/** Recording every use would make every read a synced write. */
const MAX_TOUCH_INTERVAL_MS = 60_000;
/** More than one account may make by default, so that listing its spaces does not open every slot again. */
const KEPT_SPACE_KEYS = 256;

/** A member's slot did not open. Their keychain may have rotated since its sharing identity was read. */
class SlotRefused extends KeyloftError {}

export interface Owner {
  accountId: string;
  username: string;
}

/** Only a login or a token is ever a caller. */
type CallerContents = SessionContents & { kind: 'login' | 'token'; role: Role };

/** Whoever presented a token. It remembers keys, and never that it has access: each use asks the catalog. */
export class Caller {
  /** Whose share of the server this caller uses. An account's tokens share one, so that a leaked one cannot crowd out its owner. */
  readonly asker: string;
  readonly #secret: SessionSecret;
  readonly #contents: CallerContents;
  readonly #idleMs: number;
  readonly #issuerId: string | undefined;
  #touchedAt: number;
  /** For the box in which the session itself has a slot. */
  #home: Credential | undefined;
  #sharingIdentity: AgeIdentity | undefined;
  #memberships: LRUCache<string, Credential> | undefined;

  private constructor(
    readonly runtime: Runtime,
    secret: SessionSecret,
    contents: CallerContents,
    row: SessionRow,
  ) {
    this.asker = contents.kind === 'login' ? `${row.account_id}` : `tokens of ${row.account_id}`;
    this.#secret = secret;
    this.#contents = contents;
    this.#idleMs = idleMsOf(row, runtime.config);
    this.#issuerId = row.kind === 'token' && contents.accountId === null ? `${row.account_id}` : undefined;
    // A token's first use is recorded at once, since its list says whether it has been used.
    this.#touchedAt = contents.kind === 'token' && row.last_used_at === row.created_at ? 0 : row.last_used_at;
  }

  /** Opens a token's file. Throws `invalid_token` unless it is a live login or token. */
  static async of(runtime: Runtime, token: string): Promise<Caller> {
    const secret = secretOf(token);
    if (!secret) throw invalidToken();
    return withSessionFile(runtime, secret, ({ db, row }) => {
      const { kind, role, ...contents } = readContents(db);
      // Other kinds of session have a file and a key too. Anyone can become a guest, for one, and that must open nothing.
      if ((kind !== 'login' && kind !== 'token') || role === null) throw invalidToken();
      return new Caller(runtime, secret, { kind, role, ...contents }, row);
    });
  }

  get id(): string {
    return this.#secret.id;
  }

  get contents(): Omit<CallerContents, 'identity'> {
    return this.#contents;
  }

  /** The most that this token may do anywhere. */
  get ceiling(): Role {
    return this.#contents.role;
  }

  /** The caller's id where the catalog records who has ended someone's access. */
  get holderId(): string {
    return (this.#contents.kind === 'login' && this.#contents.accountId) || this.id;
  }

  /** The account that the caller acts for. Throws `forbidden` for a space token, which has none. */
  requireAccount(): Owner {
    const { accountId, username } = this.#contents;
    if (accountId !== null && username !== null) return { accountId, username };
    throw new KeyloftError('forbidden', 'this token belongs to no account, and so opens no keychain; log in instead');
  }

  /** Throws `forbidden` for a space token. */
  get keychain(): Box {
    return this.#homeBox(this.requireAccount().accountId, 'keychain');
  }

  /** A space or party, as its member or its token. Each use throws `not_found` if the caller is not in it. */
  shared(id: string, kind: 'space' | 'party'): Box {
    const { accountId, boxId } = this.#contents;
    if (accountId === null && id === boxId && kind === 'space') return this.#homeBox(id, kind);
    return this.#box(id, async (task) => {
      if (accountId !== null && isId(id)) return this.#asMember(id, kind, accountId, task);
      await this.live();
      throw notFound(kind);
    });
  }

  /** The session's row. Throws `invalid_token` once it has ended. */
  async live(): Promise<SessionRow> {
    await this.#touch();
    return this.runtime.store.query((catalog) => liveSession(catalog, this.id, this.runtime.now()));
  }

  /** Throws `invalid_token` or `forbidden`, for work that must be refused before it reaches a box. */
  async require(role: Role): Promise<void> {
    await this.live();
    requireRole(this.ceiling, role);
  }

  async withFile<Result>(role: Role, work: (session: OpenSession) => Result | Promise<Result>): Promise<Result> {
    const { pacer, sessionFiles } = this.runtime.limits;
    await this.#touch();
    // A session whose client has stalled waits here, where it takes no place from the account's other sessions.
    const holdup = pacer.holdupOf({ asker: this.asker, sessionId: this.id });
    if (holdup) await pacer.wait(holdup);
    return sessionFiles.run(this.asker, async () => {
      while (pacer.mustWait(this.asker)) await pacer.wait(this.asker);
      return withSessionFile(this.runtime, this.#secret, async (session) => {
        requireRole(this.ceiling, role);
        if (role !== 'reader') await session.touch(this.#idleMs);
        return pacer.measure(this.asker, () => work(session));
      });
    });
  }

  /**
   * Throws `wrong_password`, or `forbidden` unless the token has `role`. The proof stays good inside the keychain's
   * lock, since a password change ends every login.
   */
  async confirmPassword(password: string, role: Role = 'admin'): Promise<Proof> {
    await this.require(role);
    const throttles = sessionThrottles(this.runtime, this.id);
    const proof = await prove(this.runtime, {
      by: 'id',
      account: this.requireAccount().accountId,
      asker: this.asker,
      throttles,
      secret: { password },
    });
    if (proof) return proof;
    await this.live();
    throw new KeyloftError('wrong_password', "this is not the account's password; the session is still valid");
  }

  #credential(boxId: string, kind: BoxKind, holderId: string, identity: AgeIdentity, refuse: () => Error): Credential {
    const { id: sessionId, ceiling, asker } = this;
    const actor = actorOf(this.#contents.kind, this.#contents.username, this.#contents.label);
    return { boxId, kind, holderId, sessionId, identity, ceiling, issuerId: this.#issuerId, actor, asker, refuse };
  }

  /** Every use of a box counts as a use of the session. */
  #box(id: string, run: (task: Task) => Promise<unknown>): Box {
    return new Box(id, this.asker, (task) => this.#touch()?.then(() => run(task)) ?? run(task), this.id);
  }

  #homeBox(id: string, kind: BoxKind): Box {
    const { identity } = this.#contents;
    if (!identity) throw invalidToken();
    const credential = (this.#home ??= this.#credential(id, kind, this.id, identity, invalidToken));
    return this.#box(id, (task) => this.runtime.boxes.run(credential, task));
  }

  /** A member's slot is sealed to the sharing identity in their keychain, which is new after each of its rotations. */
  async #asMember(id: string, kind: BoxKind, accountId: string, task: Task): Promise<unknown> {
    // With `max`, every session's cache would allocate all its places at once.
    const memberships = (this.#memberships ??= new LRUCache({ maxSize: KEPT_SPACE_KEYS, sizeCalculation: () => 1 }));
    let identity = this.#sharingIdentity ?? (await this.#readSharingIdentity());
    for (;;) {
      let credential = memberships.get(id);
      if (credential?.identity !== identity || credential.kind !== kind) {
        credential = this.#credential(id, kind, accountId, identity, () => new SlotRefused('not_found', kind));
        memberships.set(id, credential);
      }
      try {
        return await this.runtime.boxes.run(credential, task);
      } catch (error) {
        // The keychain is used only now, outside the space's lock, since locks do not nest.
        if (error instanceof KeychainIsDue) await this.keychain.readFresh('reader', () => {});
        else if (!(error instanceof SlotRefused)) throw error;
        identity = await this.#readSharingIdentity();
        memberships.delete(id);
        if (error instanceof SlotRefused && identity === credential.identity) throw notFound(kind);
      }
    }
  }

  async #readSharingIdentity(): Promise<AgeIdentity> {
    const { sharingIdentity } = await this.keychain.read('reader', ({ db }) => profileOf(db));
    if (!sharingIdentity) throw damaged('a keychain has lost its sharing identity');
    return (this.#sharingIdentity = sharingIdentity);
  }

  /** Undefined when there is nothing to record. A failure is ignored, so that reads go on when the disk is full. */
  #touch(): Promise<void> | undefined {
    const now = this.runtime.now();
    const idleMs = this.#idleMs;
    if (Math.abs(now - this.#touchedAt) < Math.min(MAX_TOUCH_INTERVAL_MS, idleMs / 20)) return undefined;
    this.#touchedAt = now;
    const record = async (): Promise<void> =>
      this.runtime.store.transaction((catalog) => touchSession(catalog, this.id, this.runtime, idleMs));
    return record().catch(() => {});
  }
}
