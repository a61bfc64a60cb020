// What the catalog keeps of an account for the operator: when it was used, whether it is suspended, and its sealed name.
import type { Config } from '../../config.js';
import { type Recipient, seal } from '../../core/crypto/age.js';
import { refuseIfSuspended } from '../../core/prove.js';
import type { AccountRow, Catalog } from '../../store/catalog.js';

/** A name is padded with spaces to a multiple of this many bytes, so that its length is not on the disk. */
const NAME_BLOCK = 64;

/** The columns that let the operator, and nobody else, read a username. None if no recipient is set. */
export async function sealedNameOf(
  { operatorRecipient }: Config,
  username: string,
): Promise<Partial<Pick<AccountRow, 'sealed_name' | 'name_sealed_to'>>> {
  if (!operatorRecipient) return {};
  const padded = Buffer.alloc(Math.ceil(Buffer.byteLength(username) / NAME_BLOCK) * NAME_BLOCK, ' ');
  padded.write(username);
  return { sealed_name: await seal(padded, operatorRecipient as Recipient), name_sealed_to: operatorRecipient };
}

/** Inside the transaction that starts a login, with the account's row locked. Returns that row as it was. Throws `suspended`. */
export async function noteLogin(
  catalog: Catalog,
  config: Config,
  accountId: string,
  username: string,
  now: number,
): Promise<AccountRow> {
  const account = await catalog
    .selectFrom('accounts')
    .selectAll()
    .where('id', '=', accountId)
    .executeTakeFirstOrThrow();
  refuseIfSuspended(account);
  const name = account.name_sealed_to === config.operatorRecipient ? {} : await sealedNameOf(config, username);
  await catalog
    .updateTable('accounts')
    .set({ last_login_at: now, ...name })
    .where('id', '=', accountId)
    .execute();
  return account;
}
