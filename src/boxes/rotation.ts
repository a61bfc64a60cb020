// The one way that a box changes its key.
//
// 1. Verify the current file, and copy its live rows to the next generation.
// 2. Rekey that copy. Only then change it, so that nothing new is ever written under the old key.
// 3. Reopen, verify and sync it.
// 4. In one transaction of the catalog, switch the generation and all slots.
// 5. The store deletes the old file, which that transaction has ended.
//
// A cut before step 4 leaves the old state, and one after it the new.
import { statSync } from 'node:fs';
import { type AgeIdentity, newIdentity, recipientOf } from '../crypto/age.js';
import { randomKey, type SecretKey } from '../crypto/secrets.js';
import { checkIntegrity, copyRekeyed, type Database, openEncrypted, setPragmas } from '../crypto/sqlcipher.js';
import { damaged } from '../errors.js';
import { batchesOf, type Catalog, type EndingRow, type SlotRow } from '../store/catalog.js';
import { fileOfBox, type RowLock } from '../store/store.js';
import { callOf, defineJob, type JobCall } from '../work/jobs.js';
import { appendAudit, type AuditEntry, revisionOf } from './audit-log.js';
import { createBoxFile, type Profile, profileOf, putProfile } from './box-file.js';
import { type Ending, endingRow, endingsOf } from './ending.js';
import {
  actorOf,
  deleteHolders,
  type Holder,
  HOLDER_KINDS,
  isLive,
  listHolders,
  putHolder,
  type Roster,
  rosterOf,
} from './holders.js';
import { type BoxJob, runOnBox } from './jobs.js';
import { renewKeys } from './key-versions.js';
import type { LockedBox } from './locked-box.js';
import { usedBytes } from './quota.js';
import { SharingRenewal } from './sharing.js';
import { sealSlot } from './slots.js';
import { heirAmong, lacksAdmin, type Succession, successionOf } from './succession.js';

/** A plain logout or expiry does not rotate a keychain, so this bounds what a leaked token and an old disk copy open. */
export const KEYCHAIN_ROTATION_MS = 30 * 86_400_000;
/** A box up to this size rotates in a few milliseconds, which is less than handing it to a worker. */
const INLINE_BYTES = 256 * 1024;

/** A change that is made under a box's next key, and takes effect in the same commit as that key. */
export interface Rotation<Output = undefined> {
  /** Its entry in the audit trail, which follows those of the holders who have ended. */
  action?: string;
  target?: string;
  /**
   * The rotation was merely due, so it goes through even if the caller loses access while the new file is being made.
   * Several requests share it, and they should not all fail because the first of them logged out.
   */
  isUnasked?: boolean;
  /** The holders whose access ends with the old key, and not before. */
  ends?: { which(holder: Holder): boolean; reason: Ending['reason']; by?: string };
  /** Holders who are new, or have a new recipient. */
  put?: readonly Holder[];
  /** Starts from an empty box with this profile, because the current file is damaged. */
  afresh?: Profile;
  /** More work on the new generation. */
  job?: { run: BoxJob<never, Output>; input: unknown };
  /** Throws to call the rotation off. It runs first in the transaction that switches the generation. */
  check?(catalog: Catalog): Promise<void>;
  /** More changes to the catalog, in the transaction that switches the generation. */
  commit?(catalog: Catalog, lockRows: RowLock, output: Output): Promise<void>;
}

/** What the next generation is to say. It crosses to a worker. */
interface Plan {
  profile: Profile;
  /** Longest-standing first. */
  holders: Holder[];
  entries: AuditEntry[];
  job: JobCall | undefined;
}

export async function rotate<Output>(
  box: LockedBox,
  rotation: Rotation<Output>,
): Promise<{ key: SecretKey; output: Output }> {
  const key = randomKey();
  const current = rotation.afresh
    ? { profile: rotation.afresh, holders: [] }
    : await box.read((db) => ({ profile: profileOf(db), holders: listHolders(db) }));
  const [roster, endings] = await box.lock.query(
    async (catalog) => [await rosterOf(catalog, box.id), await endingsOf(catalog, box.id)] as const,
  );
  const succession = await box.lock.query((catalog) => successionOf(catalog, box.id, current.holders));
  const plan = await planOf(box, rotation, current, roster, endings, succession);
  const made = await makeNextFile(box, rotation, plan, key);
  await switchGeneration(box, rotation, plan, {
    ...made,
    key,
    formerIdentity: current.profile.sharingIdentity,
    endings,
  });
  return { key, output: made.output as Output };
}

// Who gets the new key: those whom the box lists inside itself, and whom the catalog still admits.

async function planOf(
  box: LockedBox,
  { action, target, ends, put = [], job }: Rotation<unknown>,
  { profile, holders: listed }: Pick<Plan, 'profile' | 'holders'>,
  roster: Roster,
  endings: EndingRow[],
  succession: Succession,
): Promise<Plan> {
  const { now, id: boxId } = box;
  const earliest = box.runtime.clock.earliest();
  const ended = [...endings];
  const holders = [...listed, ...(await unlistedCaller(box, listed, roster))].filter((holder) => {
    const session = roster.sessions.get(holder.id);
    const end = (ending: Ending): false => (ended.push(endingRow(boxId, holder.id, ending, session)), false);
    if (put.some(({ id }) => id === holder.id)) return false;
    if (isLive(holder, roster, earliest))
      return !ends?.which(holder) || end({ reason: ends.reason, by: ends.by ?? boxId, at: now });
    return session && holder.kind !== 'login' && end({ reason: 'expired', by: 'clock', at: session.expires_at });
  });
  const entries = entriesOf(ended, box, profile, [...listed, ...put]);
  const heir = heirAmong([...holders, ...put], succession);
  if (heir) {
    const actor = succession.successorIds.includes(heir.id) ? 'operator' : 'succession';
    entries.push({ at: now, actor, action: 'member.admin', target: heir.label });
  }
  if (action) entries.push({ at: now, actor: box.actor, action, target: target ?? null });
  return {
    profile: { ...profile, rotatedAt: now, sharingIdentity: box.kind === 'keychain' ? newIdentity() : null },
    holders: [...holders, ...put].map((holder) => (holder === heir ? { ...holder, role: 'admin' } : holder)),
    entries,
    job: job && callOf(job.run, job.input),
  };
}

/** A login that began while its keychain could take no write is not listed. It is kept if it is the one that rotates. */
async function unlistedCaller({ credential }: LockedBox, listed: Holder[], { sessions }: Roster): Promise<Holder[]> {
  const session = sessions.get(credential.holderId);
  if (session?.kind !== 'login' || listed.some(({ id }) => id === session.id)) return [];
  const recipient = await recipientOf(credential.identity);
  const createdAt = session.created_at ?? session.last_used_at;
  return [
    { id: session.id, kind: 'login', role: 'admin', recipient, label: null, issuedBy: credential.actor, createdAt },
  ];
}

/** The catalog's endings have only ids. The generation that is being replaced is the last to know their names. */
function entriesOf(endings: EndingRow[], box: LockedBox, { name }: Profile, listed: Holder[]): AuditEntry[] {
  const byId = new Map(listed.map((holder) => [holder.id, holder]));
  const nameOf = (id: string): string => {
    const holder = byId.get(id);
    if (!holder) return id === box.id ? name : id;
    return holder.kind === 'member'
      ? `${holder.label}`
      : actorOf(holder.kind, box.kind === 'keychain' ? name : null, holder.label);
  };
  // What went with a member comes before the member, so that the newest entry is the one that was asked for.
  const order = ({ ended_at, reason }: EndingRow): number => 2 * ended_at + (reason.endsWith('_removed') ? 0 : 1);
  return endings
    .toSorted((a, b) => order(a) - order(b))
    .flatMap(({ holder_id, ended_at: at, ended_by, reason }) => {
      const holder = byId.get(holder_id);
      if (!holder) return [];
      const action = HOLDER_KINDS[holder.kind].endAction;
      return [{ at, actor: nameOf(ended_by), action, target: holder.label ?? holder_id, reason }];
    });
}

// Steps 1 to 3: the next file is made beside the current one, which stays untouched.

/**
 * SQLite makes no sync here, since this may run on the event loop. The current file is only read, and the store syncs the
 * next one whole before the catalog names it.
 */
async function withFile<Result>(
  path: string,
  key: SecretKey,
  work: (db: Database) => Result,
): Promise<Awaited<Result>> {
  const db = openEncrypted(path, key);
  try {
    setPragmas(db, { synchronous: 0 });
    return await work(db);
  } finally {
    db.close();
  }
}

export const nextFile = defineJob(
  import.meta.url,
  'nextFile',
  async (order: Plan & { from?: { path: string; key: SecretKey }; path: string; key: SecretKey }, blobs) => {
    const { from, path, key, holders } = order;
    if (from) {
      await withFile(from.path, from.key, (db) => {
        // Copying would give damaged pages valid MACs.
        checkIntegrity(db);
        copyRekeyed(db, from.key, path, key);
      });
    }
    const made = await withFile(path, key, async (db) => {
      db.exec('BEGIN');
      const output = order.job && (await runOnBox(db, key, order.job, blobs));
      const staying = new Set(holders.map(({ id }) => id));
      deleteHolders(
        db,
        listHolders(db).flatMap(({ id }) => (staying.has(id) ? [] : id)),
      );
      for (const holder of holders) putHolder(db, holder);
      renewKeys(db);
      putProfile(db, order.profile);
      for (const entry of order.entries) appendAudit(db, entry);
      db.exec('COMMIT');
      return { output, size: usedBytes(db), revision: revisionOf(db) };
    });
    await withFile(path, key, checkIntegrity);
    return made;
  },
);

type NextFile = Awaited<ReturnType<typeof nextFile.run>>;

function makeNextFile(box: LockedBox, { afresh }: Rotation<unknown>, plan: Plan, key: SecretKey): Promise<NextFile> {
  const { limits, migrations } = box.runtime;
  const next = fileOfBox({ id: box.id, kind: box.kind, generation: box.generation + 1 });
  return box.whileClosed((copy) =>
    box.lock.create(next, async (path) => {
      if (afresh) createBoxFile(path, key, migrations, { kind: box.kind, profile: afresh, holders: [] });
      const order = { ...plan, from: afresh ? undefined : { path: copy.path, key: box.key }, path, key };
      const bytes = statSync(copy.path, { throwIfNoEntry: false })?.size ?? 0;
      if (plan.job || bytes > INLINE_BYTES) return box.runJob(nextFile, order, copy);
      const start = performance.now();
      return Promise.resolve(nextFile.run(order, box.blobs)).finally(() =>
        limits.pacer.charge(box.credential.asker, start),
      );
    }),
  );
}

// Steps 4 and 5.

async function switchGeneration(
  box: LockedBox,
  rotation: Rotation<unknown>,
  { profile, holders }: Plan,
  next: NextFile & { key: SecretKey; formerIdentity: AgeIdentity | null; endings: EndingRow[] },
): Promise<void> {
  const { id, lock, now, runtime } = box;
  const earliest = runtime.clock.earliest();
  const newcomers = new Set(rotation.put?.map((holder) => holder.id));
  const sealed = new Map<string, SlotRow>();

  /** Access ends without the box's lock too, so the catalog is asked again who is left. */
  async function sealForLive(catalog: Catalog): Promise<{ roster: Roster; staying: Map<Holder, SlotRow> }> {
    const roster = await rosterOf(catalog, id);
    const staying = new Map<Holder, SlotRow>();
    for (const holder of holders.filter((holder) => newcomers.has(holder.id) || isLive(holder, roster, earliest))) {
      const recipient =
        holder.recipient ?? roster.slots.get(holder.id) ?? (await recipientOfAccount(catalog, holder.id));
      if (!recipient) continue;
      const slot = sealed.get(holder.id + recipient) ?? (await sealSlot(id, holder.id, next.key, recipient));
      sealed.set(holder.id + recipient, slot);
      staying.set(holder, slot);
    }
    return { roster, staying };
  }

  // Sealing is slow, so it comes first. The little that changes meanwhile is sealed inside the transaction: starting
  // again would let anyone who keeps rotating hold off a removal, or another person's password change.
  await lock.query(sealForLive);
  const renewal = await sharingRenewalOf(box, holders, next.formerIdentity, profile.sharingIdentity);
  await renewal?.prepare(lock);

  const withheld = await lock.transaction(async (catalog, lockRows) => {
    await lockRows(
      'accounts',
      renewal ? [id] : holders.flatMap((holder) => (holder.kind === 'member' ? holder.id : [])),
    );
    // All in one step, which takes them in order. A sweep locks keychains and spaces together, and would deadlock.
    await lockRows('boxes', [id, ...((await renewal?.spaceIds(catalog)) ?? [])]);
    if (!rotation.isUnasked) await box.checkStillAdmitted(catalog);
    await rotation.check?.(catalog);
    const row = await catalog.selectFrom('boxes').select('generation').where('id', '=', id).executeTakeFirst();
    if (!row) throw box.credential.refuse();
    if (row.generation !== box.generation) throw new Error('a box rotated outside its lock');

    const { roster, staying } = await sealForLive(catalog);
    await renewal?.commit(catalog);
    const expiryOf = (holderId: string): number => roster.sessions.get(holderId)?.expires_at ?? Infinity;
    const slots = [...staying.values()];
    const live = slots.filter(({ holder_id }) => expiryOf(holder_id) > now);
    await replaceSlots(catalog, id, live, roster, new Set(slots.map(({ holder_id }) => holder_id)));
    const hasLateEndings = await clearEndings(catalog, id, next.endings);
    const lasting = live.filter(({ holder_id }) => roster.sessions.get(holder_id)?.kind !== 'login');
    const due = Math.min(
      box.kind === 'keychain' ? now + KEYCHAIN_ROTATION_MS : Infinity,
      ...lasting.map(({ holder_id }) => expiryOf(holder_id)),
    );
    const members = [...staying.keys()].filter(({ kind }) => kind === 'member');
    const succession = await successionOf(catalog, id, holders);
    const payer = members.find((member) => !succession.unaccepted.has(member.id));
    // While the new file was being made, the admin's account may have been deleted, or an heir may have turned up.
    const hasLateHeir = heirAmong(members, succession) !== undefined;
    await catalog
      .updateTable('boxes')
      .set((eb) => ({
        generation: box.generation + 1,
        rotation_due: hasLateEndings ? 0 : due === Infinity ? null : due,
        succession_due: Number(hasLateHeir),
        lacks_admin: Number(members.length > 0 && lacksAdmin(members, succession)),
        successor_id: hasLateHeir ? eb.ref('successor_id') : null,
        payer_id: eb.fn.coalesce('payer_id', eb.val(payer?.id ?? null)),
        size: next.size,
        revision: next.revision,
      }))
      .where('id', '=', id)
      .execute();
    await rotation.commit?.(catalog, lockRows, next.output);
    return slots.filter((slot) => !live.includes(slot));
  });
  for (const slot of withheld) runtime.boxes.withheld.set(slot.holder_id, { slot, generation: box.generation + 1 });
}

/** For a member who joins in this very rotation, and so has no slot yet. */
async function recipientOfAccount(catalog: Catalog, id: string): Promise<Holder['recipient'] | undefined> {
  const account = catalog.selectFrom('accounts').select('sharing_recipient').where('id', '=', id);
  return (await account.executeTakeFirst())?.sharing_recipient;
}

function sharingRenewalOf(
  box: LockedBox,
  holders: Holder[],
  former: AgeIdentity | null,
  next: AgeIdentity | null,
): Promise<SharingRenewal> | undefined {
  if (box.kind !== 'keychain') return undefined;
  const recovery = holders.find(({ kind }) => kind === 'recovery')?.recipient;
  if (!recovery || !former || !next) throw damaged('a keychain has lost its recovery slot');
  return SharingRenewal.begin(box.id, former, next, recovery);
}

/** Replaces every slot of the box, and deletes the sessions that are not `staying`. */
async function replaceSlots(
  catalog: Catalog,
  boxId: string,
  slots: SlotRow[],
  { sessions }: Roster,
  staying: Set<string>,
): Promise<void> {
  await catalog.deleteFrom('slots').where('box_id', '=', boxId).execute();
  for (const batch of batchesOf(slots)) await catalog.insertInto('slots').values(batch).execute();
  for (const batch of batchesOf([...sessions.keys()].filter((id) => !staying.has(id))))
    await catalog.deleteFrom('sessions').where('id', 'in', batch).execute();
}

/** Deletes the endings that are in the new audit trail. Returns whether others have come since, for the next rotation. */
async function clearEndings(catalog: Catalog, boxId: string, recorded: EndingRow[]): Promise<boolean> {
  for (const batch of batchesOf(recorded.map(({ holder_id }) => holder_id)))
    await catalog.deleteFrom('endings').where('box_id', '=', boxId).where('holder_id', 'in', batch).execute();
  return (await endingsOf(catalog, boxId)).length > 0;
}
