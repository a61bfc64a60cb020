// Failed passwords slow down the address that sent them, and never the account itself, so nobody can lock out another.
// Sign-ups and new guests are counted per address too, since each gives its maker another share of the server.
import { isIPv6 } from 'node:net';
import { z } from 'zod';
import { CLOCK_SLACK_MS } from '../clock.js';
import { type ErrorCode, hasCode, KeyloftError } from '../errors.js';
import type { Catalog, Tables } from '../store/catalog.js';
import { findAccount, saltedHash } from '../store/names.js';
import type { Scope } from '../store/store.js';
import type { Runtime } from './runtime.js';
import { Share } from './share.js';

const FREE_FAILURES_PER_ACCOUNT = 5;
/** An office or a carrier may put many people behind one address. */
const FREE_FAILURES_PER_ADDRESS = 50;
/**
 * People type their password as their username, and the throttle's id is a fast hash on a readable disk. So of a name
 * that is no account's it keeps one byte, which every 256th guess would match.
 */
const UNKNOWN_NAME_DIGITS = 2;
const MAX_DELAY_MS = 15 * 60_000;
const FORGET_AFTER_MS = 60 * 60_000;

/** The address of whoever asks, so that their failures slow down only them. */
export interface Client {
  clientAddress?: string;
}

/** Checks a request together with its `clientAddress`, which no HTTP body may hold. */
export const clientShape = { clientAddress: z.string().max(256).optional() };

/** A count of failures. The first `freeFailures` cost nothing, and each further one doubles the wait. */
export interface Throttle {
  id: string;
  freeFailures: number;
  /** What it counts, if not wrong attempts. */
  what?: string;
}

/** One customer has a whole /64 of IPv6. Some proxies report the port too, which is new for every connection. */
function networkOf(address = ''): string {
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

/** Whoever has no token shares the server with the others at their address. */
export function shareOfAddress(runtime: Runtime, address: string | undefined): Share {
  return new Share(runtime, networkOf(address));
}

/**
 * A count for this name from this address, which a success clears, and then one for the address alone. If no address is
 * known the second is left out, since everybody would share it.
 */
export async function loginThrottles(
  { store }: Runtime,
  purpose: 'login' | 'recovery',
  nameHash: string,
  address: string | undefined,
): Promise<Throttle[]> {
  const network = networkOf(address);
  const name = (await findAccount(store, 'name_hash', nameHash)) ? nameHash : nameHash.slice(0, UNKNOWN_NAME_DIGITS);
  const perAccount = {
    id: saltedHash(store, `${purpose}\n${name}\n${network}`),
    freeFailures: FREE_FAILURES_PER_ACCOUNT,
  };
  const perAddress = { id: saltedHash(store, `address\n${network}`), freeFailures: FREE_FAILURES_PER_ADDRESS };
  return network ? [perAccount, perAddress] : [perAccount];
}

/** For a password that a live session confirms: failed logins elsewhere do not touch it. */
export function sessionThrottles({ store }: Runtime, sessionId: string): Throttle[] {
  return [{ id: saltedHash(store, `session\n${sessionId}`), freeFailures: FREE_FAILURES_PER_ACCOUNT }];
}

/**
 * For a second factor's codes, which are few enough to be guessed from many addresses. So this one is the account's own,
 * and only someone who has its password can add to it. Codes that come from a session are counted apart, so that a thief
 * who has only the password cannot keep its owner from changing it.
 */
export function codeThrottles({ store }: Runtime, accountId: string, from: 'login' | 'session'): Throttle[] {
  const what =
    from === 'login'
      ? 'wrong codes for this account'
      : "wrong codes from this account's sessions (if they are not yours, sign out everywhere, and log in again)";
  return [{ id: saltedHash(store, `code from ${from}\n${accountId}`), freeFailures: FREE_FAILURES_PER_ACCOUNT, what }];
}

export async function clearWrongCodes(runtime: Runtime, catalog: Catalog, accountId: string): Promise<void> {
  for (const from of ['login', 'session'] as const)
    await clearFailures(catalog, codeThrottles(runtime, accountId, from));
}

/** For whoever asks for a new account or guest session from this address. */
export function newcomerThrottles({ store, config }: Runtime, kind: 'account' | 'guest', address?: string): Throttle[] {
  const network = networkOf(address);
  const freeFailures = kind === 'account' ? config.signupsPerAddress : config.guestsPerAddress;
  const what = `new ${kind}s from this address`;
  return network && config.rateLimit === 'on'
    ? [{ id: saltedHash(store, `${kind}\n${network}`), freeFailures, what }]
    : [];
}

function rowsOf(catalog: Catalog, throttles: Throttle[]): Promise<Tables['throttles'][]> {
  const ids = throttles.map(({ id }) => id);
  return catalog.selectFrom('throttles').selectAll().where('id', 'in', ids).execute();
}

function refuseIfEarly(rows: Tables['throttles'][], throttles: Throttle[], now: number): void {
  const waits = throttles.map(({ id, freeFailures }) => {
    const { failures = 0, failed_at = 0 } = rows.find((row) => row.id === id) ?? {};
    const excess = failures - freeFailures;
    return excess < 0 ? 0 : Math.min(failed_at, now) + Math.min(1000 * 2 ** excess, MAX_DELAY_MS) - now;
  });
  const retryAfterSeconds = Math.ceil(Math.max(0, ...waits) / 1000);
  if (retryAfterSeconds === 0) return;
  const what = throttles[0]?.what ?? 'wrong attempts';
  throw new KeyloftError('rate_limited', `too many ${what}; wait ${retryAfterSeconds} s`, { retryAfterSeconds });
}

/** Throws `rate_limited` while any of them says to wait. Returns whether the first has failures to clear. */
export async function checkThrottles(
  runtime: Runtime,
  throttles: Throttle[],
  scope: Scope = runtime.store,
): Promise<boolean> {
  if (runtime.config.rateLimit === 'off' || throttles.length === 0) return false;
  const now = runtime.now();
  const rows = await scope.query((catalog) => rowsOf(catalog, throttles));
  // The clock has gone back. The wait then starts now, and not once the clock has caught up with the failure.
  if (rows.some(({ failed_at }) => failed_at > now + CLOCK_SLACK_MS)) {
    await scope.transaction((catalog) =>
      catalog.updateTable('throttles').set({ failed_at: now }).where('failed_at', '>', now).execute(),
    );
  }
  refuseIfEarly(rows, throttles, now);
  return rows.some(({ id }) => id === throttles[0]?.id);
}

/** Inside the transaction that lets a newcomer in: counts them. Throws `rate_limited` if others have come first. */
export async function countArrival({ now }: Runtime, catalog: Catalog, throttles: Throttle[]): Promise<void> {
  if (throttles.length === 0) return;
  refuseIfEarly(await rowsOf(catalog, throttles), throttles, now());
  await countFailure(catalog, throttles, now());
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

/** The account's next login is told how many have failed. */
export async function countFailedLogin(catalog: Catalog, by: 'id' | 'name_hash', value: string): Promise<void> {
  const account = catalog.updateTable('accounts').where(by, '=', value);
  await account.set((eb) => ({ failed_logins: eb('failed_logins', '+', 1) })).execute();
}

export async function clearFailures(catalog: Catalog, [first]: Throttle[]): Promise<void> {
  if (first) await catalog.deleteFrom('throttles').where('id', '=', first.id).execute();
}

/**
 * Runs work that anyone may ask for without a token, within their address's share of the server. When it throws
 * `failure`, that counts against the address. Throws `rate_limited` while the address must wait.
 */
export async function asStranger<Result>(
  runtime: Runtime,
  { purpose, clientAddress, failure }: Client & { purpose: string; failure: ErrorCode },
  work: (share: Share) => Promise<Result>,
): Promise<Result> {
  const { store, config } = runtime;
  const share = shareOfAddress(runtime, clientAddress);
  const { tenant } = share;
  const id = saltedHash(store, `${purpose}\n${tenant}`);
  const throttles = tenant && config.rateLimit === 'on' ? [{ id, freeFailures: FREE_FAILURES_PER_ADDRESS }] : [];
  return share.queued('locks', async () => {
    await share.turn();
    await checkThrottles(runtime, throttles);
    try {
      return await work(share);
    } catch (error) {
      if (hasCode(error, failure) && throttles.length > 0)
        await store.transaction((catalog) => countFailure(catalog, throttles, runtime.now()));
      throw error;
    }
  });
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
