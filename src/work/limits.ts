// Every bound on how much work runs at once, and how much of that is one asker's. An asker is an account's logins, or all
// of the tokens that it has issued, or else a network address. Past a bound, the asker waits, or gets `busy`.
import { availableParallelism } from 'node:os';
import type { Config } from '../config.js';
import { Lane } from './lane.js';
import { Pacer } from './pacer.js';

/** Work on up to this many bytes takes about a second at most, and has lanes of its own, apart from work that takes minutes. */
const QUICK_BYTES = 16 * 1024 ** 2;

/** About how fast the event loop hashes, encrypts and stores bytes, and how fast it decrypts and sends them. */
const UPLOAD_BYTES_PER_MS = 120_000;
const DOWNLOAD_BYTES_PER_MS = 400_000;

function lanesBySize(quickPlaces: number, slowPlaces: number, what: string): (bytes: number) => Lane {
  const laneOf = (places: number): Lane => new Lane({ places, placesEach: 1, maxWaitingEach: 64, what });
  const [quick, slow] = [laneOf(quickPlaces), laneOf(slowPlaces)];
  return (bytes) => (bytes <= QUICK_BYTES ? quick : slow);
}

function perAsker(placesEach: number, what: string): Lane {
  return new Lane({ placesEach, maxWaitingEach: 4096, what });
}

/** Who is at the other end of a transfer. */
export interface Client {
  asker: string;
  sessionId?: string | undefined;
}

/**
 * Places that a client keeps for as long as it takes to send or to read. One session can fill only a part of its
 * asker's places, so a token whose transfers have stalled does not stop the other tokens of the same account.
 */
class Transfers {
  readonly #ofSession: Lane;
  readonly #ofAsker: Lane;

  constructor(perSession: number, inAll: number, what: string) {
    this.#ofSession = perAsker(perSession, what);
    this.#ofAsker = perAsker(inAll, what);
  }

  /** Waits for a place, and gives the way to leave it, which must be called once. Throws `busy`. */
  async enter({ asker, sessionId = asker }: Client): Promise<() => void> {
    const leaveSession = await this.#ofSession.enter(sessionId);
    try {
      const leaveAsker = await this.#ofAsker.enter(asker);
      return () => {
        leaveAsker();
        leaveSession();
      };
    } catch (error) {
      leaveSession();
      throw error;
    }
  }

  run<Result>({ asker, sessionId = asker }: Client, work: () => Promise<Result>): Promise<Result> {
    return this.#ofSession.run(sessionId, () => this.#ofAsker.run(asker, work));
  }
}

export class Limits {
  readonly pacer = new Pacer();
  /** Argon2id. It leaves a core for requests, and one of Node's four pool threads for files. */
  readonly passwords: Lane;
  /** Imports, exports, backups, restores and checks. Each takes a thread, and waits for it before it takes its box's lock. */
  readonly jobs = lanesBySize(1, 2, 'long operations');
  /** Opening a password manager's file, and scoring passwords. These take a thread too, and no box's lock. */
  readonly passwordFiles = new Lane({
    places: 2,
    placesEach: 1,
    maxWaitingEach: 8,
    what: 'imports, exports and reports of passwords',
  });
  /** What takes a fraction of a second, and so would hold the event loop: a dense JSON body, or a search for a DID. */
  readonly briefJobs = new Lane({ places: 1, placesEach: 1, maxWaitingEach: 64, what: 'costly requests' });
  /** The rotations that end access, change a password or are due. They have threads of their own, and so wait for no job. */
  readonly rotations = lanesBySize(2, 3, 'rotations');
  /** Work that keeps a lock over several steps. On PostgreSQL each lock is one of few connections. */
  readonly locks = perAsker(4, 'changes');
  /** The same for ending access, which must not wait behind an account's other changes. */
  readonly endings = perAsker(2, 'removals');
  /** Each use of a session's own data opens its file, which may be read whole. */
  readonly sessionFiles = perAsker(1, "requests for a session's data");
  /** Requests with a large JSON body, which is in memory until it is answered. */
  readonly bodies = new Transfers(4, 16, 'large requests');
  /** Pages of values that take several turns to read, and are in memory meanwhile. */
  readonly pages = perAsker(2, 'large pages');
  /** Each has a few mebibytes in buffers. They are apart, so that a download can be piped into an upload. */
  readonly uploads = new Transfers(8, 16, 'uploads');
  readonly #downloads = new Transfers(8, 16, 'downloads');
  /** An export or a backup stays on the server's disk, counted by no quota, until its client has taken it. */
  readonly exports = new Transfers(2, 4, 'exports');

  constructor({ maxWaitingPasswords: maxWaiting }: Config) {
    const places = Math.max(1, Math.min(3, availableParallelism() - 1));
    this.passwords = new Lane({
      places,
      placesEach: places,
      maxWaiting,
      maxWaitingEach: maxWaiting,
      what: 'passwords',
    });
  }

  /** Passes on bytes that come from a client, in the asker's turns. The caller has a place in `uploads`. */
  upload(asker: string, source: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    return this.pacer.paced(asker, source, UPLOAD_BYTES_PER_MS);
  }

  /** Passes on stored bytes that go to a client, once the asker has a place for that, and in their turns. */
  async *download(client: Client, source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    const leave = await this.#downloads.enter(client);
    try {
      yield* this.pacer.paced(client.asker, source, DOWNLOAD_BYTES_PER_MS);
    } finally {
      leave();
    }
  }
}
