// Decides what each row of an import does, without writing anything.
import { isDeepStrictEqual } from 'node:util';
import { one } from '../boxes/statements.js';
import type { Database } from '../crypto/sqlcipher.js';
import { hasCode } from '../errors.js';
import type { CheckedRows, RowMessage } from '../formats/contact-rows.js';
import { completed, type ContactFields } from '../formats/contact.js';
import type { JsonObject } from '../formats/json.js';
import { uidOf } from '../formats/vcard-reader.js';
import { changed } from './changes.js';
import { type Contact, contactOf, fingerprintOf, newContact } from './contact-rows.js';
import type { ContactRow } from './positions.js';

export type Action = 'add' | 'update' | 'skip';

export interface ImportPlan {
  /** `contact` is what the row says, and not the contact that it matched. */
  steps: { row: number; action: Action; contact: ContactFields }[];
  /** The contacts to save. */
  changed: Contact[];
  warnings: RowMessage[];
  errors: RowMessage[];
}

/** A condition on the columns of `contacts`, and the value that it takes. */
type Match = [condition: string, value: string];

const BY_DID = 'did = ?';
const BY_UID = 'uid = ?';
const BY_UID_WITHOUT_DID = 'uid = ? AND did IS NULL';
const BY_FINGERPRINT = 'fingerprint = ?';
const BY_FINGERPRINT_WITHOUT_UID = 'fingerprint = ? AND uid IS NULL';

/**
 * A row is a duplicate by its DID, else its vCard UID, else its name and methods. Two different DIDs or UIDs are two
 * people whatever else they share, and a row with a DID is never given up for a mere namesake.
 */
function matchesFor(contact: ContactFields): { sought: Match[]; offered: Match[] } {
  const { did } = contact;
  const uid = uidOf(contact.extra);
  const fingerprint = fingerprintOf(contact);
  const sought: Match[] = did ? [[BY_DID, did]] : [];
  const offered: Match[] = [...sought, [BY_FINGERPRINT, fingerprint]];
  if (uid) sought.push([did ? BY_UID_WITHOUT_DID : BY_UID, uid]);
  if (!did) sought.push([uid ? BY_FINGERPRINT_WITHOUT_UID : BY_FINGERPRINT, fingerprint]);
  offered.push(uid ? [BY_UID, uid] : [BY_FINGERPRINT_WITHOUT_UID, fingerprint]);
  if (uid && !did) offered.push([BY_UID_WITHOUT_DID, uid]);
  return { sought, offered };
}

/** In a file, null is a value like any other, and removes nothing. */
const overlay = (own: JsonObject, given: JsonObject): JsonObject => ({ ...own, ...given });

export function planImport(db: Database, rows: CheckedRows['rows'], onDuplicate: 'skip' | 'update'): ImportPlan {
  const plan: Omit<ImportPlan, 'changed'> = { steps: [], warnings: [], errors: [] };
  // What earlier rows of this file have added or updated, by id, and their ids by each match that they offer.
  const planned = new Map<string, { row: number; contact: Contact }>();
  const plannedIds = new Map<string, string>();

  const keep = (row: number, contact: Contact, offered: Match[]): void => {
    planned.set(contact.id, { row, contact });
    for (const match of offered) plannedIds.set(match.join(), contact.id);
  };
  const find = (match: Match): { row?: number; contact: Contact } | undefined => {
    const stored = one<ContactRow>(db, `SELECT id, fields FROM contacts WHERE ${match[0]} LIMIT 1`, match[1]);
    const found =
      planned.get(stored?.id ?? plannedIds.get(match.join()) ?? '') ?? (stored && { contact: contactOf(stored) });
    // An earlier row may have given it a DID since.
    return match[0] === BY_UID_WITHOUT_DID && found?.contact.did ? undefined : found;
  };

  for (const { row, contact: draft } of rows) {
    const contact = completed(draft);
    const { sought, offered } = matchesFor(contact);
    const twin = sought.reduce<ReturnType<typeof find>>((found, match) => found ?? find(match), undefined);
    if (twin?.row) plan.warnings.push({ row, message: `is the same contact as row ${twin.row}` });
    try {
      const updated = twin && onDuplicate === 'update' ? changed(twin.contact, draft, overlay) : undefined;
      const isUpdate = updated && !isDeepStrictEqual(updated, twin?.contact);
      if (!twin) keep(row, newContact(contact), offered);
      if (isUpdate) keep(row, updated, matchesFor(updated).offered);
      plan.steps.push({ row, action: twin ? (isUpdate ? 'update' : 'skip') : 'add', contact });
    } catch (error) {
      if (!hasCode(error, 'invalid_request')) throw error;
      plan.errors.push({ row, message: error.message });
    }
  }
  return { ...plan, changed: Array.from(planned.values(), ({ contact }) => contact) };
}
