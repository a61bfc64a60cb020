// A box is the keychain or a space. Items, passwords, files and keys work alike in both.
import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { useParams } from '@tanstack/react-router';
import type { BoxRoutes, Client, Output, Row } from 'keyloft/client';
import { api } from '../session/session';
import { t } from '../texts/texts';
import { collect } from './queries';

export type Space = Row<'/v1/spaces'>;
export type Role = NonNullable<Space['role']>;

export interface Box {
  /** The space's id, or `keychain`. */
  id: string;
  name: string;
  /** Where its views are in the console. */
  path: string;
  space?: Space;
  mayWrite: boolean;
  isAdmin: boolean;
  routes(client?: Client): BoxRoutes;
}

export function boxOf(space?: Space): Box {
  const role = space ? space.role : 'admin';
  return {
    id: space?.id ?? 'keychain',
    name: space ? (space.name ?? t.unreadableSpace) : t.keychain,
    path: space ? `/spaces/${space.id}` : '/keychain',
    space,
    mayWrite: role === 'admin' || role === 'writer',
    isAdmin: role === 'admin',
    routes: (client = api()) => (space ? client.space(space.id) : client),
  };
}

export function useSpaces(): UseQueryResult<Space[]> {
  return useQuery({
    queryKey: ['spaces'],
    queryFn: async () =>
      (await collect(api().list('/v1/spaces'))).sort((a, b) => (a.name ?? '').localeCompare(b.name ?? '')),
  });
}

/**
 * What a person can pick by its name: the keychain, and every space that they have accepted and that can be opened. A
 * stranger can add them to a space of any name, so such a one is offered only while they are in its own views.
 */
export function useBoxes(): Box[] {
  const present = useBox();
  const spaces = (useSpaces().data ?? []).filter(
    ({ id, problem, accepted }) => !problem && (accepted || id === present.id),
  );
  return [boxOf(), ...spaces.map(boxOf)];
}

/** The box that the URL names. */
export function useBox(): Box {
  const { spaceId } = useParams({ strict: false }) as { spaceId?: string };
  const spaces = useSpaces().data;
  return boxOf(spaceId ? (spaces?.find(({ id }) => id === spaceId) ?? { id: spaceId }) : undefined);
}

export function useSummary(box: Box): UseQueryResult<Output<'get', '/v1/summary'>> {
  return useQuery({ queryKey: [box.id, 'summary'], queryFn: () => box.routes().get('/v1/summary') });
}
