// Room that is set aside while the disk has some. When it fills up, this is what lets people end access, log in and delete.
import { randomBytes } from 'node:crypto';
import { appendFileSync, statfsSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';

const MIB = 1024 ** 2;
/** With less than this free, a disk counts as full. It is enough for any one commit that stores no new value. */
const LOW_BYTES = MIB;
/** A user's disk quota does not show in the free room. Refilling then fails, and is not tried again for this long. */
const RETRY_MS = 5000;

export function freeBytesIn(directory: string): number {
  const { bavail, bsize, blocks } = statfsSync(directory);
  // Some network and virtual file systems report no size at all.
  return blocks > 0 ? bavail * bsize : Infinity;
}

/** The reserve of one file system: a file that holds nothing of use. */
class ReserveFile {
  readonly #path: string;
  readonly #wanted: number;
  #size: number;
  #failedAt = -Infinity;
  #lastFree = { at: -Infinity, size: 0, bytes: 0 };

  constructor(
    private readonly directory: string,
    maxBytes: number,
  ) {
    const { blocks, bsize } = statfsSync(directory);
    this.#path = join(directory, 'keyloft.reserve');
    this.#wanted = Math.min(maxBytes, Math.floor((blocks * bsize) / 8));
    this.#size = this.#measure();
    if (this.#size > this.#wanted) this.#shrinkTo(this.#wanted);
  }

  /** Gives up half of what is left, so that another program which fills the disk does not take all of it at once. */
  spend(): void {
    if (this.#size > 0) this.#shrinkTo(this.#size > LOW_BYTES ? Math.floor(this.#size / 2) : 0);
  }

  spendIfFull(): void {
    if (this.#size > 0 && this.#free() < LOW_BYTES) this.spend();
  }

  /** Makes the reserve whole if it can. False while it is not, or the disk is full beside it. */
  refill(): boolean {
    const lacking = this.#wanted - this.#size;
    if (this.#wanted === 0) return true;
    if (this.#free() < lacking + LOW_BYTES) return false;
    if (lacking === 0) return true;
    if (performance.now() - this.#failedAt < RETRY_MS) return false;
    try {
      // Random, since a file system that compresses would give zeros no room.
      const block = randomBytes(MIB);
      for (let left = lacking; left > 0; left -= MIB)
        appendFileSync(this.#path, block.subarray(0, left), { mode: 0o600 });
      this.#size = this.#wanted;
    } catch {
      this.#failedAt = performance.now();
      this.#shrinkTo(this.#size);
    }
    return this.#size === this.#wanted;
  }

  /** The free bytes, cached for a millisecond, since each write asks twice and many writes come at once. */
  #free(): number {
    const now = performance.now();
    if (now - this.#lastFree.at < 1 && this.#lastFree.size === this.#size) return this.#lastFree.bytes;
    let bytes = Infinity;
    try {
      bytes = freeBytesIn(this.directory);
    } catch {
      // A session directory on volatile storage may have been wiped.
    }
    this.#lastFree = { at: now, size: this.#size, bytes };
    return bytes;
  }

  #measure(): number {
    return statSync(this.#path, { throwIfNoEntry: false })?.size ?? 0;
  }

  #shrinkTo(size: number): void {
    try {
      truncateSync(this.#path, size);
      this.#size = size;
    } catch {
      this.#size = this.#measure();
    }
  }
}

/** A reserve on each file system that these directories are on. */
export class Reserve {
  readonly #files: ReserveFile[];

  constructor(directories: readonly string[], bytes: number) {
    const byDevice = new Map(directories.toReversed().map((directory) => [statSync(directory).dev, directory]));
    this.#files = [...byDevice.values()].map((directory) => new ReserveFile(directory, bytes));
  }

  /** For when a write has failed for lack of room. */
  spend(): void {
    for (const file of this.#files) file.spend();
  }

  /** For just before a write that must not fail for lack of room. */
  spendIfFull(): void {
    for (const file of this.#files) file.spendIfFull();
  }

  /** Whether there is room to store more. That is so only while the reserve is whole, and this refills it if it can. */
  hasRoom(): boolean {
    return this.#files.every((file) => file.refill());
  }
}
