import type { z } from 'zod';
import { KeyloftError, parse } from '../errors.js';
import { didSchema } from '../formats/did.js';
import type { Caller } from '../keychain/caller.js';
import { refusedReceipt, verifyReceipt } from './receipt.js';
import { record, type Recorded } from './recording.js';
import { type VerificationPage, visibleTrust, visibleVerifications } from './sight.js';
import { attestsSame, bytesFor, findVerification, insertVerification } from './verification-rows.js';
import { isAfter } from './verification-rules.js';
import {
  type BatchReport,
  batchSchema,
  type NewVerification,
  newVerificationSchema,
  receiptSchema,
  type Trust,
  type Verification,
  verificationsQuery,
} from './verification-shapes.js';

/** Who has checked whose DID. A verification never changes: a later one of the same pair takes its place in scores. */
export interface Verifications {
  /** Signs a receipt with the active identity, and adds the verified DID to the contacts. Safe to repeat. */
  create(verification: NewVerification): Promise<Recorded>;
  /** As `create`, for all of them or none. */
  batch(input: { verifications: NewVerification[] }): Promise<BatchReport>;
  /** Keeps a `global` receipt from any server. Throws `invalid_jwt`. */
  import(input: z.input<typeof receiptSchema>): Promise<Recorded>;
  /** Those that the caller made or imported, and those shared with their parties. Newest first. */
  list(query?: z.input<typeof verificationsQuery>): Promise<VerificationPage>;
  /** How far the caller's identities can trust a DID, by the verifications that `list` gives. */
  trust(did: string): Promise<Trust>;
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

export function verificationsOf(caller: Caller): Verifications {
  return {
    async create(given) {
      const [recorded] = await record(caller, [{ draft: parse(newVerificationSchema, given), prefix: '' }]);
      return recorded as Recorded;
    },

    async batch(input) {
      const { verifications } = parse(batchSchema, input);
      const entries = verifications.map((draft, index) => ({ draft, prefix: `verifications.${index}.` }));
      const records = await record(caller, entries);
      const added = records.filter(({ created }) => created).length;
      return { added, skipped: records.length - added, verifications: records.map((row) => row.verification) };
    },

    async import(input) {
      const { receipt } = parse(receiptSchema, input);
      return caller.keychain.write('writer', ({ db, now, audit, claim }) => {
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
      });
    },

    list: async (query = {}) => visibleVerifications(caller, parse(verificationsQuery, query)),

    trust: async (did) => visibleTrust(caller, parse(didSchema, did, 'did')),
  };
}
