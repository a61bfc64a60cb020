import { setImmediate } from 'node:timers/promises';
import { busy, isOutOfDescriptors } from '../errors.js';
import { batchesOf, type BoxRow, type SlotRow } from '../store/catalog.js';
import { descriptorLimit } from '../work/descriptors.js';
import { type Credential, NeedsThread, type Task } from './box.js';
import { BoxQueue, type Waiting } from './box-queue.js';
import type { Runtime } from './runtime.js';

/** For each asker. A member who floods a space is refused, and the other members are not. */
const MAX_TASKS = 4096;
const MAX_VISITED_ONCE = 64;

/** The boxes that are in use or were lately. A box's key leaves this cache when its file is closed. */
export class Boxes {
  /**
   * Slots that a rotation sealed and did not store, by holder: those of sessions that had expired only by a clock that
   * has just jumped. They are stored if the clock comes back. In memory they are of no use to a reader of the disk.
   */
  readonly withheld = new Map<string, { slot: SlotRow; generation: number }>();
  readonly #queues = new Map<string, BoxQueue>();
  /** When each open box last fell idle, least recent first. */
  readonly #idleSince = new Map<BoxQueue, number>();
  /** Those of them that no caller has come back to. */
  readonly #visitedOnce = new Set<BoxQueue>();
  readonly #taskCounts = new Map<string, number>();
  /** The revisions that the catalog has yet to be told, by box. */
  readonly #revisions = new Map<string, Pick<BoxRow, 'generation' | 'revision'>>();
  readonly #maxOpen: number;

  constructor(private readonly runtime: Runtime) {
    // An open box takes two descriptors, and up to four once it is written to. The rest are left for connections, blobs and threads.
    this.#maxOpen = Math.min(runtime.config.maxOpenBoxes, Math.floor(descriptorLimit() / 6));
  }

  get openCount(): number {
    return this.#idleSince.size;
  }

  /** Runs a task on the credential's box, once the asker's limits let it. */
  async run(credential: Credential, task: Task): Promise<unknown> {
    const { asker } = credential;
    const { limits } = this.runtime;
    const count = (change: number): number => {
      const total = (this.#taskCounts.get(asker) ?? 0) + change;
      if (total > 0) this.#taskCounts.set(asker, total);
      else this.#taskCounts.delete(asker);
      return total;
    };
    const queued = (task: Task): Promise<unknown> =>
      new Promise((resolve, reject) => this.queueInTurn({ task, credential, resolve, reject }));
    if (task.mode === 'unopened') return limits.endings.run(asker, () => queued(task));
    try {
      if (count(1) > MAX_TASKS) throw busy('too many requests of this account are waiting');
      if (task.mode !== 'exclusive' && task.mode !== 'long') return await queued(task);
      try {
        if (task.mode === 'exclusive') return await limits.locks.run(asker, () => queued(task));
      } catch (error) {
        if (!(error instanceof NeedsThread)) throw error;
      }
      // Reading a row of a file takes about as long as copying eight times its bytes.
      const bytes = (await this.#sizeOf(credential.boxId)) + 8 * (task.inputBytes ?? 0);
      return await limits.jobs(bytes).run(asker, () => queued({ ...task, mode: 'long' }));
    } finally {
      count(-1);
    }
  }

  /** Puts a task in its box's queue. An asker who has had their share waits outside it, where they hold up nobody. */
  queueInTurn(waiting: Waiting & { task: Task; credential: Credential }): void {
    const { pacer } = this.runtime.limits;
    const push = (): void => this.#queueOf(waiting.credential.boxId).push(waiting);
    const holdup = waiting.task.mode === 'unopened' ? undefined : pacer.holdupOf(waiting.credential);
    if (holdup) pacer.wait(holdup).then(push, waiting.reject);
    else push();
  }

  /** Closes a box, and keeps this process away from it while `work` runs. It needs no key, and takes no lock in the store. */
  whileClosed<Result>(id: string, work: () => Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => this.#queueOf(id).push({ task: work, resolve, reject }));
  }

  /** Closes a box that has been erased, so that the room of its file comes free. */
  forget(id: string): Promise<void> {
    return this.whileClosed(id, async () => {});
  }

  /** Notes how far a box has come. Telling the catalog at every write would double the syncs, so that waits for upkeep. */
  noteRevision(id: string, generation: number, revision: number): void {
    // PostgreSQL keeps a box and the catalog in one database, where neither can be older than the other.
    if (!this.runtime.config.databaseUrl) this.#revisions.set(id, { generation, revision });
  }

  async recordRevisions(ids = [...this.#revisions.keys()]): Promise<void> {
    for (const batch of batchesOf(
      ids.filter((id) => this.#revisions.has(id)),
      100,
    )) {
      const noted = batch.map((id) => ({ id, noted: this.#revisions.get(id) }));
      await this.runtime.store.transaction(async (catalog) => {
        for (const { id, noted: { generation = 0, revision = 0 } = {} } of noted) {
          const box = catalog.updateTable('boxes').where('id', '=', id).where('generation', '=', generation);
          await box.set({ revision }).where('revision', '<', revision).execute();
        }
      });
      for (const box of noted) if (this.#revisions.get(box.id) === box.noted) this.#revisions.delete(box.id);
      await setImmediate();
    }
  }

  /** Closes the boxes that have been idle for this long. Each may checkpoint, so requests get a turn in between. */
  async closeIdle(idleMs: number): Promise<void> {
    const limit = performance.now() - idleMs;
    for (const [queue, since] of this.#idleSince) {
      if (since > limit) return;
      await this.#retire(queue);
      await setImmediate();
    }
  }

  /** Opens something. If the process has run out of descriptors, this closes some idle boxes and tries once more. */
  async withDescriptors<Opened>(open: () => Promise<Opened>): Promise<Opened> {
    try {
      return await open();
    } catch (error) {
      if (!isOutOfDescriptors(error)) throw error;
      await Promise.all([...this.#idleSince.keys()].slice(0, 32).map((queue) => this.#retire(queue)));
      return open();
    }
  }

  /** Waits for every task that was accepted, and closes all boxes. */
  async close(): Promise<void> {
    while (this.#queues.size + this.#taskCounts.size > 0) {
      await Promise.allSettled([...this.#queues.keys()].map((id) => this.forget(id)));
      await setImmediate();
    }
  }

  /**
   * Called by a queue that has nothing left to do. An open box takes a quarter of a MiB, and a job that fetches its secrets
   * makes one request and leaves. So only a few boxes stay open for callers who have not come back.
   */
  rest(queue: BoxQueue): void {
    if (!queue.file) return void this.#retire(queue);
    this.#idleSince.delete(queue);
    this.#idleSince.set(queue, performance.now());
    if (queue.isRevisited) this.#visitedOnce.delete(queue);
    else this.#visitedOnce.add(queue);
    const isCrowded = this.#visitedOnce.size > MAX_VISITED_ONCE;
    if (!isCrowded && this.#idleSince.size <= this.#maxOpen) return;
    const [oldest] = isCrowded ? this.#visitedOnce : this.#idleSince.keys();
    if (oldest) void this.#retire(oldest);
  }

  async #sizeOf(id: string): Promise<number> {
    const row = await this.runtime.store.query((catalog) =>
      catalog.selectFrom('boxes').select(['size', 'blob_bytes']).where('id', '=', id).executeTakeFirst(),
    );
    return row ? row.size + row.blob_bytes : 0;
  }

  #queueOf(id: string): BoxQueue {
    let queue = this.#queues.get(id);
    if (!queue) this.#queues.set(id, (queue = new BoxQueue(this.runtime, id)));
    return queue;
  }

  /** A box that is in use again stays open, and is listed anew when it next falls idle. */
  async #retire(queue: BoxQueue): Promise<void> {
    this.#idleSince.delete(queue);
    this.#visitedOnce.delete(queue);
    if (queue.isRunning) return;
    this.#queues.delete(queue.id);
    await queue.closeFile();
  }
}
