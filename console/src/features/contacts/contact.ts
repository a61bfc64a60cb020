// Reading one contact, and putting its fields into words.
import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { Contact, ContactFields } from '../../api/contacts';
import { hasCode } from '../../api/queries';
import { api } from '../../session/session';
import { contactTexts as texts } from '../../texts/contacts';

export type Method = Contact['contactMethods'][number];
export type FieldName = keyof ContactFields;
export interface TaggedContact {
  contact: Contact;
  /** Its ETag, which an edit sends back. */
  tag: string;
}

/** A detail that is longer than this is a photo, or something else that nobody reads. */
const MAX_DETAIL = 300;

/** Null if there is no such contact. */
export async function readContact(idOrDid: string): Promise<TaggedContact | null> {
  try {
    const response = await api().download('/v1/contacts/{idOrDid}', { path: { idOrDid } });
    return { contact: await response.json(), tag: response.headers.get('etag') ?? '*' };
  } catch (error) {
    if (!hasCode(error, 'not_found')) throw error;
    return null;
  }
}

export function useContact(idOrDid: string): UseQueryResult<TaggedContact | null> {
  return useQuery({ queryKey: ['keychain', 'contact', idOrDid], queryFn: () => readContact(idOrDid), gcTime: 0 });
}

export const kindOf = ({ type, label }: Method): string =>
  [texts.methods[type] ?? type, label].filter(Boolean).join(' · ');

/** What an import brought that has no field, a line for each. */
function detailsOf(extra: Contact['extra']): string[] {
  const lines = Object.entries(extra).flatMap(([key, value]) =>
    key === 'vcard' && Array.isArray(value)
      ? value.map(String)
      : `${key}: ${typeof value === 'string' ? value : JSON.stringify(value)}`,
  );
  return lines.map((line) => (line.length > MAX_DETAIL ? `${line.slice(0, 60)}…` : line));
}

/** One field as text. A blank one is ''. */
export function textOfField(contact: ContactFields, field: FieldName): string {
  if (field === 'contactMethods') return contact[field].map((one) => `${one.value} (${kindOf(one)})`).join('\n');
  if (field === 'extra') return detailsOf(contact.extra).join('\n');
  const value = contact[field];
  if (typeof value === 'boolean') return value ? texts.yes : texts.no;
  return field === 'profileImageUrl' && value?.startsWith('data:') ? texts.sheet.embeddedPicture : (value ?? '');
}

export const FIELDS = Object.keys(texts.fields) as FieldName[];
