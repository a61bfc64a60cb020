// Failed passwords slow down the address that sent them, and never the account itself, so nobody can lock out another.
import { isIPv6 } from 'node:net';
import type { Runtime } from '../boxes/runtime.js';
import { KeyloftError } from '../errors.js';
import type { Catalog } from '../store/catalog.js';
import type { Scope } from '../store/store.js';
import { saltedHash } from './usernames.js';

const FREE_FAILURES_PER_ACCOUNT = 5;
/** An office or a carrier may put many people behind one address. */
const FREE_FAILURES_PER_ADDRESS = 50;
const MAX_DELAY_MS = 15 * 60_000;
const FORGET_AFTER_MS = 60 * 60_000;

/** A count of failures, after the free ones of which each doubles the wait. */
export interface Throttle {
  id: string;
  freeFailures: number;
}

/** One customer has a whole /64 of IPv6. Some proxies report the port too, which is new for every connection. */
function networkOf(address: string): string {
  const host = address.replace(/^(?:\[(.+)\](?::\d+)?|([\d.]+):\d+)$/, '$1$2');
  const [bare = ''] = host.replace(/^::ffff:(?=\d+\.)/i, '').split('%');
  if (!isIPv6(bare)) return bare;
  const [head = [], tail = []] = bare.split('::').map((part) => (part ? part.split(':') : []));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  return groups
    .slice(0, 4)
    .map((group) => parseInt(group, 16))
    .join(':');
}

/** The first is the one that a success clears. Without an address, a count per address would be one for everybody. */
export function loginThrottles({ store }: Runtime, nameHash: string, address: string | undefined): Throttle[] {
  const network = address ? networkOf(address) : '';
  const perAccount = {
    id: saltedHash(store, `login\n${nameHash}\n${network}`),
    freeFailures: FREE_FAILURES_PER_ACCOUNT,
  };
  const perAddress = { id: saltedHash(store, `address\n${network}`), freeFailures: FREE_FAILURES_PER_ADDRESS };
  return network ? [perAccount, perAddress] : [perAccount];
}

/** For a password that a live session confirms: failed logins elsewhere do not touch it. */
export function sessionThrottles({ store }: Runtime, sessionId: string): Throttle[] {
  return [{ id: saltedHash(store, `session\n${sessionId}`), freeFailures: FREE_FAILURES_PER_ACCOUNT }];
}

/** Throws `rate_limited` while any of them says to wait. Returns whether the first has failures to clear. */
export async function checkThrottles(runtime: Runtime, throttles: Throttle[]): Promise<boolean> {
  if (runtime.config.rateLimit === 'off') return false;
  const ids = throttles.map(({ id }) => id);
  const rows = await runtime.store.query((catalog) =>
    catalog.selectFrom('throttles').selectAll().where('id', 'in', ids).execute(),
  );
  const waits = rows.map(({ id, failures, failed_at }) => {
    const excess = failures - (throttles.find((throttle) => throttle.id === id)?.freeFailures ?? 0);
    return excess < 0 ? 0 : failed_at + Math.min(1000 * 2 ** excess, MAX_DELAY_MS) - runtime.now();
  });
  const retryAfterSeconds = Math.ceil(Math.max(0, ...waits) / 1000);
  if (retryAfterSeconds > 0) {
    throw new KeyloftError('rate_limited', `too many wrong attempts; wait ${retryAfterSeconds} s`, {
      retryAfterSeconds,
    });
  }
  return rows.some(({ id }) => id === ids[0]);
}

export async function countFailure(catalog: Catalog, throttles: Throttle[], now: number): Promise<void> {
  await catalog
    .insertInto('throttles')
    .values(throttles.map(({ id }) => ({ id, failures: 1, failed_at: now })))
    .onConflict((conflict) =>
      conflict.column('id').doUpdateSet((eb) => ({ failures: eb('throttles.failures', '+', 1), failed_at: now })),
    )
    .execute();
}

export async function clearFailures(scope: Scope, [first]: Throttle[]): Promise<void> {
  if (first) await scope.transaction((catalog) => catalog.deleteFrom('throttles').where('id', '=', first.id).execute());
}

/** Forgets up to `limit` counts that have been quiet for an hour. */
export async function sweepThrottles(scope: Scope, now: number, limit: number): Promise<number> {
  const { numDeletedRows } = await scope.transaction((catalog) => {
    const quiet = catalog
      .selectFrom('throttles')
      .select('id')
      .where('failed_at', '<', now - FORGET_AFTER_MS)
      .limit(limit);
    return catalog.deleteFrom('throttles').where('id', 'in', quiet).executeTakeFirstOrThrow();
  });
  return Number(numDeletedRows);
}
