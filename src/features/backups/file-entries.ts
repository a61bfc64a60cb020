// Files in a backup: rows as for any section, and each file's bytes as a numbered entry of the tar.
import { createHash } from 'node:crypto';
import { z } from 'zod';
import type { Writing } from '../../core/command.js';
import { randomId, randomKey } from '../../core/crypto/secrets.js';
import { dropBlobs, type NewBlob } from '../../engine/blob-rows.js';
import type { JobBlobs } from '../../engine/jobs.js';
import { hasCode, KeyloftError } from '../../errors.js';
import { decryptChunks, encryptChunks, sealedSizeOf } from '../../formats/blob-chunks.js';
import type { TarEntry } from '../../formats/tar.js';
import { nameSchema } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { all, run } from '../../sqlite/statements.js';
import { contentTypeSchema, type FileRow, fileSchema, putFileRow } from '../files/file-rows.js';
import { firstVersion } from '../preconditions.js';
import { versionSchema } from './item-section.js';
import { notABackup } from './manifest.js';

export const FILES = 'files';

export const listedFileSchema = fileSchema.extend({
  name: nameSchema,
  contentType: contentTypeSchema,
  version: versionSchema,
  updatedAt: z.iso.datetime(),
  /** Where its bytes are in the tar. No name that a user chose becomes a path. */
  path: z.string(),
});
export type ListedFile = z.infer<typeof listedFileSchema>;

/** Throws `data_damaged`, naming the file, since one that cannot be read stops the whole backup. */
export async function* bytesOfFile(
  { name, size, blobId, blobKey }: FileRow,
  blobs: JobBlobs,
): AsyncGenerator<Uint8Array> {
  const lost = new KeyloftError(
    'data_damaged',
    `the file ${JSON.stringify(name)} is damaged; upload it again or delete it, then back up`,
  );
  const blob = await blobs.open(blobId);
  if (!blob) throw lost;
  try {
    yield* decryptChunks(blobKey, blob, size);
  } catch (error) {
    throw hasCode(error, 'data_damaged') ? lost : error;
  } finally {
    await blob.close();
  }
}

/** Forgets all files, and returns their blobs. */
export function clearFiles(db: Database): NewBlob[] {
  run(db, "INSERT OR REPLACE INTO retired_versions SELECT 'file', name, version FROM files");
  const rows = all<{ blob_id: string; size: number }>(db, 'DELETE FROM files RETURNING blob_id, size');
  dropBlobs(
    db,
    rows.map(({ blob_id }) => blob_id),
  );
  return rows.map(({ blob_id, size }) => ({ id: blob_id, kind: 'file', size: sealedSizeOf(size) }));
}

async function* checked({ path, sha256, size }: ListedFile, entry: TarEntry): AsyncGenerator<Uint8Array> {
  const hash = createHash('sha256');
  for await (const piece of entry.bytes) {
    hash.update(piece);
    yield piece;
  }
  if (entry.size !== size || hash.digest('hex') !== sha256) throw notABackup(`${path} does not match its hash`);
}

/** Adds a file whose name is free, under a new key. Without `blobs`, it only reads and checks the bytes. */
export async function restoreFile(
  box: Writing,
  file: ListedFile,
  entry: TarEntry,
  blobs: JobBlobs | undefined,
): Promise<NewBlob> {
  const { path, ...info } = file;
  const blob = { blobId: randomId(), blobKey: randomKey() };
  if (blobs) await blobs.write(blob.blobId, encryptChunks(blob.blobKey, checked(file, entry)));
  else for await (const unused of checked(file, entry)) void unused;
  const version = Math.max(file.version, firstVersion(box.db, 'file', file.name));
  putFileRow(box, { ...info, ...blob, version, updatedAt: Date.parse(file.updatedAt) });
  return { id: blob.blobId, kind: 'file', size: sealedSizeOf(file.size) };
}
