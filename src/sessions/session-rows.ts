// The catalog's word on a session is final: without a live row, its file and token are nothing.
import { type SelectQueryBuilder, sql } from 'kysely';
import { endAccess } from '../boxes/ending.js';
import type { Runtime } from '../boxes/runtime.js';
import type { Config } from '../config.js';
import { invalidToken } from '../errors.js';
import type { Catalog, SessionRow, Tables } from '../store/catalog.js';

export function liveSessions(catalog: Catalog, now: number): SelectQueryBuilder<Tables, 'sessions', SessionRow> {
  return catalog.selectFrom('sessions').selectAll().where('expires_at', '>', now).where('paused', '=', 0);
}

/** Throws `invalid_token` unless the session is live. */
export async function liveSession(catalog: Catalog, id: string, now: number): Promise<SessionRow> {
  const row = await liveSessions(catalog, now).where('id', '=', id).executeTakeFirst();
  if (!row) throw invalidToken();
  return row;
}

/** How long a login or a token may go unused. */
export function idleMsOf({ kind, idle_seconds }: Pick<SessionRow, 'kind' | 'idle_seconds'>, config: Config): number {
  return kind === 'login' ? Math.min(idle_seconds ?? Infinity, config.sessionIdleSeconds) * 1000 : Infinity;
}

/**
 * Records a use of a live session, and lets it idle for `idleMs` from now. `last_used_at` always grows, whatever the
 * clocks say, since that is how a `SessionCopy` learns of a write.
 */
export async function touchSession(catalog: Catalog, id: string, { clock }: Runtime, idleMs: number): Promise<void> {
  const now = clock.now();
  // A clock that has jumped back must not cut the session short for when it is right again.
  const until = Math.min(clock.latest() + idleMs, Number.MAX_SAFE_INTEGER);
  await catalog
    .updateTable('sessions')
    .set({
      last_used_at: sql`CASE WHEN last_used_at < ${now} THEN ${now} ELSE last_used_at + 1 END`,
      expires_at: sql`CASE WHEN ends_at < ${until} THEN ends_at ELSE ${until} END`,
    })
    .where('id', '=', id)
    .where('expires_at', '>', now)
    .execute();
}

/** Ends a login or a guest, without a rotation. It needs no box, so it works when that is damaged. */
export async function logOutSession({ store, now }: Runtime, row: SessionRow): Promise<void> {
  await store.transaction((catalog, lockRows) =>
    endAccess(catalog, lockRows, [row], { reason: 'logout', by: row.id, at: now() }),
  );
}

/** Removes up to `limit` sessions that are sure to have expired. A box has been due since its token expired. */
export function sweepSessions({ store, clock }: Runtime, limit: number): Promise<number> {
  return store.transaction(async (catalog, lockRows) => {
    const at = clock.earliest();
    const rows = await catalog.selectFrom('sessions').selectAll().where('expires_at', '<=', at).limit(limit).execute();
    await endAccess(catalog, lockRows, rows, { reason: 'expired', by: 'clock', at });
    return rows.length;
  });
}
