// The line between a job in a worker and the store, which stays on the main thread.
import type { MessagePort } from 'node:worker_threads';
import { createBirpc } from 'birpc';
import { type ErrorCode, type ErrorDetails, explained, KeyloftError, systemCodeOf } from '../errors.js';
import type { BlobReader } from '../store/store.js';
import type { JobBlobs } from './jobs.js';

/** How a call ended. Structured clone would drop an error's class and code. */
export type Outcome =
  | { value: unknown }
  | { refusal: { code: ErrorCode; message: string; details: ErrorDetails } }
  | { error: unknown; code: string };

export async function outcomeOf(work: () => unknown): Promise<Outcome> {
  try {
    return { value: await work() };
  } catch (thrown) {
    const error = explained(thrown);
    if (!(error instanceof KeyloftError)) return { error, code: systemCodeOf(error) };
    return { refusal: { code: error.code, message: error.message, details: error.details } };
  }
}

export function valueOf<Value>(outcome: Outcome): Value {
  if ('value' in outcome) return outcome.value as Value;
  if ('refusal' in outcome)
    throw new KeyloftError(outcome.refusal.code, outcome.refusal.message, outcome.refusal.details);
  throw Object.assign(outcome.error instanceof Error ? outcome.error : new Error('a job failed'), {
    code: outcome.code,
  });
}

type Call = <Value>(method: string, ...args: unknown[]) => Promise<Value>;

/** Answers calls from the other end with `methods`, and returns the way to call that end. */
function connect(port: MessagePort, methods: Record<string, (...args: never[]) => unknown>): Call {
  const other = createBirpc<Record<string, (...args: unknown[]) => Outcome>, typeof methods>(methods, {
    post: (message) => port.postMessage(message),
    on: (listener) => void port.on('message', listener),
    resolver:
      (_name, method) =>
      (...args) =>
        outcomeOf(() => method(...args)),
    // Writing a blob takes as long as its job does.
    timeout: -1,
  });
  port.on('close', () => other.$close());
  return async (method, ...args) => valueOf(await other.$call(method, ...args));
}

/** The main thread's end. Closing the port closes what the job left open. */
export function serveBlobs(port: MessagePort, blobs: JobBlobs): void {
  const readers = new Map<number, BlobReader>();
  async function* pull(handle: number): AsyncGenerator<Uint8Array> {
    for (let piece; (piece = await call<Uint8Array | undefined>('next', handle));) yield piece;
  }
  const close = async (handle: number): Promise<void> => {
    const reader = readers.get(handle);
    readers.delete(handle);
    await reader?.close();
  };
  const call = connect(port, {
    async open(handle: number, id: string) {
      const reader = await blobs.open(id);
      if (reader) readers.set(handle, reader);
      return reader?.size;
    },
    read: (handle: number, position: number, length: number) => readers.get(handle)?.read(position, length),
    close,
    write: (handle: number, id: string, options?: { temporary: boolean }) => blobs.write(id, pull(handle), options),
  });
  port.on('close', () => void Promise.allSettled([...readers.keys()].map(close)));
}

/** The worker's end. */
export function remoteBlobs(port: MessagePort): JobBlobs {
  const sources = new Map<number, AsyncIterator<Uint8Array>>();
  const call = connect(port, { next: async (handle: number) => (await sources.get(handle)?.next())?.value });
  let lastHandle = 0;
  return {
    async open(id) {
      const handle = ++lastHandle;
      const size = await call<number | undefined>('open', handle, id);
      if (size === undefined) return undefined;
      return {
        size,
        async read(position, length) {
          const bytes = await call<Uint8Array>('read', handle, position, length);
          return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
        },
        close: () => call('close', handle),
      };
    },
    async write(id, bytes, options) {
      const handle = ++lastHandle;
      const source = bytes[Symbol.asyncIterator]();
      sources.set(handle, source);
      try {
        return await call<number>('write', handle, id, options);
      } finally {
        sources.delete(handle);
        await source.return?.();
      }
    },
  };
}
