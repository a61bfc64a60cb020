// Shares the event loop, and the memory of answers that are on their way out, among those who ask for work.
//
// Almost all work is so brief that it never notices this. Someone whose work takes more than a slice in one turn of the
// loop is heavy. After each heavy turn there is a pause as long as the turn was, in which only the others are served.
// Then one heavy asker has a turn, and then the next, so that however many there are, they get half of the time together.
import { busy } from '../errors.js';

const SLICE_MS = 5;
/** The slice of someone who has the server to themselves. Cutting their writes short would only add syncs. */
const LONE_SLICE_MS = 25;
/** How long an asker stays heavy, and how long one who is not counts as present. */
const MEMORY_MS = 1000;
/**
 * Past this much in answers that their clients have not yet taken, work waits. A session's limit is lower than its asker's,
 * so that one token whose client has stalled does not stop the account's other tokens.
 */
const MAX_UNSENT_BYTES = { session: 16 * 1024 ** 2, asker: 64 * 1024 ** 2 };
const MAX_WAIT_MS = 60_000;

interface Waiter {
  since: number;
  resume(): void;
  refuse(error: Error): void;
}

export class Pacer {
  /** What each asker has used of this turn of the event loop. */
  readonly #spent = new Map<string, number>();
  /** When each heavy asker last went past their slice. */
  readonly #heavy = new Map<string, number>();
  readonly #unsent = new Map<string, { bytes: number; max: number }>();
  /** In the order of their turns. */
  readonly #waiting = new Map<string, Waiter[]>();
  #heavyTurnStart: number | undefined;
  #pauseEnd = 0;
  #lastLight = { asker: '', at: -Infinity };
  #lastAsker: string | undefined;
  #companyEnd = -Infinity;
  #timer: NodeJS.Timeout | undefined;

  mustWait(asker: string): boolean {
    if (this.#unsent.size > 0 && this.#isBackedUp(asker)) return true;
    if (!this.#heavy.has(asker)) return false;
    return this.#heavyTurnStart !== undefined || performance.now() < this.#pauseEnd;
  }

  /** If this session's work must wait, what to give to `wait`. */
  holdupOf({ asker, sessionId }: { asker: string; sessionId: string | null }): string | undefined {
    if (sessionId && this.#isBackedUp(sessionId)) return sessionId;
    return this.mustWait(asker) ? asker : undefined;
  }

  /** Resolves when the asker may try again. Throws `busy` if that takes a minute. */
  wait(asker: string): Promise<void> {
    return new Promise((resume, refuse) => {
      const waiters = this.#waiting.get(asker) ?? [];
      this.#waiting.set(asker, waiters);
      waiters.push({ since: performance.now(), resume, refuse });
      this.#timer ??= setTimeout(this.#wake, 1);
    });
  }

  /** Runs `work`, which is synchronous, as soon as it is the asker's turn. */
  async inTurn<Result>(asker: string, work: () => Result): Promise<Result> {
    while (this.mustWait(asker)) await this.wait(asker);
    return this.measure(asker, work);
  }

  /** Runs `work` now, and counts the time until it returns against the asker. */
  measure<Result>(asker: string, work: () => Result): Result {
    const start = performance.now();
    try {
      return work();
    } finally {
      this.charge(asker, start);
    }
  }

  /** Counts the time from `start` until now against the asker. For work that also waits, `maxMs` is about its own part. */
  charge(asker: string, start: number, maxMs = Infinity): void {
    const now = performance.now();
    if (this.#spent.size === 0) setImmediate(this.#endTurn);
    const spent = (this.#spent.get(asker) ?? 0) + Math.min(now - start, maxMs);
    this.#spent.set(asker, spent);
    if (asker !== (this.#lastAsker ?? asker)) this.#companyEnd = now + MEMORY_MS;
    this.#lastAsker = asker;
    if (spent <= (now < this.#companyEnd ? SLICE_MS : LONE_SLICE_MS)) return;
    this.#heavy.set(asker, now);
    this.#heavyTurnStart ??= now - spent;
  }

  /** Passes on a stream in the asker's turns. Its work is spread between awaits, where it cannot be timed, so its speed is given. */
  async *paced<Piece extends Uint8Array>(
    asker: string,
    source: AsyncIterable<Piece>,
    bytesPerMs: number,
  ): AsyncGenerator<Piece> {
    for await (const piece of source) {
      while (this.mustWait(asker)) await this.wait(asker);
      this.charge(asker, performance.now() - piece.length / bytesPerMs);
      yield piece;
    }
  }

  /** Counts an answer against the asker, and the session if there is one, until the returned function is called. */
  holdUnsent(asker: string, sessionId: string | undefined, bytes: number): () => void {
    const addTo = (id: string, max: number, change: number): void => {
      const total = (this.#unsent.get(id)?.bytes ?? 0) + change;
      if (total > 0) this.#unsent.set(id, { bytes: total, max });
      else this.#unsent.delete(id);
    };
    const add = (change: number): void => {
      addTo(asker, sessionId ? MAX_UNSENT_BYTES.asker : MAX_UNSENT_BYTES.session, change);
      if (sessionId) addTo(sessionId, MAX_UNSENT_BYTES.session, change);
    };
    add(bytes);
    return () => add(-bytes);
  }

  #isBackedUp(id: string): boolean {
    const unsent = this.#unsent.get(id);
    return unsent !== undefined && unsent.bytes > unsent.max;
  }

  /** The pause counts all that came after the heavy work in its turn too, such as its commit and writing its answer. */
  readonly #endTurn = (): void => {
    const now = performance.now();
    for (const [asker, spent] of this.#spent) {
      if (spent > SLICE_MS) continue;
      if (!this.#waiting.has(asker)) this.#heavy.delete(asker);
      if (!this.#heavy.has(asker)) this.#lastLight = { asker, at: now };
    }
    this.#spent.clear();
    if (this.#heavyTurnStart === undefined) return;
    for (const [asker, at] of this.#heavy)
      if (now - at > MEMORY_MS && !this.#waiting.has(asker)) this.#heavy.delete(asker);
    const areOthersPresent = now - this.#lastLight.at < MEMORY_MS && !this.#heavy.has(this.#lastLight.asker);
    this.#pauseEnd = areOthersPresent ? 2 * now - this.#heavyTurnStart : now;
    this.#heavyTurnStart = undefined;
    if (this.#timer) this.#wake();
  };

  readonly #wake = (): void => {
    clearTimeout(this.#timer);
    const now = performance.now();
    let isStuck = now >= this.#pauseEnd && this.#heavyTurnStart === undefined;
    for (const [asker, waiters] of isStuck ? this.#waiting : []) {
      if (!this.#isBackedUp(asker)) {
        this.#waiting.delete(asker);
        for (const { resume } of waiters) resume();
        isStuck = false;
        break;
      }
      while (waiters[0] && now - waiters[0].since > MAX_WAIT_MS)
        waiters.shift()?.refuse(busy('earlier answers to this account have not been read'));
      if (waiters.length === 0) this.#waiting.delete(asker);
    }
    const delay = isStuck ? 10 : Math.max(1, this.#pauseEnd - now);
    this.#timer = this.#waiting.size > 0 ? setTimeout(this.#wake, delay) : undefined;
  };
}
