// The verifications that a caller may see: those in their keychain, and those in the parties that they are in now.
// Nothing here filters by visibility, because the caller can open no other box.
import type { Caller } from '../../core/caller.js';
import { type Command, command } from '../../core/command.js';
import type { Did } from '../../formats/did.js';
import { all } from '../../sqlite/statements.js';
import { keyAfter, type Page, toPage } from '../paging.js';
import { readEach, sharedBoxIds } from '../spaces/shared-boxes.js';
import { type Edge, MAX_STEPS, trustScores } from './trust-score.js';
import { edgesBetween, edgesInto, type Filter, listVerifications, sortKeyOf } from './verification-rows.js';
import type { Trust, Trusts, Verification } from './verification-shapes.js';

export type VerificationPage = Page<Verification> & Pick<Trust, 'unreadableParties'>;

/** Runs a read on the keychain and then on each party. Returns the ids of the parties that could not be opened. */
async function visitBoxes<Input, Found>(
  caller: Caller,
  partyIds: string[],
  [read, input]: [Command<Input, Found[]>, Input],
  take: (found: Found[]) => void,
): Promise<string[]> {
  take(await caller.keychain.run(read, input));
  const visits = await readEach(partyIds, async (id) => void take(await caller.shared(id, 'party').run(read, input)));
  return visits.flatMap((unreadable) => (unreadable ? unreadable.id : []));
}

const readNewest = command({
  name: 'verifications.list',
  needs: 'reader',
  read: ({ db }, { filter, below, count }: { filter: Filter; below: string; count: number }) =>
    listVerifications(db, filter, below, count),
});

const readOwnDids = command({
  name: 'trust.sources',
  needs: 'reader',
  read: ({ db }) => all<{ did: Did }>(db, 'SELECT did FROM identities').map(({ did }) => did),
});

const readEdges = command({
  name: 'trust.edges',
  needs: 'reader',
  read: ({ db }, { from, into }: { from: Did[] | undefined; into: Did[] }) => [
    ...(from ? edgesBetween(db, from, into) : edgesInto(db, into)),
  ],
});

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
  const unreadable = await visitBoxes(caller, partyIds, [readNewest, { filter, below, count: limit + 1 }], (found) => {
    const byKey = new Map([...newest, ...found.map((row) => [sortKeyOf(row), row] as const)]);
    newest = [...byKey].sort(([a], [b]) => (a < b ? 1 : -1)).slice(0, limit + 1);
  });
  const rows = newest.map(([, row]) => row);
  return { ...toPage(rows, limit, sortKeyOf), ...noting(unreadable) };
}

/**
 * Reads only the edges that a path could use, walking back from the targets: those into them, those into their
 * verifiers, and those from the caller to the verifiers of these.
 */
export async function visibleTrust(caller: Caller, targets: Did[]): Promise<Trusts> {
  const sources = await caller.keychain.run(readOwnDids);
  const partyIds = await sharedBoxIds(caller, 'party');
  const edges: Edge[] = [];
  const unreadable: string[] = [];
  // No best path leads into one of the caller's own DIDs.
  const reached = new Set([...sources, ...targets]);
  let frontier = [...new Set(targets)];
  for (let step = 1; step <= MAX_STEPS && frontier.length > 0; step++) {
    const wanted = { from: step < MAX_STEPS ? undefined : sources, into: frontier };
    frontier = [];
    const take = (found: Edge[]): void => {
      for (const edge of found) {
        edges.push(edge);
        if (!reached.has(edge.verifierDid)) frontier.push(edge.verifierDid);
        reached.add(edge.verifierDid);
      }
    };
    unreadable.push(...(await visitBoxes(caller, partyIds, [readEdges, wanted], take)));
  }
  const trustIn = trustScores(edges, sources, caller.runtime.now());
  return { data: targets.map((did) => ({ did, ...trustIn(did) })), ...noting(unreadable) };
}
