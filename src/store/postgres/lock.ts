import { explained } from '../../errors.js';
import type { Access, Catalog, Claim } from '../catalog.js';
import type { FileRef, LocalCopy, Lock, RowLock } from '../store.js';
import type { BoxLock } from './advisory-lock.js';
import type { Copy, Stored } from './cache.js';
import type { Sql } from './connections.js';
import { IS_NAMED } from './disposal.js';
import { copyAside, download, findFile, insertFile, overtaken, smallUpdate, updateFile } from './files.js';
import { applyLog, hashPages, readLog, sizeOf } from './local-pages.js';
import { onCatalog, type PostgresScope } from './scope.js';

const SHORT_LOG_BYTES = 64 * 1024;

export class PostgresLock implements Lock {
  /** Files that were created, and that the catalog does not name yet. They exist only on this machine. */
  readonly #drafts = new Set<Copy>();
  #hasAdmitted = false;

  constructor(
    private readonly scope: PostgresScope,
    private readonly held: BoxLock,
  ) {}

  /** Runs `work`, and settles what it has created. */
  async run<Result>(work: (lock: Lock) => Promise<Result>): Promise<Result> {
    try {
      const result = await work(this);
      if (this.#drafts.size > 0) await this.transaction(async () => {});
      return result;
    } catch (error) {
      throw explained(error);
    } finally {
      for (const draft of this.#drafts) await draft.release();
    }
  }

  query<Result>(work: (catalog: Catalog) => Promise<Result>): Promise<Result> {
    return this.scope.query(work);
  }

  async checkAccess(claim: Claim, withUsage?: boolean): Promise<Access | undefined> {
    const access = await this.scope.checkAccess(claim, withUsage);
    if (access) this.#hasAdmitted = true;
    return access;
  }

  /** A draft is stored in the very commit that names it. It is sent first, while no row of the catalog is locked. */
  async transaction<Result>(work: (catalog: Catalog, lockRows: RowLock) => Promise<Result>): Promise<Result> {
    const sent = new Map<Copy, Stored>();
    const { result, unnamed } = await this.#step(async (sql) => {
      for (const draft of this.#drafts) sent.set(draft, await insertFile(sql, draft.file, draft.path));
      const result = await onCatalog(sql, work);
      if (sent.size === 0) return { result, unnamed: [] };
      const keys = [...sent.values()].map(({ key }) => key);
      const drop = `DELETE FROM files WHERE key = ANY ($1) AND NOT ${IS_NAMED} RETURNING key`;
      return { result, unnamed: (await sql.run<{ key: number }>(drop, [keys])).rows };
    });
    for (const [draft, stored] of sent) {
      if (unnamed.some(({ key }) => key === stored.key)) continue;
      this.#drafts.delete(draft);
      draft.stored = stored;
      await draft.release();
      if (draft.file.generation > 1) this.scope.cache.forget({ ...draft.file, generation: draft.file.generation - 1 });
    }
    return result;
  }

  async create<Result>(file: FileRef, build: (path: string) => Result | Promise<Result>): Promise<Result> {
    const draft = this.scope.cache.lendBlank(file);
    try {
      const result = await build(draft.path);
      // If the checkpoint at closing failed, SQLite reported nothing, and the log still holds some of the data.
      await applyLog(draft.path);
      this.scope.cache.makeRoom(draft, sizeOf(draft.path) ?? 0);
      this.#drafts.add(draft);
      return result;
    } catch (error) {
      await draft.release();
      throw error;
    }
  }

  async checkout(file: FileRef): Promise<LocalCopy> {
    const { cache, pool } = this.scope;
    let copy = cache.lend(file);
    try {
      const found = await findFile(pool, file, copy.stored);
      if (!found?.lacking) {
        copy.distrust();
        await copy.release();
        copy = cache.lendBlank(file);
      }
      if (!found) return await this.#confirmMissing(copy);
      const { stored, lacking } = found;
      if (!copy.isAt(stored.version)) {
        copy.distrust();
        cache.makeRoom(copy, stored.size);
        await download(pool, stored, copy.path, lacking);
      }
      copy.stored = stored;
      return copy;
    } catch (error) {
      await copy.release();
      throw error;
    }
  }

  async commit<Result>(local: LocalCopy, transact: () => Result, isLast = false): Promise<Result> {
    const copy = local as Copy;
    const { db } = copy;
    if (!db) throw new Error('a file must be adopted before it takes a commit');
    return this.#change(copy, isLast, transact, async () => {
      const log = await readLog(copy.path);
      // Truncating takes longer than all the rest of a small write, so a short log is left for the next to overwrite.
      const mode = (sizeOf(`${copy.path}-wal`) ?? 0) > SHORT_LOG_BYTES ? 'TRUNCATE' : 'RESTART';
      const [{ busy }] = db.pragma(`wal_checkpoint(${mode})`) as [{ busy: number }];
      if (busy) throw new Error('a database was in use at the end of its transaction');
      if (!log || log.salt === copy.storedLog) return [];
      copy.storedLog = log.salt;
      return [...log.offsets.keys()];
    });
  }

  async rewrite<Result>(local: LocalCopy, change: () => Promise<Result>): Promise<Result> {
    const copy = local as Copy;
    // Whoever opens a missing file reports it.
    if (sizeOf(copy.path) === undefined) return change();
    const before = await hashPages(copy.path);
    return this.#change(copy, false, change, async () => {
      await applyLog(copy.path);
      return (await hashPages(copy.path)).flatMap((hash, index) => (hash === before[index] ? [] : index + 1));
    });
  }

  keepAside(file: FileRef): Promise<void> {
    return this.#step((sql) => copyAside(sql, file));
  }

  #step<Result>(work: (sql: Sql) => Promise<Result>): Promise<Result> {
    return this.scope.pool.transact(work, this.held.fence);
  }

  /**
   * Runs `change` on the copy, and stores the pages that `settle` says have changed. The copy is distrusted meanwhile,
   * and is trusted again only once it is known to equal what is stored.
   */
  async #change<Result>(
    copy: Copy,
    isLast: boolean,
    change: () => Result | Promise<Result>,
    settle: () => Promise<number[]>,
  ): Promise<Result> {
    const before = copy.stored;
    if (!before) throw overtaken();
    copy.distrust();
    const isUnchanged = (changed: number[]): boolean => changed.length === 0 && sizeOf(copy.path) === before.size;
    let result: Result;
    try {
      result = await change();
    } catch (error) {
      if (await settle().then(isUnchanged, () => false)) copy.stored = before;
      throw error;
    }
    const changed = await settle();
    copy.stored = isUnchanged(changed) ? before : await this.#store(before, copy.path, changed, isLast);
    this.scope.cache.makeRoom(copy, copy.stored.size);
    return result;
  }

  async #store(before: Stored, path: string, changed: number[], isLast: boolean): Promise<Stored> {
    const statement = isLast && this.#drafts.size === 0 && smallUpdate(before, path, changed);
    if (!statement) return this.#step((sql) => updateFile(sql, before, path, changed));
    const stored = await this.held.endWith<Stored>(statement);
    if (!stored) throw overtaken();
    return stored;
  }

  /** An account is deleted without the locks of its boxes, and a file that went that way is not damage. */
  async #confirmMissing(copy: Copy): Promise<Copy> {
    if (!this.#hasAdmitted) return copy;
    const { rowCount } = await this.scope.pool.run('SELECT FROM boxes WHERE id = $1', [copy.file.id]);
    if (rowCount === 0) throw overtaken();
    return copy;
  }
}
