import { endAccess, endExpiredMembers } from '../core/access.js';
import { correctTimes } from '../core/wrong-clock.js';
import type { Runtime } from '../engine/runtime.js';
import { sweepThrottles } from '../engine/throttle.js';
import { loggable } from '../errors.js';
import { listStrays } from '../features/operator/strays.js';
import type { SessionCache } from './session-cache.js';

const BATCH = 200;
const BETWEEN_BATCHES_MS = 1000;
const BETWEEN_PASSES_MS = 30_000;
/** A survey reads every row and every file, so it runs less often than a sweep. */
const BETWEEN_SURVEYS_MS = 10 * 60_000;
const BOX_IDLE_MS = 60_000;

/**
 * Removes a batch of the sessions that have expired even if the clock is ahead. Rotation does not wait for this: a box
 * is due from the moment that one of its tokens expires.
 */
function sweepSessions({ store, clock }: Runtime): Promise<number> {
  return store.transaction(async (catalog, lockRows) => {
    const at = clock.earliest();
    const rows = await catalog.selectFrom('sessions').selectAll().where('expires_at', '<=', at).limit(BATCH).execute();
    await endAccess(catalog, lockRows, rows, { reason: 'expired', by: 'clock', at });
    return rows.length;
  });
}

/** The background work: closing what is idle, and sweeping in small batches. It never keeps a process alive. */
export class Upkeep {
  /** What the last survey found that nothing accounts for. */
  strays = { count: 0, bytes: 0 };
  #timer: NodeJS.Timeout | undefined;
  #running: Promise<unknown> = Promise.resolve();
  #surveyedAt = -Infinity;
  #isStopped = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly sessions: SessionCache,
  ) {}

  async start(): Promise<void> {
    const { clock, log } = this.runtime;
    clock.onJump = () => {
      log.warn(
        {},
        'the clock has jumped; nothing that has expired by the new time is deleted until it has held for an hour',
      );
      // This does not wait for a running sweep. A rotation under a wrong clock withholds the slots of sessions that
      // seem expired, and those sessions are refused until `correctTimes` has run.
      if (!this.#isStopped)
        this.#running = Promise.all([this.#running, this.#attempt(() => correctTimes(this.runtime))]);
    };
    await this.#attempt(() => correctTimes(this.runtime));
    this.#schedule(BETWEEN_PASSES_MS);
  }

  /** Sweeps one batch each of expired sessions, old throttles and ended files. True when nothing is left. */
  sweep(): Promise<boolean> {
    return this.#inTurn(async () => {
      const { store, boxes, clock } = this.runtime;
      await boxes.revisions.store();
      await store.transaction((catalog, lockRows) => endExpiredMembers(catalog, lockRows, clock.earliest()));
      const counts = [await sweepSessions(this.runtime), await sweepThrottles(store, clock.earliest(), BATCH)];
      return (await store.sweep(BATCH)) && counts.every((count) => count < BATCH);
    });
  }

  /** Goes through all that is stored: corrects times, deletes leftover temporary files, and counts the strays. */
  survey(): Promise<void> {
    return this.#inTurn(async () => {
      this.#surveyedAt = performance.now();
      await correctTimes(this.runtime);
      const { count, bytes } = await listStrays(this.runtime);
      if (count > this.strays.count)
        this.runtime.log.warn(
          { count, bytes },
          'there are stored files that nothing accounts for; see `keyloft admin strays`',
        );
      this.strays = { count, bytes };
    });
  }

  async stop(): Promise<void> {
    const { boxes, store, clock } = this.runtime;
    this.#isStopped = true;
    clearTimeout(this.#timer);
    await this.#running;
    await this.#attempt(async () => {
      await boxes.revisions.store();
      await store.transaction((catalog) => catalog.updateTable('upkeep').set(clock.record()).execute());
    });
  }

  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.#running.then(work);
    this.#running = result.catch(() => {});
    return result;
  }

  async #attempt<Result>(work: () => Promise<Result>): Promise<Result | undefined> {
    try {
      return await work();
    } catch (error) {
      this.runtime.log.warn({ error: loggable(error) }, 'the sweep failed, and will be tried again');
      return undefined;
    }
  }

  #schedule(delayMs: number): void {
    if (!this.#isStopped) this.#timer = setTimeout(() => void this.#tick(), delayMs).unref();
  }

  async #tick(): Promise<void> {
    const isDone = await this.#attempt(async () => {
      this.sessions.forgetIdle();
      await this.runtime.boxes.closeIdle(BOX_IDLE_MS);
      if (this.#isStopped || !(await this.sweep())) return false;
      if (!this.#isStopped && performance.now() - this.#surveyedAt > BETWEEN_SURVEYS_MS) await this.survey();
      return true;
    });
    this.#schedule(isDone === false ? BETWEEN_BATCHES_MS : BETWEEN_PASSES_MS);
  }
}
