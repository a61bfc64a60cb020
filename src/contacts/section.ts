import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { run } from '../boxes/statements.js';
import { sha256Hex } from '../crypto/secrets.js';
import type { Database } from '../crypto/sqlcipher.js';
import { completed, contactDraftSchema } from '../formats/contact.js';
import type { Section } from '../resources/section.js';
import {
  allContacts,
  type Contact,
  countEqualContacts,
  findContact,
  prepareForBulk,
  saveContacts,
} from './contact-rows.js';
import { clearIndex } from './search-index.js';

/** Contacts without a DID that are equal in all but their ids. */
interface Twins {
  /** How many the keychain held before the restore, less those of the backup so far. */
  spare: number;
  /** The ids of the backup's that were taken to be here under another id. */
  passedOver?: string[];
}

/** By connection, since each restore has one of its own. */
const twinsSeen = new WeakMap<Database, Map<string, Twins>>();

/**
 * Each contact that was here stands for one equal contact of the backup, and no more. Returns the id under which
 * to add this one, if any: that of an earlier twin, when the contact that stood for it turns out to be this one.
 */
function missingTwin(db: Database, { id, ...fields }: Contact, isPresent: boolean): string | undefined {
  const seen = twinsSeen.get(db) ?? new Map<string, Twins>();
  twinsSeen.set(db, seen);
  const key = sha256Hex(JSON.stringify(fields));
  const twins = seen.get(key) ?? { spare: countEqualContacts(db, fields) };
  seen.set(key, twins);
  if (--twins.spare < 0) return isPresent ? twins.passedOver?.pop() : id;
  if (!isPresent) (twins.passedOver ??= []).push(id);
  return undefined;
}

/** Contacts, as a backup carries them. One is the same as another by its id or its DID, or by being equal throughout. */
export const contactsSection: Section<Contact> = {
  name: 'contacts',
  rowSchema: contactDraftSchema.extend({ id: z.uuid() }).transform(({ id, ...draft }) => ({ id, ...completed(draft) })),
  dump: allContacts,
  clear(db) {
    run(db, 'DELETE FROM contacts');
    clearIndex(db);
  },
  restore(db, contact) {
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
