// Finds contacts by any part of their text, ignoring case and accents. The indexes are keyed by position, which is in
// name order, so a page of results costs the same however many contacts there are and however many of them match.
import { all, run } from '../boxes/statements.js';
import type { Database } from '../crypto/sqlcipher.js';
import { type ContactFields, PHONE_TYPES } from '../formats/contact.js';

type Index = 'contact_trigrams' | 'contact_pairs';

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
  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(ACCENT, '')
    .replace(SPECIAL_LETTER, (letter) => PLAIN_LETTERS[letter] ?? letter)
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim();
}

/** Fastest in rising order of position. Numbers are cast, because FTS5 takes no double for a rowid. */
export function addToIndex(db: Database, position: number, { name, did, contactMethods, notes }: ContactFields): void {
  const methods = contactMethods.flatMap(({ label, type, value }) => [
    label,
    value,
    PHONE_TYPES.has(type) ? digitsOf(value) : '',
  ]);
  // No query holds a line break, so none matches across two fields.
  const text = [...new Set([name, ...methods, notes])].flatMap((part) => (part ? fold(part) : [])).join('\n');
  run(
    db,
    'INSERT INTO contact_trigrams (rowid, text) VALUES (CAST(? AS INTEGER), ?)',
    position,
    `${text}\n${did?.toLowerCase() ?? ''}`,
  );
  // One or two characters are in nearly every DID, so they are not looked for there.
  run(db, 'INSERT INTO contact_pairs (rowid, text) VALUES (CAST(? AS INTEGER), ?)', position, pairsOf(text));
}

export function removeFromIndex(db: Database, position: number): void {
  run(db, 'DELETE FROM contact_trigrams WHERE rowid = CAST(? AS INTEGER)', position);
  run(db, 'DELETE FROM contact_pairs WHERE rowid = CAST(? AS INTEGER)', position);
}

export function clearIndex(db: Database): void {
  run(db, "INSERT INTO contact_trigrams (contact_trigrams) VALUES ('delete-all')");
  run(db, "INSERT INTO contact_pairs (contact_pairs) VALUES ('delete-all')");
}

/**
 * The positions after `after` of the contacts that hold `query`, which is folded and not empty. A phone number matches
 * however it is punctuated. If no contact holds the words in that order, those that hold each of them match.
 */
export function search(db: Database, query: string, after: number, limit: number): number[] {
  const matching = (index: Index, expression: string, from = after, count = limit): number[] =>
    all<{ rowid: number }>(
      db,
      `SELECT rowid FROM ${index} WHERE ${index} MATCH ? AND rowid > CAST(? AS INTEGER) ORDER BY rowid LIMIT ?`,
      ...[expression, from, count],
    ).map(({ rowid }) => rowid);
  const quoted = (text: string): string => `"${text.replaceAll('"', '""')}"`;
  const isShort = (text: string): boolean => [...text].length < 3;

  if (isShort(query)) return matching('contact_pairs', `"${asWord(query)}"${[...query].length === 1 ? '*' : ''}`);
  const spellings = /^[\d ()+./-]+$/.test(query) && !isShort(digitsOf(query)) ? [query, digitsOf(query)] : [query];
  const phrase = [...new Set(spellings)].map(quoted).join(' OR ');
  const found = matching('contact_trigrams', phrase);
  const words = query.split(/,? /);
  if (found.length > 0 || words.length === 1 || words.some(isShort)) return found;
  const isPastTheEnd = matching('contact_trigrams', phrase, Number.MIN_SAFE_INTEGER, 1).length > 0;
  return isPastTheEnd ? [] : matching('contact_trigrams', words.map(quoted).join(' AND '));
}

function digitsOf(text: string): string {
  return text.replace(/\D/g, '');
}

/** The tokenizer breaks words at ASCII punctuation, so that becomes its full-width form, which no folded text has. */
function asWord(text: string): string {
  return text.replace(/[!-/:-@[-`{-~]/g, (mark) => String.fromCharCode(mark.charCodeAt(0) + 0xfee0));
}

/** Every character with the one that follows it, each pair as a word of its own. */
function pairsOf(text: string): string {
  let pairs = '';
  for (const character of asWord(text)) pairs += `${character} ${character}`;
  return pairs;
}
