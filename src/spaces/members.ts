import { z } from 'zod';
import { hasAccepted, markUnaccepted } from '../boxes/acceptance.js';
import type { Box } from '../boxes/box.js';
import type { Ending } from '../boxes/ending.js';
import { type Holder, isToken, putHolder, type Role, ROLES, rosterOf, survives } from '../boxes/holders.js';
import type { LockedBox } from '../boxes/locked-box.js';
import { isCurrentRecipient, untilSettled } from '../boxes/sharing.js';
import { putSlot } from '../boxes/slots.js';
import type { Recipient } from '../crypto/age.js';
import { invalidRequest, KeyloftError, notFound, parse, unless } from '../errors.js';
import { foldUsername } from '../formats/folding.js';
import type { Caller, Owner } from '../keychain/caller.js';
import { findAccount, nameHashOf, usernameSchema } from '../keychain/usernames.js';
import { countExposed } from '../resources/exposure.js';
import { type Page, pageIn, type PageQuery, pageQuery } from '../resources/paging.js';
import { flagSchema, isoTime, timeSchema } from '../resources/shapes.js';
import {
  endedHolders,
  invitationEntryOf,
  invitationEntrySchema,
  type LiveHolder,
  liveHolders,
  readLiveHolders,
  tokenEntryOf,
  tokenEntrySchema,
} from '../sessions/grants.js';
import type { Catalog, SlotRow } from '../store/catalog.js';

export const roleSchema = z.enum(ROLES);
export const membershipSchema = z.strictObject({
  role: roleSchema.optional().describe('Without it, a member keeps their role, and a new one is a reader'),
});
export const memberSchema = z.object({
  accountId: z.string(),
  username: z.string(),
  role: roleSchema,
  addedAt: timeSchema,
});
export const removalQuery = z.strictObject({
  dryRun: flagSchema.default(false),
  keepTokens: flagSchema
    .default(false)
    .describe('Take over the tokens that they issued and the space owns, so that those live on'),
  keepInvitations: flagSchema.default(false).describe("Let the other admins' open invitations live on"),
});
export const removalSchema = z.object({
  exposed: z
    .int()
    .nullable()
    .describe('How many of the values that they saw are still in use. Null if the space is too damaged to say'),
  endedTokens: z.array(tokenEntrySchema).describe('The tokens that the member issued'),
  endedInvitations: z.array(invitationEntrySchema).describe('The member could have come back by any of them'),
  addedMembers: z
    .array(memberSchema)
    .describe('Those whom the member added or invited. They stay: remove any who should not'),
  remainingTokens: z.array(tokenEntrySchema).describe('These live on: delete any that the member has seen'),
  remainingInvitations: z.array(invitationEntrySchema).describe('These too: revoke any whose link the member has seen'),
});

export type Member = z.infer<typeof memberSchema>;
type Removal = z.infer<typeof removalSchema>;

export interface Members {
  /** Adds a user, who need not be online, or changes their role. */
  put(username: string, membership?: z.input<typeof membershipSchema>): Promise<{ member: Member; created: boolean }>;
  list(query?: PageQuery): Promise<Page<Member>>;
  /** By an admin, or to leave. Their access ends first, and then the space rotates. */
  remove(username: string, query?: z.input<typeof removalQuery>): Promise<Removal>;
}

export function memberHolder({ accountId, username }: Owner, role: Role, createdAt: number): Holder {
  return { id: accountId, kind: 'member', role, recipient: null, label: username, issuedBy: null, createdAt };
}

function isMember({ kind }: Holder): boolean {
  return kind === 'member';
}

/** Longest-standing first. */
export async function membersIn(box: LockedBox): Promise<LiveHolder[]> {
  return (await liveHolders(box)).filter(isMember);
}

function memberOf({ id, label, role, createdAt }: Holder): Member {
  return { accountId: id, username: label ?? '', role, addedAt: isoTime(createdAt) };
}

/** The longest-standing admin besides this member. Throws `last_admin` if there is none. */
function otherAdmin(members: Holder[], id: string): Holder {
  const admin = members.find((member) => member.role === 'admin' && member.id !== id);
  if (admin) return admin;
  throw new KeyloftError(
    'last_admin',
    'a space keeps at least one admin; make another member one, or delete the space',
  );
}

/** Throws `quota_exceeded` unless the space has a place for one more member. */
export function checkPlace({ runtime }: LockedBox, members: readonly Holder[]): void {
  const { maxMembers } = runtime.config;
  if (members.length >= maxMembers)
    throw new KeyloftError('quota_exceeded', `a space has at most ${maxMembers} members; remove one first`);
}

/** Only an admin may invite, so the invitations of one who steps down end first. */
async function endInvitationsOf(box: LockedBox, issuerId: string, by: string): Promise<void> {
  const theirs = (await liveHolders(box)).filter(
    (holder) => holder.kind === 'invitation' && holder.issuerId === issuerId,
  );
  if (theirs.length > 0)
    await box.revoke(
      theirs.map(({ id }) => id),
      { reason: 'issuer_demoted', by },
    );
}

/** The account of a username. Throws `not_found`. */
export async function findUser(caller: Caller, box: LockedBox, username: string): Promise<Owner> {
  const account = await findAccount(box.lock, 'name_hash', nameHashOf(caller.runtime.store, username));
  if (!account) throw new KeyloftError('not_found', 'there is no such user; check the spelling, or have them sign up');
  return { accountId: account.id, username };
}

/** When the next member joins. No two are equally old, so that the longest-standing one is never in doubt. */
export function nextJoinTime(box: LockedBox, members: readonly Holder[]): number {
  return Math.max(box.now, (members.at(-1)?.createdAt ?? 0) + 1);
}

/**
 * Gives accounts that are listed among the box's holders their slots, all in one transaction, which `commit` joins.
 * Throws `not_found` if one of them has been deleted.
 */
export async function grantSlots(
  box: LockedBox,
  accountIds: readonly string[],
  commit?: (catalog: Catalog) => Promise<void>,
): Promise<void> {
  await box.rotateIfDue();
  await untilSettled(async () => {
    const sealed: { recipient: Recipient; slot: SlotRow }[] = [];
    for (const accountId of accountIds) {
      const recipient = (await findAccount(box.lock, 'id', accountId))?.sharing_recipient;
      if (!recipient) throw notFound('user');
      sealed.push({ recipient, slot: await box.sealFor(accountId, recipient) });
    }
    return box.lock.transaction(async (catalog, lockRows) => {
      await lockRows('accounts', accountIds);
      for (const { recipient, slot } of sealed) {
        if (!(await isCurrentRecipient(catalog, lockRows, slot.holder_id, recipient))) return undefined;
      }
      // Deleting the last member's account deletes the box, without its lock.
      await lockRows('boxes', [box.id]);
      if (!(await catalog.selectFrom('boxes').select('id').where('id', '=', box.id).executeTakeFirst())) {
        throw notFound('space');
      }
      for (const { slot } of sealed) await putSlot(catalog, slot);
      await commit?.(catalog);
      return true;
    });
  });
}

/** Also for a member whose access has ended already, as long as the rotation that should have followed has not. */
async function remove(
  box: LockedBox,
  id: string | undefined,
  ending: Pick<Ending, 'reason' | 'by' | 'keptBy' | 'keepsInvitations' | 'mayBeLastAdmin'>,
  dryRun: boolean,
): Promise<Removal> {
  const [live, ended] = [await liveHolders(box), await endedHolders(box)];
  const member = [...live, ...ended].find((holder) => holder.id === id && isMember(holder));
  if (!member) throw notFound('member');
  const members = live.filter(isMember);
  const heirId = ending.mayBeLastAdmin ? undefined : otherAdmin(members, member.id).id;
  // The space goes with its last member.
  const isLast = members.every((other) => other.id === id);
  if (!dryRun) await box.revoke([member.id], { ...ending, heirId });
  const endsToo = ({ kind, issuerId }: LiveHolder): boolean =>
    (kind === 'invitation' && !ending.keepsInvitations) ||
    (issuerId === id && !survives(kind, 'issuer_removed', !!ending.keptBy));
  const [gone, remaining] = [[...ended, ...live].filter(endsToo), live.filter((holder) => !endsToo(holder))];
  const isTheirs = ({ issuedBy }: Holder): boolean =>
    !!issuedBy && foldUsername(issuedBy) === foldUsername(`${member.label}`);
  return {
    exposed: isLast
      ? null
      : ((await box.read((db) => countExposed(db, member.id)).catch(unless('data_damaged'))) ?? null),
    endedTokens: gone.filter(({ kind }) => isToken(kind)).map(tokenEntryOf),
    endedInvitations: gone.filter(({ kind }) => kind === 'invitation').map(invitationEntryOf),
    addedMembers: members.filter((other) => other.id !== id && isTheirs(other)).map(memberOf),
    remainingTokens: remaining.filter(({ kind }) => isToken(kind)).map(tokenEntryOf),
    remainingInvitations: remaining.filter(({ kind }) => kind === 'invitation').map(invitationEntryOf),
  };
}

/** Only the last admin cannot leave, unless they never accepted the space, or it is damaged. The last to leave deletes it. */
async function leave(box: LockedBox, id: string, dryRun: boolean): Promise<Removal> {
  const ending = { reason: 'left', by: id } as const;
  const members = await membersIn(box).catch(unless('data_damaged'));
  const hasHeir = members?.some((member) => member.role === 'admin' && member.id !== id);
  if (hasHeir) return remove(box, id, ending, dryRun);
  const isAdmin = members?.some((member) => member.role === 'admin');
  // An admin who is alone must delete the space, and not lose it as a side effect.
  const isBound =
    isAdmin && (members?.length === 1 || (await box.lock.query((catalog) => hasAccepted(catalog, box.id, id))));
  if (members && !(await box.isDamaged())) return remove(box, id, { ...ending, mayBeLastAdmin: !isBound }, dryRun);
  const { slots } = await box.lock.query((catalog) => rosterOf(catalog, box.id));
  const [heirId] = [...slots].find(([other, recipient]) => other !== id && recipient) ?? [];
  if (!dryRun) await box.revoke([id], { ...ending, heirId, mayBeLastAdmin: true });
  const nothing = { endedTokens: [], endedInvitations: [], remainingTokens: [], remainingInvitations: [] };
  return { exposed: null, addedMembers: [], ...nothing };
}

export function membersOf(caller: Caller, space: Box): Members {
  return {
    async put(given, membership = {}) {
      const username = parse(usernameSchema, given, 'username');
      const { role: wanted } = parse(membershipSchema, membership);
      return space.exclusive('admin', async (box) => {
        const user = await findUser(caller, box, username);
        const members = await membersIn(box);
        const existing = members.find(({ id }) => id === user.accountId);
        if (existing && !wanted) return { member: memberOf(existing), created: false };
        const role = wanted ?? 'reader';
        if (!existing) checkPlace(box, members);
        if (existing?.role === 'admin' && role !== 'admin') otherAdmin(members, existing.id);
        if (existing?.role === 'admin' && role !== 'admin') await endInvitationsOf(box, existing.id, caller.holderId);
        const holder = existing
          ? { ...existing, role }
          : { ...memberHolder(user, role, nextJoinTime(box, members)), issuedBy: box.actor };
        await box.write(({ db, audit }) => {
          putHolder(db, holder);
          audit(`member.${role}`, holder.label ?? username);
        });
        if (!existing)
          await grantSlots(box, [user.accountId], (catalog) => markUnaccepted(catalog, box.id, [user.accountId]));
        return { member: memberOf(holder), created: !existing };
      });
    },

    async list(given = {}) {
      const query = parse(pageQuery, given);
      const members = (await readLiveHolders(caller.runtime, space, 'reader')).filter(isMember);
      return pageIn(members.map(memberOf), query, ({ addedAt, accountId }) => addedAt + accountId);
    },

    async remove(given, query = {}) {
      const username = parse(usernameSchema, given, 'username');
      const { dryRun, keepTokens, keepInvitations } = parse(removalQuery, query);
      return space.unopened('admin', async (box) => {
        const id = (await findAccount(box.lock, 'name_hash', nameHashOf(caller.runtime.store, username)))?.id;
        if (id === caller.holderId && (keepTokens || keepInvitations)) {
          const option = keepTokens ? 'keepTokens' : 'keepInvitations';
          throw invalidRequest(option, 'is for the admin who stays; ask one to remove you');
        }
        if (id === caller.holderId) return leave(box, id, dryRun);
        await box.requireRole('admin');
        const kept = { keptBy: keepTokens ? caller.holderId : undefined, keepsInvitations: keepInvitations };
        return remove(box, id, { reason: 'removed', by: caller.holderId, ...kept }, dryRun);
      });
    },
  };
}
