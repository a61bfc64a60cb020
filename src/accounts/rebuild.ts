// Recovery from a backup: a rotation whose next generation is made from nothing, since the current one is damaged.
import { maxPartBytesOf } from '../backups/restore.js';
import { restore, type RestoreOrder } from '../backups/restore-job.js';
import { backupRows } from '../backups/stored.js';
import { addBlobRows, reclassifyBlobs } from '../boxes/blob-rows.js';
import type { LockedBox } from '../boxes/locked-box.js';
import { type AgeIdentity, unseal } from '../crypto/age.js';
import { damaged, KeyloftError } from '../errors.js';
import type { Owner } from '../keychain/caller.js';
import { keyHolder, type NewPassword } from '../keychain/passwords.js';
import { findAccount } from '../keychain/usernames.js';
import type { AccountRow } from '../store/catalog.js';
import { fileOfBox } from '../store/store.js';
import { type Renewed, setPassword } from './new-password.js';

async function orderOf(
  box: LockedBox,
  account: AccountRow,
  earlierKey: AgeIdentity | undefined,
): Promise<RestoreOrder> {
  const [backup] = await box.lock.query((catalog) => backupRows(catalog, account.id, { type: 'full' }));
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
    now: box.now,
    ...limits,
  };
}

/**
 * For a keychain that was entered by its recovery key. A rebuild loses whatever is newer than the backup, so this throws
 * `conflict` unless the keychain is damaged. The account keeps its id, its spaces and its backups.
 */
export async function rebuildKeychain(
  box: LockedBox,
  change: { owner: Owner; password: NewPassword; idleSeconds: number | undefined },
  earlierKey: AgeIdentity | undefined,
): Promise<Renewed> {
  const { id, now, lock, credential } = box;
  if (!(await box.isDamaged())) {
    const cure = 'recover without fromBackup, and restore if you wish';
    throw new KeyloftError('conflict', `this keychain is not damaged; ${cure}`);
  }
  const account = await findAccount(lock, 'id', id);
  if (!account) throw credential.refuse();
  const input = await orderOf(box, account, earlierKey);
  const sealedIdentity = await unseal(account.sealed_sharing_identity, credential.identity);
  if (!sealedIdentity) throw damaged('an account has lost its sharing identity');
  await lock.keepAside(fileOfBox(box));

  const { username: name } = change.owner;
  const sharingIdentity = sealedIdentity.toString() as AgeIdentity;
  return setPassword(box, {
    ...{ ...change, event: 'recovery', action: 'account.rebuild' },
    recovery: await keyHolder('recovery', credential.identity, now),
    afresh: { name, createdBy: name, createdAt: now, rotatedAt: now, sharingIdentity },
    job: { run: restore, input },
    async commit(catalog, _lockRows, { added }) {
      // The damaged file may be the only way to newer data, so its blobs stay with it.
      await reclassifyBlobs(catalog, id, 'file', 'kept');
      await addBlobRows(catalog, id, added, now);
    },
  });
}
