// What a CSV column holds, going by its header.
import { phoneTypeOf } from '../contact.js';
import { englishHeaderOf, englishWordsOf, wordsOf } from './csv-words.js';

export type MethodKind = 'email' | 'phone' | 'im';

export type Column =
  /** `mayBeHalf` is a plain "Name", which some programs use for half of one. */
  | { role: 'field'; field: string; mayBeHalf?: boolean }
  /** It goes to `extra`, and exports know it under this English header. */
  | { role: 'detail'; detail: string }
  | { role: 'method'; type: string; label: string }
  | { role: 'numbered'; kind: MethodKind; number: number; part: 'label' | 'service' | 'value' }
  /** A bare "Home" or "Work". Only its cells show whether it holds phone numbers, as it does in Yahoo's files. */
  | { role: 'place'; label: string }
  | { role: 'other' };

/** The column that marks a file as Keyloft's own, and carries as JSON what `extra` has besides text. */
export const CARRIED_EXTRA = 'keyloftExtra';
/** The column of our own files that lists the cells which only restate the name or `extra`, for other programs. */
export const RESTATED = 'keyloftRestated';

/** Headers that no program translates, with their words run together. */
const FIELDS = new Map(
  Object.entries({
    did: 'did',
    profileImageUrl: 'profileimageurl photo photourl',
    publicKeyBase64: 'pubkeybase64 publickeybase64 publicenckey publickey',
    nextPubKeyHashB64: 'nextpubkeyhashb64',
    seesMe: 'seesme',
    registered: 'registered',
    [CARRIED_EXTRA]: 'keyloftextra',
    [RESTATED]: 'keyloftrestated',
  }).flatMap(([field, headers]) => headers.split(' ').map((header) => [header, field] as const)),
);

/** Google's "Phone 1 - Value", with "Type" in old files and "Label" in new ones. */
const NUMBERED = /^(email|phone|im)(\d{1,3})(type|label|service|value)$/;
/** Google's "Address 1 - City". */
const NUMBERED_ADDRESS = /^address(\d)(type|label|street|city|region|postalcode|country|pobox|extendedaddress)$/;

const PHONE_KINDS = new Set('mobile cell sms fax pager whatsapp callback isdn telex'.split(' '));
const PLACES = new Map([
  ...['home', 'personal', 'private'].map((word) => [word, 'Home'] as const),
  ...['work', 'business', 'office', 'company'].map((word) => [word, 'Work'] as const),
  ['other', 'Other'],
]);
/** Of several such words in one header, as in "Country/Region", the first that is listed here counts. */
const ADDRESS_WORDS = Object.entries({
  box: 'PO Box',
  postcode: 'Postal Code',
  city: 'City',
  state: 'State',
  country: 'Country',
  region: 'State',
  extended: 'Extended Address',
  street: 'Street',
  address: 'Street',
});

const MAX_HEADER_LENGTH = 100;
const OTHER: Column = { role: 'other' };

/** Recognises a header of Google, Outlook, Thunderbird, Yahoo, endorser-mobile or Keyloft, in any case and spacing. */
export function columnOf(header: string): Column {
  if (header.length > MAX_HEADER_LENGTH) return OTHER;
  const words = wordsOf(header);
  const joined = words.join('');
  const field = FIELDS.get(joined);
  if (field) return { role: 'field', field };
  const [, kind, number, part] = NUMBERED.exec(joined) ?? [];
  if (kind) return { role: 'numbered', kind, number: Number(number), part: part === 'type' ? 'label' : part } as Column;
  if (NUMBERED_ADDRESS.test(joined)) {
    const [, place, ...rest] = words;
    return { role: 'detail', detail: `${place} ${addressPartOf(englishWordsOf(rest) ?? []) ?? 'Label'}` };
  }

  const english = englishHeaderOf(words);
  if (english === 'name') return { role: 'field', field: 'name', mayBeHalf: true };
  if (english === 'full name') return { role: 'field', field: 'name' };
  if (english === 'notes') return { role: 'field', field: 'notes' };
  if (english && !english.startsWith('phone')) return { role: 'detail', detail: capitalised(english.split(' ')) };
  // Every word must be known, so that "E-mail Display Name" and a title such as "Phone list" are no methods.
  const known = english?.split(' ') ?? englishWordsOf(words);
  return known ? columnOfWords(known) : OTHER;
}

/** Home, Work or Other, for a label in any language that means one of them. */
export function placeOf(label: string): string | undefined {
  return PLACES.get(englishWordsOf(wordsOf(label.slice(0, MAX_HEADER_LENGTH)))?.[0] ?? '');
}

function columnOfWords(words: string[]): Column {
  const has = (word: string): boolean => words.includes(word);
  const number = Number(words.find((word) => /^\d/.test(word)) ?? 1);
  const labelWords = words.filter((word) => !/^(?:\d+|email|phone|address|number)$/.test(word));
  const label = capitalised(labelWords);
  const place = words.map((word) => PLACES.get(word)).find(Boolean);
  if (has('web'))
    return { role: 'detail', detail: number > 1 || place === 'Work' ? `Web Page ${Math.max(number, 2)}` : 'Web Page' };
  const isAddress = addressPartOf(labelWords) !== undefined;
  if (has('email') && !isAddress) return { role: 'method', type: 'EMAIL', label };
  const isPhone = has('phone') || words.some((word) => PHONE_KINDS.has(word));
  if (isPhone && !isAddress) return { role: 'method', type: phoneTypeOf(label), label };
  const part = addressPartOf(words);
  if (!part) return words.length > 0 && (place || has('number')) ? { role: 'place', label } : OTHER;
  // A third line has no place in a vCard.
  if (number > 2 || isPhone || has('email')) return OTHER;
  const detail = part === 'Street' && number === 2 ? 'Extended Address' : part;
  return { role: 'detail', detail: place ? `${place} ${detail}` : detail };
}

function addressPartOf(words: string[]): string | undefined {
  return ADDRESS_WORDS.find(([word]) => words.includes(word))?.[1];
}

function capitalised(words: string[]): string {
  return words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join(' ');
}
