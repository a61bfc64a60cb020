// Changes to items, any number of them in one transaction. A single write or delete is a batch of one.
import { z } from 'zod';
import { command, type Writing } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { hasCode, invalidRequest, KeyloftError, notFound, parse, unless } from '../../errors.js';
import { type JsonLimits, stringifyJson } from '../../formats/strict-json.js';
import { isTemplate } from '../../formats/template.js';
import { nameSchema } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { scalar } from '../../sqlite/statements.js';
import { changeIdSchema, ownChangeId } from '../changes/change-ids.js';
import { checkPrecondition, namesVersion, type Precondition, preconditionSchema } from '../preconditions.js';
import { eraseItem, type Head, headOf, moveToTrash, storedJson, writeItem } from './item-rows.js';
import { Filler, storedTemplate, templateSchema } from './templates.js';

export const MAX_CHANGES = 1000;
/** A transaction that writes, compares or moves more than this is made in a thread. */
export const BRIEF_BYTES = 2 * 1024 ** 2;

/** A batch with more templates than this runs in a thread, since each may look up hundreds of other items. */
const BRIEF_TEMPLATES = 10;

const changeSchema = preconditionSchema
  .extend({
    put: nameSchema.optional().describe('The name to write `value` to'),
    value: z.unknown().optional(),
    template: templateSchema.optional(),
    delete: nameSchema.optional().describe('The name to erase or, with `trash`, to move to the trash'),
    trash: z.boolean().optional(),
  })
  .refine(
    (change) =>
      change.put === undefined
        ? change.delete !== undefined && change.value === undefined && change.template === undefined
        : change.delete === undefined &&
          (change.value === undefined) !== (change.template === undefined) &&
          change.trash === undefined,
    'give either {put, value} (or {put, template}) or {delete, trash?}',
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
export const batchResultsSchema = z.object({ results: z.array(resultSchema), change: changeIdSchema.optional() });

export type Batch = z.input<typeof batchSchema>;
export type BatchResults = z.infer<typeof batchResultsSchema>;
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

function changeRows(box: Writing, change: Change, head: Head): ChangeResult {
  const { db, now, actor } = box;
  const { name, json, isConditional = namesVersion(change) } = change;
  const { live } = head;
  checkPrecondition(change, live);
  if (json === undefined) {
    const version = change.trash ? live : (live ?? head.trashed);
    if (!version) throw notFound('item');
    if (change.trash) moveToTrash(db, name, now, actor);
    else eraseItem(box, name, version);
    return { name, version, action: change.trash ? 'trashed' : 'deleted' };
  }
  if (live && !change.isForced && storedJson(db, 'items', name, live) === json) {
    box.reveal({ kind: 'item', name, version: live, content: json });
    return { name, version: live, action: 'unchanged' };
  }
  box.claim(Buffer.byteLength(json));
  return { name, version: writeItem(box, { name, json, head, isConditional }), action: live ? 'updated' : 'added' };
}

/** Writes or deletes one item, whichever protocol asks for it. */
export function applyChange(box: Writing, change: Change): ChangeResult {
  const head = change.head ?? headOf(box.db, change.name);
  const result = changeRows(box, change, head);
  const was = head.live ?? (change.json === undefined ? undefined : 0);
  if (result.action !== 'unchanged') box.audit(AUDIT_ACTIONS[result.action], result.name, result.version, { was });
  return result;
}

const writesTemplate = ({ json }: Change): boolean => json !== undefined && isTemplate(json);

/** Once all of a command's changes are made: each template among them must be one that can be filled in. */
export function checkTemplates(box: Writing, changes: Change[]): void {
  let filler;
  for (const { name, json } of changes)
    if (json && isTemplate(json)) (filler ??= new Filler(box, 'invalid_request')).check(name, json);
}

/** With the id of the command's change, if it has made one. */
export function resultsOf(box: Writing, results: ChangeResult[]): BatchResults {
  return { results, ...(results.some(({ action }) => action !== 'unchanged') && { change: ownChangeId(box) }) };
}

/** The same refusal, saying which entry of a batch it is about. */
function naming(index: number, name: string, error: unknown): unknown {
  if (!(error instanceof KeyloftError)) return error;
  const [path, message] = [`changes.${index}`, `${JSON.stringify(name)}: ${error.message}`];
  return new KeyloftError(error.code, `${path}, ${message}`, { errors: [{ path, message }] });
}

/** Whether these changes are quick enough for the event loop, counting the stored values that they may move. */
export function areBrief(db: Database, changes: Change[]): boolean {
  if (changes.length > MAX_CHANGES || changes.filter(writesTemplate).length > BRIEF_TEMPLATES) return false;
  const bytesIn = (table: string): string =>
    `(SELECT total(octet_length(${table}.value)) FROM json_each(@names) AS named CROSS JOIN ${table} ON name = named.value)`;
  const names = JSON.stringify(changes.map(({ name }) => name));
  const stored = scalar(db, `SELECT ${bytesIn('items')} + ${bytesIn('trash')}`, { names });
  return changes.reduce((sum, { json = '' }) => sum + json.length, stored) <= BRIEF_BYTES;
}

/** As `areBrief`, for a command that takes several times as long for each name. */
export function areFew(db: Database, names: string[]): boolean {
  return (
    names.length <= 100 &&
    areBrief(
      db,
      names.map((name) => ({ name })),
    )
  );
}

const onlyDeletes = (changes: Change[]): boolean => changes.every(({ json }) => json === undefined);

const writeBatch = command({
  name: 'items.batch',
  needs: 'writer',
  module: import.meta.url,
  isLarge: ({ db }, changes: Change[]) => !areBrief(db, changes),
  isUnmetered: onlyDeletes,
  touches: (changes) => changes.map(({ name }) => name),
  write(box, changes) {
    const results = new Array<ChangeResult>(changes.length);
    // Templates come last, so that the record sees the values that go into them.
    const inOrder = [...changes.entries()].sort(([, a], [, b]) => +writesTemplate(a) - +writesTemplate(b));
    for (const [index, change] of inOrder) {
      try {
        results[index] = applyChange(box, change);
      } catch (error) {
        throw hasCode(error, 'quota_exceeded', 'storage_full') ? error : naming(index, change.name, error);
      }
    }
    checkTemplates(box, changes);
    return resultsOf(box, results);
  },
});

function changesOf(batch: Batch, limits: JsonLimits): Change[] {
  const indexes = new Map<string, number>();
  return parse(batchSchema, batch).changes.map(({ put, delete: deleted, value, template, ...terms }, index) => {
    const name = (put ?? deleted) as string;
    if (indexes.has(name))
      throw invalidRequest(
        `changes.${index}`,
        `changes.${indexes.get(name)} has ${JSON.stringify(name)} too; keep one`,
      );
    indexes.set(name, index);
    try {
      if (template !== undefined) return { name, json: storedTemplate(template, limits), ...terms };
      return put === undefined ? { name, ...terms } : { name, json: stringifyJson(value, limits), ...terms };
    } catch (error) {
      throw naming(index, name, error);
    }
  });
}

export async function runBatch(box: Box, batch: Batch): Promise<BatchResults> {
  const changes = changesOf(batch, box.runtime.config);
  if (!onlyDeletes(changes)) return box.run(writeBatch, changes);
  // SQLite overwrites erased values through the write-ahead log, so for a moment a delete needs as much room as it
  // frees. The store gives up more of its reserve after a write has failed, so a second attempt may succeed.
  const attempt = (): Promise<BatchResults | undefined> => box.run(writeBatch, changes).catch(unless('storage_full'));
  const results = (await attempt()) ?? (await attempt());
  if (results) return results;
  throw new KeyloftError('storage_full', "the server's disk is too full to delete so much at once; split the batch");
}
