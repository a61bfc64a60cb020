// The one way that a box changes its key.
//
// 1. Verify the current file, and copy its live rows to the next generation.
// 2. Rekey that copy. Only then change it, so that nothing new is ever written under the old key.
// 3. Reopen, verify and sync it.
// 4. In one transaction of the catalog, switch the generation and all slots.
// 5. The store deletes the old file, which that transaction has ended.
//
// A cut before step 4 leaves the old state, and one after it the new.
import { withFile } from '../engine/closed-file.js';
import { entriesOfRevocations } from '../engine/revocation-entries.js';
import { actorOf, deleteHolders, type Holder, listHolders, putHolder } from '../engine/holder-rows.js';
import { defineJob } from '../engine/jobs.js';
import { appendToLog, type Entry } from '../engine/log.js';
import { createTables } from '../engine/open-file.js';
import { type Profile, profileOf, putProfile } from '../engine/profile.js';
import { usedBytes } from '../engine/quota.js';
import { revisionOf } from '../engine/revisions.js';
import { damaged } from '../errors.js';
import { checkIntegrity } from '../sqlite/file-checks.js';
import { run } from '../sqlite/statements.js';
import { batchesOf, type BoxKind, type Catalog, type JoinRequestRow, type RevocationRow } from '../store/catalog.js';
import type { Migrations } from '../store/migrations.js';
import { findBox, issuedBy, type Roster, rosterOf, slotsOf } from '../store/queries.js';
import { markDue, putSlots } from '../store/slot-rows.js';
import {
  admitAgain,
  beginAccess,
  BRIEF_ROTATION_MS,
  endAccess,
  endedBy,
  endExpiredMembers,
  type Revocation,
  revocationRow,
} from './access.js';
import type { Context, Managing, Rotation } from './command.js';
import { newIdentity, recipientOf, seal, unseal } from './crypto/age.js';
import { randomKey, type SecretKey } from './crypto/secrets.js';
import { copyRekeyed, createEncrypted } from './crypto/sqlcipher.js';
import { executeOrder, type Order } from './execute.js';
import { isBrief, isLive, survives, unlistedLogins } from './holders.js';
import { catchUp, indexLog } from './knowledge.js';
import { isIntact, memberIdsOf, sealerOf, slotOf } from './slots.js';
import { heirAmong, lacksAdmin, successionOf } from './succession.js';

/** What the next generation is to say. It crosses to a thread. */
interface Plan {
  profile: Profile;
  /** Longest-standing first. */
  holders: Holder[];
  entries: Entry[];
  key: SecretKey;
  /** How to fill it: from the current file under this key, or from nothing. */
  source: { key: SecretKey } | { kind: BoxKind; migrations: Migrations };
  write: Order | undefined;
  context: Context;
}

export async function rotate<Output>(box: Managing, rotation: Rotation<Output>): Promise<Output> {
  const { afresh, write } = rotation;
  const { storage, kind, now, context } = box;
  const [profile, listed] = afresh
    ? [afresh, []]
    : await box.read((db) => [profileOf(db), listHolders(db, true)] as const);
  const ask = (): Promise<Roster> => box.query((catalog) => rosterOf(catalog, box.id, true));
  let roster = await ask();
  // Even by a clock that is in doubt: a member can be added again, but a key cannot be taken back.
  if ([...roster.memberEnds.values()].some((until) => until <= now))
    roster = await box.transaction((catalog, lockRows) => endExpiredMembers(catalog, lockRows, now, box.id)).then(ask);
  const plan: Plan = {
    ...(await holdersOf(box, rotation, profile, listed, roster)),
    profile: { ...profile, rotatedAt: now, sharingIdentity: kind === 'keychain' ? newIdentity() : null },
    key: randomKey(),
    context,
    source: afresh ? { kind, migrations: box.runtime.migrations } : { key: storage.key },
    write: write && { module: write.command.module, name: write.command.name, input: write.input, context },
  };
  const made = await storage.makeNext(makeFile, plan, write !== undefined);
  await switchGeneration(box, rotation, { ...plan, ...made }, profile, roster.revocations);
  storage.advance(plan.key);
  return made.output as Output;
}

/** Who gets the new key: those whom the box lists inside itself, and whom the catalog still admits. */
async function holdersOf(
  box: Managing,
  { action, target, event, usedBy, put = [] }: Rotation<unknown>,
  { name }: Profile,
  listed: Holder[],
  roster: Roster,
): Promise<Pick<Plan, 'holders' | 'entries'>> {
  const { id: boxId, now, credential } = box;
  const earliest = box.runtime.clock.earliest();
  // Only the caller can show which recipient an unlisted login has.
  const unlisted = unlistedLogins(listed, roster).filter(({ id }) => id === credential.holderId);
  for (const login of unlisted) login.recipient = await recipientOf(credential.identity);

  const ended = [...roster.revocations];
  const surviving = [...listed, ...unlisted].filter((holder) => {
    const { id, kind } = holder;
    const session = roster.sessions.get(id);
    const end = (why: Revocation): false => (ended.push(revocationRow(boxId, id, why, session)), false);
    if (put.some((other) => other.id === id)) return false;
    if (!isLive(holder, roster, earliest))
      return session && !isBrief(kind) && end({ reason: 'expired', by: 'clock', at: session.expires_at });
    if (usedBy && id === credential.holderId) return end({ reason: 'used', by: usedBy, at: now });
    const isKept = kind === 'passkey' ? event?.keepPasskeys?.includes(id) : event?.keepTokens;
    return !event || survives(kind, event.reason, isKept) || end({ reason: event.reason, by: boxId, at: now });
  });

  const survivors = new Set(surviving.map(({ id }) => id));
  const staying = surviving.filter(({ id }) => survivors.has(roster.sessions.get(id)?.root_id ?? id));

  const byId = new Map([...listed, ...put].map((holder) => [holder.id, holder]));
  const nameOf = (id: string): string => {
    const { kind, label = null } = byId.get(id) ?? {};
    if (!kind) return id === boxId ? name : id;
    return kind === 'member' ? `${label}` : actorOf(kind, box.kind === 'keychain' ? name : null, label);
  };
  const entries = entriesOfRevocations(ended, byId, nameOf);

  const holders = [...staying, ...put];
  const succession = await box.query((catalog) => successionOf(catalog, boxId, listed, roster));
  const heir = heirAmong(holders, succession);
  const actor = heir && succession.successorIds.includes(heir.id) ? 'operator' : 'succession';
  if (heir) entries.push({ at: now, actor, action: 'member.admin', target: `${heir.label}` });
  if (action) entries.push({ at: now, actor: credential.actor, action, target });
  return {
    holders: holders.map((holder) => (holder === heir ? { ...holder, role: 'admin', terms: {} } : holder)),
    entries,
  };
}

/** Steps 1 to 3. The current file stays untouched. */
export const makeFile = defineJob(
  import.meta.url,
  'makeFile',
  async (plan: Plan & { from: string; path: string }, blobs) => {
    const { source, from, path, key, holders } = plan;
    if ('kind' in source)
      createEncrypted(
        path,
        key,
        (db) => (createTables(db, source.kind, source.migrations), putProfile(db, plan.profile)),
      );
    else {
      await withFile(from, source.key, (db) => {
        // Copying would give damaged pages valid MACs.
        checkIntegrity(db);
        copyRekeyed(db, source.key, path, key);
      });
    }
    const made = await withFile(path, key, async (db) => {
      db.exec('BEGIN');
      catchUp(db, plan.context);
      const output = plan.write && (await executeOrder(db, plan.write, blobs)).result;
      const gone = new Set(listHolders(db, true).map(({ id }) => id));
      for (const { id } of holders) gone.delete(id);
      deleteHolders(db, [...gone]);
      for (const holder of holders) putHolder(db, holder);
      // The box's earlier holders know these. One that is exportable or signs never changes by itself, since others rely on it.
      const spent = "FROM keys JOIN key_versions USING (name, version) WHERE NOT exportable AND type = 'aes256-gcm'";
      run(db, `INSERT OR IGNORE INTO spent_keys SELECT name ${spent}`);
      putProfile(db, plan.profile);
      indexLog(db, plan.context);
      appendToLog(db, plan.entries);
      db.exec('COMMIT');
      return { output, size: usedBytes(db), revision: revisionOf(db) };
    });
    await withFile(path, key, checkIntegrity);
    return made;
  },
);

/** Step 4. `logged` are the revocations that the new file's log has. */
async function switchGeneration(
  box: Managing,
  rotation: Rotation<unknown>,
  { holders, key, profile, output, size, revision }: Plan & Awaited<ReturnType<typeof makeFile.run>>,
  former: Profile,
  logged: RevocationRow[],
): Promise<void> {
  const { id, now, runtime } = box;
  const { put = [], event } = rotation;
  const [earliest, generation, seal] = [runtime.clock.earliest(), box.storage.generation + 1, sealerOf(id, key)];
  // Access ends without the box's lock too, so the catalog is asked again who is left.
  const liveIn = (roster: Roster): Holder[] =>
    holders.filter((holder) => put.some((other) => other.id === holder.id) || isLive(holder, roster, earliest));

  // Sealing is slow, so it comes first. The little that changes meanwhile is sealed inside the transaction: starting
  // again would let anyone who keeps rotating hold off a removal, or another person's password change.
  await box.query(async (catalog) => seal(catalog, liveIn(await rosterOf(catalog, id, true))));
  const renewSharing = box.kind === 'keychain' && (await prepareSharing(box, holders, former, profile));

  const withheld = await box.transaction(async (catalog, lockRows) => {
    await lockRows('accounts', [id, ...memberIdsOf(holders)]);
    // All in one step, which takes them in order. A sweep locks keychains and spaces together, and would deadlock.
    await lockRows('boxes', [id, ...(await slotsOf(catalog, id)).map(({ box_id }) => box_id)]);
    if (!rotation.isUnasked) await admitAgain(box, catalog);
    await rotation.check?.(catalog);
    const row = await findBox(catalog, id);
    if (!row) throw box.credential.refuse();
    if (row.generation !== generation - 1) throw new Error('a box rotated outside its lock');
    const why = event && { ...event, by: id, at: now };
    const ended = why ? endedBy(await issuedBy(catalog, id), why) : [];

    const roster = await rosterOf(catalog, id, true);
    const slots = await seal(catalog, liveIn(roster));
    const staying = new Set(slots.map(({ holder_id }) => holder_id));
    if (renewSharing) await renewSharing(catalog);
    await catalog.deleteFrom('slots').where('box_id', '=', id).execute();
    for (const batch of batchesOf([...roster.sessions.keys()].filter((session) => !staying.has(session))))
      await catalog.deleteFrom('sessions').where('id', 'in', batch).execute();
    for (const batch of batchesOf(logged.map(({ holder_id }) => holder_id)))
      await catalog.deleteFrom('endings').where('box_id', '=', id).where('holder_id', 'in', batch).execute();
    const expired = slots.filter(({ holder_id }) => (roster.sessions.get(holder_id)?.expires_at ?? Infinity) <= now);
    const stored = slots.filter((slot) => !expired.includes(slot));
    await putSlots(catalog, id, stored);

    // Access that has ended while the new file was being made needs another rotation. So may an heir who has turned up.
    const late = await rosterOf(catalog, id);
    const tokens = [...late.sessions.values()].filter(({ kind, expires_at }) => kind !== 'login' && expires_at > now);
    const hasBrief = box.kind === 'keychain' || holders.some(({ kind }) => isBrief(kind));
    const ends = [...tokens.map((row) => row.expires_at), ...late.memberEnds.values()];
    const due = late.revocations.length > 0 ? 0 : Math.min(hasBrief ? now + BRIEF_ROTATION_MS : Infinity, ...ends);
    const members = holders.filter((holder) => holder.kind === 'member' && staying.has(holder.id));
    const succession = await successionOf(catalog, id, holders, late);
    const hasHeir = heirAmong(members, succession) !== undefined;
    const next = {
      ...{ generation, size, revision, rotation_due: due === Infinity ? null : due },
      ...{ succession_due: Number(hasHeir), successor_id: hasHeir ? row.successor_id : null },
      lacks_admin: Number(members.length > 0 && lacksAdmin(members, succession)),
      payer_id: row.payer_id ?? members.find((member) => !succession.unaccepted.has(member.id))?.id ?? null,
    };
    await catalog.updateTable('boxes').set(next).where('id', '=', id).execute();
    if (why) await endAccess(catalog, lockRows, ended, why);
    await rotation.commit?.(catalog, lockRows, output, ended);
    await beginAccess(catalog, id, [], put);
    return expired;
  });
  for (const slot of withheld) runtime.withheldSlots.set(slot.holder_id, { slot, generation });
}

/**
 * A rotating keychain gets a new sharing identity, so whatever was sealed to the old one is sealed again: its slots in spaces,
 * and its guests' requests. This does the slow part. What it returns stores all that, and makes those spaces due.
 */
async function prepareSharing(
  box: Managing,
  holders: Holder[],
  { sharingIdentity: former }: Profile,
  { sharingIdentity: next }: Profile,
): Promise<(catalog: Catalog) => Promise<void>> {
  const recovery = holders.find(({ kind }) => kind === 'recovery')?.recipient;
  if (!recovery || !former || !next) throw damaged('a keychain has lost its recovery slot');
  // The identity is also sealed to the recovery key, so that a rebuilt keychain keeps its spaces.
  const columns = { sharing_recipient: await recipientOf(next), sealed_sharing_identity: await seal(next, recovery) };
  const resealed = new Map<string, string>();
  /** What is damaged stays as it is, and must not stop a password change. */
  const reseal = async (sealed: string): Promise<string> => {
    const secret = !resealed.has(sealed) && (await unseal(sealed, former));
    if (secret) resealed.set(sealed, await seal(secret, columns.sharing_recipient));
    return resealed.get(sealed) ?? sealed;
  };
  const requestsIn = (catalog: Catalog): Promise<JoinRequestRow[]> =>
    catalog.selectFrom('join_requests').selectAll().where('organizer_id', '=', box.id).execute();

  for (const { sealed_key } of await box.query((catalog) => slotsOf(catalog, box.id))) await reseal(sealed_key);
  for (const { sealed_request } of await box.query(requestsIn)) await reseal(sealed_request);
  return async (catalog) => {
    for (const slot of await slotsOf(catalog, box.id)) {
      if (isIntact(slot))
        await putSlots(catalog, slot.box_id, [slotOf(slot.box_id, box.id, await reseal(slot.sealed_key))]);
      await markDue(catalog, [slot.box_id]);
    }
    for (const { party_id, account_id, sealed_request } of await requestsIn(catalog)) {
      const request = catalog.updateTable('join_requests').set({ sealed_request: await reseal(sealed_request) });
      await request.where('party_id', '=', party_id).where('account_id', '=', account_id).execute();
    }
    await catalog.updateTable('accounts').set(columns).where('id', '=', box.id).execute();
  };
}
