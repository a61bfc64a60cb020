import { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import { command, type Managing } from '../../core/command.js';
import { type AgeIdentity, findIdentity, newIdentity, recipientOf } from '../../core/crypto/age.js';
import { secondFactorIn } from '../../core/prove.js';
import type { Owner } from '../../core/sessions.js';
import { listHolders } from '../../engine/holder-rows.js';
import { profileOf } from '../../engine/profile.js';
import { usageAround, usedBytes } from '../../engine/quota.js';
import { invalidRequest, parse } from '../../errors.js';
import { isoTime, timeSchema } from '../../shapes.js';
import { findAccount } from '../../store/names.js';
import { checkNobodyIsLeftBehind, eraseAccount } from './deletion.js';
import { bumpRecoverySerial, noteRecoveryKeySaved, renewedSchema, setPassword } from './new-password.js';
import { chooseSecret, keyHolder, type NewPassword, wayInOf } from './passwords.js';
import { confirmAlone, confirmationSchema, confirmBy, newSecretShape, proofSchema, secretIn } from './proofs.js';
import { recoveryKeyIn, recoveryKeySchema } from './recovery-keys.js';
import { totpStateSchema } from './second-factor.js';

export const passwordChangeSchema = proofSchema.extend({
  ...newSecretShape,
  recoveryKey: recoveryKeySchema.optional().describe('The current one, to keep it. Otherwise it is replaced'),
  keepTokens: z.boolean().default(false),
  keepPasskeys: z.array(z.string().max(64)).max(100).default([]).describe('The ids of those to keep. The others end'),
});
export const keyCheckSchema = z.strictObject({ recoveryKey: recoveryKeySchema });
export const accountDeletionSchema = confirmationSchema.extend({
  deleteSpaces: z.boolean().default(false).describe('Also if a space that has no other member owns a live token'),
});
export const accountSchema = z.object({
  accountId: z.string(),
  username: z.string(),
  createdAt: timeSchema,
  rotatedAt: timeSchema,
  usageBytes: z.int().describe('The keychain, its files and backups, and the spaces that the account pays for'),
  ...totpStateSchema.shape,
  logsInBy: z.enum(['password', 'accountKey', 'passkey']).describe('With `passkey`, it has neither of the others'),
  quotaBytes: z.int(),
  recoveryKeySaved: z.boolean().describe('Whether the current recovery key has been confirmed, or used'),
});
export const passwordChangedSchema = renewedSchema.extend({
  recoveryKey: z.string().describe('If it is new, keep the old one too, for older backups'),
});

type Confirmation = z.input<typeof confirmationSchema>;

/** The caller's own account. Only a login session may change it. */
export interface Account {
  info(): Promise<z.infer<typeof accountSchema>>;
  /** Ends every session, this one too: go on with the token that it returns. */
  changePassword(input: z.input<typeof passwordChangeSchema>): Promise<z.infer<typeof passwordChangedSchema>>;
  /** Makes a new recovery key. Backups made before still open only with the old one, so keep that too. */
  replaceRecoveryKey(input: z.input<typeof proofSchema>): Promise<{ recoveryKey: string }>;
  checkRecoveryKey(input: z.input<typeof keyCheckSchema>): Promise<{ valid: boolean }>;
  /** Shows that the current recovery key has been saved. Throws `invalid_request` for any other. */
  confirmRecoveryKey(input: z.input<typeof keyCheckSchema>): Promise<void>;
  rotate(input: Confirmation): Promise<{ rotatedAt: string }>;
  delete(input: z.input<typeof accountDeletionSchema>): Promise<void>;
}

async function isRecoveryKey(box: Managing, key: AgeIdentity | undefined): Promise<boolean> {
  const recovery = (await box.read(listHolders)).find(({ kind }) => kind === 'recovery');
  return key !== undefined && recovery?.recipient === (await recipientOf(key));
}

const describeAccount = command({
  name: 'account.describe',
  needs: 'reader',
  read({ db }) {
    const { createdAt, rotatedAt } = profileOf(db);
    return {
      createdAt: isoTime(createdAt),
      rotatedAt: isoTime(rotatedAt),
      size: usedBytes(db),
      totp: secondFactorIn(db)?.isOn === 1,
    };
  },
});

interface PasswordChange extends Pick<z.output<typeof passwordChangeSchema>, 'keepTokens' | 'keepPasskeys'> {
  owner: Owner;
  password: NewPassword;
  presented: AgeIdentity | undefined;
  idleSeconds: number | null | undefined;
}

const changePassword = command({
  name: 'account.password',
  needs: 'admin',
  proof: 'whole',
  isUrgent: true,
  async manage(box, { presented, ...change }: PasswordChange) {
    // Whoever knew the old password may have made the recovery key, unless the owner shows that they hold it.
    const recoveryKey = presented && (await isRecoveryKey(box, presented)) ? presented : newIdentity();
    const recovery = recoveryKey === presented ? undefined : await keyHolder('recovery', recoveryKey, box.now);
    return {
      ...(await setPassword(box, { ...change, event: 'password_change', action: 'account.password', recovery })),
      recoveryKey,
    };
  },
});

const replaceRecoveryKey = command({
  name: 'account.recovery-key',
  needs: 'admin',
  proof: 'whole',
  isUrgent: true,
  async manage(box) {
    const recoveryKey = newIdentity();
    await box.rotate({
      action: 'account.recovery-key',
      put: [await keyHolder('recovery', recoveryKey, box.now)],
      commit: (catalog) => bumpRecoverySerial(catalog, box.id),
    });
    return { recoveryKey };
  },
});

const checkRecoveryKey = command({ name: 'recovery-key.check', needs: 'admin', manage: isRecoveryKey });

const confirmRecoveryKey = command({
  name: 'recovery-key.confirm',
  needs: 'admin',
  async manage(box, key: AgeIdentity) {
    if (!(await isRecoveryKey(box, key)))
      throw invalidRequest('recoveryKey', 'is not the current one; if that is lost, replace it');
    await box.transaction((catalog) => noteRecoveryKeySaved(catalog, box.id));
  },
});

const rotateKeychain = command({
  name: 'account.rotate',
  needs: 'admin',
  proof: 'password',
  isLarge: true,
  manage: (box) => box.rotate({ action: 'rotate' }).then(() => ({ rotatedAt: isoTime(box.now) })),
});

export function accountOf(caller: Caller): Account {
  const { runtime, share } = caller;
  return {
    async info() {
      const { size, ...stored } = await caller.keychain.run(describeAccount);
      const owner = caller.requireAccount();
      const { besides, quotaBytes } = await runtime.store.query((catalog) => usageAround(catalog, owner.accountId));
      const account = await findAccount(runtime.store, 'id', owner.accountId);
      return {
        ...owner,
        ...stored,
        logsInBy: account ? wayInOf(account) : 'password',
        recoveryKeySaved: account !== undefined && account.saved_recovery_serial === account.recovery_serial,
        usageBytes: size + besides,
        quotaBytes: quotaBytes ?? runtime.config.maxAccountBytes,
      };
    },

    async changePassword(input) {
      const given = parse(passwordChangeSchema, input);
      const [secret, { recoveryKey: pasted, keepTokens, keepPasskeys }] = [secretIn(given), given];
      const presented = pasted === undefined ? undefined : recoveryKeyIn(pasted, 'recoveryKey');
      await caller.require('admin');
      const owner = caller.requireAccount();
      // This comes first, so that a weak password does not use up a code.
      const derive = await chooseSecret(runtime, share, {
        ...owner,
        password: given.newPassword,
        accountKey: given.newAccountKey,
      });
      const proof = await confirmBy(caller, secret);
      const password = await derive();
      const { idle_seconds: idleSeconds } = await caller.live();
      return caller.keychain.run(
        changePassword,
        { owner, password, presented, idleSeconds, keepTokens, keepPasskeys },
        proof,
      );
    },

    replaceRecoveryKey: async (input) =>
      caller.keychain.run(replaceRecoveryKey, undefined, await confirmBy(caller, secretIn(parse(proofSchema, input)))),

    checkRecoveryKey: async (input) => ({
      valid: await caller.keychain.run(checkRecoveryKey, findIdentity(parse(keyCheckSchema, input).recoveryKey)),
    }),

    confirmRecoveryKey: async (input) =>
      caller.keychain.run(confirmRecoveryKey, recoveryKeyIn(parse(keyCheckSchema, input).recoveryKey, 'recoveryKey')),

    rotate: async (input) =>
      caller.keychain.run(rotateKeychain, undefined, await confirmAlone(caller, parse(confirmationSchema, input))),

    async delete(input) {
      const { deleteSpaces, ...given } = parse(accountDeletionSchema, input);
      await confirmAlone(caller, given);
      await checkNobodyIsLeftBehind(caller);
      await eraseAccount(runtime, caller.requireAccount().accountId, { sessionId: caller.id, deleteSpaces });
    },
  };
}
