// Importing a file of contacts: its options, its report, and where the work is done.
import { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import { command, type Writing } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import type { Bytes } from '../../engine/bytes.js';
import { noBlobs } from '../../engine/jobs.js';
import { asDownload, openSpool, type Spool, type SpoolReader, withUpload, writeSpool } from '../../engine/spool.js';
import { invalidRequest, unless } from '../../errors.js';
import { charsetSchema } from '../../formats/charsets.js';
import { completed } from '../../formats/contact.js';
import { type ContactFile, IMPORT_FORMATS, openContactFile } from '../../formats/contact-file.js';
import { badRows, type CheckedRow, invalidFile, type RowMessage } from '../../formats/contact-rows.js';
import { flagSchema } from '../../shapes.js';
import { asOfSchema, bindTo, previewedShape, stampOfAll } from '../changes/as-of.js';
import { prepareForBulk } from './contact-rows.js';
import { hasFewLookalikes } from './duplicates.js';
import { Importer, type ImportRules, Messages } from './import-plan.js';
import { chooserOf, rowsSchema } from './row-choice.js';
import { contactSchema } from './shapes.js';

/** Work up to this size takes a few milliseconds, which is less than handing the keychain to a thread. */
export const INLINE_CONTACTS = 50;
export const INLINE_BYTES = 32 * 1024;
/** A dry run writes and then rolls back, so it needs a bound too. An account at its quota still gets this much. */
const DRY_RUN_ROOM = 256 * 1024 ** 2;

export const importQuery = z.strictObject({
  onDuplicate: z.enum(['skip', 'update']).default('skip'),
  matchNames: flagSchema
    .default(false)
    .describe('Take a row for the one stored contact of its name, whatever their phones'),
  dryRun: flagSchema.default(false),
  asOf: asOfSchema,
  partial: flagSchema.default(false).describe('Import the good rows, and list the bad ones in `errors`'),
  rows: rowsSchema.optional().describe('Import only these rows, numbered as in a preview: `2,5,7-9`'),
  charset: charsetSchema,
});
export const rowMessageSchema = z.object({ row: z.int().describe('0 for the file as a whole'), message: z.string() });
const stepSchema = z.object({
  row: z.int(),
  action: z.enum(['add', 'update', 'skip']),
  contact: contactSchema
    .omit({ id: true })
    .describe('What the row says, with the flags and methods that an update would keep'),
  existing: contactSchema.nullable().describe('The stored contact that the row stands for'),
});
export const importReportSchema = z.object({
  format: z.enum(IMPORT_FORMATS),
  charset: z.string().describe('The encoding that the file was read in'),
  added: z.int(),
  updated: z.int(),
  skipped: z.int(),
  warnings: z.array(rowMessageSchema),
  errors: z.array(rowMessageSchema),
  preview: z.array(stepSchema).optional(),
  ...previewedShape,
});
export type ImportReport = z.infer<typeof importReportSchema>;

/** What a job needs to import a file that has arrived. */
export interface Upload {
  spool: Spool;
  dryRun: boolean;
  /** How much the keychain may grow. */
  room: number;
  maxContacts: number;
}

type Order = z.output<typeof importQuery> & Upload & { maxReportBytes: number };

/** The first thousand messages in row order, and a last one that counts the rest. */
export function capped(messages: RowMessage[]): RowMessage[] {
  return new Messages(messages.toSorted((a, b) => a.row - b.row)).list();
}

const measureRoom = command({ name: 'import.room', needs: 'writer', manage: async (box) => (await box.quota()).room });

/** Waits for the whole file, and only then runs `work`. Throws `too_large`. */
export async function withImport<Result>(
  { keychain, runtime }: Caller,
  file: Bytes,
  { size, dryRun }: { size: number | undefined; dryRun: boolean },
  work: (upload: Upload) => Promise<Result>,
): Promise<Result> {
  const { maxImportBytes: maxBytes, maxImportContacts: maxContacts } = runtime.config;
  // Someone who may not write is refused before they have sent it all.
  await keychain.check('writer');
  return withUpload(keychain, file, { what: 'an import', maxBytes, announcedBytes: size }, async (spool) => {
    const room = Math.max(await keychain.run(measureRoom), dryRun ? DRY_RUN_ROOM : 0);
    return work({ spool, dryRun, room, maxContacts });
  });
}

function rulesOf({ format }: ContactFile, { onDuplicate, matchNames, rows }: Order): ImportRules {
  return {
    onDuplicate,
    matchNames,
    listsAllMethods: format !== 'csv' && format !== 'vcard',
    isChosen: chooserOf(rows),
  };
}

/** Ends an import whose rows have all been taken. Throws if it must not commit. */
function conclude(
  { db, audit }: Writing,
  { format, charset, warnings }: ContactFile,
  importer: Importer,
  order: Order,
): ImportReport {
  const previewed = bindTo(stampOfAll(db), order);
  const { counts, errors, nameless } = importer;
  const hasContacts = counts.add + counts.update + counts.skip > nameless;
  if (errors.count > 0 && !(order.partial && hasContacts)) {
    const cure = hasContacts ? 'correct these rows, or leave them out with partial=true' : 'correct these rows';
    throw badRows(errors.kept, cure, errors.count);
  }
  if (!hasContacts && order.rows)
    throw invalidRequest('rows', 'none of them holds a contact; number them as a dry run does');
  if (!hasContacts) {
    const cause =
      nameless > 0 ? 'none of its rows has a name, a DID, a phone number or an address of a person' : 'it has no rows';
    throw invalidFile(`this ${format} file holds no contact: ${cause}; check that it is the right export`);
  }
  if (counts.add + counts.update > 0) {
    const target = `${format}: ${counts.add} added, ${counts.update} updated`;
    audit('contacts.import', target);
  }
  return {
    format,
    charset,
    added: counts.add,
    updated: counts.update,
    skipped: counts.skip,
    warnings: [...warnings, ...importer.warnings.list()],
    errors: errors.list(),
    ...previewed,
  };
}

/** Gives the report as JSON in a spool, since a preview is as large as the file. */
async function takeFile(box: Writing, order: Order): Promise<Spool> {
  const { db, now, blobs } = box;
  prepareForBulk(db);
  const source = await openSpool(order.spool, blobs.open);
  const file = await openContactFile(source, { ...order, now: new Date(now) });
  const importer = new Importer(db, { ...rulesOf(file, order), room: order.room });
  async function* report(): AsyncGenerator<Uint8Array> {
    let count = 0;
    for await (const step of importer.takeEach(file.rows)) {
      if (order.dryRun) yield Buffer.from(`${count++ === 0 ? '{"preview":[' : ','}${JSON.stringify(step)}`);
    }
    const json = JSON.stringify(conclude(box, file, importer, order));
    yield Buffer.from(count > 0 ? `],${json.slice(1)}` : json);
  }
  return writeSpool(blobs, report(), { what: 'the preview', maxBytes: order.maxReportBytes });
}

const IMPORT = { needs: 'writer', isDryRun: ({ dryRun }: Pick<Order, 'dryRun'>) => dryRun } as const;
const importRows = command<Order, Promise<Spool>>({
  name: 'contacts.import-rows',
  ...IMPORT,
  module: import.meta.url,
  isLarge: true,
  write: takeFile,
});

const importLarge = command<Order, Promise<SpoolReader>>({
  name: 'contacts.import',
  ...IMPORT,
  isLarge: true,
  manage: async (box, order: Order) => openSpool(await box.run(importRows, order), box.storage.blobs.open),
  inputBytes: ({ spool }) => spool.size,
});

/** Undefined if the stored contacts that look like these would take too long to compare. */
const importFew = command<Order & { file: ContactFile; checked: CheckedRow[] }, ImportReport | undefined>({
  name: 'contacts.import-few',
  ...IMPORT,
  write(box, { file, checked, ...order }) {
    const contacts = checked.flatMap((row) => ('contact' in row ? completed(row.contact) : []));
    if (!hasFewLookalikes(box.db, contacts)) return undefined;
    if (!order.dryRun) box.claim(order.spool.size);
    const importer = new Importer(box.db, rulesOf(file, order));
    const preview = importer.takeAll(checked);
    return { ...conclude(box, file, importer, order), ...(order.dryRun && { preview }) };
  },
});

/** Imports a file on the event loop, and gives the report as JSON. Undefined if that would take too long. */
async function importIfSmall(keychain: Box, order: Order): Promise<SpoolReader | undefined> {
  const { spool } = order;
  if (!('bytes' in spool) || spool.size > INLINE_BYTES) return undefined;
  const options = {
    ...order,
    now: new Date(keychain.runtime.now()),
    maxContacts: Math.min(order.maxContacts, INLINE_CONTACTS),
  };
  const file = await openContactFile({ read: () => [spool.bytes] }, options);
  const checked = await allOf(file.rows()).catch(unless('too_large'));
  const report = checked && (await keychain.run(importFew, { ...order, file, checked }));
  const bytes = report && Buffer.from(JSON.stringify(report));
  return bytes && openSpool({ size: bytes.length, bytes }, noBlobs.open);
}

async function allOf(rows: AsyncIterable<CheckedRow>): Promise<CheckedRow[]> {
  const found = [];
  for await (const row of rows) found.push(row);
  return found;
}

/**
 * Imports a file in one transaction, and gives its `ImportReport` as JSON, which the caller must close. `size` is the
 * file's length, if that is known. Throws `invalid_file` or `too_large`.
 */
export function importContacts(
  caller: Caller,
  file: Bytes,
  query: z.output<typeof importQuery>,
  size?: number,
): Promise<SpoolReader> {
  const maxReportBytes = caller.runtime.config.maxAccountBytes + DRY_RUN_ROOM;
  const start = (): Promise<SpoolReader> =>
    withImport(caller, file, { size, dryRun: query.dryRun }, async (upload) => {
      const order = { ...query, ...upload, maxReportBytes };
      return (await importIfSmall(caller.keychain, order)) ?? caller.keychain.run(importLarge, order);
    });
  // Only a dry run's report can be large, so only that counts against the limit on downloads.
  return query.dryRun ? asDownload(caller, start) : start();
}
