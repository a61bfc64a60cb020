// Lists contacts in name order, and finds them by any part of their text.
import { command } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { unless } from '../../errors.js';
import { searchedDetailsOf } from '../../formats/contacts/details.js';
import type { Database } from '../../sqlite/addon.js';
import { each, one } from '../../sqlite/statements.js';
import { cursorOf, type Page } from '../paging.js';
import { prepareForBulk } from './contact-rows.js';
import { backlogAfter, candidatesAfter, countBacklog, indexBacklog, isShort, type Listed } from './search-index.js';
import { digitsOf, fold, textOf, withDid } from './search-text.js';
import { type Contact, contactOf, type ContactRow } from './stored-contact.js';

export interface ContactsQuery {
  q: string;
  /** The sort key after which the page starts. */
  after: string;
  limit: number;
}

/** A page ends early past this size, since a thousand contacts with photos could make a gibibyte. */
const PAGE_BYTES = 4 * 1024 ** 2;
/** The event loop reads at most this many contacts that are not indexed. */
const MAX_BACKLOG = 200;
/** What a search may cost the event loop, as `costOf` counts. It is enough for a full page of ordinary contacts. */
const INLINE_COST = 450_000;

/** Undefined if a search has to look through more than `maxCost`. */
export function listContacts(
  db: Database,
  { q, after, limit }: ContactsQuery,
  maxCost = Infinity,
): Page<Contact> | undefined {
  const budget = { left: maxCost };
  const query = fold(q);
  const rows = query
    ? search(db, query, after, budget)
    : each<ContactRow>(db, 'SELECT * FROM contacts WHERE sort_key > ? ORDER BY sort_key', after);
  const data: Contact[] = [];
  let bytes = 0;
  let lastKey = '';
  for (const row of rows) {
    if (data.length === limit || bytes > PAGE_BYTES) return { data, next: cursorOf(lastKey) };
    data.push(contactOf(row));
    bytes += row.fields.length;
    lastKey = row.sort_key;
  }
  return budget.left < 0 ? undefined : { data, next: null };
}

const listBriefly = command({
  name: 'contacts.list',
  needs: 'reader',
  read: ({ db }, query: ContactsQuery) => ({
    page: query.q && countBacklog(db, MAX_BACKLOG + 1) > MAX_BACKLOG ? undefined : listContacts(db, query, INLINE_COST),
    hasBacklog: query.q !== '' && countBacklog(db, 1) > 0,
  }),
});

const LARGE = { needs: 'reader', module: import.meta.url, isLarge: true } as const;
const searchAll = command({
  name: 'contacts.search',
  ...LARGE,
  read: ({ db }, query: ContactsQuery) => listContacts(db, query),
});

const indexAndSearch = command({
  name: 'contacts.index',
  ...LARGE,
  write({ db }, query: ContactsQuery) {
    prepareForBulk(db);
    indexBacklog(db);
    return listContacts(db, query);
  },
});

/** A page of contacts. A search that would hold the event loop goes to a thread, which indexes the backlog first. */
export async function pageOfContacts(keychain: Box, query: ContactsQuery): Promise<Page<Contact>> {
  const { page, hasBacklog } = await keychain.run(listBriefly, query);
  // Without room for the index, a search is slower but still right.
  const indexed =
    page ?? (hasBacklog && (await keychain.run(indexAndSearch, query).catch(unless('quota_exceeded', 'storage_full'))));
  return indexed || ((await keychain.run(searchAll, query)) as Page<Contact>);
}

/**
 * The contacts after a sort key that hold `query`, which is folded and not empty. A phone number matches however it
 * is punctuated. If no contact holds the words in that order, those that hold each of them match.
 */
function* search(db: Database, query: string, after: string, budget: { left: number }): Generator<ContactRow> {
  function* holding(choices: string[][], from: string): Generator<ContactRow> {
    for (const { number } of merged(candidatesAfter(db, from, choices), backlogAfter(db, from))) {
      const row = one(db, 'SELECT * FROM contacts WHERE number = ?', number) as ContactRow;
      const contact = contactOf(row);
      if ((budget.left -= costOf(row, contact)) < 0) return;
      const text = isShort(query) ? textOf(contact) : withDid(textOf(contact), contact);
      if (choices.some((texts) => texts.every((sought) => text.includes(sought)))) yield row;
    }
  }
  const isNumber = /^[\d ()+./-]+$/.test(query) && !isShort(digitsOf(query));
  const inOrder = [...new Set(isNumber ? [query, digitsOf(query)] : [query])].map((spelling) => [spelling]);
  let hasFound = false;
  for (const row of holding(inOrder, after)) {
    hasFound = true;
    yield row;
  }
  const words = query.split(/,? /);
  if (hasFound || budget.left < 0 || words.length === 1 || words.some(isShort)) return;
  const [onEarlierPage] = after ? holding(inOrder, '') : [];
  if (!onEarlierPage) yield* holding([words], after);
}

/** Folding text costs far more than parsing it does, and a photo is only parsed. */
function costOf(row: ContactRow, { name, contactMethods, notes, extra }: Contact): number {
  const texts = [
    name,
    notes,
    ...contactMethods.flatMap(({ label, value }) => [label, value]),
    ...searchedDetailsOf(extra),
  ];
  return texts.reduce((cost, text) => cost + 2 * Buffer.byteLength(text ?? ''), 100 + row.fields.length / 16);
}

/** Two lists that are each in name order, as one. */
function* merged(many: Iterable<Listed>, few: Listed[]): Generator<Listed> {
  let index = 0;
  for (const listed of many) {
    for (let next; (next = few[index]) && next.sort_key < listed.sort_key; index++) yield next;
    yield listed;
  }
  yield* few.slice(index);
}
