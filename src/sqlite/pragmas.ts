// Setting up a connection to SQLite.
import type { Database } from './addon.js';

export const PAGE_BYTES = 4096;
/** The value of `temp_store` that keeps temporary tables and sorts off the disk. */
export const MEMORY = 2;
/** A commit returns only once it is on the disk. On macOS a plain fsync stops at the drive's cache. */
export const SYNCED = { synchronous: 2, fullfsync: 1, checkpoint_fullfsync: 1 };

/** Sets pragmas, in order, and reads each one back, because SQLite ignores what it will not do without a word. */
export function setPragmas(db: Database, pragmas: Record<string, string | number>): void {
  for (const [name, value] of Object.entries(pragmas)) {
    const [answer] = db.pragma(`${name} = ${value}`) as Record<string, unknown>[];
    const now = answer ? Object.values(answer)[0] : db.pragma(name, { simple: true });
    if (String(now) !== String(value)) throw new Error(`SQLite did not set ${name} to ${value}`);
  }
}

/**
 * As `setPragmas`, for those that every new connection gets. Whether SQLite honours them depends on its build, and not
 * on the file, so only the first connection reads them back. That saves a fifth of the cost of opening a box.
 */
export function standardPragmas(pragmas: Record<string, string | number>): (db: Database) => void {
  const sql = Object.entries(pragmas).map(([name, value]) => `PRAGMA ${name} = ${value};`);
  let areHonoured = false;
  return (db) => {
    if (areHonoured) return void db.exec(sql.join(''));
    setPragmas(db, pragmas);
    areHonoured = true;
  };
}
