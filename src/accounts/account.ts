import { z } from 'zod';
import { profileOf } from '../boxes/box-file.js';
import { listHolders } from '../boxes/holders.js';
import type { LockedBox } from '../boxes/locked-box.js';
import { usageAround, usedBytes } from '../boxes/quota.js';
import { findIdentity, type AgeIdentity, newIdentity, recipientOf } from '../crypto/age.js';
import { invalidRequest, parse } from '../errors.js';
import type { Caller } from '../keychain/caller.js';
import { checkStrength, confirmationSchema, hashPassword, keyHolder, passwordSchema } from '../keychain/passwords.js';
import { recoveryKeyIn, recoveryKeySchema } from '../keychain/recovery-keys.js';
import { checkSecondFactor, confirmProof, proofSchema, totpStateSchema } from '../keychain/second-factor.js';
import { secondFactorIn } from '../keychain/second-factor-row.js';
import { findAccount } from '../keychain/usernames.js';
import { isoTime, timeSchema } from '../resources/shapes.js';
import { checkNobodyIsLeftBehind, eraseAccount } from './deletion.js';
import { countRecoveryKey, noteRecoveryKeySaved, renewedSchema, setPassword } from './new-password.js';

export const passwordChangeSchema = proofSchema.extend({
  newPassword: passwordSchema,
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
  /** Keep the old key for older backups. */
  replaceRecoveryKey(input: z.input<typeof proofSchema>): Promise<{ recoveryKey: string }>;
  checkRecoveryKey(input: z.input<typeof keyCheckSchema>): Promise<{ valid: boolean }>;
  /** Shows that the current recovery key has been saved. Throws `invalid_request` for any other. */
  confirmRecoveryKey(input: z.input<typeof keyCheckSchema>): Promise<void>;
  rotate(input: Confirmation): Promise<{ rotatedAt: string }>;
  delete(input: z.input<typeof accountDeletionSchema>): Promise<void>;
}

async function isRecoveryKey(box: LockedBox, key: AgeIdentity): Promise<boolean> {
  const recovery = (await box.read(listHolders)).find(({ kind }) => kind === 'recovery');
  return recovery?.recipient === (await recipientOf(key));
}

export function accountOf(caller: Caller): Account {
  const { runtime } = caller;
  return {
    async info() {
      const { createdAt, rotatedAt, size, totp } = await caller.keychain.read('reader', ({ db }) => ({
        ...profileOf(db),
        size: usedBytes(db),
        totp: secondFactorIn(db)?.isOn === 1,
      }));
      const { besides, quotaBytes } = await runtime.store.query((catalog) =>
        usageAround(catalog, caller.requireAccount().accountId),
      );
      const account = await findAccount(runtime.store, 'id', caller.requireAccount().accountId);
      return {
        ...caller.requireAccount(),
        recoveryKeySaved: account !== undefined && account.saved_recovery_serial === account.recovery_serial,
        createdAt: isoTime(createdAt),
        rotatedAt: isoTime(rotatedAt),
        usageBytes: size + besides,
        totp,
        quotaBytes: quotaBytes ?? runtime.config.maxAccountBytes,
      };
    },

    async changePassword(input) {
      const { password: current, code, newPassword, recoveryKey: pasted, ...kept } = parse(passwordChangeSchema, input);
      const presented = pasted === undefined ? undefined : recoveryKeyIn(pasted, 'recoveryKey');
      await caller.confirmPassword(current);
      const owner = caller.requireAccount();
      await checkStrength(runtime, caller.asker, newPassword, owner.username);
      const password = await hashPassword(runtime, caller.asker, newPassword);
      const { idle_seconds: idleSeconds } = await caller.live();
      return caller.keychain.unopened('admin', async (box) => {
        // Only now, so that a weak password does not use up a code.
        await checkSecondFactor(box, code);
        // Whoever knew the old password may have made the recovery key, unless the owner shows that they hold it.
        const recoveryKey = presented && (await isRecoveryKey(box, presented)) ? presented : newIdentity();
        const recovery = recoveryKey === presented ? undefined : await keyHolder('recovery', recoveryKey, box.now);
        const renewed = await setPassword(box, {
          owner,
          event: 'password_change',
          action: 'account.password',
          password,
          recovery,
          idleSeconds,
          ...kept,
        });
        return { ...renewed, recoveryKey };
      });
    },

    async replaceRecoveryKey(input) {
      await confirmProof(caller, parse(proofSchema, input));
      const recoveryKey = newIdentity();
      await caller.keychain.unopened('admin', async (box) =>
        box.rotate({
          action: 'account.recovery-key',
          put: [await keyHolder('recovery', recoveryKey, box.now)],
          commit: (catalog) => countRecoveryKey(catalog, box.id),
        }),
      );
      return { recoveryKey };
    },

    async checkRecoveryKey(input) {
      const key = findIdentity(parse(keyCheckSchema, input).recoveryKey);
      return caller.keychain.exclusive('admin', async (box) => ({
        valid: key !== undefined && (await isRecoveryKey(box, key)),
      }));
    },

    async confirmRecoveryKey(input) {
      const key = recoveryKeyIn(parse(keyCheckSchema, input).recoveryKey, 'recoveryKey');
      await caller.keychain.exclusive('admin', async (box) => {
        if (!(await isRecoveryKey(box, key)))
          throw invalidRequest('recoveryKey', 'is not the current one; if that is lost, replace it');
        await box.lock.transaction((catalog) => noteRecoveryKeySaved(catalog, box.id));
      });
    },

    async rotate(input) {
      await caller.confirmPassword(parse(confirmationSchema, input).password);
      return caller.keychain.long('admin', async (box) => {
        await box.rotate({ action: 'rotate' });
        return { rotatedAt: isoTime(box.now) };
      });
    },

    async delete(input) {
      const { password, deleteSpaces } = parse(accountDeletionSchema, input);
      await caller.confirmPassword(password);
      await checkNobodyIsLeftBehind(caller);
      await eraseAccount(runtime, caller.requireAccount().accountId, { sessionId: caller.id, deleteSpaces });
    },
  };
}
