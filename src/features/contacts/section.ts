import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { completed, contactDraftSchema } from '../../formats/contact.js';
import type { Database } from '../../sqlite/addon.js';
import { each, run } from '../../sqlite/statements.js';
import type { Section } from '../section.js';
import { allContacts, type Contact, findContact, prepareForBulk, saveContacts } from './contact-rows.js';
import { clearIndex } from './search-index.js';
import { contactOf, type ContactRow, digestOf } from './stored-contact.js';

/** Contacts without a DID that are equal in all but their ids. */
interface Twins {
  /** How many the keychain held before the restore, less those of the backup so far. */
  spare: number;
  /** The ids of the backup's that were taken to be here under another id. */
  passedOver?: string[];
}

/** By connection, since each restore has one of its own. */
const twinsSeen = new WeakMap<Database, Map<string, Twins>>();

/** The contacts without a DID that were here when the restore first asked, by their digests. */
function twinsOf(db: Database): Map<string, Twins> {
  const known = twinsSeen.get(db);
  if (known) return known;
  const twins = new Map<string, Twins>();
  for (const row of each<ContactRow>(db, 'SELECT id, did, fields FROM contacts WHERE did IS NULL')) {
    const digest = digestOf(contactOf(row));
    twins.set(digest, { spare: (twins.get(digest)?.spare ?? 0) + 1 });
  }
  twinsSeen.set(db, twins);
  return twins;
}

/**
 * Pairs the backup's contacts one to one with equal contacts that were stored before the restore. Returns the id under
 * which to add this one, or undefined if it has a partner. If it is stored under its own id (`isPresent`) but an
 * earlier twin took that partner, the earlier twin is the missing one, and its id is returned.
 */
function missingTwin(db: Database, { id, ...fields }: Contact, isPresent: boolean): string | undefined {
  const twins = twinsOf(db).get(digestOf(fields)) ?? { spare: 0 };
  if (--twins.spare < 0) return isPresent ? twins.passedOver?.pop() : id;
  if (!isPresent) (twins.passedOver ??= []).push(id);
  return undefined;
}

/**
 * Contacts, as a backup carries them. One is the same as another by its id or its DID, or by being equal throughout.
 */
export const contactsSection: Section<Contact> = {
  name: 'contacts',
  rowSchema: contactDraftSchema.extend({ id: z.uuid() }).transform(({ id, ...draft }) => ({ id, ...completed(draft) })),
  dump: allContacts,
  clear(db) {
    run(db, 'DELETE FROM contacts');
    clearIndex(db);
  },
  restore({ db }, contact) {
    prepareForBulk(db);
    const { id, ...fields } = contact;
    const present = findContact(db, id) ?? (fields.did && findContact(db, fields.did));
    if (present && !isDeepStrictEqual({ ...present.contact, id }, contact)) return 'conflict';
    if (present && fields.did) return 'unchanged';
    const missing = fields.did ? id : missingTwin(db, contact, Boolean(present));
    if (!missing) return 'unchanged';
    saveContacts(db, [{ id: missing, ...fields }]);
    return 'restored';
  },
  nameOf: ({ id, name, did }) => name ?? did ?? id,
};
