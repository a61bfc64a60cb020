// Recovery from a backup: a rotation whose next generation is made from nothing, since the current one is damaged.
import type { Managing } from '../../core/command.js';
import { type AgeIdentity, unseal } from '../../core/crypto/age.js';
import type { Owner } from '../../core/sessions.js';
import { addBlobRows, reclassifyBlobs } from '../../engine/blob-rows.js';
import { damaged, KeyloftError } from '../../errors.js';
import type { AccountRow } from '../../store/catalog.js';
import { findAccount } from '../../store/names.js';
import { maxPartBytesOf } from '../backups/restore.js';
import { restore, type RestoreOrder } from '../backups/restore-job.js';
import { backupRows } from '../backups/stored.js';
import { type Renewed, setPassword } from './new-password.js';
import { keyHolder, type NewPassword } from './passwords.js';

async function orderOf(box: Managing, account: AccountRow, earlierKey: AgeIdentity | undefined): Promise<RestoreOrder> {
  const [backup] = await box.query((catalog) => backupRows(catalog, account.id, { type: 'full' }));
  if (!backup) {
    throw new KeyloftError(
      'not_found',
      'this account has no stored full backup; restore a downloaded one into a new account',
    );
  }
  const identity = backup.recovery_serial === account.recovery_serial ? box.credential.identity : earlierKey;
  if (!identity) {
    throw new KeyloftError(
      'decryption_failed',
      'the newest backup needs an earlier recovery key; send that one in Keyloft-Recovery-Key',
    );
  }
  const limits = { room: Infinity, maxPartBytes: maxPartBytesOf(box.runtime.config) };
  return {
    source: { storedId: backup.id, size: backup.size },
    identity,
    into: 'full',
    mode: 'merge',
    dryRun: false,
    ...limits,
  };
}

/**
 * For a keychain that was entered by its recovery key. A rebuild loses whatever is newer than the backup, so this throws
 * `conflict` unless the keychain is damaged. The account keeps its id, its spaces and its backups.
 */
export async function rebuildKeychain(
  box: Managing,
  change: { owner: Owner; password: NewPassword; idleSeconds: number | undefined },
  earlierKey: AgeIdentity | undefined,
): Promise<Renewed> {
  const { id, now, storage, credential } = box;
  if (!(await storage.isDamaged())) {
    const cure = 'recover without fromBackup, and restore if you wish';
    throw new KeyloftError('conflict', `this keychain is not damaged; ${cure}`);
  }
  const account = await findAccount(box, 'id', id);
  if (!account) throw credential.refuse();
  const input = await orderOf(box, account, earlierKey);
  const sealedIdentity = await unseal(account.sealed_sharing_identity, credential.identity);
  if (!sealedIdentity) throw damaged('an account has lost its sharing identity');
  await storage.keepAside();

  const { username: name } = change.owner;
  const sharingIdentity = sealedIdentity.toString() as AgeIdentity;
  return setPassword(box, {
    ...{ ...change, event: 'recovery', action: 'account.rebuild' },
    recovery: await keyHolder('recovery', credential.identity, now),
    afresh: { name, createdBy: name, createdAt: now, rotatedAt: now, sharingIdentity },
    write: { command: restore, input },
    async commit(catalog, _lockRows, { added }) {
      // The damaged file may be the only way to newer data, so its blobs stay with it.
      await reclassifyBlobs(catalog, id, 'file', 'kept');
      await addBlobRows(catalog, id, added, now);
    },
  });
}
