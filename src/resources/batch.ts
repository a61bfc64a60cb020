// Changes to items, any number of them in one transaction. A single write or delete is a batch of one.
import { z } from 'zod';
import { appendChanges } from '../boxes/audit-log.js';
import type { Box, Writing } from '../boxes/box.js';
import { defineBoxJob } from '../boxes/jobs.js';
import type { LockedBox } from '../boxes/locked-box.js';
import { scalar } from '../boxes/statements.js';
import type { Database } from '../crypto/sqlcipher.js';
import { hasCode, invalidRequest, KeyloftError, notFound, parse, unless } from '../errors.js';
import { type JsonLimits, stringifyJson } from '../formats/strict-json.js';
import { eraseItem, type Head, headOf, moveToTrash, storedJson, writeItem } from './item-rows.js';
import { forgetUnkept } from './marks.js';
import { nameSchema } from './shapes.js';
import { recordKnown, type Witness, witnessIn, witnessOf } from './sightings.js';
import { checkPrecondition, namesVersion, type Precondition, preconditionSchema } from './versions.js';

export const MAX_CHANGES = 1000;
/** A transaction that writes, compares or moves more than this is made in a worker. */
export const BRIEF_BYTES = 2 * 1024 ** 2;

const changeSchema = preconditionSchema
  .extend({
    put: nameSchema.optional().describe('The name to write `value` to'),
    value: z.unknown().optional(),
    delete: nameSchema.optional().describe('The name to erase or, with `trash`, to move to the trash'),
    trash: z.boolean().optional(),
  })
  .refine(
    (change) =>
      change.put === undefined
        ? change.delete !== undefined && change.value === undefined
        : change.delete === undefined && change.value !== undefined && change.trash === undefined,
    'give either {put, value} or {delete, trash?}',
  );
export const batchSchema = z.strictObject({
  // The length is checked first, so that a list that is far too long is refused at once.
  changes: z.preprocess(
    (changes: z.input<typeof changeSchema>[]) => (Array.isArray(changes) ? changes.slice(0, MAX_CHANGES + 1) : changes),
    z.array(changeSchema).max(MAX_CHANGES, `a batch has at most ${MAX_CHANGES} changes; split it`),
  ),
});
const resultSchema = z.object({
  name: z.string(),
  version: z.int().describe('The current one or, of what was deleted, the last'),
  action: z.enum(['added', 'updated', 'unchanged', 'trashed', 'deleted']),
});
export const batchResultsSchema = z.object({ results: z.array(resultSchema) });

export type Batch = z.input<typeof batchSchema>;
export type ChangeResult = z.infer<typeof resultSchema>;

/** With `json` it writes, and without it deletes. */
export interface Change extends Precondition {
  name: string;
  json?: string;
  trash?: boolean | undefined;
  /** Makes a version even if the value is the same. */
  isForced?: boolean;
  /** The writer has named the version that this replaces, in some other way than by a precondition. */
  isConditional?: boolean;
  /** Where the name stands, if this transaction has looked that up already. */
  head?: Head;
}

const AUDIT_ACTIONS = { added: 'item.put', updated: 'item.put', trashed: 'item.trash', deleted: 'item.delete' };

function changeRows(db: Database, writer: Witness, change: Change, dropped: string[]): ChangeResult {
  const { name, json, head = headOf(db, name), isConditional = namesVersion(change) } = change;
  const { live } = head;
  checkPrecondition(change, live);
  if (json === undefined) {
    const version = change.trash ? live : (live ?? head.trashed);
    if (!version) throw notFound('item');
    if (change.trash) moveToTrash(db, name, writer.now, writer.actor);
    else eraseItem(db, name, version, dropped);
    return { name, version, action: change.trash ? 'trashed' : 'deleted' };
  }
  if (live && !change.isForced && storedJson(db, 'items', name, live) === json) {
    recordKnown(db, writer, { kind: 'item', name, version: live, content: json });
    return { name, version: live, action: 'unchanged' };
  }
  const version = writeItem(db, writer, { name, json, head, isConditional }, dropped);
  return { name, version, action: live ? 'updated' : 'added' };
}

/** The same refusal, saying which entry of a batch it is about. */
function naming(index: number, name: string, error: unknown): unknown {
  if (!(error instanceof KeyloftError)) return error;
  const [path, message] = [`changes.${index}`, `${JSON.stringify(name)}: ${error.message}`];
  return new KeyloftError(error.code, `${path}, ${message}`, { errors: [{ path, message }] });
}

/** Inside a transaction, which must be undone if this throws. `isBatch` makes a refusal name its entry. */
export function applyChanges(db: Database, writer: Witness, changes: Change[], isBatch = false): ChangeResult[] {
  const dropped: string[] = [];
  const results = changes.map((change, index) => {
    try {
      return changeRows(db, writer, change, dropped);
    } catch (error) {
      throw isBatch ? naming(index, change.name, error) : error;
    }
  });
  forgetUnkept(db, dropped);
  const entries = results.flatMap(({ name, action }) =>
    action === 'unchanged' ? [] : { action: AUDIT_ACTIONS[action], target: name },
  );
  appendChanges(db, writer.now, writer.actor, entries);
  return results;
}

/** Writes or deletes one item, whichever protocol asks for it. */
export function applyChange(writing: Writing, change: Change): ChangeResult {
  const { db, claim } = writing;
  const head = change.head ?? headOf(db, change.name);
  checkPrecondition(change, head.live);
  if (change.json !== undefined) claim(Buffer.byteLength(change.json));
  return applyChanges(db, witnessOf(writing), [{ ...change, head }])[0] as ChangeResult;
}

/** Counts what these changes have stored against the quota. Whoever only deletes is never refused. */
export function claimFor(changes: Change[], results: ChangeResult[], claim: (bytes: number) => void): void {
  const stored = changes.filter(({ json }, index) => json !== undefined && results[index]?.action !== 'unchanged');
  if (stored.length > 0) claim(stored.reduce((sum, { json = '' }) => sum + Buffer.byteLength(json), 0));
}

/** Whether these changes are little enough for the event loop, with the stored values that they may move. */
export function areBrief(db: Database, changes: Change[]): boolean {
  if (changes.length > MAX_CHANGES) return false;
  const bytesIn = (table: string): string =>
    `(SELECT total(octet_length(${table}.value)) FROM json_each(@names) AS named CROSS JOIN ${table} ON name = named.value)`;
  const names = JSON.stringify(changes.map(({ name }) => name));
  const stored = scalar(db, `SELECT ${bytesIn('items')} + ${bytesIn('trash')}`, { names });
  return changes.reduce((sum, { json = '' }) => sum + json.length, stored) <= BRIEF_BYTES;
}

export const batchJob = defineBoxJob(import.meta.url, 'batchJob', (db, order: { writer: Witness; changes: Change[] }) =>
  applyChanges(db, order.writer, order.changes, true),
);

function changesOf(batch: Batch, limits: JsonLimits): Change[] {
  const indexes = new Map<string, number>();
  return parse(batchSchema, batch).changes.map(({ put, delete: deleted, value, ...terms }, index) => {
    const name = (put ?? deleted) as string;
    if (indexes.has(name))
      throw invalidRequest(
        `changes.${index}`,
        `changes.${indexes.get(name)} has ${JSON.stringify(name)} too; keep one`,
      );
    indexes.set(name, index);
    try {
      return put === undefined ? { name, ...terms } : { name, json: stringifyJson(value, limits), ...terms };
    } catch (error) {
      throw naming(index, name, error);
    }
  });
}

/** Erased values are overwritten, by way of the log, so for a moment a delete needs as much room as it frees. */
async function deleteOnReserve(box: LockedBox, writer: Witness, changes: Change[]): Promise<ChangeResult[]> {
  const attempt = (): Promise<ChangeResult[] | undefined> =>
    box.write(({ db }) => applyChanges(db, writer, changes, true)).catch(unless('storage_full'));
  // The store gives up more of its reserve after a write has failed.
  const results = (await attempt()) ?? (await attempt());
  if (results) return results;
  // Closing the box gives back the room that its log has taken, which others need in order to end access.
  await box.forgetCopy();
  throw new KeyloftError('storage_full', "the server's disk is too full to delete so much at once; split the batch");
}

export async function runBatch(box: Box, limits: JsonLimits, batch: Batch): Promise<{ results: ChangeResult[] }> {
  const changes = changesOf(batch, limits);
  const brief = await box.write('writer', (writing) => {
    if (!areBrief(writing.db, changes)) return undefined;
    const results = applyChanges(writing.db, witnessOf(writing), changes, true);
    claimFor(changes, results, writing.claim);
    return results;
  });
  if (brief) return { results: brief };
  return box.long('writer', async (locked) => {
    const writer = await witnessIn(locked);
    const results = await locked.writeInWorker(batchJob, { writer, changes }).catch((error: unknown) => {
      // No job may write to a disk that is nearly full, or past a quota, but deleting is the way to make room.
      const onlyDeletes = changes.every(({ json }) => json === undefined);
      if (!onlyDeletes || !hasCode(error, 'storage_full', 'quota_exceeded')) throw error;
      return deleteOnReserve(locked, writer, changes);
    });
    return { results };
  });
}
