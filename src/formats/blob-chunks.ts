// A file's blob: the STREAM construction as age uses it, with AES-256-GCM under a key that encrypts nothing else.
import { damaged } from '../errors.js';
import { decryptGcm, encryptGcm, NONCE_BYTES, TAG_BYTES } from './gcm.js';
import type { SecretKey } from '../core/crypto/secrets.js';

const CHUNK_BYTES = 64 * 1024;
const SEALED_CHUNK_BYTES = CHUNK_BYTES + TAG_BYTES;
/** Chunks move to and from the store a mebibyte at a time. */
const CHUNKS_PER_BLOCK = 16;

/** An 11-byte big-endian counter, then a byte that marks the last chunk, so that a cut blob is noticed. */
function nonceOf(index: number, last: boolean): Buffer {
  const nonce = Buffer.alloc(NONCE_BYTES);
  nonce.writeUIntBE(index, 5, 6);
  nonce[11] = last ? 1 : 0;
  return nonce;
}

/** An empty file is one empty chunk. */
function chunkCountOf(size: number): number {
  return Math.max(1, Math.ceil(size / CHUNK_BYTES));
}

export function sealedSizeOf(size: number): number {
  return size + chunkCountOf(size) * TAG_BYTES;
}

export async function* encryptChunks(key: SecretKey, source: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
  const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  let filled = 0;
  let index = 0;
  let block: Buffer[] = [];
  for await (const piece of source) {
    for (let offset = 0; offset < piece.length;) {
      // A full chunk waits for the next byte, which shows that it is not the last.
      if (filled === CHUNK_BYTES) {
        block.push(...encryptGcm(key, nonceOf(index++, false), chunk));
        filled = 0;
        if (index % CHUNKS_PER_BLOCK === 0) {
          yield Buffer.concat(block);
          block = [];
        }
      }
      const part = piece.subarray(offset, offset + CHUNK_BYTES - filled);
      chunk.set(part, filled);
      filled += part.length;
      offset += part.length;
    }
  }
  yield Buffer.concat([...block, ...encryptGcm(key, nonceOf(index, true), chunk.subarray(0, filled))]);
}

export interface SealedBytes {
  readonly size: number;
  /** The buffer is the caller's to overwrite. */
  read(position: number, length: number): Promise<Buffer>;
}

/**
 * Yields bytes `start` up to `end` of a file of `size` bytes. Each block is authenticated whole before any of it is
 * yielded. Throws `data_damaged` for a blob that is altered, cut or extended.
 */
export async function* decryptChunks(
  key: SecretKey,
  blob: SealedBytes,
  size: number,
  start = 0,
  end = size,
): AsyncGenerator<Buffer> {
  if (blob.size !== sealedSizeOf(size)) throw damaged("a file's blob has the wrong length");
  const lastIndex = chunkCountOf(size) - 1;
  const endIndex = chunkCountOf(end);
  function readFrom(first: number): Promise<Buffer> | undefined {
    if (first >= endIndex) return undefined;
    const until = Math.min(Math.min(first + CHUNKS_PER_BLOCK, endIndex) * SEALED_CHUNK_BYTES, blob.size);
    const reading = blob.read(first * SEALED_CHUNK_BYTES, until - first * SEALED_CHUNK_BYTES);
    // A caller that stops early never awaits this read, so its failure must not be an unhandled rejection.
    reading.catch(() => {});
    return reading;
  }
  let first = Math.floor(start / CHUNK_BYTES);
  for (let reading = readFrom(first); reading; first += CHUNKS_PER_BLOCK) {
    const block = await reading;
    // The store reads the next block while this one is decrypted and sent.
    reading = readFrom(first + CHUNKS_PER_BLOCK);
    const count = Math.min(CHUNKS_PER_BLOCK, endIndex - first);
    // Each chunk's plaintext goes back into the block, so that the whole of it is sent in one write.
    let length = 0;
    for (let n = 0; n < count; n++) {
      const sealed = block.subarray(n * SEALED_CHUNK_BYTES, (n + 1) * SEALED_CHUNK_BYTES);
      const chunk = decryptGcm(key, nonceOf(first + n, first + n === lastIndex), sealed);
      if (!chunk) throw damaged("a file's blob failed its check");
      length += chunk.copy(block, length);
    }
    const offset = first * CHUNK_BYTES;
    yield block.subarray(Math.max(0, start - offset), Math.min(length, end - offset));
  }
}
