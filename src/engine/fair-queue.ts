import { busy } from '../errors.js';

export interface QueueLimits {
  /** How many may be inside at once. */
  places?: number;
  /** How many of those one tenant may have. */
  placesEach: number;
  /** How many may wait in all. Past that, whoever has the most waiting loses their newest. */
  maxWaiting?: number;
  /** How many of one tenant's may wait. */
  maxWaitingEach: number;
  /** What a refusal says there are too many of. */
  what: string;
}

interface Tenant {
  inside: number;
  waiting: { admit(): void; refuse(error: Error): void }[];
}

/** A limited number of places for some kind of work. Tenants take turns, so that one who asks for much waits only for their own. */
export class FairQueue {
  /** In the order of their turns. */
  readonly #tenants = new Map<string, Tenant>();
  #inside = 0;
  #waiting = 0;

  constructor(private readonly limits: QueueLimits) {}

  /** Throws what `work` throws, or `busy`. */
  async run<Result>(name: string, work: () => Promise<Result>): Promise<Result> {
    const leave = await this.enter(name);
    try {
      return await work();
    } finally {
      leave();
    }
  }

  /** Waits for a place, and gives the way to leave it, which must be called once. Throws `busy`. */
  async enter(name: string): Promise<() => void> {
    const tenant = this.#tenants.get(name) ?? { inside: 0, waiting: [] };
    this.#tenants.set(name, tenant);
    if (this.#hasPlaceFor(tenant)) this.#take(tenant);
    else await new Promise<void>((admit, refuse) => this.#wait(tenant, { admit, refuse }));
    return () => this.#leave(name, tenant);
  }

  #hasPlaceFor(tenant: Tenant): boolean {
    return this.#inside < (this.limits.places ?? Infinity) && tenant.inside < this.limits.placesEach;
  }

  #take(tenant: Tenant): void {
    tenant.inside++;
    this.#inside++;
  }

  #wait(tenant: Tenant, waiter: Tenant['waiting'][number]): void {
    tenant.waiting.push(waiter);
    this.#waiting++;
    const { maxWaiting = Infinity, maxWaitingEach, what } = this.limits;
    if (tenant.waiting.length <= maxWaitingEach && this.#waiting <= maxWaiting) return;
    let [name, greediest] = ['', tenant];
    for (const entry of this.#tenants)
      if (entry[1].waiting.length >= greediest.waiting.length) [name, greediest] = entry;
    if (tenant.waiting.length > maxWaitingEach) greediest = tenant;
    greediest.waiting.pop()?.refuse(busy(`too many ${what} are waiting`));
    this.#waiting--;
    if (this.#tenants.get(name) === greediest && greediest.inside + greediest.waiting.length === 0)
      this.#tenants.delete(name);
  }

  #leave(name: string, tenant: Tenant): void {
    tenant.inside--;
    this.#inside--;
    this.#tenants.delete(name);
    if (tenant.inside + tenant.waiting.length > 0) this.#tenants.set(name, tenant);
    // Without a limit on places, the one that was left can be of use only to the same tenant.
    for (const next of this.limits.places ? this.#tenants.values() : [tenant]) {
      if (next.waiting.length === 0 || !this.#hasPlaceFor(next)) continue;
      this.#take(next);
      this.#waiting--;
      return next.waiting.shift()?.admit();
    }
  }
}
