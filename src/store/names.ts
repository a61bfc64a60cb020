// Finding an account by its name, of which the catalog has only a salted hash.
import { createHmac } from 'node:crypto';
import { foldUsername } from '../formats/folding.js';
import type { AccountRow } from './catalog.js';
import type { Scope, Store } from './store.js';

/** HMAC-SHA-256 under the store's salt, in hex. */
export function saltedHash({ salt }: Store, text: string): string {
  return createHmac('sha256', salt).update(text).digest('hex');
}

export function nameHashOf(store: Store, username: string): string {
  return saltedHash(store, foldUsername(username));
}

export function findAccount(scope: Scope, by: 'id' | 'name_hash', value: string): Promise<AccountRow | undefined> {
  return scope.query((catalog) => catalog.selectFrom('accounts').selectAll().where(by, '=', value).executeTakeFirst());
}

/** Under a lock, give that as `scope`. */
export function findAccountByName(
  store: Store,
  username: string,
  scope: Scope = store,
): Promise<AccountRow | undefined> {
  return findAccount(scope, 'name_hash', nameHashOf(store, username));
}
