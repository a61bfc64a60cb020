// Revoking a login or a passkey. The tokens and invitations that hang from it end in the same transaction, and are listed.
import { z } from 'zod';
import { profileOf } from '../boxes/box-file.js';
import { hangingFrom, issuedBy } from '../boxes/ending.js';
import { isToken, listHolders } from '../boxes/holders.js';
import type { LockedBox } from '../boxes/locked-box.js';
import { KeyloftError } from '../errors.js';
import { flagSchema } from '../resources/shapes.js';
import type { SessionRow } from '../store/catalog.js';
import type { Caller } from './caller.js';

export const revocationQuery = z.strictObject({
  dryRun: flagSchema.default(false).describe('Only list what would end'),
  keepTokens: flagSchema.default(false).describe('Let the tokens live on'),
});
const issuedEntrySchema = z.object({
  id: z.string(),
  label: z.string().nullable().describe('Null if it has none, or if its space could not be read'),
  space: z.string().nullable().describe('The id of its space. Null for a personal token'),
  spaceName: z.string().nullable(),
});
export const issuedListSchema = z.array(issuedEntrySchema);
export const revokedSchema = z.object({ endedTokens: issuedListSchema, endedInvitations: issuedListSchema });

export type RevocationQuery = z.input<typeof revocationQuery>;
export type Revoked = z.infer<typeof revokedSchema>;

/**
 * The live tokens and invitations among an account's sessions, oldest first. Their labels are in their boxes, which list
 * them until they next rotate. This only informs, and comes after the ending, so a box that cannot be read gives no labels.
 */
export async function describeIssued(caller: Caller, rows: readonly SessionRow[]): Promise<Revoked> {
  const now = caller.runtime.now();
  const listed = rows
    .filter(({ kind, expires_at }) => (isToken(kind) || kind === 'invitation') && expires_at > now)
    .toSorted((a, b) => (a.created_at ?? 0) - (b.created_at ?? 0));
  const names = new Map<string | null, string | null>();
  for (const id of new Set(listed.map(({ box_id }) => `${box_id}`))) {
    const box = id === caller.contents.accountId ? caller.keychain : caller.shared(id, 'space');
    const reading = box.read('reader', ({ db }) => {
      names.set(id, profileOf(db).name);
      for (const holder of listHolders(db)) if (holder.kind !== 'member') names.set(holder.id, holder.label);
    });
    await reading.catch(() => {});
  }
  const entryOf = ({ id, box_id, account_id }: SessionRow): z.infer<typeof issuedEntrySchema> => {
    const space = box_id === account_id ? null : box_id;
    return { id, label: names.get(id) ?? null, space, spaceName: names.get(space) ?? null };
  };
  return {
    endedTokens: listed.filter(({ kind }) => isToken(kind)).map(entryOf),
    endedInvitations: listed.filter(({ kind }) => kind === 'invitation').map(entryOf),
  };
}

/** Revokes a login or a passkey of the keychain, and rotates. Returns what hung from it. */
export async function revokeMaker(
  box: LockedBox,
  id: string,
  { dryRun, keepTokens }: z.output<typeof revocationQuery>,
): Promise<SessionRow[]> {
  const before = await box.lock.query((catalog) => issuedBy(catalog, box.id));
  const passkeyId = before.find((row) => row.id === box.credential.sessionId)?.passkey_id ?? null;
  if (keepTokens && passkeyId === id)
    throw new KeyloftError('forbidden', "a passkey's own login cannot let its tokens outlive it; log in another way");
  let ended = hangingFrom(before, [id], box.now, keepTokens);
  if (dryRun) return ended;
  await box.revoke([id], { reason: 'revoked', by: box.id }, async (catalog, lockRows) => {
    // A token is made under its space's lock and not under this one, but it takes the account's row too.
    await lockRows('accounts', [box.id]);
    ended = hangingFrom(await issuedBy(catalog, box.id), [id], box.now, keepTokens);
    await lockRows('boxes', [box.id, ...ended.flatMap(({ box_id }) => box_id ?? [])]);
    // The tokens that are kept hang from whatever began the login that keeps them.
    const kept = catalog.updateTable('sessions').where('account_id', '=', box.id).where('kind', '=', 'token');
    if (keepTokens) await kept.where('passkey_id', '=', id).set({ passkey_id: passkeyId }).execute();
    return ended;
  });
  return ended;
}
