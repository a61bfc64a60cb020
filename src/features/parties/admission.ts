// Letting people into a party: it gives them a slot, and takes away their join request.
import { grant } from '../../core/access.js';
import type { Caller } from '../../core/caller.js';
import { command, type Managing } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import type { Owner } from '../../core/sessions.js';
import { markUnaccepted } from '../../engine/payers.js';
import { KeyloftError } from '../../errors.js';
import { batchesOf } from '../../store/catalog.js';
import { saveContacts } from '../contacts/contact-rows.js';
import { INLINE_CONTACTS } from '../contacts/import.js';
import { planImport } from '../contacts/import-plan.js';
import { membersIn, nextJoinTime } from '../spaces/members.js';
import { memberHolder } from '../spaces/shared-boxes.js';
import { deleteRequests, type JoinRequest } from './join-requests.js';
import { putParticipant, termsUnlessEnded } from './party-rows.js';

/** Someone who asked to join, or who is invited without having asked. */
export type Newcomer = JoinRequest | Owner;

/** Throws `conflict` if the party has ended, and `party_full` unless there is a place for each of `count` more. */
async function checkPlaces(box: Managing, taken: number, count: number): Promise<void> {
  const { maxParticipants } = await box.read(termsUnlessEnded);
  if (taken + count <= maxParticipants) return;
  const cure = taken < maxParticipants ? 'admit guests one by one' : 'remove someone';
  throw new KeyloftError(
    'party_full',
    `${taken} of ${maxParticipants} places are taken, which leaves no room for ${count} more; raise maxParticipants, or ${cure}`,
  );
}

/** Lets in all of them or none. None may be a participant yet. */
export async function letIn(box: Managing, newcomers: readonly Newcomer[]): Promise<void> {
  const members = await membersIn(box);
  await checkPlaces(box, members.length, newcomers.length);
  if (newcomers.length === 0) return;
  const holders = newcomers.map((newcomer, index) =>
    memberHolder(newcomer, 'writer', nextJoinTime(box, members) + index),
  );
  const unasked = newcomers.filter((newcomer) => !('name' in newcomer)).map(({ accountId }) => accountId);
  await grant(box, holders, {
    write({ db, audit }) {
      for (const newcomer of newcomers) {
        const { name, did } = 'name' in newcomer ? newcomer : { name: null, did: null };
        putParticipant(db, { accountId: newcomer.accountId, name, did });
        audit(name === null ? 'participant.invite' : 'participant.admit', newcomer.username);
      }
    },
    async commit(catalog) {
      await deleteRequests(
        catalog,
        box.id,
        holders.map(({ id }) => id),
      );
      await markUnaccepted(catalog, box.id, unasked);
    },
  });
}

const checkRoom = command({
  name: 'party.check-places',
  needs: 'admin',
  manage: async (box, count: number) => checkPlaces(box, (await membersIn(box)).length, count),
});

const addGuests = command({
  name: 'contacts.add-guests',
  needs: 'writer',
  write({ db, audit, claim }, guests: JoinRequest[]) {
    const rows = guests.map(({ did, name }, index) => ({ row: index + 1, contact: { did, name } }));
    const { changed } = planImport(db, rows, 'skip');
    if (changed.length === 0) return;
    claim(Buffer.byteLength(JSON.stringify(changed)));
    saveContacts(db, changed);
    for (const { id } of changed) audit('contact.create', id);
  },
});

/**
 * Adds guests to the organizer's contacts, leaving alone any who are there. This comes before they are let in, since
 * that ends their requests, and repeating an admission that was cut off would no longer find them.
 */
export async function addAsContacts(caller: Caller, party: Box, guests: readonly JoinRequest[]): Promise<void> {
  await party.run(checkRoom, guests.length);
  for (const batch of batchesOf(guests, INLINE_CONTACTS)) await caller.keychain.run(addGuests, batch);
}
