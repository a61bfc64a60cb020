// The SQLCipher files that a disk store has lent. Here a local copy is the stored file itself.
import { existsSync, statSync } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { systemCodeOf } from '../../errors.js';
import type { Database } from '../../sqlite/addon.js';
import type { LocalCopy } from '../store.js';
import { syncDirectory } from './directories.js';
import { inDoubt, restoreName, settleLog, WriteAheadLog } from './write-ahead-log.js';

const logBytesOf = (path: string): number | undefined => statSync(`${path}-wal`, { throwIfNoEntry: false })?.size;

export class LentFile implements LocalCopy {
  #log: WriteAheadLog | undefined;

  constructor(
    readonly path: string,
    private readonly files: LentFiles,
  ) {}

  isAt(): boolean {
    return !this.#log?.hasFailed && !this.files.inDoubt.has(this.path);
  }

  distrust(): void {}

  async adopt(db: Database): Promise<void> {
    this.#log = new WriteAheadLog(db, this.path);
    if (logBytesOf(this.path)) await this.#log.empty();
  }

  async commit<Result>(transact: () => Result): Promise<Result> {
    const log = this.#log;
    if (!log) throw new Error('a file must be adopted before it takes a commit');
    const result = await log.commit(transact);
    await log.shorten();
    return result;
  }

  /** `change` opens the file in a thread of its own, where SQLite makes its own syncs. */
  async rewrite<Result>(change: () => Promise<Result>): Promise<Result> {
    const { path } = this;
    try {
      // SQLite syncs the name of a new log too, but takes no notice if that fails.
      if (existsSync(path)) {
        await writeFile(`${path}-wal`, '', { flag: 'a', mode: 0o600 });
        await syncDirectory(dirname(path));
      }
      return await change();
    } catch (error) {
      if (!systemCodeOf(error).endsWith('FSYNC')) throw error;
      this.files.inDoubt.add(path);
      throw inDoubt();
    } finally {
      // SQLite removes a log as it closes a database, unless it could not open that.
      if (logBytesOf(path) === 0) await rm(`${path}-wal`);
    }
  }

  async release(): Promise<void> {
    const log = this.#log;
    this.#log = undefined;
    if (log) await this.files.whileClosing(this.path, log.close());
  }
}

export class LentFiles {
  /**
   * The files whose last commit failed at its sync in another thread. Closing has either deleted that commit's log or left
   * it, and whichever it was must outlast a power cut before anyone is shown the result.
   */
  readonly inDoubt = new Set<string>();
  readonly #closing = new Map<string, Promise<void>>();

  async lend(path: string): Promise<LentFile> {
    await this.whenClosed(path);
    if (this.inDoubt.has(path) || existsSync(`${path}-wal`)) await settleLog(path);
    this.inDoubt.delete(path);
    return new LentFile(path, this);
  }

  /** Resolves once a file that was given back is closed, and so may be opened or copied. */
  async whenClosed(path: string): Promise<void> {
    await this.#closing.get(path);
    restoreName(path);
  }

  async whileClosing(path: string, closing: Promise<void>): Promise<void> {
    this.#closing.set(path, closing);
    await closing.finally(() => this.#closing.delete(path));
  }

  async whenAllClosed(): Promise<void> {
    await Promise.allSettled(this.#closing.values());
  }
}
