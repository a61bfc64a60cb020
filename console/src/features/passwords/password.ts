import type { Output } from 'keyloft/client';
import type { Box } from '../../api/boxes';
import { readItem, textOf } from '../../api/items';

/** The value of an item that is a password. */
export interface Password {
  kind: 'login' | 'note' | 'card' | 'identity';
  title: string;
  username: string;
  password: string;
  urls: string[];
  totp: string;
  notes: string;
  fields: { name: string; value: string; hidden: boolean }[];
}

const ROOT = 'passwords/';

/** The folder that a password is in, without the one that all are in by default. */
export const folderOf = (name: string): string =>
  name.slice(name.startsWith(ROOT) ? ROOT.length : 0, name.lastIndexOf('/') + 1);

/** What the form has as its folder, for a view of this prefix. One outside the default starts with a slash. */
export const folderFor = (prefix: string): string =>
  !prefix || prefix.startsWith(ROOT) ? folderOf(prefix) : `/${prefix}`;

/** A new password is named by its folder and title, as an imported one is. */
export function nameFor(folder: string, title: string): string {
  const levels = folder
    .split('/')
    .map((level) => level.trim())
    .filter(Boolean);
  return (folder.trim().startsWith('/') ? '' : ROOT) + [...levels, title.trim().replaceAll('/', '-')].join('/');
}

export const KINDS = ['login', 'note', 'card', 'identity'] as const;

const asText = (value: unknown): string => (value === undefined || value === null ? '' : textOf(value));
const asList = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

/** Any program may have written the item, so each part is checked. Parts that the console does not know are kept. */
export function passwordOf(value: unknown): Password {
  const given = (typeof value === 'object' ? { ...value } : {}) as Record<string, unknown>;
  return {
    ...given,
    kind: KINDS.find((kind) => kind === given.kind) ?? 'login',
    title: asText(given.title),
    username: asText(given.username),
    password: asText(given.password),
    urls: asList(given.urls).map(asText),
    totp: asText(given.totp),
    notes: asText(given.notes),
    fields: asList(given.fields).map((field) => {
      const { name, value, hidden } = Object(field) as Record<string, unknown>;
      return { name: asText(name), value: asText(value), hidden: hidden === true };
    }),
  };
}

export const readPassword = async (box: Box, name: string): Promise<Password> =>
  passwordOf((await readItem(box, name)).value);
export const readCode = (box: Box, name: string): Promise<Output<'get', '/v1/passwords/code/{name}'>> =>
  box.routes().get('/v1/passwords/code/{name}', { path: { name } });
