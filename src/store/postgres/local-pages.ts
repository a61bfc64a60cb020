// Finding and moving the pages of a SQLCipher file on this machine, without its key. A page's number starts at 1.
import { createHash } from 'node:crypto';
import { closeSync, openSync, readSync, rmSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { setImmediate } from 'node:timers/promises';
import { PAGE_BYTES } from '../../sqlite/pragmas.js';

/** How many pages are handled between two turns of the event loop, and sent in one statement. */
export const PAGES_PER_BATCH = 256;

// SQLite's write-ahead log, as https://sqlite.org/fileformat2.html gives it. Only the pages in it are encrypted.
const LOG_HEADER_BYTES = 32;
const FRAME_HEADER_BYTES = 24;
const FRAME_BYTES = FRAME_HEADER_BYTES + PAGE_BYTES;
/** With its lowest bit set, the checksums read big-endian words. */
const LOG_MAGIC = 0x377f0682;

export function sizeOf(path: string): number | undefined {
  return statSync(path, { throwIfNoEntry: false })?.size;
}

/** The numbers of the pages that a file of `size` bytes has and one of `formerSize` bytes lacks. */
export function pagesUpTo(size: number, formerSize = 0): number[] {
  const kept = Math.floor(formerSize / PAGE_BYTES);
  return Array.from({ length: Math.max(0, Math.ceil(size / PAGE_BYTES) - kept) }, (_, index) => kept + index + 1);
}

/** Of `changed` and the pages by which the file grew, those that it still has, in order. */
export function pagesToMove(changed: Iterable<number>, formerSize: number, size: number): number[] {
  const numbers = new Set([...changed, ...pagesUpTo(size, formerSize)]);
  return [...numbers].filter((number) => (number - 1) * PAGE_BYTES < size).sort((a, b) => a - b);
}

/** These pages, end to end. Only a damaged file's last page is short. */
export function readPages(path: string, numbers: readonly number[]): Buffer {
  const bytes = Buffer.allocUnsafe(numbers.length * PAGE_BYTES);
  const file = openSync(path, 'r');
  try {
    let length = 0;
    for (const number of numbers) length += readSync(file, bytes, length, PAGE_BYTES, (number - 1) * PAGE_BYTES);
    return bytes.subarray(0, length);
  } finally {
    closeSync(file);
  }
}

/** A hash of each page, in order. A job in a thread leaves no log, so its changes are found by comparing these. */
export async function hashPages(path: string): Promise<string[]> {
  const hashes: string[] = [];
  const block = Buffer.allocUnsafe(PAGES_PER_BATCH * PAGE_BYTES);
  const file = await open(path, 'r');
  try {
    for (let length; (length = (await file.read(block, 0, block.length)).bytesRead) > 0;) {
      for (let at = 0; at < length; at += PAGE_BYTES) {
        const page = block.subarray(at, Math.min(at + PAGE_BYTES, length));
        hashes.push(createHash('sha256').update(page).digest('binary'));
      }
    }
    return hashes;
  } finally {
    await file.close();
  }
}

type Checksum = [number, number];

function checksumOf(bytes: Buffer, [first, second]: Checksum, isLittleEndian: boolean): Checksum {
  const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let at = 0; at < bytes.length; at += 8) {
    first = (first + words.getUint32(at, isLittleEndian) + second) >>> 0;
    second = (second + words.getUint32(at + 4, isLittleEndian) + first) >>> 0;
  }
  return [first, second];
}

function standsAt(bytes: Buffer, at: number, [first, second]: Checksum): boolean {
  return bytes.readUInt32BE(at) === first && bytes.readUInt32BE(at + 4) === second;
}

export interface Committed {
  /** Where in the log the last committed copy of each page starts. */
  offsets: Map<number, number>;
  /** The file's size after the last commit. */
  size: number;
  /** It changes whenever SQLite begins the log anew. */
  salt: string;
}

/** What a file's log has committed, if anything. Like SQLite, it stops at the first stale, torn or altered frame. */
export async function readLog(path: string): Promise<Committed | undefined> {
  if ((sizeOf(`${path}-wal`) ?? 0) < LOG_HEADER_BYTES) return undefined;
  const log = openSync(`${path}-wal`, 'r');
  try {
    const header = Buffer.alloc(LOG_HEADER_BYTES);
    readSync(log, header);
    const isLittleEndian = header.readUInt32BE(0) === LOG_MAGIC;
    let checksum = checksumOf(header.subarray(0, 24), [0, 0], isLittleEndian);
    if ((header.readUInt32BE(0) & ~1) !== LOG_MAGIC || !standsAt(header, 24, checksum)) return undefined;

    const frame = Buffer.allocUnsafe(FRAME_BYTES);
    const offsets = new Map<number, number>();
    const pending: [number, number][] = [];
    let size = 0;
    for (let count = 1; readSync(log, frame) === FRAME_BYTES; count++) {
      checksum = checksumOf(frame.subarray(0, 8), checksum, isLittleEndian);
      checksum = checksumOf(frame.subarray(FRAME_HEADER_BYTES), checksum, isLittleEndian);
      const hasSalt = frame.subarray(8, 16).equals(header.subarray(16, 24));
      if (!hasSalt || !standsAt(frame, 16, checksum) || frame.readUInt32BE(0) === 0) break;
      pending.push([frame.readUInt32BE(0), LOG_HEADER_BYTES + count * FRAME_BYTES - PAGE_BYTES]);
      if (frame.readUInt32BE(4) > 0) {
        size = frame.readUInt32BE(4) * PAGE_BYTES;
        for (const [number, offset] of pending.splice(0)) offsets.set(number, offset);
      }
      if (count % PAGES_PER_BATCH === 0) await setImmediate();
    }
    return size > 0 ? { offsets, size, salt: header.toString('hex', 16, 24) } : undefined;
  } finally {
    closeSync(log);
  }
}

/** Checkpoints a closed file: moves what its log has committed into it, and removes the log. */
export async function applyLog(path: string): Promise<void> {
  // An empty file is a damaged one, and its log alone is no database.
  const committed = sizeOf(path) ? await readLog(path) : undefined;
  if (committed) {
    const log = await open(`${path}-wal`, 'r');
    try {
      const page = Buffer.allocUnsafe(PAGE_BYTES);
      await writePages(path, committed.size, async (write) => {
        for (const [number, offset] of committed.offsets) {
          await log.read(page, 0, PAGE_BYTES, offset);
          await write(number, page);
        }
      });
    } finally {
      await log.close();
    }
  }
  rmSync(`${path}-wal`, { force: true });
}

/** Lets `fill` write runs of pages into a closed file, which then has `size` bytes. */
export async function writePages(
  path: string,
  size: number,
  fill: (write: (firstNumber: number, bytes: Buffer) => Promise<void>) => Promise<void>,
): Promise<void> {
  const file = await open(path, sizeOf(path) === undefined ? 'wx' : 'r+', 0o600);
  try {
    await fill(async (firstNumber, bytes) => {
      // On a disk that is filling up, a write is short before one fails.
      for (let done = 0; done < bytes.length;) {
        const position = (firstNumber - 1) * PAGE_BYTES + done;
        done += (await file.write(bytes, done, bytes.length - done, position)).bytesWritten;
      }
    });
    await file.truncate(size);
  } finally {
    await file.close();
  }
}
