// A box while one caller, or one batch of callers, has its lock. Locks do not nest: touch no other box or session meanwhile.
import { statSync } from 'node:fs';
import type { Recipient } from '../crypto/age.js';
import type { SecretKey } from '../crypto/secrets.js';
import type { Database } from '../crypto/sqlcipher.js';
import { damaged, explained, hasCode, KeyloftError, loggable, unless } from '../errors.js';
import {
  type BoxKind,
  type Catalog,
  type SessionRow,
  type SlotRow,
  type Standing,
  standingQuery,
  type Usage,
} from '../store/catalog.js';
import { type BlobDraft, fileOfBox, type LocalCopy, type Lock, type RowLock } from '../store/store.js';
import { callOf, type Job, type JobBlobs } from '../work/jobs.js';
import { acceptSpace } from './acceptance.js';
import { appendAudit, revisionOf } from './audit-log.js';
import { reconcileBlobs } from './blob-rows.js';
import { admit, type Credential, isDue, NeedsThread, roleIn, type Writing } from './box.js';
import { distrustIfDamaged, OpenFile } from './box-file.js';
import type { BoxQueue } from './box-queue.js';
import { endAccess, type Ending, eraseBox } from './ending.js';
import type { Role } from './holders.js';
import { type BoxJob, checkRows, openAndRun } from './jobs.js';
import { quotaExceeded, SIZE_SLACK_BYTES, usageAround, usedBytes } from './quota.js';
import { rotate, type Rotation } from './rotation.js';
import type { Runtime } from './runtime.js';
import { sealSlot } from './slots.js';

function olderCopy(id: string): KeyloftError {
  const cure = 'the operator can put the newest copy back, or accept this one with `keyloft admin accept-older`';
  return new KeyloftError('data_damaged', `the stored file of ${id} is older than the catalog expects; ${cure}`);
}

/** One transaction's work. It gets the way to make each writer's view of the box. */
type SharedWrite<Result> = (file: OpenFile, writingOf: (by: Credential, role: Role) => Writing) => Result;

export class LockedBox {
  readonly id: string;
  readonly kind: BoxKind;
  readonly credential: Credential;
  generation: number;
  /** A job's way to the store. What it writes stays only if the catalog names it by the time that the lock ends. */
  readonly blobs: JobBlobs;
  readonly #drafts: BlobDraft[] = [];
  #key: SecretKey | undefined;
  #isDue: boolean;
  #leastRevision: number;
  /** What the catalog said as it admitted a batch of writes. It is used once. */
  #usage: Usage | undefined;
  /** Set while a member who has not accepted the space works on it. */
  #acceptance: { hasChanged: boolean } | undefined;

  /** `hasThread` says that the caller has a place in a lane for jobs. */
  constructor(
    readonly runtime: Runtime,
    private readonly queue: BoxQueue,
    /** The only way to the catalog while the lock is held. */
    readonly lock: Lock,
    { credential, key, standing }: { credential: Credential; key: SecretKey | undefined; standing: Standing },
    readonly now: number,
    private readonly hasThread: boolean,
  ) {
    this.id = credential.boxId;
    this.kind = standing.kind;
    this.credential = credential;
    this.generation = standing.generation;
    this.#key = key;
    this.#isDue = isDue(standing, now);
    this.#leastRevision = standing.revision;
    this.#usage = standing.usage;
    this.blobs = {
      open: (id) => runtime.store.openBlob(id),
      write: async (id, bytes, options) => {
        const draft = await runtime.store.writeBlob(id, bytes, options);
        this.#drafts.push(draft);
        return draft.size;
      },
    };
    if (!key || !queue.file?.isAt(key, standing.version)) void queue.closeFile();
  }

  get actor(): string {
    return this.credential.actor;
  }

  /** Whether someone waits for this box in order to end access, log in or delete. */
  get hasEndingWaiting(): boolean {
    return this.queue.hasEndingWaiting;
  }

  /** Throws `data_damaged` if the caller's slot is. */
  get key(): SecretKey {
    if (!this.#key) throw damaged('a slot failed its checksum');
    return this.#key;
  }

  /** Throws `data_damaged` for a file that is older than the catalog expects, since a write to it would fork the box. */
  async open(): Promise<OpenFile> {
    const { queue, runtime } = this;
    if (queue.file) return queue.file;
    queue.file = await runtime.boxes.withDescriptors(() =>
      OpenFile.open(this.lock, fileOfBox(this), this.key, this.kind, runtime.migrations),
    );
    try {
      if (this.#isOlder(queue.file.db)) {
        runtime.log.error({ box: this.id }, 'a keychain or space is older than the catalog expects, and is not served');
        throw olderCopy(this.id);
      }
      // Damage in the list of files must not keep anyone from the keys and items, or an admin from ending access.
      if (!queue.isReconciled) await reconcileBlobs(this, queue.file.db).catch(unless('storage_full', 'data_damaged'));
      queue.isReconciled = true;
      return queue.file;
    } catch (error) {
      distrustIfDamaged(queue.file.copy, error);
      await queue.closeFile();
      throw error;
    }
  }

  /** Returns the caller's role. Throws `forbidden` if it is less than this one. */
  async requireRole(needed: Role): Promise<Role> {
    return roleIn(await this.open(), this.credential, needed);
  }

  async read<Result>(work: (db: Database) => Result): Promise<Result> {
    const { db } = await this.open();
    return this.runtime.limits.pacer.measure(this.credential.asker, () => work(db));
  }

  /** One synced transaction, after the rotation if one is due. */
  write<Result>(work: (box: Writing) => Result): Promise<Result> {
    const { credential, runtime } = this;
    return this.#commit(false, (file, writingOf) =>
      runtime.limits.pacer.measure(credential.asker, () =>
        work(writingOf(credential, roleIn(file, credential, 'reader'))),
      ),
    );
  }

  /** As `write`, for several writers at once, as the last thing that is done under the lock. */
  commitLast<Result>(work: SharedWrite<Result>): Promise<Result> {
    return this.#commit(true, work);
  }

  async #commit<Result>(isLast: boolean, work: SharedWrite<Result>): Promise<Result> {
    await this.rotateIfDue();
    const file = await this.open();
    const { db } = file;
    const { now } = this;
    const quota = await this.quota();
    let hasDiskRoom = false;
    const claim = (bytes: number): void => {
      if (bytes > Math.max(quota.room, 0)) throw quotaExceeded(quota.payerId);
      if (!hasDiskRoom) this.runtime.store.checkRoom();
      hasDiskRoom = true;
      quota.room -= bytes;
    };
    const writingOf = (by: Credential, role: Role): Writing => ({
      by,
      db,
      role,
      now,
      claim,
      audit: (action, target) => appendAudit(db, { at: now, actor: by.actor, action, target: target ?? null }),
    });
    const result = await file
      .commit(this.lock, () => work(file, writingOf), isLast)
      .catch(async (error: unknown) => {
        // The connection may now show a commit that was never stored.
        if (hasCode(error, 'store_unavailable')) await this.queue.closeFile();
        throw error;
      });
    await this.#afterCommit(db, quota.recorded);
    return result;
  }

  /**
   * Runs the work of a member who has not accepted the space, with the quota that would hold if they had. They accept it
   * only if the work changes something and succeeds.
   */
  async accepting<Result>(work: () => Promise<Result>): Promise<Result> {
    const acceptance = (this.#acceptance = { hasChanged: false });
    const result = await work();
    // The change is stored already, so a failure here must not fail it. Their next change accepts the space.
    if (acceptance.hasChanged)
      await this.lock
        .transaction((catalog, lockRows) => acceptSpace(catalog, lockRows, this.id, this.credential.holderId))
        .catch(() => {});
    return result;
  }

  /** Who pays for the box, the bytes that their quota still allows, and the size on record for the box's database. */
  async quota(): Promise<{ payerId: string | null; room: number; recorded: number }> {
    const { db } = await this.open();
    let usage = this.#usage ?? (await this.lock.query((catalog) => usageAround(catalog, this.id)));
    this.#usage = undefined;
    if (usage.payerId === null && this.#acceptance)
      usage = await this.lock.query((catalog) => usageAround(catalog, this.id, this.credential.holderId));
    const { payerId, quotaBytes, besides, recorded } = usage;
    // A space that nobody pays for cannot grow.
    const limit = payerId === null ? 0 : (quotaBytes ?? this.runtime.config.maxAccountBytes);
    return { payerId, recorded, room: limit - besides - usedBytes(db) };
  }

  /** Hands the closed box to a worker. Whatever the job changes there is rolled back, which makes it a dry run. */
  async readInWorker<Input, Output>(job: BoxJob<Input, Output>, input: Input, blobs = this.blobs): Promise<Output> {
    if (!this.hasThread) throw new NeedsThread();
    await this.open();
    return this.#inWorker(job, input, blobs);
  }

  /** As `readInWorker`, but as one synced transaction, which fails with `quota_exceeded` if the box outgrows its room. */
  async writeInWorker<Input, Output>(job: BoxJob<Input, Output>, input: Input): Promise<Output> {
    if (!this.hasThread) throw new NeedsThread();
    this.runtime.store.checkRoom();
    await this.rotateIfDue();
    const { room, recorded } = await this.quota();
    const output = await this.#inWorker(job, input, this.blobs, room);
    await this.open().then(
      ({ db }) => this.#afterCommit(db, recorded),
      () => {},
    );
    return output;
  }

  /** Makes what follows read the box from the store itself, and not from a copy that this machine keeps of it. */
  async forgetCopy(): Promise<void> {
    await this.whileClosed(async (copy) => copy.distrust());
  }

  /** Whether the stored file cannot be rotated. An older copy is not damaged. This reads all of it, in a worker. */
  async isDamaged(): Promise<boolean> {
    await this.forgetCopy();
    return this.#inWorker(checkRows, null, this.blobs).then(
      () => false,
      (error: unknown) => unless('data_damaged')(error) ?? true,
    );
  }

  /** Seals the box's present key for a new holder. Adding the slot to the catalog is what grants access. */
  sealFor(holderId: string, recipient: Recipient): Promise<SlotRow> {
    return sealSlot(this.id, holderId, this.key, recipient);
  }

  async rotate<Output = undefined>(rotation: Rotation<Output>): Promise<Output> {
    const { key, output } = await rotate(this, rotation);
    this.generation++;
    this.#key = key;
    this.#isDue = false;
    this.#leastRevision = 0;
    this.#usage = undefined;
    if (this.#acceptance && !rotation.isUnasked) this.#acceptance.hasChanged = true;
    return output;
  }

  async rotateIfDue(): Promise<void> {
    if (this.#isDue) await this.rotate({ action: 'rotate.due', isUnasked: true });
  }

  /**
   * Ends these holders' access, and then rotates. If only the rotation fails, its error says `accessEnded`, and calling
   * this again tries it again. Someone who has ended their own access is not told, since they could not try again.
   * `first` runs at the start of the transaction. It gives the sessions, of any box, that end with them, and locks all those boxes.
   */
  async revoke(
    ids: readonly string[],
    ending: Omit<Ending, 'at'>,
    first?: (catalog: Catalog, lockRows: RowLock) => Promise<SessionRow[]>,
  ): Promise<void> {
    let others: SessionRow[] = [];
    const isLeft = await this.lock.transaction(async (catalog, lockRows) => {
      others = (await first?.(catalog, lockRows)) ?? [];
      await lockRows(
        'accounts',
        [ending.heirId, ending.keptBy].filter((id) => id !== undefined),
      );
      await lockRows('boxes', [this.id]);
      await this.checkStillAdmitted(catalog);
      const holders = ids.map((id) => ({ box_id: this.id, id }));
      await endAccess(catalog, lockRows, [...holders, ...others], { ...ending, at: this.now });
      return catalog.selectFrom('boxes').select('id').where('id', '=', this.id).executeTakeFirst();
    });
    if (!isLeft) return this.queue.closeFile();
    this.#isDue = true;
    try {
      await this.rotate({ isUnasked: true });
    } catch (error) {
      await this.queue.closeFile();
      this.runtime.log.error({ box: this.id, error: loggable(error) }, 'access has ended, but the rotation failed');
      if (![...ids, ...others.map(({ id }) => id)].includes(this.credential.holderId)) throw withAccessEnded(error);
    }
  }

  /** Deletes the box with its files and tokens. */
  async erase(): Promise<void> {
    await this.queue.closeFile();
    await this.lock.transaction(async (catalog, lockRows) => {
      await lockRows('boxes', [this.id]);
      await this.checkStillAdmitted(catalog);
      await eraseBox(catalog, this.id);
    });
  }

  /** Inside a transaction: throws if the caller has lost access since the lock was taken, which needs no lock. */
  async checkStillAdmitted(catalog: Catalog): Promise<void> {
    admit(this.credential, await standingQuery(catalog, this.credential).executeTakeFirst(), this.now);
  }

  /** Closes the box, and lends its file. */
  async whileClosed<Result>(work: (copy: LocalCopy) => Promise<Result>): Promise<Result> {
    await this.queue.closeFile();
    const copy = await this.lock.checkout(fileOfBox(this));
    try {
      return await work(copy);
    } catch (error) {
      distrustIfDamaged(copy, error);
      throw error;
    } finally {
      await copy.release();
    }
  }

  /** Runs a job on the closed box. Without a thread of its own, the caller is ending access or rotating, and gets one of those. */
  runJob<Input, Output>(job: Job<Input, Output>, input: Input, copy: LocalCopy, blobs = this.blobs): Promise<Output> {
    const { workers, limits } = this.runtime;
    if (this.hasThread) return workers.run(job, input, blobs);
    const lane = limits.rotations(statSync(copy.path, { throwIfNoEntry: false })?.size ?? 0);
    return lane.run(this.credential.asker, () => workers.run(job, input, blobs, 'rotation'));
  }

  async releaseDrafts(): Promise<void> {
    for (const draft of this.#drafts.splice(0)) await draft.release();
  }

  /** A box whose audit trail is damaged cannot tell. It can take no write either, so what is left of it may be read. */
  #isOlder(db: Database): boolean {
    try {
      return revisionOf(db) < this.#leastRevision;
    } catch (error) {
      return unless('data_damaged')(error) ?? false;
    }
  }

  #inWorker<Input, Output>(job: BoxJob<Input, Output>, input: Input, blobs: JobBlobs, room?: number): Promise<Output> {
    const { key } = this;
    return this.whileClosed((copy) => {
      const order = { path: copy.path, key, call: callOf(job, input), room };
      return this.lock.rewrite(copy, () => this.runJob(openAndRun, order, copy, blobs) as Promise<Output>);
    });
  }

  /** The write is stored already, so a failure to record the box's size must not fail it. */
  async #afterCommit(db: Database, recordedSize: number): Promise<void> {
    if (this.#acceptance) this.#acceptance.hasChanged = true;
    this.runtime.boxes.noteRevision(this.id, this.generation, revisionOf(db));
    const size = usedBytes(db);
    if (Math.abs(size - recordedSize) < SIZE_SLACK_BYTES) return;
    // The lock may have ended with the commit.
    await this.runtime.store
      .transaction((catalog) => catalog.updateTable('boxes').set({ size }).where('id', '=', this.id).execute())
      .catch(() => {});
  }
}

/** The error of a rotation that failed after access had ended. */
export function withAccessEnded(thrown: unknown): KeyloftError {
  const error = explained(thrown);
  const { code, message, details } =
    error instanceof KeyloftError ? error : new KeyloftError('internal', 'the server failed');
  const outcome =
    'access has ended, but nothing can be written here until there is a new key; repeat this to try again';
  return new KeyloftError(code, `${outcome}. Making the key failed: ${message}`, { ...details, accessEnded: true });
}
