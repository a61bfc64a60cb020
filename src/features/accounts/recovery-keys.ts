import { z } from 'zod';
import { findIdentity, type AgeIdentity } from '../../core/crypto/age.js';
import { invalidRequest } from '../../errors.js';

/** A pasted key, or the whole file that holds it. */
export const recoveryKeySchema = z.string().max(4096);

export const MISTYPED_KEY = 'is cut or mistyped; a recovery key is AGE-SECRET-KEY-1 and 58 more letters and digits';

/** Throws `invalid_request`, naming `path`. */
export function recoveryKeyIn(text: string, path: string): AgeIdentity {
  const identity = findIdentity(text);
  if (!identity) throw invalidRequest(path, MISTYPED_KEY);
  return identity;
}
