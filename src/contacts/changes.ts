import { invalidRequest, parse } from '../errors.js';
import {
  completed,
  type ContactDraft,
  contactDraftSchema,
  type ContactFields,
  namesSomeone,
} from '../formats/contact.js';
import { columnOf, NAME_PARTS } from '../formats/csv-columns.js';
import { type JsonObject, mergePatch } from '../formats/json.js';
import type { Contact } from './contact-rows.js';

/** Throws `invalid_request` unless the draft makes a whole contact. */
export function wholeContact(draft: unknown): ContactFields {
  const fields = completed(parse(contactDraftSchema, draft));
  if (!namesSomeone(fields)) throw invalidRequest('name', 'a contact needs a name, a DID or a method; give it one');
  return fields;
}

/** The contact with the draft's fields in place of its own. `mergeExtra` lays the draft's `extra` over its own. */
export function changed({ id, ...current }: Contact, draft: ContactDraft, mergeExtra = mergePatch): Contact {
  const isRenamed = draft.name !== undefined && draft.name !== current.name;
  const extra = mergeExtra(isRenamed ? withoutNameParts(current.extra) : current.extra, draft.extra ?? {});
  const given = Object.entries(draft).filter(([, value]) => value !== undefined);
  return { id, ...wholeContact({ ...current, ...Object.fromEntries(given), extra }) };
}

/** Phones show the parts of a name rather than the whole, so parts that outlived a rename would undo it on export. */
function withoutNameParts(extra: JsonObject): JsonObject {
  const kept = Object.entries(extra).flatMap(([key, value]): [string, unknown][] => {
    if (key === 'vcard' && Array.isArray(value)) {
      const lines = value.filter((line) => typeof line !== 'string' || !/^N[;:]/.test(line));
      return lines.length > 0 ? [[key, lines]] : [];
    }
    const column = columnOf(key);
    const isPart = column.role === 'hint' && NAME_PARTS.some((part) => part === column.hint);
    return isPart && typeof value === 'string' && /name/i.test(key) ? [] : [[key, value]];
  });
  return Object.fromEntries(kept);
}
