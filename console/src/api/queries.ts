import {
  MutationCache,
  QueryClient,
  useInfiniteQuery,
  type UseInfiniteQueryResult,
  useQuery,
  type UseQueryResult,
} from '@tanstack/react-query';
import { ClientError, type Output } from 'keyloft/client';
import { isResting } from '../session/idle';
import { anyone } from '../session/session';

export const queryClient: QueryClient = new QueryClient({
  defaultOptions: {
    // The server may be on this very machine, so the browser's idea of being offline says nothing.
    queries: { networkMode: 'always', retry: false, staleTime: 5000 },
    mutations: { networkMode: 'always', gcTime: 0 },
  },
  // A refusal often means that the screen is behind, and a request whose answer was lost may have been carried out.
  mutationCache: new MutationCache({
    onSettled: (_data, _error, _input, _context, { meta }) => meta?.onlyReads || refresh(),
  }),
});

/** Fetches again what is on screen. Secrets are left out, since reading one is recorded. */
export function refresh(): void {
  void queryClient.invalidateQueries();
}

/** For a query that gives a secret: it is fetched once, and forgotten as soon as nothing shows it. */
export const SECRET = { staleTime: 'static', gcTime: 0 } as const;

let hasPaused = false;

/** For a query of something whose changes make no event. It is fetched again while the tab is in sight and in use. */
export const POLLED = {
  refetchInterval(): number | false {
    hasPaused ||= isResting();
    return !isResting() && 10_000;
  },
};

setInterval(() => {
  if (!hasPaused || isResting()) return;
  hasPaused = false;
  refresh();
}, 1000);

export const hasCode = (error: unknown, code: ClientError['code']): boolean =>
  error instanceof ClientError && error.code === code;

/** For `catch`: these refusals give undefined. */
export const unless =
  (...codes: ClientError['code'][]) =>
  (error: unknown): undefined => {
    if (!codes.some((code) => hasCode(error, code))) throw error;
  };

/** Writes only over this version or, without one, only if the name is free. */
export const over = (version: number | undefined): Record<string, string> =>
  version === undefined ? { 'If-None-Match': '*' } : { 'If-Match': `"${version}"` };

export interface Page<Row> {
  data: Row[];
  next: string | null;
  folders?: string[];
}
export type Pages<Row> = UseInfiniteQueryResult<{ pages: Page<Row>[] }>;

export function usePages<Row>(
  queryKey: unknown[],
  fetchPage: (cursor: string | undefined) => Promise<Page<Row>>,
  { refetchInterval }: Partial<typeof POLLED> = {},
): Pages<Row> {
  return useInfiniteQuery({
    queryKey,
    queryFn: ({ pageParam }) => fetchPage(pageParam),
    initialPageParam: undefined as string | undefined,
    getNextPageParam: ({ next }) => next,
    // Each time fetches all the pages that are shown.
    refetchInterval: ({ state }) => (state.data?.pages.length ?? 0) <= 3 && refetchInterval?.(),
  });
}

export async function collect<Row>(rows: AsyncIterable<Row>): Promise<Row[]> {
  const all = [];
  for await (const row of rows) all.push(row);
  return all;
}

export function useServer(): UseQueryResult<Output<'get', '/v1/server'>> {
  return useQuery({ queryKey: ['server'], queryFn: () => anyone.get('/v1/server'), staleTime: 'static' });
}
