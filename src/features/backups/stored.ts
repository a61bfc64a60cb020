// Stored backups. Each is a blob of its owner's keychain; the catalog says that it exists, and the keychain names it.
import { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import { command, type Managing } from '../../core/command.js';
import type { Recipient } from '../../core/crypto/age.js';
import { isId, randomId } from '../../core/crypto/secrets.js';
import type { Box } from '../../core/dispatch.js';
import { addBlobRows, type NewBlob } from '../../engine/blob-rows.js';
import { listHolders } from '../../engine/holder-rows.js';
import { damaged, invalidToken, KeyloftError, notFound, unless } from '../../errors.js';
import { downloadName } from '../../formats/download-name.js';
import { isoTime, timeSchema } from '../../shapes.js';
import { all, one, run } from '../../sqlite/statements.js';
import type { BackupType, BlobRow, Catalog } from '../../store/catalog.js';
import { findAccount } from '../../store/names.js';
import type { RowLock } from '../../store/store.js';
import { readName } from '../spaces/shared-boxes.js';
import { makeBackup } from './backup-job.js';
import { backupTypeSchema } from './manifest.js';

export const backupSchema = z.object({
  id: z.string(),
  fileName: z.string(),
  type: backupTypeSchema,
  size: z.int(),
  sha256: z.string(),
  createdAt: timeSchema,
  stale: z.boolean().describe('It needs an earlier recovery key'),
  space: z.object({ id: z.string(), name: z.string() }).optional().describe('What a `space` backup is of'),
});
export type Backup = z.infer<typeof backupSchema>;

/**
 * The account that a backup will belong to. It is read first, since a keychain cannot be locked together with a space.
 */
export interface Keeper {
  accountId: string;
  recipient: Recipient;
  recoverySerial: number;
  room: number;
}

export async function keeperOf(keychain: Managing): Promise<Keeper> {
  const recipient = (await keychain.read(listHolders)).find(({ kind }) => kind === 'recovery')?.recipient;
  if (!recipient) throw damaged('a keychain has lost its recovery slot');
  const account = await findAccount(keychain, 'id', keychain.id);
  if (!account) throw invalidToken();
  return {
    accountId: account.id,
    recipient,
    recoverySerial: account.recovery_serial,
    room: (await keychain.quota()).room,
  };
}

export const readKeeper = command({ name: 'backup.keeper', needs: 'admin', manage: keeperOf });

async function checkKeeper(catalog: Catalog, { accountId, recoverySerial }: Keeper): Promise<void> {
  const accounts = catalog.selectFrom('accounts').select('id').where('id', '=', accountId);
  if (await accounts.where('recovery_serial', '=', recoverySerial).executeTakeFirst()) return;
  throw new KeyloftError('conflict', 'the recovery key was replaced meanwhile; try again');
}

/** A backup whose blob is written. Unless `keep` commits, it is discarded when the box's lock is released. */
export interface BackupDraft {
  blob: NewBlob;
  keep(catalog: Catalog, lockRows: RowLock): Promise<void>;
}

export async function draftBackup(box: Managing, type: BackupType, keeper: Keeper): Promise<BackupDraft> {
  await box.query((catalog) => checkKeeper(catalog, keeper));
  const id = randomId();
  const written = await makeBackup(box, {
    id,
    type,
    recipient: keeper.recipient,
    now: box.now,
    room: keeper.room,
  });
  const blob = { id, kind: type, ...written, recovery_serial: keeper.recoverySerial };
  return {
    blob,
    async keep(catalog, lockRows) {
      await lockRows('accounts', [keeper.accountId]);
      await checkKeeper(catalog, keeper);
      await addBlobRows(catalog, keeper.accountId, [blob], box.now);
    },
  };
}

/** Newest first. */
export function backupRows(
  catalog: Catalog,
  accountId: string,
  filter: { id?: string; type?: BackupType },
): Promise<BlobRow[]> {
  const kinds = filter.type ? [filter.type] : backupTypeSchema.options;
  const rows = catalog.selectFrom('blobs').selectAll().where('box_id', '=', accountId).where('kind', 'in', kinds);
  return (filter.id === undefined ? rows : rows.where('id', '=', filter.id)).orderBy('created_at', 'desc').execute();
}

/** Throws `not_found`, or `forbidden` unless the caller is logged in. */
export async function findBackup(caller: Caller, id: string): Promise<BlobRow> {
  await caller.require('admin');
  const [row] = isId(id)
    ? await caller.runtime.store.query((catalog) => backupRows(catalog, caller.requireAccount().accountId, { id }))
    : [];
  if (!row) throw notFound('backup');
  return row;
}

export function fileNameOf(
  { kind, created_at }: Pick<BlobRow, 'kind' | 'created_at'>,
  device?: string,
  counter?: number,
): string {
  return downloadName({
    base: `Keyloft-backup-${kind}`,
    extension: 'tar.age',
    at: new Date(created_at),
    device,
    counter,
  });
}

const putName = command({
  name: 'backup.name',
  needs: 'admin',
  write({ db, audit }, { row, device, space }: { row: BlobRow; device: string | undefined; space: Backup['space'] }) {
    let counter = 0;
    while (one(db, 'SELECT 1 FROM backup_names WHERE file_name = ?', fileNameOf(row, device, counter))) counter++;
    const insert = 'INSERT INTO backup_names (id, file_name, space_id, space_name) VALUES (?, ?, ?, ?)';
    run(db, insert, row.id, fileNameOf(row, device, counter), space?.id ?? null, space?.name ?? null);
    audit('backup.create', fileNameOf(row, device, counter));
  },
});

const readNames = command({
  name: 'backup.names',
  needs: 'admin',
  read({ db }, ids: string[]) {
    const select = 'SELECT * FROM backup_names WHERE id IN (SELECT value FROM json_each(?))';
    return all<Record<'id' | 'file_name' | 'space_id' | 'space_name', string>>(db, select, JSON.stringify(ids));
  },
});

/** Gives a backup that was just stored its file name, and its line in the audit trail. */
export async function nameBackup(
  caller: Caller,
  id: string,
  { device, space: box }: { device?: string; space?: Box },
): Promise<void> {
  const space = box && { id: box.id, name: await box.run(readName) };
  await caller.keychain.run(putName, { row: await findBackup(caller, id), device, space });
}

/** Works when the keychain is damaged too, which is when backups are wanted most. */
export async function describeBackups(caller: Caller, rows: BlobRow[]): Promise<Backup[]> {
  const ids = rows.map(({ id }) => id);
  const named = await caller.keychain.run(readNames, ids).catch(unless('data_damaged'));
  const names = new Map(named?.map(({ id, file_name }) => [id, file_name]));
  const spaces = new Map(
    named?.map(({ id, space_id, space_name: name }) => [id, space_id && { space: { id: space_id, name } }]),
  );
  const account = await findAccount(caller.runtime.store, 'id', caller.requireAccount().accountId);
  return rows.map((row) => ({
    id: row.id,
    fileName: names.get(row.id) ?? fileNameOf(row),
    type: row.kind as BackupType,
    size: row.size,
    sha256: row.sha256 ?? '',
    createdAt: isoTime(row.created_at),
    stale: row.recovery_serial !== account?.recovery_serial,
    ...spaces.get(row.id),
  }));
}

export async function describeBackup(caller: Caller, row: BlobRow): Promise<Backup> {
  return (await describeBackups(caller, [row]))[0] as Backup;
}
