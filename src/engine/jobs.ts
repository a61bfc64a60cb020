// Work that can run in another thread. A job is found there by its module and the name that it is exported under,
// and its input and output cross by structured clone: a Buffer arrives as a Uint8Array.
import type { BlobReader } from '../store/store.js';

/** A job's way to the store's blobs. One that it writes stays only if the catalog names it when the box's lock ends. */
export interface JobBlobs {
  open(id: string): Promise<BlobReader | undefined>;
  /** Returns the blob's size. The options are those of the store's `writeBlob`. */
  write(id: string, bytes: AsyncIterable<Uint8Array>, options?: { temporary: boolean }): Promise<number>;
}

export interface JobName {
  module: string;
  name: string;
}

export interface Job<Input, Output> extends JobName {
  run(input: Input, blobs: JobBlobs): Output | Promise<Output>;
}

/** Use as `export const name = defineJob(import.meta.url, 'name', run)`. */
export function defineJob<Input, Output>(
  module: string,
  name: string,
  run: Job<Input, Output>['run'],
): Job<Input, Output> {
  return { module, name, run };
}

/** A job and its input, in a form that can be sent. */
export interface JobCall extends JobName {
  input: unknown;
}

export async function loadJob<Found>({ module, name }: JobName): Promise<Found> {
  return ((await import(module)) as Record<string, Found>)[name] as Found;
}

export const noBlobs: JobBlobs = {
  open: () => Promise.reject(new Error('this job was given no blobs')),
  write: () => Promise.reject(new Error('this job was given no blobs')),
};
