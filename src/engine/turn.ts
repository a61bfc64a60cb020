// One turn at a box, for tasks of one mode that have waited together. Each is served by itself, and need not know of the others:
// they share a question to the catalog, the lock and a commit.
import type { Access, Claim } from '../store/catalog.js';
import type { AccessScope, Lock } from '../store/store.js';
import type { BoxQueue, Task } from './box-queue.js';
import type { Host } from './host.js';
import { type BoxEntry, LockedBox, type Write } from './locked-box.js';
import type { Share } from './share.js';

export interface TurnTask<Outcome> extends Task {
  boxId: string;
  share: Share;
  credential: Claim;
  /** For a task with a thread: the size of the file that it imports. */
  inputBytes?: number | undefined;
  /** Gives undefined if the task needs the lock and this turn has none. It is then called again, in a turn that has. */
  serve(turn: Turn): Promise<Outcome | undefined>;
  outcome?: Outcome | undefined;
}

/** The most that taking a lock, and working under it, counts against a tenant. A slow disk or database is not their doing. */
const LOCKED_MS = 2;

export class Turn {
  readonly now: number;
  readonly scope: AccessScope;
  readonly #answers = new Map<Claim, Promise<Access | undefined>>();
  readonly #writes: (Write & { resolve(result: unknown): void; reject(error: unknown): void })[] = [];
  #box: LockedBox | undefined;
  #serveNext = (): void => {};

  private constructor(
    private readonly host: Host,
    private readonly queue: BoxQueue,
    private readonly tasks: TurnTask<unknown>[],
    readonly lock: Lock | undefined,
  ) {
    this.now = host.now();
    this.scope = lock ?? host.store;
    for (const { credential, mode } of tasks)
      if (!this.#answers.has(credential))
        this.#answers.set(credential, this.scope.checkAccess(credential, mode === 'write'));
    // A later check may fail while an earlier one is still awaited, and that must not be an unhandled rejection.
    if (this.#answers.size > 1) void Promise.allSettled(this.#answers.values());
  }

  /** Reads of a file that is open need no lock in the store. */
  static async take(host: Host, queue: BoxQueue, tasks: TurnTask<unknown>[]): Promise<void> {
    const [{ mode, share }] = tasks as [TurnTask<unknown>];
    if (queue.file && (mode === 'read' || mode === 'encrypt'))
      await new Turn(host, queue, tasks, undefined).#serveAll();
    const left = tasks.filter(({ outcome, failure }) => outcome === undefined && !failure);
    if (left.length === 0) return;
    await host.store.withLock(queue.id, async (lock) => {
      const [turn, start] = [new Turn(host, queue, left, lock), performance.now()];
      await turn.#serveAll();
      await turn.#box?.release();
      share.charge(start, LOCKED_MS);
    });
  }

  /** What the catalog says of a task's caller. It was asked as the turn began. */
  accessOf(credential: Claim): Promise<Access | undefined> | undefined {
    return this.#answers.get(credential);
  }

  /** The box's file, for a caller who has been admitted. Without the lock, only if it is open, and as the catalog names it. */
  enter(entry: Omit<BoxEntry, 'now' | 'hasThread'>, isBack: boolean): LockedBox | undefined {
    const { host, queue, lock, now, tasks } = this;
    queue.isRevisited ||= isBack;
    if (!lock && !(entry.key && queue.file?.isAt(entry.key, entry.access.version))) return undefined;
    return (this.#box ??= new LockedBox(host, queue, lock, { ...entry, now, hasThread: tasks[0]?.mode === 'thread' }));
  }

  /** Runs a write in the transaction that all of this turn's writes share. It resolves once that is synced. */
  write<Result>(write: Write<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.#writes.push({ ...write, resolve, reject });
      this.#serveNext();
    });
  }

  async #serveAll(): Promise<void> {
    const served: Promise<unknown>[] = [];
    for (const task of this.tasks) {
      await new Promise<void>((next) => {
        this.#serveNext = next;
        const end = (outcome: unknown): void => ((task.outcome = outcome), next());
        served.push(task.serve(this).then(end, (error: unknown) => ((task.failure = { error }), next())));
      });
    }
    if (this.#writes.length === 0) return;
    try {
      const outcomes = await (this.#box as LockedBox).commit(this.#writes, true);
      for (const [index, { resolve }] of this.#writes.entries()) resolve(outcomes[index]);
    } catch (error) {
      for (const { reject } of this.#writes) reject(error);
    }
    await Promise.all(served);
  }
}
