import type { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import { command, type Managing } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import type { Role } from '../../core/holders.js';
import { listHolders } from '../../engine/holder-rows.js';
import { KeyloftError, notFound, parse, unless } from '../../errors.js';
import { foldUsername } from '../../formats/folding.js';
import { isoTime, usernameSchema } from '../../shapes.js';
import { findAccountByName } from '../../store/names.js';
import { type Roster, rosterOf } from '../../store/queries.js';
import { findContact } from '../contacts/contact-rows.js';
import { type Page, pageIn, type PageQuery, pageQuery } from '../paging.js';
import { findUser, membersIn, membersOf } from '../spaces/members.js';
import { addAsContacts, letIn } from './admission.js';
import { deleteRequests, type JoinRequest, type PendingGuest, readPending, requestsTo } from './join-requests.js';
import { organizerOf, type ShownParticipant, shownParticipant } from './party-rows.js';
import { type Admission, admissionSchema, admitSchema, type Participant, partingQuery } from './party-shapes.js';

export interface Participants {
  /** The organizer, then the guests who are pending, whom only the organizer sees, then the rest. */
  list(query?: PageQuery): Promise<Page<Participant>>;
  /** Invites a user, who need not be online, or admits one who is pending. Throws `party_full`. */
  put(username: string, admission?: Admission): Promise<{ participant: Participant; created: boolean }>;
  /**
   * Admits everyone whose request can be read, or with `usernames` only those of them. A name that is not pending is
   * passed over. Throws `party_full` and admits nobody if there is no room for all.
   */
  admit(admission?: z.input<typeof admitSchema>): Promise<{ admitted: Participant[] }>;
  /** Turns a guest away, removes a participant, or leaves. The last two resolve once the party has rotated. */
  remove(username: string, query?: z.input<typeof partingQuery>): Promise<void>;
}

async function shownGuest(guest: PendingGuest): Promise<ShownParticipant> {
  const request = await guest.open();
  const { username, did, name } = request ?? { username: null, did: null, name: null };
  const progress = { confirmedAt: null, attendedAt: null, verificationCount: 0 };
  return { username, did, name, status: 'pending', ...progress, ...(!request && { problem: 'data_damaged' }) };
}

const markContacts = command({
  name: 'participants.contacts',
  needs: 'reader',
  read: ({ db }, rows: ShownParticipant[]) =>
    rows.map((row) => ({ ...row, isContact: row.did !== null && Boolean(findContact(db, row.did)) })),
});

/** Adds what only the caller's keychain knows of each participant. */
export function seenBy<Rows extends ShownParticipant[]>(
  caller: Caller,
  rows: [...Rows],
): Promise<{ [At in keyof Rows]: Participant }> {
  return caller.keychain.run(markContacts, rows) as Promise<{ [At in keyof Rows]: Participant }>;
}

async function openAll(guests: readonly PendingGuest[]): Promise<JoinRequest[]> {
  const requests: JoinRequest[] = [];
  for (const guest of guests) {
    const request = await guest.open();
    if (request) requests.push(request);
  }
  return requests;
}

async function pendingIds(box: Managing): Promise<Set<string>> {
  const rows = await box.query((catalog) => requestsTo(catalog, box.id));
  return new Set(rows.map(({ account_id }) => account_id));
}

const readOrganizer = command({
  name: 'party.organizer',
  needs: 'reader',
  read: ({ db }) => organizerOf(db)?.accountId,
});

const readParticipants = command({
  name: 'participants.list',
  needs: 'reader',
  read: ({ db }, slots: Roster['slots']) =>
    listHolders(db)
      .filter(({ id }) => slots.get(id))
      .map((holder) => ({ ...holder, shown: shownParticipant(db, holder.id) })),
});

const putOne = command({
  name: 'participant.put',
  needs: 'admin',
  async manage(box, { username, request }: { username: string; request: JoinRequest | undefined }) {
    // A guest who has withdrawn since is invited like anyone else, without the name and the DID that they took back.
    const isPending = request && (await pendingIds(box)).has(request.accountId);
    const user = isPending ? request : await findUser(box, username);
    const created = !(await membersIn(box)).some(({ id }) => id === user.accountId);
    if (created) await letIn(box, [user]);
    return { shown: await box.read((db) => shownParticipant(db, user.accountId)), created };
  },
});

const admitAll = command({
  name: 'participants.admit',
  needs: 'admin',
  async manage(box, requests: JoinRequest[]) {
    // Some may have been admitted, turned away or have withdrawn since their requests were read.
    const stillPending = await pendingIds(box);
    const guests = requests.filter(({ accountId }) => stillPending.has(accountId));
    await letIn(box, guests);
    return box.read((db) => guests.map(({ accountId }) => shownParticipant(db, accountId)));
  },
});

/** Returns the role of an account that is to go. Throws `last_admin` for the organizer, unless the party is damaged. */
async function roleOfLeaver(box: Managing, accountId: string): Promise<Role | undefined> {
  const role = (await box.read(listHolders)).find(({ id }) => id === accountId)?.role;
  if (role !== 'admin' || (await box.storage.isDamaged())) return role;
  throw new KeyloftError('last_admin', 'a party keeps its organizer; cancel it or delete it instead');
}

const checkLeaving = command({
  name: 'participant.check-leaving',
  needs: 'login',
  isUrgent: true,
  manage: (box) => roleOfLeaver(box, box.credential.holderId).catch(unless('data_damaged')),
});

/** Deletes a pending guest's request. Returns false if the account is a participant, who must be removed instead. */
const turnAway = command({
  name: 'guest.refuse',
  needs: 'admin',
  isUrgent: true,
  async manage(box, accountId: string) {
    const role = await roleOfLeaver(box, accountId);
    if (!(await pendingIds(box)).has(accountId)) return role ? false : Promise.reject(notFound('participant'));
    await box.transaction((catalog) => deleteRequests(catalog, box.id, [accountId]));
    // Every participant can read the log, but only the organizer may know who was pending, so the entry names nobody.
    await box.write(({ audit }) => audit('guest.refuse'));
    return true;
  },
});

export function participantsOf(caller: Caller, party: Box): Participants {
  const { store } = caller.runtime;
  const accountIdOf = async (username: string): Promise<string | undefined> =>
    (await findAccountByName(store, username))?.id;

  /** The pending guests, or none unless the caller is the organizer. Throws `not_found` for a non-participant. */
  async function pendingAs(role: 'reader' | 'admin'): Promise<PendingGuest[]> {
    if (role === 'admin') await party.check(role);
    return (await party.run(readOrganizer)) === caller.requireAccount().accountId
      ? caller.keychain.run(readPending, party.id)
      : [];
  }

  return {
    async list(given = {}) {
      const query = parse(pageQuery, given);
      const guests = await pendingAs('reader');
      const { slots } = await store.query((catalog) => rosterOf(catalog, party.id));
      const members = await party.run(readParticipants, slots);
      const memberIds = new Set(members.map(({ id }) => id));
      const entries = [
        ...members.map(({ id, role, createdAt, shown }) => ({
          key: `${role === 'admin' ? 0 : 2}${isoTime(createdAt)}${id}`,
          show: async () => shown,
        })),
        ...guests
          .filter(({ accountId }) => !memberIds.has(accountId))
          .map((guest) => ({ key: `1${isoTime(guest.createdAt)}${guest.accountId}`, show: () => shownGuest(guest) })),
      ];
      const page = pageIn(entries, query, ({ key }) => key);
      const data: ShownParticipant[] = [];
      for (const entry of page.data) data.push(await entry.show());
      return { data: await seenBy(caller, data), next: page.next };
    },

    async put(given, admission = {}) {
      const username = parse(usernameSchema, given, 'username');
      const { addContacts } = parse(admissionSchema, admission);
      const guests = await pendingAs('admin');
      const accountId = await accountIdOf(username);
      const request = await guests.find((guest) => guest.accountId === accountId)?.open();
      if (request && addContacts) await addAsContacts(caller, party, [request]);
      const { shown, created } = await party.run(putOne, { username, request });
      const [participant] = await seenBy(caller, [shown]);
      return { participant, created };
    },

    async admit(admission = {}) {
      const { addContacts, usernames } = parse(admitSchema, admission);
      const chosen = usernames && new Set(usernames.map(foldUsername));
      const waiting = await openAll(await pendingAs('admin'));
      const requests = waiting.filter(({ username }) => chosen?.has(foldUsername(username)) ?? true);
      if (addContacts) await addAsContacts(caller, party, requests);
      return { admitted: await seenBy(caller, await party.run(admitAll, requests)) };
    },

    async remove(given, query = {}) {
      const username = parse(usernameSchema, given, 'username');
      const { pending } = parse(partingQuery, query);
      const accountId = (await accountIdOf(username)) ?? '';
      if (accountId === caller.contents.accountId) await party.run(checkLeaving);
      else if (await party.run(turnAway, accountId)) return;
      if (pending) throw notFound('pending guest');
      await membersOf(caller, party).remove(username);
    },
  };
}
