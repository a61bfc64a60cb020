// Vault's lists are never paged.
import { KeyloftError } from '../../errors.js';
import type { Page, PageQuery } from '../../features/paging.js';
import { type Answer, type Call, withData } from './endpoint.js';
import { absent } from './refusals.js';

/** The whole list is in memory until it is answered. */
const MAX_KEYS = 100_000;

/** The prefix of what is inside a path. */
export function folderOf(path: string): string {
  return path === '' || path.endsWith('/') ? path : `${path}/`;
}

/** Answers with the names on all pages. */
export async function listAll({ session }: Call, pageOf: (query: PageQuery) => Promise<Page<string>>): Promise<Answer> {
  const first = await pageOf({ limit: 1000 });
  const keys = new Set(first.data);
  async function addRest(): Promise<void> {
    for (let { next } = first; next !== null;) {
      const page = await pageOf({ limit: 1000, cursor: next });
      for (const key of page.data) keys.add(key);
      if (keys.size > MAX_KEYS)
        throw new KeyloftError(
          'too_large',
          `this list has more than ${MAX_KEYS} keys; use Keyloft's own, which has pages`,
        );
      ({ next } = page);
    }
  }
  const { share } = session.caller;
  if (first.next !== null) await share.queued('pages', addRest);
  if (keys.size === 0) throw absent();
  return share.measure(() => withData({ keys: [...keys] }));
}
