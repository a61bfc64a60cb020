import { z } from 'zod';
import type { Runtime } from '../boxes/runtime.js';
import { findIdentity } from '../crypto/age.js';
import { KeyloftError, parse } from '../errors.js';
import { checkStrength, hashPassword, passwordSchema, prove } from '../keychain/passwords.js';
import { loginThrottles } from '../keychain/throttle.js';
import { nameHashOf, usernameSchema } from '../keychain/usernames.js';
import { type Client, enterKeychain, invalidCredentials } from './login.js';
import { type Renewed, setPassword } from './new-password.js';

/** A pasted key, or the whole file that holds it. */
export const recoveryKeySchema = z.string().max(4096);
export const MISTYPED_KEY = 'is cut or mistyped; a recovery key is AGE-SECRET-KEY-1 and 58 more letters and digits';

export const recoverySchema = z.strictObject({
  username: usernameSchema,
  recoveryKey: recoveryKeySchema,
  newPassword: passwordSchema,
});

export type Recovery = z.input<typeof recoverySchema> & Client;

/** Sets a new password by the recovery key, which stays valid. Every session and token ends. */
export async function recover(runtime: Runtime, { clientAddress, ...input }: Recovery): Promise<Renewed> {
  const { username: typed, recoveryKey: pasted, newPassword } = parse(recoverySchema, input);
  const recoveryKey = findIdentity(pasted);
  if (!recoveryKey) throw new KeyloftError('invalid_credentials', `the recovery key ${MISTYPED_KEY}`);
  const nameHash = nameHashOf(runtime.store, typed);
  // Counted apart from logins, since whoever comes here has usually just failed at those.
  const throttles = loginThrottles(runtime, `${nameHash} recovery`, clientAddress);
  const refuse = (): Error => invalidCredentials('recovery key');
  const proof = await prove(runtime, { by: 'name_hash', account: nameHash, throttles, secret: { recoveryKey } });
  if (!proof) throw refuse();
  await checkStrength(runtime, newPassword, typed);
  const password = await hashPassword(runtime, newPassword);

  const { keychain, username } = await enterKeychain(runtime, proof, 'recovery', refuse);
  const owner = { accountId: proof.account.id, username };
  return keychain.exclusive('admin', (box) =>
    setPassword(runtime, box, { owner, action: 'account.recover', password }),
  );
}
