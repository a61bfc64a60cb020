// Reading what someone saw in a space.
import { queryOptions, type UseQueryOptions } from '@tanstack/react-query';
import type { Output } from 'keyloft/client';
import type { Box } from '../../api/boxes';
import { POLLED } from '../../api/queries';

export type Seen = Output<'get', '/v1/exposure'>['data'][number];
export interface Exposure {
  entries: Seen[];
  /** The tokens by which any of it was read. */
  tokenIds: string[];
  complete: boolean;
  /** False only if the record is sure that they never were here. */
  known: boolean;
}

/** What needs the most comes first. */
const STATUSES: Seen['status'][] = ['open', 'trashed', 'erased', 'dismissed', 'changed'];
const rankOf = ({ status }: Seen): number => STATUSES.indexOf(status);

/** They and their tokens may each have seen a version, or a field. One that is still in use keeps the entry open. */
function together(one: Seen, other: Seen): Seen {
  const open = [one, other].filter(({ current }) => current);
  return {
    ...(rankOf(other) < rankOf(one) || (other.status === one.status && one.presumed) ? other : one),
    version: Math.max(...(open.length > 0 ? open : [one, other]).map(({ version }) => version)),
    fields: [...new Set(open.flatMap(({ fields = [] }) => fields))],
    liveTokens: [
      ...new Map(open.flatMap(({ liveTokens = [] }) => liveTokens.map((token) => [token.id, token]))).values(),
    ],
  };
}

async function exposureOf(box: Box, member: string): Promise<Exposure> {
  const [byName, tokenIds] = [new Map<string, Seen>(), new Set<string>()];
  for (let cursor: string | undefined; ;) {
    const query = { member, presumed: true, cursor, limit: 1000 };
    const { data, next, complete, known } = await box.routes().get('/v1/exposure', { query });
    for (const seen of data.filter(({ presumed, current }) => current || !presumed)) {
      const key = `${seen.kind} ${seen.name}`;
      byName.set(key, together(byName.get(key) ?? seen, seen));
      if (seen.tokenId) tokenIds.add(seen.tokenId);
    }
    if (!next)
      return {
        entries: [...byName.values()].sort((a, b) => rankOf(a) - rankOf(b)),
        tokenIds: [...tokenIds],
        complete,
        known: known || !complete,
      };
    cursor = next;
  }
}

export const exposureQuery = (box: Box, member: string): UseQueryOptions<Exposure, Error, Exposure, string[]> =>
  queryOptions({
    queryKey: [box.id, 'exposure', member],
    queryFn: () => exposureOf(box, member),
    staleTime: 0,
    // No event tells that a token was revoked, or that another admin has dismissed something.
    ...POLLED,
  });
