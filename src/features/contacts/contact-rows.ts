// The contacts of an open keychain.
import { randomUUID } from 'node:crypto';
import { parse } from '../../errors.js';
import { completed, contactDraftSchema, type ContactFields } from '../../formats/contact.js';
import { canonicalDid, type Did } from '../../formats/did.js';
import type { Database } from '../../sqlite/addon.js';
import { each, one, run, scalar } from '../../sqlite/statements.js';
import { removeFromIndex } from './search-index.js';
import { type Contact, contactOf, type ContactRow, rowOf } from './stored-contact.js';

export type { Contact };

export interface VersionedContact {
  contact: Contact;
  version: number;
}

/** Holds the table's indexes for 100,000 contacts. With more, an import slows a little but takes no more memory. */
const BULK_CACHE_KIB = 32 * 1024;

const enlarged = new WeakSet<Database>();

export function newContact(fields: ContactFields): Contact {
  return { id: randomUUID(), ...fields };
}

/** The column and the value by which to find a contact. */
export function keyOf(idOrDid: string): ['id' | 'did', string] {
  const did = canonicalDid(idOrDid);
  return did ? ['did', did] : ['id', idOrDid];
}

export function findContact(db: Database, idOrDid: string): VersionedContact | undefined {
  const [column, key] = keyOf(idOrDid);
  const row = one<ContactRow>(db, `SELECT * FROM contacts WHERE ${column} = ?`, key);
  return row && { contact: contactOf(row), version: row.version };
}

/** For a worker's own connection. Unless it can cache the indexes, every insert decrypts and encrypts their pages. */
export function prepareForBulk(db: Database): void {
  if (enlarged.has(db)) return;
  db.pragma(`cache_size = -${BULK_CACHE_KIB}`);
  enlarged.add(db);
}

/** A version that no contact has had. */
export function nextVersion(db: Database): number {
  run(db, 'UPDATE contact_versions SET last = last + 1');
  return scalar(db, 'SELECT last FROM contact_versions');
}

/** Stores a contact whose id is not there yet, and returns its row's number. */
export function insertContact(db: Database, contact: Contact, version: number): number {
  const { sort_key, id, did, uid, fingerprint, fields } = rowOf(contact);
  const sql = `INSERT INTO contacts (sort_key, id, version, did, uid, fingerprint, fields) VALUES (?, ?, ?, ?, ?, ?, ?)
    ON CONFLICT (sort_key) DO NOTHING`;
  const values = [id, version, did, uid, fingerprint, fields];
  // A sort key has only the start of the id. A backup brings its own ids, so two namesakes may have the same key; the
  // second then gets its whole id added.
  if (run(db, sql, sort_key, ...values) === 0) run(db, sql, `${sort_key}${id}`, ...values);
  return scalar(db, 'SELECT last_insert_rowid()');
}

/** Stores contacts, replacing any of the same id, and returns the version that they all now have. */
export function saveContacts(db: Database, contacts: Contact[]): number {
  const version = nextVersion(db);
  for (const contact of contacts) {
    deleteContact(db, contact.id);
    insertContact(db, contact, version);
  }
  return version;
}

/** Adds a contact with this DID unless there is one, which stays as it is. Returns whether it was added. */
export function addContactByDid(db: Database, did: Did, name: string | null): boolean {
  if (findContact(db, did)) return false;
  saveContacts(db, [newContact(completed(parse(contactDraftSchema, { did, name })))]);
  return true;
}

export function deleteContact(db: Database, id: string): void {
  const row = one<ContactRow>(db, 'SELECT number FROM contacts WHERE id = ?', id);
  if (!row) return;
  run(db, 'DELETE FROM contacts WHERE number = ?', row.number);
  removeFromIndex(db, row.number);
}

/** In name order. The connection cannot write until the loop ends. */
export function* allContacts(db: Database): Generator<Contact> {
  for (const row of each<ContactRow>(db, 'SELECT id, did, fields FROM contacts ORDER BY sort_key'))
    yield contactOf(row);
}
