// Whom a report is about, and which gaps in the record concern them.
import { z } from 'zod';
import type { Reading } from '../../core/command.js';
import { catchUp, indexLog } from '../../core/knowledge.js';
import { hasEarlyRecord } from '../../engine/early-record.js';
import { actorOf } from '../../engine/holder-rows.js';
import { lastVersionId } from '../../engine/record-tables.js';
import { foldUsername } from '../../formats/folding.js';
import { isoTime, textOf, timeSchema } from '../../shapes.js';
import { all, rolledBack, scalar } from '../../sqlite/statements.js';
import { type Gap, GAP_REASONS } from '../../store/gaps.js';

/** A report on this many versions and readers takes a few milliseconds. */
const BRIEF_ROWS = 1000;

export const whomShape = {
  member: textOf(1, 1024).optional().describe('A username, also of someone who has left. It includes their tokens'),
  token: textOf(1, 200).optional().describe("A token's id or label, also of one that has ended"),
};
export const whoShape = {
  actor: z.string().describe('As in the audit trail'),
  member: z.string().describe('The member, or whoever issued the token'),
  tokenId: z.string().nullable(),
};
export const gapSchema = z.object({
  reason: z.enum([...GAP_REASONS, 'too_old', 'unreadable']),
  since: timeSchema.nullable().describe('Null if it is from the start'),
  until: timeSchema,
});

export type Whom = { member?: string | undefined; token?: string | undefined };
export type Who = z.infer<z.ZodObject<typeof whoShape>>;

export interface Reader extends Who {
  id: number;
  holderId: string;
  isPersonal: boolean;
  label: string | null;
}

export interface StoredGap extends Gap {
  /** Negative, since a gap is used as a reader too, and must not share an id with one. */
  id: number;
  lastViewer: number;
}

export interface Subjects {
  readers: Reader[];
  gaps: StoredGap[];
  /** False if there never was such a member or token. */
  known: boolean;
}

export function gapOf({ reason, since, until }: Gap): z.infer<typeof gapSchema> {
  return { reason, since: since === 0 ? null : isoTime(since), until: isoTime(until) };
}

/** Whether a report on the whole record would hold the event loop. */
export function isRecordLarge({ db }: Reading): boolean {
  const readers = 'SELECT (SELECT count(*) FROM viewers) + (SELECT count(*) FROM gaps)';
  return hasEarlyRecord(db) || (lastVersionId(db) + 1) * (scalar(db, readers) + 1) > BRIEF_ROWS;
}

/** Brings the record up to date, runs `read` on it, and then rolls that update back. */
export function withRecord<Result>(box: Reading, read: () => Result): Result {
  return rolledBack(box.db, () => (catchUp(box.db, box), indexLog(box.db, box), read()));
}

function readersIn({ db, kind }: Reading): Reader[] {
  type Row = { id: number; holder_id: string; member: string; token_label: string | null; is_personal: number };
  return all<Row>(db, 'SELECT * FROM viewers ORDER BY id').map(
    ({ id, holder_id, member, token_label, is_personal }) => {
      const isPersonal = kind === 'keychain' || is_personal === 1;
      const actor = token_label === null ? member : actorOf('token', isPersonal ? member : null, token_label);
      return {
        id,
        holderId: holder_id,
        actor,
        member,
        tokenId: token_label === null ? null : holder_id,
        isPersonal,
        label: token_label,
      };
    },
  );
}

/**
 * The readers that a query is about, and the gaps that concern them. Usernames are compared folded, since a member's is
 * stored as the admin typed it, and that on their tokens as they typed it themselves. With `ownTokens`, it is about
 * those personal tokens of the caller's, and the caller's own gaps count for them.
 */
export function subjectsOf(box: Reading, { member, token }: Whom, ownTokens?: string[]): Subjects {
  const [everyone, folded] = [readersIn(box), member && foldUsername(member)];
  const select = 'SELECT holder_id FROM viewers WHERE token_label IS NOT NULL AND ? IN (holder_id, token_label)';
  const tokens = ownTokens ?? (token && all<{ holder_id: string }>(box.db, select, token).map((row) => row.holder_id));
  const readers = everyone.filter(
    (reader) => (!folded || foldUsername(reader.member) === folded) && (!tokens || tokens.includes(reader.holderId)),
  );
  // A personal token is no holder in a space, so a read that could not be recorded there leaves a gap for its owner.
  const owners = new Set(readers.flatMap((reader) => (reader.isPersonal ? foldUsername(reader.member) : [])));
  const asked = new Set(readers);
  const holders = everyone.filter(
    (reader) =>
      asked.has(reader) ||
      (reader.tokenId === null && owners.has(foldUsername(reader.member))) ||
      (ownTokens && reader.holderId === box.holderId),
  );
  const isAboutAll = !folded && !tokens;
  const isOlder = ({ lastViewer }: StoredGap): boolean => holders.some(({ id }) => id <= lastViewer);
  function concerns(gap: StoredGap): boolean {
    if (isAboutAll) return true;
    if (gap.holderId !== null) return holders.some(({ holderId }) => holderId === gap.holderId);
    // Whoever left before anything was recorded may have left no trace.
    if (gap.reason === 'release_1_0') return holders.length === 0;
    if (gap.reason === 'release_1_1') return isOlder(gap);
    // In the time that a restore has lost, anyone may have been a member. A token that was made later was not there.
    return !tokens || holders.length === 0 || isOlder(gap);
  }
  const columns = '-id AS id, reason, holder_id AS holderId, since, until, last_viewer AS lastViewer';
  const gaps = all<StoredGap>(box.db, `SELECT ${columns} FROM gaps ORDER BY until`).filter(concerns);
  return { readers, gaps, known: isAboutAll || readers.length > 0 };
}
