// Looking things up in the catalog.
import { type RawBuilder, sql } from 'kysely';
import type { Recipient } from '../core/crypto/age.js';
import type { BoxRow, Catalog, RevocationRow, SessionRow, SlotRow, Tables } from './catalog.js';
import type { RowLock } from './store.js';

/** What the catalog says of one box's holders, by id. */
export interface Roster {
  /** Everyone who has a slot, with their account's sharing recipient if they are a member. */
  slots: Map<string, Recipient | null>;
  /** Includes expired ones. Each `expires_at` is cut to the end of its issuer's membership. */
  sessions: Map<string, SessionRow>;
  /** When each membership ends that was given for a time. */
  memberEnds: Map<string, number>;
  /** Those whose access has ended since the box last rotated, oldest first. */
  revocations: RevocationRow[];
}

/** A box may have thousands of children, and only a rotation needs them. */
export async function rosterOf(catalog: Catalog, boxId: string, withChildren = false): Promise<Roster> {
  const slots = await catalog
    .selectFrom('slots')
    .leftJoin('accounts', 'accounts.id', 'holder_id')
    .leftJoin('sessions', 'sessions.id', 'holder_id')
    .leftJoin('member_ends as ends', (join) =>
      join.onRef('ends.box_id', '=', 'slots.box_id').onRef('ends.account_id', '=', 'holder_id'),
    )
    .select(['holder_id', 'sharing_recipient', 'until'])
    .where('slots.box_id', '=', boxId)
    .$if(!withChildren, (query) => query.where('parent_id', 'is', null))
    .execute();
  const memberEnds = new Map(slots.flatMap(({ holder_id, until }) => (until === null ? [] : [[holder_id, until]])));
  const ofBox = catalog.selectFrom('sessions').selectAll().where('box_id', '=', boxId);
  const sessions = await (withChildren ? ofBox : ofBox.where('parent_id', 'is', null)).execute();
  for (const row of sessions)
    row.expires_at = Math.min(row.expires_at, memberEnds.get(`${row.account_id}`) ?? Infinity);
  const revocations = catalog.selectFrom('endings').selectAll().where('box_id', '=', boxId).orderBy('ended_at');
  return {
    slots: new Map(slots.map((slot) => [slot.holder_id, slot.sharing_recipient])),
    sessions: new Map(sessions.map((session) => [session.id, session])),
    memberEnds,
    revocations: await revocations.execute(),
  };
}

/** Those of these ids that have a session, or a revocation that no rotation has logged yet. */
export async function knownAmong(catalog: Catalog, boxId: string, ids: string[]): Promise<string[]> {
  if (ids.length === 0) return [];
  const ended = catalog.selectFrom('endings').select('holder_id as id').where('box_id', '=', boxId);
  const live = catalog.selectFrom('sessions').select('id').where('id', 'in', ids);
  return (await live.unionAll(ended.where('holder_id', 'in', ids)).execute()).map(({ id }) => id);
}

export function childrenOf(catalog: Catalog, parentIds: string[]): Promise<SessionRow[]> {
  return catalog.selectFrom('sessions').selectAll().where('parent_id', 'in', parentIds).execute();
}

/** How many live children descend from a session, at any depth. */
export async function countChildren(catalog: Catalog, rootId: string, now: number): Promise<number> {
  const live = catalog.selectFrom('sessions').where('root_id', '=', rootId).where('expires_at', '>', now);
  return (await live.select((eb) => eb.fn.countAll<number>().as('count')).executeTakeFirstOrThrow()).count;
}

/** Inside a transaction. Without `end`, the membership does not end by itself. */
export async function putMemberEnd(
  catalog: Catalog,
  box_id: string,
  account_id: string,
  end?: { until: number; set_at: number },
): Promise<void> {
  await catalog.deleteFrom('member_ends').where('box_id', '=', box_id).where('account_id', '=', account_id).execute();
  if (end)
    await catalog
      .insertInto('member_ends')
      .values({ box_id, account_id, ...end })
      .execute();
}

/**
 * Inside a transaction, after the clock was ahead: a membership whose end was set after `future` keeps its length,
 * counted from `latest`.
 */
export async function pullBackMemberEnds(catalog: Catalog, future: number, latest: number): Promise<void> {
  const ends = catalog.updateTable('member_ends').where('set_at', '>', future);
  await ends.set((eb) => ({ until: eb(eb('until', '-', eb.ref('set_at')), '+', latest), set_at: latest })).execute();
}

/** Inside a transaction: some memberships that have expired, in one box or in any. Their boxes are locked, so none is being extended. */
export async function expiredMembers(
  catalog: Catalog,
  lockRows: RowLock,
  at: number,
  boxId?: string,
): Promise<Tables['member_ends'][]> {
  const expired = catalog.selectFrom('member_ends').selectAll().where('until', '<=', at);
  const boxIds = boxId ? [boxId] : (await expired.limit(100).execute()).map(({ box_id }) => box_id);
  if (boxIds.length === 0) return [];
  await lockRows('boxes', boxIds);
  return expired.where('box_id', 'in', boxIds).execute();
}

export function findBox(catalog: Catalog, id: string): Promise<BoxRow | undefined> {
  return catalog.selectFrom('boxes').selectAll().where('id', '=', id).executeTakeFirst();
}

export function findSlot(catalog: Catalog, boxId: string, holderId: string): Promise<SlotRow | undefined> {
  const slots = catalog.selectFrom('slots').selectAll();
  return slots.where('box_id', '=', boxId).where('holder_id', '=', holderId).executeTakeFirst();
}

/** In the order of their boxes' ids. */
export function slotsOf(catalog: Catalog, holderId: string): Promise<SlotRow[]> {
  return catalog.selectFrom('slots').selectAll().where('holder_id', '=', holderId).orderBy('box_id').execute();
}

/** An account's logins, and the tokens, invitations and drops that it has made, in any box. Their children end with them. */
export function issuedBy(catalog: Catalog, accountId: string): Promise<SessionRow[]> {
  const issued = catalog.selectFrom('sessions').selectAll().where('account_id', '=', accountId);
  return issued.where('parent_id', 'is', null).execute();
}

export async function isSpent(catalog: Catalog, challengeId: string): Promise<boolean> {
  return Boolean(
    await catalog.selectFrom('spent_challenges').select('id').where('id', '=', challengeId).executeTakeFirst(),
  );
}

/** False if it has been spent already. It also forgets the account's challenges that expired before `expiredAt`. */
export async function spendChallenge(
  catalog: Catalog,
  account_id: string,
  challenge: { id: string; expires_at: number },
  expiredAt: number,
): Promise<boolean> {
  await catalog
    .deleteFrom('spent_challenges')
    .where('account_id', '=', account_id)
    .where('expires_at', '<', expiredAt)
    .execute();
  const insert = catalog
    .insertInto('spent_challenges')
    .values({ ...challenge, account_id })
    .returning('id');
  return Boolean(await insert.onConflict((conflict) => conflict.doNothing()).executeTakeFirst());
}

/** Whether or not it is live. */
export function findSession(catalog: Catalog, id: string): Promise<SessionRow | undefined> {
  return catalog.selectFrom('sessions').selectAll().where('id', '=', id).executeTakeFirst();
}

/** A session's next `last_used_at`. It always grows, whatever the clocks say, since that is how a copy of its data learns of a write. */
export function usedAt(now: number): RawBuilder<number> {
  return sql`CASE WHEN last_used_at < ${now} THEN ${now} ELSE last_used_at + 1 END`;
}
