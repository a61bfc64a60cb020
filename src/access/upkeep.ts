import type { Runtime } from '../boxes/runtime.js';
import { loggable } from '../errors.js';
import { sweepThrottles } from '../keychain/throttle.js';
import { sweepSessions } from '../sessions/session-rows.js';
import type { SessionCache } from './session-cache.js';

const BATCH = 200;
const BETWEEN_BATCHES_MS = 1000;
const BETWEEN_PASSES_MS = 30_000;
const BOX_IDLE_MS = 60_000;

/** The background work: closing what is idle, and sweeping in small batches. It never keeps a process alive. */
export class Upkeep {
  #timer: NodeJS.Timeout | undefined;
  #running: Promise<unknown> = Promise.resolve();
  #isStopped = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly sessions: SessionCache,
  ) {
    this.#schedule(BETWEEN_PASSES_MS);
  }

  /** Sweeps one batch each of expired sessions, old throttles and orphans. True when nothing is left. */
  sweep(): Promise<boolean> {
    const { store } = this.runtime;
    const batch = this.#running.then(async () => {
      const now = this.runtime.now();
      const counts = [await sweepSessions(store, now, BATCH), await sweepThrottles(store, now, BATCH)];
      return (await store.sweep(BATCH)) && counts.every((count) => count < BATCH);
    });
    this.#running = batch.catch(() => {});
    return batch;
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    clearTimeout(this.#timer);
    await this.#running;
  }

  #schedule(delayMs: number): void {
    if (!this.#isStopped) this.#timer = setTimeout(() => void this.#tick(), delayMs).unref();
  }

  async #tick(): Promise<void> {
    let isDone = true;
    try {
      this.sessions.forgetIdle();
      await this.runtime.boxes.closeIdle(BOX_IDLE_MS);
      if (!this.#isStopped) isDone = await this.sweep();
    } catch (error) {
      this.runtime.log.warn({ error: loggable(error) }, 'the sweep failed, and will be tried again');
    }
    this.#schedule(isDone ? BETWEEN_PASSES_MS : BETWEEN_BATCHES_MS);
  }
}
