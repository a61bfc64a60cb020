import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { Output } from 'keyloft/client';
import { toast } from '../components/toasts';
import { hrefOf } from '../navigation/places';
import { t } from '../texts/texts';
import type { Box } from './boxes';
import { over, SECRET, unless } from './queries';

export type Item = Output<'get', '/v1/items/{name}'>;

/** An item holds any JSON. Text is shown as it is, and all else as JSON. */
export const textOf = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value, null, 2));

export const asFolder = (text: string): string => (text === '' || text.endsWith('/') ? text : `${text}/`);

/** Where the console shows an item, in its folder. */
export const hrefOfItem = ({ path }: Box, name: string): string =>
  hrefOf(`${path}/items`, { folder: name.slice(0, name.lastIndexOf('/') + 1), item: name });

export const readItem = (box: Box, name: string, version?: number): Promise<Item> =>
  box.routes().get('/v1/items/{name}', { path: { name }, query: { version } });

/** Reads an item's value, which the server records as seen. */
export function useItem(box: Box, name: string, purpose: 'edit' | 'view'): UseQueryResult<Item> {
  return useQuery({ queryKey: [box.id, 'item', name, purpose], queryFn: () => readItem(box, name), ...SECRET });
}

/**
 * Stores a new item. If the name is taken, it gives the words for that instead. The server would let a new item take over the
 * name and the history of one in the trash.
 */
export async function createItem(
  box: Box,
  name: string,
  body: { value: unknown } | { template: string },
): Promise<string | undefined> {
  const path = { name };
  const history = await box.routes().get('/v1/history/{name}', { path }).catch(unless('not_found', 'invalid_request'));
  const [newest] = history?.data ?? [];
  if (newest) return newest.deletedAt ? t.somethingInTrashHasThisName : t.somethingHasThisNameAlready;
  const stored = box.routes().put('/v1/items/{name}', { path, body, headers: over(undefined) });
  return (await stored.catch(unless('version_mismatch'))) ? undefined : t.somethingHasThisNameAlready;
}

export async function trashItem(box: Box, name: string, version?: number): Promise<void> {
  const path = { name };
  await box
    .routes()
    .delete('/v1/items/{name}', { path, query: { trash: true }, headers: version ? over(version) : {} });
  toast(t.movedNameToTrash(name), () => box.routes().post('/v1/trash/{name}', { path }));
}
