// A contact as a row of its table.
import { hash } from 'node:crypto';
import { completed, type ContactFields, type ContactMethod } from '../../formats/contact.js';
import { uidOf } from '../../formats/contacts/vcard-reader.js';
import { fold } from './search-text.js';

export type Contact = { id: string } & ContactFields;

export interface ContactRow {
  /** Rises as contacts are saved. */
  number: number;
  /** Has no character beyond U+FFFF, so that JavaScript and SQLite sort it alike. */
  sort_key: string;
  id: string;
  version: number;
  did: string | null;
  uid: string | null;
  fingerprint: string;
  /** JSON. */
  fields: string;
}

type StoredMethod = [label: string, type: string, value: string];

/** The fields that are stored as they are, unless they are blank. */
const PLAIN_FIELDS = [
  'name',
  'notes',
  'profileImageUrl',
  'publicKeyBase64',
  'nextPubKeyHashB64',
  'seesMe',
  'registered',
] as const;
const SORTED_CHARACTERS = 100;
/** Each sort key is stored twice, and these already hold 48 random bits. */
const SORTED_ID_CHARACTERS = 13;

/** Also reads the rows of release 1.0.0, which spell out every field and method. */
export function contactOf({ id, did, fields }: Pick<ContactRow, 'id' | 'did' | 'fields'>): Contact {
  const stored = JSON.parse(fields);
  stored.did = did;
  stored.contactMethods &&= stored.contactMethods.map((method: StoredMethod | ContactMethod) =>
    Array.isArray(method) ? { label: method[0], type: method[1], value: method[2] } : method,
  );
  return { id, ...completed(stored) };
}

export function rowOf(contact: Contact): Omit<ContactRow, 'number' | 'version'> {
  const { id, did, contactMethods, extra } = contact;
  const stored: Record<string, unknown> = {};
  for (const field of PLAIN_FIELDS) if (contact[field]) stored[field] = contact[field];
  if (contactMethods.length > 0)
    stored.contactMethods = contactMethods.map(({ label, type, value }) => [label, type, value]);
  if (Object.keys(extra).length > 0) stored.extra = extra;
  const [uid, fields] = [uidOf(extra) ?? null, JSON.stringify(stored)];
  return { sort_key: sortKeyOf(contact), id, did, uid, fingerprint: fingerprintOf(contact), fields };
}

/** Equal for contacts that are equal in every field, whatever the order of their methods and of the keys of `extra`. */
export function digestOf(contact: ContactFields): string {
  const methods = contact.contactMethods.map(({ label, type, value }) => JSON.stringify([label, type, value]));
  const extra = Object.entries(contact.extra).sort(([a], [b]) => (a < b ? -1 : 1));
  return shortHashOf(JSON.stringify([contact.did, PLAIN_FIELDS.map((field) => contact[field]), methods.sort(), extra]));
}

/** Equal for contacts with the same name and methods, whatever their order, labels and spacing. */
export function fingerprintOf({ name, contactMethods }: ContactFields): string {
  const methods = new Set(contactMethods.map(({ type, value }) => `${type}\t${evenlySpaced(value)}`));
  return shortHashOf([evenlySpaced(name ?? ''), ...[...methods].sort()].join('\n'));
}

function evenlySpaced(text: string): string {
  if (!/[^ -~]| {2}/.test(text)) return text;
  return text
    .normalize('NFC')
    .replace(/\s+/g, ' ')
    .replace(/\p{Cc}/gu, '');
}

function shortHashOf(text: string): string {
  return hash('sha256', text, 'base64').slice(0, 22);
}

/** By name, with the nameless last. The start of the id sets namesakes apart. */
function sortKeyOf({ id, name, did, contactMethods }: Contact): string {
  return `${sortedAs(name ?? `\uffff\uffff${contactMethods[0]?.value ?? did}`)}\x01${id.slice(0, SORTED_ID_CHARACTERS)}`;
}

/** How the sort key of each contact of this name starts, before a U+0001. */
export function sortedAs(name: string): string {
  return fold(name)
    .replace(/[\u{10000}-\u{10ffff}]/gu, '\uffff')
    .slice(0, SORTED_CHARACTERS);
}
