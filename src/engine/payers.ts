// Who pays for a space. Anyone can add anyone to one, and that works at once. But until they have accepted it they owe it
// nothing: they do not come to pay for it or inherit it, and it does not keep them from leaving or from deleting their account.
import type { Catalog } from '../store/catalog.js';
import type { RowLock } from '../store/store.js';

export async function markUnaccepted(catalog: Catalog, boxId: string, accountIds: readonly string[]): Promise<void> {
  if (accountIds.length === 0) return;
  await catalog
    .insertInto('unaccepted')
    .values(accountIds.map((account_id) => ({ box_id: boxId, account_id })))
    .onConflict((conflict) => conflict.doNothing())
    .execute();
}

export async function hasAccepted(catalog: Catalog, boxId: string, accountId: string): Promise<boolean> {
  const rows = catalog.selectFrom('unaccepted').select('box_id').where('box_id', '=', boxId);
  return !(await rows.where('account_id', '=', accountId).executeTakeFirst());
}

export async function unacceptedIn(catalog: Catalog, boxId: string): Promise<Set<string>> {
  const rows = await catalog.selectFrom('unaccepted').select('account_id').where('box_id', '=', boxId).execute();
  return new Set(rows.map(({ account_id }) => account_id));
}

/** Inside a transaction: a member accepts a space. They pay for it if nobody does, and may be its heir if it has no admin. */
export async function acceptSpace(
  catalog: Catalog,
  lockRows: RowLock,
  boxId: string,
  accountId: string,
): Promise<void> {
  await lockRows('accounts', [accountId]);
  await lockRows('boxes', [boxId]);
  const slots = catalog.selectFrom('slots').select('box_id').where('box_id', '=', boxId);
  if (!(await slots.where('holder_id', '=', accountId).executeTakeFirst())) return;
  const marks = catalog.deleteFrom('unaccepted').where('box_id', '=', boxId).where('account_id', '=', accountId);
  const isNew = await marks.returning('box_id').executeTakeFirst();
  await offerToPay(catalog, boxId, accountId);
  const box = catalog.updateTable('boxes').where('id', '=', boxId);
  if (isNew) await box.set({ succession_due: 1 }).where('lacks_admin', '=', 1).execute();
}

/** Makes an account the payer of a box that has none. */
async function offerToPay(catalog: Catalog, boxId: string, accountId: string): Promise<void> {
  const box = catalog.updateTable('boxes').where('id', '=', boxId);
  await box.set({ payer_id: accountId }).where('payer_id', 'is', null).execute();
}

/** As a member goes. If they paid, their heir does from now on, unless that one has not accepted the space. */
export async function releaseFromPaying(
  catalog: Catalog,
  boxId: string,
  accountId: string,
  heirId: string | undefined,
): Promise<void> {
  await catalog.deleteFrom('unaccepted').where('box_id', '=', boxId).where('account_id', '=', accountId).execute();
  const payer_id = heirId && (await hasAccepted(catalog, boxId, heirId)) ? heirId : null;
  await catalog
    .updateTable('boxes')
    .set({ payer_id })
    .where('id', '=', boxId)
    .where('payer_id', '=', accountId)
    .execute();
}
