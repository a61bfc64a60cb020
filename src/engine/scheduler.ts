// Shares the event loop among tenants.
//
// Almost all work is so brief that it never notices this. A tenant whose work takes more than a slice in one turn of the
// loop is heavy. After each heavy turn comes a pause as long as the turn was, in which only the others are served. Heavy
// tenants take those turns one at a time, so however many there are, together they get half of the time.

const SLICE_MS = 5;
/** The slice of a tenant who has the server to themselves. Cutting their writes short would only add syncs. */
const LONE_SLICE_MS = 25;
/** How long a tenant stays heavy, and how long one who has been served counts as present. */
const MEMORY_MS = 1000;

export class Scheduler {
  /** What each tenant has used of this turn of the event loop. */
  readonly #spent = new Map<string, number>();
  /** When each heavy tenant last went past their slice. */
  readonly #heavy = new Map<string, number>();
  /** In the order of their turns. */
  readonly #waiting = new Map<string, (() => void)[]>();
  #heavyTurnStart: number | undefined;
  #pauseEnd = 0;
  #lastTenant: string | undefined;
  #companyEnd = -Infinity;
  #timer: NodeJS.Timeout | undefined;

  mustWait(tenant: string): boolean {
    return this.#heavy.has(tenant) && (this.#heavyTurnStart !== undefined || performance.now() < this.#pauseEnd);
  }

  /** Resolves when the tenant may try again. */
  wait(tenant: string): Promise<void> {
    return new Promise((resume) => {
      if (!this.#waiting.get(tenant)?.push(resume)) this.#waiting.set(tenant, [resume]);
      this.#timer ??= setTimeout(this.#wake, 1);
    });
  }

  /** Counts the time from `start` until now against the tenant. For work that also waits, `maxMs` is about its own part. */
  charge(tenant: string, start: number, maxMs = Infinity): void {
    const now = performance.now();
    if (this.#spent.size === 0) setImmediate(this.#endTurn);
    const spent = (this.#spent.get(tenant) ?? 0) + Math.min(now - start, maxMs);
    this.#spent.set(tenant, spent);
    if (tenant !== (this.#lastTenant ?? tenant)) this.#companyEnd = now + MEMORY_MS;
    this.#lastTenant = tenant;
    if (spent <= (now < this.#companyEnd ? SLICE_MS : LONE_SLICE_MS)) return;
    this.#heavy.set(tenant, now);
    this.#heavyTurnStart ??= now - spent;
  }

  /** The pause also covers what followed the heavy work in its turn, such as its commit and sending its answer. */
  readonly #endTurn = (): void => {
    const now = performance.now();
    for (const [tenant, at] of this.#heavy) {
      const hasCalmed = now - at > MEMORY_MS || (this.#spent.get(tenant) ?? Infinity) <= SLICE_MS;
      if (hasCalmed && !this.#waiting.has(tenant)) this.#heavy.delete(tenant);
    }
    this.#spent.clear();
    if (this.#heavyTurnStart === undefined) return;
    this.#pauseEnd = now < this.#companyEnd ? 2 * now - this.#heavyTurnStart : now;
    this.#heavyTurnStart = undefined;
    if (this.#timer) this.#wake();
  };

  readonly #wake = (): void => {
    clearTimeout(this.#timer);
    const pause = this.#pauseEnd - performance.now();
    const [next] = pause <= 0 && this.#heavyTurnStart === undefined ? this.#waiting : [];
    if (next) this.#waiting.delete(next[0]);
    for (const resume of next?.[1] ?? []) resume();
    this.#timer = this.#waiting.size > 0 ? setTimeout(this.#wake, Math.max(1, pause)) : undefined;
  };
}
