// The turns that tasks take at one box in this process, and the file that stays open between them.
import type { SecretKey } from '../core/crypto/secrets.js';
import { explained, isRefusal } from '../errors.js';
import type { FileRef, Lock } from '../store/store.js';
import type { ChangeFeed } from './change-feed.js';
import { endOfTurn } from './end-of-turn.js';
import type { KeptAnswers } from './kept-answers.js';
import { distrustIfDamaged, type OpenFile, type Schema } from './open-file.js';
import type { Revisions } from './revisions.js';

const MAX_BATCH = 128;

/**
 * - `read`, `encrypt`, `write`: brief. Those of one mode that wait together share a turn.
 * - `alone`: it keeps the box over several steps.
 * - `thread`: the same, with a thread that it has waited for beforehand.
 * - `urgent`: as `alone`, ahead of all others. It ends access, logs in or deletes.
 */
type Mode = 'read' | 'encrypt' | 'write' | 'alone' | 'thread' | 'urgent';

export interface Task {
  mode: Mode;
  /** Whoever runs the task sets this if it fails while the others of its turn go on. */
  failure?: { error: unknown };
}

export interface Waiting {
  task: Task;
  /** Runs all the tasks of a turn. If it throws, they all fail. */
  run(queue: BoxQueue, tasks: never[]): Promise<void>;
  resolve(): void;
  reject(error: unknown): void;
}

/** What all boxes have in common. */
export interface Pool {
  readonly answers: KeptAnswers;
  readonly revisions: Revisions;
  readonly feed: ChangeFeed;
  openFile(lock: Lock, ref: FileRef, key: SecretKey, schema: Schema): Promise<OpenFile>;
  /** Called when a queue has nothing left to do. */
  rest(queue: BoxQueue): void;
}

const isUrgent = ({ task }: Waiting): boolean => task.mode === 'urgent';

export class BoxQueue {
  file: OpenFile | undefined;
  /** Whether the box's blobs have been compared with the catalog since it was first opened, and since its last failure. */
  isReconciled = false;
  /** Whether some caller has used the box more than once. Such a box stays open longer: see `Boxes.rest`. */
  isRevisited = false;
  isRunning = false;
  #waiting: Waiting[] = [];

  constructor(
    readonly pool: Pool,
    readonly id: string,
  ) {}

  get hasUrgentWaiting(): boolean {
    return this.#waiting.some(isUrgent);
  }

  push(waiting: Waiting): void {
    const ahead = isUrgent(waiting) ? this.#waiting.findIndex((other) => !isUrgent(other)) : -1;
    if (ahead < 0) this.#waiting.push(waiting);
    else this.#waiting.splice(ahead, 0, waiting);
    if (!this.isRunning) void this.#drain();
  }

  async closeFile(): Promise<void> {
    const { file } = this;
    this.file = undefined;
    await file?.close();
  }

  async #drain(): Promise<void> {
    this.isRunning = true;
    for (let first; (first = this.#waiting.shift());) {
      // Every task waits for this, since on a disk a whole queue of them could run without ever giving up the event loop.
      await endOfTurn();
      const batch = this.#gather(first);
      try {
        await first.run(this, batch.map(({ task }) => task) as never[]);
      } catch (error) {
        for (const { task } of batch) task.failure = { error };
      }
      if (!this.#answer(batch)) await this.#distrust();
    }
    this.isRunning = false;
    this.pool.rest(this);
  }

  /** Takes the waiting tasks of the same brief mode, even from behind others. None has been answered, so nobody can notice. */
  #gather(first: Waiting): Waiting[] {
    const [batch, waiting, { mode }] = [[first], this.#waiting, first.task];
    if (waiting.length === 0 || (mode !== 'read' && mode !== 'encrypt' && mode !== 'write')) return batch;
    this.#waiting = [];
    for (const other of waiting)
      (other.task.mode === mode && batch.length < MAX_BATCH ? batch : this.#waiting).push(other);
    return batch;
  }

  /** Returns false if a task has failed in any other way than by being refused. */
  #answer(batch: Waiting[]): boolean {
    let isSound = true;
    for (const { task, resolve, reject } of batch) {
      if (!task.failure) resolve();
      else {
        const error = explained(task.failure.error);
        isSound &&= isRefusal(error);
        distrustIfDamaged(this.file?.copy, error);
        reject(error);
      }
    }
    return isSound;
  }

  /** After a failure of the store, nothing that is in memory is trusted, and a blob may have been left behind. */
  #distrust(): Promise<void> {
    this.isReconciled = false;
    this.pool.answers.forget(this.id);
    return this.closeFile();
  }
}
