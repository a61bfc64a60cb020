// The text in which a search looks: a contact's name, DID, methods, notes and details, without case and accents.
import { type ContactFields, PHONE_TYPES } from '../../formats/contact.js';
import { searchedDetailsOf } from '../../formats/contacts/details.js';

/** Letters that Unicode does not take apart into a plain letter and an accent. */
const PLAIN_LETTERS: Record<string, string> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  þ: 'th',
  ı: 'i',
  ς: 'σ',
  '’': "'",
};
const SPECIAL_LETTER = new RegExp(`[${Object.keys(PLAIN_LETTERS).join('')}]`, 'g');
/** The accents of Latin, Greek and Cyrillic, and the vowel points of Hebrew and Arabic. Other marks are spelling. */
const ACCENT = /[\u0300-\u036f\u0591-\u05bd\u064b-\u065f]/g;

/** Lower case, without accents, and with one space between words. Stored indexes and sort keys depend on it. */
export function fold(text: string): string {
  if (/^[ -~]*$/.test(text)) return text.toLowerCase().replace(/ {2,}/g, ' ').trim();
  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(ACCENT, '')
    .replace(SPECIAL_LETTER, (letter) => PLAIN_LETTERS[letter] ?? letter)
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim();
}

/** No query holds a line break, so none matches across two fields. */
export function textOf({ name, contactMethods, notes, extra }: ContactFields): string {
  const parts = [name];
  for (const { label, type, value } of contactMethods)
    parts.push(label, value, PHONE_TYPES.has(type) ? digitsOf(value) : '');
  parts.push(notes, ...searchedDetailsOf(extra));
  return parts
    .filter((part): part is string => Boolean(part))
    .map(fold)
    .join('\n');
}

/** One or two characters are in nearly every DID, so only longer queries are looked for there. */
export function withDid(text: string, { did }: ContactFields): string {
  return `${text}\n${did?.toLowerCase() ?? ''}`;
}

export function digitsOf(text: string): string {
  return text.replace(/\D/g, '');
}
