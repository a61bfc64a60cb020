// Exporting contacts. The file is made in one go under the keychain's lock, so that it shows one instant, and is
// sent from a spool afterwards, so that a slow download holds nothing up.
import { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import { command, type Managing } from '../../core/command.js';
import { asDownload, memoryBytesOf, openSpool, type Spool, type SpoolReader, writeSpool } from '../../engine/spool.js';
import { EXPORT_FILES, EXPORT_FORMATS, writeContactFile } from '../../formats/contact-file.js';
import { downloadName } from '../../formats/download-name.js';
import type { Database } from '../../sqlite/addon.js';
import { scalar } from '../../sqlite/statements.js';
import { noteExport } from '../trail/audit.js';
import { allContacts, type Contact, prepareForBulk } from './contact-rows.js';
import { INLINE_BYTES, INLINE_CONTACTS } from './import.js';

export const exportQuery = z.strictObject({
  format: z.enum(EXPORT_FORMATS).default('timesafari'),
  device: z.string().max(1000).optional().describe("A short hash of it joins the file's name"),
});
export const exportOptions = exportQuery.extend({
  ids: z.array(z.string().max(64)).optional().describe('Only these contacts'),
});
type Query = z.output<typeof exportOptions>;

function chosenIn(db: Database, { ids }: Query): () => Iterable<Contact> {
  const chosen = ids && new Set(ids);
  return function* () {
    for (const contact of allContacts(db)) if (chosen?.has(contact.id) ?? true) yield contact;
  };
}

interface ExportInfo {
  fileName: string;
  contentType: string;
  /** How many contacts the format cannot hold. */
  omitted: number;
}

export interface ContactExport extends ExportInfo {
  bytes: Uint8Array;
}

/** An export that can be read until `close`, whatever happens to the contacts meanwhile. */
export type ContactExportReader = ExportInfo & SpoolReader;

interface Written {
  spool: Spool;
  omitted: number;
}

const writeAll = command({
  name: 'contacts.write-file',
  needs: 'reader',
  module: import.meta.url,
  isLarge: true,
  async read({ db, blobs }, { memoryBytes, ...query }: Query & { memoryBytes: number }): Promise<Written> {
    prepareForBulk(db);
    let omitted = 0;
    async function* pieces(): AsyncGenerator<Uint8Array> {
      for (const text of writeContactFile(query.format, chosenIn(db, query), () => omitted++)) yield Buffer.from(text);
    }
    return {
      spool: await writeSpool(blobs, pieces(), { what: 'the export', maxBytes: Infinity, memoryBytes }),
      omitted,
    };
  },
});

/** Undefined if there is too much to write on the event loop. */
function exportIfSmall(db: Database, query: Query): Written | undefined {
  const sizes = `SELECT octet_length(fields) AS size FROM contacts LIMIT ${INLINE_CONTACTS + 1}`;
  if (!scalar(db, `SELECT count(*) <= ${INLINE_CONTACTS} AND total(size) <= ${INLINE_BYTES} FROM (${sizes})`))
    return undefined;
  let omitted = 0;
  const bytes = Buffer.from([...writeContactFile(query.format, chosenIn(db, query), () => omitted++)].join(''));
  return { spool: { size: bytes.length, bytes }, omitted };
}

/** The export is in the audit trail before any of it is handed out. */
async function handOut(
  box: Managing,
  { format, device }: Query,
  { spool, omitted }: Written,
): Promise<ContactExportReader> {
  await noteExport(box, 'contacts.export', format);
  const { contentType, ...naming } = EXPORT_FILES[format];
  const fileName = downloadName({ ...naming, at: new Date(box.now), device });
  return { fileName, contentType, omitted, ...(await openSpool(spool, box.storage.blobs.open)) };
}

const exportFew = command({
  name: 'contacts.export-few',
  needs: 'reader',
  async manage(box, query: Query) {
    const written = await box.read((db) => exportIfSmall(db, query));
    return written && handOut(box, query, written);
  },
});

const exportMany = command({
  name: 'contacts.export',
  needs: 'reader',
  isLarge: true,
  manage: async (box, query: Query) =>
    handOut(box, query, await box.run(writeAll, { ...query, memoryBytes: memoryBytesOf(box.runtime) })),
});

export function exportContacts({ keychain }: Caller, query: Query): Promise<ContactExportReader> {
  return asDownload(keychain, async () => (await keychain.run(exportFew, query)) ?? keychain.run(exportMany, query));
}
