// Admitting, granting and revoking. The catalog is the commit point for all three.
import { dropEarlyRecord } from '../engine/early-record.js';
import { deleteHolders, type Holder, holdersAfter, putHolder } from '../engine/holder-rows.js';
import { appendToLog } from '../engine/log.js';
import { createTables } from '../engine/open-file.js';
import { releaseFromPaying } from '../engine/payers.js';
import { type Profile, putProfile } from '../engine/profile.js';
import { usedBytes } from '../engine/quota.js';
import type { Runtime } from '../engine/runtime.js';
import { invalidToken, KeyloftError, loggable, notFound, unless, withAccessEnded } from '../errors.js';
import type { Database } from '../sqlite/addon.js';
import { one, remembered } from '../sqlite/statements.js';
import {
  type Access,
  accessQuery,
  batchesOf,
  type BoxRow,
  type Catalog,
  type RevocationRow,
  type SessionRow,
  type SlotRow,
} from '../store/catalog.js';
import {
  childrenOf,
  expiredMembers,
  findBox,
  findSlot,
  issuedBy,
  knownAmong,
  putMemberEnd,
  rosterOf,
  slotsOf,
} from '../store/queries.js';
import { markDue, putSlots } from '../store/slot-rows.js';
import { fileOfBox, type RowLock, type Scope } from '../store/store.js';
import { type Command, type Context, type Managing, namesOf, type Proof, type Writing } from './command.js';
import { randomId, randomKey } from './crypto/secrets.js';
import { createEncrypted } from './crypto/sqlcipher.js';
import {
  type AccountEvent,
  type Credential,
  isBrief,
  isToken,
  lesserRole,
  requireRole,
  type Role,
  survives,
} from './holders.js';
import { narrowed, requireWithin } from './prefixes.js';
import { liveSession, type NewSession, newSession, type SessionTerms } from './sessions.js';
import { memberIdsOf, openSlot, sealerOf } from './slots.js';

// Admitting.

export interface Attempt {
  credential: Credential;
  command: Command;
  input: unknown;
  proof: Proof | undefined;
}

/** Throws unless the catalog says that the credential's slot and session both stand. */
export function admit(credential: Credential, access: Access | undefined, now: number, command?: Command): Access {
  if (access?.kind !== credential.kind) throw credential.refuse();
  if (credential.sessionId !== null && (access.expires_at ?? 0) <= now) throw invalidToken();
  if ((access.member_until ?? Infinity) <= now) throw credential.refuse();
  // A space's own tokens have no second factor to show, and a member may leave without theirs.
  if (command && access.lacks_factor && credential.holderId !== credential.sessionId && command.needs !== 'login')
    throw new KeyloftError(
      'second_factor_required',
      'this space requires a second factor; log in with a code or a passkey',
    );
  return access;
}

/** Inside a transaction. Access can end without the box's lock, and so may have ended since that was taken. */
export async function admitAgain({ credential, now, proof }: Managing, catalog: Catalog): Promise<void> {
  if (proof?.passkeyId && (await slotsOf(catalog, proof.passkeyId)).length === 0) throw credential.refuse();
  admit(credential, await accessQuery(catalog, credential).executeTakeFirst(), now);
}

/** Opens the credential's slot. False if it cannot. */
export async function unlock(scope: Scope, credential: Credential): Promise<boolean> {
  delete credential.unlocked;
  const slot = await scope.query((catalog) => findSlot(catalog, credential.boxId, credential.holderId));
  const key = slot && (await openSlot(slot, credential.identity));
  if (key) credential.unlocked = { checksum: slot.checksum, key };
  return key !== undefined;
}

/** Throws `forbidden` unless the caller has what the command needs. `db` is the box, if that has a say in what they may do. */
export function checkCommand(db: Database | undefined, call: Attempt): Pick<Context, 'role' | 'prefixes'> {
  const { credential, command, input, proof } = call;
  const { holderId, rootId = holderId, issuerId, sessionId } = credential;
  let { ceiling: role, prefixes } = credential;
  const select = "SELECT role, terms -> 'prefixes' AS prefixes FROM holders WHERE id = ?";
  for (const id of db ? [rootId, issuerId ?? []].flat() : []) {
    const holder =
      db && remembered(db, `role ${id}`, () => one<{ role: Role; prefixes: string | null }>(db, select, id));
    if (!holder) throw credential.refuse();
    role = lesserRole(role, holder.role);
    if (holder.prefixes) prefixes = narrowed(prefixes, JSON.parse(holder.prefixes));
  }
  requireRole(role, command.needs === 'login' ? 'admin' : command.needs);
  if (command.proof && (proof?.sessionId !== sessionId || (command.proof === 'whole' && !proof.isWhole)))
    throw new KeyloftError('forbidden', 'this needs the password, and the second factor if there is one; send them');
  if (command.seesAll) return { role, prefixes: undefined };
  if (prefixes) for (const name of namesOf(command, input)) requireWithin(prefixes, name);
  return { role, prefixes };
}

/** Whether the box must rotate before it takes a write. */
export function isDue({ rotation_due, succession_due }: Access, now: number): boolean {
  return succession_due === 1 || (rotation_due !== null && rotation_due <= now);
}

// Granting. A box lists a holder first, and the slot comes last, so a cut in between gives nobody access.

/** The logout or expiry of a login or a child rotates nothing, so this bounds what its token and an old copy of the disk open. */
export const BRIEF_ROTATION_MS = 30 * 86_400_000;

/** The one way that access begins. Inside a transaction, it stores slots, and the sessions of those holders who are new. */
export async function beginAccess(
  catalog: Catalog,
  boxId: string,
  slots: SlotRow[],
  newcomers: Holder[],
): Promise<void> {
  await putSlots(catalog, boxId, slots);
  for (const row of newcomers.flatMap(({ row }) => row ?? [])) {
    await catalog.insertInto('sessions').values(row).execute();
    const due = row.kind === 'child' ? row.last_used_at + BRIEF_ROTATION_MS : row.expires_at;
    if (row.kind !== 'login') await markDue(catalog, [boxId], due);
  }
}

interface Grant {
  /** These join the box's transaction, and the catalog's. */
  write(box: Writing): void;
  commit?(catalog: Catalog, lockRows: RowLock): Promise<void>;
}

/**
 * Gives holders the box's present key. Throws `not_found` if a member's account has been deleted.
 *
 * A keychain that is due and cannot rotate takes no write, yet its owner must get in to make room or take their data out.
 * Such a login gets a slot and is not listed, so it ends with the next rotation unless it is the one that rotates.
 */
export async function grant(box: Managing, newcomers: Holder[], { write, commit }: Grant): Promise<void> {
  const excuse = newcomers.every(({ kind }) => kind === 'login') ? unless('storage_full', 'data_damaged') : undefined;
  if (await box.rotateIfDue().then(() => true, excuse)) {
    // No rotation needs the names of those that have ended in the ordinary way, so each grant clears away a few.
    const sample = await box.read((db) =>
      holdersAfter(db, randomId()).flatMap(({ id, kind }) => (isBrief(kind) ? id : [])),
    );
    const known = await box.query((catalog) => knownAmong(catalog, box.id, sample));
    const gone = sample.filter((id) => !known.includes(id));
    await box.write((writing) => {
      deleteHolders(writing.db, gone);
      for (const holder of newcomers) putHolder(writing.db, holder);
      write(writing);
    });
  }
  const seal = sealerOf(box.id, box.storage.key);
  await box.query((catalog) => seal(catalog, newcomers));
  await box.transaction(async (catalog, lockRows) => {
    // A password change ends the account's tokens without this box's lock, and must not miss a new one.
    await lockRows('accounts', [
      ...memberIdsOf(newcomers),
      ...newcomers.flatMap(({ row }) => row?.account_id ?? []),
      box.id,
    ]);
    await lockRows('boxes', [box.id]);
    await admitAgain(box, catalog);
    const slots = await seal(catalog, newcomers);
    if (slots.length < newcomers.length) throw notFound('user');
    await box.proof?.spend?.(catalog);
    await commit?.(catalog, lockRows);
    await beginAccess(catalog, box.id, slots, newcomers);
  });
}

/** Makes the file of a session that is to hold this box. A token or an invitation hangs from the caller's login, unless proved. */
export async function newSessionIn(box: Managing, terms: SessionTerms): Promise<NewSession> {
  const { runtime, storage, now, credential, proof } = box;
  const hangs = terms.kind !== 'login' && !proof?.isWhole;
  const { sessionId } = credential;
  const login = sessionId === null ? undefined : await box.query((catalog) => liveSession(catalog, sessionId, now));
  const passkeyId = terms.kind === 'space_token' ? null : (proof?.passkeyId ?? terms.passkeyId);
  const lineage = hangs && login ? { loginId: login.id, passkeyId: login.passkey_id } : { passkeyId };
  const hasFactor = Boolean(proof?.hasFactor || login?.has_factor);
  return newSession(runtime, storage.lock, now, box.id, { ...terms, ...lineage, hasFactor });
}

export interface NewBox extends Pick<BoxRow, 'id' | 'kind'> {
  profile: Profile;
  holders: Holder[];
  /** A keychain's first session. */
  login?: SessionTerms;
  fill?(db: Database): void;
  /** These run in the transaction that makes the box exist, before and after it does. */
  check(catalog: Catalog, lockRows: RowLock): Promise<void>;
  commit?(catalog: Catalog): Promise<void>;
}

export function createBox(runtime: Runtime, box: NewBox): Promise<NewSession | undefined> {
  const { id, kind, profile } = box;
  const { createdAt: now, createdBy: actor } = profile;
  return runtime.store.withLock(id, async (lock) => {
    const login = box.login && (await newSession(runtime, lock, now, id, box.login));
    const [key, holders] = [randomKey(), [...box.holders, ...(login ? [login.holder] : [])]];
    const size = await lock.create(fileOfBox({ id, kind, generation: 1 }), (path) =>
      createEncrypted(path, key, (db) => {
        createTables(db, kind, runtime.migrations);
        dropEarlyRecord(db);
        putProfile(db, profile);
        for (const holder of holders) putHolder(db, holder);
        appendToLog(db, [{ at: now, actor, action: `${kind === 'keychain' ? 'account' : kind}.create` }]);
        box.fill?.(db);
        return usedBytes(db);
      }),
    );
    const seal = sealerOf(id, key);
    await lock.query((catalog) => seal(catalog, holders));
    await lock.transaction(async (catalog, lockRows) => {
      const [payer_id = id] = memberIdsOf(holders);
      await lockRows('accounts', [payer_id]);
      await box.check(catalog, lockRows);
      const rotation_due = kind === 'keychain' ? now + BRIEF_ROTATION_MS : null;
      const row = { id, kind, generation: 1, rotation_due, succession_due: 0, payer_id, size, blob_bytes: 0 };
      await catalog.insertInto('boxes').values(row).execute();
      await beginAccess(catalog, id, await seal(catalog, holders), holders);
      await box.commit?.(catalog);
    });
    return login;
  });
}

/** Inside a transaction: a membership ends at this time, or with null not by itself. */
export async function limitMember(
  catalog: Catalog,
  boxId: string,
  id: string,
  until: number | null,
  now: number,
): Promise<void> {
  await putMemberEnd(catalog, boxId, id, until === null ? undefined : { until, set_at: now });
  if (until !== null) await markDue(catalog, [boxId], until);
}

/** Gives a member another role, other prefixes or another end. Only an admin may invite, so any other's invitations end first. */
export async function changeMember(
  box: Managing,
  member: Holder,
  until: number | null | undefined,
  isLonger: boolean,
): Promise<void> {
  const issued = member.role === 'admin' ? [] : await box.query((catalog) => issuedBy(catalog, member.id));
  const ids = issued.flatMap(({ id, kind, box_id }) => (kind === 'invitation' && box_id === box.id ? id : []));
  if (ids.length > 0) await revoke(box, ids, { reason: 'issuer_demoted' });
  const limit = async (catalog: Catalog, lockRows: RowLock): Promise<void> => {
    await lockRows('boxes', [box.id]);
    if (!(await findSlot(catalog, box.id, member.id))) throw notFound('member');
    await limitMember(catalog, box.id, member.id, until ?? null, box.now);
  };
  // A cut in between must not leave the new role with more time than was meant.
  if (until !== undefined && !isLonger) await box.transaction(limit);
  await box.write(({ db, audit }) => (putHolder(db, member), audit(`member.${member.role}`, `${member.label}`)));
  if (isLonger) await box.transaction(limit);
}

// Revoking. It takes one transaction of the catalog and no key, so it works when a box is damaged or the disk is full. The
// rotation that takes the key away follows as a due one, and until that has succeeded the box takes no write.

/** A login or a child that ends in one of these ways was not revoked, so its box keeps its key until it is due for another reason. */
const ROUTINE = ['logout', 'expired', 'evicted'] as const;
type OfMember = 'issuer_demoted' | 'member_removed' | 'removed' | 'left' | 'account_deleted';

/** Who ends access, when and why, as the log will say. */
export interface Revocation {
  reason: AccountEvent | (typeof ROUTINE)[number] | OfMember | 'revoked' | 'used';
  /** The id of an account or a token, or 'operator' or 'clock'. */
  by: string;
  at: number;
  /** The tokens that would end only because a login or a passkey does live on. */
  keepTokens?: boolean | undefined;
  /** The rest concern a member. This admin stays, and pays for the space if the member did. */
  heirId?: string | undefined;
  /** The admin who takes over those of the member's tokens that can outlive them. */
  keptBy?: string | undefined;
  /** Whom the operator has named to take the member's place, if that was an admin's. */
  successorId?: string | undefined;
  /** The space's open invitations live on, but for the member's own. */
  keepsInvitations?: boolean;
  /** The member may go although no admin stays: the box is damaged, they never accepted it, or it has no admin anyway. */
  mayBeLastAdmin?: boolean;
}

export function revocationRow(box_id: string, holder_id: string, why: Revocation, session?: SessionRow): RevocationRow {
  const { reason, by: ended_by, at: ended_at, successorId: successor_id = null } = why;
  const { account_id: issuer_id = null, last_used_at = null, expires_at = null } = session ?? {};
  return { box_id, holder_id, reason, ended_by, ended_at, issuer_id, last_used_at, expires_at, successor_id };
}

/**
 * The one way that access ends. Inside a transaction, it takes these holders' slots and sessions and all that depended
 * on them, marks their boxes due, and leaves a row for each. A holder who has ended already is passed over.
 */
export async function endAccess(
  catalog: Catalog,
  lockRows: RowLock,
  holders: readonly Pick<SessionRow, 'box_id' | 'id'>[],
  why: Revocation,
): Promise<void> {
  const idsByBox = new Map(holders.map(({ box_id }) => [box_id, [] as string[]]));
  for (const { box_id, id } of holders) idsByBox.get(box_id)?.push(id);
  const boxIds = [...idsByBox.keys()].flatMap((id) => id ?? []);
  await lockRows('boxes', boxIds);
  for (const [boxId, allIds] of idsByBox) {
    for (const ids of batchesOf(allIds)) {
      const sessions = await catalog.deleteFrom('sessions').where('id', 'in', ids).returningAll().execute();
      // A guest or a drop has a session and no box.
      if (boxId === null) continue;
      const slots = catalog.deleteFrom('slots').where('box_id', '=', boxId).where('holder_id', 'in', ids);
      const slotted = (await slots.returning('holder_id').execute()).map(({ holder_id }) => holder_id);
      const sessionless = slotted.filter((id) => !sessions.some((session) => session.id === id));
      // If a parent's end needs a new key, that shuts out its children too.
      const children = sessions.length > 0 ? await childrenOf(catalog, ids) : [];
      if (children.length > 0) await endAccess(catalog, lockRows, children, { ...why, reason: 'logout' });
      const notable = sessions.filter(({ kind }) => !isBrief(kind) || !ROUTINE.some((reason) => reason === why.reason));
      const rows = [
        ...notable.map((session) => revocationRow(boxId, session.id, why, session)),
        ...sessionless.map((id) => revocationRow(boxId, id, why)),
      ];
      if (rows.length === 0) continue;
      const insert = catalog.insertInto('endings').values(rows);
      await insert.onConflict((conflict) => conflict.doNothing()).execute();
      await markDue(catalog, [boxId]);
      const members = catalog.selectFrom('accounts').select('id').where('id', 'in', sessionless);
      for (const { id } of sessionless.length ? await members.execute() : [])
        await endMember(catalog, lockRows, boxId, id, why);
    }
  }
}

/** Whether a space's token or invitation ends with a member. They could come back by any invitation that they have seen. */
export function endsWithMember(kind: string, issuerId: string | null, id: string, why: Partial<Revocation>): boolean {
  if (kind === 'invitation' && !why.keepsInvitations) return true;
  return issuerId === id && !survives(kind, 'issuer_removed', why.keptBy !== undefined);
}

async function endMember(
  catalog: Catalog,
  lockRows: RowLock,
  boxId: string,
  id: string,
  why: Revocation,
): Promise<void> {
  const { slots, sessions } = await rosterOf(catalog, boxId);
  const heirId = slots.get(why.heirId ?? '') ? why.heirId : undefined;
  if (why.reason === 'left' && !heirId && !why.mayBeLastAdmin)
    throw new KeyloftError('conflict', "an admin's account was deleted just now; look at the members, and try again");
  // The space goes with its last member.
  if (![...slots.values()].some(Boolean))
    return void (await catalog.deleteFrom('boxes').where('id', '=', boxId).execute());

  const ended = [...sessions.values()].filter(({ kind, account_id }) => endsWithMember(kind, account_id, id, why));
  const own = ended.filter((row) => row.account_id === id);
  await endAccess(catalog, lockRows, own, { ...why, reason: 'issuer_removed' });
  await endAccess(catalog, lockRows, ended, { ...why, reason: 'member_removed' });
  const kept = catalog.updateTable('sessions').where('box_id', '=', boxId).where('account_id', '=', id);
  if (why.keptBy) await kept.set({ account_id: why.keptBy, paused: 0 }).execute();
  await releaseFromPaying(catalog, boxId, id, heirId);
  await putMemberEnd(catalog, boxId, id);
  await catalog.updateTable('boxes').set({ heir_id: null }).where('id', '=', boxId).where('heir_id', '=', id).execute();
  // Roles are inside the box, so the catalog cannot tell whether an admin is left. The next rotation sees to that.
  if (!heirId || why.mayBeLastAdmin)
    await catalog.updateTable('boxes').set({ succession_due: 1 }).where('id', '=', boxId).execute();
}

/** Inside a transaction: ends the memberships whose time has run out, in one box or in any. `admit` has refused them since. */
export async function endExpiredMembers(
  catalog: Catalog,
  lockRows: RowLock,
  at: number,
  boxId?: string,
): Promise<void> {
  for (const { box_id, account_id: id, until } of await expiredMembers(catalog, lockRows, at, boxId))
    await endAccess(catalog, lockRows, [{ box_id, id }], { reason: 'expired', by: 'clock', at: until });
}

/**
 * Those of an account's sessions that hang from these logins or passkeys: a passkey's logins, and the tokens and
 * invitations that a login made with no proof. What a login made before it logged out or expired hangs from its passkey
 * alone, or from nothing but the password.
 */
function hangingFrom(
  issued: SessionRow[],
  ids: string[],
  { at, keepTokens }: Pick<Revocation, 'at' | 'keepTokens'>,
): SessionRow[] {
  const makers = new Set<unknown>(ids.filter((id) => !issued.some((row) => row.id === id && row.expires_at <= at)));
  const hanging = issued.filter(({ login_id, passkey_id }) => makers.has(login_id) || makers.has(passkey_id));
  return hanging.filter(({ kind }) => !(keepTokens && isToken(kind)));
}

export type EventRevocation = Revocation & { reason: AccountEvent; isKept?: boolean };

/** Which of an account's sessions, in any box, an event ends: those whose kind does not survive it, and what hangs from them. */
export function endedBy(issued: SessionRow[], why: EventRevocation): SessionRow[] {
  const ended = issued.filter(({ kind }) => !survives(kind, why.reason, why.isKept ?? why.keepTokens));
  const ids = ended.map(({ id }) => id);
  return [...new Set([...ended, ...hangingFrom(issued, ids, why)])];
}

/** Inside a transaction: ends what `endedBy` names, but for one session that is spared. */
export async function endIssued(
  catalog: Catalog,
  lockRows: RowLock,
  accountId: string,
  why: EventRevocation,
  sparedId?: string,
): Promise<SessionRow[]> {
  await lockRows('accounts', [accountId]);
  const ended = endedBy(await issuedBy(catalog, accountId), why).filter(({ id }) => id !== sparedId);
  await endAccess(catalog, lockRows, ended, why);
  return ended;
}

/** Inside a transaction that has locked the account: ends all that it has issued, and `pauses` what a space owns. */
export async function suspend(
  catalog: Catalog,
  lockRows: RowLock,
  id: string,
  at: number,
  pauses: boolean,
): Promise<void> {
  const ended = (await issuedBy(catalog, id)).filter(({ kind }) => kind !== 'space_token');
  await endAccess(catalog, lockRows, ended, { reason: 'operator', by: 'operator', at });
  await markDue(catalog, [id]);
  const remaining = catalog.updateTable('sessions').where('account_id', '=', id);
  await remaining.set({ paused: Number(pauses) }).execute();
}

/** Inside a transaction that has locked the account and its boxes: removes it with its keychain, and takes it out of its spaces. */
export async function endAccount(catalog: Catalog, lockRows: RowLock, id: string, why: Revocation): Promise<void> {
  await catalog.deleteFrom('boxes').where('id', '=', id).execute();
  const memberships = (await slotsOf(catalog, id)).map(({ box_id }) => ({ box_id, id }));
  await endAccess(catalog, lockRows, [...(await issuedBy(catalog, id)), ...memberships], why);
  await catalog.deleteFrom('accounts').where('id', '=', id).execute();
}

/**
 * Ends these holders' access, and that of the sessions that hang from them, which it returns. Then it rotates. If only that
 * fails, its error says `accessEnded`, and calling this again tries it again.
 */
export async function revoke(
  box: Managing,
  ids: string[],
  terms: Omit<Revocation, 'at' | 'by'>,
  isDryRun = false,
): Promise<SessionRow[]> {
  const { holderId, sessionId, ceiling } = box.credential;
  const why = { ...terms, at: box.now, by: box.kind === 'keychain' && ceiling === 'admin' ? box.id : holderId };
  const { hanging, isLeft } = await box[isDryRun ? 'query' : 'transaction'](async (catalog, lockRows?: RowLock) => {
    // A token is made under its space's lock and not under this one, but it takes the account's row too.
    await lockRows?.('accounts', [box.id, why.heirId ?? [], why.keptBy ?? []].flat());
    const issued = await issuedBy(catalog, box.id);
    const passkey_id = issued.find(({ id }) => id === sessionId)?.passkey_id ?? null;
    if (why.keepTokens && ids.includes(`${passkey_id}`))
      throw new KeyloftError('forbidden', "a passkey's own login cannot let its tokens outlive it; log in another way");
    const hanging = hangingFrom(issued, ids, why);
    if (!lockRows) return { hanging };
    await lockRows('boxes', [box.id, ...hanging.flatMap(({ box_id }) => box_id ?? [])]);
    await admitAgain(box, catalog);
    // The tokens that are kept hang from whatever began the login that keeps them.
    const kept = catalog.updateTable('sessions').where('account_id', '=', box.id).where('kind', '=', 'token');
    if (why.keepTokens) await kept.where('passkey_id', 'in', ids).set({ passkey_id }).execute();
    await endAccess(catalog, lockRows, [...ids.map((id) => ({ box_id: box.id, id })), ...hanging], why);
    return { hanging, isLeft: await findBox(catalog, box.id) };
  });
  try {
    if (!isDryRun) await (isLeft ? box.rotate({ isUnasked: true }) : box.storage.close());
  } catch (error) {
    await box.storage.close();
    box.runtime.log.error({ box: box.id, error: loggable(error) }, 'access has ended, but the rotation failed');
    // Someone who has ended their own access is not told, since they could not try again.
    if (![...ids, ...hanging.map(({ id }) => id)].includes(holderId)) throw withAccessEnded(error);
  }
  return hanging;
}

/** Deletes a space or a party, with its files and tokens. */
export async function erase(box: Managing): Promise<void> {
  await box.storage.close();
  await box.transaction(async (catalog, lockRows) => {
    await lockRows('boxes', [box.id]);
    await admitAgain(box, catalog);
    await catalog.deleteFrom('boxes').where('id', '=', box.id).execute();
  });
}
