// A slot is a box's key, sealed to one holder.
import { setImmediate } from 'node:timers/promises';
import type { Holder } from '../engine/holder-rows.js';
import { damaged } from '../errors.js';
import type { Catalog, SlotRow } from '../store/catalog.js';
import { type AgeIdentity, seal, unseal } from './crypto/age.js';
import { type SecretKey, sha256Hex } from './crypto/secrets.js';

export function slotOf(box_id: string, holder_id: string, sealed_key: string): SlotRow {
  return { box_id, holder_id, sealed_key, checksum: sha256Hex(`${box_id}:${holder_id}:${sealed_key}`) };
}

export function isIntact({ box_id, holder_id, sealed_key, checksum }: SlotRow): boolean {
  return checksum === slotOf(box_id, holder_id, sealed_key).checksum;
}

/** Undefined for another's identity. Throws `data_damaged`, so that damage is not taken for a wrong password. */
export async function openSlot(slot: SlotRow, identity: AgeIdentity): Promise<SecretKey | undefined> {
  if (!isIntact(slot)) throw damaged('a slot failed its checksum');
  return (await unseal(slot.sealed_key, identity)) as SecretKey | undefined;
}

/**
 * Gives a function that seals a key for holders, and passes over a member whose account is gone. Sealing is slow, so call it
 * before a transaction and again inside, with the members' accounts locked. It then seals only for a recipient that is new.
 */
export function sealerOf(boxId: string, key: SecretKey): (catalog: Catalog, holders: Holder[]) => Promise<SlotRow[]> {
  const sealed = new Map<string, SlotRow>();
  return async (catalog, holders) => {
    const ids = memberIdsOf(holders);
    const members = catalog.selectFrom('accounts').select(['id', 'sharing_recipient']).where('id', 'in', ids);
    const recipients = new Map(
      ids.length ? (await members.execute()).map((row) => [row.id, row.sharing_recipient]) : [],
    );
    const slots: SlotRow[] = [];
    for (const { id, recipient: own } of holders) {
      const recipient = own ?? recipients.get(id);
      if (!recipient) continue;
      // Thousands of children must not hold the event loop.
      if (sealed.size % 32 === 31 && !sealed.has(id + recipient)) await setImmediate();
      const slot = sealed.get(id + recipient) ?? slotOf(boxId, id, await seal(key, recipient));
      sealed.set(id + recipient, slot);
      slots.push(slot);
    }
    return slots;
  };
}

export function memberIdsOf(holders: readonly Holder[]): string[] {
  return holders.flatMap(({ id, kind }) => (kind === 'member' ? id : []));
}
