import { generateMnemonic, validateMnemonic } from '@scure/bip39';
import { wordlist } from '@scure/bip39/wordlists/english.js';
import { KeyloftError } from '../errors.js';

/** English BIP39 words with a good checksum, in lower case and one space apart. A secret. */
export type Mnemonic = string & { readonly brand: 'Mnemonic' };

const WORD_COUNTS = [12, 15, 18, 21, 24];
const knownWords = new Set(wordlist);

/** 24 new words. */
export function newMnemonic(): Mnemonic {
  return generateMnemonic(wordlist, 256) as Mnemonic;
}

/**
 * Reads words in any case, spacing or numbered list. Throws `invalid_mnemonic`, naming a wrong word by its position
 * and never by its letters: a mistyped word is most of a secret one.
 */
export function parseMnemonic(text: string): Mnemonic {
  const words = wordsOf(text);
  // Checked here because the library's own error quotes the word.
  const unknown = words.flatMap((word, index) => (knownWords.has(word) ? [] : [index + 1]));
  if (unknown.length === 1) throw refusal(`word ${unknown[0]} is not in the English BIP39 list; check its spelling`);
  if (unknown.length > 1) {
    throw refusal(`words ${unknown.slice(0, 24).join(', ')} are not in the English BIP39 list; check their spelling`);
  }
  if (!WORD_COUNTS.includes(words.length)) {
    throw refusal(`a mnemonic has 12, 15, 18, 21 or 24 words, and this has ${words.length}; check for a missing one`);
  }
  const mnemonic = words.join(' ');
  if (!validateMnemonic(mnemonic, wordlist)) {
    throw refusal('every word is known but the checksum fails; check their order, and look for a similar word');
  }
  return mnemonic as Mnemonic;
}

/** A list that was written in columns is pasted as "1. … 13. … 2. …", so complete numbering decides the order. */
function wordsOf(text: string): string[] {
  const plain = text.normalize('NFKC').toLowerCase();
  const entries = [...plain.matchAll(/(\d+)|\p{L}[\p{L}\p{M}\d]*/gu)];
  const words = entries.filter((entry) => !entry[1]).map((entry) => entry[0]);
  const numbers = entries.filter((entry) => entry[1]).map((entry) => Number(entry[1]));
  const byNumber = new Map(numbers.map((number, index) => [number, words[index]]));
  const ordered = words.flatMap((_, index) => byNumber.get(index + 1) ?? []);
  return numbers.length === words.length && ordered.length === words.length ? ordered : words;
}

function refusal(message: string): KeyloftError {
  return new KeyloftError('invalid_mnemonic', message, { errors: [{ path: 'mnemonic', message }] });
}
