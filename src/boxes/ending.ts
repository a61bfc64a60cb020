// Ending access. It takes one transaction of the catalog and no key, so it works when a box is damaged or the disk is full.
// The rotation that takes the key away follows as a due one, and until that has succeeded the box takes no write.
import { KeyloftError } from '../errors.js';
import { batchesOf, type Catalog, type EndingRow, type SessionRow } from '../store/catalog.js';
import type { RowLock } from '../store/store.js';
import { hasAccepted } from './acceptance.js';
import { type AccountEvent, isToken, survives } from './holders.js';
import { markDue } from './slots.js';

/** A login that ends in one of these ways was not revoked, so its keychain keeps its key until it is due for another reason. */
const ROUTINE = ['logout', 'expired', 'evicted'] as const;

/** Who ended it, when and why, as the audit trail will say. */
export interface Ending {
  reason:
    | AccountEvent
    | (typeof ROUTINE)[number]
    | 'revoked'
    | 'used'
    | 'issuer_demoted'
    | 'member_removed'
    | 'removed'
    | 'left'
    | 'account_deleted';
  /** The id of an account or a token, or 'operator' or 'clock'. */
  by: string;
  at: number;
  /** The admin who stays, and pays for a space whose payer this ends. If they have not accepted it, its rotation finds another. */
  heirId?: string;
  /** The admin who takes over those of the member's tokens that can outlive them. */
  keptBy?: string;
  /** Whom the operator has named to take the member's place, if that was an admin's. */
  successorId?: string | undefined;
  /** The space's open invitations live on, but for the member's own. */
  keepsInvitations?: boolean;
  /** The member may go although no admin stays: the box is damaged, they never accepted it, or it has no admin anyway. */
  mayBeLastAdmin?: boolean;
}

/** The rows of `endings` for a holder, who may have a session. */
export function endingRow(box_id: string, holder_id: string, ending: Ending, session?: SessionRow): EndingRow {
  const { reason, by: ended_by, at: ended_at, successorId: successor_id = null } = ending;
  const { account_id: issuer_id = null, last_used_at = null, expires_at = null } = session ?? {};
  return { box_id, holder_id, reason, ended_by, ended_at, issuer_id, last_used_at, expires_at, successor_id };
}

/** Inside a transaction that has locked the box's row: removes the box with its slots, sessions and blobs. */
export async function eraseBox(catalog: Catalog, id: string): Promise<void> {
  await catalog.deleteFrom('boxes').where('id', '=', id).execute();
}

/**
 * What goes with a member: the tokens that they issued, the open invitations, by any of which they could come back, their
 * paying, and the space itself if nobody else is in it.
 */
async function afterMember(
  catalog: Catalog,
  lockRows: RowLock,
  boxId: string,
  id: string,
  ending: Ending,
): Promise<void> {
  const members = catalog.selectFrom('slots').innerJoin('accounts', 'accounts.id', 'holder_id').select('holder_id');
  const others = await members.where('box_id', '=', boxId).execute();
  const heirId = others.find(({ holder_id }) => holder_id === ending.heirId)?.holder_id;
  if (ending.reason === 'left' && !heirId && !ending.mayBeLastAdmin)
    throw new KeyloftError('conflict', "an admin's account was deleted just now; look at the members, and try again");
  if (others.length === 0) return eraseBox(catalog, boxId);

  const sessions = catalog.selectFrom('sessions').selectAll().where('box_id', '=', boxId);
  const issued = await sessions.where('account_id', '=', id).execute();
  const tokens = issued.filter(({ kind }) => !survives(kind, 'issuer_removed', !!ending.keptBy));
  await endAccess(catalog, lockRows, tokens, { ...ending, reason: 'issuer_removed' });
  const invitations = ending.keepsInvitations ? [] : await sessions.where('kind', '=', 'invitation').execute();
  await endAccess(catalog, lockRows, invitations, { ...ending, reason: 'member_removed' });
  if (ending.keptBy)
    await catalog
      .updateTable('sessions')
      .set({ account_id: ending.keptBy, paused: 0 })
      .where('box_id', '=', boxId)
      .where('account_id', '=', id)
      .execute();
  await catalog.deleteFrom('unaccepted').where('box_id', '=', boxId).where('account_id', '=', id).execute();

  const box = catalog.updateTable('boxes').where('id', '=', boxId);
  await box
    .set({ payer_id: heirId && (await hasAccepted(catalog, boxId, heirId)) ? heirId : null })
    .where('payer_id', '=', id)
    .execute();
  // Roles are inside the box, so the catalog cannot tell whether an admin is left. The next rotation sees to that.
  if (!heirId || ending.mayBeLastAdmin) await box.set({ succession_due: 1 }).execute();
}

/**
 * The one way that access ends. Inside a transaction, it takes these holders' slots and sessions and all that depended
 * on them, marks their boxes due, and leaves a row for each. A holder who has ended already is passed over.
 */
export async function endAccess(
  catalog: Catalog,
  lockRows: RowLock,
  holders: readonly { box_id: string | null; id: string }[],
  ending: Ending,
): Promise<void> {
  const idsByBox = new Map<string | null, string[]>(holders.map(({ box_id }) => [box_id, []]));
  for (const { box_id, id } of holders) idsByBox.get(box_id)?.push(id);
  await lockRows(
    'boxes',
    [...idsByBox.keys()].filter((id) => id !== null),
  );
  const isRoutine = ROUTINE.some((reason) => reason === ending.reason);

  for (const [boxId, allIds] of idsByBox) {
    for (const ids of batchesOf(allIds)) {
      const sessions = await catalog.deleteFrom('sessions').where('id', 'in', ids).returningAll().execute();
      // A guest has a session and no box.
      if (boxId === null) continue;
      const slots = catalog.deleteFrom('slots').where('box_id', '=', boxId).where('holder_id', 'in', ids);
      const slotted = (await slots.returning('holder_id').execute()).map(({ holder_id }) => holder_id);
      const sessionless = slotted.filter((id) => !sessions.some((session) => session.id === id));

      // Logins come and go all day. Any other holder's end is worth a line in the trail, and a new key.
      const rows = [
        ...sessions
          .filter(({ kind }) => !isRoutine || kind !== 'login')
          .map((session) => endingRow(boxId, session.id, ending, session)),
        ...sessionless.map((id) => endingRow(boxId, id, ending)),
      ];
      if (rows.length === 0) continue;
      await catalog
        .insertInto('endings')
        .values(rows)
        .onConflict((conflict) => conflict.doNothing())
        .execute();
      await markDue(catalog, [boxId]);
      const members = catalog.selectFrom('accounts').select('id');
      if (sessionless.length === 0) continue;
      for (const { id } of await members.where('id', 'in', sessionless).execute())
        await afterMember(catalog, lockRows, boxId, id, ending);
    }
  }
}

export function issuedBy(catalog: Catalog, accountId: string): Promise<SessionRow[]> {
  return catalog.selectFrom('sessions').selectAll().where('account_id', '=', accountId).execute();
}

/**
 * Those of an account's sessions that hang from these logins or passkeys: a passkey's logins, and the tokens and
 * invitations that a login made with no proof. What a login made before it logged out or expired hangs from its passkey
 * alone, or from nothing but the password. With `keepTokens`, tokens are left out.
 */
export function hangingFrom(
  issued: readonly SessionRow[],
  ids: readonly string[],
  now: number,
  keepTokens = false,
): SessionRow[] {
  const hasExpired = (id: string): boolean => issued.some((row) => row.id === id && row.expires_at <= now);
  const makers = new Set<unknown>(ids.filter((id) => !hasExpired(id)));
  return issued.filter(
    ({ kind, login_id, passkey_id }) =>
      (makers.has(login_id) || makers.has(passkey_id)) && !(keepTokens && isToken(kind)),
  );
}

/** Which of an account's sessions, in any box, an event ends: those whose kind does not survive it, and what hangs from them. */
export function endedBy(
  issued: readonly SessionRow[],
  event: AccountEvent,
  now: number,
  { isKept = false, keepTokens = false }: Spared,
): SessionRow[] {
  const ended = issued.filter(({ kind }) => !survives(kind, event, isKept));
  const ids = ended.map(({ id }) => id);
  return [...new Set([...ended, ...hangingFrom(issued, ids, now, keepTokens)])];
}

interface Spared {
  /** The kinds that survive only if asked. */
  isKept?: boolean;
  /** The tokens that would end only because a login does. */
  keepTokens?: boolean;
  /** One session, though not what hangs from it. */
  spare?: string;
}

/** Inside a transaction: ends what `endedBy` names, and returns it. */
export async function endIssued(
  catalog: Catalog,
  lockRows: RowLock,
  accountId: string,
  ending: Ending & { reason: AccountEvent },
  spared: Spared = {},
): Promise<SessionRow[]> {
  await lockRows('accounts', [accountId]);
  const issued = await issuedBy(catalog, accountId);
  const ended = endedBy(issued, ending.reason, ending.at, spared).filter(({ id }) => id !== spared.spare);
  await endAccess(catalog, lockRows, ended, ending);
  return ended;
}

export function endingsOf(catalog: Catalog, boxId: string): Promise<EndingRow[]> {
  return catalog.selectFrom('endings').selectAll().where('box_id', '=', boxId).orderBy('ended_at').execute();
}
