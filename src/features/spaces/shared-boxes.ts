// Making, finding and deleting the boxes that accounts share: spaces, and the parties that are a kind of them.
import { z } from 'zod';
import { createBox, erase } from '../../core/access.js';
import type { Caller } from '../../core/caller.js';
import { command } from '../../core/command.js';
import { randomId } from '../../core/crypto/secrets.js';
import type { Box } from '../../core/dispatch.js';
import type { Role } from '../../core/holders.js';
import { liveSession, type Owner } from '../../core/sessions.js';
import type { Holder } from '../../engine/holder-rows.js';
import { profileOf } from '../../engine/profile.js';
import { usageAround } from '../../engine/quota.js';
import { hasCode, KeyloftError, parse } from '../../errors.js';
import type { Database } from '../../sqlite/addon.js';
import type { Catalog } from '../../store/catalog.js';
import { bindToNewest } from '../changes/as-of.js';
import { keyAfter, type Page, type PageQuery, pageQuery, toPage } from '../paging.js';

export type SharedKind = 'space' | 'party';

export const problemOfBoxSchema = z.enum(['data_damaged', 'newer_format', 'second_factor_required']);

/** A box that cannot be opened, and why. */
export interface Unreadable {
  id: string;
  problem: z.infer<typeof problemOfBoxSchema>;
}

export const readName = command({
  name: 'box.name',
  needs: 'reader',
  touches: 'none',
  read: ({ db }) => profileOf(db).name,
});

export function memberHolder({ accountId, username }: Owner, role: Role, createdAt: number): Holder {
  return { id: accountId, kind: 'member', role, recipient: null, label: username, issuedBy: null, createdAt };
}

interface NewSharedBox {
  id?: string;
  fill?(db: Database): void;
  /** Joins the transaction that makes the box exist. */
  commit?(catalog: Catalog): Promise<void>;
}

async function checkSpaceCount(catalog: Catalog, accountId: string, maxSpaces: number): Promise<void> {
  const paid = await catalog
    .selectFrom('boxes')
    .select('id')
    .where('payer_id', '=', accountId)
    .where('id', '<>', accountId)
    .execute();
  if (paid.length >= maxSpaces) {
    throw new KeyloftError(
      'quota_exceeded',
      `an account has at most ${maxSpaces} spaces and parties; delete one first`,
    );
  }
}

/** Makes a box whose one member, its admin and payer, is the caller. Returns its id. */
export async function createSharedBox(
  caller: Caller,
  kind: SharedKind,
  name: string,
  { id = randomId(), fill, commit }: NewSharedBox = {},
): Promise<string> {
  const owner = await caller.readyToJoin();
  const { runtime } = caller;
  runtime.store.checkRoom();
  const now = runtime.now();
  await createBox(runtime, {
    ...{ id, kind, fill, commit },
    profile: { name, createdBy: owner.username, createdAt: now, rotatedAt: now, sharingIdentity: null },
    holders: [memberHolder(owner, 'admin', now)],
    async check(catalog) {
      await liveSession(catalog, caller.id, now);
      await checkSpaceCount(catalog, owner.accountId, runtime.config.maxSpaces);
    },
  });
  return id;
}

/** The ids of the boxes of this kind in which the caller has a slot, in order. */
export async function sharedBoxIds(caller: Caller, kind: SharedKind, after = '', limit = 2 ** 31): Promise<string[]> {
  await caller.live();
  const rows = await caller.runtime.store.query((catalog) =>
    catalog
      .selectFrom('slots')
      .innerJoin('boxes', 'boxes.id', 'box_id')
      .select('box_id')
      .where('holder_id', '=', caller.contents.accountId ?? caller.id)
      .where('kind', '=', kind)
      .where('box_id', '>', after)
      .orderBy('box_id')
      .limit(limit)
      .execute(),
  );
  return rows.map(({ box_id }) => box_id);
}

/** Reads each box in turn. One that cannot be opened must not hide the others; one that the caller just left is left out. */
export async function readEach<Info>(
  ids: readonly string[],
  read: (id: string) => Promise<Info>,
): Promise<(Info | Unreadable)[]> {
  const found: (Info | Unreadable)[] = [];
  for (const id of ids) {
    try {
      found.push(await read(id));
    } catch (error) {
      if (hasCode(error, ...problemOfBoxSchema.options))
        found.push({ id, problem: error.code as Unreadable['problem'] });
      else if (!hasCode(error, 'not_found')) throw error;
    }
  }
  return found;
}

/** A page of the caller's boxes of this kind, each as `read` describes it. */
export async function listSharedBoxes<Info>(
  caller: Caller,
  kind: SharedKind,
  query: PageQuery,
  read: (box: Box) => Promise<Info>,
): Promise<Page<Info | Unreadable>> {
  const { limit, cursor } = parse(pageQuery, query);
  const { data, next } = toPage(await sharedBoxIds(caller, kind, keyAfter(cursor), limit + 1), limit, (id) => id);
  return { data: await readEach(data, (id) => read(caller.shared(id, kind))), next };
}

const deleteBox = command({
  name: 'box.delete',
  needs: 'admin',
  isUrgent: true,
  async manage(box, asOf: string | undefined) {
    if (asOf) await box.read((db) => bindToNewest(db, asOf));
    await erase(box);
  },
});

/**
 * A damaged box cannot say who its admins are, so its payer may delete it. Returns false, and deletes nothing, for any
 * other caller or for a box that is intact.
 */
const deleteDamaged = command({
  name: 'box.delete-damaged',
  needs: 'login',
  isUrgent: true,
  async manage(box) {
    const { payerId } = await box.query((catalog) => usageAround(catalog, box.id));
    if (payerId !== box.credential.holderId || !(await box.storage.isDamaged())) return false;
    await erase(box);
    return true;
  },
});

/** Deletes the box with its files and tokens: for one of its admins, or for its payer if it is damaged. */
export async function deleteSharedBox(box: Box, asOf?: string): Promise<void> {
  await box.run(deleteBox, asOf).catch(async (error: unknown) => {
    if (!hasCode(error, 'forbidden', 'data_damaged') || !(await box.run(deleteDamaged))) throw error;
  });
}
