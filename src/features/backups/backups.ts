import { createHash } from 'node:crypto';
import { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import { command, type Managing } from '../../core/command.js';
import { removeBlobs } from '../../engine/blob-rows.js';
import { blocksOf } from '../../engine/bytes.js';
import { asDownload } from '../../engine/spool.js';
import { damaged, invalidRequest, parse, unless } from '../../errors.js';
import { flagSchema, labelSchema } from '../../shapes.js';
import { run } from '../../sqlite/statements.js';
import type { BackupType } from '../../store/catalog.js';
import type { BlobReader } from '../../store/store.js';
import { confirmationSchema, confirmBy, secretIn } from '../accounts/proofs.js';
import { markBackedUpAsOf } from '../identities/identity-rows.js';
import { type Page, pageIn, pageQuery } from '../paging.js';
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
  readKeeper,
} from './stored.js';
import { type BackupStream, type BackupTerms, streamBackup } from './streamed.js';

export const newBackupSchema = z.strictObject({
  type: backupTypeSchema.optional().describe('`full` by default, which leaves out spaces'),
  device: labelSchema.optional().describe('A short hash of it joins the file name'),
  space: z.string().optional().describe('The id of a space to back up, by one of its admins'),
  ...confirmationSchema.shape,
  password: confirmationSchema.shape.password.describe('Needed with `space`'),
});
export const backupsQuery = pageQuery.extend({ type: backupTypeSchema.optional() });
export const downloadQuery = z.strictObject({
  markBackedUp: flagSchema.default(true).describe('Once all of it is sent, the seed words in it count as backed up'),
});
type DownloadQuery = z.input<typeof downloadQuery>;

export interface BackupReader {
  backup: Backup;
  /**
   * The age file, from `start` up to `end`. If it was altered, a whole read throws `data_damaged` before its last
   * block.
   */
  read(start?: number, end?: number): AsyncGenerator<Buffer>;
  close(): Promise<void>;
}

/** Backups, encrypted to the account's recovery key. Only a login session may use them. */
export interface Backups {
  create(input?: z.input<typeof newBackupSchema>): Promise<Backup>;
  /** Makes a backup for the caller alone. It is not stored, so it needs no quota. Close it when done. */
  stream(input?: z.input<typeof newBackupSchema>, query?: DownloadQuery): Promise<BackupStream>;
  /** Newest first. */
  list(query?: z.input<typeof backupsQuery>): Promise<Page<Backup>>;
  open(id: string, query?: DownloadQuery): Promise<BackupReader>;
  delete(id: string): Promise<void>;
}

async function storeBackup(box: Managing, type: BackupType, keeper: Keeper): Promise<string> {
  const { blob, keep } = await draftBackup(box, type, keeper);
  await box.transaction(keep);
  return blob.id;
}

const storeKeychain = command({
  name: 'backup.store',
  needs: 'admin',
  isLarge: true,
  manage: async (box, type: BackupType) => storeBackup(box, type, await keeperOf(box)),
});

/** It takes out keys that are not exportable, so a stolen session is not enough. */
const storeSpace = command({
  name: 'backup.store-space',
  needs: 'admin',
  proof: 'password',
  isLarge: true,
  async manage(box, keeper: Keeper) {
    await box.write(({ audit }) => audit('backup.create'));
    return storeBackup(box, 'space', keeper);
  },
});

const logDownload = command({
  name: 'backup.download',
  needs: 'admin',
  write: ({ audit }, fileName: string) => audit('backup.download', fileName),
});

const markSeeds = command({
  name: 'backup.sent',
  needs: 'admin',
  write: ({ db }, madeAt: number) => markBackedUpAsOf(db, madeAt),
});

const deleteBackup = command({
  name: 'backup.delete',
  needs: 'admin',
  isUrgent: true,
  async manage(box, { id, fileName }: Backup) {
    await removeBlobs(box, box.id, [id]);
    // This may be what makes room for a keychain that is due and cannot rotate, so it must not depend on a write.
    const noted = box.write(({ db, audit }) => {
      run(db, 'DELETE FROM backup_names WHERE id = ?', id);
      audit('backup.delete', fileName);
    });
    await noted.catch(unless('data_damaged', 'storage_full'));
  },
});

/** Checks a request for a backup, and gives the box that it is of. */
async function termsOf(caller: Caller, input: z.input<typeof newBackupSchema>): Promise<BackupTerms> {
  const { space, device, type = space === undefined ? 'full' : 'space', ...given } = parse(newBackupSchema, input);
  if ((type === 'space') !== (space !== undefined))
    throw invalidRequest('type', 'is `space` exactly when `space` is given');
  await caller.require('admin');
  if (space === undefined) return { box: caller.keychain, type, device };
  const box = caller.shared(space, 'space');
  await box.check('admin');
  const secret = secretIn(given, { isAlone: true, purpose: ' to back up a space' });
  return { box, type, device, proof: await confirmBy(caller, secret) };
}

/** Records a backup that is leaving, unless the keychain can take no write, which is when backups are wanted most. */
async function noteDownload({ keychain }: Caller, fileName: string): Promise<void> {
  await keychain.run(logDownload, fileName).catch(unless('data_damaged', 'storage_full'));
}

/** Marks the seed words as backed up. The download is complete by now, so a failure is ignored: they stay unmarked. */
async function noteSent({ keychain }: Caller, type: BackupType, madeAt: number, query: DownloadQuery): Promise<void> {
  if (query.markBackedUp && (type === 'full' || type === 'seed')) await keychain.run(markSeeds, madeAt).catch(() => {});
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
  const { store } = caller.runtime;
  return {
    async create(input = {}) {
      const { box, type, device, proof } = await termsOf(caller, input);
      const id = await (type === 'space'
        ? box.run(storeSpace, await caller.keychain.run(readKeeper), proof)
        : box.run(storeKeychain, type));
      await nameBackup(caller, id, { device, space: type === 'space' ? box : undefined });
      return describeBackup(caller, await findBackup(caller, id));
    },

    async stream(input = {}, query = {}) {
      const options = parse(downloadQuery, query);
      const terms = await termsOf(caller, input);
      return asDownload(terms.box, async () => {
        const { recipient } = await caller.keychain.run(readKeeper);
        const now = caller.runtime.now();
        const fileName = fileNameOf({ kind: terms.type, created_at: now }, terms.device);
        await noteDownload(caller, fileName);
        const made = await streamBackup(terms, recipient, now);
        async function* read(): AsyncGenerator<Buffer> {
          yield* made.read();
          await noteSent(caller, terms.type, now, options);
        }
        return { ...made, fileName, read };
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

    async open(id, query = {}) {
      const options = parse(downloadQuery, query);
      const row = await findBackup(caller, id);
      const backup = await describeBackup(caller, row);
      const blob = await store.openBlob(id);
      if (!blob) throw await findBackup(caller, id).then(() => damaged("a stored backup's blob is missing"));
      return {
        backup,
        async *read(start = 0, end = backup.size) {
          await noteDownload(caller, backup.fileName);
          yield* caller.share.download(checkedBlocks(blob, backup, start, Math.min(end, backup.size)));
          if (start === 0 && end >= backup.size) await noteSent(caller, backup.type, row.created_at, options);
        },
        close: () => blob.close(),
      };
    },

    async delete(id) {
      await caller.keychain.run(deleteBackup, await describeBackup(caller, await findBackup(caller, id)));
    },
  };
}
