import type { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import { command } from '../../core/command.js';
import { KeyloftError, parse } from '../../errors.js';
import { didSchema } from '../../formats/did.js';
import { refusedReceipt, verifyReceipt } from './receipt.js';
import { isKept, record, type Recorded } from './recording.js';
import { type VerificationPage, visibleTrust, visibleVerifications } from './visible-verifications.js';
import { attestsSame, bytesFor, findVerification, insertVerification } from './verification-rows.js';
import { type Entry, isAfter, pathOf, type Refusal } from './verification-rules.js';
import {
  batchOptionsSchema,
  type BatchReport,
  batchSchema,
  type NewVerification,
  newVerificationSchema,
  receiptSchema,
  type Trust,
  trustQuery,
  type Trusts,
  uncheckedBatchSchema,
  type Verification,
  verificationsQuery,
} from './verification-shapes.js';

/** Who has checked whose DID. A verification never changes: a later one of the same pair takes its place in scores. */
export interface Verifications {
  /** Signs a receipt as `verifierDid` or the active identity, and adds the verified DID to contacts. Repeatable. */
  create(verification: NewVerification): Promise<Recorded>;
  /** As `create`, for all of them or none. With `partial`, for the good ones, and the report names the others. */
  batch(
    input: { verifications: NewVerification[] },
    options?: z.input<typeof batchOptionsSchema>,
  ): Promise<BatchReport>;
  /** Keeps a `global` receipt from any server. Throws `invalid_jwt`. */
  import(input: z.input<typeof receiptSchema>): Promise<Recorded>;
  /** Those that the caller made or imported, and those shared with their parties. Newest first. */
  list(query?: z.input<typeof verificationsQuery>): Promise<VerificationPage>;
  /** How far the caller's identities can trust a DID, by the verifications that `list` gives. */
  trust(did: string): Promise<Trust>;
  /** As `trust`, for up to 100 DIDs, reading each party no more often than for one. */
  trustMany(dids: string[]): Promise<Trusts>;
}

function importable(receipt: string, now: number): Verification {
  const verification = verifyReceipt(receipt, now);
  const { visibility, verifierDid, verifiedDid, dateVerified } = verification;
  if (visibility !== 'global')
    throw refusedReceipt(`its visibility is ${visibility}; ask its verifier for a global one`);
  if (verifierDid === verifiedDid) throw refusedReceipt('its verifier verifies themselves; get one from someone else');
  if (isAfter(dateVerified, now)) throw refusedReceipt("it is dated in the future; check its verifier's clock");
  return verification;
}

const importReceipt = command({
  name: 'verification.import',
  needs: 'writer',
  write({ db, now, audit, claim }, receipt: string) {
    const verification = importable(receipt, now);
    const known = findVerification(db, verification);
    if (known && attestsSame(known, verification)) return { verification: known, created: false };
    if (known) {
      throw new KeyloftError(
        'already_exists',
        'its verifier gave this id to a different verification before; ask them for one with a new id',
      );
    }
    claim(bytesFor([verification]));
    insertVerification(db, verification, true);
    audit('verification.import', verification.verifiedDid);
    return { verification, created: true };
  },
});

function checkEntry(given: unknown, index: number): Entry | Refusal {
  const { data, error } = newVerificationSchema.safeParse(given);
  if (data) return { draft: data, index };
  const [{ path, message }] = error.issues as [z.core.$ZodIssue];
  return { index, code: 'invalid_request', field: path.join('.'), message };
}

function reportOf(records: Recorded[]): BatchReport {
  const added = records.filter(({ created }) => created).length;
  return { added, skipped: records.length - added, verifications: records.map((row) => row.verification) };
}

async function recordPartly(caller: Caller, given: unknown[]): Promise<BatchReport> {
  const checked = given.map(checkEntry);
  const entries = checked.filter((one) => 'draft' in one);
  const outcomes = await record(caller, entries, true);
  const errors = [...checked, ...outcomes]
    .filter((one) => 'code' in one)
    .map((refusal) => {
      const { index = 0, code, message } = refusal;
      const { id } = Object(given[index]) as { id?: unknown };
      return { index, id: typeof id === 'string' ? id : null, code, path: pathOf(refusal), message };
    });
  return { ...reportOf(outcomes.filter(isKept)), errors: errors.sort((a, b) => a.index - b.index) };
}

export function verificationsOf(caller: Caller): Verifications {
  return {
    async create(given) {
      const [outcome] = await record(caller, [{ draft: parse(newVerificationSchema, given) }]);
      const { verification, created } = outcome as Recorded;
      return { verification, created };
    },

    async batch(input, options = {}) {
      const { partial } = parse(batchOptionsSchema, options);
      if (partial) return recordPartly(caller, parse(uncheckedBatchSchema, input).verifications);
      const entries = parse(batchSchema, input).verifications.map((draft, index) => ({ draft, index }));
      return reportOf((await record(caller, entries)).filter(isKept));
    },

    import: async (input) => caller.keychain.run(importReceipt, parse(receiptSchema, input).receipt),

    list: async (query = {}) => visibleVerifications(caller, parse(verificationsQuery, query)),

    async trust(given) {
      const { data, ...unreadable } = await visibleTrust(caller, [parse(didSchema, given, 'did')]);
      const [{ score, path }] = data as [Trusts['data'][number]];
      return { score, path, ...unreadable };
    },

    trustMany: async (dids) => visibleTrust(caller, parse(trustQuery, { did: dids }).did),
  };
}
