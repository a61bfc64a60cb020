// Work that can run in another thread. A job is found there by its module and the name that it is exported under,
// and its input and output cross by structured clone: a Buffer arrives as a Uint8Array.
import type { SecretKey } from '../crypto/secrets.js';
import { type Database, openEncrypted } from '../crypto/sqlcipher.js';
import type { BlobReader } from '../store/store.js';
import { quotaExceeded, usedBytes } from './quota.js';

/** A job's way to the store's blobs. One that it writes stays only if the catalog names it when the box's lock ends. */
export interface JobBlobs {
  open(id: string): Promise<BlobReader | undefined>;
  /** Returns the blob's size. */
  write(id: string, bytes: AsyncIterable<Uint8Array>): Promise<number>;
}

export interface JobName {
  module: string;
  name: string;
}

export interface Job<Input, Output> extends JobName {
  run(input: Input, blobs: JobBlobs): Output | Promise<Output>;
}

/** A job on a box, which is open and inside a transaction while it runs. */
export interface BoxJob<Input, Output> extends JobName {
  runOn(db: Database, input: Input, blobs: JobBlobs, key: SecretKey): Output | Promise<Output>;
}

/** Use as `export const name = defineJob(import.meta.url, 'name', run)`. */
export function defineJob<Input, Output>(
  module: string,
  name: string,
  run: Job<Input, Output>['run'],
): Job<Input, Output> {
  return { module, name, run };
}

/** Use as `export const name = defineBoxJob(import.meta.url, 'name', runOn)`. */
export function defineBoxJob<Input, Output>(
  module: string,
  name: string,
  runOn: BoxJob<Input, Output>['runOn'],
): BoxJob<Input, Output> {
  return { module, name, runOn };
}

/** A job and its input, in a form that can be sent. */
export interface JobCall extends JobName {
  input: unknown;
}

export function callOf({ module, name }: JobName, input: unknown): JobCall {
  return { module, name, input };
}

export async function loadJob<Found>({ module, name }: JobName): Promise<Found> {
  return ((await import(module)) as Record<string, Found>)[name] as Found;
}

export async function runOnBox(db: Database, key: SecretKey, call: JobCall, blobs: JobBlobs): Promise<unknown> {
  return (await loadJob<BoxJob<unknown, unknown>>(call)).runOn(db, call.input, blobs, key);
}

interface BoxRun {
  path: string;
  key: SecretKey;
  call: JobCall;
  /** How much the box may grow. Undefined rolls everything back. */
  room: number | undefined;
}

export const openAndRun = defineJob(import.meta.url, 'openAndRun', async ({ path, key, call, room }: BoxRun, blobs) => {
  const db = openEncrypted(path, key);
  try {
    db.exec('BEGIN');
    const before = usedBytes(db);
    const output = await runOnBox(db, key, call, blobs);
    const size = usedBytes(db);
    if (room !== undefined) {
      if (size - before > Math.max(room, 0)) throw quotaExceeded();
      db.exec('COMMIT');
    }
    return { output, size };
  } finally {
    db.close();
  }
});
