// The second half of an import: all of a file's entries and attachments, in one transaction.
import { z } from 'zod';
import { appendAudit } from '../boxes/audit-log.js';
import type { Box } from '../boxes/box.js';
import { defineBoxJob } from '../boxes/jobs.js';
import type { LockedBox } from '../boxes/locked-box.js';
import type { Runtime } from '../boxes/runtime.js';
import { capped, rowMessageSchema } from '../contacts/import.js';
import type { Database } from '../crypto/sqlcipher.js';
import { charsetSchema } from '../formats/charsets.js';
import { IMPORT_FORMATS } from '../formats/passwords/read-file.js';
import { MAX_UNPACKED_BYTES } from '../formats/passwords/reader.js';
import type { Bytes } from '../resources/bytes.js';
import { headOf, storedJson, writeItem } from '../resources/item-rows.js';
import { forgetUnkept, type Value } from '../resources/marks.js';
import { flagSchema, textOf } from '../resources/shapes.js';
import { recordKnown, type Witness, witnessIn } from '../resources/sightings.js';
import { withUpload } from '../resources/spool.js';
import { addDraftRows, type DraftFile, newFilesOf, saveFile, writeDrafts } from './attachments.js';
import { filePasswordSchema } from './export.js';
import { type PasswordFile, readFileJob } from './import-file.js';
import { planImport, type Step } from './import-plan.js';
import { DEFAULT_PREFIX, MAX_PREFIX_LENGTH } from './names.js';
import { listedOf, listedPasswordSchema } from './search.js';
import { storedPasswords } from './stored.js';

export const importQuery = z.strictObject({
  prefix: textOf(0, MAX_PREFIX_LENGTH).default(DEFAULT_PREFIX).describe('Starts the name of each item'),
  onDuplicate: z.enum(['skip', 'update']).default('skip'),
  dryRun: flagSchema.default(false),
  partial: flagSchema.default(false).describe('Import the good entries, and list the bad ones in `errors`'),
  charset: charsetSchema,
});
export const importOptions = importQuery.extend({
  filePassword: filePasswordSchema.optional(),
  /** The length, if it is known: a file that is too large is then refused before it is read. */
  size: z.int().min(0).optional(),
});
const actionSchema = z.enum(['add', 'update', 'skip']);
export const importReportSchema = z.object({
  format: z.enum(IMPORT_FORMATS),
  added: z.int(),
  updated: z.int(),
  skipped: z.int().describe("Entries that were stored already, or were in the manager's trash"),
  attachments: z.int().describe('How many became files'),
  warnings: z.array(rowMessageSchema),
  errors: z.array(rowMessageSchema),
  preview: z.array(listedPasswordSchema.extend({ row: z.int(), action: actionSchema })).optional(),
});
export type PasswordImportReport = z.infer<typeof importReportSchema>;

type Order = z.output<typeof importQuery> & { fileJson: Uint8Array; writer: Witness };

/** The same box and file always give the same plan, so two jobs under one lock agree on it. */
function planOf(db: Database, { fileJson, prefix }: Order): Omit<PasswordFile, 'entries'> & { steps: Step[] } {
  const { entries, ...file }: PasswordFile = JSON.parse(new TextDecoder().decode(fileJson));
  // Writing a name that is in the trash would give a new entry the history of an unrelated one.
  const isTaken = (name: string): boolean => Object.values(headOf(db, name)).some(Boolean);
  return { ...file, steps: planImport(entries, { prefix, stored: storedPasswords(db, prefix), isTaken }) };
}

function currentValue(db: Database, name: string): Value {
  const version = headOf(db, name).live as number;
  return { kind: 'item', name, version, content: storedJson(db, 'items', name, version) as string };
}

export const draftJob = defineBoxJob(
  import.meta.url,
  'draftJob',
  (db, order: Order & { attachments: Uint8Array[]; room: number }, blobs) =>
    writeDrafts(newFilesOf(db, planOf(db, order).steps).files, order.attachments, order.room, blobs),
);

/** The report comes as JSON, since the preview of a large file is too much to copy or encode on the event loop. */
export const applyJob = defineBoxJob(import.meta.url, 'applyJob', (db, order: Order & { drafts: DraftFile[] }) => {
  const { onDuplicate, dryRun, drafts, writer } = order;
  const dropped: string[] = [];
  const { format, steps, inTrash, warnings, errors } = planOf(db, order);
  const actionOf = ({ match }: Step): z.infer<typeof actionSchema> =>
    match === 'new' ? 'add' : match === 'changed' ? onDuplicate : 'skip';
  const counts = { add: 0, update: 0, skip: inTrash };
  for (const step of steps) {
    const action = actionOf(step);
    counts[action]++;
    if (action !== 'skip' && !dryRun)
      writeItem(db, writer, { name: step.name, json: JSON.stringify(step.entry.password) }, dropped);
    if (step.match === 'same' && !dryRun) recordKnown(db, writer, currentValue(db, step.name));
    if (action !== 'skip' || step.match === 'same') continue;
    const message = `skipped: it differs from ${JSON.stringify(step.name)}, which was kept; onDuplicate=update takes the file's`;
    warnings.push({ row: step.entry.row, message });
  }
  const attached = newFilesOf(db, steps);
  for (const draft of drafts) saveFile(db, draft, writer);
  forgetUnkept(db, dropped);
  if (!dryRun && counts.add + counts.update + drafts.length > 0) {
    const target = `${format}: ${counts.add} added, ${counts.update} updated, ${drafts.length} files`;
    appendAudit(db, { at: writer.now, actor: writer.actor, action: 'passwords.import', target });
  }
  const previewOf = (step: Step): NonNullable<PasswordImportReport['preview']>[number] => {
    return { row: step.entry.row, action: actionOf(step), ...listedOf(step.name, step.entry.password) };
  };
  const report: PasswordImportReport = {
    format,
    added: counts.add,
    updated: counts.update,
    skipped: counts.skip,
    attachments: attached.files.length,
    warnings: capped(warnings.concat(attached.warnings)),
    errors: capped(errors),
    ...(dryRun && { preview: steps.map(previewOf) }),
  };
  return new TextEncoder().encode(JSON.stringify(report));
});

async function applyImport(box: LockedBox, order: Order, attachments: Uint8Array[]): Promise<Uint8Array> {
  if (order.dryRun) return box.readInWorker(applyJob, { ...order, drafts: [] });
  const drafts =
    attachments.length > 0
      ? await box.readInWorker(draftJob, { ...order, attachments, room: (await box.quota()).room })
      : [];
  if (drafts.length > 0) await addDraftRows(box, drafts);
  return box.writeInWorker(applyJob, { ...order, drafts });
}

/** Gives the `PasswordImportReport` as JSON. A file that is refused changes nothing. */
export async function importPasswords(
  runtime: Runtime,
  box: Box,
  bytes: Bytes,
  { filePassword, size, ...query }: z.output<typeof importOptions>,
): Promise<Uint8Array> {
  const { config, store, workers } = runtime;
  await box.read('writer', () => {});
  const limit = {
    what: 'an import',
    maxBytes: Math.min(config.maxImportBytes, MAX_UNPACKED_BYTES),
    announcedBytes: size,
  };
  const blobs = { open: (id: string) => store.openBlob(id), write: () => Promise.reject(new Error('it only reads')) };
  // The turn lasts to the end, since what was unpacked stays in memory until then.
  return withUpload(runtime, box, bytes, limit, (upload) =>
    runtime.limits.passwordFiles.run(box.asker, async () => {
      const { maxJsonBytes, maxFileBytes } = config;
      const reading = {
        upload,
        filePassword,
        charset: query.charset,
        maxJsonBytes,
        maxFileBytes,
        partial: query.partial,
      };
      const { fileJson, attachments } = await workers.run(readFileJob, reading, blobs);
      return box.long(
        'writer',
        async (held) => applyImport(held, { ...query, fileJson, writer: await witnessIn(held) }, attachments),
        upload.size,
      );
    }),
  );
}
