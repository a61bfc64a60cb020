// The second factor: a TOTP secret inside the keychain, checked after the password has opened that. It binds only the
// API, so it stops someone who has phished the password, and not someone who also reads the disk.
import { randomBytes } from 'node:crypto';
import { base32 } from '@scure/base';
import { z } from 'zod';
import type { LockedBox } from '../boxes/locked-box.js';
import { run } from '../boxes/statements.js';
import { KeyloftError, parse } from '../errors.js';
import { qrCodeSvg } from '../formats/qr-code.js';
import type { Catalog } from '../store/catalog.js';
import type { Caller } from './caller.js';
import { confirmationSchema } from './passwords.js';
import { secondFactorIn } from './second-factor-row.js';
import { checkThrottles, clearWrongCodes, codeThrottles, countFailure } from './throttle.js';

/** These are RFC 6238's defaults, and the only terms that every authenticator app follows. */
const TERMS = { algorithm: 'SHA1', digits: 6, period: 30 };
const SECRET_BYTES = 20;
/** A phone's clock drifts and people type slowly, so the codes of this many steps before and after count too. */
const WINDOW = 1;

const codeSchema = z.string().max(64).describe('From the authenticator app. Spaces are ignored');
/** What it takes to make or replace a way into an account: a password, a recovery key, a passkey, a token or a login. */
export const proofSchema = confirmationSchema.extend({
  code: codeSchema.optional().describe('From the authenticator app, if the account has a second factor'),
});
export const totpConfirmSchema = z.strictObject({ code: codeSchema });
export const totpDisableSchema = confirmationSchema.extend({ code: codeSchema });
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

const stepAt = (ms: number): number => Math.floor(ms / 1000 / TERMS.period);

/** The latest of the steps around `now` whose code this is. */
export async function stepOfCode(secret: string, code: string, now: number): Promise<number | undefined> {
  const { HOTP, Secret } = await import('otpauth');
  // A phone's keyboard may give full-width digits, and an app shows the code in two halves.
  const token = code.normalize('NFKC').replace(/[\s-]/g, '');
  if (!/^\d+$/.test(token)) return undefined;
  const steps = Array.from({ length: 2 * WINDOW + 1 }, (_, n) => stepAt(now) + WINDOW - n);
  const terms = { ...TERMS, token, secret: Secret.fromBase32(secret), window: 0 };
  return steps.find((counter) => counter >= 0 && HOTP.validate({ ...terms, counter }) === 0);
}

/**
 * Accepts a code once, or throws `invalid_code` or `rate_limited`. The keychain's lock makes guesses take turns, on all
 * nodes. The used step is in the catalog, which can still be written when the keychain cannot. `onWrong` runs in a
 * transaction.
 */
async function spendCode(
  box: LockedBox,
  secret: string,
  code: string,
  onWrong?: (catalog: Catalog) => Promise<void>,
): Promise<void> {
  const { runtime, lock, now, id } = box;
  const throttles = codeThrottles(runtime, id, box.credential.sessionId === null ? 'login' : 'session');
  await checkThrottles(runtime, throttles, lock);
  const step = await stepOfCode(secret, code, now);
  const lastPossibleStep = stepAt(runtime.clock.latest()) + WINDOW + 1;
  // A right code and a wrong one both need this commit. If the store cannot count a guess, it does not answer it either.
  const isAccepted = await lock.transaction(async (catalog, lockRows) => {
    await lockRows('accounts', [id]);
    const spent =
      step !== undefined &&
      (await catalog
        .updateTable('accounts')
        .set({ code_step: step })
        .where('id', '=', id)
        // A step that lies in the future was stored while the clock was ahead, and must not shut the owner out until then.
        .where((eb) => eb('code_step', '<', step).or('code_step', '>', lastPossibleStep))
        .returning('id')
        .executeTakeFirst());
    if (spent) return clearWrongCodes(runtime, catalog, id).then(() => true);
    await countFailure(catalog, throttles, now);
    await onWrong?.(catalog);
    return false;
  });
  if (isAccepted) return;
  throw new KeyloftError(
    'invalid_code',
    "this code is wrong, or has been used; wait for the app's next one, and check that its clock is right",
  );
}

/** For someone who has given the password. Throws `code_required`, `invalid_code` or `rate_limited`. */
export async function checkSecondFactor(
  box: LockedBox,
  code: string | undefined,
  onWrong?: (catalog: Catalog) => Promise<void>,
): Promise<void> {
  const factor = await box.read(secondFactorIn);
  if (!factor?.isOn) return;
  if (code?.trim()) return spendCode(box, factor.secret, code, onWrong);
  throw new KeyloftError(
    'code_required',
    'this account has a second factor; send the `code` from its authenticator app too, or recover with the recovery key',
  );
}

/**
 * Checks the password, and the code if the second factor is on. Without the code, a stolen session and a phished
 * password would make a way in that needs none.
 */
export async function confirmProof(caller: Caller, { password, code }: z.output<typeof proofSchema>): Promise<void> {
  await caller.confirmPassword(password);
  await caller.keychain.unopened('admin', (box) => checkSecondFactor(box, code));
}

function alreadyOn(): KeyloftError {
  return new KeyloftError('conflict', 'the second factor is on already; disable it first to get a new secret');
}

export function secondFactorOf(caller: Caller): SecondFactor {
  return {
    async begin(input) {
      await caller.confirmPassword(parse(confirmationSchema, input).password);
      const secret = base32.encode(randomBytes(SECRET_BYTES));
      await caller.keychain.exclusive('admin', async (box) => {
        if ((await box.read(secondFactorIn))?.isOn) throw alreadyOn();
        // The codes that were used belong to the secret before.
        await box.lock.transaction((catalog) =>
          catalog.updateTable('accounts').set({ code_step: 0 }).where('id', '=', box.id).execute(),
        );
        await box.write(({ db }) =>
          run(db, 'INSERT OR REPLACE INTO second_factor (only_row, secret, is_on) VALUES (1, ?, 0)', secret),
        );
      });
      const { TOTP } = await import('otpauth');
      // Apps take a colon for the end of the issuer's name, and the longest usernames would not fit in a QR code.
      const label = [...caller.requireAccount().username.replaceAll(':', ' ')].slice(0, 64).join('');
      const uri = new TOTP({ ...TERMS, issuer: 'Keyloft', label, secret }).toString();
      return { secret, uri, qr: qrCodeSvg(uri) };
    },

    async confirm(input) {
      const { code } = parse(totpConfirmSchema, input);
      return caller.keychain.exclusive('admin', async (box) => {
        const factor = await box.read(secondFactorIn);
        if (!factor) throw new KeyloftError('conflict', 'there is no secret to confirm; ask for one with the password');
        if (factor.isOn) throw alreadyOn();
        await spendCode(box, factor.secret, code);
        await box.write(({ db, audit }) => {
          run(db, 'UPDATE second_factor SET is_on = 1');
          audit('account.totp.enable');
        });
        return { totp: true };
      });
    },

    async disable(input) {
      const { password, code } = parse(totpDisableSchema, input);
      await caller.confirmPassword(password);
      await caller.keychain.exclusive('admin', async (box) => {
        const factor = await box.read(secondFactorIn);
        if (!factor?.isOn) throw new KeyloftError('conflict', 'the second factor is off already; nothing was changed');
        await spendCode(box, factor.secret, code);
        await box.write(({ db, audit }) => {
          run(db, 'DELETE FROM second_factor');
          audit('account.totp.disable');
        });
      });
    },
  };
}
