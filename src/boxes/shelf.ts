import type { OpenFile } from './open-file.js';

/** What this process keeps of a box between holds of its lock. */
export class Shelf {
  file: OpenFile | undefined;
  /** Whether its blobs have been held against the catalog since it was first opened, or since its last failure. */
  isReconciled = false;

  close(): void {
    const { file } = this;
    this.file = undefined;
    file?.close();
  }
}
