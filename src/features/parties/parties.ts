import { isDeepStrictEqual } from 'node:util';
import type { z } from 'zod';
import type { Config } from '../../config.js';
import type { Caller } from '../../core/caller.js';
import { command, type Managing } from '../../core/command.js';
import { isId, randomId } from '../../core/crypto/secrets.js';
import type { Box } from '../../core/dispatch.js';
import { listHolders } from '../../engine/holder-rows.js';
import { profileOf, putProfile } from '../../engine/profile.js';
import { invalidRequest, KeyloftError, parse } from '../../errors.js';
import { isoTime } from '../../shapes.js';
import { type Roster, rosterOf } from '../../store/queries.js';
import { readActiveDid } from '../identities/identities.js';
import { type Page, pageIn, type PageQuery, pageQuery } from '../paging.js';
import { membersIn } from '../spaces/members.js';
import { createSharedBox, deleteSharedBox, listSharedBoxes, readEach, sharedBoxIds } from '../spaces/shared-boxes.js';
import { type AuditEvent, readAudit } from '../trail/audit.js';
import { acceptProof, issueChallenge } from './challenges.js';
import { endJoining, joinCodeIdOf, newJoinCode, putJoinCode, renewJoinCode, shownJoinCode } from './join-codes.js';
import { ownRequests, requestToJoin, withdrawRequest } from './join-requests.js';
import { changedLevels, DEFAULT_LEVELS } from './levels.js';
import { type Participants, participantsOf, seenBy } from './participants.js';
import {
  organizerOf,
  putParticipant,
  putTerms,
  shownParticipant,
  type Terms,
  termsOf,
  termsUnlessEnded,
  timeOrNull,
} from './party-rows.js';
import {
  type Challenge,
  type DidProof,
  type JoinCode,
  joinSchema,
  type ListedParty,
  newPartySchema,
  type OwnRequest,
  type Participant,
  partiesQuery,
  partyChangesSchema,
  type PartyInfo,
  type PartyStatus,
  proofSchema,
  renewalSchema,
} from './party-shapes.js';

const DEFAULT_PLACES = 50;
const NEXT_STATUSES: Record<PartyStatus, PartyStatus[]> = {
  planned: ['active', 'cancelled'],
  active: ['completed', 'cancelled'],
  completed: [],
  cancelled: [],
};

type PartyChanges = z.input<typeof partyChangesSchema>;

export interface Parties {
  /** The caller is its organizer, under their active identity. The join code is returned only this once. */
  create(input: z.input<typeof newPartySchema>): Promise<PartyInfo>;
  /** A party that cannot be opened is listed under every `status`, and by `newest` comes last. */
  list(query?: z.input<typeof partiesQuery>): Promise<Page<ListedParty>>;
  /** Asks the organizer for a place. Until they admit the caller, the party is not listed and cannot be read. */
  join(input: z.input<typeof joinSchema>): Promise<{ status: 'pending'; partyId: string }>;
  /** The caller's requests to join that still wait, newest first. */
  requests(query?: PageQuery): Promise<Page<OwnRequest>>;
  /** Takes back a request to join. Throws `not_found` unless it still waits. */
  withdraw(partyId: string): Promise<void>;
}

/** A box whose admin is the organizer. Every call throws `not_found` if the caller is not a participant. */
export interface Party {
  readonly id: string;
  readonly participants: Participants;
  info(): Promise<PartyInfo>;
  /** Null clears a field. Completing or cancelling is final: it ends the join code, and turns away those pending. */
  update(changes: PartyChanges): Promise<PartyInfo>;
  /** Each verifier keeps the verifications that they made there. */
  delete(): Promise<void>;
  renewJoinCode(input?: z.input<typeof renewalSchema>): Promise<JoinCode>;
  /** Good once, for five minutes, and only for the caller. */
  challenge(): Promise<Challenge>;
  rsvp(proof: DidProof): Promise<Participant>;
  /** Until the party has ended. It needs no RSVP before it. */
  checkIn(proof: DidProof): Promise<Participant>;
  /** The audit trail, newest first. */
  log(query?: PageQuery): Promise<Page<AuditEvent>>;
}

const describeParty = command({
  name: 'party.describe',
  needs: 'reader',
  read({ db, holderId }, slots: Roster['slots'] | undefined) {
    const { name, createdAt } = profileOf(db);
    const { endedAt, ...terms } = termsOf(db);
    const { username: organizer = null, did: organizerDid = null } = organizerOf(db) ?? {};
    const participantCount = listHolders(db).filter((holder) => slots?.get(holder.id)).length;
    const people = { organizer, organizerDid, participantCount, myStatus: shownParticipant(db, holderId).status };
    const times = { createdAt: isoTime(createdAt), endedAt: timeOrNull(endedAt) };
    return { name, ...terms, ...people, joinCode: null, url: null, qr: null, ...times };
  },
});

async function readInfo(caller: Caller, box: Box): Promise<PartyInfo> {
  const { id } = box;
  // The party's own list still has someone who was removed, for as long as the rotation after it keeps failing.
  const slots = isId(id) ? (await caller.runtime.store.query((catalog) => rosterOf(catalog, id))).slots : undefined;
  const described = await box.run(describeParty, slots);
  return { id, ...described, joinCodeId: await caller.runtime.store.query((catalog) => joinCodeIdOf(catalog, id)) };
}

/** A sort key by which later times come first, and a missing time last. */
function newestFirst(time: string | undefined, id: string): string {
  return `${Number.MAX_SAFE_INTEGER - (time ? Date.parse(time) : 0)} ${id}`;
}

function checkLimit(maxParticipants: number | undefined, { maxMembers }: Config): void {
  if ((maxParticipants ?? 0) <= maxMembers) return;
  throw invalidRequest('maxParticipants', `this server allows at most ${maxMembers}; ask for fewer`);
}

/** Skips changes that are already in place, so a request that ended the party can be repeated without `conflict`. */
async function applyChanges(box: Managing, given: z.output<typeof partyChangesSchema>): Promise<void> {
  const before = await box.read((db) => ({ name: profileOf(db).name, ...termsOf(db) }));
  const wanted = { ...given, levels: changedLevels(before.levels, given.levels) };
  const differing = Object.entries(wanted).filter(
    ([field, value]) => value !== undefined && !isDeepStrictEqual(value, before[field as keyof typeof wanted]),
  );
  if (differing.length === 0) return;
  const { name, ...changes }: Partial<typeof wanted> = Object.fromEntries(differing);
  const terms: Terms = { ...(await box.read(termsUnlessEnded)), ...changes };
  const allowed = NEXT_STATUSES[before.status];
  if (changes.status && !allowed.includes(changes.status)) {
    throw new KeyloftError('conflict', `this party is ${before.status}; it can only become ${allowed.join(' or ')}`);
  }
  const taken = (await membersIn(box)).length;
  if (terms.maxParticipants < taken) {
    throw new KeyloftError('conflict', `this party has ${taken} participants; remove some before lowering its limit`);
  }
  const isEnding = NEXT_STATUSES[terms.status].length === 0;
  if (isEnding) await endJoining(box);
  await box.write(({ db, now, audit }) => {
    if (name) putProfile(db, { ...profileOf(db), name });
    putTerms(db, { ...terms, endedAt: isEnding ? now : null });
    const fields = differing.map(([field]) => field).filter((field) => field !== 'status');
    if (fields.length > 0) audit('party.update', fields.join(', '));
    if (changes.status) audit('party.status', changes.status);
  });
}

const updateParty = command({ name: 'party.update', needs: 'admin', manage: applyChanges });
const giveChallenge = command({ name: 'party.challenge', needs: 'writer', write: issueChallenge });
const takeProof = command({ name: 'party.proof', needs: 'writer', write: acceptProof });

const renewCode = command({
  name: 'join-code.renew',
  needs: 'admin',
  async manage(box, turnAway: boolean) {
    await box.read(termsUnlessEnded);
    const joinCode = await renewJoinCode(box, box.credential.holderId, turnAway);
    await box.write(({ audit }) => audit('join-code.renew'));
    return joinCode;
  },
});

export function partiesOf(caller: Caller): Parties {
  const { config } = caller.runtime;
  return {
    async create(input) {
      const {
        name,
        maxParticipants,
        description = null,
        location = null,
        scheduledDate = null,
        levels,
      } = parse(newPartySchema, input);
      checkLimit(maxParticipants, config);
      const { accountId } = caller.requireAccount();
      const [did, now] = [await caller.keychain.run(readActiveDid), caller.runtime.now()];
      const places = maxParticipants ?? Math.min(DEFAULT_PLACES, config.maxMembers);
      const id = randomId();
      const joinCode = newJoinCode();
      await createSharedBox(caller, 'party', name, {
        id,
        fill(db) {
          putTerms(db, {
            description,
            location,
            scheduledDate,
            maxParticipants: places,
            status: 'planned',
            endedAt: null,
            levels: changedLevels(DEFAULT_LEVELS, levels),
          });
          putParticipant(db, { accountId, did, status: 'confirmed', confirmedAt: now });
        },
        commit: (catalog) => putJoinCode(catalog, id, accountId, joinCode),
      });
      return { ...(await readInfo(caller, caller.shared(id, 'party'))), ...shownJoinCode(caller.runtime, joinCode) };
    },

    async list(given = {}) {
      caller.requireAccount();
      const { status, order, ...query } = parse(partiesQuery, given);
      if (order === 'id' && !status) return listSharedBoxes(caller, 'party', query, (box) => readInfo(caller, box));
      // A party's status and age are inside it, so every one has to be opened.
      const ids = await sharedBoxIds(caller, 'party');
      const all: ListedParty[] = await readEach(ids, (id) => readInfo(caller, caller.shared(id, 'party')));
      const matching = all.filter((party) => !status || party.problem || party.status === status);
      return pageIn(matching, query, ({ id, createdAt }) => (order === 'id' ? id : newestFirst(createdAt, id)));
    },

    async join(input) {
      const { joinCode, name } = parse(joinSchema, input);
      return { status: 'pending', partyId: await requestToJoin(caller, joinCode, name) };
    },

    async requests(given = {}) {
      const query = parse(pageQuery, given);
      return pageIn(await ownRequests(caller), query, ({ createdAt, partyId }) => newestFirst(createdAt, partyId));
    },

    withdraw: (partyId) => withdrawRequest(caller, partyId),
  };
}

export function partyOf(caller: Caller, party: Box): Party {
  const { id } = party;

  async function proveDid(step: 'rsvp' | 'check-in', given: DidProof): Promise<Participant> {
    const proof = parse(proofSchema, given);
    const shown = await party.run(takeProof, { step, partyId: id, ...proof });
    const [participant] = await seenBy(caller, [shown]);
    return participant;
  }

  return {
    id,
    participants: participantsOf(caller, party),
    info: () => readInfo(caller, party),
    delete: () => deleteSharedBox(party),
    challenge: () => party.run(giveChallenge),
    rsvp: (proof) => proveDid('rsvp', proof),
    checkIn: (proof) => proveDid('check-in', proof),
    log: (query) => readAudit(party, query),

    async update(given) {
      const changes = parse(partyChangesSchema, given);
      checkLimit(changes.maxParticipants, caller.runtime.config);
      await party.run(updateParty, changes);
      return readInfo(caller, party);
    },

    async renewJoinCode(input = {}) {
      const { turnAway } = parse(renewalSchema, input);
      return shownJoinCode(caller.runtime, await party.run(renewCode, turnAway));
    },
  };
}
