import { setImmediate } from 'node:timers/promises';
import type { SecretKey } from '../core/crypto/secrets.js';
import { busy, isOutOfDescriptors } from '../errors.js';
import type { FileRef, Lock } from '../store/store.js';
import { BoxQueue, type Pool } from './box-queue.js';
import { ChangeFeed } from './change-feed.js';
import { descriptorLimit } from './descriptors.js';
import type { Host } from './host.js';
import { KeptAnswers } from './kept-answers.js';
import { OpenFile, type Schema } from './open-file.js';
import { Revisions } from './revisions.js';
import type { Share } from './share.js';
import { Turn, type TurnTask } from './turn.js';

/** How many tasks one tenant may have under way. A member who floods a space is refused, and the others are not. */
const MAX_TASKS = 4096;
const MAX_VISITED_ONCE = 4;

/** The boxes that are in use or were lately. A box's key leaves this cache when its file is closed. */
export class Boxes implements Pool {
  readonly answers = new KeptAnswers();
  readonly revisions: Revisions;
  readonly feed: ChangeFeed;
  readonly #queues = new Map<string, BoxQueue>();
  /** When each open box last fell idle, least recent first. */
  readonly #idleSince = new Map<BoxQueue, number>();
  /** The idle boxes that no caller has used more than once. */
  readonly #visitedOnce = new Set<BoxQueue>();
  readonly #taskCounts = new Map<string, number>();
  readonly #maxOpen: number;

  constructor(private readonly host: Host) {
    this.revisions = new Revisions(host);
    this.feed = new ChangeFeed(host);
    // An open box takes two descriptors, and up to four once it is written to. The rest are left for connections, blobs and threads.
    this.#maxOpen = Math.min(host.config.maxOpenBoxes, Math.floor(descriptorLimit() / 6));
  }

  get openCount(): number {
    return this.#idleSince.size;
  }

  /** Gives a task a turn at its box, once its tenant's limits allow. Throws its failure. */
  async run<Outcome>(task: TurnTask<Outcome>): Promise<Outcome> {
    const { limits } = this.host;
    const { mode, share, boxId, inputBytes = 0 } = task;
    const run = (queue: BoxQueue, tasks: TurnTask<Outcome>[]): Promise<void> => Turn.take(this.host, queue, tasks);
    const inQueue = (): Promise<Outcome> =>
      new Promise((resolve, reject) =>
        this.#queueOf(boxId).push({ task, run, resolve: () => resolve(task.outcome as Outcome), reject }),
      );
    if (mode === 'urgent') return limits.urgent.run(share.tenant, inQueue);
    // A client that has stalled gives its place back, since others would wait behind it for up to a minute.
    async function inPlace(): Promise<{ outcome: Outcome } | undefined> {
      await share.scheduled();
      return share.isBackedUp ? undefined : { outcome: await inQueue() };
    }
    try {
      if (this.#count(share, 1) > MAX_TASKS) throw busy('too many requests of this account are waiting');
      // A tenant who has had their share waits outside the queue, where they hold up nobody.
      if (mode !== 'alone' && mode !== 'thread') return await (share.mustWait ? share.wait().then(inQueue) : inQueue());
      // Reading a row of a file takes about as long as copying eight times its bytes.
      const places = mode === 'alone' ? limits.locks : limits.jobs((await this.#sizeOf(boxId)) + 8 * inputBytes);
      for (;;) {
        const done = await places.run(share.tenant, inPlace);
        if (done) return done.outcome;
        await share.turn();
      }
    } finally {
      this.#count(share, -1);
    }
  }

  /** Closes a box, and keeps this process away from it while `work` runs. It needs no key, and takes no lock in the store. */
  whileClosed<Result>(id: string, work: () => Promise<Result>): Promise<Result> {
    let result: Result;
    const run = async (queue: BoxQueue): Promise<void> => {
      this.answers.forget(id);
      await queue.closeFile();
      result = await work();
    };
    return new Promise((resolve, reject) =>
      this.#queueOf(id).push({ task: { mode: 'alone' }, run, resolve: () => resolve(result), reject }),
    );
  }

  /** Closes a box that has been erased, so that the room of its file comes free. */
  forget(id: string): Promise<void> {
    return this.whileClosed(id, async () => {});
  }

  /** Closes the boxes that have been idle for this long. Each may checkpoint, so requests get a turn in between. */
  async closeIdle(idleMs: number): Promise<void> {
    const limit = performance.now() - idleMs;
    this.answers.forgetUnused(idleMs === 0);
    for (const [queue, since] of this.#idleSince) {
      if (since > limit) return;
      await this.#retire(queue);
      await setImmediate();
    }
  }

  openFile(lock: Lock, ref: FileRef, key: SecretKey, schema: Schema): Promise<OpenFile> {
    return this.withDescriptors(() => OpenFile.open(lock, ref, key, schema, this.host.migrations));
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
    await this.feed.close();
    while (this.#queues.size + this.#taskCounts.size > 0) {
      await Promise.allSettled([...this.#queues.keys()].map((id) => this.forget(id)));
      await setImmediate();
    }
    this.answers.forgetUnused(true);
  }

  /**
   * An open box takes a quarter of a MiB, and a job that fetches its secrets makes one request and leaves. So only a few
   * boxes stay open for callers who have not come back.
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

  #count({ tenant }: Share, change: number): number {
    const total = (this.#taskCounts.get(tenant) ?? 0) + change;
    if (total > 0) this.#taskCounts.set(tenant, total);
    else this.#taskCounts.delete(tenant);
    return total;
  }

  async #sizeOf(id: string): Promise<number> {
    const row = await this.host.store.query((catalog) =>
      catalog.selectFrom('boxes').select(['size', 'blob_bytes']).where('id', '=', id).executeTakeFirst(),
    );
    return row ? row.size + row.blob_bytes : 0;
  }

  #queueOf(id: string): BoxQueue {
    let queue = this.#queues.get(id);
    if (!queue) this.#queues.set(id, (queue = new BoxQueue(this, id)));
    return queue;
  }

  /** Closes an idle box. One that is in use again stays open, and is listed anew when it next falls idle. */
  async #retire(queue: BoxQueue): Promise<void> {
    this.#idleSince.delete(queue);
    this.#visitedOnce.delete(queue);
    if (queue.isRunning) return;
    this.#queues.delete(queue.id);
    await queue.closeFile();
  }
}
