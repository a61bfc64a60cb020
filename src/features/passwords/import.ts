// The second half of an import: all of a file's entries and attachments, in one transaction.
import { z } from 'zod';
import { command, type Writing } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import type { Value } from '../../core/fingerprints.js';
import type { Bytes } from '../../engine/bytes.js';
import { MANY_ITEMS } from '../../engine/log-terms.js';
import { withUpload } from '../../engine/spool.js';
import { charsetSchema } from '../../formats/charsets.js';
import { IMPORT_FORMATS } from '../../formats/passwords/read-file.js';
import { MAX_UNPACKED_BYTES } from '../../formats/passwords/reader.js';
import { flagSchema, textOf } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { asOfSchema, bindTo, previewedShape } from '../changes/as-of.js';
import { stampUnder } from '../changes/change-ids.js';
import { capped, rowMessageSchema } from '../contacts/import.js';
import { MAX_CHANGES } from '../items/batch.js';
import { headOf, storedJson, writeItem } from '../items/item-rows.js';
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
  asOf: asOfSchema,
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
  inTrash: z.int().optional().describe('How many of those were in the trash, if any'),
  attachments: z.int().describe('How many became files'),
  warnings: z.array(rowMessageSchema),
  errors: z.array(rowMessageSchema),
  preview: z.array(listedPasswordSchema.extend({ row: z.int(), action: actionSchema })).optional(),
  ...previewedShape,
});
export type PasswordImportReport = z.infer<typeof importReportSchema>;

type Order = z.output<typeof importQuery> & { fileJson: Uint8Array };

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

/** The names that an import makes are not known in advance, so a token's prefixes are checked against this stand-in. */
const someName = ({ prefix }: Order): string[] => [`${prefix}…`];
const LARGE = { needs: 'writer', touches: 'none', module: import.meta.url, isLarge: true } as const;

const writeAttachments = command({
  name: 'passwords.attach',
  ...LARGE,
  read: ({ db, blobs }, order: Order & { attachments: Uint8Array[]; room: number }) =>
    writeDrafts(newFilesOf(db, planOf(db, order).steps).files, order.attachments, order.room, blobs),
});

/** The top folder that has all these entries, if one does. */
function folderOf(steps: Step[]): string | undefined {
  const [folder] = /^[^/]+\//.exec(steps[0]?.name ?? '') ?? [];
  return folder && steps.every(({ name }) => name.startsWith(folder)) ? folder : undefined;
}

/** The report comes as JSON, since the preview of a large file is too much to copy or encode on the event loop. */
function takeEntries(box: Writing, order: Order & { drafts: DraftFile[] }): Uint8Array {
  const { db } = box;
  const { onDuplicate, dryRun, drafts } = order;
  const previewed = bindTo(stampUnder(db, order.prefix), order);
  const { format, steps, inTrash, warnings, errors } = planOf(db, order);
  const actionOf = ({ match }: Step): z.infer<typeof actionSchema> =>
    match === 'new' ? 'add' : match === 'changed' ? onDuplicate : 'skip';
  // Each item gets its own log entry, unless there are so many that they would push all else out of the log.
  const isNamed = steps.filter((step) => actionOf(step) !== 'skip').length <= MAX_CHANGES;
  const counts = { add: 0, update: 0, skip: inTrash };
  for (const step of steps) {
    const action = actionOf(step);
    counts[action]++;
    if (action !== 'skip' && !dryRun) {
      const head = headOf(db, step.name);
      const version = writeItem(box, { name: step.name, json: JSON.stringify(step.entry.password), head });
      if (isNamed) box.audit('item.import', step.name, version, { was: head.live ?? 0 });
    }
    if (step.match === 'same' && !dryRun) box.reveal(currentValue(db, step.name));
    if (action !== 'skip' || step.match === 'same') continue;
    const message = `skipped: it differs from ${JSON.stringify(step.name)}, which was kept; onDuplicate=update takes the file's`;
    warnings.push({ row: step.entry.row, message });
  }
  const attached = newFilesOf(db, steps);
  for (const draft of drafts) saveFile(box, draft);
  if (!dryRun && counts.add + counts.update + drafts.length > 0) {
    const target = `${format}: ${counts.add} added, ${counts.update} updated, ${drafts.length} files`;
    box.audit('passwords.import', target);
    if (!isNamed) box.audit(MANY_ITEMS, folderOf(steps), undefined, { was: 0 });
  }
  const previewOf = (step: Step): NonNullable<PasswordImportReport['preview']>[number] => {
    return { row: step.entry.row, action: actionOf(step), ...listedOf(step.name, step.entry.password) };
  };
  const report: PasswordImportReport = {
    format,
    added: counts.add,
    updated: counts.update,
    skipped: counts.skip,
    ...(inTrash > 0 && { inTrash }),
    attachments: attached.files.length,
    warnings: capped(warnings.concat(attached.warnings)),
    errors: capped(errors),
    ...(dryRun && { preview: steps.map(previewOf) }),
    ...previewed,
  };
  return new TextEncoder().encode(JSON.stringify(report));
}

const applyEntries = command({
  name: 'passwords.apply',
  ...LARGE,
  isDryRun: ({ dryRun }) => dryRun,
  write: takeEntries,
});

const importFile = command<{ order: Order; attachments: Uint8Array[]; size: number }, Promise<Uint8Array>>({
  name: 'passwords.import',
  ...LARGE,
  encrypts: true,
  touches: ({ order }) => someName(order),
  async manage(box, { order, attachments }) {
    const hasFiles = attachments.length > 0 && !order.dryRun;
    const drafts = hasFiles
      ? await box.run(writeAttachments, { ...order, attachments, room: (await box.quota()).room })
      : [];
    if (drafts.length > 0) await addDraftRows(box, drafts);
    return box.run(applyEntries, { ...order, drafts });
  },
  inputBytes: ({ size }) => size,
});

/** Gives the `PasswordImportReport` as JSON. A file that is refused changes nothing. */
export async function importPasswords(
  box: Box,
  bytes: Bytes,
  { filePassword, size, ...query }: z.output<typeof importOptions>,
): Promise<Uint8Array> {
  const { config, store } = box.runtime;
  await box.check('writer');
  const limit = {
    what: 'an import',
    maxBytes: Math.min(config.maxImportBytes, MAX_UNPACKED_BYTES),
    announcedBytes: size,
  };
  const blobs = { open: (id: string) => store.openBlob(id), write: () => Promise.reject(new Error('it only reads')) };
  // The import keeps its place in the queue until it has committed, since the unpacked file is in memory until then.
  return withUpload(box, bytes, limit, (upload) =>
    box.share.queued('passwordFiles', async () => {
      const { maxJsonBytes, maxFileBytes } = config;
      const reading = {
        upload,
        filePassword,
        charset: query.charset,
        maxJsonBytes,
        maxFileBytes,
        partial: query.partial,
      };
      const { fileJson, attachments } = await box.share.inThread(readFileJob, reading, blobs);
      return box.run(importFile, { order: { ...query, fileJson }, attachments, size: upload.size });
    }),
  );
}
