// Finds contacts by any part of their text, ignoring case and accents. The indexes are keyed by position, which is in
// name order, so a page of results costs the same however many contacts there are and however many of them match.
import { all, run, scalar } from '../boxes/statements.js';
import type { Database } from '../crypto/sqlcipher.js';
import { type ContactFields, PHONE_TYPES } from '../formats/contact.js';

type Index = 'contact_trigrams' | 'contact_pairs';

interface Range {
  after: number;
  limit: number;
}

/** Before every position. */
export const START = Number.MIN_SAFE_INTEGER;

const RARE_TRIGRAMS = 4;
const PROBED_TRIGRAMS = 20;
const FEW = 32;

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

/** No query holds a line break, so none matches across two fields. */
function textOf({ name, contactMethods, notes }: ContactFields): string {
  const methods = contactMethods.flatMap(({ label, type, value }) => [
    label,
    value,
    PHONE_TYPES.has(type) ? digitsOf(value) : '',
  ]);
  return [...new Set([name, ...methods, notes])].flatMap((part) => (part ? fold(part) : [])).join('\n');
}

/** One or two characters are in nearly every DID, so only longer queries are looked for there. */
function withDid(text: string, { did }: ContactFields): string {
  return `${text}\n${did?.toLowerCase() ?? ''}`;
}

/** Fastest in rising order of position. Numbers are cast, because FTS5 takes no double for a rowid. */
export function addToIndex(db: Database, position: number, contact: ContactFields): void {
  const text = textOf(contact);
  run(
    db,
    'INSERT INTO contact_trigrams (rowid, text) VALUES (CAST(? AS INTEGER), ?)',
    position,
    withDid(text, contact),
  );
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
 * The positions in `range` of the contacts that hold `query`, which is folded and not empty. A phone number matches
 * however it is punctuated. If no contact holds the words in that order, those that hold each of them match.
 */
export function search(db: Database, query: string, range: Range): number[] {
  if (isShort(query))
    return matching(db, 'contact_pairs', `"${asWord(query)}"${[...query].length === 1 ? '*' : ''}`, range);
  const isNumber = /^[\d ()+./-]+$/.test(query) && !isShort(digitsOf(query));
  const spellings = [...new Set(isNumber ? [query, digitsOf(query)] : [query])];
  const inOrder = (within: Range): number[] =>
    [...new Set(spellings.flatMap((text) => holding(db, [text], within)))].sort((a, b) => a - b).slice(0, within.limit);
  const found = inOrder(range);
  const words = query.split(/,? /);
  if (found.length > 0 || words.length === 1 || words.some(isShort)) return found;
  const isPastTheEnd = range.after > START && inOrder({ after: START, limit: 1 }).length > 0;
  return isPastTheEnd ? [] : holding(db, words, range);
}

/**
 * The contacts that hold every one of `texts`. FTS5 would read the whole list of each common trigram in search of a
 * rare match, so the rarest trigrams go first: if few contacts have those, the contacts themselves are checked.
 */
function holding(db: Database, texts: string[], range: Range): number[] {
  const having = (parts: string[], limit: number): number[] =>
    matching(db, 'contact_trigrams', parts.map((part) => `"${part.replaceAll('"', '""')}"`).join(' AND '), {
      ...range,
      limit,
    });
  const trigrams = [
    ...new Set(texts.flatMap((text) => Array.from(text.matchAll(/(?=(.{3}))/gsu), (match) => match[1] as string))),
  ];
  if (trigrams.length <= RARE_TRIGRAMS) return having(texts, range.limit);
  // The further on its first few contacts reach, the rarer a trigram is.
  const rarest = trigrams
    .slice(-PROBED_TRIGRAMS)
    .map((trigram) => ({ trigram, reach: having([trigram], FEW)[FEW - 1] ?? Number.MAX_SAFE_INTEGER }))
    .sort((a, b) => b.reach - a.reach)
    .slice(0, RARE_TRIGRAMS);
  const candidates = having(
    rarest.map(({ trigram }) => trigram),
    FEW,
  );
  if (candidates.length === FEW) return having(texts, range.limit);
  const holdsAll = (position: number): boolean => {
    const contact = JSON.parse(scalar<string>(db, 'SELECT fields FROM contacts WHERE position = ?', position));
    const whole = withDid(textOf(contact), contact);
    return texts.every((text) => whole.includes(text));
  };
  return candidates.filter(holdsAll).slice(0, range.limit);
}

function matching(db: Database, index: Index, expression: string, { after, limit }: Range): number[] {
  const sql = `SELECT rowid FROM ${index} WHERE ${index} MATCH ? AND rowid > CAST(? AS INTEGER) ORDER BY rowid LIMIT ?`;
  return all<{ rowid: number }>(db, sql, expression, after, limit).map(({ rowid }) => rowid);
}

function isShort(text: string): boolean {
  return [...text].length < 3;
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
