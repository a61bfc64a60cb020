// What the catalog last said of each claim. Only this process changes the catalog, so an answer stays true until one of its
// transactions has changed a row of that box, holder or session.
import type { Access, Claim } from '../catalog.js';

/** Ids share this many counters, so nothing here grows. When two share one, a change to either only costs a query more. */
const COUNTERS = 65_536;

/** An id is random, and in hex. Any other text has the first counter. */
function counterOf(id: string | null): number {
  return parseInt(id?.slice(0, 4) ?? '', 16) || 0;
}

export class KnownAccess {
  readonly #changes = new Float64Array(COUNTERS);
  #answers = new WeakMap<Claim, { access: Access; counters: number[]; changes: number }>();

  find(claim: Claim): Access | undefined {
    const known = this.#answers.get(claim);
    return known && known.changes === this.#sumOf(known.counters) ? known.access : undefined;
  }

  remember(claim: Claim, access: Access): void {
    const counters = [claim.boxId, claim.holderId, claim.sessionId].map(counterOf);
    this.#answers.set(claim, { access, counters, changes: this.#sumOf(counters) });
  }

  forget(ids: Iterable<string>): void {
    for (const counter of [...ids].map(counterOf)) this.#changes[counter] = this.#sumOf([counter]) + 1;
  }

  forgetAll(): void {
    this.#answers = new WeakMap();
  }

  #sumOf(counters: number[]): number {
    return counters.reduce((sum, counter) => sum + (this.#changes[counter] ?? 0), 0);
  }
}
