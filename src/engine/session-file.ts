// Writing and reading what a session's file says.
import type { AgeIdentity } from '../core/crypto/age.js';
import { randomId, randomKey } from '../core/crypto/secrets.js';
import { createEncrypted } from '../core/crypto/sqlcipher.js';
import { invalidToken } from '../errors.js';
import type { SessionSecret } from '../formats/token.js';
import type { Database } from '../sqlite/addon.js';
import { one, run } from '../sqlite/statements.js';
import type { SessionKind } from '../store/catalog.js';
import { fileOfSession, type Lock } from '../store/store.js';
import { createTables } from './open-file.js';
import type { Runtime } from './runtime.js';

/** What a session file says. It never changes. A guest or a drop has only a kind, and a space's token has no account. */
export interface SessionContents {
  kind: SessionKind;
  boxId: string | null;
  identity: AgeIdentity | null;
  role: 'reader' | 'writer' | 'admin' | null;
  accountId: string | null;
  username: string | null;
  label: string | null;
}

export function readContents(db: Database): SessionContents {
  const columns = 'kind, box_id AS boxId, identity, role, account_id AS accountId, username, label';
  const contents = one<SessionContents>(db, `SELECT ${columns} FROM session`);
  if (!contents) throw invalidToken();
  return contents;
}

/** Writes the file of a new session. It is dropped when the lock ends, unless the catalog has its row by then. */
export async function createSessionFile(
  { migrations }: Runtime,
  lock: Lock,
  contents: Partial<SessionContents> & Pick<SessionContents, 'kind'>,
  fill?: (db: Database) => void,
): Promise<SessionSecret> {
  const {
    kind,
    boxId = null,
    identity = null,
    role = null,
    accountId = null,
    username = null,
    label = null,
  } = contents;
  const insert = 'INSERT INTO session (only_row, kind, box_id, identity, role, account_id, username, label)';
  const secret = { id: randomId(), key: randomKey() };
  await lock.create(fileOfSession({ id: secret.id, kind }), (path) =>
    createEncrypted(path, secret.key, (db) => {
      createTables(db, 'session', migrations);
      run(db, `${insert} VALUES (1, ?, ?, ?, ?, ?, ?, ?)`, kind, boxId, identity, role, accountId, username, label);
      fill?.(db);
    }),
  );
  return secret;
}
