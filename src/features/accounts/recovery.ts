import { z } from 'zod';
import { command } from '../../core/command.js';
import { type AgeIdentity, findIdentity } from '../../core/crypto/age.js';
import { prove, secondFactorIn } from '../../core/prove.js';
import type { Owner } from '../../core/sessions.js';
import type { Runtime } from '../../engine/runtime.js';
import { type Client, clientShape, shareOfAddress } from '../../engine/throttle.js';
import { KeyloftError, parse } from '../../errors.js';
import { usernameSchema } from '../../shapes.js';
import { checkIdleSeconds, idleShape } from '../sessions/logins.js';
import { type Renewed, setPassword } from './new-password.js';
import { chooseSecret, type NewPassword } from './passwords.js';
import { newSecretShape } from './proofs.js';
import { rebuildKeychain } from './rebuild.js';
import { MISTYPED_KEY, recoveryKeyIn, recoveryKeySchema } from './recovery-keys.js';
import { forgetCodes, removeSecondFactor } from './second-factor.js';

export const recoverySchema = z.strictObject({
  username: usernameSchema,
  recoveryKey: recoveryKeySchema,
  ...newSecretShape,
  fromBackup: z.boolean().default(false).describe('Rebuild a damaged keychain from its newest stored full backup'),
  ...idleShape,
});

const clientRecoverySchema = recoverySchema.extend({ ...clientShape, backupKey: recoveryKeySchema.optional() });

export interface Recovery extends z.input<typeof recoverySchema>, Client {
  /** With `fromBackup`: the earlier recovery key that a stale backup needs. */
  backupKey?: string;
}

interface Order {
  owner: Owner;
  password: NewPassword;
  idleSeconds: number | undefined;
  /** To rebuild the keychain from a backup. */
  rebuild: { earlierKey: AgeIdentity | undefined } | undefined;
}

const recoverAccount = command({
  name: 'account.recover',
  needs: 'admin',
  proof: 'whole',
  isUrgent: true,
  async manage(box, { rebuild, ...change }: Order) {
    if (rebuild) return rebuildKeychain(box, change, rebuild.earlierKey);
    const write = (await box.read(secondFactorIn)) && { command: removeSecondFactor, input: undefined };
    const renewed = await setPassword(box, { ...change, event: 'recovery', action: 'account.recover', write });
    // The recovery has succeeded, so this must not fail it. The next login resets `code_step` too.
    if (write) await forgetCodes(box).catch(() => {});
    return renewed;
  },
});

/** Sets a new password by the recovery key, which stays valid. Sessions, tokens and passkeys end, and the second factor too. */
export async function recover(runtime: Runtime, input: Recovery): Promise<Renewed> {
  const { username, recoveryKey: pasted, newPassword, newAccountKey, ...rest } = parse(clientRecoverySchema, input);
  const { fromBackup, backupKey, idleSeconds, clientAddress } = rest;
  checkIdleSeconds(runtime, idleSeconds);
  const earlierKey = backupKey === undefined ? undefined : recoveryKeyIn(backupKey, 'Keyloft-Recovery-Key');
  const recoveryKey = findIdentity(pasted);
  if (!recoveryKey) throw new KeyloftError('invalid_credentials', `the recovery key ${MISTYPED_KEY}`);
  const proven = await prove(runtime, { username, clientAddress }, { recoveryKey });
  const share = shareOfAddress(runtime, clientAddress);
  const password = await (
    await chooseSecret(runtime, share, { username, password: newPassword, accountKey: newAccountKey })
  )();
  const order = { owner: proven, password, idleSeconds, rebuild: fromBackup ? { earlierKey } : undefined };
  return proven.keychain.run(recoverAccount, order, proven);
}
