// The full-text indexes that tell a search which contacts are worth looking at. Each indexed contact has a "place": its
// rowid in them, assigned in name order with gaps for later contacts. Matches therefore come out sorted, and a page of
// results costs the same however many contacts there are and however many of them match.
//
// Saving a contact does not index it, since long notes would hold the event loop. It joins a backlog, which a search
// reads directly while it is short, and otherwise has a worker index in one go. An import or a restore leaves that to
// the first search too.
import type { ContactFields } from '../../formats/contact.js';
import type { Database } from '../../sqlite/addon.js';
import { all, each, one, run, scalar } from '../../sqlite/statements.js';
import { textOf, withDid } from './search-text.js';
import { contactOf, type ContactRow } from './stored-contact.js';

/** Enough to find a contact's row, and to put it in order. */
export type Listed = Pick<ContactRow, 'number' | 'sort_key'>;

/** Before every place and every number. */
const START = Number.MIN_SAFE_INTEGER;
const FIRST_PLACE = 2 ** 32;
/** The indexes store the distance between places, and one below 128 takes a single byte. */
const GAP = 64;
/** Contacts that have to move get at least this much room, so that they need not move again soon. */
const GAP_AFTER_MOVE = 16;
const PAGE_ROWS = 500;
const LONG_BACKLOG = 2000;

const RARE_TRIPLES = 4;
const PROBED_TRIPLES = 20;
const FEW = 32;

const isOutdated = (db: Database): boolean => one(db, 'SELECT 1 FROM contact_index_outdated') !== undefined;

/** The highest number that is indexed. */
function indexedUpTo(db: Database): number {
  if (isOutdated(db)) return START;
  return scalar<number | null>(db, 'SELECT max(number) FROM contact_places') ?? START;
}

/** The place of the last indexed contact at or before a sort key. */
function placeUpTo(db: Database, sortKey: string): number | undefined {
  const sql = `SELECT place FROM contacts CROSS JOIN contact_places USING (number)
    WHERE sort_key <= ? ORDER BY sort_key DESC LIMIT 1`;
  return indexedUpTo(db) === START ? undefined : one<{ place: number }>(db, sql, sortKey)?.place;
}

/** How many contacts wait to be indexed, counting no further than `most`. */
export function countBacklog(db: Database, most: number): number {
  return scalar(db, 'SELECT count(*) FROM (SELECT 1 FROM contacts WHERE number > ? LIMIT ?)', indexedUpTo(db), most);
}

/** The contacts after a sort key that wait to be indexed, in name order. */
export function backlogAfter(db: Database, after: string): Listed[] {
  // The plus signs keep SQLite from walking through every name in search of these few.
  const sql = 'SELECT number, sort_key FROM contacts WHERE number > ? AND +sort_key > ? ORDER BY +sort_key';
  return all(db, sql, indexedUpTo(db), after);
}

/**
 * The indexed contacts after a sort key that may hold every text of one of the `choices`, in name order. A text of one
 * or two characters comes alone.
 */
export function candidatesAfter(db: Database, after: string, choices: string[][]): Iterable<Listed> {
  if (indexedUpTo(db) === START) return [];
  const from = placeUpTo(db, after) ?? START;
  const first = choices[0]?.[0] ?? '';
  const [index, expression] = isShort(first)
    ? ['contact_pairs', `"${asWord(first)}"${[...first].length === 1 ? '*' : ''}`]
    : ['contact_triples', choices.map((texts) => `(${rareTriplesOf(db, texts, from).join(' AND ')})`).join(' OR ')];
  const sql = `SELECT number, sort_key FROM ${index}
    CROSS JOIN contact_places ON place = ${index}.rowid CROSS JOIN contacts USING (number)
    WHERE ${index} MATCH ? AND ${index}.rowid > CAST(? AS INTEGER) ORDER BY ${index}.rowid`;
  return each(db, sql, expression, from);
}

export function isShort(text: string): boolean {
  return [...text].length < 3;
}

/** FTS5 would read the whole list of each common triple in search of a rare match, so it is given only the rarest. */
function rareTriplesOf(db: Database, texts: string[], from: number): string[] {
  const found = texts.flatMap((text) => Array.from(text.matchAll(/(?=(.{3}))/gsu), (match) => match[1] as string));
  const triples = [...new Set(found)].map((triple) => `"${triple.replaceAll('"', '""')}"`);
  if (triples.length <= RARE_TRIPLES) return triples;
  // A triple's rarity is estimated by the place of the match after its first `FEW`: the later, the rarer.
  const sql = `SELECT rowid AS place FROM contact_triples
    WHERE contact_triples MATCH ? AND rowid > CAST(? AS INTEGER) ORDER BY rowid LIMIT 1 OFFSET ${FEW}`;
  return triples
    .slice(-PROBED_TRIPLES)
    .map((triple) => ({ triple, reach: one<{ place: number }>(db, sql, triple, from)?.place ?? -START }))
    .sort((a, b) => b.reach - a.reach)
    .slice(0, RARE_TRIPLES)
    .map(({ triple }) => triple);
}

/** Indexes the backlog. This is work for a worker, and takes the same memory however long the backlog is. */
export function indexBacklog(db: Database): void {
  if (isOutdated(db)) clearIndex(db);
  dropFormerIndexes(db, Infinity);
  const isLong = countBacklog(db, LONG_BACKLOG) === LONG_BACKLOG;
  const indexed = indexedUpTo(db);
  const next = 'SELECT sort_key FROM contacts WHERE sort_key > ? AND +number > ? ORDER BY sort_key LIMIT 1';
  for (let after = '', first; (first = one<Listed>(db, next, after, indexed));) after = placeRun(db, first.sort_key);
  if (isLong) mergeTriples(db);
}

/** FTS5 leaves a large index in several parts, which slows every search. This joins them, 500 pages at a time. */
function mergeTriples(db: Database): void {
  const merge = "INSERT INTO contact_triples (contact_triples, rank) VALUES ('merge', CAST(? AS INTEGER))";
  // A negative size starts a merge of all the parts. A step that finds nothing to do changes fewer than two rows.
  for (let pages = -500, changes = Infinity; changes >= 2; pages = 500) {
    const before = scalar(db, 'SELECT total_changes()');
    run(db, merge, pages);
    changes = scalar(db, 'SELECT total_changes()') - before;
  }
}

/**
 * Places the waiting contacts from a sort key on, as far as the next one that has a place. If they do not fit before
 * that one, as many of the following move along as it takes. Returns the last sort key that it placed.
 */
function placeRun(db: Database, firstKey: string): string {
  const low = placeUpTo(db, firstKey);
  let high: number | undefined;
  let [count, moving] = [0, 0];
  const following = `SELECT place FROM contacts LEFT JOIN contact_places USING (number)
    WHERE sort_key >= ? ORDER BY sort_key`;
  for (const { place } of each<{ place: number | null }>(db, following, firstKey)) {
    if (place !== null && (low === undefined || place - low >= (count + 1) * (moving > 0 ? GAP_AFTER_MOVE : 1))) {
      high = place;
      break;
    }
    if (place !== null) moving++;
    count++;
  }
  for (; moving > 0; moving--)
    removePlace(db, scalar(db, 'SELECT min(place) FROM contact_places WHERE place > ?', low));

  const step = low === undefined || high === undefined ? GAP : Math.floor((high - low) / (count + 1));
  let place = low ?? (high === undefined ? FIRST_PLACE : high - (count + 1) * GAP);
  let lastKey = '';
  while (count > 0) {
    const sql = `SELECT number, sort_key FROM contacts WHERE sort_key ${lastKey ? '>' : '>='} ? ORDER BY sort_key LIMIT ?`;
    for (const { number, sort_key } of all<Listed>(db, sql, lastKey || firstKey, Math.min(count, PAGE_ROWS))) {
      const row = one(db, 'SELECT id, did, fields FROM contacts WHERE number = ?', number) as ContactRow;
      addPlace(db, (place += step), number, contactOf(row));
      lastKey = sort_key;
      count--;
    }
  }
  return lastKey;
}

/** Fastest in rising order of place. Numbers are cast, because FTS5 takes no double for a rowid. */
function addPlace(db: Database, place: number, number: number, contact: ContactFields): void {
  const text = textOf(contact);
  run(db, 'INSERT INTO contact_places (place, number) VALUES (?, ?)', place, number);
  run(db, 'INSERT INTO contact_triples (rowid, text) VALUES (CAST(? AS INTEGER), ?)', place, withDid(text, contact));
  run(db, 'INSERT INTO contact_pairs (rowid, text) VALUES (CAST(? AS INTEGER), ?)', place, pairsOf(text));
}

function removePlace(db: Database, place: number): void {
  run(db, 'DELETE FROM contact_places WHERE place = ?', place);
  run(db, 'DELETE FROM contact_triples WHERE rowid = CAST(? AS INTEGER)', place);
  run(db, 'DELETE FROM contact_pairs WHERE rowid = CAST(? AS INTEGER)', place);
}

/** Forgets the contact with this number, whether it is indexed or not. */
export function removeFromIndex(db: Database, number: number): void {
  const found = one<{ place: number }>(db, 'SELECT place FROM contact_places WHERE number = ?', number);
  if (found) removePlace(db, found.place);
  // An index left by release 1.0.0 may still hold this contact's text. A small address book may never be indexed again,
  // so that index is dropped now.
  else dropFormerIndexes(db, FEW);
}

export function clearIndex(db: Database): void {
  dropFormerIndexes(db, Infinity);
  run(db, 'DELETE FROM contact_places');
  run(db, 'DELETE FROM contact_index_outdated');
  run(db, "INSERT INTO contact_triples (contact_triples) VALUES ('delete-all')");
  run(db, "INSERT INTO contact_pairs (contact_pairs) VALUES ('delete-all')");
}

/**
 * Drops the indexes of a keychain written by release 1.0.0, unless they have more than `maxBlocks` of 4 KiB. It is too
 * slow to be part of a schema migration.
 */
function dropFormerIndexes(db: Database, maxBlocks: number): void {
  if (!one(db, "SELECT 1 FROM sqlite_schema WHERE name = 'contact_trigrams'")) return;
  if (maxBlocks < Infinity && one(db, 'SELECT 1 FROM contact_trigrams_data LIMIT 1 OFFSET ?', maxBlocks)) return;
  // A statement keeps each page that it frees in memory until it ends, so the bulk goes a little at a time. FTS5 has
  // its own records in the first ten rows, and its tables can be changed only in unsafe mode.
  db.unsafeMode(true);
  try {
    for (const table of ['contact_trigrams_data', 'contact_pairs_data']) {
      const some = db.prepare(`DELETE FROM ${table} WHERE id IN (SELECT id FROM ${table} WHERE id > 10 LIMIT 500)`);
      while (some.run().changes > 0);
    }
  } finally {
    db.unsafeMode(false);
  }
  db.exec("DROP TABLE contact_trigrams; INSERT INTO contact_pairs (contact_pairs) VALUES ('delete-all')");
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
