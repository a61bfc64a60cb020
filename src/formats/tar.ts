// Tar as a stream of entries, holding no more than a piece of one in memory.
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import tar from 'tar-stream';
import { KeyloftError } from '../errors.js';

export interface TarEntry {
  name: string;
  size: number;
  /** Good only until the next entry is asked for. */
  bytes: Iterable<Uint8Array> | AsyncIterable<Uint8Array>;
}

export function jsonEntry(name: string, json: string): TarEntry {
  const bytes = Buffer.from(json);
  return { name, size: bytes.length, bytes: [bytes] };
}

/** Throws what `entries` throws. Stopping early ends `entries` too, before it returns. */
export async function* packTar(entries: AsyncIterable<TarEntry>, mtime: Date): AsyncGenerator<Uint8Array> {
  const pack = tar.pack();
  let failure: unknown;
  async function* noting(bytes: TarEntry['bytes']): AsyncGenerator<Uint8Array> {
    try {
      yield* bytes;
    } catch (error) {
      throw (failure = error);
    }
  }
  async function fill(): Promise<void> {
    for await (const { name, size, bytes } of entries) {
      await pipeline(noting(bytes), pack.entry({ name, size, mtime, mode: 0o600 }));
    }
    pack.finalize();
  }
  const filling = fill().catch((error: Error) => pack.destroy((failure ??= error) as Error));
  try {
    yield* pack as AsyncIterable<Uint8Array>;
  } catch (error) {
    throw failure ?? error;
  } finally {
    pack.destroy();
    await filling;
  }
}

/** The regular files of a tar. Reads `source` to its very end. Throws what that throws, or `invalid_file`. */
export async function* unpackTar(source: AsyncIterable<Uint8Array>): AsyncGenerator<TarEntry> {
  const extract = tar.extract();
  const input = Readable.from(source, { highWaterMark: 2 });
  let failure: unknown;
  input.on('error', (error) => extract.destroy((failure = error))).pipe(extract);
  const explain = (): unknown =>
    failure ?? new KeyloftError('invalid_file', 'this is not a whole tar; it is cut short or altered');
  async function* bytesOf(entry: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    try {
      yield* entry;
    } catch {
      throw explain();
    }
  }
  try {
    for await (const entry of extract) {
      const { name, size = 0, type } = entry.header;
      const bytes = bytesOf(entry as AsyncIterable<Uint8Array>);
      if (type === 'file') yield { name: name.replace(/^\.\//, ''), size, bytes };
      for await (const unread of bytes) void unread;
    }
  } catch {
    throw explain();
  } finally {
    input.destroy();
  }
}

/** Parses an entry. Throws `invalid_file`, or `too_large` before reading it. */
export async function jsonOf({ name, size, bytes }: TarEntry, maxBytes: number): Promise<unknown> {
  if (size > maxBytes)
    throw new KeyloftError('too_large', `${name} in this archive passes the limit of ${maxBytes} bytes`);
  const pieces: Uint8Array[] = [];
  for await (const piece of bytes) pieces.push(piece);
  try {
    return JSON.parse(Buffer.concat(pieces).toString());
  } catch {
    throw new KeyloftError('invalid_file', `${name} in this archive is not JSON; it was altered`);
  }
}
