import { createHash } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { z } from 'zod';
import { command, type Managing } from '../../core/command.js';
import { randomId, randomKey } from '../../core/crypto/secrets.js';
import type { Box } from '../../core/dispatch.js';
import type { Value } from '../../core/fingerprints.js';
import { addBlobRows, dropBlobs, removeBlobs } from '../../engine/blob-rows.js';
import { type Bytes, piecesOf } from '../../engine/bytes.js';
import { quotaExceeded } from '../../engine/quota.js';
import { damaged, explained, hasCode, isRefusal, notFound, parse, tooLarge } from '../../errors.js';
import { decryptChunks, encryptChunks, sealedSizeOf } from '../../formats/blob-chunks.js';
import { checkNewName, nameOf } from '../../shapes.js';
import { run } from '../../sqlite/statements.js';
import type { BlobDraft } from '../../store/store.js';
import { browse, type BrowseQuery, browseQuery, type Listing, untilFound } from '../browsing.js';
import {
  checkPrecondition,
  firstVersion,
  type Precondition,
  preconditionSchema,
  retireVersion,
} from '../preconditions.js';
import {
  contentTypeSchema,
  type FileInfo,
  fileInfoOf,
  type FileRow,
  findFile,
  putFileRow,
  SELECT_FILES,
  valueOfFile,
} from './file-rows.js';

const uploadSchema = preconditionSchema.extend({
  contentType: contentTypeSchema.default('application/octet-stream'),
  /** The length, if it is known: a file that is too large is then refused before it is read. */
  size: z.int().min(0).optional(),
});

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
  /** The whole file, in memory. */
  get(name: string): Promise<Buffer>;
  list(query?: BrowseQuery): Promise<Listing<FileInfo>>;
  delete(name: string, precondition?: Precondition): Promise<void>;
}

/**
 * Call this after the box has committed a change of files. If it is cut off, the next opening of the box finishes it.
 */
async function finishChange(box: Managing, droppedId: string | undefined): Promise<void> {
  if (droppedId) await removeBlobs(box, box.id, [droppedId]);
  // The revision goes to the catalog at once, so that an older copy of the box is never taken for the current one.
  await box.runtime.boxes.revisions.store([box.id]).catch(() => {});
}

type Upload = { upload: Omit<FileRow, 'version' | 'updatedAt'>; condition: Precondition };
type Named = Precondition & { name: string };

/** Refuses before an upload what would be refused after it, and says how much room there is. */
const prepareUpload = command({
  name: 'file.prepare',
  needs: 'writer',
  touches: 'name',
  async manage(box, { name, ...condition }: Named) {
    const old = await box.read((db) => findFile(db, name));
    checkPrecondition(condition, old?.version);
    if (!old) checkNewName(name);
    const { payerId, room } = await box.quota();
    return { payerId, room: room + (old ? sealedSizeOf(old.size) : 0) };
  },
});

/** The blob's key first reaches the disk here, under whatever key the box has by now. */
const commitUpload = command({
  name: 'file.put',
  needs: 'writer',
  touches: ({ upload }: Upload) => [upload.name],
  encrypts: true,
  async manage(box, { upload, condition }: Upload) {
    const { name, blobId } = upload;
    const size = sealedSizeOf(upload.size);
    const old = await box.read((db) => findFile(db, name));
    checkPrecondition(condition, old?.version);
    if (size - (old ? sealedSizeOf(old.size) : 0) > Math.max((await box.quota()).room, 0)) throw quotaExceeded();
    await box.transaction((catalog) => addBlobRows(catalog, box.id, [{ id: blobId, kind: 'file', size }], box.now));
    const file = await box
      .write((writing) => {
        const { db, now, audit } = writing;
        const row = { ...upload, version: old ? old.version + 1 : firstVersion(db, 'file', name), updatedAt: now };
        putFileRow(writing, row);
        if (old) dropBlobs(db, [old.blobId]);
        audit('file.put', name, row.version);
        return fileInfoOf(row);
      })
      .catch(async (error: unknown) => {
        // After any other failure the box may name the blob after all, so it stays.
        if (isRefusal(error) || hasCode(explained(error), 'storage_full')) await removeBlobs(box, box.id, [blobId]);
        throw error;
      });
    await finishChange(box, old?.blobId);
    return { file, created: !old };
  },
});

const findRow = command({
  name: 'file.find',
  needs: 'reader',
  touches: (name: string) => [name],
  read: ({ db }, name: string) => findFile(db, name),
});

/** A file counts as read from its first byte, so whoever only asks for its size or version has not read it. */
const beginReading = command({
  name: 'file.read',
  needs: 'reader',
  touches: 'name',
  read: ({ reveal }, value: Value) => reveal(value),
});

const listFiles = command({
  name: 'files.list',
  needs: 'reader',
  touches: 'none',
  read({ db }, query: z.output<typeof browseQuery>) {
    const page = browse<FileRow>(db, 'files', query, (named) => `${SELECT_FILES} WHERE ${named}`);
    return { ...page, data: page.data.map(fileInfoOf) };
  },
});

const deleteFile = command({
  name: 'file.delete',
  needs: 'writer',
  touches: 'name',
  async manage(box, { name, ...condition }: Named) {
    const blobId = await box.write(({ db, audit, release }) => {
      const row = findFile(db, name);
      checkPrecondition(condition, row?.version);
      if (!row) throw notFound('file');
      run(db, 'DELETE FROM files WHERE name = ?', name);
      retireVersion(db, 'file', name, row.version);
      release({ kind: 'file', name });
      dropBlobs(db, [row.blobId]);
      audit('file.delete', name, row.version);
      return row.blobId;
    });
    await finishChange(box, blobId);
  },
});

async function upload(
  box: Box,
  name: string,
  pieces: AsyncIterable<Uint8Array>,
  options: z.output<typeof uploadSchema>,
): ReturnType<Files['put']> {
  const { store, config, uploads } = box.runtime;
  const { contentType, size: announced = 0, ...condition } = options;
  const { payerId, room } = await box.run(prepareUpload, { name, ...condition });
  const checkSize = (size: number): void => {
    if (size > config.maxFileBytes) throw tooLarge('the file', config.maxFileBytes);
    if (sealedSizeOf(size) > room) throw quotaExceeded();
  };
  checkSize(announced);

  const hash = createHash('sha256');
  const counted = uploads.begin(payerId ?? box.id, room);
  let size = 0;
  async function* measured(): AsyncGenerator<Uint8Array> {
    for await (const piece of box.share.upload(pieces)) {
      checkSize((size += piece.length));
      counted.add(piece.length);
      hash.update(piece);
      yield piece;
    }
  }
  const blob = { blobId: randomId(), blobKey: randomKey() };
  let written: BlobDraft | undefined;
  let isKept = false;
  try {
    written = await store.writeBlob(blob.blobId, encryptChunks(blob.blobKey, measured()));
    const row = { name, size, sha256: hash.digest('hex'), contentType, ...blob };
    const result = await box.run(commitUpload, { upload: row, condition });
    isKept = result.created;
    return result;
  } finally {
    await written?.release();
    counted.end(isKept);
  }
}

/** For checking a file's bytes. Whoever hands them to the caller uses `Files.open`, which records that. */
export async function openUnrecorded(box: Box, name: string): Promise<FileReader> {
  const { store, boxes } = box.runtime;
  // A blob that is gone was either replaced just now, or lost.
  for (let missing: string | undefined; ;) {
    const row = await box.run(findRow, name);
    if (!row) throw notFound('file');
    if (row.blobId === missing) throw damaged("a file's blob is missing");
    const blob = await boxes.withDescriptors(() => store.openBlob(row.blobId));
    missing = row.blobId;
    if (!blob) continue;
    const read: FileReader['read'] = (start = 0, end = row.size) =>
      box.share.download(decryptChunks(row.blobKey, blob, row.size, start, Math.min(end, row.size)));
    return { file: fileInfoOf(row), read, close: () => blob.close() };
  }
}

export function filesOf(box: Box): Files {
  const files: Files = {
    async put(given, bytes, options = {}) {
      const [name, terms, pieces] = [nameOf(given), parse(uploadSchema, options), piecesOf(bytes)];
      return box.share.withUpload(() => upload(box, name, pieces, terms));
    },

    async open(name) {
      const reader = await openUnrecorded(box, nameOf(name));
      async function* read(start?: number, end?: number): AsyncGenerator<Buffer> {
        await box.run(beginReading, valueOfFile(reader.file));
        yield* reader.read(start, end);
      }
      return { ...reader, read };
    },

    async get(name) {
      const reader = await files.open(name);
      return buffer(reader.read()).finally(reader.close);
    },

    list: async (given = {}) => untilFound(parse(browseQuery, given), (query) => box.run(listFiles, query)),
    delete: async (name, precondition = {}) =>
      box.run(deleteFile, { name: nameOf(name), ...parse(preconditionSchema, precondition) }),
  };
  return files;
}
