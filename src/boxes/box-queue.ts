import { setImmediate } from 'node:timers/promises';
import { busy, explained } from '../errors.js';
import { Batch, type Task } from './batch.js';
import type { Runtime } from './runtime.js';
import { Shelf } from './shelf.js';

const MAX_WAITING_TASKS = 4096;
/** Bounds how long one shared transaction holds the event loop. */
const MAX_BATCH = 128;

/** Work that needs the box closed, and no key. */
export interface ClosedTask extends Pick<Task, 'resolve' | 'reject'> {
  mode: 'closed';
  work(): Promise<unknown>;
}

let turn: Promise<void> | undefined;

/**
 * Lets the other requests of this turn of the event loop arrive, to share a transaction or a question to the catalog.
 * All boxes wait for the one promise, so that their answers go out in a burst, which takes far less processor time.
 */
function endOfTurn(): Promise<void> {
  return (turn ??= setImmediate().then(() => void (turn = undefined)));
}

/** The lock of one box in this process: its tasks run in turn, and reads or writes that wait together run together. */
export class BoxQueue {
  readonly shelf = new Shelf();
  isRunning = false;
  #tasks: (Task | ClosedTask)[] = [];

  constructor(
    private readonly runtime: Runtime,
    readonly id: string,
    private readonly onIdle: (queue: BoxQueue) => void,
  ) {}

  submit(task: Task | ClosedTask): void {
    if (this.#tasks.length >= MAX_WAITING_TASKS)
      return task.reject(busy('too many requests wait for this keychain or space'));
    this.#tasks.push(task);
    if (!this.isRunning) void this.#drain();
  }

  async #drain(): Promise<void> {
    this.isRunning = true;
    for (let first; (first = this.#tasks.shift());) {
      if (first.mode === 'write' || first.mode === 'read') await endOfTurn();
      if (first.mode === 'closed') await this.#runClosed(first);
      else await new Batch(this.runtime, this.id, this.shelf).run(this.#gather(first));
    }
    this.isRunning = false;
    this.onIdle(this);
  }

  /** Waiting tasks overlap in time, so any order of them is one that their callers could have seen. */
  #gather(first: Task): Task[] {
    const batch = [first];
    if (first.mode === 'exclusive' || this.#tasks.length === 0) return batch;
    const waiting = this.#tasks;
    this.#tasks = [];
    for (const task of waiting)
      (task.mode === first.mode && batch.length < MAX_BATCH ? batch : this.#tasks).push(task as Task);
    return batch;
  }

  async #runClosed({ work, resolve, reject }: ClosedTask): Promise<void> {
    try {
      this.shelf.close();
      resolve(await work());
    } catch (error) {
      reject(explained(error));
    }
  }
}
