// A guest has no slot, so their request to join waits in the catalog, sealed to the organizer's sharing identity.
import { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import { command } from '../../core/command.js';
import { type AgeIdentity, seal, unseal } from '../../core/crypto/age.js';
import { isId } from '../../core/crypto/secrets.js';
import { liveSession } from '../../core/sessions.js';
import { profileOf } from '../../engine/profile.js';
import { KeyloftError, untilSettled } from '../../errors.js';
import { didSchema } from '../../formats/did.js';
import { parseJson } from '../../formats/json.js';
import { isoTime } from '../../shapes.js';
import type { Catalog, JoinRequestRow } from '../../store/catalog.js';
import { findAccount } from '../../store/names.js';
import { findSlot } from '../../store/queries.js';
import { readActiveDid } from '../identities/identities.js';
import { findJoinCode } from './join-codes.js';
import type { OwnRequest } from './party-shapes.js';

/** A stored format. It repeats its row's party and account, so a request copied to another row is not accepted. */
const requestSchema = z.object({
  version: z.literal(1),
  partyId: z.string(),
  accountId: z.string(),
  username: z.string(),
  name: z.string(),
  did: didSchema.nullable(),
});
export type JoinRequest = z.infer<typeof requestSchema>;

export interface PendingGuest {
  accountId: string;
  createdAt: number;
  /** Undefined if the request is damaged. */
  open(): Promise<JoinRequest | undefined>;
}

export function requestsTo(catalog: Catalog, partyId: string): Promise<JoinRequestRow[]> {
  const requests = catalog.selectFrom('join_requests').selectAll().where('party_id', '=', partyId);
  return requests.orderBy('created_at').orderBy('account_id').execute();
}

export async function deleteRequests(catalog: Catalog, partyId: string, accountIds: readonly string[]): Promise<void> {
  const requests = catalog.deleteFrom('join_requests').where('party_id', '=', partyId);
  await requests.where('account_id', 'in', accountIds).execute();
}

/** The limit is on the organizer and not on each party, because a rotation of their keychain reseals every request. */
async function insertRequest(catalog: Catalog, row: JoinRequestRow, maxPending: number): Promise<void> {
  if (await findSlot(catalog, row.party_id, row.account_id)) {
    throw new KeyloftError('already_exists', 'you are in this party already; find it with GET /v1/parties');
  }
  const pending = await catalog
    .selectFrom('join_requests')
    .select(['party_id', 'account_id'])
    .where('organizer_id', '=', row.organizer_id)
    .execute();
  if (pending.some(({ party_id, account_id }) => party_id === row.party_id && account_id === row.account_id)) return;
  if (pending.length >= maxPending) {
    throw new KeyloftError(
      'party_full',
      `${maxPending} guests are waiting for this organizer already; ask them to admit or turn away some`,
    );
  }
  await catalog.insertInto('join_requests').values(row).execute();
}

/** Asks to join under the caller's active identity, if any. Asking again changes nothing. Returns the party's id. */
export async function requestToJoin(caller: Caller, joinCode: string, name: string): Promise<string> {
  const { store, config } = caller.runtime;
  const { accountId, username } = caller.requireAccount();
  await caller.require('writer');
  const [did, now] = [await caller.keychain.run(readActiveDid), caller.runtime.now()];
  return untilSettled(async () => {
    const code = await store.query((catalog) => findJoinCode(catalog, joinCode));
    const recipient = code && (await findAccount(store, 'id', code.organizer_id))?.sharing_recipient;
    if (!recipient) {
      throw new KeyloftError(
        'not_found',
        'no party takes guests under this code; ask its organizer for the current one',
      );
    }
    const { party_id, organizer_id } = code;
    const request: JoinRequest = { version: 1, partyId: party_id, accountId, username, name, did };
    const sealed_request = await seal(JSON.stringify(request), recipient);
    return store.transaction(async (catalog, lockRows) => {
      await lockRows('accounts', [accountId, organizer_id]);
      const organizer = catalog.selectFrom('accounts').select('id').where('id', '=', organizer_id);
      if (!(await organizer.where('sharing_recipient', '=', recipient).executeTakeFirst())) return undefined;
      await lockRows('boxes', [party_id]);
      await liveSession(catalog, caller.id, now);
      if (!(await findJoinCode(catalog, joinCode))) return undefined;
      const row = { party_id, account_id: accountId, organizer_id, sealed_request, created_at: now };
      await insertRequest(catalog, row, config.maxMembers);
      return party_id;
    });
  });
}

/** The caller's pending requests. A guest cannot open the party yet, so each has only its id and not its name. */
export async function ownRequests(caller: Caller): Promise<OwnRequest[]> {
  const { accountId } = caller.requireAccount();
  await caller.requireUnprefixed('reader');
  const rows = await caller.runtime.store.query((catalog) =>
    catalog
      .selectFrom('join_requests')
      .select(['party_id', 'created_at'])
      .where('account_id', '=', accountId)
      .execute(),
  );
  return rows.map(({ party_id, created_at }) => ({ partyId: party_id, createdAt: isoTime(created_at) }));
}

/** Takes the party's lock, so that a guest who is told that they have withdrawn is not admitted a moment later. */
export async function withdrawRequest(caller: Caller, partyId: string): Promise<void> {
  const { accountId } = caller.requireAccount();
  await caller.requireUnprefixed('writer');
  async function requireWaiting(catalog: Catalog): Promise<void> {
    const requests = catalog.selectFrom('join_requests').select('party_id').where('account_id', '=', accountId);
    if (isId(partyId) && (await requests.where('party_id', '=', partyId).executeTakeFirst())) return;
    throw new KeyloftError(
      'not_found',
      'you are not waiting for this party; you may have been admitted or turned away',
    );
  }
  const { store } = caller.runtime;
  // This is asked before the lock as well, so that a stranger cannot make the party wait.
  await store.query(requireWaiting);
  await store.withLock(partyId, (lock) =>
    lock.transaction(async (catalog) => {
      await requireWaiting(catalog);
      await deleteRequests(catalog, partyId, [accountId]);
    }),
  );
}

async function openRequest(row: JoinRequestRow, identity: AgeIdentity | null): Promise<JoinRequest | undefined> {
  const json = identity && (await unseal(row.sealed_request, identity));
  const request = json ? requestSchema.safeParse(parseJson(json.toString()).value).data : undefined;
  return request?.partyId === row.party_id && request.accountId === row.account_id ? request : undefined;
}

/**
 * The guests who wait for the caller to admit them to a party, oldest first. Only its organizer has any. A rotation
 * reseals the requests to a new sharing identity, so this holds the keychain's lock while it reads both.
 */
export const readPending = command({
  name: 'party.pending',
  needs: 'reader',
  async manage(keychain, partyId: string): Promise<PendingGuest[]> {
    const { sharingIdentity } = await keychain.read(profileOf);
    const rows = await keychain.query((catalog) => requestsTo(catalog, partyId));
    return rows
      .filter(({ organizer_id }) => organizer_id === keychain.id)
      .map((row) => ({
        accountId: row.account_id,
        createdAt: row.created_at,
        open: () => openRequest(row, sharingIdentity),
      }));
  },
});
