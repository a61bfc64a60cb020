// Who becomes the admin of a space that has lost its last one. Roles are inside the box, so its next rotation decides.
import type { Holder } from '../engine/holder-rows.js';
import { unacceptedIn } from '../engine/payers.js';
import type { Catalog } from '../store/catalog.js';
import { findBox, type Roster } from '../store/queries.js';

/** What the catalog has to say in the matter. */
export interface Succession {
  /** The space's own successor, who comes before the others. */
  heirId: string | null | undefined;
  /** Those whom the operator has named, the latest first. */
  successorIds: string[];
  unaccepted: Set<string>;
  memberEnds: Roster['memberEnds'];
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
    memberEnds: roster.memberEnds,
  };
}

/** An admin who has never accepted the space may never come. */
export function lacksAdmin(holders: readonly Holder[], { unaccepted }: Succession): boolean {
  return !holders.some((holder) => isAdmin(holder) && !unaccepted.has(holder.id));
}

/**
 * Who becomes an admin now: the successor, or with no admin left at all, the longest-standing writer who has accepted the
 * space. A reader, or a writer with prefixes, is promoted only by name. A member whose time will run out never is.
 */
export function heirAmong(holders: readonly Holder[], succession: Succession): Holder | undefined {
  if (!lacksAdmin(holders, succession)) return undefined;
  const members = holders.filter(({ kind }) => kind === 'member');
  const lasting = members.filter(({ id }) => !succession.memberEnds.has(id));
  const [named] = [succession.heirId, ...succession.successorIds].flatMap((id) =>
    lasting.filter((member) => member.id === id),
  );
  if (named) return isAdmin(named) ? undefined : named;
  if (members.some(isAdmin)) return undefined;
  return lasting.find(({ id, role, terms }) => role === 'writer' && !terms?.prefixes && !succession.unaccepted.has(id));
}
