// Moving in from a whole Dexie export: identities, settings and contacts, in one transaction.
import { z } from 'zod';
import { appendAudit } from '../boxes/audit-log.js';
import { defineBoxJob } from '../boxes/jobs.js';
import { capped, checkImportSize, rowMessageSchema } from '../contacts/import.js';
import { planImport } from '../contacts/import-plan.js';
import { prepareForBulk, saveContacts } from '../contacts/contact-rows.js';
import type { Database } from '../crypto/sqlcipher.js';
import { parse } from '../errors.js';
import { type AppExport, readAppExport } from '../formats/app-export.js';
import type { RowMessage } from '../formats/contact-rows.js';
import type { JsonLimits } from '../formats/strict-json.js';
import type { Caller } from '../keychain/caller.js';
import { flagSchema } from '../resources/shapes.js';
import { addIdentity, findIdentity, setActive } from './identity-rows.js';
import { DEFAULTS, fillSettings } from './settings.js';

export const moveInQuery = z.strictObject({ dryRun: flagSchema.default(false) });
export const moveInReportSchema = z.object({
  identities: z.int().describe('How many were added'),
  settings: z.int().describe('How many rows of settings added a value'),
  contacts: z.int().describe('How many were added'),
  warnings: z.array(rowMessageSchema),
});
export type MoveInQuery = z.input<typeof moveInQuery>;
export type MoveInReport = z.infer<typeof moveInReportSchema>;

interface Order {
  bytes: Uint8Array;
  now: number;
  actor: string;
  limits: JsonLimits & { maxImportContacts: number };
}

function addSettings(db: Database, found: AppExport, limits: JsonLimits, warnings: RowMessage[]): number {
  let count = 0;
  for (const { row, did, values } of found.settings) {
    const { added, differing } = fillSettings(db, did ?? DEFAULTS, values, limits);
    if (added.length > 0) count++;
    if (differing.length > 0) {
      warnings.push({ row, message: `settings: this account's own values were kept for ${differing.join(', ')}` });
    }
    if (did && !findIdentity(db, did)) {
      warnings.push({ row, message: `settings: ${did} is not here yet; its settings apply once it is added` });
    }
  }
  return count;
}

export const moveInJob = defineBoxJob(import.meta.url, 'moveInJob', (db, order: Order): MoveInReport => {
  const { bytes, now, actor, limits } = order;
  const found = readAppExport(bytes, { now: new Date(now), maxContacts: limits.maxImportContacts });
  const { activeDid, warnings } = found;
  const identities = found.identities.filter((identity) =>
    addIdentity(db, { ...identity, dateCreated: identity.dateCreated.getTime(), hasBackedUpSeed: false }, now),
  ).length;
  if (activeDid && findIdentity(db, activeDid)) setActive(db, activeDid, now);
  else if (activeDid)
    warnings.push({ row: 0, message: `settings: ${activeDid} is not here, so it was not made active` });
  const settings = addSettings(db, found, limits, warnings);
  prepareForBulk(db);
  const plan = planImport(db, found.contacts, 'skip');
  saveContacts(db, plan.changed);
  const repeats = plan.warnings.map(({ row, message }) => ({ row, message: `contacts: ${message}` }));
  const contacts = plan.changed.length;
  const target = `${identities} identities, ${settings} settings, ${contacts} contacts`;
  appendAudit(db, { at: now, actor, action: 'account.import', target });
  return { identities, settings, contacts, warnings: capped(warnings.concat(repeats)) };
});

/** Adds what the keychain lacks and overwrites nothing, but for the active pointer. Throws `invalid_file`. */
export async function moveIn(caller: Caller, bytes: Uint8Array, query: MoveInQuery = {}): Promise<MoveInReport> {
  const { dryRun } = parse(moveInQuery, query);
  const { config } = caller.runtime;
  checkImportSize(bytes, config);
  const { maxJsonBytes, maxJsonDepth, maxImportContacts } = config;
  return caller.keychain.exclusive('writer', (box) => {
    const order = { bytes, now: box.now, actor: box.actor, limits: { maxJsonBytes, maxJsonDepth, maxImportContacts } };
    return dryRun ? box.readInWorker(moveInJob, order) : box.writeInWorker(moveInJob, order);
  });
}
