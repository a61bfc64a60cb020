import { isDeepStrictEqual } from 'node:util';
import { invalidRequest, parse } from '../../errors.js';
import {
  completed,
  type ContactDraft,
  contactDraftSchema,
  type ContactFields,
  type ContactMethod,
  namesSomeone,
  PHONE_TYPES,
} from '../../formats/contact.js';
import type { ContactRow } from '../../formats/contact-rows.js';
import { detailOfKey, knownDetailsOf, NAME_PARTS } from '../../formats/contacts/details.js';
import { mergeLines, propertiesOf } from '../../formats/contacts/vcard-lines.js';
import { type JsonObject, mergePatch } from '../../formats/json.js';
import type { Contact } from './contact-rows.js';

/** Throws `invalid_request` unless the draft makes a whole contact. */
export function wholeContact(draft: unknown): ContactFields {
  const fields = completed(parse(contactDraftSchema, draft));
  if (!namesSomeone(fields)) throw invalidRequest('name', 'a contact needs a name, a DID or a method; give it one');
  return fields;
}

/** The contact with the draft's fields in place of its own. `mergeExtra` lays the draft's `extra` over its own. */
function changed({ id, ...current }: Contact, draft: ContactDraft, mergeExtra = mergePatch): Contact {
  const isRenamed = draft.name !== undefined && draft.name !== current.name;
  const extra = mergeExtra(isRenamed ? withoutNameParts(current.extra) : current.extra, draft.extra ?? {});
  const given = Object.entries(draft).filter(([, value]) => value !== undefined);
  return { id, ...wholeContact({ ...current, ...Object.fromEntries(given), extra }) };
}

/** As `changed`, for a caller who may send the contact back whole, with a new name and the parts of the old one. */
export function patched(own: Contact, draft: ContactDraft): Contact {
  const next = changed(own, draft);
  const hasOldParts = isDeepStrictEqual(sifted(next.extra, 'nameParts'), sifted(own.extra, 'nameParts'));
  return next.name !== own.name && hasOldParts ? { ...next, extra: withoutNameParts(next.extra) } : next;
}

/**
 * The fields that an imported row changes in its stored contact. Unless the file `listsAllMethods`, a row replaces only
 * the kinds of method that it has: a sheet with only an e-mail column leaves the phones alone.
 */
function draftOver(
  own: Contact,
  { contact: given, hasStandInName }: ContactRow,
  listsAllMethods: boolean,
): ContactDraft {
  const draft = { ...given };
  if (hasStandInName && own.name) delete draft.name;
  if (given.contactMethods && !listsAllMethods) {
    const kindOf = ({ type }: ContactMethod): string => (PHONE_TYPES.has(type) ? 'PHONE' : type);
    const kinds = new Set(given.contactMethods.map(kindOf));
    const [mentioned, others] = [true, false].map((wanted) =>
      own.contactMethods.filter((method) => kinds.has(kindOf(method)) === wanted),
    );
    draft.contactMethods = isDeepStrictEqual(mentioned, given.contactMethods)
      ? own.contactMethods
      : [...given.contactMethods, ...(others ?? [])];
  }
  return draft;
}

/**
 * A row as a preview shows it. People post these back as JSON, where a flag and a list of methods always count as
 * given, so those hold the stored contact's values wherever the row has none.
 */
export function previewOf(own: Contact, row: ContactRow, listsAllMethods = false): ContactFields {
  const name = row.hasStandInName ? own.name : null;
  return completed({ name, seesMe: own.seesMe, registered: own.registered, ...draftOver(own, row, listsAllMethods) });
}

/**
 * The contact with what a row of a file says, and all that the row does not mention, such as the photo of a card that
 * has none. In a file, null is a value, and removes nothing.
 */
export function updatedFromFile(own: Contact, row: ContactRow, listsAllMethods = false): Contact {
  return changed(own, draftOver(own, row, listsAllMethods), (kept, brought) => {
    const vcard = mergeLines(kept.vcard, brought.vcard);
    return { ...kept, ...brought, ...(vcard && { vcard }) };
  });
}

/**
 * Compares a stored contact with a row of the same name. It `differs` if a value that both have is unequal, `covers`
 * the row if it has all of the row's values, and otherwise `agrees`. `seesMe` and `registered` are not compared, since
 * they say nothing of who someone is.
 */
export function agreementOf(stored: ContactFields, row: ContactFields): 'covers' | 'agrees' | 'differs' {
  const own = factsOf(stored);
  const facts = [...factsOf(row)];
  if (facts.some(([key, value]) => own.has(key) && !isDeepStrictEqual(own.get(key), value))) return 'differs';
  return facts.every(([key]) => own.has(key)) ? 'covers' : 'agrees';
}

/** Details are listed under their English headers as well, so that a CSV's "Firma" is compared with a vCard's ORG. */
function factsOf(contact: ContactFields): Map<string, unknown> {
  const { name, notes, profileImageUrl, publicKeyBase64, nextPubKeyHashB64, extra } = contact;
  const { vcard, ...columns } = extra;
  const properties = propertiesOf(vcard);
  // REV is when the card was last saved.
  properties?.delete('REV');
  const groups = [
    Object.entries({ notes, profileImageUrl, publicKeyBase64, nextPubKeyHashB64 }),
    Object.entries(properties ? columns : extra).filter(([key]) => detailOfKey(key) !== 'Birthday'),
    [...(properties ?? [])],
    [...knownDetailsOf(name, extra)],
  ];
  const facts = groups.flatMap((entries, group) => entries.map(([key, value]) => [`${group} ${key}`, value] as const));
  return new Map(facts.filter(([, value]) => value !== null && value !== ''));
}

/** The parts of the name that `extra` holds, or all else that it does. */
function sifted(extra: JsonObject, wanted: 'nameParts' | 'rest'): JsonObject {
  const isWanted = (isNamePart: boolean): boolean => isNamePart === (wanted === 'nameParts');
  const kept = Object.entries(extra).flatMap(([key, value]): [string, unknown][] => {
    if (key === 'vcard' && Array.isArray(value)) {
      const lines = value.filter((line) => isWanted(typeof line === 'string' && /^N[;:]/.test(line)));
      return lines.length > 0 ? [[key, lines]] : [];
    }
    const detail = typeof value === 'string' ? detailOfKey(key) : undefined;
    return isWanted(detail !== undefined && [...NAME_PARTS, 'Name'].includes(detail)) ? [[key, value]] : [];
  });
  return Object.fromEntries(kept);
}

/** Phones show the parts of a name rather than the whole, so parts that outlived a rename would undo it on export. */
function withoutNameParts(extra: JsonObject): JsonObject {
  return sifted(extra, 'rest');
}
