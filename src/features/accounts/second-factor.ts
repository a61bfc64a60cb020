// The second factor: a TOTP secret inside the keychain, checked after the password has opened that. It binds only the
// API, so it stops someone who has phished the password, and not someone who also reads the disk.
import { randomBytes } from 'node:crypto';
import { base32 } from '@scure/base';
import { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import { command, type Managing } from '../../core/command.js';
import { secondFactorIn, spendCode } from '../../core/prove.js';
import { KeyloftError, parse } from '../../errors.js';
import { TOTP_TERMS } from '../../formats/login-codes.js';
import { qrCodeSvg } from '../../formats/qr-code.js';
import { run } from '../../sqlite/statements.js';
import { confirmAlone, confirmationSchema, confirmBy, loginCodeSchema, proofSchema, secretIn } from './proofs.js';

const SECRET_BYTES = 20;

export const totpConfirmSchema = z.strictObject({ code: loginCodeSchema });
export const totpDisableSchema = proofSchema.refine(({ code, assertion }) => code ?? assertion, {
  path: ['code'],
  message: 'is required',
});
export const totpSecretSchema = z.object({
  secret: z.string().describe('In base32, for typing into an authenticator app'),
  uri: z.string().describe('The same as an otpauth:// URI'),
  qr: z.string().describe("That URI's QR code, as SVG"),
});
export const totpStateSchema = z.object({ totp: z.boolean().describe('Whether a login by password needs a code') });

export type TotpSecret = z.infer<typeof totpSecretSchema>;

export interface SecondFactor {
  /** Makes a secret, which changes nothing until it is confirmed. Throws `conflict` while the second factor is on. */
  begin(input: z.input<typeof confirmationSchema>): Promise<TotpSecret>;
  /** Turns it on. */
  confirm(input: z.input<typeof totpConfirmSchema>): Promise<z.infer<typeof totpStateSchema>>;
  disable(input: z.input<typeof totpDisableSchema>): Promise<void>;
}

function alreadyOn(): KeyloftError {
  return new KeyloftError('conflict', 'the second factor is on already; disable it first to get a new secret');
}

/**
 * Resets `code_step`, the time step of the last accepted code, when the second factor is off. A space's member list
 * takes a step above 0 to mean that the account has an authenticator app.
 */
export async function forgetCodes(box: Managing): Promise<void> {
  await box.transaction((catalog) =>
    catalog.updateTable('accounts').set({ code_step: 0 }).where('id', '=', box.id).execute(),
  );
}

const putSecret = command({
  name: 'totp.begin',
  needs: 'admin',
  proof: 'password',
  async manage(box, secret: string) {
    if ((await box.read(secondFactorIn))?.isOn) throw alreadyOn();
    // The last used time step belongs to the previous secret, and must not block the new secret's first code.
    await forgetCodes(box);
    await box.write(({ db }) =>
      run(db, 'INSERT OR REPLACE INTO second_factor (only_row, secret, is_on) VALUES (1, ?, 0)', secret),
    );
  },
});

const turnOn = command({
  name: 'totp.enable',
  needs: 'admin',
  async manage(box, code: string) {
    const factor = await box.read(secondFactorIn);
    if (!factor) throw new KeyloftError('conflict', 'there is no secret to confirm; ask for one with the password');
    if (factor.isOn) throw alreadyOn();
    await spendCode(box, factor.secret, code);
    await box.write(({ db, audit }) => {
      run(db, 'UPDATE second_factor SET is_on = 1');
      audit('account.totp.enable');
    });
    return { totp: true };
  },
});

const turnOff = command({
  name: 'totp.disable',
  needs: 'admin',
  proof: 'whole',
  async manage(box) {
    await box.write(({ db, audit }) => {
      if (run(db, 'DELETE FROM second_factor WHERE is_on') === 0)
        throw new KeyloftError('conflict', 'the second factor is off already; nothing was changed');
      audit('account.totp.disable');
    });
    // The second factor is off already, so this must not fail the request. The next login resets `code_step` too.
    await forgetCodes(box).catch(() => {});
  },
});

/** For the rotation of a recovery, so that the password and the second factor change in one commit. */
export const removeSecondFactor = command({
  name: 'totp.remove',
  needs: 'admin',
  proof: 'whole',
  module: import.meta.url,
  write: ({ db }) => void run(db, 'DELETE FROM second_factor'),
});

export function secondFactorOf(caller: Caller): SecondFactor {
  return {
    async begin(input) {
      const proof = await confirmAlone(caller, parse(confirmationSchema, input));
      const secret = base32.encode(randomBytes(SECRET_BYTES));
      await caller.keychain.run(putSecret, secret, proof);
      const { TOTP } = await import('otpauth');
      // Apps take a colon for the end of the issuer's name, and the longest usernames would not fit in a QR code.
      const label = [...caller.requireAccount().username.replaceAll(':', ' ')].slice(0, 64).join('');
      const uri = new TOTP({ ...TOTP_TERMS, issuer: 'Keyloft', label, secret }).toString();
      return { secret, uri, qr: qrCodeSvg(uri) };
    },

    confirm: async (input) => caller.keychain.run(turnOn, parse(totpConfirmSchema, input).code),
    disable: async (input) =>
      caller.keychain.run(turnOff, undefined, await confirmBy(caller, secretIn(parse(totpDisableSchema, input)))),
  };
}
