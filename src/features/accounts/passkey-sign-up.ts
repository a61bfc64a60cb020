// Signing up with a passkey alone. Such an account has no password until its owner sets one.
import type { z } from 'zod';
import { randomId } from '../../core/crypto/secrets.js';
import type { Runtime } from '../../engine/runtime.js';
import { type Client, clientShape, shareOfAddress } from '../../engine/throttle.js';
import { parse } from '../../errors.js';
import { newChallenge, readChallenge } from '../../formats/login-challenges.js';
import { challengeIn, creationOptionsOf, relyingPartyOf, requestOptionsOf } from '../../formats/webauthn.js';
import { labelSchema } from '../../shapes.js';
import { spendChallenge } from '../../store/queries.js';
import {
  checkUnknown,
  type EnrolmentOptions,
  holderOfPasskey,
  newPasskeySchema,
  refusing,
  storePasskey,
  verifyNewPasskey,
} from './passkeys.js';
import { inPlaceOfPassword } from './passwords.js';
import { checkNewcomer, enrol, type NewAccount, newcomerSchema } from './sign-up.js';

export const signUpOptionsSchema = newcomerSchema.pick({ username: true, invitation: true });
export const passkeySignUpSchema = newcomerSchema.extend({
  ...newPasskeySchema.shape,
  label: labelSchema.default('passkey'),
});
export type SignUpOptions = z.input<typeof signUpOptionsSchema> & Client;
export type PasskeySignUp = z.input<typeof passkeySignUpSchema> & Client;

/** Checks the username and the invitation now, so that the user does not make a passkey for a sign-up that fails. */
export async function signUpOptions(runtime: Runtime, input: SignUpOptions): Promise<EnrolmentOptions> {
  const given = parse(signUpOptionsSchema.extend(clientShape), input);
  const party = relyingPartyOf(runtime);
  await checkNewcomer(runtime, given, shareOfAddress(runtime, given.clientAddress));
  const challenge = (): string => newChallenge(runtime.store.salt, runtime.now());
  return {
    creationOptions: creationOptionsOf(party, challenge(), { accountId: randomId(), username: given.username }, []),
    requestOptions: requestOptionsOf(party, challenge()),
  };
}

export async function signUpWithPasskey(runtime: Runtime, input: PasskeySignUp): Promise<NewAccount> {
  const given = parse(passkeySignUpSchema.extend(clientShape), input);
  const party = relyingPartyOf(runtime);
  const challengeOf = (field: 'credential' | 'assertion'): ReturnType<typeof readChallenge> =>
    readChallenge(runtime.store.salt, runtime.now(), challengeIn(party, given[field].response, refusing(field)));
  challengeOf('credential');
  const challenge = challengeOf('assertion');
  return enrol(runtime, given, 'newcomer', async (share) => async () => {
    const made = await share.queued('locks', () => verifyNewPasskey(party, given));
    return {
      ...(await inPlaceOfPassword(runtime)),
      passkey: holderOfPasskey(made, runtime.now()),
      fill: (db) => storePasskey(db, made),
      async check(catalog, accountId) {
        await checkUnknown(catalog, made.id);
        // The same assertion would otherwise be good for a login too.
        if (!(await spendChallenge(catalog, accountId, challenge, 0)))
          throw refusing('assertion')('its challenge has been used');
      },
    };
  });
}
