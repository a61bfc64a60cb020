// A session is a row in the catalog, and a file whose key is only in a token or a code. Without a live row, those are nothing.
import { type SelectQueryBuilder, sql } from 'kysely';
import type { Config } from '../config.js';
import type { Holder, HolderKind } from '../engine/holder-rows.js';
import type { Runtime } from '../engine/runtime.js';
import { createSessionFile, type Terms } from '../engine/session-file.js';
import { hasCode, invalidToken, systemCodeOf, unless } from '../errors.js';
import { type SessionSecret, tokenOf } from '../formats/token.js';
import type { Database } from '../sqlite/addon.js';
import type { Catalog, SessionKind, SessionRow, Tables } from '../store/catalog.js';
import { usedAt } from '../store/queries.js';
import { fileOfSession, type Lock } from '../store/store.js';
import { newIdentity, recipientOf } from './crypto/age.js';
import { isToken, type Role } from './holders.js';

export interface Owner {
  accountId: string;
  username: string;
}

export interface SessionTerms {
  kind: SessionKind & HolderKind;
  role: Role;
  issuer: Owner;
  label?: string | undefined;
  /** Of a token or an invitation. */
  ttlSeconds?: number;
  /** Of a child, or of a login that takes another's place: it ends no later than this. */
  endsBy?: number;
  /** Of a login that may go unused for less than the server allows. */
  idleSeconds?: number | null | undefined;
  /** The passkey that it hangs from: a login's own, or that of the login in `loginId`. */
  passkeyId?: string | null | undefined;
  /** The login that made it with no proof. */
  loginId?: string;
  /** Whether it begins with a code or a passkey, or is made by a login that did. */
  hasFactor?: boolean;
  renewable?: boolean | undefined;
  terms?: Terms;
}

/** A session that has its file. It gains access when its holder is granted that. */
export interface NewSession {
  token: string;
  holder: Holder & { row: SessionRow };
}

export async function newSession(
  runtime: Runtime,
  lock: Lock,
  now: number,
  boxId: string,
  terms: SessionTerms,
): Promise<NewSession> {
  const { kind, role, issuer, label = null, terms: limits = {}, ttlSeconds = runtime.config.sessionMaxSeconds } = terms;
  const [identity, idle_seconds] = [newIdentity(), terms.idleSeconds ?? null];
  const shown = limits.requireJwt ? 'jwt_token' : isToken(kind) || kind === 'child' ? 'token' : kind;
  const contents = { kind: shown, boxId, identity, role, label, terms: limits } as const;
  const secret = await createSessionFile(runtime, lock, { ...contents, ...(boxId === issuer.accountId && issuer) });
  const ends_at = Math.min(now + ttlSeconds * 1000, terms.endsBy ?? Infinity);
  const expires_at = Math.min(now + idleMsOf({ kind, idle_seconds }, runtime.config), ends_at);
  const [{ lineage = [] }, renew_seconds] = [limits, terms.renewable ? ttlSeconds : null];
  const row = {
    ...{ id: secret.id, kind, box_id: boxId, account_id: issuer.accountId, has_factor: Number(!!terms.hasFactor) },
    ...{ passkey_id: terms.passkeyId, login_id: terms.loginId, root_id: lineage[0], parent_id: lineage.at(-1) },
    ...{ created_at: now, last_used_at: now, expires_at, ends_at, idle_seconds, renew_seconds },
  };
  const holder = { id: secret.id, kind, role, label, issuedBy: issuer.username, createdAt: now, row };
  return {
    token: tokenOf(secret),
    holder: { ...holder, terms: limits.lineage ? {} : limits, recipient: await recipientOf(identity) },
  };
}

/** A space's token ends at the moment that its issuer's membership does, though its row stays until the next sweep. */
export function liveSessions(catalog: Catalog, now: number): SelectQueryBuilder<Tables, 'sessions', SessionRow> {
  const hasIssuer = sql<boolean>`NOT EXISTS (SELECT 1 FROM member_ends AS ends
    WHERE ends.box_id = sessions.box_id AND ends.account_id = sessions.account_id AND ends.until <= ${now})`;
  return catalog
    .selectFrom('sessions')
    .selectAll()
    .where('expires_at', '>', now)
    .where('paused', '=', 0)
    .where(hasIssuer);
}

/** Throws `invalid_token` unless the session is live. */
export async function liveSession(catalog: Catalog, id: string, now: number): Promise<SessionRow> {
  const row = await liveSessions(catalog, now).where('id', '=', id).executeTakeFirst();
  if (!row) throw invalidToken();
  return row;
}

/** How long a login or a token may go unused. */
export function idleMsOf({ kind, idle_seconds }: Pick<SessionRow, 'kind' | 'idle_seconds'>, config: Config): number {
  return kind === 'login' ? Math.min(idle_seconds ?? Infinity, config.sessionIdleSeconds) * 1000 : Infinity;
}

/** Records a use of a live session, and lets it idle for `idleMs` from now. */
export async function touchSession(catalog: Catalog, id: string, { clock }: Runtime, idleMs: number): Promise<void> {
  const now = clock.now();
  // A clock that has jumped back must not cut the session short for when it is right again.
  const until = Math.min(clock.latest() + idleMs, Number.MAX_SAFE_INTEGER);
  const touch = catalog.updateTable('sessions').set({
    last_used_at: usedAt(now),
    expires_at: sql`CASE WHEN ends_at < ${until} THEN ends_at ELSE ${until} END`,
  });
  await touch.where('id', '=', id).where('expires_at', '>', now).execute();
}

export interface OpenSession {
  row: SessionRow;
  db: Database;
  /** Records a use, and returns the row as that leaves it. Comes before every `commit`. */
  touch(idleMs: number): Promise<SessionRow>;
  /** Runs `work` as one synced transaction. */
  commit<Result>(work: () => Result): Promise<Result>;
}

/** Opens a live session's file under its lock, for as long as `work` runs. Throws `invalid_token`. */
export async function withSessionFile<Result>(
  runtime: Runtime,
  { id, key }: SessionSecret,
  work: (session: OpenSession) => Result | Promise<Result>,
): Promise<Result> {
  const find = (catalog: Catalog): Promise<SessionRow> => liveSession(catalog, id, runtime.now());
  const opened = runtime.store.withLock(id, async (lock) => {
    const row = await lock.query(find);
    // A drop's code can be spelled as a token, and must not then read the value without using a view.
    if (row.kind === 'drop') throw invalidToken();
    const file = await runtime.boxes.openFile(lock, fileOfSession(row), key, 'session').catch(unless('data_damaged'));
    // A forged key looks like damage, and a wiped session directory only logs people out.
    if (!file) throw invalidToken();
    const touch: OpenSession['touch'] = (idleMs) =>
      lock.transaction((catalog) => touchSession(catalog, id, runtime, idleMs).then(() => find(catalog)));
    try {
      return await work({ row, db: file.db, touch, commit: (change) => file.commit(lock, change) });
    } finally {
      await file.close();
    }
  });
  return opened.catch(async (error: unknown) => {
    // A logout takes no lock, so the file may have gone with its session meanwhile.
    if (hasCode(error, 'busy') || systemCodeOf(error) === 'ENOENT') await runtime.store.query(find);
    throw error;
  });
}
