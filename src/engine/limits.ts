// Every bound on how much work runs at once, and how much of that is one tenant's. A tenant is an account's logins, or all
// of the tokens that it has issued, or else a network address. Past a bound, the tenant waits, or gets `busy`.
import { availableParallelism } from 'node:os';
import type { Config } from '../config.js';
import { FairQueue } from './fair-queue.js';
import { Scheduler } from './scheduler.js';
import { type Peer, UnsentAnswers } from './unsent.js';

/** Work on up to this many bytes takes about a second at most, and has queues of its own, apart from work that takes minutes. */
const QUICK_BYTES = 16 * 1024 ** 2;

function queuesBySize(quickPlaces: number, slowPlaces: number, what: string): (bytes: number) => FairQueue {
  const queueOf = (places: number): FairQueue => new FairQueue({ places, placesEach: 1, maxWaitingEach: 64, what });
  const [quick, slow] = [queueOf(quickPlaces), queueOf(slowPlaces)];
  return (bytes) => (bytes <= QUICK_BYTES ? quick : slow);
}

function perTenant(placesEach: number, what: string): FairQueue {
  return new FairQueue({ placesEach, maxWaitingEach: 4096, what });
}

/**
 * Places that a client keeps for as long as it takes to send or to read. One session can fill only a part of its
 * tenant's places, so a token whose transfers have stalled does not stop the other tokens of the same account.
 */
class Transfers {
  readonly #ofSession: FairQueue;
  readonly #ofTenant: FairQueue;

  constructor(perSession: number, inAll: number, what: string) {
    this.#ofSession = perTenant(perSession, what);
    this.#ofTenant = perTenant(inAll, what);
  }

  /** Waits for a place, and gives the way to leave it, which must be called once. Throws `busy`. */
  async enter({ tenant, sessionId = tenant }: Peer): Promise<() => void> {
    const leaveSession = await this.#ofSession.enter(sessionId);
    try {
      const leaveTenant = await this.#ofTenant.enter(tenant);
      return () => {
        leaveTenant();
        leaveSession();
      };
    } catch (error) {
      leaveSession();
      throw error;
    }
  }

  run<Result>({ tenant, sessionId = tenant }: Peer, work: () => Promise<Result>): Promise<Result> {
    return this.#ofSession.run(sessionId, () => this.#ofTenant.run(tenant, work));
  }
}

export class Limits {
  readonly scheduler = new Scheduler();
  readonly unsent = new UnsentAnswers();
  /** Argon2id. It leaves a core for requests, and one of Node's four pool threads for files. */
  readonly passwords: FairQueue;
  /** Imports, exports, backups, restores and checks. Each takes a thread, and waits for it before it takes its box's lock. */
  readonly jobs = queuesBySize(1, 2, 'long operations');
  /** Password managers' files, scoring passwords, and slow work on keys. Each takes a thread, and no box's lock. */
  readonly passwordFiles = new FairQueue({
    places: 2,
    placesEach: 1,
    maxWaitingEach: 8,
    what: 'imports, exports and reports of passwords',
  });
  /** What takes a fraction of a second, and so would hold the event loop: a dense JSON body, or a search for a DID. */
  readonly briefJobs = new FairQueue({ places: 1, placesEach: 1, maxWaitingEach: 64, what: 'costly requests' });
  /** The rotations that end access, change a password or are due. They have threads of their own, and so wait for no job. */
  readonly rotations = queuesBySize(2, 3, 'rotations');
  /** Work that keeps a lock over several steps. On PostgreSQL each lock is one of few connections. */
  readonly locks = perTenant(4, 'changes');
  /** The same for ending access, which must not wait behind an account's other changes. */
  readonly urgent = perTenant(2, 'removals');
  /** Each use of a session's own data opens its file, which may be read whole. */
  readonly sessionFiles = perTenant(1, "requests for a session's data");
  /** Requests with a large JSON body, which is in memory until it is answered. */
  readonly bodies = new Transfers(4, 16, 'large requests');
  /** Pages of values that take several turns to read, and are in memory meanwhile. */
  readonly pages = perTenant(2, 'large pages');
  /** Each has a few mebibytes in buffers. They are apart, so that a download can be piped into an upload. */
  readonly uploads = new Transfers(8, 16, 'uploads');
  readonly downloads = new Transfers(8, 16, 'downloads');
  /** An export or a backup stays on the server's disk, counted by no quota, until its client has taken it. */
  readonly exports = new Transfers(2, 4, 'exports');

  constructor({ maxWaitingPasswords: maxWaiting }: Config) {
    const places = Math.max(1, Math.min(3, availableParallelism() - 1));
    this.passwords = new FairQueue({
      places,
      placesEach: places,
      maxWaiting,
      maxWaitingEach: maxWaiting,
      what: 'passwords',
    });
  }
}
