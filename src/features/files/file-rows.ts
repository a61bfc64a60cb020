// How files are listed in their box. Their bytes are in blobs.
import { z } from 'zod';
import type { Writing } from '../../core/command.js';
import type { SecretKey } from '../../core/crypto/secrets.js';
import type { Value } from '../../core/fingerprints.js';
import { isoTime, timeSchema } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { one, run } from '../../sqlite/statements.js';

export const fileSchema = z.object({
  name: z.string(),
  size: z.int(),
  sha256: z.string(),
  contentType: z.string(),
  version: z.int(),
  updatedAt: timeSchema,
});
/** It is sent back as a header, so it must be able to be one. */
export const contentTypeSchema = z.string().regex(/^[ -~]{1,255}$/, 'must be 1 to 255 printable ASCII characters');

export type FileInfo = z.infer<typeof fileSchema>;

export interface FileRow extends Omit<FileInfo, 'updatedAt'> {
  updatedAt: number;
  blobId: string;
  blobKey: SecretKey;
}

export const SELECT_FILES = `SELECT name, size, sha256, content_type AS contentType, version, updated_at AS updatedAt,
  blob_id AS blobId, blob_key AS blobKey FROM files`;

export function findFile(db: Database, name: string): FileRow | undefined {
  return one(db, `${SELECT_FILES} WHERE name = ?`, name);
}

export function valueOfFile({ name, version, sha256 }: Pick<FileRow, 'name' | 'version' | 'sha256'>): Value {
  return { kind: 'file', name, version, content: sha256 };
}

/** Stores a file's row in place of any other of its name. */
export function putFileRow({ db, keep }: Writing, row: FileRow): void {
  keep(valueOfFile(row));
  run(
    db,
    `INSERT OR REPLACE INTO files (name, version, size, sha256, content_type, updated_at, blob_id, blob_key)
     VALUES (@name, @version, @size, @sha256, @contentType, @updatedAt, @blobId, @blobKey)`,
    row,
  );
}

export function fileInfoOf({ blobId, blobKey, updatedAt, ...file }: FileRow): FileInfo {
  return { ...file, updatedAt: isoTime(updatedAt) };
}
