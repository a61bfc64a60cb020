// Recording verifications: first in the verifier's keychain, in one transaction, and then in each party that they are
// shared with. Each step passes over what it already has, so a request that was cut off between them is finished by a
// repeat.
import type { Caller } from '../../core/caller.js';
import { command, type Writing } from '../../core/command.js';
import { explained, hasCode, unless } from '../../errors.js';
import type { Database } from '../../sqlite/addon.js';
import { addContactByDid } from '../contacts/contact-rows.js';
import { activeIdentity, getIdentity } from '../identities/identity-rows.js';
import { participantByDid } from './party-rows.js';
import { signVerification, verifyReceipt } from './receipt.js';
import {
  attestsSame,
  bytesFor,
  findOwnVerification,
  findVerification,
  insertVerification,
} from './verification-rows.js';
import {
  type Breach,
  breachInKeychain,
  breachInParty,
  type Entry,
  errorOf,
  type Refusal,
} from './verification-rules.js';
import type { Verification } from './verification-shapes.js';

/** Signing this many takes some tens of milliseconds. More go to a thread. */
const INLINE_VERIFICATIONS = 20;

export interface Recorded {
  verification: Verification;
  created: boolean;
}

/** What became of an entry. */
export type Outcome = Kept | Refusal;
type Kept = Recorded & Pick<Entry, 'index'>;

export const isKept = (outcome: Outcome): outcome is Kept => 'verification' in outcome;

/** `name` is the one that the verified person goes by at the party. */
type NamedEntry = Entry & { name?: string };

/** A refusal is the outcome of its entry in a partial batch. Anywhere else it is thrown, and so refuses all. */
function refuse({ index }: Pick<Entry, 'index'>, breach: Breach, partial: boolean): Refusal {
  if (!partial) throw errorOf({ ...breach, index });
  return { ...breach, index };
}

/** Signs and stores one verification in the keychain. If it breaks a rule, returns that and writes nothing. */
function keepOne({ db, now, audit, claim }: Writing, { draft, name }: NamedEntry): Recorded | Breach {
  const known = findOwnVerification(db, draft.id);
  if (known && attestsSame(known, draft) && known.notes === draft.notes) return { verification: known, created: false };
  if (known) {
    const message = 'belongs to a different verification, which cannot be changed; give this one a new UUID';
    return { code: 'already_exists', field: 'id', message };
  }
  const breach = breachInKeychain(db, draft, now);
  if (breach) return breach;
  const { verifierDid, ...statement } = draft;
  const signer = verifierDid ? getIdentity(db, verifierDid) : activeIdentity(db);
  const dateVerified = draft.dateVerified ?? new Date(now).toISOString();
  const verification = signVerification({ ...statement, dateVerified }, signer, now);
  claim(bytesFor([draft]));
  insertVerification(db, verification);
  addContactByDid(db, draft.verifiedDid, name ?? null);
  audit('verification.create', draft.verifiedDid);
  return { verification, created: true };
}

const STEP = { needs: 'writer', module: import.meta.url } as const;

const findFresh = command({
  name: 'verifications.fresh',
  needs: 'writer',
  read: ({ db }, entries: readonly Entry[]) => entries.filter(({ draft }) => !findOwnVerification(db, draft.id)),
});

/** `freshCount` is how many of them are expected to be new. */
const keepAll = command({
  name: 'verifications.keep',
  ...STEP,
  write: (box, { entries, partial }: { entries: NamedEntry[]; partial: boolean; freshCount: number }): Outcome[] =>
    entries.map((entry) => {
      const result = keepOne(box, entry);
      return 'code' in result ? refuse(entry, result, partial) : { ...result, index: entry.index };
    }),
  isLarge: (_box, { freshCount }) => freshCount > INLINE_VERIFICATIONS,
});

/**
 * Whether a party may take a verification that was in the keychain before this request. It may have been restored from
 * a backup unchecked, so both the party's rules and its signature are checked here.
 */
function isValidForParty(db: Database, verification: Verification, accountId: string, now: number): boolean {
  if (breachInParty(db, verification, accountId)) return false;
  try {
    return attestsSame(verification, verifyReceipt(verification.receipt, now));
  } catch (error) {
    return unless('invalid_jwt')(error) ?? false;
  }
}

const findUnshared = command({
  name: 'verifications.unshared',
  needs: 'writer',
  read: ({ db }, records: Recorded[]) => records.filter(({ verification }) => !findVerification(db, verification)),
});

const shareAll = command({
  name: 'verifications.share',
  ...STEP,
  write({ db, now, holderId, audit, claim }, records: Recorded[]) {
    for (const { verification, created } of records) {
      if (findVerification(db, verification)) continue;
      if (!created && !isValidForParty(db, verification, holderId, now)) continue;
      claim(bytesFor([verification]));
      insertVerification(db, verification);
      audit('verification.create', verification.verifiedDid);
    }
  },
  isLarge: (_box, records) => records.length > INLINE_VERIFICATIONS,
});

/** Gives each entry's breach, or else the name that the verified person goes by there. */
const checkAtParty = command({
  name: 'verifications.check',
  needs: 'writer',
  read: ({ db, holderId }, entries: Entry[]) =>
    entries.map(({ draft }) => {
      const verified = participantByDid(db, draft.verifiedDid);
      return { breach: breachInParty(db, draft, holderId), name: verified?.name ?? verified?.username };
    }),
});

function byParty<Row>(rows: readonly Row[], partyOf: (row: Row) => string | null): Map<string, Row[]> {
  const groups = new Map<string, Row[]>();
  for (const row of rows) {
    const id = partyOf(row);
    if (id === null) continue;
    if (!groups.has(id)) groups.set(id, []);
    groups.get(id)?.push(row);
  }
  return groups;
}

const NO_SUCH_PARTY: Breach = {
  code: 'not_found',
  field: 'party',
  message: 'you are in no such party; list them to see what exists, or leave `party` out',
};

/** A lasting failure of one party must not hold up the rest of a partial batch. Any other failure is thrown again. */
function breachOfFailure(thrown: unknown, partial: boolean): Breach {
  const error = explained(thrown);
  if (hasCode(error, 'not_found')) return NO_SUCH_PARTY;
  if (!partial || !hasCode(error, 'data_damaged', 'newer_format', 'quota_exceeded')) throw thrown;
  return { code: error.code, field: 'party', message: error.message };
}

/** Only reads, so a private verification leaves no trace in its party. Gives each entry's breach, or else its name. */
async function checkAtParties(
  caller: Caller,
  entries: readonly Entry[],
  partial: boolean,
): Promise<Map<Entry, { breach?: Breach; name?: string }>> {
  const findings = new Map<Entry, { breach?: Breach; name?: string }>();
  for (const [id, group] of byParty(entries, ({ draft }) => draft.party)) {
    try {
      const found = await caller.shared(id, 'party').run(checkAtParty, group);
      for (const [index, entry] of group.entries()) findings.set(entry, found[index] ?? {});
    } catch (error) {
      const breach = breachOfFailure(error, partial);
      for (const entry of group) findings.set(entry, { breach });
    }
  }
  return findings;
}

async function share(caller: Caller, partyId: string, all: Recorded[]): Promise<void> {
  const party = caller.shared(partyId, 'party');
  try {
    const records = await party.run(findUnshared, all);
    if (records.length > 0) await party.run(shareAll, records);
  } catch (error) {
    // A repeat is still answered when the party is gone, or the verifier has left it.
    if (!hasCode(error, 'not_found') || all.some(({ created }) => created)) throw error;
  }
}

/**
 * Signs and stores each verification that is new. If one is refused, all are, and the error names it. With `partial`,
 * each refusal is returned instead; an entry that its party failed to store is then reported as refused, although the
 * keychain has it.
 */
export async function record(caller: Caller, entries: readonly Entry[], partial = false): Promise<Outcome[]> {
  const fresh = await caller.keychain.run(findFresh, entries);
  const findings = await checkAtParties(caller, fresh, partial);
  const refused: Refusal[] = [];
  const named: NamedEntry[] = [];
  for (const entry of entries) {
    const { breach, name } = findings.get(entry) ?? {};
    if (breach) refused.push(refuse(entry, breach, partial));
    else named.push({ ...entry, name });
  }
  const freshCount = fresh.filter((entry) => !findings.get(entry)?.breach).length;
  const outcomes = await caller.keychain.run(keepAll, { entries: named, partial, freshCount });
  const shared = byParty(outcomes.filter(isKept), ({ verification: { visibility, party } }) =>
    visibility === 'private' ? null : party,
  );
  const unshared = new Map<Outcome, Refusal>();
  for (const [partyId, group] of shared) {
    await share(caller, partyId, group).catch((error: unknown) => {
      const breach = breachOfFailure(error, partial);
      for (const kept of group) unshared.set(kept, refuse(kept, breach, partial));
    });
  }
  return [...refused, ...outcomes.map((outcome) => unshared.get(outcome) ?? outcome)];
}
