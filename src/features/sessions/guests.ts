// A guest is a session file that belongs to no account. Anyone may have one, so their number has a cap.
import { endAccess } from '../../core/access.js';
import type { Runtime } from '../../engine/runtime.js';
import { createSessionFile } from '../../engine/session-file.js';
import { checkThrottles, countArrival, newcomerThrottles } from '../../engine/throttle.js';
import { KeyloftError } from '../../errors.js';
import type { SessionSecret } from '../../formats/token.js';
import type { Catalog, SessionRow } from '../../store/catalog.js';

/** Every guest is made under this one lock, so that the cap holds across nodes. No box or session has this id. */
const GUESTS_LOCK = '0'.repeat(32);
/** The `last_used_at` of a guest that has stored nothing, and has not come back. */
const NEVER = 0;
/** The most guests that one new guest evicts. It is above one so that the count comes down after the cap is lowered. */
const MAX_DISPLACED = 100;

export interface GuestTerms {
  idleMs: number;
  maxGuests: number;
  maxBytes: number;
}

/**
 * The guests to evict for a new one. Only expired or unused ones, so no data is lost. Throws `busy` if the cap is
 * reached and there are none.
 */
async function displacedGuests(catalog: Catalog, now: number, maxGuests: number): Promise<SessionRow[]> {
  const guests = catalog.selectFrom('sessions').where('kind', '=', 'guest');
  const { count } = await guests.select((eb) => eb.fn.countAll<number>().as('count')).executeTakeFirstOrThrow();
  if (count < maxGuests) return [];
  const rows = await guests
    .selectAll()
    .where((eb) => eb('expires_at', '<=', now).or('last_used_at', '=', NEVER))
    .orderBy('expires_at')
    .limit(Math.min(count - maxGuests + 1, MAX_DISPLACED))
    .execute();
  if (rows.length > 0) return rows;
  throw new KeyloftError('busy', `there are already ${maxGuests} guest sessions; log in, or try again later`, {
    retryAfterSeconds: 60,
  });
}

/** Starts a guest session. Throws `rate_limited`, or `busy` if the cap is reached and every guest is in use. */
export async function createGuest(
  runtime: Runtime,
  { idleMs, maxGuests }: GuestTerms,
  clientAddress?: string,
): Promise<SessionSecret> {
  const throttles = newcomerThrottles(runtime, 'guest', clientAddress);
  await checkThrottles(runtime, throttles);
  runtime.store.checkRoom();
  return runtime.store.withLock(GUESTS_LOCK, async (lock) => {
    const now = runtime.now();
    const displaced = (catalog: Catalog): Promise<SessionRow[]> =>
      displacedGuests(catalog, runtime.clock.earliest(), maxGuests);
    // First, so that a refusal writes nothing.
    await lock.query(displaced);
    await checkThrottles(runtime, throttles, lock);
    const secret = await createSessionFile(runtime, lock, { kind: 'guest' });
    const ends_at = now + Math.max(idleMs, runtime.config.sessionMaxSeconds * 1000);
    const times = { created_at: now, last_used_at: NEVER, expires_at: now + idleMs, ends_at };
    await lock.transaction(async (catalog, lockRows) => {
      await countArrival(runtime, catalog, throttles);
      await endAccess(catalog, lockRows, await displaced(catalog), { reason: 'evicted', by: secret.id, at: now });
      const row = { id: secret.id, kind: 'guest', box_id: null, account_id: null, ...times } as const;
      await catalog.insertInto('sessions').values(row).execute();
    });
    return secret;
  });
}
