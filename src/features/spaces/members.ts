import { z } from 'zod';
import { changeMember, endsWithMember, grant, limitMember, type Revocation, revoke } from '../../core/access.js';
import type { Caller } from '../../core/caller.js';
import { command, type Managing } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { isToken, type Role, ROLES } from '../../core/holders.js';
import type { Owner } from '../../core/sessions.js';
import type { Holder } from '../../engine/holder-rows.js';
import { hasAccepted, markUnaccepted, unacceptedIn } from '../../engine/payers.js';
import { invalidRequest, KeyloftError, notFound, parse, unless } from '../../errors.js';
import { foldUsername } from '../../formats/folding.js';
import { PASSKEY_ID_LENGTH } from '../../formats/webauthn.js';
import { flagSchema, isoTime, timeSchema, usernameSchema } from '../../shapes.js';
import { batchesOf, type Catalog } from '../../store/catalog.js';
import { findAccountByName } from '../../store/names.js';
import { rosterOf } from '../../store/queries.js';
import { namesOfSigningKeys } from '../keys/key-versions.js';
import { type Page, pageIn, type PageQuery, pageQuery } from '../paging.js';
import { type Precondition, preconditionSchema } from '../preconditions.js';
import {
  endedHolders,
  invitationEntryOf,
  invitationEntrySchema,
  lifetimeSchema,
  type LiveHolder,
  liveHolders,
  prefixesSchema,
  readLiveHolders,
  tokenEntryOf,
  tokenEntrySchema,
  withOwnTerms,
} from '../sessions/live-holders.js';
import { countExposed } from '../trail/exposure.js';
import { memberHolder } from './shared-boxes.js';

export const roleSchema = z.enum(ROLES);
export const membershipSchema = z.strictObject({
  role: roleSchema.optional().describe('Without it, a member keeps their role, and a new one is a reader'),
  prefixes: prefixesSchema
    .nullish()
    .describe('Null for all of the space, as an admin has. Without it, they stay as they are'),
  ttlSeconds: lifetimeSchema.nullish().describe('From now. Null for no end. Without it, the end stays as it is'),
});
export const memberSchema = z.object({
  accountId: z.string(),
  username: z.string(),
  role: roleSchema,
  addedAt: timeSchema,
  prefixes: z.array(z.string()).optional(),
  expiresAt: timeSchema.optional(),
});
export const listedMemberSchema = memberSchema.extend({
  expiresAt: timeSchema.nullable(),
  accepted: z.boolean().describe('False while they have only been added'),
  secondFactor: z.boolean().describe('Whether their account has an authenticator app or a passkey'),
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
    .describe(
      'How many of the values that they saw are still in use. Null unless the caller is an admin, and the space can say',
    ),
  signingKeys: z
    .array(z.string())
    .describe('These never change by themselves. Rotate them if the member may have read the disk'),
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
  /** Adds a user, who need not be online, or changes their role. `{ ifNoneMatch: '*' }` only adds, and `{ ifMatch: '*' }` only changes. */
  put(
    username: string,
    membership?: z.input<typeof membershipSchema>,
    precondition?: Precondition,
  ): Promise<{ member: Member; created: boolean }>;
  list(query?: PageQuery): Promise<Page<z.infer<typeof listedMemberSchema>>>;
  /** By an admin, or to leave. Their access ends first, and then the space rotates. */
  remove(username: string, query?: z.input<typeof removalQuery>): Promise<Removal>;
}

function isMember({ kind }: Holder): boolean {
  return kind === 'member';
}

/** Longest-standing first. */
export async function membersIn(box: Managing): Promise<LiveHolder[]> {
  return (await liveHolders(box)).filter(isMember);
}

function memberOf({ id, label, role, createdAt, terms, expiresAt }: Holder & Partial<LiveHolder>): Member {
  const limits = {
    ...(terms?.prefixes && { prefixes: terms.prefixes }),
    ...(expiresAt && { expiresAt: isoTime(expiresAt) }),
  };
  return { accountId: id, username: label ?? '', role, addedAt: isoTime(createdAt), ...limits };
}

/** Throws `invalid_request` for an admin with prefixes. */
export function checkPrefixes(role: Role, prefixes: string[] | null | undefined): void {
  if (role === 'admin' && prefixes)
    throw invalidRequest('prefixes', 'an admin reaches all of a space; give a lesser role');
}

export function isLastingAdmin({ role, expiresAt }: LiveHolder): boolean {
  return role === 'admin' && expiresAt === null;
}

/** The longest-standing admin besides this member, whose time does not run out. Throws `last_admin` if there is none. */
function otherAdmin(members: LiveHolder[], id: string): Holder {
  const admin = members.find((member) => member.id !== id && isLastingAdmin(member));
  if (admin) return admin;
  throw new KeyloftError(
    'last_admin',
    'a space keeps at least one admin whose membership does not expire; make another member one, or delete the space',
  );
}

/** Throws `quota_exceeded` unless the space has a place for one more member. */
export function checkPlace({ runtime }: Managing, members: readonly Holder[]): void {
  const { maxMembers } = runtime.config;
  if (members.length >= maxMembers)
    throw new KeyloftError('quota_exceeded', `a space has at most ${maxMembers} members; remove one first`);
}

/** The account of a username. Throws `not_found`. */
export async function findUser(box: Managing, username: string): Promise<Owner> {
  const account = await findAccountByName(box.runtime.store, username, box);
  if (!account) throw new KeyloftError('not_found', 'there is no such user; check the spelling, or have them sign up');
  return { accountId: account.id, username };
}

/** Those of these accounts that have an authenticator app or a passkey. */
export async function secondFactorsOf(catalog: Catalog, ids: string[]): Promise<Set<string>> {
  const found = new Set<string>();
  for (const batch of batchesOf(ids)) {
    const coded = catalog.selectFrom('accounts').select('id').where('id', 'in', batch).where('code_step', '>', 0);
    const slots = catalog.selectFrom('slots').select('box_id as id').where('box_id', 'in', batch);
    const keyed = slots.where((eb) => eb(eb.fn('length', ['holder_id']), '=', PASSKEY_ID_LENGTH));
    for (const { id } of [...(await coded.execute()), ...(await keyed.execute())]) found.add(id);
  }
  return found;
}

/**
 * When a newly granted membership ends: no later than the granter's own. Otherwise an admin whose membership expires
 * could stay in by adding a second account.
 */
export function grantedEnd(
  members: LiveHolder[],
  granterId: string | null,
  until: number | null | undefined,
): number | null {
  const end = Math.min(until ?? Infinity, members.find(({ id }) => id === granterId)?.expiresAt ?? Infinity);
  return end === Infinity ? null : end;
}

/** The join time to record for a new member. It is later than every other, so that seniority is never a tie. */
export function nextJoinTime(box: Managing, members: readonly Holder[]): number {
  return Math.max(box.now, (members.at(-1)?.createdAt ?? 0) + 1);
}

/**
 * Removes a member and reports what ends with them. One whose access has already ended can be removed again, which
 * retries the rotation that failed.
 */
async function remove(
  box: Managing,
  id: string | undefined,
  why: Pick<Revocation, 'reason' | 'keptBy' | 'keepsInvitations' | 'mayBeLastAdmin'>,
  dryRun: boolean,
): Promise<Removal> {
  const [all, ended] = [await liveHolders(box), await endedHolders(box)];
  const { holderId } = box.credential;
  const live = withOwnTerms(all, holderId, all.find((holder) => holder.id === holderId)?.role);
  const member = [...live, ...ended].find((holder) => holder.id === id && isMember(holder));
  if (!member) throw notFound('member');
  const members = live.filter(isMember);
  // A space whose admins all expire, since the operator has deleted the other, can still remove people.
  const needsHeir = why.reason === 'left' || members.some(isLastingAdmin);
  const heirId = needsHeir && !why.mayBeLastAdmin ? otherAdmin(members, member.id).id : undefined;
  const keepsAny = live.some(({ kind, issuerId }) => kind === 'space_token' && issuerId === member.id);
  if (keepsAny && members.find((keeper) => keeper.id === why.keptBy)?.expiresAt)
    throw new KeyloftError(
      'forbidden',
      'the tokens that you keep would end with your membership; ask an admin whose membership does not expire',
    );
  // Someone who leaves is not told the signing keys: the names may be outside their prefixes, and they can no longer
  // rotate them.
  const signingKeys =
    why.reason === 'left' ? [] : ((await box.read(namesOfSigningKeys).catch(unless('data_damaged'))) ?? []);
  if (!dryRun) await revoke(box, [member.id], { ...why, heirId });
  const endsToo = ({ kind, issuerId }: LiveHolder): boolean => endsWithMember(kind, issuerId, member.id, why);
  const [gone, remaining] = [[...ended, ...live].filter(endsToo), live.filter((holder) => !endsToo(holder))];
  const isTheirs = ({ issuedBy }: Holder): boolean =>
    !!issuedBy && foldUsername(issuedBy) === foldUsername(`${member.label}`);
  return {
    exposed: null,
    signingKeys,
    endedTokens: gone.filter(({ kind }) => isToken(kind)).map(tokenEntryOf),
    endedInvitations: gone.filter(({ kind }) => kind === 'invitation').map(invitationEntryOf),
    addedMembers: members.filter((other) => other.id !== id && isTheirs(other)).map(memberOf),
    remainingTokens: remaining.filter(({ kind }) => isToken(kind)).map(tokenEntryOf),
    remainingInvitations: remaining.filter(({ kind }) => kind === 'invitation').map(invitationEntryOf),
  };
}

/** Only the last admin cannot leave, unless they never accepted the space, or it is damaged. The last to leave deletes it. */
async function leave(box: Managing, dryRun: boolean): Promise<Removal> {
  const [id, why] = [box.credential.holderId, { reason: 'left' } as const];
  const members = await membersIn(box).catch(unless('data_damaged'));
  const hasHeir = members?.some((member) => member.id !== id && isLastingAdmin(member));
  if (hasHeir) return remove(box, id, why, dryRun);
  const isAdmin = members?.some((member) => member.role === 'admin' && member.id === id);
  // An admin who is alone must delete the space, and not lose it as a side effect.
  const isBound =
    isAdmin && (members?.length === 1 || (await box.query((catalog) => hasAccepted(catalog, box.id, id))));
  if (members && !(await box.storage.isDamaged())) return remove(box, id, { ...why, mayBeLastAdmin: !isBound }, dryRun);
  const { slots } = await box.query((catalog) => rosterOf(catalog, box.id));
  const [heirId] = [...slots].find(([other, recipient]) => other !== id && recipient) ?? [];
  if (!dryRun) await revoke(box, [id], { ...why, heirId, mayBeLastAdmin: true });
  const nothing = { endedTokens: [], endedInvitations: [], remainingTokens: [], remainingInvitations: [] };
  return { exposed: null, signingKeys: [], addedMembers: [], ...nothing };
}

const putMember = command({
  name: 'member.put',
  needs: 'admin',
  async manage(
    box,
    {
      username,
      condition,
      ...asked
    }: z.output<typeof membershipSchema> & { username: string; condition: Precondition },
  ) {
    const user = await findUser(box, username);
    const members = await membersIn(box);
    const existing = members.find(({ id }) => id === user.accountId);
    if (condition.ifNoneMatch === '*' ? existing : condition.ifMatch && !(existing && condition.ifMatch === '*'))
      throw new KeyloftError(
        'version_mismatch',
        `the condition does not hold, because they are ${existing ? 'a' : 'no'} member; list the members`,
      );
    const { role = existing?.role ?? 'reader', ttlSeconds } = asked;
    const { prefixes = role === 'admin' ? null : existing?.terms?.prefixes } = asked;
    checkPrefixes(role, prefixes);
    const terms = { prefixes: prefixes ?? undefined };
    const wanted = ttlSeconds && box.now + ttlSeconds * 1000;
    const until = existing ? wanted : grantedEnd(members, box.credential.holderId, wanted);
    if (existing) {
      if (existing.role === 'admin' && role !== 'admin') otherAdmin(members, existing.id);
      else if (existing.role === 'admin' && until) {
        const unaccepted = await box.query((catalog) => unacceptedIn(catalog, box.id));
        otherAdmin(
          members.filter(({ id }) => !unaccepted.has(id)),
          existing.id,
        );
      }
      const isLonger = until !== undefined && (until ?? Infinity) > (existing.expiresAt ?? Infinity);
      if (isLonger && existing.id === box.credential.holderId)
        throw new KeyloftError('forbidden', 'nobody extends their own membership; ask another admin');
      const end = until === undefined ? existing.expiresAt : until;
      const gains = isLonger || (role === 'admin' && existing.role !== 'admin');
      if (gains && grantedEnd(members, box.credential.holderId, end) !== end)
        throw new KeyloftError(
          'forbidden',
          'that would outlast your own membership; ask an admin whose membership does not expire',
        );
      if (Object.values(asked).some((given) => given !== undefined))
        await changeMember(box, { ...existing, role, terms }, until, isLonger);
      return {
        member: memberOf({ ...existing, role, terms, ...(until !== undefined && { expiresAt: until }) }),
        created: false,
      };
    }
    checkPlace(box, members);
    const holder = { ...memberHolder(user, role, nextJoinTime(box, members)), issuedBy: box.credential.actor, terms };
    await grant(box, [holder], {
      write: ({ audit }) => audit(`member.${role}`, username),
      async commit(catalog) {
        await markUnaccepted(catalog, box.id, [holder.id]);
        if (until) await limitMember(catalog, box.id, holder.id, until, box.now);
      },
    });
    return { member: memberOf({ ...holder, expiresAt: until ?? null }), created: true };
  },
});

const leaveSpace = command({ name: 'member.leave', needs: 'login', isUrgent: true, manage: leave });

const removeMember = command({
  name: 'member.remove',
  needs: 'admin',
  isUrgent: true,
  manage(box, { id, dryRun, keepTokens, keepInvitations }: z.output<typeof removalQuery> & { id: string | undefined }) {
    const kept = { keptBy: keepTokens ? box.credential.holderId : undefined, keepsInvitations: keepInvitations };
    return remove(box, id, { reason: 'removed', ...kept }, dryRun);
  },
});

/** Only an admin may know of a space's other tokens and invitations. */
const FOR_ADMINS = { endedInvitations: [], remainingTokens: [], remainingInvitations: [] };

/** Throws `last_admin` unless the caller could leave. It needs no second factor. */
export async function checkMayLeave(space: Box): Promise<void> {
  await space.run(leaveSpace, true);
}

export function membersOf(caller: Caller, space: Box): Members {
  return {
    put: async (username, membership = {}, precondition = {}) =>
      space.run(putMember, {
        username: parse(usernameSchema, username, 'username'),
        ...parse(membershipSchema, membership),
        condition: parse(preconditionSchema, precondition),
      }),

    async list(given = {}) {
      const query = parse(pageQuery, given);
      const members = (await readLiveHolders(space, 'members')).filter(isMember);
      const { data, next } = pageIn(members.map(memberOf), query, ({ addedAt, accountId }) => addedAt + accountId);
      return caller.runtime.store.query(async (catalog) => {
        const unaccepted = await unacceptedIn(catalog, space.id);
        const factors = await secondFactorsOf(
          catalog,
          data.map(({ accountId }) => accountId),
        );
        const facts = (id: string): { accepted: boolean; secondFactor: boolean } => ({
          accepted: !unaccepted.has(id),
          secondFactor: factors.has(id),
        });
        return { data: data.map((member) => ({ expiresAt: null, ...member, ...facts(member.accountId) })), next };
      });
    },

    async remove(given, options = {}) {
      const username = parse(usernameSchema, given, 'username');
      const query = parse(removalQuery, options);
      const { store } = caller.runtime;
      const id = (await findAccountByName(store, username))?.id;
      // Counting exposed secrets may wait for a thread, so it runs apart from the removal and cannot make that fail.
      const count = (): Promise<number | null> => countExposed(space, username).catch(() => null);
      if (id !== caller.contents.accountId)
        return { ...(await space.run(removeMember, { id, ...query })), exposed: await count() };
      const option = query.keepTokens ? 'keepTokens' : query.keepInvitations && 'keepInvitations';
      if (option) throw invalidRequest(option, 'is for the admin who stays; ask one to remove you');
      const exposed = await count();
      const isAdmin = await space.check('admin').then(
        () => true,
        () => false,
      );
      return { ...(await space.run(leaveSpace, query.dryRun)), ...(!isAdmin && FOR_ADMINS), exposed };
    },
  };
}
