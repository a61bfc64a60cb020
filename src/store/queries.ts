// Looking things up in the catalog.
import type { Recipient } from '../core/crypto/age.js';
import type { BoxRow, Catalog, RevocationRow, SessionRow, SlotRow } from './catalog.js';

/** What the catalog says of one box's holders, by id. */
export interface Roster {
  /** Everyone who has a slot, with their account's sharing recipient if they are a member. */
  slots: Map<string, Recipient | null>;
  /** Expired ones too. */
  sessions: Map<string, SessionRow>;
  /** Those whose access has ended since the box last rotated, oldest first. */
  revocations: RevocationRow[];
}

export async function rosterOf(catalog: Catalog, boxId: string): Promise<Roster> {
  const slots = await catalog
    .selectFrom('slots')
    .leftJoin('accounts', 'accounts.id', 'holder_id')
    .select(['holder_id', 'sharing_recipient'])
    .where('box_id', '=', boxId)
    .execute();
  const sessions = await catalog.selectFrom('sessions').selectAll().where('box_id', '=', boxId).execute();
  const revocations = catalog.selectFrom('endings').selectAll().where('box_id', '=', boxId).orderBy('ended_at');
  return {
    slots: new Map(slots.map((slot) => [slot.holder_id, slot.sharing_recipient])),
    sessions: new Map(sessions.map((session) => [session.id, session])),
    revocations: await revocations.execute(),
  };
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

/** An account's logins, and the tokens, invitations and drops that it has made, in any box. */
export function issuedBy(catalog: Catalog, accountId: string): Promise<SessionRow[]> {
  return catalog.selectFrom('sessions').selectAll().where('account_id', '=', accountId).execute();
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
