// Logging in by a passkey. Its PRF output opens the keychain, and the public key in there must then verify its assertion.
import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { z } from 'zod';
import { profileOf } from '../boxes/box-file.js';
import type { Runtime } from '../boxes/runtime.js';
import { openSlot } from '../boxes/slots.js';
import { run } from '../boxes/statements.js';
import { CLOCK_SLACK_MS } from '../clock.js';
import { identityOfPrf } from '../crypto/passkey.js';
import { KeyloftError, parse } from '../errors.js';
import { checkIdleSeconds, idleShape, loginOf } from '../keychain/logins.js';
import { listPasskeys } from '../keychain/passkeys.js';
import type { Proof } from '../keychain/passwords.js';
import { asStranger, type Client, clientShape } from '../keychain/throttle.js';
import { findAccount } from '../keychain/usernames.js';
import {
  assertionSchema,
  CHALLENGE_MS,
  challengeIn,
  passkeyIdOf,
  prfSchema,
  relyingPartyOf,
  type RequestOptions,
  requestOptionsOf,
  verifyAssertion,
} from '../keychain/webauthn.js';
import { labelSchema } from '../resources/shapes.js';
import type { Catalog } from '../store/catalog.js';
import { keychainBy, type LoggedIn, startSession } from './login.js';

export const passkeyLoginSchema = z.strictObject({
  assertion: assertionSchema,
  prf: prfSchema,
  label: labelSchema.optional(),
  ...idleShape,
});
const clientLoginSchema = passkeyLoginSchema.extend(clientShape);
export type PasskeyLogin = z.input<typeof passkeyLoginSchema> & Client;

function refuse(cause = 'this server does not know it, or it has been removed'): KeyloftError {
  return new KeyloftError('invalid_credentials', `the passkey was refused: ${cause}; try again, or use the password`);
}

// Anyone may ask for a challenge, so one costs no storage. It is its expiry and some random bytes, under a MAC that every
// node can check. A reader of the disk can forge that MAC, and gains only what asking the server would give them.
const TIME_BYTES = 6;
const BODY_BYTES = TIME_BYTES + 16;

interface Challenge {
  id: string;
  expires_at: number;
}

function signed({ store }: Runtime, body: Buffer): Buffer {
  return Buffer.concat([body, createHmac('sha256', store.salt).update('passkey challenge\n').update(body).digest()]);
}

function newChallenge(runtime: Runtime): string {
  const body = randomBytes(BODY_BYTES);
  body.writeUIntBE(Math.floor(runtime.now()) + CHALLENGE_MS, 0, TIME_BYTES);
  return signed(runtime, body).toString('base64url');
}

function readChallenge(runtime: Runtime, text: string): Challenge {
  const bytes = Buffer.from(text, 'base64url');
  const expected = signed(runtime, bytes.subarray(0, BODY_BYTES));
  const isOurs = bytes.length === expected.length && timingSafeEqual(bytes, expected);
  const expires_at = isOurs ? bytes.readUIntBE(0, TIME_BYTES) : 0;
  const left = expires_at - runtime.now();
  if (left <= 0 || left > CHALLENGE_MS + CLOCK_SLACK_MS) throw refuse('its challenge is unknown or has expired');
  return { id: bytes.toString('hex', TIME_BYTES, BODY_BYTES), expires_at };
}

const refuseReplay = (): Error => refuse('its challenge has been used');

/** Inside the transaction that starts the session. The account's challenges that have expired need their rows no more. */
async function spend({ clock }: Runtime, catalog: Catalog, challenge: Challenge, account_id: string): Promise<void> {
  const own = catalog.deleteFrom('spent_challenges').where('account_id', '=', account_id);
  await own.where('expires_at', '<', clock.earliest() - CLOCK_SLACK_MS).execute();
  const insert = catalog.insertInto('spent_challenges').values({ ...challenge, account_id });
  const added = insert.onConflict((conflict) => conflict.doNothing()).returning('id');
  if (!(await added.executeTakeFirst())) throw refuseReplay();
}

async function proveByPrf({ store }: Runtime, passkeyId: string, prf: string): Promise<Proof> {
  const identity = identityOfPrf(Buffer.from(prf, 'base64'));
  const slot = await store.query((catalog) =>
    catalog.selectFrom('slots').selectAll().where('holder_id', '=', passkeyId).executeTakeFirst(),
  );
  const key = slot && (await openSlot(slot, identity));
  const account = slot && key && (await findAccount(store, 'id', slot.box_id));
  if (!slot || !key || !account) throw refuse();
  return { account, identity, unlocked: { checksum: slot.checksum, key } };
}

async function logIn(runtime: Runtime, input: z.output<typeof passkeyLoginSchema>): Promise<LoggedIn> {
  const { assertion, prf, label, idleSeconds } = input;
  checkIdleSeconds(runtime, idleSeconds);
  const party = relyingPartyOf(runtime);
  const challenge = readChallenge(runtime, challengeIn(party, assertion.response, refuse));
  const passkeyId = passkeyIdOf(assertion.id);
  const { keychain } = keychainBy(runtime, await proveByPrf(runtime, passkeyId, prf), passkeyId, refuse);

  return keychain.unopened('admin', async (box) => {
    const passkey = (await box.read(listPasskeys)).find(({ id }) => id === passkeyId);
    if (!passkey) throw refuse();
    // Asked here too, so that a replay leaves no login in the audit trail.
    const spent = await box.lock.query((catalog) =>
      catalog.selectFrom('spent_challenges').select('id').where('id', '=', challenge.id).execute(),
    );
    if (spent.length > 0) throw refuseReplay();
    const counter = await verifyAssertion(party, assertion, passkey, refuse);

    const username = (box.credential.actor = (await box.read(profileOf)).name);
    return startSession(runtime, box, loginOf({ accountId: box.id, username }, { label, idleSeconds, passkeyId }), {
      commit: (catalog) => spend(runtime, catalog, challenge, box.id),
      write({ db, audit }) {
        run(db, 'UPDATE passkeys SET counter = ?, last_used_at = ? WHERE id = ?', counter, box.now, passkeyId);
        audit('passkey.use', passkey.label);
      },
    });
  });
}

const STRANGER = { purpose: 'passkey', failure: 'invalid_credentials' } as const;

export async function passkeyOptions(runtime: Runtime, input: Client = {}): Promise<RequestOptions> {
  const { clientAddress } = parse(z.strictObject(clientShape), input);
  return asStranger(runtime, { ...STRANGER, clientAddress }, async () =>
    requestOptionsOf(relyingPartyOf(runtime), newChallenge(runtime)),
  );
}

/** It needs no code, since the authenticator has verified its user. Throws `invalid_credentials`. */
export async function logInWithPasskey(runtime: Runtime, input: PasskeyLogin): Promise<LoggedIn> {
  const { clientAddress, ...login } = parse(clientLoginSchema, input);
  return asStranger(runtime, { ...STRANGER, clientAddress }, () => logIn(runtime, login));
}
