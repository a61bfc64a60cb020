// What a caller may see of all verifications: those in their keychain, and those in the parties that they are in now.
// There is no rule to apply here, because no other box opens for them.
import { all } from '../boxes/statements.js';
import type { Database } from '../crypto/sqlcipher.js';
import type { Did } from '../formats/did.js';
import type { Caller } from '../keychain/caller.js';
import { keyAfter, type Page, toPage } from '../resources/paging.js';
import { readEach, sharedBoxIds } from '../spaces/shared-boxes.js';
import { type Edge, trustScore } from './trust-score.js';
import { edgesFrom, edgesInto, type Filter, listVerifications, sortKeyOf } from './verification-rows.js';
import type { Trust, Verification } from './verification-shapes.js';

export type VerificationPage = Page<Verification> & Pick<Trust, 'unreadableParties'>;

/** Runs `visit` on the keychain and then on each party. Returns the ids of the parties that could not be opened. */
async function visitBoxes(caller: Caller, partyIds: string[], visit: (db: Database) => void): Promise<string[]> {
  await caller.keychain.read('reader', ({ db }) => visit(db));
  const visits = await readEach(partyIds, (id) =>
    caller.shared(id, 'party').read('reader', ({ db }) => void visit(db)),
  );
  return visits.flatMap((unreadable) => (unreadable ? unreadable.id : []));
}

function noting(unreadable: string[]): Pick<Trust, 'unreadableParties'> {
  return unreadable.length > 0 ? { unreadableParties: [...new Set(unreadable)] } : {};
}

/** Newest first. One that is both in the keychain and in a party comes once. */
export async function visibleVerifications(
  caller: Caller,
  { limit, cursor, ...filter }: Filter & { limit: number; cursor?: string },
): Promise<VerificationPage> {
  const below = keyAfter(cursor);
  const partyIds = (await sharedBoxIds(caller, 'party')).filter((id) => id === (filter.party ?? id));
  let newest: [string, Verification][] = [];
  const unreadable = await visitBoxes(caller, partyIds, (db) => {
    const found = listVerifications(db, filter, below, limit + 1);
    const byKey = new Map([...newest, ...found.map((row) => [sortKeyOf(row), row] as const)]);
    newest = [...byKey].sort(([a], [b]) => (a < b ? 1 : -1)).slice(0, limit + 1);
  });
  const rows = newest.map(([, row]) => row);
  return { ...toPage(rows, limit, sortKeyOf), ...noting(unreadable) };
}

/**
 * A path has at most three edges: one that leaves the caller, one that reaches the target, and one that reaches
 * that last one's verifier. So only such edges are read, the ends first, and the rest of what the caller can see costs nothing.
 */
export async function visibleTrust(caller: Caller, target: Did): Promise<Trust> {
  const { sources, now } = await caller.keychain.read('reader', ({ db, now }) => ({
    sources: all<{ did: Did }>(db, 'SELECT did FROM identities').map(({ did }) => did),
    now,
  }));
  const partyIds = await sharedBoxIds(caller, 'party');
  const [first, middle, last]: [Edge[][], Edge[][], Edge[][]] = [[], [], []];
  const unreadable = await visitBoxes(caller, partyIds, (db) => {
    first.push(edgesFrom(db, sources));
    last.push(edgesInto(db, [target]));
  });
  const vouching = [...new Set(last.flat().map(({ verifierDid }) => verifierDid))];
  if (vouching.length > 0) {
    unreadable.push(...(await visitBoxes(caller, partyIds, (db) => middle.push(edgesInto(db, vouching)))));
  }
  return { ...trustScore([first, middle, last].flat(2), sources, target, now), ...noting(unreadable) };
}
