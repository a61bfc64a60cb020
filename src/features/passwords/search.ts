import { z } from 'zod';
import { command } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { invalidRequest } from '../../errors.js';
import { matcherOf } from '../../formats/folding.js';
import { hostOf, type Password, PASSWORD_KINDS } from '../../formats/passwords/password.js';
import { wellFormed } from '../../shapes.js';
import { nameQuery, type Page, toPage } from '../paging.js';
import { withoutCredentials } from './names.js';
import { scanPasswords, type ScanStep, scanStep } from './stored.js';

/** A page ends early past this size, since a title may be as long as an item. */
const PAGE_CHARACTERS = 2 * 1024 ** 2;

export const searchQuery = nameQuery.extend({
  q: wellFormed.max(200).default('').describe('Words to find in names, titles, usernames and addresses'),
  url: wellFormed.max(4096).default('').describe("Only those for this address's host, or one above or below it"),
});
export const listedPasswordSchema = z.object({
  name: z.string(),
  kind: z.enum(PASSWORD_KINDS),
  title: z.string(),
  username: z.string(),
  urls: z.array(z.string()),
  hasTotp: z.boolean(),
});
export type ListedPassword = z.infer<typeof listedPasswordSchema>;

export function listedOf(name: string, { kind, title, username, urls, totp }: Password): ListedPassword {
  const shown = {
    title: withoutCredentials(title),
    username: withoutCredentials(username),
    urls: urls.map((url) => withoutCredentials(url, 'urls')),
  };
  return { name, kind, ...shown, hasTotp: totp !== '' };
}

const siteOf = (address: string): string => hostOf(address).replace(/^www\./, '');

/** `login.mill.example` and `mill.example` are one site. `example` alone, or `windmill.example`, is another. */
function isSameSite(one: string, other: string): boolean {
  const [short, long] = one.length < other.length ? [one, other] : [other, one];
  return short === long || (short.includes('.') && long.endsWith(`.${short}`));
}

const listSome = command({
  name: 'passwords.list',
  needs: 'reader',
  touches: 'none',
  read: ({ db }, step: ScanStep) => scanStep(db, step, listedOf),
});

/** It looks only at what it lists, so no search can spell out a secret letter by letter. */
export async function searchPasswords(box: Box, query: z.output<typeof searchQuery>): Promise<Page<ListedPassword>> {
  const hasWords = matcherOf(query.q);
  const site = siteOf(query.url);
  if (query.url !== '' && site === '') throw invalidRequest('url', 'give an address or a host, such as mill.example');
  const matches: ListedPassword[] = [];
  let characters = 0;
  for await (const found of scanPasswords(box, listSome, query.prefix, query.cursor)) {
    for (const listed of found) {
      const { name, title, username, urls } = listed;
      const text = [name, title, username, ...urls].join('\n');
      if (!hasWords(text)) continue;
      if (site !== '' && !urls.some((url) => isSameSite(siteOf(url), site))) continue;
      if (matches.push(listed) > query.limit || characters > PAGE_CHARACTERS) {
        return toPage(matches, matches.length - 1, (match) => match.name);
      }
      characters += text.length;
    }
  }
  return { data: matches, next: null };
}
