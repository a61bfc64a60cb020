// Finding out what is wrong with a database file.
import { accessSync, closeSync, constants, existsSync, openSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { damaged } from '../errors.js';
import type { Database } from './addon.js';
import { PAGE_BYTES } from './pragmas.js';

export function sizeOf(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.size ?? 0;
}

/** SQLite does not say why it could not open a closed database. This throws the system's own error, such as EACCES. */
export function tryOpening(path: string): void {
  for (const file of [path, `${path}-wal`].filter(existsSync)) closeSync(openSync(file, 'r+'));
  accessSync(dirname(path), constants.W_OK);
}

/** Throws if the file ends in the middle of a page. The cipher skips the MAC of such a page, and would serve it. */
export function checkLength(path: string): void {
  if (sizeOf(path) % PAGE_BYTES !== 0) throw damaged('a database file is cut short');
}

/** Runs `work` with CHECK constraints off. A row that no longer meets a CHECK of an app's own table is not damage. */
export function unchecked<Result>(db: Database, work: () => Result): Result {
  db.pragma('ignore_check_constraints = 1');
  try {
    return work();
  } finally {
    db.pragma('ignore_check_constraints = 0');
  }
}

/** Reads every page in use, and throws if any is damaged. SQLite reports some damage as rows, not as errors. */
export function checkIntegrity(db: Database): void {
  if (unchecked(db, () => db.pragma('integrity_check(1)', { simple: true })) !== 'ok')
    throw damaged('a database failed its check');
}
