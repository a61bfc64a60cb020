// One transaction on a box's file, in the thread that it has been lent to.
import type { SecretKey } from '../core/crypto/secrets.js';
import { openEncrypted } from '../core/crypto/sqlcipher.js';
import type { Database } from '../sqlite/addon.js';
import { setPragmas } from '../sqlite/pragmas.js';
import { quotaExceeded, usedBytes } from './quota.js';

export interface FileOrder {
  path: string;
  key: SecretKey;
  /** How much the box may grow. Without it, everything is rolled back. */
  room: number | undefined;
  payerId: string | null;
}

/** Throws `quota_exceeded`. */
export async function transactOnFile<Result>(
  { path, key, room, payerId }: FileOrder,
  work: (db: Database) => Promise<Result>,
): Promise<Result> {
  const db = openEncrypted(path, key);
  try {
    db.exec('BEGIN');
    const before = usedBytes(db);
    const result = await work(db);
    if (room !== undefined && usedBytes(db) - before > Math.max(room, 0)) throw quotaExceeded(payerId);
    if (room !== undefined) db.exec('COMMIT');
    return result;
  } finally {
    db.close();
  }
}

/** For a rotation. SQLite makes no sync here, since this may run on the event loop. The store syncs the next file whole before it is named. */
export async function withFile<Result>(
  path: string,
  key: SecretKey,
  work: (db: Database) => Result,
): Promise<Awaited<Result>> {
  const db = openEncrypted(path, key);
  try {
    setPragmas(db, { synchronous: 0 });
    return await work(db);
  } finally {
    db.close();
  }
}
