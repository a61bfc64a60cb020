import { z } from 'zod';
import type { HeldBox } from '../boxes/access.js';
import { defineBoxJob } from '../boxes/jobs.js';
import { scalar } from '../boxes/statements.js';
import type { Database } from '../crypto/sqlcipher.js';
import { EXPORT_FORMATS, writeContactFile } from '../formats/contact-file.js';
import { downloadName } from '../formats/download-name.js';
import { allContacts } from './contact-rows.js';
import { INLINE_BYTES, INLINE_CONTACTS } from './import.js';

export const exportQuery = z.strictObject({
  format: z.enum(EXPORT_FORMATS).default('timesafari'),
  device: z.string().max(1000).optional().describe("A short hash of it joins the file's name"),
});

export interface ContactExport {
  fileName: string;
  contentType: string;
  bytes: Uint8Array;
  /** How many contacts the format cannot hold. */
  omitted: number;
}

type Order = z.output<typeof exportQuery> & { now: number };

function writeExport(db: Database, { format, device, now }: Order): ContactExport {
  const { text, omitted, base, extension, contentType } = writeContactFile(format, allContacts(db));
  const fileName = downloadName({ base, extension, at: new Date(now), device });
  return { fileName, contentType, omitted, bytes: new TextEncoder().encode(text) };
}

export const exportJob = defineBoxJob(import.meta.url, 'exportJob', writeExport);

function isSmall(db: Database): boolean {
  const sizes = `SELECT octet_length(fields) AS size FROM contacts LIMIT ${INLINE_CONTACTS + 1}`;
  return scalar(db, `SELECT count(*) <= ${INLINE_CONTACTS} AND total(size) <= ${INLINE_BYTES} FROM (${sizes})`) === 1;
}

/** The export is in the audit trail before any of it is handed out. */
export async function exportContacts(box: HeldBox, query: z.output<typeof exportQuery>): Promise<ContactExport> {
  const order = { ...query, now: box.now };
  await box.write(({ audit }) => audit('contacts.export', query.format));
  return (await box.read(isSmall)) ? box.read((db) => writeExport(db, order)) : box.readInWorker(exportJob, order);
}
