import { z } from 'zod';
import type { HeldBox } from '../boxes/access.js';
import { appendAudit } from '../boxes/audit-log.js';
import { defineBoxJob } from '../boxes/jobs.js';
import type { Database } from '../crypto/sqlcipher.js';
import { hasCode, tooLarge } from '../errors.js';
import { type ContactFile, IMPORT_FORMATS, readContactFile } from '../formats/contact-file.js';
import { badRows, type RowMessage } from '../formats/contact-rows.js';
import { flagSchema } from '../resources/shapes.js';
import { prepareForBulk, saveContacts } from './contact-rows.js';
import { type Action, planImport } from './import-plan.js';
import { contactSchema } from './shapes.js';

/** Work up to this size takes a few milliseconds, which is less than handing the keychain to a worker. */
export const INLINE_CONTACTS = 50;
export const INLINE_BYTES = 64 * 1024;

const MAX_MESSAGES = 1000;

export const importQuery = z.strictObject({
  onDuplicate: z.enum(['skip', 'update']).default('skip'),
  dryRun: flagSchema.default(false),
  partial: flagSchema.default(false).describe('Import the good rows, and list the bad ones in `errors`'),
});
export const rowMessageSchema = z.object({ row: z.int().describe('0 for the file as a whole'), message: z.string() });
export const importReportSchema = z.object({
  format: z.enum(IMPORT_FORMATS),
  added: z.int(),
  updated: z.int(),
  skipped: z.int(),
  warnings: z.array(rowMessageSchema),
  errors: z.array(rowMessageSchema),
  preview: z
    .array(
      z.object({ row: z.int(), action: z.enum(['add', 'update', 'skip']), contact: contactSchema.omit({ id: true }) }),
    )
    .optional(),
});
export type ImportReport = z.infer<typeof importReportSchema>;

type Order = z.output<typeof importQuery> & { now: number; actor: string };

export function checkImportSize(bytes: Uint8Array, { maxImportBytes }: { maxImportBytes: number }): void {
  if (bytes.length > maxImportBytes) throw tooLarge('an import', maxImportBytes);
}

/** The first thousand messages in row order, and a last one that counts the rest. */
export function capped(messages: RowMessage[]): RowMessage[] {
  const sorted = messages.toSorted((a, b) => a.row - b.row);
  if (sorted.length <= MAX_MESSAGES) return sorted;
  return [...sorted.slice(0, MAX_MESSAGES), { row: 0, message: `and ${sorted.length - MAX_MESSAGES} more` }];
}

/** The report comes as JSON, since the preview of a large file is too much to copy or encode on the event loop. */
function applyImport(db: Database, file: ContactFile, order: Order): Uint8Array {
  const plan = planImport(db, file.rows, order.onDuplicate);
  const errors = file.errors.concat(plan.errors);
  if (errors.length > 0 && !order.partial)
    throw badRows(errors, 'correct these rows, or leave them out with partial=true');
  const count = (wanted: Action): number => plan.steps.filter(({ action }) => action === wanted).length;
  const report: ImportReport = {
    format: file.format,
    added: count('add'),
    updated: count('update'),
    skipped: count('skip') + file.nameless,
    warnings: capped(file.warnings.concat(plan.warnings)),
    errors: capped(errors),
    ...(order.dryRun && { preview: plan.steps }),
  };
  if (!order.dryRun && plan.changed.length > 0) {
    saveContacts(db, plan.changed);
    const target = `${file.format}: ${report.added} added, ${report.updated} updated`;
    appendAudit(db, { at: order.now, actor: order.actor, action: 'contacts.import', target });
  }
  return new TextEncoder().encode(JSON.stringify(report));
}

export const importJob = defineBoxJob(
  import.meta.url,
  'importJob',
  (db, { bytes, maxContacts, ...order }: Order & { bytes: Uint8Array; maxContacts: number }) => {
    prepareForBulk(db);
    return applyImport(db, readContactFile(bytes, { now: new Date(order.now), maxContacts }), order);
  },
);

/** Undefined if the file is too large for the event loop. */
function readIfSmall(bytes: Uint8Array, now: number, maxContacts: number): ContactFile | undefined {
  if (bytes.length > INLINE_BYTES) return undefined;
  try {
    return readContactFile(bytes, { now: new Date(now), maxContacts: Math.min(maxContacts, INLINE_CONTACTS) });
  } catch (error) {
    if (hasCode(error, 'too_large')) return undefined;
    throw error;
  }
}

/** Imports a file in one transaction, and gives its `ImportReport` as JSON. Throws `invalid_file` or `too_large`. */
export async function importContacts(
  box: HeldBox,
  bytes: Uint8Array,
  query: z.output<typeof importQuery>,
  maxContacts: number,
): Promise<Uint8Array> {
  const order = { ...query, now: box.now, actor: box.actor };
  const file = readIfSmall(bytes, box.now, maxContacts);
  if (!file) {
    const input = { ...order, bytes, maxContacts };
    return query.dryRun ? box.readInWorker(importJob, input) : box.writeInWorker(importJob, input);
  }
  if (query.dryRun) return box.read((db) => applyImport(db, file, order));
  return box.write(({ db, claim }) => {
    claim(bytes.length);
    return applyImport(db, file, order);
  });
}
