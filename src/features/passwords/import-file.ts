// The first half of an import: from a file to checked entries. It needs no box, so it holds no lock.
import { createHash } from 'node:crypto';
import { defineJob } from '../../engine/jobs.js';
import { openSpool, type Spool } from '../../engine/spool.js';
import { badRows, invalidFile, type RowMessage } from '../../formats/contact-rows.js';
import { gathered } from '../../formats/gathering.js';
import { type Password, wholePassword } from '../../formats/passwords/password.js';
import { type FileOptions, findEntries, type ImportFormat } from '../../formats/passwords/read-file.js';
import {
  entriesTooLarge,
  type Entry,
  MAX_ATTACHMENTS,
  MAX_ENTRIES,
  MAX_STORED_BYTES,
  MAX_UNPACKED_BYTES,
  tooManyAttachments,
  tooManyEntries,
  unpacksTooLarge,
} from '../../formats/passwords/reader.js';
import { attachmentLeafOf, folderPathOf, nameGiver, titleOf } from './names.js';

export interface CheckedAttachment {
  /** The last segment of its name. */
  leaf: string;
  size: number;
  sha256: string;
  /** Its place among the attachments of the whole file. */
  index: number;
}

export interface CheckedEntry {
  row: number;
  /** As `folderPathOf` gives it. */
  folder: string;
  password: Password;
  attachments: CheckedAttachment[];
}

export interface PasswordFile {
  format: ImportFormat;
  entries: CheckedEntry[];
  inTrash: number;
  warnings: RowMessage[];
  errors: RowMessage[];
}

interface ReadOptions extends FileOptions {
  maxJsonBytes: number;
  maxFileBytes: number;
}

/** The least that a password's JSON takes. One text may stand in many entries, so this is known before writing it. */
function charactersOf({ title, username, password, urls, totp, notes, fields }: Password): number {
  const texts = [
    title,
    username,
    password,
    totp,
    notes,
    ...urls,
    ...fields.flatMap(({ name, value }) => [name, value]),
  ];
  return texts.reduce((sum, text) => sum + text.length + 3, 0);
}

/**
 * Reads a file, and holds each entry to the limits. Bad entries are listed in `errors` beside the good ones. Throws
 * `invalid_file`, `decryption_failed` or `too_large`.
 */
export async function readPasswordFile(
  bytes: Uint8Array,
  { filePassword, charset, maxJsonBytes, maxFileBytes }: ReadOptions,
): Promise<{ file: PasswordFile; attachments: Uint8Array[] }> {
  const { format, entries, warnings = [] } = await findEntries(bytes, { filePassword, charset });
  const file: PasswordFile = { format, entries: [], inTrash: 0, warnings: [], errors: [] };
  const attachments: Uint8Array[] = [];
  const totals = { entries: 0, entryBytes: 0, attachments: 0, attachmentBytes: 0 };

  function attachmentsOf(entry: Entry, warn: (message: string) => void): CheckedAttachment[] {
    const giveName = nameGiver(() => false);
    return (entry.attachments ?? []).flatMap(({ name, bytes: contents }) => {
      if (++totals.attachments > MAX_ATTACHMENTS) throw tooManyAttachments();
      if ((totals.attachmentBytes += contents?.length ?? 0) > MAX_UNPACKED_BYTES) throw unpacksTooLarge();
      const leaf = giveName(attachmentLeafOf(name));
      if (contents && contents.length <= maxFileBytes) {
        const sha256 = createHash('sha256').update(contents).digest('hex');
        return { leaf, size: contents.length, sha256, index: attachments.push(contents) - 1 };
      }
      const cause = contents
        ? `it is larger than the ${maxFileBytes} bytes that a file may have`
        : 'the export does not hold it';
      warn(`its attachment "${leaf}" was not stored, because ${cause}`);
      return [];
    });
  }

  for (const entry of entries) {
    if (++totals.entries > MAX_ENTRIES) throw tooManyEntries();
    const { row = totals.entries } = entry;
    const password = wholePassword(entry);
    const characters = charactersOf(password);
    const size = characters > maxJsonBytes ? characters : Buffer.byteLength(JSON.stringify(password));
    if ((totals.entryBytes += size) > MAX_STORED_BYTES) throw entriesTooLarge();
    if (entry.inTrash) {
      file.inTrash++;
    } else if (entry.error !== undefined || size > maxJsonBytes) {
      file.errors.push({
        row,
        message: entry.error ?? `it is larger than the ${maxJsonBytes} bytes that an item may have`,
      });
    } else {
      const warn = (message: string): unknown =>
        file.warnings.push({ row, message: `${titleOf(password)}: ${message}` });
      entry.warnings?.forEach(warn);
      const folder = folderPathOf(entry.folder ?? []);
      file.entries.push({ row, folder, password, attachments: attachmentsOf(entry, warn) });
    }
  }
  for (const message of warnings) file.warnings.push({ row: 0, message });
  if (file.entries.length === 0 && file.errors.length > 0) throw badRows(file.errors, 'correct these rows');
  if (totals.entries === 0) throw invalidFile(`this ${format} file has no entries; check that it is the right export`);
  return { file, attachments };
}

interface Order extends ReadOptions {
  upload: Spool;
  partial: boolean;
}

/** The `PasswordFile` comes back as JSON, since copying that many objects between threads would hold the event loop. */
export const readFileJob = defineJob(import.meta.url, 'readFileJob', async (order: Order, blobs) => {
  const upload = await openSpool(order.upload, blobs.open);
  const { file, attachments } = await readPasswordFile(
    await gathered(upload.read(), upload.size).finally(upload.close),
    order,
  );
  if (file.errors.length > 0 && !order.partial) {
    throw badRows(file.errors, 'correct these rows, or leave them out with partial=true');
  }
  return { fileJson: new TextEncoder().encode(JSON.stringify(file)), attachments };
});
