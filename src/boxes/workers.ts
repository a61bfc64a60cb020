import { createRequire } from 'node:module';
import { extname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { MessageChannel } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { busy } from '../errors.js';
import { type Outcome, serveBlobs, valueOf } from './job-channel.js';
import { callOf, type Job, type JobBlobs } from './jobs.js';

/** More threads than a small machine has cores, so that a long backup does not make a short rotation wait. */
const MAX_THREADS = 4;
const MAX_WAITING_JOBS = 256;
/** An idle thread ends, and its keys and memory go with it. */
const IDLE_MS = 5000;

const extension = extname(import.meta.url);

/** Run from its source, Keyloft needs the TypeScript loader in each thread too. */
function threadFlags(): string[] {
  if (extension !== '.ts') return [];
  const loader = new URL('index.mjs', pathToFileURL(createRequire(import.meta.url).resolve('tsx/esm/api')));
  return ['--import', `data:text/javascript,import { register } from "${loader.href}"; register();`];
}

const noBlobs: JobBlobs = {
  open: () => Promise.reject(new Error('this job was given no blobs')),
  write: () => Promise.reject(new Error('this job was given no blobs')),
};

/** Threads for work that grows with a user's data. They start on demand. */
export class Workers {
  #pool: Piscina | undefined;

  constructor(private readonly idleMs = IDLE_MS) {}

  /** Throws what the job throws, or `busy` if too many wait. */
  async run<Input, Output>(job: Job<Input, Output>, input: Input, blobs = noBlobs): Promise<Output> {
    this.#pool ??= new Piscina({
      filename: new URL(`worker${extension}`, import.meta.url).href,
      execArgv: threadFlags(),
      minThreads: 0,
      maxThreads: MAX_THREADS,
      idleTimeout: this.idleMs,
      atomics: 'disabled',
      recordTiming: false,
      closeTimeout: 2 ** 31 - 1,
    });
    if (this.#pool.queueSize >= MAX_WAITING_JOBS) throw busy('too many long operations are waiting');
    const { port1, port2: port } = new MessageChannel();
    serveBlobs(port1, blobs);
    try {
      return valueOf((await this.#pool.run({ call: callOf(job, input), port }, { transferList: [port] })) as Outcome);
    } finally {
      port1.close();
    }
  }

  /** Waits for running jobs: terminating a thread that is inside SQLite can abort the process. */
  async close(): Promise<void> {
    await this.#pool?.close();
  }
}
