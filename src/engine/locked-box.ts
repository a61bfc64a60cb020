// A box's file while this process has its lock: opening it, committing to it, and lending it to a thread.
// Locks do not nest, so whoever has this touches no other box or session meanwhile.
import type { SecretKey } from '../core/crypto/secrets.js';
import { damaged, hasCode, KeyloftError, unless } from '../errors.js';
import type { Database } from '../sqlite/addon.js';
import { sizeOf } from '../sqlite/file-checks.js';
import type { Access, Usage } from '../store/catalog.js';
import { type BlobDraft, fileOfBox, type FileRef, type LocalCopy, type Lock } from '../store/store.js';
import { reconcileBlobs } from './blob-rows.js';
import type { BoxQueue } from './box-queue.js';
import type { FileOrder } from './closed-file.js';
import type { Host } from './host.js';
import type { Job, JobBlobs } from './jobs.js';
import { distrustIfDamaged, type OpenFile } from './open-file.js';
import { checkPages } from './page-checks.js';
import { type Quota, quotaExceeded, quotaOf, SIZE_SLACK_BYTES, sizeNow, usageAround } from './quota.js';
import { revisionOf } from './revisions.js';
import type { Share } from './share.js';

/** A box up to this size is copied in a few milliseconds, which is less than handing it to a thread takes. */
const INLINE_COPY_BYTES = 256 * 1024;

function olderCopy(id: string): KeyloftError {
  const cure = 'the operator can put the newest copy back, or accept this one with `keyloft admin accept-older`';
  return new KeyloftError('data_damaged', `the stored file of ${id} is older than the catalog expects; ${cure}`);
}

/** Counts bytes that are about to be stored. Throws `quota_exceeded` or `storage_full` if they do not fit. */
export type ClaimBytes = (bytes: number) => void;

/**
 * One write within a transaction. If `run` throws, it must have undone its own changes. If nobody pays for the box, its
 * bytes count against the quota of the account `wouldPay`.
 */
export interface Write<Result = unknown> {
  run(db: Database, claim: ClaimBytes): Result;
  wouldPay: string | undefined;
}

export interface BoxEntry {
  access: Access;
  /** Undefined if the caller's slot is damaged. */
  key: SecretKey | undefined;
  share: Share;
  /** Whether the box must rotate before it takes a write. */
  isDue: boolean;
  now: number;
  /** Whether the caller has waited for a place among the jobs. */
  hasThread: boolean;
}

export class LockedBox {
  readonly id: string;
  /** A job's way to the store. What it writes stays only if the catalog names it by the time that the lock ends. */
  readonly blobs: JobBlobs;
  generation: number;
  isDue: boolean;
  #rotation: Promise<unknown> | undefined;
  readonly #temporary: BlobDraft[] = [];
  #key: SecretKey | undefined;
  #leastRevision: number;
  /** The payer's usage, if it came with the access check. It saves one query, and is stale after the first commit. */
  #usage: Usage | undefined;

  constructor(
    private readonly host: Host,
    private readonly queue: BoxQueue,
    private readonly held: Lock | undefined,
    private readonly entry: BoxEntry,
  ) {
    const { access, key } = entry;
    this.id = queue.id;
    this.generation = access.generation;
    this.isDue = entry.isDue;
    this.#key = key;
    this.#leastRevision = access.revision;
    this.#usage = access.usage;
    this.blobs = {
      open: (id) => host.store.openBlob(id),
      write: async (id, bytes, options) => {
        const blob = await host.store.writeBlob(id, bytes, options);
        this.#temporary.push(blob);
        return blob.size;
      },
    };
    if (!key || !queue.file?.isAt(key, access.version)) void queue.closeFile();
  }

  /** Throws in a turn that has no lock, which only reads a file that is open already. */
  get lock(): Lock {
    if (!this.held) throw new Error('a box was used outside its lock');
    return this.held;
  }

  /** Throws `data_damaged` if the caller's slot is. */
  get key(): SecretKey {
    if (!this.#key) throw damaged('a slot failed its checksum');
    return this.#key;
  }

  /** Whether someone waits for this box in order to end access, log in or delete. */
  get hasUrgentWaiting(): boolean {
    return this.queue.hasUrgentWaiting;
  }

  /** Throws `data_damaged` for a file that is older than the catalog expects, since a write to it would fork the box. */
  async open(): Promise<Database> {
    if (this.queue.file) return this.queue.file.db;
    const { queue, lock, id, entry } = this;
    const { db, copy } = (queue.file = await queue.pool.openFile(lock, this.#ref(), this.key, entry.access.kind));
    try {
      if (this.#isOlder(db)) {
        this.host.log.error({ box: id }, 'a keychain or space is older than the catalog expects, and is not served');
        throw olderCopy(id);
      }
      // Damage in the list of files must not keep anyone from the keys and items, or an admin from ending access.
      if (!queue.isReconciled)
        await reconcileBlobs(lock, id, db, this.blobs, entry).catch(unless('storage_full', 'data_damaged'));
      queue.isReconciled = true;
      return db;
    } catch (error) {
      distrustIfDamaged(copy, error);
      await queue.closeFile();
      throw error;
    }
  }

  close(): Promise<void> {
    this.queue.pool.answers.forget(this.id);
    return this.queue.closeFile();
  }

  /** What may still be stored. If nobody pays for the box, this answers as if the account `wouldPay` did. */
  async quota(wouldPay?: string): Promise<Quota> {
    const db = await this.open();
    let usage = this.#usage ?? (await this.lock.query((catalog) => usageAround(catalog, this.id)));
    this.#usage = undefined;
    if (usage.payerId === null && wouldPay)
      usage = await this.lock.query((catalog) => usageAround(catalog, this.id, wouldPay));
    return quotaOf(usage, db, this.host.config);
  }

  /** One synced transaction. */
  async write<Result>(write: Write<Result>): Promise<Result> {
    return (await this.commit([write], false))[0] as Promise<Result>;
  }

  /** Runs writes as one synced transaction, and gives the outcome of each. After one that `isLast`, the lock may have ended. */
  async commit(writes: Write[], isLast: boolean): Promise<Promise<unknown>[]> {
    const common = await this.quota();
    const own = new Map<string | undefined, Quota>();
    for (const { wouldPay } of common.payerId === null ? writes : [])
      own.set(wouldPay, own.get(wouldPay) ?? (await this.quota(wouldPay)));
    const file = this.queue.file as OpenFile;
    const attempt = ({ run, wouldPay }: Write): (() => unknown) => {
      try {
        const result = run(file.db, (bytes) => this.#claim(own.get(wouldPay) ?? common, bytes));
        return () => result;
      } catch (error) {
        // On a full disk SQLite may roll back the whole transaction, and the writes after this would then commit alone.
        if (!file.db.inTransaction) throw error;
        return () => Promise.reject(error);
      }
    };
    this.queue.pool.answers.forget(this.id);
    const outcomes = await file
      .commit(this.lock, () => writes.map(attempt), isLast)
      .catch(async (error: unknown) => {
        // The connection may now show a commit that was never stored.
        if (hasCode(error, 'store_unavailable')) await this.close();
        throw error;
      });
    await this.#noteCommit(common);
    return outcomes.map(async (outcome) => outcome());
  }

  #claim(quota: Quota, bytes: number): void {
    if (bytes > Math.max(quota.room, 0)) throw quotaExceeded(quota.payerId);
    this.host.store.checkRoom();
    quota.room -= bytes;
  }

  /**
   * Notes the box's new revision and size for the catalog, and wakes its watchers. The write is stored already, so
   * nothing here may fail it.
   */
  async #noteCommit({ recorded }: Quota): Promise<void> {
    try {
      const db = this.queue.file?.db ?? (await this.open());
      const revision = revisionOf(db);
      this.queue.pool.revisions.note(this.id, this.generation, revision);
      this.queue.pool.feed.announce(this.id, `${this.generation} ${revision}`);
      const size = sizeNow(db);
      if (Math.abs(size - recorded) < SIZE_SLACK_BYTES) return;
      // The lock may have ended with the commit.
      await this.host.store.transaction((catalog) =>
        catalog.updateTable('boxes').set({ size }).where('id', '=', this.id).execute(),
      );
    } catch {
      // The next write tries again.
    }
  }

  /** Has a job run one transaction in a thread. It is told how much the box may grow, or else to roll everything back. */
  async transactInThread<Order, Output>(
    job: Job<Order & FileOrder, Output>,
    order: Order,
    terms: {
      stores: boolean;
      isUnmetered: boolean | undefined;
      wouldPay: string | undefined;
      blobs: JobBlobs | undefined;
    },
  ): Promise<Output> {
    const { stores, isUnmetered, wouldPay, blobs } = terms;
    if (stores && !isUnmetered) this.host.store.checkRoom();
    const quota = await this.quota(wouldPay);
    const room = stores ? (isUnmetered ? Infinity : quota.room) : undefined;
    const output = await this.#inThread(job, { ...order, room, payerId: quota.payerId }, blobs);
    if (stores) await this.#noteCommit(quota);
    return output;
  }

  /** Closes the box, and runs a job on its file in a thread. What that commits is stored. */
  #inThread<Order, Output>(
    job: Job<Order & { path: string; key: SecretKey }, Output>,
    order: Order,
    blobs = this.blobs,
  ): Promise<Output> {
    const { key } = this;
    return this.#whileClosed((copy) =>
      this.lock.rewrite(copy, () => this.#runJob(job, { ...order, path: copy.path, key }, copy, blobs)),
    );
  }

  /** Closes the box, and has a job make its next generation beside it: in a thread, if the job `isLong` or the box is large. */
  makeNext<Order, Output>(
    job: Job<Order & { from: string; path: string }, Output>,
    order: Order,
    isLong: boolean,
  ): Promise<Output> {
    return this.#whileClosed((copy) =>
      this.lock.create(this.#ref(this.generation + 1), async (path) => {
        const input = { ...order, from: copy.path, path };
        if (isLong || sizeOf(copy.path) > INLINE_COPY_BYTES) return this.#runJob(job, input, copy, this.blobs);
        const start = performance.now();
        return Promise.resolve(job.run(input, this.blobs)).finally(() => this.entry.share.charge(start));
      }),
    );
  }

  /**
   * Runs `rotate` if the box is due. If that fails, the other tasks of this turn get the same failure, with no retry.
   */
  async ifDue(rotate: () => Promise<unknown>): Promise<void> {
    if (this.isDue) await (this.#rotation ??= rotate());
  }

  /** Switches to the next generation and its key. Call it once the catalog names that generation. */
  advance(key: SecretKey): void {
    this.generation++;
    this.isDue = false;
    this.#rotation = undefined;
    this.#key = key;
    this.#leastRevision = 0;
    this.#usage = undefined;
    this.queue.pool.feed.announce(this.id, `${this.generation}`);
  }

  /** Reads all that is stored, and not a copy that this machine keeps of it. Throws `data_damaged`. */
  async checkPages(withFreePages: boolean): Promise<void> {
    await this.#whileClosed(async (copy) => copy.distrust());
    if (withFreePages) await this.open();
    await this.#inThread(checkPages, { withFreePages });
  }

  /** Whether the stored file is too damaged to rotate. A file that is merely an older copy does not count. */
  isDamaged(): Promise<boolean> {
    return this.checkPages(false).then(
      () => false,
      (error: unknown) => unless('data_damaged')(error) ?? true,
    );
  }

  /** Keeps the bytes of the file where no sweep takes them. */
  keepAside(): Promise<void> {
    return this.lock.keepAside(this.#ref());
  }

  /** Call it as the lock ends. It deletes the blobs that jobs have written and the catalog does not name. */
  async release(): Promise<void> {
    for (const blob of this.#temporary.splice(0)) await blob.release();
  }

  #ref(generation = this.generation): FileRef {
    return fileOfBox({ id: this.id, kind: this.entry.access.kind, generation });
  }

  async #whileClosed<Result>(work: (copy: LocalCopy) => Promise<Result>): Promise<Result> {
    await this.close();
    const copy = await this.lock.checkout(this.#ref());
    try {
      return await work(copy);
    } catch (error) {
      distrustIfDamaged(copy, error);
      throw error;
    } finally {
      await copy.release();
    }
  }

  /**
   * A caller that has no place among the jobs waits for one of the rotations' threads, with the lock held. Its work is
   * a rotation, a check for damage, or bringing the record of an earlier release up to date.
   */
  #runJob<Input, Output>(job: Job<Input, Output>, input: Input, copy: LocalCopy, blobs: JobBlobs): Promise<Output> {
    const { workers, limits } = this.host;
    if (this.entry.hasThread) return workers.run(job, input, blobs);
    const queue = limits.rotations(sizeOf(copy.path));
    return queue.run(this.entry.share.tenant, () => workers.run(job, input, blobs, 'rotation'));
  }

  /** A damaged log hides the file's age. Reads are then allowed, since writes fail anyway. */
  #isOlder(db: Database): boolean {
    try {
      return revisionOf(db) < this.#leastRevision;
    } catch (error) {
      return unless('data_damaged')(error) ?? false;
    }
  }
}
