// Reading one contact, and putting its fields into words.
import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { Contact, ContactFields } from '../../api/contacts';
import { hasCode, POLLED } from '../../api/queries';
import { api } from '../../session/session';
import { contactTexts as texts } from '../../texts/contacts';
import { detailsIn } from './details';

export type Method = Contact['contactMethods'][number];
export type FieldName = keyof ContactFields;
export interface TaggedContact {
  contact: Contact;
  /** Its company, birthday and addresses, as they can be edited. */
  details: Record<string, string>;
  /** Its ETag, which an edit sends back. */
  tag: string;
}

/** Null if there is no such contact. */
export async function readContact(idOrDid: string): Promise<TaggedContact | null> {
  try {
    const response = await api().download('/v1/contacts/{idOrDid}', { path: { idOrDid }, query: { details: true } });
    const { details, ...contact } = await response.json();
    return { contact, details, tag: response.headers.get('etag') ?? '*' };
  } catch (error) {
    if (!hasCode(error, 'not_found')) throw error;
    return null;
  }
}

export function useContact(idOrDid: string): UseQueryResult<TaggedContact | null> {
  return useQuery({
    queryKey: ['keychain', 'contact', idOrDid],
    queryFn: () => readContact(idOrDid),
    gcTime: 0,
    ...POLLED,
  });
}

export const kindOf = ({ type, label }: Method): string =>
  [texts.methods[type] ?? type, label].filter(Boolean).join(' · ');

/** One field as text. A blank one is ''. */
export function textOfField(contact: ContactFields, field: FieldName): string {
  if (field === 'contactMethods') return contact[field].map((one) => `${one.value} (${kindOf(one)})`).join('\n');
  if (field === 'extra')
    return detailsIn(contact.extra)
      .map(([name, text]) => `${name}: ${text}`)
      .join('\n');
  const value = contact[field];
  if (typeof value === 'boolean') return value ? texts.yes : texts.no;
  return field === 'profileImageUrl' && value?.startsWith('data:') ? texts.sheet.embeddedPicture : (value ?? '');
}

export const FIELDS = Object.keys(texts.fields) as FieldName[];
