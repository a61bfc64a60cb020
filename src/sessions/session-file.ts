import { createTables, OpenFile } from '../boxes/box-file.js';
import { type HolderKind, isToken, type Role, type SlottedHolder } from '../boxes/holders.js';
import type { Runtime } from '../boxes/runtime.js';
import { one, run } from '../boxes/statements.js';
import { type AgeIdentity, newIdentity, recipientOf } from '../crypto/age.js';
import { randomId, randomKey } from '../crypto/secrets.js';
import { createEncrypted, type Database } from '../crypto/sqlcipher.js';
import { hasCode, invalidToken, systemCodeOf, unless } from '../errors.js';
import type { SessionKind, SessionRow } from '../store/catalog.js';
import { fileOfSession, type Lock } from '../store/store.js';
import { idleMsOf, liveSession, touchSession } from './session-rows.js';
import { type SessionSecret, tokenOf } from './token.js';

/** What a session file says. It never changes. A guest or a drop has only a kind, and a space token has no account. */
export interface SessionContents {
  kind: SessionKind;
  boxId: string | null;
  identity: AgeIdentity | null;
  role: Role | null;
  accountId: string | null;
  username: string | null;
  label: string | null;
}

/** The contents, but for the kind, of a file that opens no box. */
export const NOBODY = {
  boxId: null,
  identity: null,
  role: null,
  accountId: null,
  username: null,
  label: null,
};

export function readContents(db: Database): SessionContents {
  const contents = one<SessionContents>(
    db,
    'SELECT kind, box_id AS boxId, identity, role, account_id AS accountId, username, label FROM session',
  );
  if (!contents) throw invalidToken();
  return contents;
}

/** Writes the file of a new session. It is dropped when the lock ends, unless the catalog has its row by then. */
export async function createSessionFile(
  runtime: Runtime,
  lock: Lock,
  contents: SessionContents,
  fill?: (db: Database) => void,
): Promise<SessionSecret> {
  const secret = { id: randomId(), key: randomKey() };
  await lock.create(fileOfSession({ id: secret.id, kind: contents.kind }), (path) =>
    createEncrypted(path, secret.key, (db) => {
      createTables(db, 'session', runtime.migrations);
      run(
        db,
        `INSERT INTO session (only_row, kind, box_id, identity, role, account_id, username, label)
         VALUES (1, @kind, @boxId, @identity, @role, @accountId, @username, @label)`,
        contents,
      );
      fill?.(db);
    }),
  );
  return secret;
}

export interface NewSession {
  kind: SessionKind & HolderKind;
  boxId: string;
  role: Role;
  issuer: { accountId: string; username: string };
  label?: string;
  /** Of a token or an invitation. */
  ttlSeconds?: number;
  /** Of a login that takes another's place: it ends no later than this. */
  endsBy?: number;
  /** Of a login that may go unused for less than the server allows. */
  idleSeconds?: number | null | undefined;
  /** The passkey that it hangs from: a login's own, or that of the login in `loginId`. */
  passkeyId?: string | null | undefined;
  /** The login that made it with no proof. */
  loginId?: string;
}

/** A session that has its file. It gains access when its holder is in the box, and its row and slot are in the catalog. */
export interface SessionDraft {
  token: string;
  holder: SlottedHolder;
  row: SessionRow;
}

export async function draftSession(
  runtime: Runtime,
  lock: Lock,
  now: number,
  session: NewSession,
): Promise<SessionDraft> {
  const { kind, boxId, role, issuer, label = null, ttlSeconds, idleSeconds = null, endsBy = Infinity } = session;
  const identity = newIdentity();
  const owner = boxId === issuer.accountId ? issuer : { accountId: null, username: null };
  const { accountId, username } = owner;
  const secret = await createSessionFile(runtime, lock, {
    // To its bearer, every token is alike.
    kind: isToken(kind) ? 'token' : kind,
    boxId,
    identity,
    role,
    accountId,
    username,
    label,
  });
  const { id } = secret;
  const ends_at = Math.min(now + (ttlSeconds ?? runtime.config.sessionMaxSeconds) * 1000, endsBy);
  const expires_at = Math.min(now + idleMsOf({ kind, idle_seconds: idleSeconds }, runtime.config), ends_at);
  return {
    token: tokenOf(secret),
    holder: {
      id,
      kind,
      role,
      label,
      recipient: await recipientOf(identity),
      issuedBy: issuer.username,
      createdAt: now,
    },
    row: {
      id,
      kind,
      box_id: boxId,
      account_id: issuer.accountId,
      created_at: now,
      last_used_at: now,
      expires_at,
      ends_at,
      idle_seconds: idleSeconds,
      passkey_id: session.passkeyId ?? null,
      login_id: session.loginId ?? null,
    },
  };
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
  const opened = runtime.store.withLock(id, async (lock) => {
    const row = await lock.query((catalog) => liveSession(catalog, id, runtime.now()));
    // A drop's code can be spelled as a token, and must not then read the value without using a view.
    if (row.kind === 'drop') throw invalidToken();
    const file = await runtime.boxes
      .withDescriptors(() => OpenFile.open(lock, fileOfSession(row), key, 'session', runtime.migrations))
      .catch(unless('data_damaged'));
    // A forged key looks like damage, and a wiped session directory only logs people out.
    if (!file) throw invalidToken();
    const touch: OpenSession['touch'] = (idleMs) =>
      lock.transaction(async (catalog) => {
        await touchSession(catalog, id, runtime, idleMs);
        return liveSession(catalog, id, runtime.now());
      });
    try {
      return await work({ row, db: file.db, touch, commit: (change) => file.commit(lock, change) });
    } finally {
      await file.close();
    }
  });
  return opened.catch(async (error: unknown) => {
    // A logout takes no lock, so the file may have gone with its session meanwhile.
    if (hasCode(error, 'busy') || systemCodeOf(error) === 'ENOENT')
      await runtime.store.query((catalog) => liveSession(catalog, id, runtime.now()));
    throw error;
  });
}
