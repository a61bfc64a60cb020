// Keeps the open box current: its lists are fetched again after each change, and a secret on screen is masked once it is outdated.
import { useQuery } from '@tanstack/react-query';
import { useEffect } from 'react';
import { api, session, useLogin } from '../session/session';
import { createStore, useStore } from '../session/store';
import type { Box } from './boxes';
import { POLLED, queryClient, refresh } from './queries';

/** A push is many changes in a row, and the lists need only the last. */
const SETTLE_MS = 250;
/** Stands for every name, since none is empty. */
const ANY = '';

/** How many changes each name has had, by its box's id and the name. A box's id alone counts all of them. */
const counts = new Map<string, number>();
const ticks = createStore(0);
session.subscribe(() => session.get().login ?? counts.clear());

function count(boxId: string, names: string[]): void {
  for (const key of [boxId, ...names.map((name) => `${boxId} ${name}`)]) counts.set(key, (counts.get(key) ?? 0) + 1);
  ticks.set(ticks.get() + 1);
}

/** A number that is another after each change to this name or, without one, to anything in the box. */
export function useChangeCount({ id }: Box, name?: string): number {
  useStore(ticks);
  const keys = name === undefined ? [id] : [`${id} ${name}`, `${id} ${ANY}`];
  return keys.reduce((sum, key) => sum + (counts.get(key) ?? 0), 0);
}

/** A browser has only six connections to a server without HTTP/2, so a tab follows only while it is in sight. */
function follow(id: string): () => void {
  let [connection, lastEventId, timer] = [new AbortController(), undefined as string | undefined, 0];
  async function listen(signal: AbortSignal): Promise<void> {
    for await (const event of (id === 'keychain' ? api() : api().space(id)).events({ lastEventId, signal })) {
      if (event.type === 'ended') return refresh();
      if (event.type === 'lost') continue;
      lastEventId = event.id;
      if (event.type === 'reset') count(id, [ANY]);
      if (event.type === 'change') {
        const { entries, omitted } = event.change;
        const names = entries.flatMap(({ name, action }) => (action === 'configured' ? [] : (name ?? ANY)));
        count(id, omitted ? [ANY] : names);
      }
      clearTimeout(timer);
      timer = window.setTimeout(() => void queryClient.invalidateQueries({ queryKey: [id] }), SETTLE_MS);
    }
  }
  function connect(): void {
    connection.abort();
    connection = new AbortController();
    // The views say for themselves why a box cannot be read.
    if (!document.hidden) listen(connection.signal).catch(() => {});
  }
  connect();
  document.addEventListener('visibilitychange', connect);
  return () => {
    document.removeEventListener('visibilitychange', connect);
    clearTimeout(timer);
    connection.abort();
  };
}

export function useFollowing({ id, space }: Box): void {
  const [token, role] = [useLogin()?.token, space?.role];
  useEffect(() => follow(id), [id, token, role]);
  const { data: roleNow } = useQuery({
    queryKey: ['role', id],
    queryFn: async () => (await api().get('/v1/spaces/{id}', { path: { id } })).role,
    enabled: !!role,
    ...POLLED,
    gcTime: 0,
  });
  useEffect(() => void (roleNow && role && roleNow !== role && refresh()), [roleNow, role]);
}
