import { invalidRequest } from '../errors.js';
import type { BlobReader } from '../store/store.js';

/** Bytes, whole or as a stream. Text is stored as UTF-8. */
export type Bytes = string | Uint8Array | ArrayBuffer | AsyncIterable<string | Uint8Array>;

const BLOCK_BYTES = 1024 ** 2;

async function* encoded(source: Iterable<unknown> | AsyncIterable<unknown>): AsyncGenerator<Uint8Array> {
  for await (const piece of source) {
    if (typeof piece !== 'string' && !(piece instanceof Uint8Array))
      throw invalidRequest('bytes', 'the stream must yield bytes');
    yield typeof piece === 'string' ? Buffer.from(piece) : piece;
  }
}

/** Throws `invalid_request` at once for anything that is not `Bytes`. */
export function piecesOf(bytes: Bytes): AsyncIterable<Uint8Array> {
  if (typeof bytes === 'string' || bytes instanceof Uint8Array) return encoded([bytes]);
  if (bytes instanceof ArrayBuffer) return encoded([new Uint8Array(bytes)]);
  if (!(bytes as Bytes | undefined)?.[Symbol.asyncIterator as never])
    throw invalidRequest('bytes', 'give text, bytes or a stream');
  return encoded(bytes);
}

/** A blob as it is stored, from `start` up to `end`. */
export async function* blocksOf(blob: BlobReader, start = 0, end = blob.size): AsyncGenerator<Buffer> {
  for (let at = start; at < end; at += BLOCK_BYTES) yield await blob.read(at, Math.min(BLOCK_BYTES, end - at));
}
