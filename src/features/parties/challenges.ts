// A participant proves a DID by signing a challenge, wherever its key is kept.
import { CLOCK_SLACK_MS } from '../../clock.js';
import type { Writing } from '../../core/command.js';
import { randomId } from '../../core/crypto/secrets.js';
import { KeyloftError } from '../../errors.js';
import { verifyJwt } from '../../formats/jwt.js';
import { isoTime } from '../../shapes.js';
import { one, run } from '../../sqlite/statements.js';
import {
  participantByDid,
  participantOf,
  putParticipant,
  type ShownParticipant,
  shownParticipant,
  termsUnlessEnded,
} from './party-rows.js';
import type { Challenge, DidProof } from './party-shapes.js';

const LIFETIME_MS = 5 * 60_000;
/** A participant's older challenges end when they ask for more than these. */
const KEPT_CHALLENGES = 10;

export function issueChallenge({ db, now, holderId: accountId }: Writing): Challenge {
  termsUnlessEnded(db);
  const challenge = randomId();
  const expiresAt = now + LIFETIME_MS;
  run(
    db,
    'INSERT INTO challenges (id, account_id, challenge, expires_at) VALUES (NULL, ?, ?, ?)',
    accountId,
    challenge,
    expiresAt,
  );
  run(
    db,
    'DELETE FROM challenges WHERE id IN (SELECT id FROM challenges WHERE account_id = ? ORDER BY id DESC LIMIT -1 OFFSET ?)',
    accountId,
    KEPT_CHALLENGES,
  );
  return { challenge, expiresAt: isoTime(expiresAt) };
}

function refusal(cause: string): KeyloftError {
  return new KeyloftError('invalid_jwt', `the JWT is refused: ${cause}`);
}

function useChallenge({ db, now }: Writing, accountId: string, challenge: unknown): void {
  if (typeof challenge !== 'string') throw refusal('it has no challenge; sign {challenge, aud: partyId}');
  const used = one<{ expires_at: number }>(
    db,
    'DELETE FROM challenges WHERE account_id = ? AND challenge = ? RETURNING expires_at',
    accountId,
    challenge,
  );
  if (!used) throw refusal('its challenge is used up, or was not given to you by this party; ask for a new one');
  // An expiry further off than a challenge's lifetime means that it was issued while the clock was ahead.
  if (used.expires_at <= now || used.expires_at > now + LIFETIME_MS + CLOCK_SLACK_MS)
    throw refusal('its challenge has expired; ask for a new one, and use it in five minutes');
}

/**
 * Takes a signed challenge as an RSVP or a check-in. A participant's first proof settles their DID for this party.
 * Throws `invalid_jwt`, or `conflict` if the party has ended. A refusal leaves the challenge unused.
 */
export function acceptProof(
  box: Writing,
  { step, partyId, jwt, name }: DidProof & { step: 'rsvp' | 'check-in'; partyId: string },
): ShownParticipant {
  const { db, now, audit, holderId: accountId } = box;
  termsUnlessEnded(db);
  const { issuer, payload } = verifyJwt(jwt, { now: new Date(now), audience: partyId });
  useChallenge(box, accountId, payload.challenge);
  const participant = participantOf(db, accountId);
  if (participant.didProven && participant.did !== issuer) {
    throw refusal(`another DID signed it; here you are ${participant.did}, so sign with that`);
  }
  if ((participantByDid(db, issuer) ?? participant).accountId !== accountId) {
    throw refusal("another participant's DID signed it; sign with your own");
  }
  const status = step === 'check-in' || participant.status === 'attended' ? 'attended' : 'confirmed';
  const time = step === 'check-in' ? 'attendedAt' : 'confirmedAt';
  const proven = { name: name ?? participant.name, did: issuer, [time]: participant[time] ?? now };
  putParticipant(db, { ...participant, ...proven, status, didProven: 1 });
  audit(`participant.${step}`, issuer);
  return shownParticipant(db, accountId);
}
