import { z } from 'zod';
import { endAccount } from '../../core/access.js';
import type { Caller } from '../../core/caller.js';
import { isToken } from '../../core/holders.js';
import { liveSession } from '../../core/sessions.js';
import { hasAccepted } from '../../engine/payers.js';
import type { Runtime } from '../../engine/runtime.js';
import { hasCode, invalidRequest, KeyloftError, unless } from '../../errors.js';
import type { Catalog } from '../../store/catalog.js';
import { rosterOf, slotsOf } from '../../store/queries.js';
import { readLiveHolders } from '../sessions/live-holders.js';
import { checkMayLeave, isLastingAdmin } from '../spaces/members.js';
import { sharedBoxIds } from '../spaces/shared-boxes.js';

const affectedSpaceSchema = z.object({
  id: z.string(),
  deleted: z
    .boolean()
    .describe('Whether it has no other member who stays, and so goes with the account, or once their time has run out'),
  otherMembers: z.int(),
  endedTokens: z.int().describe('Its live tokens that end'),
  endedSpaceTokens: z.int().describe('Those of them that the space owns'),
  hasSuccessor: z
    .boolean()
    .describe('Whether `successor` is a member, and so becomes its admin if it is left with none'),
});
export const deletionPlanSchema = z.object({
  spaces: z
    .array(affectedSpaceSchema)
    .describe('Those that the account is in, and its parties. Only they know their admins'),
});

type AffectedSpace = z.infer<typeof affectedSpaceSchema>;
export type DeletionPlan = z.infer<typeof deletionPlanSchema>;

interface Deletion {
  /** The owner's session, which must still be live. Absent when the operator deletes the account. */
  sessionId?: string;
  successorId?: string | undefined;
  deleteSpaces: boolean;
}

async function boxIdsOf(catalog: Catalog, accountId: string): Promise<string[]> {
  return (await slotsOf(catalog, accountId)).map(({ box_id }) => box_id);
}

/** What deleting an account does to its spaces. Throws `invalid_request` for a successor who is in none of them. */
export async function planDeletion(
  catalog: Catalog,
  accountId: string,
  successorId: string | undefined,
  now: number,
): Promise<DeletionPlan> {
  const spaces: AffectedSpace[] = [];
  for (const id of await boxIdsOf(catalog, accountId)) {
    const { slots, sessions, memberEnds } = await rosterOf(catalog, id);
    const others = [...slots].flatMap(([holderId, recipient]) => (recipient && holderId !== accountId ? holderId : []));
    const lasting = others.filter((other) => !memberEnds.has(other));
    const ended = [...sessions.values()].filter(
      ({ kind, account_id, expires_at }) =>
        isToken(kind) && expires_at > now && (account_id === accountId || lasting.length === 0),
    );
    spaces.push({
      id,
      deleted: lasting.length === 0,
      otherMembers: others.length,
      endedTokens: ended.length,
      endedSpaceTokens: ended.filter(({ kind }) => kind === 'space_token').length,
      hasSuccessor: lasting.some((other) => other === successorId),
    });
  }
  if (successorId && !spaces.some(({ hasSuccessor }) => hasSuccessor))
    throw invalidRequest('successor', "is no other member of any of this account's spaces, and so has no key to them");
  return { spaces };
}

/**
 * A live token means that something runs on a space. The operator cannot see what, so any token stops them. The owner
 * knows that their own tokens go with them, and is stopped only by those that the space owns.
 */
function checkChoice({ spaces }: DeletionPlan, { sessionId, deleteSpaces }: Deletion): void {
  const inUse = spaces.filter((space) => space.deleted && (sessionId ? space.endedSpaceTokens : space.endedTokens) > 0);
  if (inUse.length === 0 || deleteSpaces) return;
  throw new KeyloftError(
    'choice_needed',
    `this would delete spaces that have live tokens and no other member (${inUse.map(({ id }) => id).join(', ')}); ` +
      'have another admin added to them first, or give deleteSpaces=true',
  );
}

/**
 * Removes an account in one commit, which needs no key. A space that it leaves empty goes with it; the others rotate
 * and fill its place when next opened.
 */
export async function eraseAccount(
  { store, boxes, now }: Runtime,
  accountId: string,
  deletion: Deletion,
): Promise<void> {
  const { sessionId, successorId } = deletion;
  const erase = (): Promise<AffectedSpace[]> =>
    store.transaction(async (catalog, lockRows) => {
      await lockRows('accounts', [accountId]);
      if (sessionId) await liveSession(catalog, sessionId, now());
      await lockRows('boxes', [accountId, ...(await boxIdsOf(catalog, accountId))]);
      const plan = await planDeletion(catalog, accountId, successorId, now());
      checkChoice(plan, deletion);
      const by = sessionId ? accountId : 'operator';
      await endAccount(catalog, lockRows, accountId, { reason: 'account_deleted', by, at: now(), successorId });
      return plan.spaces.filter(({ deleted }) => deleted);
    });
  for (const { id } of await boxes.whileClosed(accountId, erase)) await boxes.forget(id);
}

/** Throws `last_admin` if the caller is the only admin of a space or party that they have accepted, and that has other members. */
export async function checkNobodyIsLeftBehind(caller: Caller): Promise<void> {
  const { runtime } = caller;
  const { accountId } = caller.requireAccount();
  for (const kind of ['space', 'party'] as const) {
    for (const id of await sharedBoxIds(caller, kind)) {
      if (!(await runtime.store.query((catalog) => hasAccepted(catalog, id, accountId)))) continue;
      const box = caller.shared(id, kind);
      const holders = await readLiveHolders(box).catch(async (error: unknown) => {
        if (hasCode(error, 'second_factor_required')) await checkMayLeave(box);
        else unless('forbidden', 'not_found', 'data_damaged')(error);
      });
      const others = holders?.filter((holder) => holder.kind === 'member' && holder.id !== accountId) ?? [];
      if (others.length === 0 || others.some(isLastingAdmin)) continue;
      const cure = kind === 'space' ? 'make another member an admin with no end, or delete it' : 'delete it first';
      throw new KeyloftError('last_admin', `you are the only admin of ${kind} ${id}; ${cure}`);
    }
  }
}
