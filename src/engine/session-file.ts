// Writing and reading what a session's file says.
import type { AgeIdentity } from '../core/crypto/age.js';
import { randomId, randomKey } from '../core/crypto/secrets.js';
import { createEncrypted } from '../core/crypto/sqlcipher.js';
import { invalidToken } from '../errors.js';
import type { JwtRule } from '../formats/jwt-rule.js';
import type { SessionSecret } from '../formats/token.js';
import type { Database } from '../sqlite/addon.js';
import { one, run } from '../sqlite/statements.js';
import type { SessionKind } from '../store/catalog.js';
import { fileOfSession, type Lock } from '../store/store.js';
import { createTables } from './open-file.js';
import type { Runtime } from './runtime.js';

/** What limits a holder besides its role. It holds names, so it is never in the catalog. */
export interface Terms {
  prefixes?: string[] | undefined;
  requireJwt?: JwtRule | undefined;
  /** Of an invitation: how long the membership that it gives will last. */
  memberTtlSeconds?: number | undefined;
  /** Of a child: the ids of its ancestors, the eldest first, and its own label. */
  lineage?: string[];
  via?: string | undefined;
  /** Of a child of a space's token that the space does not own: the member who issued that. */
  issuerId?: string | undefined;
}

/** What a session file says. It never changes. A guest or a drop has only a kind, and a space's token has no account. */
export interface SessionContents {
  /** As in the catalog, except that a token which needs a JWT is a `jwt_token`, since it cannot act by itself. */
  kind: SessionKind | 'jwt_token';
  boxId: string | null;
  identity: AgeIdentity | null;
  role: 'reader' | 'writer' | 'admin' | null;
  accountId: string | null;
  username: string | null;
  label: string | null;
  terms: Terms;
}

export function readContents(db: Database): SessionContents {
  const columns = 'kind, box_id AS boxId, identity, role, account_id AS accountId, username, label, terms';
  const contents = one<Omit<SessionContents, 'terms'> & { terms: string | null }>(db, `SELECT ${columns} FROM session`);
  if (!contents) throw invalidToken();
  return { ...contents, terms: JSON.parse(contents.terms ?? '{}') };
}

/** Writes the file of a new session. It is dropped when the lock ends, unless the catalog has its row by then. */
export async function createSessionFile(
  { migrations }: Runtime,
  lock: Lock,
  contents: Partial<SessionContents> & Pick<SessionContents, 'kind'>,
  fill?: (db: Database) => void,
  secret: SessionSecret = { id: randomId(), key: randomKey() },
): Promise<SessionSecret> {
  const {
    kind,
    boxId = null,
    identity = null,
    role = null,
    accountId = null,
    username = null,
    label = null,
    terms = {},
  } = contents;
  const insert = 'INSERT INTO session (only_row, kind, box_id, identity, role, account_id, username, label, terms)';
  await lock.create(fileOfSession({ id: secret.id, kind: kind === 'jwt_token' ? 'token' : kind }), (path) =>
    createEncrypted(path, secret.key, (db) => {
      createTables(db, 'session', migrations);
      const values = [kind, boxId, identity, role, accountId, username, label, JSON.stringify(terms)];
      run(db, `${insert} VALUES (1, ?, ?, ?, ?, ?, ?, ?, ?)`, ...values);
      fill?.(db);
    }),
  );
  return secret;
}
