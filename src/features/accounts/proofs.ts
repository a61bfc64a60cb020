// How a request says who it is: by a password, by an account key, or in a live session by a passkey.
import { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import type { Proof } from '../../core/command.js';
import type { Role } from '../../core/holders.js';
import { confirm, type Secret } from '../../core/prove.js';
import { hasCode, invalidRequest, KeyloftError } from '../../errors.js';
import { assertionSchema, prfSchema } from '../../formats/webauthn.js';
import { passwordSchema } from './passwords.js';

const accountKeySchema = z
  .string()
  .regex(/^[\w-]{43}=?$/, 'must be 32 random bytes in base64url')
  .meta({ format: 'password' });
export const loginCodeSchema = z.string().max(64).describe('From the authenticator app. Spaces are ignored');

export const credentialsShape = {
  password: passwordSchema.optional(),
  accountKey: accountKeySchema.optional().describe('In place of `password`, for an account that has one'),
};
export const newSecretShape = {
  newPassword: passwordSchema.optional(),
  newAccountKey: accountKeySchema.optional().describe('In place of `newPassword`'),
};
export const confirmationSchema = z.strictObject({
  ...credentialsShape,
  assertion: assertionSchema
    .optional()
    .describe("With `prf`, in place of `password`: a passkey's answer to new login options"),
  prf: prfSchema.optional(),
});
/** What it takes to make or replace a way into an account: a password, a recovery key, a passkey, a token or a login. */
export const proofSchema = confirmationSchema.extend({
  code: loginCodeSchema.optional().describe('From the authenticator app, if the account has a second factor'),
});

type Given = z.output<typeof proofSchema>;

/** Splits a request into what proves who sends it, if anything does, and the rest. */
export function splitProof<Request extends Given>(
  { password, accountKey, assertion, prf, code, ...rest }: Request,
  isAlone = false,
): [Secret | undefined, Omit<Request, keyof Given>] {
  if ([password, accountKey, assertion ?? prf].filter((one) => one !== undefined).length > 1)
    throw invalidRequest('password', 'give only one of `password`, `accountKey` and `assertion`');
  if (assertion && prf) return [{ assertion, prf }, rest];
  if (assertion ?? prf) throw invalidRequest(prf ? 'assertion' : 'prf', 'is required with the other half of a passkey');
  if (accountKey) return [{ password: accountKey, isAccountKey: true, code, isAlone }, rest];
  return [password === undefined ? undefined : { password, code, isAlone }, rest];
}

/** With `isAlone`, no code is asked for. `purpose` ends the refusal of a request that has no proof. */
export function secretIn(request: Given, { isAlone = false, purpose = '' } = {}): Secret {
  const [secret] = splitProof(request, isAlone);
  if (secret) return secret;
  throw invalidRequest('password', `is required${purpose}; an account without one gives \`accountKey\`, or a passkey`);
}

/** A refused passkey is `wrong_password` here too, since the session lives on. */
export function confirmBy(caller: Caller, secret: Secret, role?: Role): Promise<Proof> {
  return confirm(caller, secret, role).catch((error: unknown) => {
    throw hasCode(error, 'invalid_credentials') ? new KeyloftError('wrong_password', error.message) : error;
  });
}

/** For what makes no new way into the account, and so needs no code. */
export function confirmAlone(caller: Caller, request: Given, role?: Role): Promise<Proof> {
  return confirmBy(caller, secretIn(request, { isAlone: true }), role);
}
