// Giving a session or a token a place in a box, and listing those that have one.
import { z } from 'zod';
import type { Box, Writing } from '../boxes/box.js';
import { endingsOf } from '../boxes/ending.js';
import {
  deleteHolders,
  type Holder,
  isLive,
  isToken,
  lesserRole,
  listHolders,
  putHolder,
  type Role,
  ROLES,
  type Roster,
  rosterOf,
} from '../boxes/holders.js';
import type { LockedBox } from '../boxes/locked-box.js';
import type { Runtime } from '../boxes/runtime.js';
import { putSlot } from '../boxes/slots.js';
import { KeyloftError, unless } from '../errors.js';
import { isoTime, labelSchema, timeSchema } from '../resources/shapes.js';
import type { Catalog } from '../store/catalog.js';
import type { RowLock } from '../store/store.js';
import { draftSession, type NewSession, type SessionDraft } from './session-file.js';

const DAY_SECONDS = 86_400;

export const tokenTerms = z.strictObject({
  label: labelSchema,
  ttlSeconds: z
    .int()
    .min(1)
    .max(36_500 * DAY_SECONDS)
    .default(90 * DAY_SECONDS),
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
});
export const invitationEntrySchema = sessionEntrySchema.omit({ lastUsedAt: true }).extend({
  issuedBy: z.string().nullable(),
  role: z.enum(ROLES),
});

export type Issued = z.infer<typeof issuedSchema>;
export type InvitationEntry = z.infer<typeof invitationEntrySchema>;
export type TokenEntry = z.infer<typeof tokenEntrySchema>;
/** With what the catalog knows of a session or token. */
export interface LiveHolder extends Holder {
  issuerId: string | null;
  lastUsedAt: number | null;
  expiresAt: number | null;
  isPaused?: boolean;
}

export function issuedOf({ token, row }: SessionDraft): Issued {
  return { id: row.id, token, expiresAt: isoTime(row.expires_at) };
}

function liveAmong(listed: Holder[], roster: Roster, now: number): LiveHolder[] {
  const ids = new Set(listed.map(({ id }) => id));
  // A login that began while its keychain could take no write is in the catalog alone.
  const unlisted = [...roster.sessions.values()]
    .filter(({ id, kind }) => kind === 'login' && !ids.has(id))
    .map(({ id, created_at }): Holder => {
      return {
        id,
        kind: 'login',
        role: 'admin',
        recipient: null,
        label: null,
        issuedBy: null,
        createdAt: created_at ?? 0,
      };
    });
  return [...listed, ...unlisted]
    .filter((holder) => isLive(holder, roster, now))
    .map((holder) => {
      const {
        account_id = null,
        last_used_at = null,
        expires_at = null,
        paused,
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
      };
    });
}

/** The holders who have access now, oldest first. */
export async function liveHolders(box: LockedBox): Promise<LiveHolder[]> {
  const roster = await box.lock.query((catalog) => rosterOf(catalog, box.id));
  return liveAmong(await box.read(listHolders), roster, box.now);
}

/** As `liveHolders`, without taking the lock. A grant writes the box before the catalog, so this reads them the other way. */
export async function readLiveHolders({ store }: Runtime, box: Box, role: Role): Promise<LiveHolder[]> {
  const roster = await store.query((catalog) => rosterOf(catalog, box.id));
  return box.read(role, ({ db, now }) => liveAmong(listHolders(db), roster, now));
}

/** The holders whose access has ended, and who still know the key because the rotation after that has not succeeded. */
export async function endedHolders(box: LockedBox): Promise<LiveHolder[]> {
  const endings = await box.lock.query((catalog) => endingsOf(catalog, box.id));
  return (await box.read(listHolders)).flatMap((holder) => {
    const row = endings.find(({ holder_id }) => holder_id === holder.id);
    return row ? { ...holder, issuerId: row.issuer_id, lastUsedAt: row.last_used_at, expiresAt: row.expires_at } : [];
  });
}

/**
 * Whether the box has a session with this id and of one of these kinds, or had one, and the rotation that should have
 * followed is still to be done. It asks only the catalog, so that it works when the box is damaged.
 */
export function isRevocable(box: LockedBox, kinds: readonly string[], id: string): Promise<boolean> {
  return box.lock.query(async (catalog) => {
    const session = (await rosterOf(catalog, box.id)).sessions.get(id);
    if (session) return kinds.includes(session.kind) && session.expires_at > box.now;
    return (await endingsOf(catalog, box.id)).some((row) => row.holder_id === id && row.reason === 'revoked');
  });
}

/** False if there is no such session. */
export async function revokeSession(
  box: LockedBox,
  kinds: readonly string[],
  id: string,
  by: string,
): Promise<boolean> {
  const isKnown = await isRevocable(box, kinds, id);
  if (isKnown) await box.revoke([id], { reason: 'revoked', by });
  return isKnown;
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
  return {
    ...sessionEntryOf(holder),
    issuedBy: holder.issuedBy,
    role: holder.role,
    readOnly: holder.role === 'reader',
    owner: holder.kind === 'space_token' ? 'space' : 'issuer',
    used: holder.lastUsedAt !== holder.createdAt,
    paused: holder.isPaused ?? false,
  };
}

export function invitationEntryOf(holder: LiveHolder): InvitationEntry {
  const { lastUsedAt, ...entry } = sessionEntryOf(holder);
  return { ...entry, issuedBy: holder.issuedBy, role: holder.role };
}

/** Lists oldest first. */
export function ageOrder({ createdAt, id }: { createdAt: string; id: string }): string {
  return createdAt + id;
}

/** Lists a new holder in the box. The logins that have ended in the ordinary way go, since no rotation needs their names. */
async function listInBox(box: LockedBox, holder: Holder, write?: (box: Writing) => void): Promise<void> {
  const [{ sessions }, endings] = await box.lock.query(
    async (catalog) => [await rosterOf(catalog, box.id), await endingsOf(catalog, box.id)] as const,
  );
  const isGone = ({ id, kind }: Holder): boolean =>
    kind === 'login' && !sessions.has(id) && !endings.some(({ holder_id }) => holder_id === id);
  await box.write((writing) => {
    const { db, audit } = writing;
    write?.(writing);
    deleteHolders(
      db,
      listHolders(db)
        .filter(isGone)
        .map(({ id }) => id),
    );
    putHolder(db, holder);
    audit(
      holder.kind === 'login' ? 'login' : `${isToken(holder.kind) ? 'token' : holder.kind}.create`,
      holder.label ?? undefined,
    );
  });
}

/**
 * Makes a session of the box. `commit` runs first in the catalog transaction that grants it access, and `write`
 * in the box's transaction that lists it.
 *
 * A keychain that is due and cannot rotate takes no write, yet its owner must get in to make room or take their data out.
 * Such a login gets a slot and is not listed, so it ends with the next rotation unless it is the one that rotates.
 */
export async function grantSession(
  runtime: Runtime,
  box: LockedBox,
  session: Omit<NewSession, 'boxId'>,
  commit: (catalog: Catalog, lockRows: RowLock, draft: SessionDraft) => Promise<void>,
  write?: (box: Writing) => void,
): Promise<SessionDraft> {
  const { maxTokens } = runtime.config;
  const nounOf = (kind: string): string => (isToken(kind) ? 'token' : kind);
  const noun = nounOf(session.kind);
  if (noun !== 'login' && (await liveHolders(box)).filter(({ kind }) => nounOf(kind) === noun).length >= maxTokens) {
    throw new KeyloftError('quota_exceeded', `there are already ${maxTokens} ${noun}s here; delete one first`);
  }
  const excuse = session.kind === 'login' ? unless('storage_full', 'data_damaged') : undefined;
  const isWritable = await box.rotateIfDue().then(() => true, excuse);
  const draft = await draftSession(runtime, box.lock, box.now, { ...session, boxId: box.id });
  if (isWritable) await listInBox(box, draft.holder, write);
  const slot = await box.sealFor(draft.holder.id, draft.holder.recipient);
  await box.lock.transaction(async (catalog, lockRows) => {
    await commit(catalog, lockRows, draft);
    await catalog.insertInto('sessions').values(draft.row).execute();
    await putSlot(catalog, slot);
  });
  return draft;
}
