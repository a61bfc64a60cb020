// Adding and removing passkeys. A passkey is a holder of its keychain: its PRF output opens a slot, as a password does.
import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import { endingsOf } from '../boxes/ending.js';
import { putHolder, type Roster, rosterOf } from '../boxes/holders.js';
import type { LockedBox } from '../boxes/locked-box.js';
import { all, one, run } from '../boxes/statements.js';
import { type Recipient, recipientOf } from '../crypto/age.js';
import { identityOfPrf } from '../crypto/passkey.js';
import { sha256Hex } from '../crypto/secrets.js';
import type { Database } from '../crypto/sqlcipher.js';
import { invalidRequest, KeyloftError, notFound, parse } from '../errors.js';
import { type Page, pageIn, type PageQuery, pageQuery } from '../resources/paging.js';
import { isoTime, labelSchema, timeSchema } from '../resources/shapes.js';
import { ageOrder } from '../sessions/grants.js';
import type { Caller } from './caller.js';
import { describeIssued, revocationQuery, type RevocationQuery, type Revoked, revokeMaker } from './revoking.js';
import { confirmProof, proofSchema } from './second-factor.js';
import {
  assertionSchema,
  CHALLENGE_MS,
  challengeIn,
  creationOptionsOf,
  creationOptionsSchema,
  credentialSchema,
  passkeyIdOf,
  prfSchema,
  type PublicCredential,
  type Refuse,
  relyingPartyOf,
  requestOptionsOf,
  requestOptionsSchema,
  verifyAssertion,
  verifyCredential,
} from './webauthn.js';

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
export type Passkey = z.infer<typeof passkeySchema>;

/** Only a login session may use these. */
export interface Passkeys {
  /** Lets this session add one passkey within five minutes. */
  options(input: z.input<typeof proofSchema>): Promise<z.infer<typeof enrolmentOptionsSchema>>;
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
export function listPasskeys(db: Database): StoredPasskey[] {
  return all(
    db,
    `SELECT id, label, created_at AS createdAt, last_used_at AS lastUsedAt, credential_id AS credentialId,
            public_key AS publicKey, counter
     FROM passkeys JOIN holders USING (id) ORDER BY created_at, id`,
  );
}

function liveIn(db: Database, { slots }: Roster): StoredPasskey[] {
  return listPasskeys(db).filter(({ id }) => slots.has(id));
}

export async function livePasskeys(box: LockedBox): Promise<StoredPasskey[]> {
  const roster = await box.lock.query((catalog) => rosterOf(catalog, box.id));
  return box.read((db) => liveIn(db, roster));
}

/** As `livePasskeys`, without taking the lock. */
async function readPasskeys({ runtime, keychain }: Caller): Promise<StoredPasskey[]> {
  const roster = await runtime.store.query((catalog) => rosterOf(catalog, keychain.id));
  return keychain.read('admin', ({ db }) => liveIn(db, roster));
}

function entryOf({ id, label, createdAt, lastUsedAt }: StoredPasskey): Passkey {
  return { id, label, createdAt: isoTime(createdAt), lastUsedAt: lastUsedAt === null ? null : isoTime(lastUsedAt) };
}

function checkRoomForOne(existing: StoredPasskey[]): void {
  if (existing.length < MAX_PASSKEYS) return;
  throw new KeyloftError('quota_exceeded', `this account already has ${MAX_PASSKEYS} passkeys; remove one first`);
}

/** Uses up the challenges that the password earned this session. Throws `forbidden` unless they are these. */
async function spendEnrolment(caller: Caller, creation: string, request: string): Promise<void> {
  const take = `DELETE FROM enrolment WHERE creation_hash = ? AND request_hash = ? AND expires_at > ? RETURNING only_row`;
  const values = [sha256Hex(creation), sha256Hex(request), caller.runtime.now()];
  if (await caller.withFile('admin', ({ db, commit }) => commit(() => one(db, take, ...values)))) return;
  throw new KeyloftError(
    'forbidden',
    'adding a passkey needs the password; ask for new options with it, and answer them from the same session within five minutes',
  );
}

/** The keychain lists the passkey first. It gains access with its slot, and without one the next rotation drops it. */
async function grantPasskey(box: LockedBox, passkey: StoredPasskey, recipient: Recipient): Promise<void> {
  const { id, label, createdAt } = passkey;
  const taken = new KeyloftError('already_exists', 'this passkey has been added already; make a new one');
  const slots = await box.lock.query((catalog) =>
    catalog.selectFrom('slots').select('box_id').where('holder_id', '=', id).execute(),
  );
  if (slots.length > 0) throw taken;
  checkRoomForOne(await livePasskeys(box));
  await box.write(({ db, audit }) => {
    putHolder(db, { id, kind: 'passkey', role: 'admin', recipient, label, issuedBy: null, createdAt });
    run(
      db,
      `INSERT OR REPLACE INTO passkeys (id, credential_id, public_key, counter)
       VALUES (@id, @credentialId, @publicKey, @counter)`,
      passkey,
    );
    audit('passkey.create', label);
  });
  const slot = await box.sealFor(id, recipient);
  await box.lock.transaction(async (catalog, lockRows) => {
    await lockRows('accounts', [box.id]);
    await box.checkStillAdmitted(catalog);
    const insert = catalog.insertInto('slots').values(slot);
    const added = insert.onConflict((conflict) => conflict.doNothing()).returning('holder_id');
    if (!(await added.executeTakeFirst())) throw taken;
  });
}

/** Also one whose rotation is still to be done. It asks only the catalog, so that it works when the keychain is damaged. */
async function isPasskeyOf(box: LockedBox, id: string): Promise<boolean> {
  const [{ slots }, endings] = await box.lock.query(
    async (catalog) => [await rosterOf(catalog, box.id), await endingsOf(catalog, box.id)] as const,
  );
  // The password and the sessions have slots too. Only a passkey's id is this long.
  return /^[0-9a-f]{64}$/.test(id) && (slots.has(id) || endings.some(({ holder_id }) => holder_id === id));
}

export function passkeysOf(caller: Caller): Passkeys {
  const { runtime } = caller;
  return {
    async options(input) {
      const proof = parse(proofSchema, input);
      const party = relyingPartyOf(runtime);
      await confirmProof(caller, proof);
      const existing = await readPasskeys(caller);
      checkRoomForOne(existing);
      const newChallenge = (): string => randomBytes(32).toString('base64url');
      const [creation, request] = [newChallenge(), newChallenge()];
      const put = `INSERT OR REPLACE INTO enrolment (only_row, creation_hash, request_hash, expires_at) VALUES (1, ?, ?, ?)`;
      await caller.withFile('admin', ({ db, commit }) =>
        commit(() => run(db, put, sha256Hex(creation), sha256Hex(request), runtime.now() + CHALLENGE_MS)),
      );
      return {
        creationOptions: creationOptionsOf(party, creation, caller.requireAccount(), existing),
        requestOptions: requestOptionsOf(party, request),
      };
    },

    async create(input) {
      const { label, credential, assertion, prf } = parse(newPasskeySchema, input);
      const party = relyingPartyOf(runtime);
      const refusing = (path: string): Refuse => {
        return (cause) => invalidRequest(path, `${cause}; ask for new options, and try again`);
      };
      await spendEnrolment(
        caller,
        challengeIn(party, credential.response, refusing('credential')),
        challengeIn(party, assertion.response, refusing('assertion')),
      );
      const made = await verifyCredential(party, credential, refusing('credential'));
      const counter = await verifyAssertion(party, assertion, made, refusing('assertion'));
      const recipient = await recipientOf(identityOfPrf(Buffer.from(prf, 'base64')));
      const id = passkeyIdOf(made.credentialId);
      return caller.keychain.exclusive('admin', async (box) => {
        const passkey = { ...made, id, label, counter, createdAt: box.now, lastUsedAt: null };
        await grantPasskey(box, passkey, recipient);
        return entryOf(passkey);
      });
    },

    async list(given = {}) {
      const query = parse(pageQuery, given);
      return pageIn((await readPasskeys(caller)).map(entryOf), query, ageOrder);
    },

    async delete(id, given = {}) {
      const query = parse(revocationQuery, given);
      const ended = await caller.keychain.unopened('admin', async (box) => {
        if (!(await isPasskeyOf(box, id))) throw notFound('passkey');
        return revokeMaker(box, id, query);
      });
      return describeIssued(caller, ended);
    },
  };
}
