// Wakes those who watch a box when it may have changed. It tells them nothing else: each then reads the log as any caller does.
import { busy, closed } from '../errors.js';
import type { Host } from './host.js';

/** Fewer than a tenant may have tasks, since all of them may wake at once. */
const MAX_WATCHES = 4000;
/** How often a node asks which boxes the others have changed. It asks, since LISTEN does not work through a pooler. */
const POLL_MS = 100;
/** Asking takes at most this part of the time, however many boxes are watched. */
const POLL_SHARE = 0.1;
/** A logout or an expiry changes no box, so each watcher is also woken this often. */
const RECHECK_MS = 2000;

export class Watch {
  isClosed = false;
  #isWoken = false;
  #resume: (() => void) | undefined;

  constructor(private readonly leave: (watch: Watch) => void) {}

  /** Resolves once it has been woken since the last call, or closed. */
  async next(): Promise<void> {
    if (!this.#isWoken && !this.isClosed) await new Promise<void>((resume) => (this.#resume = resume));
    this.#isWoken = false;
  }

  wake(): void {
    this.#isWoken = true;
    this.#resume?.();
  }

  close(): void {
    if (!this.isClosed) this.leave(this);
    this.isClosed = true;
    this.wake();
  }
}

interface Watched {
  watches: Set<Watch>;
  wokenAt: number;
  /** The box's last state as this process announced it (`own`), and as polling the store found it (`stored`). */
  own?: string;
  stored?: string;
}

export class ChangeFeed {
  readonly #boxes = new Map<string, Watched>();
  readonly #counts = new Map<string, number>();
  #timer: NodeJS.Timeout | undefined;
  #ticking: Promise<void> | undefined;
  #isClosed = false;

  constructor(private readonly host: Host) {}

  /** Throws `busy`. */
  watch(boxId: string, tenant: string): Watch {
    if (this.#isClosed) throw closed();
    const count = this.#counts.get(tenant) ?? 0;
    if (count >= MAX_WATCHES) throw busy(`this account already has ${MAX_WATCHES} streams of events`);
    const box = this.#boxes.get(boxId) ?? { watches: new Set(), wokenAt: performance.now() };
    const watch = new Watch((watch) => {
      const left = (this.#counts.get(tenant) ?? 1) - 1;
      if (left > 0) this.#counts.set(tenant, left);
      else this.#counts.delete(tenant);
      if (box.watches.delete(watch) && box.watches.size === 0) this.#boxes.delete(boxId);
    });
    this.#counts.set(tenant, count + 1);
    this.#boxes.set(boxId, box);
    box.watches.add(watch);
    if (!this.#timer) this.#schedule(POLL_MS);
    return watch;
  }

  /** After a commit of this process is durable. One that leaves the state as it was, as the record of a read does, wakes nobody. */
  announce(boxId: string, state: string): void {
    const box = this.#boxes.get(boxId);
    if (!box || box.own === state) return;
    box.own = state;
    wake(box);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    for (const { watches } of this.#boxes.values()) for (const watch of watches) watch.close();
    await this.#ticking;
  }

  /** The timer is not unref'd: while anyone watches, it keeps the process alive, as an open socket would. */
  #schedule(delayMs: number): void {
    const isWanted = this.#boxes.size > 0 && !this.#isClosed;
    this.#timer = isWanted ? setTimeout(() => void (this.#ticking = this.#tick()), delayMs) : undefined;
  }

  async #tick(): Promise<void> {
    const start = performance.now();
    // If the store is away, the watchers find that out for themselves.
    const states = await this.host.store.statesOf?.([...this.#boxes.keys()]).catch(() => []);
    for (const { id, state } of states ?? []) {
      const box = this.#boxes.get(id);
      if (!box || box.stored === state) continue;
      box.stored = state;
      wake(box);
    }
    for (const box of this.#boxes.values()) if (start - box.wokenAt > RECHECK_MS) wake(box);
    this.#schedule(Math.min(Math.max(POLL_MS, (performance.now() - start) / POLL_SHARE), RECHECK_MS));
  }
}

function wake(box: Watched): void {
  box.wokenAt = performance.now();
  for (const watch of box.watches) watch.wake();
}
