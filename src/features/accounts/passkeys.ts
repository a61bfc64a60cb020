// Adding and removing passkeys. A passkey is a holder of its keychain: its PRF output opens a slot, as a password does.
import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import { grant, revoke } from '../../core/access.js';
import type { Caller } from '../../core/caller.js';
import { command, type Managing, type Proof } from '../../core/command.js';
import { type Recipient, recipientOf } from '../../core/crypto/age.js';
import { identityOfKey } from '../../core/crypto/identities.js';
import { sha256Hex } from '../../core/crypto/secrets.js';
import type { Holder } from '../../engine/holder-rows.js';
import { invalidRequest, KeyloftError, notFound, parse } from '../../errors.js';
import {
  assertionSchema,
  CHALLENGE_MS,
  challengeIn,
  creationOptionsOf,
  creationOptionsSchema,
  credentialSchema,
  PASSKEY_ID_LENGTH,
  passkeyIdOf,
  prfSchema,
  type PublicCredential,
  type Refuse,
  type RelyingParty,
  relyingPartyOf,
  requestOptionsOf,
  requestOptionsSchema,
  verifyAssertion,
  verifyCredential,
} from '../../formats/webauthn.js';
import { isoTime, labelSchema, timeSchema } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { all, one, run } from '../../sqlite/statements.js';
import type { Catalog } from '../../store/catalog.js';
import { findAccount } from '../../store/names.js';
import { rosterOf, slotsOf } from '../../store/queries.js';
import { type Page, pageIn, type PageQuery, pageQuery } from '../paging.js';
import { ageOrder } from '../sessions/live-holders.js';
import { describeIssued, labelsIn, type RevocationQuery, revocationQuery, type Revoked } from '../sessions/revoking.js';
import { hasIntactCosts, wayInOf } from './passwords.js';
import { confirmBy, proofSchema, secretIn } from './proofs.js';

/** Each one is a slot to seal at every rotation, and browsers take only so many credentials to exclude. */
const MAX_PASSKEYS = 20;

export const enrolmentOptionsSchema = z.object({
  creationOptions: creationOptionsSchema,
  requestOptions: requestOptionsSchema.describe('Put the new credential in `allowCredentials`'),
});
export const newPasskeySchema = z.strictObject({
  label: labelSchema,
  credential: credentialSchema.describe('The answer to `creationOptions`'),
  assertion: assertionSchema.describe('The answer to `requestOptions`'),
  prf: prfSchema,
});
export const passkeySchema = z.object({
  id: z.string(),
  label: z.string(),
  createdAt: timeSchema,
  lastUsedAt: timeSchema.nullable(),
});
export type EnrolmentOptions = z.infer<typeof enrolmentOptionsSchema>;
export type Passkey = z.infer<typeof passkeySchema>;

/** Only a login session may use these. */
export interface Passkeys {
  /** Lets this session add one passkey within five minutes. */
  options(input: z.input<typeof proofSchema>): Promise<EnrolmentOptions>;
  create(input: z.input<typeof newPasskeySchema>): Promise<Passkey>;
  list(query?: PageQuery): Promise<Page<Passkey>>;
  /** Ends its access, the sessions that it began and what those made with no proof, and then rotates. */
  delete(id: string, query?: RevocationQuery): Promise<Revoked>;
}

export interface StoredPasskey extends PublicCredential {
  id: string;
  label: string;
  createdAt: number;
  lastUsedAt: number | null;
}

/** Oldest first. As with any holder, one whose access has ended stays listed until the next rotation. */
function listPasskeys(db: Database): StoredPasskey[] {
  return all(
    db,
    `SELECT id, label, created_at AS createdAt, last_used_at AS lastUsedAt, credential_id AS credentialId,
            public_key AS publicKey, counter
     FROM passkeys JOIN holders USING (id) ORDER BY created_at, id`,
  );
}

export async function livePasskeys(box: Managing): Promise<StoredPasskey[]> {
  const { slots } = await box.query((catalog) => rosterOf(catalog, box.id));
  return (await box.read(listPasskeys)).filter(({ id }) => slots.has(id));
}

const readPasskeys = command({ name: 'passkeys.list', needs: 'admin', isUrgent: true, manage: livePasskeys });

function entryOf({ id, label, createdAt, lastUsedAt }: StoredPasskey): Passkey {
  return { id, label, createdAt: isoTime(createdAt), lastUsedAt: lastUsedAt === null ? null : isoTime(lastUsedAt) };
}

function checkRoomForOne(existing: StoredPasskey[]): void {
  if (existing.length < MAX_PASSKEYS) return;
  throw new KeyloftError('quota_exceeded', `this account already has ${MAX_PASSKEYS} passkeys; remove one first`);
}

/**
 * Uses up the two challenges that `options` stored in this session after checking the caller's proof. Throws
 * `forbidden` if these are other challenges, or have expired.
 */
async function spendEnrolment(caller: Caller, creation: string, request: string): Promise<Proof> {
  const take = `DELETE FROM enrolment WHERE creation_hash = ? AND request_hash = ? AND expires_at > ? RETURNING passkey_id AS id`;
  const values = [sha256Hex(creation), sha256Hex(request), caller.runtime.now()];
  const passkey = await caller.withFile('admin', ({ db, commit }) =>
    commit(() => one<{ id: string | null }>(db, take, ...values)),
  );
  if (passkey) return { sessionId: caller.id, isWhole: true, passkeyId: passkey.id ?? undefined };
  throw new KeyloftError(
    'forbidden',
    'adding a passkey needs the password; ask for new options with it, and answer them from the same session within five minutes',
  );
}

type NewPasskey = PublicCredential & { id: string; label: string; recipient: Recipient };

export function refusing(path: string): Refuse {
  return (cause) => invalidRequest(path, `${cause}; ask for new options, and try again`);
}

/** Checks all of a new passkey but its challenges. */
export async function verifyNewPasskey(
  party: RelyingParty,
  { label, credential, assertion, prf }: z.output<typeof newPasskeySchema>,
): Promise<NewPasskey> {
  const made = await verifyCredential(party, credential, refusing('credential'));
  const counter = await verifyAssertion(party, assertion, made, refusing('assertion'));
  const recipient = await recipientOf(identityOfKey('passkey', prf));
  return { ...made, id: passkeyIdOf(made.credentialId), label, counter, recipient };
}

export async function checkUnknown(catalog: Catalog, id: string): Promise<void> {
  if ((await slotsOf(catalog, id)).length > 0)
    throw new KeyloftError('already_exists', 'this passkey has been added already; make a new one');
}

export function holderOfPasskey({ id, recipient, label }: NewPasskey, createdAt: number): Holder {
  return { id, kind: 'passkey', role: 'admin', recipient, label, issuedBy: null, createdAt };
}

export function storePasskey(db: Database, passkey: NewPasskey): void {
  const insert = 'INSERT OR REPLACE INTO passkeys (id, credential_id, public_key, counter)';
  run(db, `${insert} VALUES (@id, @credentialId, @publicKey, @counter)`, passkey);
}

const addPasskey = command({
  name: 'passkey.create',
  needs: 'admin',
  proof: 'whole',
  async manage(box, made: NewPasskey) {
    await box.query((catalog) => checkUnknown(catalog, made.id));
    checkRoomForOne(await livePasskeys(box));
    await grant(box, [holderOfPasskey(made, box.now)], {
      write: ({ db, audit }) => (storePasskey(db, made), audit('passkey.create', made.label)),
    });
    return entryOf({ ...made, createdAt: box.now, lastUsedAt: null });
  },
});

/**
 * Also accepts a passkey that is already revoked, so that a failed rotation can be retried. It asks only the catalog,
 * so that it works when the keychain is damaged.
 */
const revokePasskey = command({
  name: 'passkey.revoke',
  needs: 'admin',
  isUrgent: true,
  async manage(box, { id, dryRun, keepTokens }: z.output<typeof revocationQuery> & { id: string }) {
    const { slots, revocations } = await box.query((catalog) => rosterOf(catalog, box.id));
    // The password and the sessions have slots too.
    const isPasskey = (holderId: string): boolean => holderId.length === PASSKEY_ID_LENGTH;
    if (!isPasskey(id) || !(slots.has(id) || revocations.some(({ holder_id }) => holder_id === id)))
      throw notFound('passkey');
    const account = await findAccount(box, 'id', box.id);
    if (
      account &&
      (wayInOf(account) === 'passkey' || !hasIntactCosts(account)) &&
      ![...slots.keys()].some((other) => other !== id && isPasskey(other))
    )
      throw new KeyloftError(
        'conflict',
        "this is the account's last way in; add another passkey, or set a password, first",
      );
    return revoke(box, [id], { reason: 'revoked', keepTokens }, dryRun);
  },
});

export function passkeysOf(caller: Caller): Passkeys {
  const { runtime } = caller;
  return {
    async options(input) {
      const secret = secretIn(parse(proofSchema, input));
      const party = relyingPartyOf(runtime);
      const { passkeyId = null } = await confirmBy(caller, secret);
      const existing = await caller.keychain.run(readPasskeys);
      checkRoomForOne(existing);
      const newChallenge = (): string => randomBytes(32).toString('base64url');
      const [creation, request] = [newChallenge(), newChallenge()];
      const put = `INSERT OR REPLACE INTO enrolment (only_row, creation_hash, request_hash, expires_at, passkey_id) VALUES (1, ?, ?, ?, ?)`;
      await caller.withFile('admin', ({ db, commit }) =>
        commit(() => run(db, put, sha256Hex(creation), sha256Hex(request), runtime.now() + CHALLENGE_MS, passkeyId)),
      );
      return {
        creationOptions: creationOptionsOf(party, creation, caller.requireAccount(), existing),
        requestOptions: requestOptionsOf(party, request),
      };
    },

    async create(input) {
      const given = parse(newPasskeySchema, input);
      const [party, { credential, assertion }] = [relyingPartyOf(runtime), given];
      const proof = await spendEnrolment(
        caller,
        challengeIn(party, credential.response, refusing('credential')),
        challengeIn(party, assertion.response, refusing('assertion')),
      );
      return caller.keychain.run(addPasskey, await verifyNewPasskey(party, given), proof);
    },

    async list(given = {}) {
      const query = parse(pageQuery, given);
      return pageIn((await caller.keychain.run(readPasskeys)).map(entryOf), query, ageOrder);
    },

    async delete(id, query = {}) {
      const order = { id, ...parse(revocationQuery, query) };
      // The keychain rotates at once, and then no longer lists the personal tokens that have ended.
      const labels = await labelsIn(caller.keychain);
      return describeIssued(caller, await caller.keychain.run(revokePasskey, order), labels);
    },
  };
}
