// This process's copies of files: ciphertext that PostgreSQL has too, so any of it may go at any time.
import { mkdirSync, rmSync } from 'node:fs';
import { mkdir, readdir, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import type Sqlite from 'better-sqlite3-multiple-ciphers';
import { LRUCache } from 'lru-cache';
import { StartupError } from '../../errors.js';
import type { Database } from '../../sqlite/addon.js';
import { setPragmas } from '../../sqlite/pragmas.js';
import { tryLock, unwritable } from '../disk/directories.js';
import { SUFFIXES } from '../disk/layout.js';
import type { FileRef, LocalCopy } from '../store.js';
import { sizeOf } from './local-pages.js';

/** So that a file which another node has deleted does not linger here. */
const MAX_IDLE_MS = 10 * 60_000;

/** One committed state of a file. */
export interface Stored {
  /** The primary key of the file's row in `files`. */
  key: number;
  version: number;
  size: number;
  /** Changes whenever the database may have gone back to an earlier state. */
  era: string;
}

function nameOf({ id, generation }: FileRef): string {
  return `${id}.${generation}`;
}

export class Copy implements LocalCopy {
  /** What the copy holds. Undefined while it changes, and for ever once storing a change has failed. */
  stored: Stored | undefined;
  db: Database | undefined;
  /** The salt of the last write-ahead log whose pages were sent. */
  storedLog: string | undefined;

  constructor(
    readonly file: FileRef,
    readonly path: string,
    private readonly cache: Cache,
  ) {}

  isAt(version: number): boolean {
    return this.stored?.version === version;
  }

  distrust(): void {
    this.stored = undefined;
  }

  /** From here on the log holds at most one live transaction. Nothing is synced, since the commit that counts is PostgreSQL's. */
  async adopt(db: Database): Promise<void> {
    this.db = db;
    setPragmas(db, { wal_autocheckpoint: 0, synchronous: 0 });
  }

  async release(): Promise<void> {
    this.db?.close();
    this.db = undefined;
    this.cache.takeBack(this);
  }
}

/** Takes the first numbered folder that no live process has, and empties all that dead ones have left. */
async function claimFolder(root: string): Promise<{ directory: string; lock: Sqlite.Database }> {
  await mkdir(root, { recursive: true, mode: 0o700 });
  const names = await readdir(root);
  let claimed: { directory: string; lock: Sqlite.Database } | undefined;
  for (let number = 0; !claimed || names.includes(String(number)); number++) {
    const folder = join(root, String(number));
    await mkdir(folder, { recursive: true, mode: 0o700 });
    const lock = await tryLock(folder);
    if (!lock) continue;
    const directory = join(folder, 'copies');
    await rm(directory, { recursive: true, force: true });
    if (claimed) lock.close();
    else claimed = { directory, lock };
  }
  return claimed;
}

export class Cache {
  /** It has no `maxSize`, since lent copies count towards the bound on bytes too. `makeRoom` enforces that bound. */
  readonly #idle = new LRUCache<string, Copy>({
    ttl: MAX_IDLE_MS,
    ttlAutopurge: true,
    // A copy that has been lent again stays.
    dispose: (copy) => void (this.#lent.has(copy) || this.#remove(copy)),
  });
  readonly #lent = new Set<Copy>();
  readonly #sizes = new Map<Copy, number>();
  #bytes = 0;
  #serial = 0;

  private constructor(
    private readonly directory: string,
    private readonly lock: Sqlite.Database,
    private readonly maxBytes: number,
  ) {}

  /** Several processes may share `dataDir`. Throws a StartupError that names the cause. */
  static async open(dataDir: string, maxBytes: number): Promise<Cache> {
    const root = resolve(dataDir, 'cache');
    const { directory, lock } = await claimFolder(root).catch((error: unknown) => {
      throw error instanceof StartupError ? error : unwritable(root, error);
    });
    return new Cache(directory, lock, maxBytes);
  }

  /** Lends the copy that was last given back, however old, or else a blank one. */
  lend(file: FileRef): Copy {
    const copy = this.#idle.get(nameOf(file));
    if (!copy) return this.lendBlank(file);
    this.#lent.add(copy);
    this.#idle.delete(nameOf(file));
    // Closing may have failed to checkpoint, or a cleaner of temporary files may have come by.
    if (sizeOf(copy.path) === copy.stored?.size && !sizeOf(`${copy.path}-wal`)) return copy;
    this.#remove(copy);
    return this.lendBlank(file);
  }

  /** Lends a path at which there is no file yet. */
  lendBlank(file: FileRef): Copy {
    mkdirSync(this.directory, { recursive: true, mode: 0o700 });
    const copy = new Copy(file, join(this.directory, `${nameOf(file)}.${++this.#serial}.db`), this);
    this.#lent.add(copy);
    return copy;
  }

  takeBack(copy: Copy): void {
    if (!this.#lent.delete(copy)) return;
    if (!copy.stored) return this.#remove(copy);
    this.#idle.set(nameOf(copy.file), copy);
    this.makeRoom(copy, copy.stored.size);
  }

  /** Counts a copy at this size, and removes other idle ones until all fit. */
  makeRoom(copy: Copy, size: number): void {
    this.#bytes += size - (this.#sizes.get(copy) ?? 0);
    this.#sizes.set(copy, size);
    const spared = this.#lent.has(copy) ? 0 : 1;
    while (this.#bytes > this.maxBytes && this.#idle.size > spared) this.#idle.pop();
  }

  /** Removes the copies of a file that is gone: at once, or as they are given back. */
  forget(file: FileRef): void {
    this.#idle.delete(nameOf(file));
    for (const copy of this.#lent) if (copy.file.id === file.id && nameOf(copy.file) === nameOf(file)) copy.distrust();
  }

  async close(): Promise<void> {
    this.#idle.clear();
    await rm(this.directory, { recursive: true, force: true }).finally(() => this.lock.close());
  }

  #remove(copy: Copy): void {
    this.#lent.delete(copy);
    this.#bytes -= this.#sizes.get(copy) ?? 0;
    this.#sizes.delete(copy);
    copy.distrust();
    try {
      for (const suffix of SUFFIXES) rmSync(copy.path + suffix, { force: true });
    } catch {
      // Its path is never used again, and the next start empties the folder.
    }
  }
}
