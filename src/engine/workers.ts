import { createRequire } from 'node:module';
import { constants } from 'node:os';
import { extname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { MessageChannel } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { explained } from '../errors.js';
import { type Outcome, serveBlobs, valueOf } from './job-channel.js';
import { type Job, noBlobs } from './jobs.js';

/** An idle thread ends, and its keys and memory go with it. */
const IDLE_MS = 5000;
/** Each kind has threads of its own, as many as its queues in limits.ts have places. Requests go first, then rotations. */
const POOLS = {
  job: { maxThreads: 6, workerData: constants.priority.PRIORITY_LOW },
  rotation: { maxThreads: 5, workerData: 2 },
};

const extension = extname(import.meta.url);

/** Run from its source, Keyloft needs the TypeScript loader in each thread too. */
function threadFlags(): string[] {
  if (extension !== '.ts') return [];
  const loader = new URL('index.mjs', pathToFileURL(createRequire(import.meta.url).resolve('tsx/esm/api')));
  return ['--import', `data:text/javascript,import { register } from "${loader.href}"; register();`];
}

/** Threads for work that grows with a user's data. They start on demand. */
export class Workers {
  readonly #pools = new Map<keyof typeof POOLS, Piscina>();

  constructor(private readonly idleMs = IDLE_MS) {}

  /** Throws what the job throws. The caller has a place in one of the queues of that kind. */
  async run<Input, Output>(
    job: Job<Input, Output>,
    input: Input,
    blobs = noBlobs,
    kind: keyof typeof POOLS = 'job',
  ): Promise<Output> {
    const { port1, port2: port } = new MessageChannel();
    serveBlobs(port1, blobs);
    try {
      const outcome = await this.#pool(kind).run(
        { call: { module: job.module, name: job.name, input }, port },
        { transferList: [port] },
      );
      return valueOf(outcome as Outcome);
    } catch (error) {
      throw explained(error);
    } finally {
      port1.close();
    }
  }

  /** Waits for running jobs: terminating a thread that is inside SQLite can abort the process. */
  async close(): Promise<void> {
    await Promise.all([...this.#pools.values()].map((pool) => pool.close()));
  }

  #pool(kind: keyof typeof POOLS): Piscina {
    let pool = this.#pools.get(kind);
    if (pool) return pool;
    pool = new Piscina({
      ...POOLS[kind],
      filename: new URL(`worker${extension}`, import.meta.url).href,
      execArgv: threadFlags(),
      minThreads: 0,
      idleTimeout: this.idleMs,
      atomics: 'disabled',
      recordTiming: false,
      closeTimeout: 2 ** 31 - 1,
      // A job's garbage is mostly short-lived, and by default each thread would keep 48 MiB for it.
      resourceLimits: { maxYoungGenerationSizeMb: 8 },
    });
    // A thread that cannot start, as when no descriptor is left, fails its job. Unheard, its event would end the process.
    pool.on('error', () => {});
    this.#pools.set(kind, pool);
    return pool;
  }
}
