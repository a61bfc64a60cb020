import { createHash } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { z } from 'zod';
import { addBlobRows, dropBlobs, removeBlobs } from '../boxes/blob-rows.js';
import type { Box } from '../boxes/box.js';
import type { LockedBox } from '../boxes/locked-box.js';
import { quotaExceeded } from '../boxes/quota.js';
import type { Runtime } from '../boxes/runtime.js';
import { one, run } from '../boxes/statements.js';
import { decryptChunks, encryptChunks, sealedSizeOf } from '../crypto/chunks.js';
import { randomId, randomKey, type SecretKey } from '../crypto/secrets.js';
import type { Database } from '../crypto/sqlcipher.js';
import { damaged, explained, hasCode, isRefusal, notFound, parse, tooLarge } from '../errors.js';
import type { BlobDraft } from '../store/store.js';
import { browse, type BrowseQuery, browseQuery, type Listing, untilFound } from './browsing.js';
import { type Bytes, piecesOf } from './bytes.js';
import { addMarks, dropMarks, forgetUnkept, marksOf, type Value } from './marks.js';
import { checkNewName, isoTime, nameSchema, timeSchema } from './shapes.js';
import { addSightings, type News, newsAmong, record, type Witness, witnessOf } from './sightings.js';
import { checkPrecondition, firstVersion, type Precondition, preconditionSchema, retireVersion } from './versions.js';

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
const uploadSchema = preconditionSchema.extend({
  contentType: contentTypeSchema.default('application/octet-stream'),
  /** The length, if it is known: a file that is too large is then refused before it is read. */
  size: z.int().min(0).optional(),
});

export type FileInfo = z.infer<typeof fileSchema>;

/** One version of a file, readable until `close` even if it is replaced meanwhile. */
export interface FileReader {
  file: FileInfo;
  /** Bytes `start` up to `end`. Throws `data_damaged` rather than yield a byte that was altered. */
  read(start?: number, end?: number): AsyncGenerator<Buffer>;
  close(): Promise<void>;
}

/** Named files of any size, streamed both ways. */
export interface Files {
  put(
    name: string,
    bytes: Bytes,
    options?: z.input<typeof uploadSchema>,
  ): Promise<{ file: FileInfo; created: boolean }>;
  open(name: string): Promise<FileReader>;
  /** @internal For checking the bytes without handing them to anyone. */
  openUnrecorded(name: string): Promise<FileReader>;
  /** The whole file, in memory. */
  get(name: string): Promise<Buffer>;
  list(query?: BrowseQuery): Promise<Listing<FileInfo>>;
  delete(name: string, precondition?: Precondition): Promise<void>;
}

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

function valueOf({ name, version, sha256 }: Pick<FileRow, 'name' | 'version' | 'sha256'>): Value {
  return { kind: 'file', name, version, content: sha256 };
}

/** Stores a file's row in place of any other of its name, and records that its writer knows it. */
export function putFileRow(db: Database, row: FileRow, writer: Witness): void {
  const [dropped, marks] = [dropMarks(db, 'file', row.name), marksOf(valueOf(row))];
  addMarks(db, valueOf(row), marks);
  addSightings(db, writer, marks);
  forgetUnkept(db, dropped);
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

/** What follows a change of files. If this is cut off, opening the box finishes it. */
async function finishChange(box: LockedBox, droppedId: string | undefined): Promise<void> {
  if (droppedId) await removeBlobs(box.lock, box.id, [droppedId]);
  // At once, so that a copy of the box from before this change is never taken for the current one.
  await box.runtime.boxes.recordRevisions([box.id]).catch(() => {});
}

/** The blob's key first reaches the disk here, under whatever key the box has by now. */
async function commitUpload(
  box: LockedBox,
  upload: Omit<FileRow, 'version' | 'updatedAt'>,
  condition: Precondition,
): ReturnType<Files['put']> {
  const { name, blobId } = upload;
  const size = sealedSizeOf(upload.size);
  const old = await box.read((db) => findFile(db, name));
  checkPrecondition(condition, old?.version);
  if (size - (old ? sealedSizeOf(old.size) : 0) > Math.max((await box.quota()).room, 0)) throw quotaExceeded();
  await box.rotateIfDue();
  await box.lock.transaction((catalog) => addBlobRows(catalog, box.id, [{ id: blobId, kind: 'file', size }], box.now));
  const file = await box
    .write((writing) => {
      const { db, now, audit } = writing;
      const row = { ...upload, version: old ? old.version + 1 : firstVersion(db, 'file', name), updatedAt: now };
      putFileRow(db, row, witnessOf(writing));
      if (old) dropBlobs(db, [old.blobId]);
      audit('file.put', name);
      return fileInfoOf(row);
    })
    .catch(async (error: unknown) => {
      // After any other failure the box may name the blob after all, so it stays.
      if (isRefusal(error) || hasCode(explained(error), 'storage_full')) await removeBlobs(box.lock, box.id, [blobId]);
      throw error;
    });
  await finishChange(box, old?.blobId);
  return { file, created: !old };
}

export function filesOf(box: Box, runtime: Runtime): Files {
  const { store, config, limits, uploads, boxes } = runtime;

  async function upload(
    name: string,
    pieces: AsyncIterable<Uint8Array>,
    options: z.output<typeof uploadSchema>,
  ): ReturnType<Files['put']> {
    const { contentType, size: announced = 0, ...condition } = options;
    // What would be refused after the upload is refused before it.
    const { payerId, room } = await box.exclusive('writer', async (locked) => {
      const old = await locked.read((db) => findFile(db, name));
      checkPrecondition(condition, old?.version);
      if (!old) checkNewName(name);
      const { payerId, room } = await locked.quota();
      return { payerId, room: room + (old ? sealedSizeOf(old.size) : 0) };
    });
    const checkSize = (size: number): void => {
      if (size > config.maxFileBytes) throw tooLarge('the file', config.maxFileBytes);
      if (sealedSizeOf(size) > room) throw quotaExceeded();
    };
    checkSize(announced);

    const hash = createHash('sha256');
    const counted = uploads.begin(payerId ?? box.id, room);
    let size = 0;
    async function* measured(): AsyncGenerator<Uint8Array> {
      for await (const piece of limits.upload(box.asker, pieces)) {
        checkSize((size += piece.length));
        counted.add(piece.length);
        hash.update(piece);
        yield piece;
      }
    }
    const blob = { blobId: randomId(), blobKey: randomKey() };
    let draft: BlobDraft | undefined;
    let isKept = false;
    try {
      draft = await store.writeBlob(blob.blobId, encryptChunks(blob.blobKey, measured()));
      const row = { name, size, sha256: hash.digest('hex'), contentType, ...blob };
      const result = await box.exclusive('writer', (locked) => commitUpload(locked, row, condition));
      isKept = result.created;
      return result;
    } finally {
      await draft?.release();
      counted.end(isKept);
    }
  }

  async function open(given: string): Promise<{ reader: FileReader; news: News }> {
    const name = parse(nameSchema, given, 'name');
    // A blob that is gone was either replaced just now, or lost.
    for (let missing: string | undefined; ;) {
      const { row, news } = await box.read('reader', (reading) => {
        const row = findFile(reading.db, name);
        if (!row) throw notFound('file');
        return { row, news: newsAmong(reading, [valueOf(row)]) };
      });
      if (row.blobId === missing) throw damaged("a file's blob is missing");
      const blob = await boxes.withDescriptors(() => store.openBlob(row.blobId));
      missing = row.blobId;
      if (!blob) continue;
      const read: FileReader['read'] = (start = 0, end = row.size) =>
        limits.download(box, decryptChunks(row.blobKey, blob, row.size, start, Math.min(end, row.size)));
      return { reader: { file: fileInfoOf(row), read, close: () => blob.close() }, news };
    }
  }

  const files: Files = {
    async put(given, bytes, options = {}) {
      const [name, terms, pieces] = [parse(nameSchema, given, 'name'), parse(uploadSchema, options), piecesOf(bytes)];
      return limits.uploads.run(box, () => upload(name, pieces, terms));
    },

    async open(name) {
      const { reader, news } = await open(name);
      // A file counts as seen from its first byte, so whoever only asks for its size or version has not seen it.
      async function* read(start?: number, end?: number): AsyncGenerator<Buffer> {
        await record(runtime, box, news);
        news.values = [];
        yield* reader.read(start, end);
      }
      return { ...reader, read };
    },

    openUnrecorded: async (name) => (await open(name)).reader,

    async get(name) {
      const reader = await files.open(name);
      return buffer(reader.read()).finally(reader.close);
    },

    async list(given = {}) {
      const page = await untilFound(parse(browseQuery, given), (query) =>
        box.read('reader', ({ db }) =>
          browse<FileRow>(db, 'files', query, (named) => `${SELECT_FILES} WHERE ${named}`),
        ),
      );
      return { ...page, data: page.data.map(fileInfoOf) };
    },

    async delete(given, precondition = {}) {
      const name = parse(nameSchema, given, 'name');
      const condition = parse(preconditionSchema, precondition);
      await box.exclusive('writer', async (locked) => {
        const blobId = await locked.write(({ db, audit }) => {
          const row = findFile(db, name);
          checkPrecondition(condition, row?.version);
          if (!row) throw notFound('file');
          run(db, 'DELETE FROM files WHERE name = ?', name);
          retireVersion(db, 'file', name, row.version);
          forgetUnkept(db, dropMarks(db, 'file', name));
          dropBlobs(db, [row.blobId]);
          audit('file.delete', name);
          return row.blobId;
        });
        await finishChange(locked, blobId);
      });
    },
  };
  return files;
}
