// Logging in by a passkey. Its PRF output opens the keychain, and the public key in there must then verify its assertion.
import { z } from 'zod';
import { prove } from '../../core/prove.js';
import type { Runtime } from '../../engine/runtime.js';
import { asStranger, type Client, clientShape } from '../../engine/throttle.js';
import { parse } from '../../errors.js';
import { newChallenge } from '../../formats/login-challenges.js';
import {
  assertionSchema,
  passkeyIdOf,
  prfSchema,
  relyingPartyOf,
  type RequestOptions,
  requestOptionsOf,
} from '../../formats/webauthn.js';
import { labelSchema } from '../../shapes.js';
import { checkIdleSeconds, idleShape, loginOf } from '../sessions/logins.js';
import { type LoggedIn, startSession } from './login.js';

export const passkeyLoginSchema = z.strictObject({
  assertion: assertionSchema,
  prf: prfSchema,
  label: labelSchema.optional(),
  ...idleShape,
});
const clientLoginSchema = passkeyLoginSchema.extend(clientShape);
export type PasskeyLogin = z.input<typeof passkeyLoginSchema> & Client;

const STRANGER = { purpose: 'passkey', failure: 'invalid_credentials' } as const;

export async function passkeyOptions(runtime: Runtime, input: Client = {}): Promise<RequestOptions> {
  const { clientAddress } = parse(z.strictObject(clientShape), input);
  return asStranger(runtime, { ...STRANGER, clientAddress }, async () =>
    requestOptionsOf(relyingPartyOf(runtime), newChallenge(runtime.store.salt, runtime.now())),
  );
}

/** It needs no code, since the authenticator has verified its user. Throws `invalid_credentials`. */
export async function logInWithPasskey(runtime: Runtime, input: PasskeyLogin): Promise<LoggedIn> {
  const { assertion, prf, label, idleSeconds, clientAddress } = parse(clientLoginSchema, input);
  checkIdleSeconds(runtime, idleSeconds);
  relyingPartyOf(runtime);
  return asStranger(runtime, { ...STRANGER, clientAddress }, async () => {
    const proven = await prove(runtime, { clientAddress }, { assertion, prf });
    const login = loginOf(proven, { label, idleSeconds, passkeyId: passkeyIdOf(assertion.id) });
    return proven.keychain.run(startSession, { login }, proven);
  });
}
