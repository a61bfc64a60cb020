import { z } from 'zod';
import type { Runtime } from '../boxes/runtime.js';
import { findIdentity } from '../crypto/age.js';
import { KeyloftError, parse } from '../errors.js';
import { checkIdleSeconds, idleShape } from '../keychain/logins.js';
import { checkStrength, hashPassword, passwordSchema, prove } from '../keychain/passwords.js';
import { MISTYPED_KEY, recoveryKeyIn, recoveryKeySchema } from '../keychain/recovery-keys.js';
import { removeSecondFactor, secondFactorIn } from '../keychain/second-factor-row.js';
import { type Client, clientShape, loginThrottles, networkOf } from '../keychain/throttle.js';
import { nameHashOf, usernameSchema } from '../keychain/usernames.js';
import { invalidCredentials, keychainBy } from './login.js';
import { type Renewed, setPassword } from './new-password.js';
import { rebuildKeychain } from './rebuild.js';

export const recoverySchema = z.strictObject({
  username: usernameSchema,
  recoveryKey: recoveryKeySchema,
  newPassword: passwordSchema,
  fromBackup: z.boolean().default(false).describe('Rebuild a damaged keychain from its newest stored full backup'),
  ...idleShape,
});

const clientRecoverySchema = recoverySchema.extend({ ...clientShape, backupKey: recoveryKeySchema.optional() });

export interface Recovery extends z.input<typeof recoverySchema>, Client {
  /** With `fromBackup`: the earlier recovery key that a stale backup needs. */
  backupKey?: string;
}

/** Sets a new password by the recovery key, which stays valid. Sessions, tokens and passkeys end, and the second factor too. */
export async function recover(runtime: Runtime, input: Recovery): Promise<Renewed> {
  const { username: typed, recoveryKey: pasted, newPassword, ...rest } = parse(clientRecoverySchema, input);
  const { fromBackup, backupKey, idleSeconds, clientAddress } = rest;
  checkIdleSeconds(runtime, idleSeconds);
  const earlierKey = backupKey === undefined ? undefined : recoveryKeyIn(backupKey, 'Keyloft-Recovery-Key');
  const recoveryKey = findIdentity(pasted);
  if (!recoveryKey) throw new KeyloftError('invalid_credentials', `the recovery key ${MISTYPED_KEY}`);
  const nameHash = nameHashOf(runtime.store, typed);
  // Counted apart from logins, since whoever comes here has usually just failed at those.
  const throttles = await loginThrottles(runtime, 'recovery', nameHash, clientAddress);
  const asker = networkOf(clientAddress);
  const refuse = (): Error => invalidCredentials('recovery key');
  const proof = await prove(runtime, { by: 'name_hash', account: nameHash, asker, throttles, secret: { recoveryKey } });
  if (!proof) throw refuse();
  await checkStrength(runtime, asker, newPassword, typed);
  const password = await hashPassword(runtime, asker, newPassword);

  const { keychain, readUsername } = keychainBy(runtime, proof, 'recovery', refuse, typed);
  // A damaged keychain cannot say how its owner spelled their name.
  const owner = { accountId: proof.account.id, username: fromBackup ? typed : await readUsername() };
  return keychain.unopened('admin', async (box) => {
    if (fromBackup) return rebuildKeychain(box, { owner, password, idleSeconds }, earlierKey);
    const job = (await box.read(secondFactorIn)) && { run: removeSecondFactor, input: null };
    return setPassword(box, { owner, event: 'recovery', action: 'account.recover', password, idleSeconds, job });
  });
}
