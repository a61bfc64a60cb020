// An invitation is a holder of a space, whose session file's key is only in its code. It is no bearer token: it can be
// looked at, and redeemed. One rotation adds the member and ends it, so a code that turns up later opens nothing new.
import { z } from 'zod';
import { limitMember } from '../../core/access.js';
import { type Caller, openAsInvitation } from '../../core/caller.js';
import { command, type Managing } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import type { Role } from '../../core/holders.js';
import { liveSession, type Owner } from '../../core/sessions.js';
import { listHolders } from '../../engine/holder-rows.js';
import { acceptSpace } from '../../engine/payers.js';
import { profileOf } from '../../engine/profile.js';
import type { Runtime } from '../../engine/runtime.js';
import type { Share } from '../../engine/share.js';
import { hasCode, KeyloftError, parse } from '../../errors.js';
import { secretOf } from '../../formats/token.js';
import { DAY_SECONDS, labelSchema, timeSchema } from '../../shapes.js';
import type { Catalog, SessionRow } from '../../store/catalog.js';
import type { RowLock } from '../../store/store.js';
import { type Page, pageIn, type PageQuery, pageQuery } from '../paging.js';
import { consoleLink } from '../sessions/links.js';
import {
  ageOrder,
  type InvitationEntry,
  invitationEntryOf,
  lifetimeSchema,
  prefixesSchema,
  readLiveHolders,
} from '../sessions/live-holders.js';
import { issueSession, revokeIssued } from '../sessions/tokens.js';
import { checkPlace, checkPrefixes, grantedEnd, membersIn, nextJoinTime, roleSchema } from './members.js';
import { memberHolder } from './shared-boxes.js';

/** A code has a token's bytes under another prefix, so that neither is ever taken for the other. */
const PREFIX = 'kli_';

export const invitationTerms = z.strictObject({
  ttlSeconds: z
    .int()
    .min(1)
    .max(30 * DAY_SECONDS)
    .default(7 * DAY_SECONDS),
});
export const newInvitationSchema = invitationTerms.extend({
  role: roleSchema,
  label: labelSchema.optional(),
  prefixes: prefixesSchema.optional(),
  memberTtlSeconds: lifetimeSchema.optional().describe('How long the membership lasts, from when it is accepted'),
});
export const issuedInvitationSchema = z.object({
  id: z.string(),
  code: z.string().describe('Shown only now'),
  url: z.string().nullable().describe('The code as a link into the console. Null without KEYLOFT_PUBLIC_URL'),
  expiresAt: timeSchema,
});
/** A code, or the whole link that it came in. */
export const codeSchema = z
  .string()
  .max(2048)
  .transform((text) => /kl[is]_[\w-]+(?=[^\w-]*$)/.exec(text)?.[0] ?? text);

export type IssuedInvitation = z.infer<typeof issuedInvitationSchema>;

export interface Invitations {
  /** Good for one person, who need not have an account yet. */
  create(terms: z.input<typeof newInvitationSchema>): Promise<IssuedInvitation>;
  list(query?: PageQuery): Promise<Page<InvitationEntry>>;
  /** Ends it, and then rotates. */
  delete(id: string): Promise<void>;
}

export function invitationsOf(caller: Caller, space: Box): Invitations {
  return {
    async create(given) {
      const { prefixes, memberTtlSeconds, ...rest } = parse(newInvitationSchema, given);
      checkPrefixes(rest.role, prefixes);
      const terms = { prefixes, memberTtlSeconds };
      const { id, token, expiresAt } = await issueSession(caller, space, { kind: 'invitation', ...rest, terms });
      const code = token.replace('kl_', PREFIX);
      return { id, code, url: consoleLink(caller.runtime, 'invitation', code), expiresAt };
    },

    async list(given = {}) {
      const query = parse(pageQuery, given);
      const holders = await readLiveHolders(space);
      return pageIn(holders.filter(({ kind }) => kind === 'invitation').map(invitationEntryOf), query, ageOrder);
    },

    delete: (id) => space.run(revokeIssued, { noun: 'invitation', id }),
  };
}

/** Unknown, used, revoked and expired codes all get this one answer. */
export function noSuchInvitation(): KeyloftError {
  return new KeyloftError('not_found', 'this invitation is mistyped, used, revoked or expired; ask for a new one');
}

/** An invitation whose code has been presented. */
export interface OpenInvitation {
  row: SessionRow;
  role: Role;
  spaceName: string;
  invitedBy: string | null;
  /** The way into its space, acting as `actor`. */
  spaceAs(actor: string): Box;
}

function notLive(error: unknown): never {
  throw hasCode(error, 'invalid_token') ? noSuchInvitation() : error;
}

const lookInside = command({
  name: 'invitation.look',
  needs: 'reader',
  touches: 'none',
  read: ({ db, holderId }) => ({
    spaceName: profileOf(db).name,
    invitedBy: listHolders(db).find(({ id }) => id === holderId)?.issuedBy ?? null,
  }),
});

/** Throws `not_found`. */
export async function openInvitation(runtime: Runtime, code: string, share: Share): Promise<OpenInvitation> {
  const secret = code.startsWith(PREFIX) ? secretOf(code.replace(PREFIX, 'kl_')) : undefined;
  if (!secret) throw noSuchInvitation();
  const invitation = await openAsInvitation(runtime, secret, share).catch(notLive);
  return { ...invitation, ...(await invitation.spaceAs('').run(lookInside).catch(notLive)) };
}

/** Inside a sign-up's transaction: spends the invitation on that account, which can then redeem it until that succeeds. */
export async function claimInvitation(
  catalog: Catalog,
  { row }: OpenInvitation,
  accountId: string,
  now: number,
): Promise<void> {
  const unclaimed = catalog.updateTable('sessions').where('id', '=', row.id).where('claimed_by', 'is', null);
  const claim = unclaimed.where('expires_at', '>', now).set({ claimed_by: accountId });
  if ((await claim.executeTakeFirstOrThrow()).numUpdatedRows === 0n) throw noSuchInvitation();
}

interface Joining extends Pick<OpenInvitation, 'row' | 'invitedBy'> {
  user: Owner;
  sessionId: string;
}

async function join(box: Managing, { row, invitedBy, user, sessionId }: Joining): Promise<void> {
  // The role and terms come from the space's own list of holders, which must show the caller to be an invitation.
  const {
    kind,
    role = 'reader',
    terms: { prefixes, memberTtlSeconds } = {},
  } = (await box.read(listHolders)).find(({ id }) => id === box.credential.holderId) ?? {};
  if (kind !== 'invitation') throw noSuchInvitation();
  const members = await membersIn(box);
  const isMember = members.some(({ id }) => id === user.accountId);
  if (!isMember) checkPlace(box, members);
  const until = grantedEnd(members, row.account_id, memberTtlSeconds && box.now + memberTtlSeconds * 1000);
  async function commit(catalog: Catalog, lockRows: RowLock): Promise<void> {
    await liveSession(catalog, sessionId, box.now);
    await acceptSpace(catalog, lockRows, box.id, user.accountId);
    if (until && !isMember) await limitMember(catalog, box.id, user.accountId, until, box.now);
  }
  // Someone who is a member already does not use the invitation up, so it stays valid for whomever it was meant for.
  // The exception is a member who signed up with it, since nobody else could redeem it then.
  if (isMember && row.claimed_by !== user.accountId) return box.transaction(commit);
  await box.rotate({
    action: isMember ? undefined : `member.${role}`,
    target: user.username,
    usedBy: user.accountId,
    put: isMember
      ? []
      : [{ ...memberHolder(user, role, nextJoinTime(box, members)), issuedBy: invitedBy, terms: { prefixes } }],
    async check(catalog) {
      const { claimed_by } = await liveSession(catalog, row.id, box.now);
      if (claimed_by !== null && claimed_by !== user.accountId) throw noSuchInvitation();
    },
    commit,
  });
}

const redeemInvitation = command({ name: 'invitation.redeem', needs: 'reader', touches: 'none', manage: join });

/** Makes the user a member, and returns the space's id. One who is a member already keeps their role, and does not use it up. */
export async function redeem(invitation: OpenInvitation, user: Owner, sessionId: string): Promise<string> {
  const { row, invitedBy } = invitation;
  const { claimed_by } = row;
  if (claimed_by !== null && claimed_by !== user.accountId) throw noSuchInvitation();
  const space = invitation.spaceAs(user.username);
  await space.run(redeemInvitation, { row, invitedBy, user, sessionId }).catch(notLive);
  return space.id;
}
