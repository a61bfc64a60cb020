// What may not be verified. A rule gives the field at fault and the reason, or undefined.
import { type ErrorCode, KeyloftError } from '../../errors.js';
import { type Did, isEthrDid } from '../../formats/did.js';
import { SKEW_SECONDS } from '../../formats/jwt.js';
import { isoTime } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { one } from '../../sqlite/statements.js';
import { activePointer, findIdentity } from '../identities/identity-rows.js';
import { participantByDid, termsOf } from './party-rows.js';
import type { Draft } from './verification-shapes.js';

export interface Breach {
  code: ErrorCode;
  field: string;
  message: string;
}

/** A verification, with its place in its batch if it came in one. */
export interface Entry {
  draft: Draft;
  index?: number;
}

export type Refusal = Breach & Pick<Entry, 'index'>;

export function pathOf({ index, field }: Refusal): string {
  return [...(index === undefined ? [] : ['verifications', index]), ...(field ? [field] : [])].join('.');
}

export function errorOf(refusal: Refusal): KeyloftError {
  const { code, message } = refusal;
  const path = pathOf(refusal);
  return new KeyloftError(code, `${path}: ${message}`, { errors: [{ path, message }] });
}

const ONESELF: Breach = {
  code: 'invalid_request',
  field: 'verifiedDid',
  message: 'is your own DID, and nobody can verify themselves; ask someone else to',
};

/** Allows for a device's clock that runs ahead, as far as for a JWT. */
export function isAfter(date: string, time: number): boolean {
  return Date.parse(date) > time + SKEW_SECONDS * 1000;
}

/** One key has a `did:ethr` by its address and one by its public key, on every network. */
function isOwnDid(keychain: Database, did: Did): boolean {
  const sql = `SELECT 1 FROM identities WHERE did = 'did:ethr:' || @id OR '0x' || public_key_hex = @id`;
  return isEthrDid(did) && one(keychain, sql, { id: did.slice(did.lastIndexOf(':') + 1) }) !== undefined;
}

export function breachInKeychain(keychain: Database, draft: Draft, now: number): Breach | undefined {
  if (draft.verifierDid && !findIdentity(keychain, draft.verifierDid)) {
    const message = 'is not one of your identities; bring it back from its words, or leave it out';
    return { code: 'not_found', field: 'verifierDid', message };
  }
  if (!activePointer(keychain).did) {
    const message = 'this account has no identity yet; make one with POST /v1/identities';
    return { code: 'conflict', field: 'verifierDid', message };
  }
  if (isOwnDid(keychain, draft.verifiedDid)) return ONESELF;
  if (draft.dateVerified === null || !isAfter(draft.dateVerified, now)) return undefined;
  const message = `is in the future, since it is now ${isoTime(now)}; check the device's clock, or leave it out`;
  return { code: 'invalid_request', field: 'dateVerified', message };
}

/** A completed party still takes what was made offline before its end. */
export function breachInParty(party: Database, draft: Draft, accountId: string): Breach | undefined {
  const { status, endedAt } = termsOf(party);
  if (status === 'cancelled') {
    return { code: 'conflict', field: 'party', message: 'this party is cancelled; leave `party` out' };
  }
  if (endedAt !== null && (draft.dateVerified === null || isAfter(draft.dateVerified, endedAt))) {
    const message = `this party was completed at ${isoTime(endedAt)}; give a date before that, or leave \`party\` out`;
    return { code: 'conflict', field: 'dateVerified', message };
  }
  const verified = participantByDid(party, draft.verifiedDid);
  if (verified) return verified.accountId === accountId ? ONESELF : undefined;
  const message = 'is not the DID of anyone in this party; have them RSVP or check in with it, or leave `party` out';
  return { code: 'invalid_request', field: 'verifiedDid', message };
}
