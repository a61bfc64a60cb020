// What the console keeps in the browser for a party with a poor network. All of it is filed under its account. Each
// entry has a key of its own, so two tabs never write over each other's. The parties' `sealed.ts` encrypts what goes into
// localStorage.
import { idleness } from './idle';
import { serverUrl, session } from './session';
import { createStore } from './store';

const SHELVES = {
  /** Verifications that the server has not taken yet. They alone outlast a lock. */
  queue: localStorage,
  /** The party that was open last. */
  party: localStorage,
  /** The server shows a join code only once, and its organizer needs it at the door all evening. */
  joinCode: sessionStorage,
};
export type Shelf = keyof typeof SHELVES;

/** Counts the changes that any tab has made. */
export const keptChanges = createStore(0);
export const noteChange = (): void => keptChanges.set(keptChanges.get() + 1);

const keyOf = (shelf: Shelf, ...place: string[]): string => `${[`keyloft.${shelf}`, serverUrl, ...place].join(' ')} `;

/** `place` is nothing for the whole shelf, an account's id for their entries, or that and an entry's id. */
export const keptKeys = (shelf: Shelf, ...place: string[]): string[] =>
  Object.keys(SHELVES[shelf]).filter((key) => key.startsWith(keyOf(shelf, ...place)));

/** The entries at that place, as pairs of an id and a text. */
export function readKept(shelf: Shelf, accountId: string, ...id: string[]): [id: string, text: string][] {
  const idOf = (key: string): string => key.slice(keyOf(shelf, accountId).length, -1);
  return keptKeys(shelf, accountId, ...id).map((key) => [idOf(key), SHELVES[shelf].getItem(key) ?? '']);
}

/** Throws if the browser has no room. */
export function keep(shelf: Shelf, accountId: string, id: string, text: string): void {
  SHELVES[shelf].setItem(keyOf(shelf, accountId, id), text);
  noteChange();
}

export function dropKept(shelf: Shelf, ...place: string[]): void {
  for (const key of keptKeys(shelf, ...place)) SHELVES[shelf].removeItem(key);
  noteChange();
}

function dropAllButQueues(): void {
  dropKept('party');
  dropKept('joinCode');
}

export function guardKept(): void {
  let before = session.get().login?.accountId;
  session.subscribe(() => {
    const { login, reason } = session.get();
    if (before && reason === 'deleted') dropKept('queue', before);
    // A tab that was closed without locking may have left another account's party behind.
    const hasOthers = login && keptKeys('party').length > keptKeys('party', login.accountId).length;
    if (hasOthers || (before && before !== login?.accountId)) dropAllButQueues();
    before = login?.accountId;
  });
  idleness.subscribe(dropAllButQueues);
  addEventListener('storage', noteChange);
}
