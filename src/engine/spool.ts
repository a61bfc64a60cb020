// Bytes that wait between a client and a job: an upload that is to be imported, or an export that is to be sent.
// They wait in a blob that the catalog never names, under a key that exists only in memory. A slow client therefore
// holds neither memory nor a box's lock, and what a crash leaves behind is unreadable until the sweep takes it.
import { randomId, randomKey, type SecretKey } from '../core/crypto/secrets.js';
import { busy, tooLarge } from '../errors.js';
import { decryptChunks, encryptChunks } from '../formats/blob-chunks.js';
import type { BlobDraft, BlobReader } from '../store/store.js';
import { type Bytes, piecesOf } from './bytes.js';
import type { JobBlobs } from './jobs.js';
import type { Runtime } from './runtime.js';
import type { Share } from './share.js';

/** Up to this size, bytes stay in memory. That is no more than encrypting them would take. */
const MEMORY_BYTES = 64 * 1024;

/** Where the bytes wait. It can be sent to a job, or returned by one. */
export type Spool = { size: number; bytes: Uint8Array } | { size: number; blobId: string; key: SecretKey };

export interface SpoolLimit {
  /** How a refusal names the bytes, such as "an import". */
  what: string;
  maxBytes: number;
  /** The length, if it is known: too much is then refused before any of it is read. */
  announcedBytes?: number | undefined;
  memoryBytes?: number;
}

/** An open spool. It can be read any number of times until `close`. */
export interface SpoolReader {
  size: number;
  /** Bytes `start` up to `end`. */
  read(start?: number, end?: number): AsyncGenerator<Buffer>;
  close(): Promise<void>;
}

/**
 * Spools an upload to a box, and runs `work` once all of it has arrived. It is gone when `work` ends. Throws `too_large`,
 * or `quota_exceeded` if the tenant has more than twice an account's quota on its way in. A file can be larger than what it
 * comes to in a box, so the quota itself would be too little.
 */
export function withUpload<Result>(
  { runtime: { store, uploads, config }, share }: { runtime: Runtime; share: Share },
  bytes: Bytes,
  limit: SpoolLimit,
  work: (upload: Spool) => Promise<Result>,
): Promise<Result> {
  const pieces = piecesOf(bytes);
  return share.withUpload(async () => {
    const counted = uploads.begin(`in transit for ${share.tenant}`, 2 * config.maxAccountBytes);
    let draft: BlobDraft | undefined;
    async function* measured(sealed: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
      for await (const piece of sealed) {
        counted.add(piece.length);
        yield piece;
      }
    }
    const write: JobBlobs['write'] = async (id, sealed, options) =>
      (draft = await store.writeBlob(id, measured(sealed), options)).size;
    try {
      return await work(await writeSpool({ write }, share.upload(pieces), limit));
    } finally {
      await draft?.release();
      counted.end(false);
    }
  });
}

/**
 * Gives what `make` opens, for a client to download: a spool, or anything else that is read and then closed. It waits
 * for one of the tenant's few places for that, and keeps the place until it is closed.
 */
export async function asDownload<Reader extends Omit<SpoolReader, 'size'>>(
  { runtime: { limits }, share }: { runtime: Runtime; share: Share },
  make: () => Promise<Reader>,
): Promise<Reader> {
  let leave: (() => void) | undefined = await limits.exports.enter(share);
  const leaveOnce = (): void => {
    leave?.();
    leave = undefined;
  };
  const reader = await make().catch((error: unknown) => {
    leaveOnce();
    throw error;
  });
  return {
    ...reader,
    read: (start?: number, end?: number) => share.download(reader.read(start, end)),
    close: () => reader.close().finally(leaveOnce),
  };
}

/** How much of an export may stay in memory. On a full disk that is more, so that people can still take their data out. */
export function memoryBytesOf({ store }: Runtime): number {
  try {
    store.checkRoom();
    return MEMORY_BYTES;
  } catch {
    return 32 * 1024 ** 2;
  }
}

/**
 * Spools bytes. Throws `too_large`. The blobs of a job are removed when its box's lock ends, so whoever ran the job
 * opens its spool before that, and may then read it at leisure.
 */
export async function writeSpool(
  blobs: Pick<JobBlobs, 'write'>,
  source: AsyncIterable<Uint8Array>,
  { what, maxBytes, announcedBytes = 0, memoryBytes = MEMORY_BYTES }: SpoolLimit,
): Promise<Spool> {
  if (announcedBytes > maxBytes) throw tooLarge(what, maxBytes);
  let size = 0;
  async function* measured(): AsyncGenerator<Uint8Array> {
    for await (const piece of source) {
      if ((size += piece.length) > maxBytes) throw tooLarge(what, maxBytes);
      yield piece;
    }
  }
  const pieces = measured();
  const first: Uint8Array[] = [];
  while (size <= memoryBytes) {
    const { done, value } = await pieces.next();
    if (done) return { size, bytes: Buffer.concat(first) };
    // The source may use its buffer again once it is asked for the next piece.
    first.push(size <= memoryBytes ? Buffer.from(value) : value);
  }
  async function* whole(): AsyncGenerator<Uint8Array> {
    yield* first.splice(0);
    yield* pieces;
  }
  const [blobId, key] = [randomId(), randomKey()];
  try {
    await blobs.write(blobId, encryptChunks(key, whole()), { temporary: true });
  } finally {
    await pieces.return(undefined);
  }
  return { size, blobId, key };
}

/** `open` is a job's `blobs.open`, or the store's `openBlob`. */
export async function openSpool(
  spool: Spool,
  open: (id: string) => Promise<BlobReader | undefined>,
): Promise<SpoolReader> {
  const { size } = spool;
  if ('bytes' in spool) {
    return {
      size,
      async *read(start, end) {
        yield Buffer.from(spool.bytes.subarray(start, end));
      },
      close: async () => {},
    };
  }
  const blob = await open(spool.blobId);
  if (!blob) throw busy('the store lost a file that was in transit');
  return { size, read: (start, end) => decryptChunks(spool.key, blob, size, start, end), close: () => blob.close() };
}
