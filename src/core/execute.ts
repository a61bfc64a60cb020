// Running a command's SQL and recording what it did, in the same way on the event loop and in a thread.
import { defineJob, type JobBlobs, noBlobs } from '../engine/jobs.js';
import type { ClaimBytes } from '../engine/locked-box.js';
import { quotaExceeded, usedBytes } from '../engine/quota.js';
import type { Database } from '../sqlite/addon.js';
import { inSavepoint, rolledBack } from '../sqlite/statements.js';
import { type Command, commands, type Context, type Writing } from './command.js';
import type { SecretKey } from './crypto/secrets.js';
import { openEncrypted } from './crypto/sqlcipher.js';
import { type Recorder, recorderOf } from './record.js';

export interface Done {
  result: unknown;
  /** What a read has revealed that is new to its caller, for `recordReads`. */
  unrecorded: string[];
}

/** A command and its input, as they cross to a thread. */
export interface Order extends Pick<Command, 'module' | 'name'> {
  input: unknown;
  context: Context;
}

export function viewOf(
  db: Database,
  context: Context,
  claim: ClaimBytes = () => {},
  blobs = noBlobs,
): Writing & Recorder {
  return Object.assign(recorderOf(db, context), context, { db, claim, blobs });
}

/** A write needs an open transaction, and leaves nothing in it if it throws. */
export function execute(box: Writing & Recorder, command: Command, input: unknown): Done {
  const { db } = box;
  if (!command.write) return { result: command.read?.(box, input), unrecorded: box.unrecorded() };
  return (command.isDryRun?.(input) ? rolledBack : inSavepoint)(db, () => {
    const result = command.write?.(box, input);
    box.store();
    return { result, unrecorded: [] };
  });
}

/** In a thread, inside a transaction that is thrown away if this throws. */
export async function executeOrder(
  db: Database,
  { module, name, input, context }: Order,
  blobs: JobBlobs,
): Promise<Done> {
  await import(`${module}`);
  const { read, write } = commands.get(name) as Command;
  const box = viewOf(db, context, undefined, blobs);
  const result = await (write ?? read)?.(box, input);
  if (write) box.store();
  return { result, unrecorded: write ? [] : box.unrecorded() };
}

/** `room` is how much the box may grow. Without it, everything is rolled back. */
export const executeOnFile = defineJob(
  import.meta.url,
  'executeOnFile',
  async ({ path, key, room, ...order }: Order & { path: string; key: SecretKey; room: number | undefined }, blobs) => {
    const db = openEncrypted(path, key);
    try {
      db.exec('BEGIN');
      const before = usedBytes(db);
      const done = await executeOrder(db, order, blobs);
      if (room !== undefined && usedBytes(db) - before > Math.max(room, 0)) throw quotaExceeded();
      if (room !== undefined) db.exec('COMMIT');
      return done;
    } finally {
      db.close();
    }
  },
);
