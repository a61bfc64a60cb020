// Revoking a login or a passkey. The tokens and invitations that hang from it end in the same transaction, and are listed.
import { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import { command } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { isToken } from '../../core/holders.js';
import { listHolders } from '../../engine/holder-rows.js';
import { profileOf } from '../../engine/profile.js';
import { flagSchema } from '../../shapes.js';
import type { SessionRow } from '../../store/catalog.js';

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

/** By holder id, for every holder but the members. Under the box's own id is its name. */
type Labels = [id: string, label: string | null][];

const readLabels = command({
  name: 'holders.labels',
  needs: 'reader',
  isUrgent: true,
  manage: (box) =>
    box.read((db): Labels => [
      [box.id, profileOf(db).name],
      ...listHolders(db).flatMap(({ id, kind, label }): Labels => (kind === 'member' ? [] : [[id, label]])),
    ]),
});

export function labelsIn(box: Box): Promise<Labels> {
  return box.run(readLabels).catch(() => []);
}

/**
 * The live tokens and invitations among an account's sessions, oldest first. Their labels are in their boxes, which list
 * them until they next rotate. This only informs, and comes after the revocation, so a box that cannot be read gives no labels.
 */
export async function describeIssued(
  caller: Caller,
  rows: readonly SessionRow[],
  known: Labels = [],
): Promise<Revoked> {
  const now = caller.runtime.now();
  const listed = rows
    .filter(({ kind, expires_at }) => (isToken(kind) || kind === 'invitation') && expires_at > now)
    .toSorted((a, b) => (a.created_at ?? 0) - (b.created_at ?? 0));
  const names = new Map<string | null, string | null>(known);
  for (const id of new Set(listed.map(({ box_id }) => `${box_id}`))) {
    const box = id === caller.contents.accountId ? caller.keychain : caller.shared(id, 'space');
    for (const [holderId, label] of await labelsIn(box)) names.set(holderId, label);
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
