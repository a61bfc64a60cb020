import { z } from 'zod';
import { command } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { KeyloftError, notFound } from '../../errors.js';
import { isoTime, timeSchema } from '../../shapes.js';
import { findPassword } from './stored.js';

export const codeSchema = z.object({ code: z.string(), expiresAt: timeSchema });
export type TotpCode = z.infer<typeof codeSchema>;

const readSeed = command({
  name: 'password.seed',
  needs: 'reader',
  touches: (name: string) => [name],
  read({ db, reveal }, name: string) {
    const stored = findPassword(db, name);
    if (!stored) throw notFound('password');
    const { totp } = stored.password;
    if (totp === '') throw new KeyloftError('not_found', 'this password has no TOTP seed; put one in its `totp`');
    reveal({ ...stored, field: 'totp' });
    return totp;
  },
});

export async function currentCode(box: Box, name: string): Promise<TotpCode> {
  const { totpCode } = await import('../../formats/passwords/totp.js');
  return box.inSteps(async (run) => {
    const current = totpCode(await run(readSeed, name), box.runtime.now());
    if (current) return { code: current.code, expiresAt: isoTime(current.expiresAt) };
    throw new KeyloftError(
      'invalid_request',
      "this password's `totp` is neither a base32 seed nor a valid otpauth://totp/ URI; copy it from the site again",
    );
  });
}
