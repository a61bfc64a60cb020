// What each worker thread runs.
import { getPriority, setPriority } from 'node:os';
import type { MessagePort } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { type Outcome, outcomeOf, remoteBlobs } from './job-channel.js';
import { type Job, type JobCall, loadJob } from './jobs.js';

// On Linux a priority belongs to the thread, so requests go first. Elsewhere it would slow the whole process.
if (process.platform === 'linux') setPriority(Math.max(getPriority(), Piscina.workerData as number));

export default function work({ call, port }: { call: JobCall; port: MessagePort }): Promise<Outcome> {
  return outcomeOf(async () => (await loadJob<Job<unknown, unknown>>(call)).run(call.input, remoteBlobs(port)));
}
