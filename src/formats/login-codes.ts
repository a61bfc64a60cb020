// The codes of an account's second factor.

/** These are RFC 6238's defaults, and the only terms that every authenticator app follows. */
export const TOTP_TERMS = { algorithm: 'SHA1', digits: 6, period: 30 };
/** A phone's clock drifts and people type slowly, so the codes of this many steps before and after count too. */
const WINDOW = 1;

const stepAt = (ms: number): number => Math.floor(ms / 1000 / TOTP_TERMS.period);

/** The latest of the steps around `now` whose code this is. */
export async function stepOfCode(secret: string, code: string, now: number): Promise<number | undefined> {
  const { HOTP, Secret } = await import('otpauth');
  // A phone's keyboard may give full-width digits, and an app shows the code in two halves.
  const token = code.normalize('NFKC').replace(/[\s-]/g, '');
  if (!/^\d+$/.test(token)) return undefined;
  const steps = Array.from({ length: 2 * WINDOW + 1 }, (_, n) => stepAt(now) + WINDOW - n);
  const terms = { ...TOTP_TERMS, token, secret: Secret.fromBase32(secret), window: 0 };
  return steps.find((counter) => counter >= 0 && HOTP.validate({ ...terms, counter }) === 0);
}

/** An upper bound on the step of any code accepted by `time`. A later one was stored while the clock was ahead. */
export function lastStepAt(time: number): number {
  return stepAt(time) + WINDOW + 1;
}
