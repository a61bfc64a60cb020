// Undoing what a clock that was ahead has done: times that lie in the future, and slots that a rotation withheld.
import { sql } from 'kysely';
import { CLOCK_SLACK_MS } from '../clock.js';
import type { Runtime } from '../engine/runtime.js';
import type { Catalog } from '../store/catalog.js';
import { pullBackMemberEnds } from '../store/queries.js';
import { markDue, putSlots } from '../store/slot-rows.js';
import type { RowLock } from '../store/store.js';
import { BRIEF_ROTATION_MS } from './access.js';

/**
 * Gives their slots back to the sessions that a rotation took for expired. Where this process did not keep the slot, the
 * box is made due, and its next rotation seals one.
 */
async function restoreSlots({ withheldSlots, clock }: Runtime, catalog: Catalog, lockRows: RowLock): Promise<void> {
  const slotless = catalog
    .selectFrom('sessions')
    .innerJoin('boxes', 'boxes.id', 'sessions.box_id')
    .leftJoin('slots', 'slots.holder_id', 'sessions.id')
    .select(['sessions.id', 'boxes.id as boxId', 'generation'])
    .where('holder_id', 'is', null)
    .where('expires_at', '>', clock.now());
  const boxIds = (await slotless.execute()).map(({ boxId }) => boxId);
  if (boxIds.length === 0) return;
  await lockRows('boxes', boxIds);
  for (const { id, boxId, generation } of await slotless.execute()) {
    if (!boxIds.includes(boxId)) continue;
    const withheld = withheldSlots.get(id);
    await (withheld?.generation === generation ? putSlots(catalog, boxId, [withheld.slot]) : markDue(catalog, [boxId]));
  }
}

async function pullBackTimes(catalog: Catalog, latest: number): Promise<void> {
  const future = latest + CLOCK_SLACK_MS;
  for (const row of await catalog.selectFrom('sessions').selectAll().where('last_used_at', '>', future).execute()) {
    const renewed = row.renew_seconds ? latest + row.renew_seconds * 1000 : Infinity;
    const ends_at = Math.min(row.ends_at - Math.max(0, (row.created_at ?? 0) - latest), renewed);
    if (row.kind === 'child') await markDue(catalog, [`${row.box_id}`], latest + BRIEF_ROTATION_MS);
    const idleEnd = row.expires_at === row.ends_at ? ends_at : row.expires_at - (row.last_used_at - latest);
    const created_at = row.created_at && Math.min(row.created_at, latest);
    const times = { created_at, last_used_at: latest, expires_at: Math.min(idleEnd, ends_at), ends_at };
    await catalog.updateTable('sessions').set(times).where('id', '=', row.id).execute();
  }
  await pullBackMemberEnds(catalog, future, latest);
  const keychains = catalog.updateTable('boxes').set({ rotation_due: 0 }).where('kind', '=', 'keychain');
  await keychains.where('rotation_due', '>', future + BRIEF_ROTATION_MS).execute();
  // A backup from the future would count as the newest for as long as that lasted.
  await catalog.updateTable('blobs').set({ created_at: latest }).where('created_at', '>', future).execute();
}

/**
 * Makes each box due when its first token or invitation expires, or at once if one has ended. The steps above move those
 * times, and a store or a snapshot of release 1.1.0 has them for spaces alone.
 */
async function markExpiries(catalog: Catalog): Promise<void> {
  const { rows } = await sql<{ box_id: string; due: number }>`
    SELECT box_id, min(due) AS due FROM (
      SELECT box_id, expires_at AS due FROM sessions JOIN slots USING (box_id) WHERE holder_id = id AND kind NOT IN ('login', 'child')
      UNION ALL SELECT box_id, until FROM member_ends UNION ALL SELECT box_id, 0 FROM endings
    ) AS ends JOIN boxes ON id = box_id WHERE rotation_due IS NULL OR rotation_due > due GROUP BY box_id ORDER BY box_id`.execute(
    catalog,
  );
  for (const { box_id, due } of rows) await markDue(catalog, [box_id], due);
}

/** Also notes the time that is trusted now, for the next process. */
export async function correctTimes(runtime: Runtime): Promise<void> {
  const { store, clock, withheldSlots } = runtime;
  const wasTrusted = clock.record().doubted_time === null;
  const withheldBefore = [...withheldSlots.keys()];
  await store.transaction((catalog, lockRows) => restoreSlots(runtime, catalog, lockRows));
  // By a clock that is trusted, the sessions that are still without a slot have truly expired.
  if (wasTrusted) for (const id of withheldBefore) withheldSlots.delete(id);
  await store.transaction(async (catalog) => {
    await pullBackTimes(catalog, clock.latest());
    await catalog.updateTable('upkeep').set(clock.record()).execute();
  });
  await store.transaction(markExpiries);
}
