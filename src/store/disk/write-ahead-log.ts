// Syncing an open SQLite database without holding the event loop. SQLite writes on this thread with its own syncs turned
// off, and each sync that it would have made follows in Node's thread pool, in the same order. At all other times its syncs
// are on, so a connection that is closed some other way, as at the end of a process, is as safe as any.
import { closeSync, existsSync, fdatasync, fstatSync, openSync, renameSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { KeyloftError } from '../../errors.js';
import type { Database } from '../../sqlite/addon.js';
import { PAGE_BYTES, standardPragmas } from '../../sqlite/pragmas.js';
import { rewriteFile, syncDirectory } from './directories.js';
import { HELD } from './layout.js';

const syncData = promisify(fdatasync);
const stopCheckpoints = standardPragmas({ wal_autocheckpoint: 0 });

/** A longer log is moved into its database after the commit that made it so long. */
const MAX_LOG_BYTES = 256 * PAGE_BYTES;

export function inDoubt(): KeyloftError {
  const cause = "the server's disk failed to sync, so the last change may or may not have been stored";
  return new KeyloftError('store_unavailable', `${cause}; try again shortly`, { retryAfterSeconds: 1 });
}

/** Gives a database its name back, if a crash came in the middle of `closeUntouched`. */
export function restoreName(path: string): void {
  if (!existsSync(path) && existsSync(path + HELD)) renameSync(path + HELD, path);
}

/**
 * Makes the log of a closed database durable as it stands, so that a power cut cannot take back what the next reader sees.
 * A crash or a failed sync may have left a commit there that is only in memory. Throws `store_unavailable`.
 */
export async function settleLog(path: string): Promise<void> {
  try {
    restoreName(path);
    if (existsSync(`${path}-wal`)) await rewriteFile(`${path}-wal`);
    await syncDirectory(dirname(path));
  } catch {
    throw inDoubt();
  }
}

/**
 * Closes a database and leaves its two files as they are. A plain close would copy an unsynced commit from the log, or
 * delete a log whose copy was not synced. SQLite does neither to a database that has been renamed.
 */
function closeUntouched(db: Database, path: string): void {
  try {
    renameSync(path, path + HELD);
  } catch {
    // The file has been deleted, or this system renames no open file. SQLite's own close syncs the log again first.
  }
  db.close();
  restoreName(path);
}

/** The log of one connection. Its owner runs one call at a time, and reads nothing while a commit is under way. */
export class WriteAheadLog {
  /** Once a sync has failed, the connection is ahead of the disk. It is then good only for `close`. */
  hasFailed = false;
  #isNamed = false;
  /** Closing any descriptor of a file drops SQLite's lock on it, so this one stays open for as long as the connection. */
  #file: number | undefined;
  #log: number | undefined;
  #bytes = 0;
  #probe: { get(): unknown } | undefined;

  constructor(
    readonly db: Database,
    private readonly path: string,
  ) {
    stopCheckpoints(db);
  }

  /** Runs `transact`, which makes one transaction, and resolves once that is durable. Throws `inDoubt` if the sync fails. */
  async commit<Result>(transact: () => Result | Promise<Result>): Promise<Result> {
    if (this.hasFailed) throw inDoubt();
    // The name of a new log must outlast a power cut before anything depends on it.
    if (!this.#isNamed) await syncDirectory(dirname(this.path));
    this.#isNamed = true;
    const log = this.#openLog();
    const frames = this.#countFrames();
    const result = await this.#unsynced(transact);
    const { size } = fstatSync(log);
    if (size !== this.#bytes || this.#countFrames() !== frames) await this.#sync(log);
    this.#bytes = size;
    return result;
  }

  /** Empties the log if it has grown long. Never throws: its commits are durable already, and the next one tries again. */
  async shorten(): Promise<void> {
    if (this.#bytes > MAX_LOG_BYTES && !this.hasFailed) await this.empty().catch(() => {});
  }

  /** Moves a synced log into the database. */
  async empty(): Promise<void> {
    const log = this.#openLog();
    await this.#copyToDatabase();
    // New commits must not be written over an old log that could come back: a part of it would undo later changes.
    await this.#checkpoint('TRUNCATE').catch((error: unknown) => {
      this.hasFailed = true;
      throw error;
    });
    await this.#sync(log);
    this.#bytes = 0;
  }

  /** Closes the connection. Never throws: a log that cannot be moved into the database stays for the next opening. */
  async close(): Promise<void> {
    try {
      const hasCommits = statSync(`${this.path}-wal`, { throwIfNoEntry: false })?.size;
      if (hasCommits && !this.hasFailed) await this.#copyToDatabase().catch(() => {});
      if (this.hasFailed && this.db.open) closeUntouched(this.db, this.path);
    } catch {
      // The next opening gives the file its name back.
    }
    this.db.close();
    for (const descriptor of [this.#file, this.#log]) if (descriptor !== undefined) closeSync(descriptor);
    this.#file = this.#log = undefined;
  }

  #openLog(): number {
    return (this.#log ??= openSync(`${this.path}-wal`, 'r+'));
  }

  async #copyToDatabase(): Promise<void> {
    const file = (this.#file ??= openSync(this.path, 'r+'));
    await this.#checkpoint('PASSIVE');
    await this.#sync(file);
  }

  async #checkpoint(mode: 'PASSIVE' | 'TRUNCATE'): Promise<void> {
    type Outcome = [{ busy: number; log: number; checkpointed: number }];
    const [{ busy, log, checkpointed }] = await this.#unsynced(
      () => this.db.pragma(`wal_checkpoint(${mode})`) as Outcome,
    );
    if (busy || log !== checkpointed) throw new Error('a database was in use during its checkpoint');
  }

  async #unsynced<Result>(write: () => Result | Promise<Result>): Promise<Result> {
    this.db.exec('PRAGMA synchronous = OFF');
    try {
      return await write();
    } finally {
      this.db.exec('PRAGMA synchronous = FULL');
    }
  }

  async #sync(descriptor: number): Promise<void> {
    try {
      await syncData(descriptor);
    } catch {
      this.hasFailed = true;
      throw inDoubt();
    }
  }

  /**
   * How many committed pages the log holds. Its length does not tell, since a commit is written over what an undone
   * transaction has left there. NOOP, which needs SQLite 3.51, only reports.
   */
  #countFrames(): number {
    return ((this.#probe ??= this.db.prepare('PRAGMA wal_checkpoint(NOOP)')).get() as { log: number }).log;
  }
}
