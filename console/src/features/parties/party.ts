// All that a party's page shows, loaded as one value, so that the last one can be kept for when the network is gone.
import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { Client, Output, Row } from 'keyloft/client';
import { collect, hasCode, queryClient } from '../../api/queries';
import { linkOf } from '../../navigation/places';
import { dropKept } from '../../session/kept';
import { session } from '../../session/session';
import { impatientApi, isOutOfReach, ownAccountId } from './network';
import { sent } from './queue';
import { fetchDeviceKeys, keepSealed, readSealed } from './sealed';

export type Party = Output<'get', '/v1/parties/{id}'>;
export type Participant = Row<'/v1/parties/{id}/participants'>;

/** What the user makes of each participant, by DID. */
interface Standing {
  /** What this was worked out from, and when. */
  basis: string;
  at: number;
  /** The level that the user last gave at this party. */
  given: Record<string, number>;
  trust: Record<string, { score: number; ownLevel?: number }>;
}

interface Own {
  /** The user's DID at this party, and the name that they go by. */
  did: string | null;
  name: string;
  /** The identity that signs their verifications: that DID, unless its key is kept elsewhere. */
  signer: string | undefined;
  /** What their QR code holds. */
  code: string | undefined;
}

export interface OpenParty {
  party: Party;
  participants: Participant[];
  me: Participant;
  own: Own;
  standing: Standing;
  loadedAt: string;
  /** How far the server's clock is ahead of this device's. */
  clockOffsetMs: number;
}

/** Someone who is not in the party waits, was seen waiting and no longer does, or has nothing to do with it. */
export type Outside = { outside: 'waiting'; since: string } | { outside: 'turnedAway' | 'absent' };

const MINUTE_MS = 60_000;
const WAITING_POLL_MS = 3000;
const SCORED_AT_ONCE = 100;
const ALL = { limit: 1000 };

export const nameOf = ({ name, username }: Participant): string => name ?? username ?? '';
export const isOrganizer = ({ party, me }: OpenParty): boolean => party.organizer === me.username;
export const hasEnded = ({ endedAt }: Party): boolean => endedAt !== null;
export const pathOf = ({ id }: { id: string }): string => `/parties/${id}`;
export const keptParty = (): OpenParty | undefined => readSealed<OpenParty>('party')[0];

async function loadOwn(client: Client, me: Participant, before: Own | undefined): Promise<Own> {
  const [{ did }, name] = [me, nameOf(me)];
  // Each request signs a new card, and a code that changes is hard to scan.
  if (before?.signer === did && before.name === name) return before;
  const identities = await collect(client.list('/v1/identities', { query: ALL }));
  if (!did || !identities.some((one) => one.did === did))
    return { did, name, signer: identities.find(({ active }) => active)?.did, code: did ?? undefined };
  const { url, jwt } = await client.get('/v1/identities/{did}/card', { path: { did }, query: { name } });
  return { did, name, signer: did, code: linkOf('link', { url, code: jwt }) };
}

/** Scores read every party that the user is in, so they are asked for again only after a change, or after a minute. */
async function loadStanding(
  client: Client,
  { party, participants, own }: Pick<OpenParty, 'party' | 'participants' | 'own'>,
  before: Standing | undefined,
): Promise<Standing> {
  const basis = [own.signer, sent.get().length, ...participants.map((one) => [one.did, one.verificationCount])].join();
  if (before?.basis === basis && Math.abs(Date.now() - before.at) < MINUTE_MS) return before;
  const standing: Standing = { basis, at: Date.now(), given: {}, trust: {} };
  if (!own.signer) return standing;
  const query = { ...ALL, party: party.id, verifierDid: own.signer };
  for await (const { verifiedDid, level } of client.list('/v1/verifications', { query }))
    standing.given[verifiedDid] ??= level;
  const dids = participants.flatMap(({ did }) => did ?? []);
  for (let at = 0; at < dids.length; at += SCORED_AT_ONCE) {
    const { data } = await client.get('/v1/trust', { query: { did: dids.slice(at, at + SCORED_AT_ONCE) } });
    for (const { did, score, path } of data)
      standing.trust[did] = { score, ownLevel: path.length === 1 ? path[0]?.level : undefined };
  }
  return standing;
}

/** Undefined if the user is not in the party. */
async function loadInside(id: string, before: OpenParty | undefined): Promise<OpenParty | undefined> {
  const username = session.get().login?.username;
  let clockOffsetMs = 0;
  const client = impatientApi(({ headers }) => {
    // The header counts whole seconds and arrives late, so only whole minutes are taken for a wrong clock.
    clockOffsetMs = Math.round((Date.parse(headers.get('date') ?? '') - Date.now()) / MINUTE_MS) * MINUTE_MS || 0;
  });
  try {
    const [party, participants] = await Promise.all([
      client.get('/v1/parties/{id}', { path: { id } }),
      collect(client.list('/v1/parties/{id}/participants', { path: { id }, query: ALL })),
    ]);
    const me = participants.find((one) => one.username === username);
    if (!me) return undefined;
    const own = await loadOwn(client, me, before?.own);
    const standing = await loadStanding(client, { party, participants, own }, before?.standing);
    return { party, participants, me, own, standing, loadedAt: new Date().toISOString(), clockOffsetMs };
  } catch (error) {
    if (hasCode(error, 'not_found')) return undefined;
    throw error;
  }
}

async function load(id: string, before: OpenParty | Outside | undefined): Promise<OpenParty | Outside> {
  const inside = before && 'party' in before ? await loadInside(id, before) : undefined;
  if (inside) return inside;
  // The requests are read first. In the other order, a guest who is admitted in between would seem turned away.
  const requests = await collect(impatientApi().list('/v1/parties/requests'));
  const request = requests.find(({ partyId }) => partyId === id);
  if (request) return { outside: 'waiting', since: request.createdAt };
  const hasWaited = before && 'outside' in before && before.outside !== 'absent';
  return (await loadInside(id, undefined)) ?? { outside: hasWaited ? 'turnedAway' : 'absent' };
}

const keyOf = (id: string): string[] => ['parties', 'open', id];

async function loadAndKeep(id: string): Promise<OpenParty | Outside> {
  const accountId = ownAccountId();
  const found = await load(id, queryClient.getQueryData(keyOf(id)));
  // A keychain that cannot give the key still shows the party. Verifying then says what is missing.
  if ('party' in found) await fetchDeviceKeys().catch((error: unknown) => isOutOfReach(error) && Promise.reject(error));
  // The console may have locked while the answer was on its way.
  if (accountId !== ownAccountId()) return found;
  if ('outside' in found) dropKept('party', accountId, id);
  else {
    dropKept('party');
    try {
      keepSealed('party', id, found);
    } catch {
      // A browser that is out of room still shows the party, for as long as it has a network.
    }
  }
  return found;
}

/** Tells the party's page that the user has just asked to join, so that even a prompt refusal is shown as one. */
export function noteAsked(id: string): void {
  queryClient.setQueryData(keyOf(id), { outside: 'waiting', since: new Date().toISOString() } satisfies Outside);
}

export function noteWithdrawn(id: string): void {
  queryClient.setQueryData(keyOf(id), { outside: 'absent' } satisfies Outside);
}

export type PartyQuery = UseQueryResult<OpenParty | Outside>;

export function useParty(id: string, isPaused: boolean): PartyQuery {
  return useQuery({
    queryKey: keyOf(id),
    queryFn: () => loadAndKeep(id),
    initialData: () => readSealed<OpenParty | Outside>('party', id)[0],
    staleTime: 0,
    enabled: !isPaused,
    refetchOnReconnect: true,
    refetchInterval: ({ state: { data } }) => !!data && 'since' in data && WAITING_POLL_MS,
  });
}
