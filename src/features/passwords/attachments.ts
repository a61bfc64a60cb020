// An entry's attachments become files, in the same commit as the items. As for any file, the blob is written first and
// the catalog's row second, and only then does the box name it.
import type { Managing, Writing } from '../../core/command.js';
import { randomId, randomKey } from '../../core/crypto/secrets.js';
import { addBlobRows } from '../../engine/blob-rows.js';
import { piecesOf } from '../../engine/bytes.js';
import type { JobBlobs } from '../../engine/jobs.js';
import { quotaExceeded } from '../../engine/quota.js';
import { encryptChunks, sealedSizeOf } from '../../formats/blob-chunks.js';
import type { RowMessage } from '../../formats/contact-rows.js';
import type { Database } from '../../sqlite/addon.js';
import { type FileRow, findFile, putFileRow } from '../files/file-rows.js';
import { firstVersion } from '../preconditions.js';
import type { CheckedAttachment } from './import-file.js';
import type { Step } from './import-plan.js';

type NewFile = CheckedAttachment & { name: string };

/** A file whose blob is written, and which the box does not name yet. */
export type DraftFile = Pick<FileRow, 'name' | 'size' | 'sha256' | 'blobId' | 'blobKey'>;

/** The attachments that are not stored yet. Files have no history, so an import never replaces one. */
export function newFilesOf(db: Database, steps: Step[]): { files: NewFile[]; warnings: RowMessage[] } {
  const files: NewFile[] = [];
  const warnings: RowMessage[] = [];
  for (const { name: item, entry } of steps) {
    for (const attachment of entry.attachments) {
      const name = `${item}/${attachment.leaf}`;
      const stored = findFile(db, name);
      if (!stored) files.push({ ...attachment, name });
      if (!stored || stored.sha256 === attachment.sha256) continue;
      const message = `its attachment ${JSON.stringify(name)} was not stored, because another file has that name`;
      warnings.push({ row: entry.row, message });
    }
  }
  return { files, warnings };
}

/** Throws `quota_exceeded` before it writes anything, if they do not all fit in `room`. */
export async function writeDrafts(
  files: NewFile[],
  contents: Uint8Array[],
  room: number,
  blobs: JobBlobs,
): Promise<DraftFile[]> {
  if (files.reduce((sum, { size }) => sum + sealedSizeOf(size), 0) > Math.max(room, 0)) throw quotaExceeded();
  const drafts: DraftFile[] = [];
  for (const { name, size, sha256, index } of files) {
    const [blobId, blobKey] = [randomId(), randomKey()];
    await blobs.write(blobId, encryptChunks(blobKey, piecesOf(contents[index] as Uint8Array)));
    drafts.push({ name, size, sha256, blobId, blobKey });
  }
  return drafts;
}

/** Adds the blobs to the catalog. If the import then fails, those rows are removed when the box is next opened. */
export async function addDraftRows(box: Managing, drafts: DraftFile[]): Promise<void> {
  const rows = drafts.map(({ blobId, size }) => ({ id: blobId, kind: 'file' as const, size: sealedSizeOf(size) }));
  await box.transaction((catalog) => addBlobRows(catalog, box.id, rows, box.now));
}

export function saveFile(box: Writing, draft: DraftFile): void {
  const version = firstVersion(box.db, 'file', draft.name);
  putFileRow(box, { ...draft, version, updatedAt: box.now, contentType: 'application/octet-stream' });
}
