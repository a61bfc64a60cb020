// Who becomes the admin of a space that has lost its last one. Roles are inside the box, so its next rotation decides.
import { unacceptedIn } from '../engine/payers.js';
import type { Catalog } from '../store/catalog.js';
import { findBox, type Roster } from '../store/queries.js';
import type { Holder } from './holders.js';

/** What the catalog has to say in the matter. */
export interface Succession {
  /** The space's own successor, who comes before the others. */
  heirId: string | null | undefined;
  /** Those whom the operator has named, the latest first. */
  successorIds: string[];
  unaccepted: Set<string>;
}

const isAdmin = ({ kind, role }: Holder): boolean => kind === 'member' && role === 'admin';

/** `listed` are the holders that the box lists, those whose access has ended too. */
export async function successionOf(
  catalog: Catalog,
  boxId: string,
  listed: readonly Holder[],
  roster: Roster,
): Promise<Succession> {
  const box = await findBox(catalog, boxId);
  const ofAdmins = roster.revocations.filter(({ holder_id }) =>
    listed.some((holder) => holder.id === holder_id && isAdmin(holder)),
  );
  return {
    heirId: box?.heir_id,
    successorIds: [box, ...ofAdmins.reverse()].flatMap((row) => row?.successor_id ?? []),
    unaccepted: await unacceptedIn(catalog, boxId),
  };
}

/** An admin who has never accepted the space may never come. */
export function lacksAdmin(holders: readonly Holder[], { unaccepted }: Succession): boolean {
  return !holders.some((holder) => isAdmin(holder) && !unaccepted.has(holder.id));
}

/**
 * Who becomes an admin now: the successor, or with no admin left at all, the longest-standing writer who has accepted the
 * space. A reader was never trusted to change anything, and so is promoted only by name.
 */
export function heirAmong(holders: readonly Holder[], succession: Succession): Holder | undefined {
  if (!lacksAdmin(holders, succession)) return undefined;
  const members = holders.filter(({ kind }) => kind === 'member');
  const [named] = [succession.heirId, ...succession.successorIds].flatMap((id) =>
    members.filter((member) => member.id === id),
  );
  if (named) return isAdmin(named) ? undefined : named;
  if (members.some(isAdmin)) return undefined;
  return members.find(({ id, role }) => role === 'writer' && !succession.unaccepted.has(id));
}
