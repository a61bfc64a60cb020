// Moving in from a whole Dexie export: identities, settings and contacts, in one transaction.
import { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import { command } from '../../core/command.js';
import type { Bytes } from '../../engine/bytes.js';
import { openSpool } from '../../engine/spool.js';
import { parse } from '../../errors.js';
import { type AppExport, readAppExport } from '../../formats/app-export.js';
import { charsetSchema } from '../../formats/charsets.js';
import { badRows, type RowMessage } from '../../formats/contact-rows.js';
import { type Did, didSchema } from '../../formats/did.js';
import type { JsonLimits } from '../../formats/strict-json.js';
import { flagSchema } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { prepareForBulk } from '../contacts/contact-rows.js';
import { rowMessageSchema, type Upload, withImport } from '../contacts/import.js';
import { Importer, Messages } from '../contacts/import-plan.js';
import { activePointer, addIdentity, findIdentity, setActive } from './identity-rows.js';
import { DEFAULTS, fillSettings } from './settings.js';

export const moveInQuery = z
  .strictObject({
    dryRun: flagSchema.default(false),
    charset: charsetSchema,
    after: didSchema.optional().describe('Preview it as it would be after this identity had been added'),
  })
  .refine(({ dryRun, after }) => dryRun || !after, { path: ['after'], message: 'is only for a dry run' });
const countsSchema = z.object({ identities: z.int(), settings: z.int(), contacts: z.int() });
export const moveInReportSchema = z.object({
  identities: z.int().describe('How many were added'),
  settings: z.int().describe('How many rows of settings added a value'),
  contacts: z.int().describe('How many were added'),
  found: countsSchema.describe('How many rows the tables `accounts`, `settings` and `contacts` have'),
  skipped: countsSchema.describe('How many of those added nothing'),
  activeDid: z.string().optional().describe('The identity that becomes the active one, if that changes'),
  warnings: z.array(rowMessageSchema),
});
export type MoveInQuery = z.input<typeof moveInQuery>;
export type MoveInReport = z.infer<typeof moveInReportSchema>;

type Order = Upload & { limits: JsonLimits; charset: string | undefined; after: Did | undefined };

const isHere = (db: Database, did: Did, { after }: Order): boolean => did === after || !!findIdentity(db, did);

function addSettings(db: Database, found: AppExport, order: Order, warnings: RowMessage[]): number {
  let count = 0;
  for (const { row, did, values } of found.settings) {
    const { added, differing } = fillSettings(db, did ?? DEFAULTS, values, order.limits);
    if (added.length > 0) count++;
    if (differing.length > 0) {
      warnings.push({ row, message: `settings: this account's own values were kept for ${differing.join(', ')}` });
    }
    if (did && !isHere(db, did, order)) {
      warnings.push({ row, message: `settings: ${did} is not here yet; its settings apply once it is added` });
    }
  }
  return count;
}

/** Joins the messages about contacts, each prefixed with `contacts:`, to those about the other tables. */
function together(others: RowMessage[], onContacts: Messages): Messages {
  const marked = onContacts.kept.map(({ row, message }) => ({ row, message: `contacts: ${message}` }));
  const messages = new Messages([...others, ...marked]);
  messages.count += onContacts.count - marked.length;
  return messages;
}

const takeExport = command({
  name: 'account.import',
  needs: 'writer',
  module: import.meta.url,
  isLarge: true,
  async write({ db, now, audit, blobs }, order: Order): Promise<MoveInReport> {
    const { room, maxContacts, charset, after } = order;
    const app = await readAppExport(await openSpool(order.spool, blobs.open), {
      now: new Date(now),
      maxContacts,
      charset,
    });
    prepareForBulk(db);
    const importer = new Importer(db, { onDuplicate: 'skip', room });
    for (const steps = importer.takeEach(app.contacts); !(await steps.next()).done;);
    const errors = together(app.errors, importer.errors);
    if (errors.count > 0) throw badRows(errors.kept, 'correct or remove these rows', errors.count);

    const { activeDid, warnings } = app;
    const wasActive = activePointer(db).did ?? after;
    const identities = app.identities
      .filter(({ did }) => did !== after)
      .filter((identity) =>
        addIdentity(db, { ...identity, dateCreated: identity.dateCreated.getTime(), hasBackedUpSeed: false }, now),
      ).length;
    const becomesActive = activeDid && isHere(db, activeDid, order) && activeDid !== wasActive;
    if (activeDid && findIdentity(db, activeDid)) setActive(db, activeDid, now);
    else if (activeDid && activeDid !== after)
      warnings.push({ row: 0, message: `settings: ${activeDid} is not here, so it was not made active` });
    const settings = addSettings(db, app, order, warnings);
    const contacts = importer.counts.add;
    const target = `${identities} identities, ${settings} settings, ${contacts} contacts`;
    audit('account.import', target);
    const { found } = app;
    const skipped = {
      identities: found.identities - identities,
      settings: found.settings - settings,
      contacts: found.contacts - contacts,
    };
    const counts = { identities, settings, contacts, found, skipped };
    return { ...counts, ...(becomesActive && { activeDid }), warnings: together(warnings, importer.warnings).list() };
  },
  inputBytes: ({ spool }) => spool.size,
  isDryRun: ({ dryRun }) => dryRun,
});

/**
 * Adds what the keychain lacks and overwrites nothing, but for the active pointer. `size` is the file's length, if that
 * is known. Throws `invalid_file`.
 */
export async function moveIn(
  caller: Caller,
  file: Bytes,
  query: MoveInQuery = {},
  size?: number,
): Promise<MoveInReport> {
  const { dryRun, charset, after } = parse(moveInQuery, query);
  const { maxJsonBytes, maxJsonDepth } = caller.runtime.config;
  const limits = { maxJsonBytes, maxJsonDepth };
  return withImport(caller, file, { size, dryRun }, (upload) =>
    caller.keychain.run(takeExport, { ...upload, charset, limits, after }),
  );
}
