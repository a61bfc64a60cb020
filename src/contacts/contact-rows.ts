// The contacts of an open keychain.
import { createHash, randomUUID } from 'node:crypto';
import { each, one, run, scalar } from '../boxes/statements.js';
import type { Database } from '../crypto/sqlcipher.js';
import { parse } from '../errors.js';
import { completed, contactDraftSchema, type ContactFields } from '../formats/contact.js';
import { canonicalDid, type Did } from '../formats/did.js';
import { uidOf } from '../formats/vcard-reader.js';
import { cursorOf, type Page } from '../resources/paging.js';
import { type ContactRow, type PlacedRow, placeRows, positionUpTo, removeRow } from './positions.js';
import { fold, search } from './search-index.js';

export type Contact = { id: string } & ContactFields;

export interface VersionedContact {
  contact: Contact;
  version: number;
}

const SORTED_CHARACTERS = 100;
/** A page ends early past this size, since a thousand contacts with photos could make a gibibyte. */
const PAGE_BYTES = 4 * 1024 ** 2;

const BULK_CACHE_KIB = 96 * 1024;

const enlarged = new WeakSet<Database>();

export function contactOf({ id, fields }: Pick<ContactRow, 'id' | 'fields'>): Contact {
  return { id, ...JSON.parse(fields) };
}

export function newContact(fields: ContactFields): Contact {
  return { id: randomUUID(), ...fields };
}

/** Equal for contacts with the same name and methods, whatever their order, labels and spacing. */
export function fingerprintOf({ name, contactMethods }: ContactFields): string {
  const plain = (text: string): string =>
    text
      .normalize('NFC')
      .replace(/\s+/g, ' ')
      .replace(/\p{Cc}/gu, '');
  const methods = new Set(contactMethods.map(({ type, value }) => `${type}\t${plain(value)}`));
  const text = [plain(name ?? ''), ...[...methods].sort()].join('\n');
  return createHash('sha256').update(text).digest('base64').slice(0, 22);
}

/** By name, with the nameless last. The id makes it unique. */
function sortKeyOf({ id, name, did, contactMethods }: Contact): string {
  const text = fold(name ?? `\uffff\uffff${contactMethods[0]?.value ?? did}`);
  return `${text.replace(/[\u{10000}-\u{10ffff}]/gu, '\uffff').slice(0, SORTED_CHARACTERS)}\x01${id}`;
}

function findRow(db: Database, idOrDid: string): PlacedRow | undefined {
  const did = canonicalDid(idOrDid);
  return one<PlacedRow>(db, `SELECT * FROM contacts WHERE ${did ? 'did' : 'id'} = ?`, did ?? idOrDid);
}

export function findContact(db: Database, idOrDid: string): VersionedContact | undefined {
  const row = findRow(db, idOrDid);
  return row && { contact: contactOf(row), version: row.version };
}

export function countEqualContacts(db: Database, fields: ContactFields): number {
  const sql = 'SELECT count(*) FROM contacts WHERE fingerprint = ? AND uid IS ? AND fields = ?';
  return scalar(db, sql, fingerprintOf(fields), uidOf(fields.extra) ?? null, JSON.stringify(fields));
}

/** For a worker's own connection. Unless it can cache the indexes, every insert decrypts and encrypts their pages. */
export function prepareForBulk(db: Database): void {
  if (enlarged.has(db)) return;
  db.pragma(`cache_size = -${BULK_CACHE_KIB}`);
  enlarged.add(db);
}

/** Stores contacts, replacing any of the same id, and returns the version that they all now have. */
export function saveContacts(db: Database, contacts: Contact[]): number {
  // RETURNING would make FTS5 write out its pending changes, which a restore would pay for at every row.
  run(db, 'UPDATE contact_versions SET last = last + 1');
  const version = scalar(db, 'SELECT last FROM contact_versions');
  const rows = contacts.map((contact): ContactRow => {
    const { id, ...fields } = contact;
    deleteContact(db, id);
    const keys = { did: fields.did, uid: uidOf(fields.extra) ?? null, fingerprint: fingerprintOf(fields) };
    return { id, version, sort_key: sortKeyOf(contact), ...keys, fields: JSON.stringify(fields) };
  });
  placeRows(db, rows);
  return version;
}

/** Adds a contact with this DID unless there is one, which stays as it is. Returns whether it was added. */
export function addContactByDid(db: Database, did: Did, name: string | null): boolean {
  if (findRow(db, did)) return false;
  saveContacts(db, [newContact(completed(parse(contactDraftSchema, { did, name })))]);
  return true;
}

export function deleteContact(db: Database, id: string): void {
  const row = one<PlacedRow>(db, 'SELECT position FROM contacts WHERE id = ?', id);
  if (row) removeRow(db, row.position);
}

/** In name order. The connection cannot write until the loop ends. */
export function* allContacts(db: Database): Generator<Contact> {
  for (const row of each<ContactRow>(db, 'SELECT id, fields FROM contacts ORDER BY position')) yield contactOf(row);
}

/** The contacts after a sort key, in name order: all of them, or those that hold `q`. */
export function listContacts(
  db: Database,
  { q, after, limit }: { q: string; after: string; limit: number },
): Page<Contact> {
  const from = positionUpTo(db, after);
  const query = fold(q);
  const select = 'SELECT sort_key, id, fields FROM contacts WHERE position';
  const rows = query
    ? each<ContactRow>(
        db,
        `${select} IN (SELECT value FROM json_each(?)) ORDER BY position`,
        JSON.stringify(search(db, query, { after: from, limit: limit + 1 })),
      )
    : each<ContactRow>(db, `${select} > ? ORDER BY position`, from);
  const data: Contact[] = [];
  let bytes = 0;
  let lastKey = '';
  for (const row of rows) {
    if (data.length === limit || bytes > PAGE_BYTES) return { data, next: cursorOf(lastKey) };
    data.push(contactOf(row));
    bytes += row.fields.length;
    lastKey = row.sort_key;
  }
  return { data, next: null };
}
