// From a token to the credentials that it has for boxes.
import { LRUCache } from 'lru-cache';
import { actorOf } from '../engine/holder-rows.js';
import { profileOf } from '../engine/profile.js';
import type { Runtime } from '../engine/runtime.js';
import { readContents, type SessionContents } from '../engine/session-file.js';
import { Share } from '../engine/share.js';
import { damaged, invalidToken, KeyloftError, notFound } from '../errors.js';
import { secretOf, type SessionSecret } from '../formats/token.js';
import type { BoxKind, SessionRow } from '../store/catalog.js';
import { command, type Reading } from './command.js';
import type { AgeIdentity } from './crypto/age.js';
import { isId } from './crypto/secrets.js';
import { Box } from './dispatch.js';
import { type Credential, isToken, requireRole, type Role } from './holders.js';
import { verifyJwt } from './platform-jwt.js';
import { requireWithin } from './prefixes.js';
import { idleMsOf, liveSession, type OpenSession, type Owner, touchSession, withSessionFile } from './sessions.js';

/** Recording every use would make every read a synced write. */
const MAX_TOUCH_INTERVAL_MS = 60_000;
/** More than one account may make by default, so that listing its spaces does not open every slot again. */
const KEPT_SPACE_KEYS = 256;

/** Only a login or a token is ever a caller. */
type CallerContents = SessionContents & { kind: 'login' | 'token'; role: Role };

function sharingIdentityIn({ db }: Reading): AgeIdentity {
  const { sharingIdentity } = profileOf(db);
  if (!sharingIdentity) throw damaged('a keychain has lost its sharing identity');
  return sharingIdentity;
}
const readIdentity = command({ name: 'sharing.read', needs: 'reader', read: sharingIdentityIn });
const renewIdentity = command({ name: 'sharing.renew', needs: 'reader', encrypts: true, read: sharingIdentityIn });

/** Whoever presented a token. It remembers keys, and never that it has access: each use asks the catalog. */
export class Caller {
  readonly id: string;
  /** An account's tokens have one share and its logins another, so that a leaked token cannot crowd out its owner. */
  readonly share: Share;
  readonly #secret: SessionSecret;
  readonly #contents: CallerContents;
  readonly #idleMs: number;
  readonly #issuerId: string | undefined;
  #touchedAt: number;
  #home: Box | undefined;
  #sharingIdentity: AgeIdentity | undefined;
  #memberships: LRUCache<string, Credential> | undefined;

  private constructor(
    readonly runtime: Runtime,
    secret: SessionSecret,
    contents: CallerContents,
    row: SessionRow,
  ) {
    this.id = secret.id;
    this.share = new Share(runtime, `${contents.kind === 'login' ? '' : 'tokens of '}${row.account_id}`, secret.id);
    this.#secret = secret;
    this.#contents = contents;
    this.#idleMs = idleMsOf(row, runtime.config);
    this.#issuerId =
      row.kind === 'token' && contents.accountId === null ? `${row.account_id}` : contents.terms.issuerId;
    // A token's first use is recorded at once, since its list says whether it has been used.
    this.#touchedAt = isToken(row.kind) && row.last_used_at === row.created_at ? 0 : row.last_used_at;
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

  /** A token that needs a JWT, with one that meets its rule. It is a caller only in order to make a child. */
  static async withJwt(runtime: Runtime, token: string, jwt: string): Promise<{ caller: Caller; subject: unknown }> {
    const secret = secretOf(token);
    const [row, contents] = secret
      ? await withSessionFile(runtime, secret, ({ db, row }) => [row, readContents(db)] as const)
      : [];
    const claims = contents?.terms.requireJwt && (await verifyJwt(runtime, contents.terms.requireJwt, jwt));
    if (!secret || !row || !claims || !contents.role)
      throw new KeyloftError(
        'invalid_token',
        "the token or the JWT was refused; check the token's `requireJwt`, and both expiries",
      );
    return {
      caller: new Caller(runtime, secret, { ...contents, kind: 'token', role: contents.role }, row),
      subject: claims.sub,
    };
  }

  /** Its `role` is the most that this token may do anywhere. */
  get contents(): Omit<CallerContents, 'identity'> {
    return this.#contents;
  }

  /** The account that the caller acts for. Throws `forbidden` for a space's token, which has none. */
  requireAccount(): Owner {
    const { accountId, username } = this.#contents;
    if (accountId !== null && username !== null) return { accountId, username };
    throw new KeyloftError('forbidden', 'this token belongs to no account, and so opens no keychain; log in instead');
  }

  /** Throws `forbidden` for a space's token. */
  get keychain(): Box {
    return this.#homeBox(this.requireAccount().accountId, 'keychain');
  }

  /** The box in which the session itself has its slot. */
  get home(): Box {
    return this.#contents.accountId ? this.keychain : this.#homeBox(`${this.#contents.boxId}`, 'space');
  }

  /** A space or party, as its member or its token. Each use throws `not_found` if the caller is not in it. */
  shared(id: string, kind: 'space' | 'party'): Box {
    const { accountId, boxId } = this.#contents;
    if (accountId === null && id === boxId && kind === 'space') return this.#homeBox(id, kind);
    return new Box(this.runtime, id, this.share, async (detour, stale) => {
      if (accountId === null || !isId(id)) throw await this.live().then(() => notFound(kind));
      await this.#touch();
      // A member's slot is sealed to the sharing identity in their keychain, which is new after each of its rotations.
      if (detour || !this.#sharingIdentity)
        this.#sharingIdentity = await this.keychain.run(detour === 'keychain' ? renewIdentity : readIdentity);
      const identity = this.#sharingIdentity;
      // With `max`, every session's cache would allocate all its places at once.
      const known = (this.#memberships ??= new LRUCache({ maxSize: KEPT_SPACE_KEYS, sizeCalculation: () => 1 }));
      if (detour === 'identity' && identity === stale?.identity) throw (known.delete(id), notFound(kind));
      let credential = known.get(id);
      if (credential?.identity !== identity || credential.kind !== kind)
        known.set(id, (credential = this.#credential(id, kind, accountId, identity, () => notFound(kind))));
      return credential;
    });
  }

  /** For a login that is about to be given a space's key. Whoever lost access to its keychain must not get that too. */
  async readyToJoin(): Promise<Owner> {
    await this.require('admin');
    await this.keychain.run(renewIdentity);
    return this.requireAccount();
  }

  /** The session's row. Throws `invalid_token` once it has ended. */
  async live(): Promise<SessionRow> {
    await this.#touch();
    return this.runtime.store.query((catalog) => liveSession(catalog, this.id, this.runtime.now()));
  }

  /** Throws `invalid_token` or `forbidden`, for work that reaches no box. */
  async require(role: Role): Promise<void> {
    await this.live();
    requireRole(this.#contents.role, role);
  }

  /** As `require`, for work that is about no name, and so within no prefix. */
  async requireUnprefixed(role: Role): Promise<void> {
    await this.require(role);
    requireWithin(this.#contents.terms.prefixes, undefined);
  }

  /** Opens the session's own file. */
  async withFile<Result>(role: Role, work: (session: OpenSession) => Result | Promise<Result>): Promise<Result> {
    await this.#touch();
    // A session whose client has stalled waits here, where it takes no place from the account's other sessions.
    await this.share.turn();
    return this.share.queued('sessionFiles', async () => {
      await this.share.turn();
      return withSessionFile(this.runtime, this.#secret, async (session) => {
        requireRole(this.#contents.role, role);
        if (role !== 'reader') await session.touch(this.#idleMs);
        return this.share.measure(() => work(session));
      });
    });
  }

  #credential(boxId: string, kind: BoxKind, holderId: string, identity: AgeIdentity, refuse: () => Error): Credential {
    const { kind: ownKind, role: ceiling, username: member, label, terms } = this.#contents;
    const { prefixes, via, lineage: [rootId] = [] } = terms;
    const isApart = ownKind === 'token' && member !== null && (rootId ?? holderId !== this.id);
    const token = isApart ? { id: rootId ?? this.id, member, label } : undefined;
    const limits = { ceiling, prefixes, issuerId: this.#issuerId, rootId: holderId === this.id ? rootId : undefined };
    const actor = actorOf(ownKind, member, label, via);
    return { boxId, kind, holderId, sessionId: this.id, identity, ...limits, actor, token, via, refuse };
  }

  #homeBox(id: string, kind: BoxKind): Box {
    if (this.#home) return this.#home;
    if (!this.#contents.identity) throw invalidToken();
    const credential = this.#credential(id, kind, this.id, this.#contents.identity, invalidToken);
    return (this.#home = new Box(this.runtime, id, this.share, (detour) => {
      if (detour) throw invalidToken();
      return this.#touch()?.then(() => credential) ?? credential;
    }));
  }

  /** Undefined when there is nothing to record. A failure is ignored, so that reads go on when the disk is full. */
  #touch(): Promise<void> | undefined {
    const now = this.runtime.now();
    if (Math.abs(now - this.#touchedAt) < Math.min(MAX_TOUCH_INTERVAL_MS, this.#idleMs / 20)) return undefined;
    this.#touchedAt = now;
    const touch = async (): Promise<void> =>
      this.runtime.store.transaction((catalog) => touchSession(catalog, this.id, this.runtime, this.#idleMs));
    return touch().catch(() => {});
  }
}

/** An invitation is no caller. It may read its space, and act there only as whoever redeems it. Throws `invalid_token`. */
export async function openAsInvitation(
  runtime: Runtime,
  secret: SessionSecret,
  share: Share,
): Promise<{ row: SessionRow; role: Role; spaceAs(actor: string): Box }> {
  const [row, { kind, boxId, identity, role }] = await withSessionFile(
    runtime,
    secret,
    ({ db, row }) => [row, readContents(db)] as const,
  );
  if (kind !== 'invitation' || !boxId || !identity || !role) throw invalidToken();
  const claim = { boxId, holderId: row.id, sessionId: row.id, kind: 'space', ceiling: 'reader' } as const;
  const credential: Credential = { ...claim, identity, actor: '', refuse: invalidToken };
  const spaceAs = (actor: string): Box =>
    new Box(runtime, boxId, share, (detour) =>
      detour ? Promise.reject(invalidToken()) : Object.assign(credential, { actor }),
    );
  return { row, role, spaceAs };
}
