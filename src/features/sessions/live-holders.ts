// Listing those who have access to a box.
import { z } from 'zod';
import { command, type Managing } from '../../core/command.js';
import { isId } from '../../core/crypto/secrets.js';
import type { Box } from '../../core/dispatch.js';
import { isLive, isToken, lesserRole, type Role, ROLES, unlistedLogins } from '../../core/holders.js';
import { liveSessions, type NewSession } from '../../core/sessions.js';
import { type Holder, listHolders } from '../../engine/holder-rows.js';
import { notFound } from '../../errors.js';
import { jwtRuleSchema } from '../../formats/jwt-rule.js';
import { DAY_SECONDS, isoTime, labelSchema, nameSchema, timeSchema } from '../../shapes.js';
import type { Catalog, SessionRow } from '../../store/catalog.js';
import { type Roster, rosterOf } from '../../store/queries.js';

export const prefixesSchema = z
  .array(
    nameSchema.refine(
      (prefix) => !/^\/|\/\/|\*$/.test(prefix),
      'give a folder such as `app/`, with no leading / and no *',
    ),
  )
  .min(1, 'give at least one, or leave it out')
  .max(64)
  .describe('It reaches only these names, and those in these folders');
export const lifetimeSchema = z
  .int()
  .min(1)
  .max(36_500 * DAY_SECONDS);

export const tokenTerms = z.strictObject({
  label: labelSchema,
  prefixes: prefixesSchema.optional(),
  renewable: z.boolean().optional().describe('Whether it can give itself its whole lifetime again'),
  requireJwt: jwtRuleSchema.optional().describe('It then works only in exchange for a child, together with such a JWT'),
  ttlSeconds: lifetimeSchema.default(90 * DAY_SECONDS),
});
export const issuedSchema = z.object({ id: z.string(), token: z.string(), expiresAt: timeSchema });
export const sessionEntrySchema = z.object({
  id: z.string(),
  label: z.string().nullable(),
  createdAt: timeSchema,
  lastUsedAt: timeSchema.describe('To within a minute'),
  expiresAt: timeSchema,
});
export const tokenEntrySchema = sessionEntrySchema.extend({
  issuedBy: z.string().nullable(),
  role: z.enum(['reader', 'writer', 'admin']),
  readOnly: z.boolean(),
  owner: z.enum(['issuer', 'space']).describe("One that a space owns outlives its issuer's password"),
  used: z.boolean().describe('False until its first use'),
  paused: z.boolean().describe('Refused while its issuer is suspended, unless an admin takes it over'),
  prefixes: z.array(z.string()).optional(),
  renewable: z.boolean().optional(),
  requireJwt: z.object({ issuer: z.string(), audience: z.string(), claims: jwtRuleSchema.shape.claims }).optional(),
  endedAt: timeSchema.optional().describe('These two are in the list of those that have `ended`'),
  endReason: z.string().optional().describe('As in the audit trail'),
});
export const invitationEntrySchema = sessionEntrySchema.omit({ lastUsedAt: true }).extend({
  issuedBy: z.string().nullable(),
  role: z.enum(ROLES),
  prefixes: z.array(z.string()).optional(),
  memberTtlSeconds: z.int().optional(),
});

export type Issued = z.infer<typeof issuedSchema>;
export type InvitationEntry = z.infer<typeof invitationEntrySchema>;
export type TokenEntry = z.infer<typeof tokenEntrySchema>;
/** A holder as its box lists it, with what the catalog knows of its session, token or membership. */
export interface LiveHolder extends Holder {
  issuerId: string | null;
  lastUsedAt: number | null;
  expiresAt: number | null;
  isPaused?: boolean;
  isRenewable?: boolean;
}

export function issuedOf({ token, holder: { row } }: NewSession): Issued {
  return { id: row.id, token, expiresAt: isoTime(row.expires_at) };
}

export function liveAmong(listed: Holder[], roster: Roster, now: number): LiveHolder[] {
  return [...listed, ...unlistedLogins(listed, roster)]
    .filter((holder) => isLive(holder, roster, now))
    .map((holder) => {
      const {
        account_id = null,
        last_used_at = null,
        expires_at = roster.memberEnds.get(holder.id) ?? null,
        paused,
        renew_seconds,
      } = roster.sessions.get(holder.id) ?? {};
      // A token that an admin has taken over is theirs, though the box still says who made it.
      const issuer = listed.find(({ id }) => id === account_id);
      return {
        ...holder,
        role: issuer && holder.kind === 'token' ? lesserRole(holder.role, issuer.role) : holder.role,
        issuedBy: issuer?.label ?? holder.issuedBy,
        issuerId: account_id,
        lastUsedAt: last_used_at,
        expiresAt: expires_at,
        isPaused: paused === 1,
        isRenewable: Boolean(renew_seconds),
      };
    });
}

/** The holders who have access now, oldest first. */
export async function liveHolders(box: Managing): Promise<LiveHolder[]> {
  const roster = await box.query((catalog) => rosterOf(catalog, box.id));
  return liveAmong(await box.read(listHolders), roster, box.now);
}

/** Prefixes reveal the names of items, so this hides the other holders' terms from anyone but an admin. */
export function withOwnTerms<Listed extends Holder>(
  holders: Listed[],
  viewerId: string,
  role: Role | undefined,
): Listed[] {
  if (role === 'admin') return holders;
  return holders.map((holder) => (holder.id === viewerId ? holder : { ...holder, terms: {} }));
}

const readHolders = command({ name: 'holders.list', needs: 'admin', read: ({ db }) => listHolders(db) });
const readMembers = command({
  name: 'members.list',
  needs: 'reader',
  touches: 'none',
  read: ({ db, holderId, role }) =>
    withOwnTerms(listHolders(db), holderId, role).filter(({ kind }) => kind === 'member'),
});

/** As `liveHolders`, without taking the lock. A grant writes the box before the catalog, so this reads them the other way. */
export async function readLiveHolders(box: Box, which: 'all' | 'members' = 'all'): Promise<LiveHolder[]> {
  const { store, now } = box.runtime;
  const roster = await store.query((catalog) => rosterOf(catalog, box.id));
  return liveAmong(await box.run(which === 'all' ? readHolders : readMembers), roster, now());
}

/** The holders whose access has ended, and who still know the key because the rotation after that has not succeeded. */
export async function endedHolders(box: Managing): Promise<LiveHolder[]> {
  const { revocations } = await box.query((catalog) => rosterOf(catalog, box.id));
  return (await box.read(listHolders)).flatMap((holder) => {
    const row = revocations.find(({ holder_id }) => holder_id === holder.id);
    return row ? { ...holder, issuerId: row.issuer_id, lastUsedAt: row.last_used_at, expiresAt: row.expires_at } : [];
  });
}

/**
 * Throws `not_found` unless the box has a session of this kind, or had one, and the rotation that should have followed is
 * still to be done. It asks only the catalog, so that it works when the box is damaged.
 */
export async function requireRevocable(
  box: Managing,
  noun: 'session' | 'token' | 'invitation',
  id: string,
): Promise<void> {
  const { sessions, revocations } = await box.query((catalog) => rosterOf(catalog, box.id));
  const findChild = (catalog: Catalog): Promise<SessionRow | undefined> =>
    liveSessions(catalog, box.now).where('id', '=', id).where('box_id', '=', box.id).executeTakeFirst();
  const session = sessions.get(id) ?? (isId(id) ? await box.query(findChild) : undefined);
  const isKnown = session
    ? (session.kind === 'child' ? 'token' : nounOf(session.kind)) === noun && session.expires_at > box.now
    : revocations.some(({ holder_id, reason }) => holder_id === id && reason === 'revoked');
  if (!isKnown) throw notFound(noun);
}

export function nounOf(kind: string): string {
  return isToken(kind) ? 'token' : kind === 'login' ? 'session' : kind;
}

export function sessionEntryOf({
  id,
  label,
  createdAt,
  lastUsedAt,
  expiresAt,
}: LiveHolder): z.infer<typeof sessionEntrySchema> {
  return {
    id,
    label,
    createdAt: isoTime(createdAt),
    lastUsedAt: isoTime(lastUsedAt ?? 0),
    expiresAt: isoTime(expiresAt ?? 0),
  };
}

export function tokenEntryOf(holder: LiveHolder): TokenEntry {
  const { prefixes, requireJwt: rule } = holder.terms ?? {};
  return {
    ...sessionEntryOf(holder),
    issuedBy: holder.issuedBy,
    role: holder.role,
    readOnly: holder.role === 'reader',
    owner: holder.kind === 'space_token' ? 'space' : 'issuer',
    used: holder.lastUsedAt !== holder.createdAt,
    paused: holder.isPaused ?? false,
    ...(prefixes && { prefixes }),
    ...(holder.isRenewable && { renewable: true }),
    ...(rule && { requireJwt: { issuer: rule.issuer, audience: rule.audience, claims: rule.claims } }),
  };
}

export function invitationEntryOf(holder: LiveHolder): InvitationEntry {
  const { lastUsedAt, ...entry } = sessionEntryOf(holder);
  return { ...entry, issuedBy: holder.issuedBy, role: holder.role, ...holder.terms };
}

/** Lists oldest first. */
export function ageOrder({ createdAt, id }: { createdAt: string; id: string }): string {
  return createdAt + id;
}
