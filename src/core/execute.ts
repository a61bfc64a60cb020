// Running a command's SQL and recording what it did, in the same way on the event loop and in a thread.
import { type FileOrder, transactOnFile } from '../engine/closed-file.js';
import { defineJob, type JobBlobs, noBlobs } from '../engine/jobs.js';
import type { ClaimBytes } from '../engine/locked-box.js';
import type { Database } from '../sqlite/addon.js';
import { inSavepoint, rolledBack } from '../sqlite/statements.js';
import { type Command, commands, type Context, type Writing } from './command.js';
import { hiding } from './prefixes.js';
import { type Recorder, recorderOf, type Step } from './record.js';

export interface Done {
  result: unknown;
  /** What a read has revealed that is new to its caller, for `recordReads`. */
  unrecorded: Step[];
}

/** A command and its input, as they cross to a thread. */
export interface Order extends Pick<Command, 'module' | 'name'> {
  input: unknown;
  context: Context;
}

type View = Writing & Recorder;

export function viewOf(
  db: Database,
  context: Context,
  isWrite: boolean,
  claim: ClaimBytes = () => {},
  blobs = noBlobs,
): View {
  return Object.assign(recorderOf(db, context, isWrite), context, { db: hiding(db, context.prefixes), claim, blobs });
}

/** A write needs an open transaction, and leaves nothing in it if it throws. */
export function execute(box: View, command: Command, input: unknown): Done | 'thread' {
  if (typeof command.isLarge === 'function' && command.isLarge(box, input)) return 'thread';
  if (!command.write) return { result: command.read?.(box, input), unrecorded: box.unrecorded() };
  return (command.isDryRun?.(input) ? rolledBack : inSavepoint)(box.db, () => {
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
  const box = viewOf(db, context, write !== undefined, undefined, blobs);
  const result = await (write ?? read)?.(box, input);
  if (write) box.store();
  return { result, unrecorded: write ? [] : box.unrecorded() };
}

export const executeOnFile = defineJob(import.meta.url, 'executeOnFile', (order: Order & FileOrder, blobs) =>
  transactOnFile(order, (db) => executeOrder(db, order, blobs)),
);
