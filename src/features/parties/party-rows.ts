// The terms and the participants of an open party.
import { damaged, KeyloftError } from '../../errors.js';
import type { Did } from '../../formats/did.js';
import { isoTime } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { one, run, scalar } from '../../sqlite/statements.js';
import { DEFAULT_LEVELS, type Level } from './levels.js';
import type { Participant, PartyInfo, PartyStatus } from './party-shapes.js';

export interface Terms {
  description: string | null;
  location: string | null;
  scheduledDate: string | null;
  maxParticipants: number;
  status: PartyStatus;
  endedAt: number | null;
  levels: Level[];
}

export interface ParticipantRow {
  accountId: string;
  name: string | null;
  did: Did | null;
  didProven: 0 | 1;
  /** `verified` is not stored: it follows from the verifications of their DID. */
  status: 'invited' | 'confirmed' | 'attended';
  confirmedAt: number | null;
  attendedAt: number | null;
}

/** A participant as the party knows them, which is the same for every reader. */
export type ShownParticipant = Omit<Participant, 'isContact'>;

export type NamedParticipant = ParticipantRow & { username: string };

const SELECT = `SELECT account_id AS accountId, label AS username, name, did, did_proven AS didProven, status,
  confirmed_at AS confirmedAt, attended_at AS attendedAt FROM participants JOIN holders ON holders.id = account_id`;

export function termsOf(db: Database): Terms {
  const terms = one<Omit<Terms, 'levels'> & { levels: string | null }>(
    db,
    `SELECT description, location, scheduled_date AS scheduledDate, max_participants AS maxParticipants, status,
            ended_at AS endedAt, levels FROM party`,
  );
  if (!terms) throw damaged('a party has lost its terms');
  return { ...terms, levels: terms.levels === null ? [...DEFAULT_LEVELS] : JSON.parse(terms.levels) };
}

export function putTerms(db: Database, terms: Terms): void {
  run(
    db,
    `INSERT OR REPLACE INTO party (only_row, description, location, scheduled_date, max_participants, status, ended_at, levels)
     VALUES (1, @description, @location, @scheduledDate, @maxParticipants, @status, @endedAt, @levels)`,
    { ...terms, levels: JSON.stringify(terms.levels) },
  );
}

/** The terms of a party that is planned or active. Throws `conflict` once it has ended. */
export function termsUnlessEnded(db: Database): Terms {
  const terms = termsOf(db);
  if (terms.endedAt === null) return terms;
  throw new KeyloftError('conflict', `this party is ${terms.status}, and that is final; make a new one`);
}

function present(row: NamedParticipant | undefined): NamedParticipant {
  if (!row) throw damaged('a party has lost the row of a participant');
  return row;
}

/** For an account that holds the party. */
export function participantOf(db: Database, accountId: string): NamedParticipant {
  return present(one(db, `${SELECT} WHERE account_id = ?`, accountId));
}

/** Undefined if the organizer's account was deleted, and no participant has accepted the party. */
export function organizerOf(db: Database): NamedParticipant | undefined {
  return one(db, `${SELECT} WHERE role = 'admin'`);
}

/** Two accounts can come with the same identity. Then it belongs to the one who came first. */
export function participantByDid(db: Database, did: Did): NamedParticipant | undefined {
  return one(db, `${SELECT} WHERE did = ? ORDER BY created_at`, did);
}

/** A field that is left out is as for someone who has just been let in. */
export function putParticipant(db: Database, row: Pick<ParticipantRow, 'accountId'> & Partial<ParticipantRow>): void {
  run(
    db,
    `INSERT INTO participants (account_id, name, did, did_proven, status, confirmed_at, attended_at)
     VALUES (@accountId, @name, @did, @didProven, @status, @confirmedAt, @attendedAt)
     ON CONFLICT DO UPDATE SET name = @name, did = @did, did_proven = @didProven, status = @status,
       confirmed_at = @confirmedAt, attended_at = @attendedAt`,
    { name: null, did: null, didProven: 0, status: 'invited', confirmedAt: null, attendedAt: null, ...row },
  );
}

export const timeOrNull = (time: number | null): string | null => (time === null ? null : isoTime(time));

export function shownParticipant(
  db: Database,
  accountId: string,
): ShownParticipant & { status: PartyInfo['myStatus'] } {
  const { username, did, name, status, confirmedAt, attendedAt } = participantOf(db, accountId);
  const verificationCount = scalar(db, 'SELECT count(*) FROM verifications WHERE verified_did = ?', did);
  const times = { confirmedAt: timeOrNull(confirmedAt), attendedAt: timeOrNull(attendedAt) };
  return { username, did, name, status: verificationCount > 0 ? 'verified' : status, ...times, verificationCount };
}
