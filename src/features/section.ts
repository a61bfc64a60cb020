import type { z } from 'zod';
import type { Writing } from '../core/command.js';
import type { Value } from '../core/fingerprints.js';
import type { Database } from '../sqlite/addon.js';

/** `conflict`: the box has something else under that name, and keeps it. */
export type Restored = 'restored' | 'unchanged' | 'conflict';

export type RestoreMode = 'merge' | 'replace';

/** One kind of record, as a backup carries it. These run in a worker, on an open box, inside one transaction. */
export interface Section<Row = unknown> {
  /** Its name in the backup and in a restore's counts. */
  name: string;
  /** A row is plain JSON, and a stored format: a later release must still read it. */
  rowSchema: z.ZodType<Row>;
  /** A section that has this is left out of a backup while it is empty. */
  isEmpty?(db: Database): boolean;
  /** Its rows are no data of the user's, so a restore's counts leave it out. */
  isUncounted?: boolean;
  /** Lazily, where there may be many. */
  dump(db: Database): Iterable<Row>;
  /** Before a `replace`: removes what the backup is to replace. Key material is never removed. */
  clear(db: Database): void;
  /** Never overwrites. Restoring the same row again is `unchanged`. */
  restore(box: Writing, row: Row, mode: RestoreMode): Restored;
  /** What whoever has this row knows. */
  secretsIn?(row: Row): Pick<Value, 'kind' | 'content'>[];
  /** How a conflict names the row. */
  nameOf(row: Row): string;
}
