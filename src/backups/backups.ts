import { createHash } from 'node:crypto';
import { z } from 'zod';
import { removeBlobs } from '../boxes/blob-rows.js';
import type { Box } from '../boxes/box.js';
import type { LockedBox } from '../boxes/locked-box.js';
import { run } from '../boxes/statements.js';
import { damaged, invalidRequest, parse, unless } from '../errors.js';
import { markBackedUpAsOf } from '../identities/identity-rows.js';
import type { Caller } from '../keychain/caller.js';
import { passwordSchema } from '../keychain/passwords.js';
import { noteExport } from '../resources/audit.js';
import { blocksOf } from '../resources/bytes.js';
import { type Page, pageIn, pageQuery } from '../resources/paging.js';
import { labelSchema } from '../resources/shapes.js';
import { asDownload } from '../resources/spool.js';
import type { BackupType } from '../store/catalog.js';
import type { BlobReader } from '../store/store.js';
import { backupTypeSchema } from './manifest.js';
import {
  type Backup,
  backupRows,
  describeBackup,
  describeBackups,
  draftBackup,
  fileNameOf,
  findBackup,
  type Keeper,
  keeperOf,
  nameBackup,
} from './stored.js';
import { type BackupStream, streamBackup } from './streamed.js';

export const newBackupSchema = z.strictObject({
  type: backupTypeSchema.optional().describe('`full` by default, which leaves out spaces'),
  device: labelSchema.optional().describe('A short hash of it joins the file name'),
  space: z.string().optional().describe('The id of a space to back up, by one of its admins'),
  password: passwordSchema.optional().describe('Needed with `space`'),
});
export const backupsQuery = pageQuery.extend({ type: backupTypeSchema.optional() });

export interface BackupReader {
  backup: Backup;
  /** The age file, from `start` up to `end`. Read whole, it throws `data_damaged` before its last block if it was altered. */
  read(start?: number, end?: number): AsyncGenerator<Buffer>;
  close(): Promise<void>;
}

/** Backups, encrypted to the account's recovery key. Only a login session may use them. */
export interface Backups {
  create(input?: z.input<typeof newBackupSchema>): Promise<Backup>;
  /** Makes a backup for the caller alone. It is not stored, so it needs no quota. Close it when done. */
  stream(input?: z.input<typeof newBackupSchema>): Promise<BackupStream>;
  /** Newest first. */
  list(query?: z.input<typeof backupsQuery>): Promise<Page<Backup>>;
  open(id: string): Promise<BackupReader>;
  delete(id: string): Promise<void>;
}

async function storeBackup(box: LockedBox, type: BackupType, keeper: Keeper): Promise<string> {
  const { blob, keep } = await draftBackup(box, type, keeper);
  await box.lock.transaction(keep);
  return blob.id;
}

/** Checks a request for a backup, and gives the box that it is of. */
async function termsOf(
  caller: Caller,
  input: z.input<typeof newBackupSchema>,
): Promise<{ box: Box; type: BackupType; device: string | undefined }> {
  const { space, password, device, type = space === undefined ? 'full' : 'space' } = parse(newBackupSchema, input);
  if ((type === 'space') !== (space !== undefined))
    throw invalidRequest('type', 'is `space` exactly when `space` is given');
  await caller.require('admin');
  if (space === undefined) return { box: caller.keychain, type, device };
  const box = caller.shared(space, 'space');
  await box.read('admin', () => {});
  // It takes out keys that are not exportable, so a stolen session is not enough.
  if (password === undefined) throw invalidRequest('password', 'is required to back up a space');
  await caller.confirmPassword(password);
  return { box, type, device };
}

/** Records a backup that is leaving, unless the keychain can take no write, which is when backups are wanted most. */
async function noteDownload({ keychain }: Caller, type: BackupType, madeAt: number, fileName: string): Promise<void> {
  const noted = keychain.write('admin', ({ db, audit }) => {
    if (type === 'full' || type === 'seed') markBackedUpAsOf(db, madeAt);
    audit('backup.download', fileName);
  });
  await noted.catch(unless('data_damaged', 'storage_full'));
}

async function* checkedBlocks(
  blob: BlobReader,
  { size, sha256 }: Backup,
  start: number,
  end: number,
): AsyncGenerator<Buffer> {
  const altered = damaged('the stored backup is cut short or altered');
  if (blob.size !== size) throw altered;
  if (start > 0 || end < size) return yield* blocksOf(blob, start, end);
  const hash = createHash('sha256');
  let read = 0;
  for await (const block of blocksOf(blob)) {
    hash.update(block);
    if ((read += block.length) === size && hash.digest('hex') !== sha256) throw altered;
    yield block;
  }
}

export function backupsOf(caller: Caller): Backups {
  const { store, limits } = caller.runtime;
  return {
    async create(input = {}) {
      const { box, type, device } = await termsOf(caller, input);
      const keeper = type === 'space' ? await caller.keychain.exclusive('admin', keeperOf) : undefined;
      const id = await box.long('admin', async (locked) => {
        if (keeper) await locked.write(({ audit }) => audit('backup.create'));
        return storeBackup(locked, type, keeper ?? (await keeperOf(locked)));
      });
      await nameBackup(caller, id, device);
      return describeBackup(caller, await findBackup(caller, id));
    },

    async stream(input = {}) {
      const { box, type, device } = await termsOf(caller, input);
      return asDownload(caller.runtime, box, async () => {
        const { recipient } = await caller.keychain.exclusive('admin', keeperOf);
        const now = caller.runtime.now();
        const fileName = fileNameOf({ kind: type, created_at: now }, device);
        if (type === 'space') await box.exclusive('reader', (locked) => noteExport(locked, 'backup.download'));
        await noteDownload(caller, type, now, fileName);
        return { fileName, ...(await streamBackup(box, type, recipient, now)) };
      });
    },

    async list(given = {}) {
      const { type, ...query } = parse(backupsQuery, given);
      await caller.require('admin');
      const rows = await store.query((catalog) => backupRows(catalog, caller.requireAccount().accountId, { type }));
      const { data, next } = pageIn(
        rows,
        query,
        ({ created_at, id }) => `${Number.MAX_SAFE_INTEGER - created_at}${id}`,
      );
      return { data: await describeBackups(caller, data), next };
    },

    async open(id) {
      const row = await findBackup(caller, id);
      const backup = await describeBackup(caller, row);
      await noteDownload(caller, backup.type, row.created_at, backup.fileName);
      const blob = await store.openBlob(id);
      if (!blob) throw await findBackup(caller, id).then(() => damaged("a stored backup's blob is missing"));
      return {
        backup,
        read: (start = 0, end = backup.size) =>
          limits.download(
            { asker: caller.asker, sessionId: caller.id },
            checkedBlocks(blob, backup, start, Math.min(end, backup.size)),
          ),
        close: () => blob.close(),
      };
    },

    async delete(id) {
      const { fileName } = await describeBackup(caller, await findBackup(caller, id));
      await caller.keychain.unopened('admin', async (box) => {
        await removeBlobs(box.lock, box.id, [id]);
        // This may be what makes room for a keychain that is due and cannot rotate, so it must not depend on a write.
        const noted = box.write(({ db, audit }) => {
          run(db, 'DELETE FROM backup_names WHERE id = ?', id);
          audit('backup.delete', fileName);
        });
        await noted.catch(unless('data_damaged', 'storage_full'));
      });
    },
  };
}
