// One caller's share of the server. Work that runs outside a box takes its turns, places and threads from here.
import type { Host } from './host.js';
import { type Job, type JobBlobs, noBlobs } from './jobs.js';
import type { Peer } from './unsent.js';

/** About how fast the event loop hashes, encrypts and stores bytes, and how fast it decrypts and sends them. */
const UPLOAD_BYTES_PER_MS = 120_000;
const DOWNLOAD_BYTES_PER_MS = 400_000;

type QueueName = 'passwords' | 'passwordFiles' | 'locks' | 'sessionFiles' | 'pages';

export class Share implements Peer {
  constructor(
    private readonly host: Pick<Host, 'limits' | 'workers'>,
    readonly tenant: string,
    readonly sessionId?: string,
  ) {}

  /** Whether the caller's client has too many answers still to take. That can last, so wait for it in no shared place. */
  get isBackedUp(): boolean {
    return this.host.limits.unsent.isBackedUp(this);
  }

  get mustWait(): boolean {
    return this.isBackedUp || this.host.limits.scheduler.mustWait(this.tenant);
  }

  /** Resolves when the caller may try again. Throws `busy`. */
  wait(): Promise<void> {
    const { scheduler, unsent } = this.host.limits;
    return this.isBackedUp ? unsent.wait(this) : scheduler.wait(this.tenant);
  }

  async turn(): Promise<void> {
    while (this.mustWait) await this.wait();
  }

  /** As `turn`, but waits only for the event loop, and not for the client. */
  async scheduled(): Promise<void> {
    const { scheduler } = this.host.limits;
    while (scheduler.mustWait(this.tenant)) await scheduler.wait(this.tenant);
  }

  /** Runs `work`, which is synchronous, as soon as it is the caller's turn. */
  async inTurn<Result>(work: () => Result): Promise<Result> {
    while (this.mustWait) await this.wait();
    return this.measure(work);
  }

  /** Runs `work` now, and counts the time until it returns against the caller. */
  measure<Result>(work: () => Result): Result {
    const start = performance.now();
    try {
      return work();
    } finally {
      this.charge(start);
    }
  }

  charge(start: number, maxMs?: number): void {
    this.host.limits.scheduler.charge(this.tenant, start, maxMs);
  }

  /** Runs `work` once the caller has a place for that kind. Throws `busy`. */
  queued<Result>(kind: QueueName, work: () => Promise<Result>): Promise<Result> {
    return this.host.limits[kind].run(this.tenant, work);
  }

  /** Runs `work`, which has a large request in memory, once the caller has a place for that. */
  withBody<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.host.limits.bodies.run(this, work);
  }

  /** Runs `work`, which takes an upload, once the caller has a place for that. */
  withUpload<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.host.limits.uploads.run(this, work);
  }

  /** Does a job in a thread. The caller has a place in `passwordFiles`. */
  inThread<Input, Output>(job: Job<Input, Output>, input: Input, blobs?: JobBlobs): Promise<Output> {
    return this.host.workers.run(job, input, blobs);
  }

  /** Does a job that needs no blobs: here, in the caller's turn, or in a thread if it `isLarge`. */
  async compute<Input, Output>(job: Job<Input, Output>, input: Input, isLarge: boolean): Promise<Output> {
    const { limits, workers } = this.host;
    if (isLarge) return limits.briefJobs.run(this.tenant, () => workers.run(job, input));
    return this.inTurn(() => job.run(input, noBlobs));
  }

  /** Passes on bytes that come from a client, in the caller's turns. Call it inside `withUpload`. */
  upload(source: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    return this.#paced(source, UPLOAD_BYTES_PER_MS);
  }

  /** Passes on stored bytes that go to a client, once the caller has a place for that, and in their turns. */
  async *download(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    const leave = await this.host.limits.downloads.enter(this);
    try {
      yield* this.#paced(source, DOWNLOAD_BYTES_PER_MS);
    } finally {
      leave();
    }
  }

  /** A stream's work is spread between awaits, where it cannot be timed, so its speed is given. */
  async *#paced<Piece extends Uint8Array>(source: AsyncIterable<Piece>, bytesPerMs: number): AsyncGenerator<Piece> {
    for await (const piece of source) {
      await this.scheduled();
      this.charge(performance.now() - piece.length / bytesPerMs);
      yield piece;
    }
  }
}
