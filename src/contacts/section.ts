import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { run } from '../boxes/statements.js';
import { completed, contactDraftSchema } from '../formats/contact.js';
import type { Section } from '../resources/section.js';
import {
  allContacts,
  type Contact,
  findContact,
  hasEqualContact,
  prepareForBulk,
  saveContacts,
} from './contact-rows.js';
import { clearIndex } from './search-index.js';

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
    if (present) return isDeepStrictEqual({ ...present.contact, id }, contact) ? 'unchanged' : 'conflict';
    if (!fields.did && hasEqualContact(db, fields)) return 'unchanged';
    saveContacts(db, [contact]);
    return 'restored';
  },
  nameOf: ({ id, name, did }) => name ?? did ?? id,
};
