// The lock of one box in this process. Its tasks run in turn, and reads or writes that wait together run together.
import { setImmediate } from 'node:timers/promises';
import type { SecretKey } from '../crypto/secrets.js';
import { explained, isRefusal, unless } from '../errors.js';
import type { Standing } from '../store/catalog.js';
import type { Lock, Scope } from '../store/store.js';
import {
  admit,
  type Credential,
  isDue,
  KeychainIsDue,
  knownKey,
  NeedsThread,
  roleIn,
  type Task,
  unlock,
} from './box.js';
import { distrustIfDamaged, type OpenFile } from './box-file.js';
import { requireRole } from './holders.js';
import { LockedBox } from './locked-box.js';
import type { Runtime } from './runtime.js';
import { inSavepoint } from './statements.js';

const MAX_BATCH = 128;
/** The most that these steps count against an asker. A slow disk or database is not their doing. */
const STEP_MS = { unlock: 4, locked: 2 };

export interface Waiting {
  /** A function needs no key, and runs while the box is closed. */
  task: Task | (() => Promise<unknown>);
  credential?: Credential;
  /** It shares its turn with no other task. */
  isAlone?: boolean;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

type Asked = Waiting & { task: Task; credential: Credential };

let turn: Promise<void> | undefined;

/**
 * Lets the other requests of this turn of the event loop arrive, to share a transaction or a question to the catalog.
 * All boxes wait for the one promise, so that their answers go out in a burst, which takes far less processor time.
 */
function endOfTurn(): Promise<void> {
  return (turn ??= setImmediate().then(() => void (turn = undefined)));
}

function modeOf({ task }: Waiting): Task['mode'] | 'closed' {
  return typeof task === 'function' ? 'closed' : task.mode;
}

/** Whether a task may change the box or encrypt with its keys, and is not there to end access. */
function needsFreshKey({ mode, role }: Task): boolean {
  return mode === 'write' || mode === 'readFresh' || ((mode === 'exclusive' || mode === 'long') && role !== 'reader');
}

/** A member accepts a space by changing something in it. What is noted of a read needs only a reader, and does not count. */
function mayAccept(task: Task, standing: Standing): boolean {
  return standing.unaccepted !== null && task.role !== 'reader' && needsFreshKey(task);
}

export class BoxQueue {
  /** Kept open from one lock to the next. */
  file: OpenFile | undefined;
  /** Whether the box's blobs have been compared with the catalog since it was first opened, and since its last failure. */
  isReconciled = false;
  /** Whether a caller has come back to the box: see `Boxes.rest`. */
  isRevisited = false;
  isRunning = false;
  #waiting: Waiting[] = [];
  #hasFailed = false;

  constructor(
    private readonly runtime: Runtime,
    readonly id: string,
  ) {}

  get hasEndingWaiting(): boolean {
    return this.#waiting.some((waiting) => modeOf(waiting) === 'unopened');
  }

  push(waiting: Waiting): void {
    const ahead =
      modeOf(waiting) === 'unopened' ? this.#waiting.findIndex((other) => modeOf(other) !== 'unopened') : -1;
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
      const mode = modeOf(first);
      const isShared = mode === 'read' || mode === 'readFresh' || mode === 'write';
      // Other tasks wait too, since on a disk a whole queue of them could run without ever giving up the event loop.
      if (mode !== 'closed') await endOfTurn();
      const batch = isShared && !first.isAlone ? this.#gather(first) : [first];
      try {
        await this.#run(batch);
      } catch (error) {
        for (const waiting of batch) this.#fail(waiting, error);
      }
      // After a failure of the store, nothing that is in memory is trusted, and a blob may have been left behind.
      if (this.#hasFailed) await this.closeFile();
      if (this.#hasFailed) this.isReconciled = this.#hasFailed = false;
    }
    this.isRunning = false;
    this.runtime.boxes.rest(this);
  }

  /** Waiting tasks overlap in time, so any order of them is one that their callers could have seen. */
  #gather(first: Waiting): Waiting[] {
    const [batch, waiting] = [[first], this.#waiting];
    this.#waiting = [];
    for (const other of waiting)
      (modeOf(other) === modeOf(first) && !other.isAlone && batch.length < MAX_BATCH ? batch : this.#waiting).push(
        other,
      );
    return batch;
  }

  /** Tasks are answered only once the lock has made all that they stored durable. */
  async #run(batch: Waiting[]): Promise<void> {
    const [{ task, resolve }] = batch as [Waiting];
    if (typeof task === 'function') return resolve(await this.closeFile().then(task));
    const rest = task.mode.startsWith('read') ? await this.#readWarm(batch as Asked[]) : (batch as Asked[]);
    if (rest.length === 0) return;
    for (const answer of await this.runtime.store.withLock(this.id, (lock) => this.#runLocked(lock, rest))) answer();
  }

  #fail({ reject }: Waiting, thrown: unknown): void {
    const error = explained(thrown);
    if (!isRefusal(error) && ![KeychainIsDue, NeedsThread].some((kind) => error instanceof kind))
      this.#hasFailed = true;
    distrustIfDamaged(this.file?.copy, error);
    reject(error);
  }

  /** Asks the catalog about each caller once, and fails the tasks of those who have no access. */
  async #admit(scope: Scope, batch: Asked[], now: number): Promise<[Asked, Standing][]> {
    const answers = new Map<Credential, Promise<Standing | undefined>>();
    for (const { credential, task } of batch)
      if (!answers.has(credential)) answers.set(credential, scope.standing(credential, task.mode === 'write'));
    if (answers.size > 1) await Promise.allSettled(answers.values());
    const admitted: [Asked, Standing][] = [];
    for (const asked of batch) {
      try {
        const standing = admit(asked.credential, await answers.get(asked.credential), now);
        if ((standing.keychain_due ?? Infinity) <= now && needsFreshKey(asked.task)) throw new KeychainIsDue();
        if (asked.credential.unlocked) this.isRevisited = true;
        admitted.push([asked, standing]);
      } catch (error) {
        this.#fail(asked, error);
      }
    }
    return admitted;
  }

  /** Serves reads from the file that is open, with no lock in the store. Returns those that need more. */
  async #readWarm(batch: Asked[]): Promise<Asked[]> {
    const now = this.runtime.now();
    const rest: Asked[] = [];
    for (const [asked, standing] of await this.#admit(this.runtime.store, batch, now)) {
      const { file } = this;
      const key = knownKey(asked.credential, standing);
      const mustRotate = asked.task.mode === 'readFresh' ? isDue(standing, now) : standing.succession_due === 1;
      if (key && !mustRotate && file?.isAt(key, standing.version)) this.#read(asked, file, now)();
      else rest.push(asked);
    }
    return rest;
  }

  /** Runs one task's own work, unless its asker has had their share of the event loop for now. Returns its answer. */
  #attempt(asked: Asked, work: () => unknown): () => void {
    const { pacer } = this.runtime.limits;
    if (pacer.holdupOf(asked.credential)) return () => this.runtime.boxes.queueInTurn(asked);
    try {
      const result = pacer.measure(asked.credential.asker, work);
      return () => asked.resolve(result);
    } catch (error) {
      // On a full disk SQLite may roll back a whole shared transaction, and later savepoints would commit alone.
      if (asked.task.mode === 'write' && !this.file?.db.inTransaction) throw error;
      return () => this.#fail(asked, error);
    }
  }

  #read(asked: Asked, file: OpenFile, now: number): () => void {
    const { credential, task } = asked as Asked & { task: { mode: 'read' } };
    return this.#attempt(asked, () =>
      task.work({ db: file.db, role: roleIn(file, credential, task.role), now, by: credential }),
    );
  }

  async #runLocked(lock: Lock, waiting: Asked[]): Promise<(() => void)[]> {
    const now = this.runtime.now();
    const batch: Asked[] = [];
    let entry: { credential: Credential; key: SecretKey | undefined; standing: Standing } | undefined;
    let isAccepting = false;
    const postponed: Waiting[] = [];
    const requeue = (): void => void this.#waiting.push(...postponed);
    for (const [asked, standing] of await this.#admit(lock, waiting, now)) {
      // A write that may accept the space has a quota of its own, so it cannot share a transaction. It queues again, at
      // the back, where it holds up nobody.
      if (mayAccept(asked.task, standing) && waiting.length > 1) {
        postponed.push({ ...asked, isAlone: true });
        continue;
      }
      isAccepting = mayAccept(asked.task, standing);
      const { credential, task } = asked;
      try {
        // A member whose slot is damaged can still leave.
        const excuse = task.mode === 'unopened' ? unless('data_damaged') : undefined;
        let key = knownKey(credential, standing);
        if (!key) {
          const start = performance.now();
          key = await unlock(lock, credential).catch(excuse);
          this.runtime.limits.pacer.charge(credential.asker, start, STEP_MS.unlock);
        }
        entry = { credential, key, standing };
        batch.push(asked);
      } catch (error) {
        this.#fail(asked, error);
      }
    }
    const [first] = batch;
    if (!entry || !first) return [requeue];

    const box = new LockedBox(this.runtime, this, lock, entry, now, first.task.mode === 'long');
    const start = performance.now();
    try {
      // A space that has lost its admin gets a new one by rotating. If it cannot rotate, it can still be read and left.
      if (entry.standing.succession_due) await box.rotateIfDue().catch(unless('data_damaged', 'storage_full'));
      if (isAccepting) return [await this.#runAccepting(box, first)];
      return [...(await this.#runOn(box, first, batch)), requeue];
    } finally {
      this.runtime.limits.pacer.charge(first.credential.asker, start, STEP_MS.locked);
      await box.releaseDrafts();
    }
  }

  async #runAccepting(box: LockedBox, asked: Asked): Promise<() => void> {
    const { task } = asked as Asked & { task: { mode: 'write' | 'exclusive' | 'long' } };
    try {
      const result = await box.accepting(async () => {
        await box.requireRole(task.role);
        return task.mode === 'write' ? box.write(task.work) : task.work(box);
      });
      return () => asked.resolve(result);
    } catch (error) {
      return () => this.#fail(asked, error);
    }
  }

  async #runOn(box: LockedBox, first: Asked, batch: Asked[]): Promise<(() => void)[]> {
    const { task, credential } = first;
    if (task.mode === 'write') {
      return box.commitLast((file, writingOf) =>
        batch.map((asked) => {
          const { credential, task } = asked as Asked & { task: { mode: 'write' } };
          const writing = (): ReturnType<typeof writingOf> =>
            writingOf(credential, roleIn(file, credential, task.role));
          return this.#attempt(asked, () => inSavepoint(file.db, () => task.work(writing())));
        }),
      );
    }
    if (task.mode === 'readFresh') await box.rotateIfDue();
    if (task.mode === 'read' || task.mode === 'readFresh') {
      const file = await box.open();
      return batch.map((asked) => this.#read(asked, file, box.now));
    }
    if (task.mode === 'unopened') requireRole(credential.ceiling, task.role);
    else await box.requireRole(task.role);
    const result = await (task as Task & { mode: 'exclusive' }).work(box);
    return [() => first.resolve(result)];
  }
}
