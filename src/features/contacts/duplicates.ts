// Tells which contact, if any, a row of an imported file stands for. A DID decides, and else a vCard's UID. Without
// those, people can share a name and even a phone, so rows of one file are the same person only if they are equal
// throughout, and each stored contact stands for one person of the file at most.
//
// What has to be remembered for that grows with the file. It is kept in tables of the keychain, which are encrypted and
// can spill to the disk, and which are dropped before the import commits.
import type { ContactFields } from '../../formats/contact.js';
import { uidOf } from '../../formats/contacts/vcard-reader.js';
import type { Database } from '../../sqlite/addon.js';
import { all, one, run, scalar } from '../../sqlite/statements.js';
import { agreementOf } from './changes.js';
import { type Contact, contactOf, type ContactRow, digestOf, fingerprintOf, sortedAs } from './stored-contact.js';

export interface Duplicate {
  number: number;
  contact: Contact;
  /** The row of this file that stood for it first. */
  earlierRow: number | undefined;
  /** This import added it. */
  isNew: boolean;
}

const TABLES = {
  // The contacts that a row has matched or added.
  import_taken: '(number INTEGER PRIMARY KEY, row INTEGER NOT NULL, is_new INTEGER NOT NULL)',
  // The contact that rows without a DID stood for, by `keyOf`.
  import_keys: '(key TEXT PRIMARY KEY, id TEXT NOT NULL) WITHOUT ROWID',
  // Filled by `survey`: the digests and fingerprints of the file's rows, and the ids of the contacts that they name by
  // DID or UID. A contact found here is reserved for that row, so a weaker match cannot take it.
  import_wanted: '(key TEXT PRIMARY KEY) WITHOUT ROWID',
  // The fingerprints whose stored contacts have been put into import_namesakes.
  import_fingerprints: '(fingerprint TEXT PRIMARY KEY) WITHOUT ROWID',
  // Stored contacts that no row has matched yet. A reserved one has no fingerprint here, so only an equal row finds it.
  import_namesakes: `(number INTEGER PRIMARY KEY, digest TEXT NOT NULL, fingerprint TEXT, has_uid INTEGER NOT NULL,
    UNIQUE (digest, number), UNIQUE (fingerprint, has_uid, number))`,
};

/** A row is compared with at most this many stored contacts of its name, so that a file of one name stays quick. */
const MAX_COMPARED = 50;
const MAX_NAMESAKES = 5;
/** The event loop looks at up to this many stored contacts, each of which counts as this much besides its size. */
const INLINE_ROWS = 200;
const BYTES_PER_ROW = 1024;

function keyOf(contact: ContactFields): string {
  const uid = uidOf(contact.extra);
  return uid ? `uid ${uid}` : digestOf(contact);
}

/** Whether the stored contacts that these rows may be compared with are few and small enough for the event loop. */
export function hasFewLookalikes(db: Database, contacts: ContactFields[]): boolean {
  const sql = `SELECT total(${BYTES_PER_ROW} + size) FROM (
    SELECT octet_length(fields) AS size FROM contacts WHERE did = ? OR uid = ? OR fingerprint = ? OR (sort_key > ? AND sort_key < ?) LIMIT ${INLINE_ROWS})`;
  const sizes = contacts.map((contact) =>
    scalar(
      db,
      sql,
      contact.did,
      uidOf(contact.extra) ?? null,
      fingerprintOf(contact),
      ...['\x01', '\x02'].map((end) => sortedAs(contact.name ?? '') + end),
    ),
  );
  return sizes.reduce((sum, size) => sum + size, 0) < INLINE_ROWS * BYTES_PER_ROW;
}

/** For one import, inside its transaction. */
export class Duplicates {
  readonly #hadContacts: boolean;
  #hasSurveyed = false;

  constructor(private readonly db: Database) {
    this.#hadContacts = one(db, 'SELECT 1 FROM contacts LIMIT 1') !== undefined;
    for (const [table, columns] of Object.entries(TABLES)) db.exec(`CREATE TABLE ${table} ${columns}`);
  }

  close(): void {
    for (const table of Object.keys(TABLES)) this.db.exec(`DROP TABLE ${table}`);
  }

  /**
   * Whether `survey` must see every row of the file before this one is looked up. Otherwise a son would be taken for
   * his stored father, although the father's own row is still to come. Most files never need that second reading.
   */
  needsSurvey(contact: ContactFields): boolean {
    if (contact.did || this.#hasSurveyed || !this.#hadContacts) return false;
    const alike = one(this.db, 'SELECT 1 FROM contacts WHERE fingerprint = ? LIMIT 1', fingerprintOf(contact));
    return alike !== undefined || this.#namesakesOf(contact).length > 0;
  }

  survey(contact: ContactFields): void {
    this.#hasSurveyed = true;
    const key = contact.did || uidOf(contact.extra) ? this.#byIdentifier(contact)?.id : digestOf(contact);
    for (const wanted of [key ?? [], `alike ${fingerprintOf(contact)}`].flat())
      run(this.db, 'INSERT OR IGNORE INTO import_wanted VALUES (?)', wanted);
  }

  find(contact: ContactFields): Duplicate | undefined {
    const stored = this.#byIdentifier(contact) ?? (contact.did ? undefined : this.#byLikeness(contact));
    if (!stored) return undefined;
    const { number } = stored;
    const taken = one<{ row: number; is_new: number }>(this.db, 'SELECT * FROM import_taken WHERE number = ?', number);
    return { number, contact: contactOf(stored), earlierRow: taken?.row, isNew: taken?.is_new === 1 };
  }

  /**
   * For a row that `find` did not match, as when a phone number has changed: the only stored contact of its name that
   * no other row matches. The match `isSure` if they share an e-mail address and no detail differs.
   */
  findChanged(contact: ContactFields): { found: Duplicate; isSure: boolean } | undefined {
    if (contact.did || !this.#hasSurveyed) return undefined;
    const isWanted = 'SELECT 1 FROM import_wanted WHERE key IN (?, ?)';
    const rows = this.#namesakesOf(contact)
      .filter(
        ({ id, fingerprint, uid }) =>
          !(uid && uidOf(contact.extra)) && !one(this.db, isWanted, id, `alike ${fingerprint}`),
      )
      .map(({ number }) => one(this.db, 'SELECT * FROM contacts WHERE number = ?', number) as ContactRow)
      .map((row) => ({ number: row.number, contact: contactOf(row), earlierRow: undefined, isNew: false }))
      .filter((stored) => stored.contact.name === contact.name && contact.contactMethods.length > 0);
    const mailsOf = ({ contactMethods }: ContactFields): string[] =>
      contactMethods.flatMap(({ type, value }) => (type === 'EMAIL' ? value.toLowerCase() : []));
    const mails = new Set(mailsOf(contact));
    const sure = rows.filter(
      (stored) =>
        mailsOf(stored.contact).some((mail) => mails.has(mail)) && agreementOf(stored.contact, contact) !== 'differs',
    );
    const [found, other] = sure.length > 0 ? sure : rows;
    return found && !other ? { found, isSure: sure.length > 0 } : undefined;
  }

  /** The stored contacts of this name that no row has matched yet. Empty if more than `MAX_NAMESAKES` have the name. */
  #namesakesOf({ name }: ContactFields): Pick<ContactRow, 'number' | 'id' | 'uid' | 'fingerprint'>[] {
    const sql = `SELECT number, id, uid, fingerprint, number IN (SELECT number FROM import_taken) AS is_taken FROM contacts
      WHERE sort_key > @start || char(1) AND sort_key < @start || char(2) LIMIT ${MAX_NAMESAKES + 1}`;
    const rows = name ? all<ContactRow & { is_taken: number }>(this.db, sql, { start: sortedAs(name) }) : [];
    return rows.length > MAX_NAMESAKES ? [] : rows.filter(({ is_taken }) => !is_taken);
  }

  /** Records that a row stood for the contact that now has this id and number. */
  take(row: number, given: ContactFields, { id, number }: Pick<ContactRow, 'id' | 'number'>, found?: Duplicate): void {
    const { db } = this;
    if (found) {
      run(db, 'DELETE FROM import_taken WHERE number = ?', found.number);
      run(db, 'DELETE FROM import_namesakes WHERE number = ?', found.number);
    }
    run(
      db,
      'INSERT INTO import_taken VALUES (?, ?, ?)',
      number,
      found?.earlierRow ?? row,
      Number(found?.isNew ?? true),
    );
    if (!given.did) run(db, 'INSERT OR IGNORE INTO import_keys VALUES (?, ?)', keyOf(given), id);
  }

  /** Two different DIDs are two people, whatever UID they share. */
  #byIdentifier({ did, extra }: ContactFields): ContactRow | undefined {
    const uid = uidOf(extra);
    const sameDid = did && one<ContactRow>(this.db, 'SELECT * FROM contacts WHERE did = ?', did);
    if (sameDid || !uid) return sameDid || undefined;
    return one(this.db, `SELECT * FROM contacts WHERE uid = ? ${did ? 'AND did IS NULL' : ''} LIMIT 1`, uid);
  }

  #byLikeness(contact: ContactFields): ContactRow | undefined {
    const { db } = this;
    const key = keyOf(contact);
    const repeated = one<ContactRow>(
      db,
      'SELECT contacts.* FROM import_keys JOIN contacts USING (id) WHERE key = ?',
      key,
    );
    if (repeated || !this.#hasSurveyed) return repeated;

    const fingerprint = fingerprintOf(contact);
    this.#listNamesakes(fingerprint);
    const namesakes = 'SELECT contacts.* FROM import_namesakes AS namesake CROSS JOIN contacts USING (number)';
    const equal = one<ContactRow>(db, `${namesakes} WHERE digest = ? LIMIT 1`, key);
    if (equal) return equal;

    // Two different UIDs are two people too.
    const sql = `SELECT number FROM import_namesakes WHERE fingerprint = ? AND has_uid <= ?
      ORDER BY has_uid, number LIMIT ${MAX_COMPARED}`;
    const best: Partial<Record<ReturnType<typeof agreementOf>, ContactRow>> = {};
    for (const { number } of all<ContactRow>(db, sql, fingerprint, uidOf(contact.extra) ? 0 : 1)) {
      const row = one(db, 'SELECT * FROM contacts WHERE number = ?', number) as ContactRow;
      best[agreementOf(contactOf(row), contact)] ??= row;
      if (best.covers) break;
    }
    // The same name and the same methods are reason enough. The same name alone is not.
    return best.covers ?? best.agrees ?? (contact.contactMethods.length > 0 ? best.differs : undefined);
  }

  #listNamesakes(fingerprint: string): void {
    const { db } = this;
    if (run(db, 'INSERT OR IGNORE INTO import_fingerprints VALUES (?)', fingerprint) === 0) return;
    const sql = 'SELECT number FROM contacts WHERE fingerprint = ? AND number NOT IN (SELECT number FROM import_taken)';
    for (const { number } of all<ContactRow>(db, sql, fingerprint)) {
      const row = one(db, 'SELECT * FROM contacts WHERE number = ?', number) as ContactRow;
      const digest = digestOf(contactOf(row));
      const isWanted = scalar(db, 'SELECT count(*) FROM import_wanted WHERE key IN (?, ?)', digest, row.id) > 0;
      const values = [number, digest, isWanted ? null : fingerprint, Number(row.uid !== null)];
      run(db, 'INSERT INTO import_namesakes VALUES (?, ?, ?, ?)', ...values);
    }
  }
}
