import { setImmediate } from 'node:timers/promises';
import type { SecretKey } from '../crypto/secrets.js';
import { busy, explained, KeyloftError, statusOfCode } from '../errors.js';
import type { Standing } from '../store/catalog.js';
import type { BlobDraft, Hold, Scope } from '../store/store.js';
import type { HeldBox, Reading, Writing } from './access.js';
import { reconcileBlobs } from './blob-rows.js';
import { checkStanding, type Credential, knownKey, roleIn, unlock } from './credential.js';
import type { Role } from './holders.js';
import { closeFile, isDue, jobBlobs, LockedBox, type Shelf } from './locked-box.js';
import { distrustIfDamaged } from './open-file.js';
import type { Runtime } from './runtime.js';
import { inSavepoint } from './statements.js';

const MAX_WAITING_TASKS = 4096;
/** Bounds how long one shared transaction holds the event loop. */
const MAX_BATCH = 128;

interface Answer {
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

type Work =
  | { mode: 'read'; fresh: boolean; work(box: Reading): unknown }
  | { mode: 'write'; work(box: Writing): unknown }
  | { mode: 'exclusive'; work(box: HeldBox): Promise<unknown> };

export type Order = (Work & { credential: Credential; role: Role }) | { mode: 'closed'; work(): Promise<unknown> };
type Task = Order & Answer;
type CallerTask = Exclude<Task, { mode: 'closed' }>;

/** The lock of one box in this process: its tasks run in turn, and reads or writes that wait together run together. */
export class BoxQueue implements Shelf {
  file: Shelf['file'];
  isRunning = false;
  #tasks: Task[] = [];
  #reconciled = false;

  constructor(
    private readonly runtime: Runtime,
    readonly id: string,
    private readonly onIdle: (queue: BoxQueue) => void,
  ) {}

  submit<Result>(order: Order): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.#tasks.length >= MAX_WAITING_TASKS) throw busy('too many requests wait for this keychain or space');
      this.#tasks.push(Object.assign(order, { resolve, reject }) as Task);
      if (!this.isRunning) void this.#drain();
    });
  }

  async #drain(): Promise<void> {
    this.isRunning = true;
    for (let first; (first = this.#tasks[0]);) {
      // Lets the other requests of this turn of the event loop join the transaction.
      if (first.mode === 'write') await setImmediate();
      const batch = this.#takeBatch(first);
      try {
        if (first.mode === 'closed') {
          closeFile(this);
          first.resolve(await first.work());
        } else {
          const rest = first.mode === 'read' ? await this.#readWarm(batch as CallerTask[]) : (batch as CallerTask[]);
          if (rest.length > 0) await this.#runLocked(rest);
        }
      } catch (error) {
        for (const task of batch) this.#fail(task, error);
      }
      if (this.#isSuspect) this.#reset();
    }
    this.isRunning = false;
    this.onIdle(this);
  }

  /** Waiting tasks overlap in time, so any order of them is one that their callers could have seen. */
  #takeBatch(first: Task): Task[] {
    if (this.#tasks.length === 1 || first.mode === 'exclusive' || first.mode === 'closed')
      return this.#tasks.splice(0, 1);
    const batch: Task[] = [];
    this.#tasks = this.#tasks.filter(
      (task) => !(task.mode === first.mode && batch.length < MAX_BATCH && batch.push(task)),
    );
    return batch;
  }

  #isSuspect = false;

  #fail(task: Answer, thrown: unknown): void {
    const error = explained(thrown);
    const isRefusal =
      error instanceof KeyloftError && (statusOfCode[error.code] < 500 || error.code === 'quota_exceeded');
    if (!isRefusal) this.#isSuspect = true;
    distrustIfDamaged(this.file?.copy, error);
    task.reject(error);
  }

  /** After a failure of the store, nothing that is in memory is trusted, and a blob may have been left behind. */
  #reset(): void {
    this.#isSuspect = false;
    this.#reconciled = false;
    closeFile(this);
  }

  /** Asks the catalog about each caller once, and fails the tasks of those who have no access. */
  async #admit(scope: Scope, batch: CallerTask[], now: number): Promise<[CallerTask, Standing][]> {
    const asked = new Map<Credential, Promise<Standing | undefined>>();
    for (const { credential } of batch) if (!asked.has(credential)) asked.set(credential, scope.standing(credential));
    if (asked.size > 1) await Promise.allSettled(asked.values());
    const admitted: [CallerTask, Standing][] = [];
    for (const task of batch) {
      try {
        admitted.push([task, checkStanding(task.credential, await asked.get(task.credential), now)]);
      } catch (error) {
        this.#fail(task, error);
      }
    }
    return admitted;
  }

  /** Serves reads from the file that is open, with no lock in the store. Returns those that need more. */
  async #readWarm(batch: CallerTask[]): Promise<CallerTask[]> {
    const now = this.runtime.now();
    const rest: CallerTask[] = [];
    for (const [task, standing] of await this.#admit(this.runtime.store, batch, now)) {
      const key = knownKey(task.credential, standing);
      const { file } = this;
      const mustRotate = task.mode !== 'read' || (task.fresh ? isDue(standing, now) : standing.succession_due === 1);
      if (mustRotate || !key || !file?.isAt(key, standing.version)) {
        rest.push(task);
        continue;
      }
      try {
        task.resolve(task.work({ db: file.db, role: roleIn(file.db, task.credential, task.role), now }));
      } catch (error) {
        this.#fail(task, error);
      }
    }
    return rest;
  }

  async #runLocked(batch: CallerTask[]): Promise<void> {
    const drafts: BlobDraft[] = [];
    let answers: (() => void)[];
    try {
      answers = await this.runtime.store.hold(this.id, (hold) => this.#runInHold(hold, batch, drafts));
    } finally {
      for (const draft of drafts) await draft.release();
    }
    for (const answer of answers) answer();
  }

  /** Returns the answers, which wait until the hold has made everything durable. */
  async #runInHold(hold: Hold, batch: CallerTask[], drafts: BlobDraft[]): Promise<(() => void)[]> {
    const { runtime } = this;
    const now = runtime.now();
    const tasks: CallerTask[] = [];
    let entry: { credential: Credential; key: SecretKey; standing: Standing } | undefined;
    for (const [task, standing] of await this.#admit(hold, batch, now)) {
      const { credential } = task;
      try {
        entry = { credential, standing, key: knownKey(credential, standing) ?? (await unlock(hold, credential)) };
        tasks.push(task);
      } catch (error) {
        this.#fail(task, error);
      }
    }
    if (!entry) return [];

    const box = new LockedBox(
      runtime,
      hold,
      this,
      jobBlobs(runtime, drafts),
      entry.credential,
      entry.key,
      entry.standing,
      now,
    );
    const opened = await box.open();
    if (!this.#reconciled) await reconcileBlobs(hold, this.id, opened.db);
    this.#reconciled = true;
    if (entry.standing.succession_due || tasks.some((task) => task.mode === 'read' && task.fresh))
      await box.rotateIfDue();

    const { db } = await box.open();
    const [first] = tasks;
    if (first?.mode === 'exclusive') {
      const result = await first.work(box.heldBy(first.credential, roleIn(db, first.credential, first.role)));
      return [() => first.resolve(result)];
    }
    if (first?.mode === 'read') {
      return tasks.map((task) =>
        this.#attempt(task, () =>
          (task.work as (box: Reading) => unknown)({ db, role: roleIn(db, task.credential, task.role), now }),
        ),
      );
    }
    return box.commit((db, writingOf) =>
      tasks.map((task) =>
        this.#attempt(
          task,
          () => {
            const writing = writingOf(task.credential.actor, roleIn(db, task.credential, task.role));
            return inSavepoint(db, () => (task.work as (box: Writing) => unknown)(writing));
          },
          // On a full disk SQLite may roll back the whole transaction, and later savepoints would commit alone.
          () => !db.inTransaction,
        ),
      ),
    );
  }

  #attempt(task: Answer, work: () => unknown, failsAll = (): boolean => false): () => void {
    try {
      const result = work();
      return () => task.resolve(result);
    } catch (error) {
      if (failsAll()) throw error;
      return () => this.#fail(task, error);
    }
  }
}
