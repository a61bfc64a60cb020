// An imported password is named by its folder and title. The value keeps the title exactly, so a name may lose detail.
import { secretsOf } from '../../formats/leaves.js';
import { hostOf, type Password } from '../../formats/passwords/password.js';

export const DEFAULT_PREFIX = 'passwords/';

// With these, a name stays within 512 characters even with a username, a number and an attachment's name after it.
export const MAX_PREFIX_LENGTH = 100;
const MAX_FOLDER_LENGTH = 150;
const MAX_TITLE_LENGTH = 100;
const MAX_DETAIL_LENGTH = 60;

/**
 * Removes passwords and tokens from a URL such as `ftp://edda:secret@host`. Listing is not recorded as a read, so a
 * list must show nothing that the record counts as a secret.
 */
export function withoutCredentials(text: string, field = ''): string {
  const holdsSecret = (part: string): boolean => secretsOf({ text: part.trim(), field, isListed: true }).length > 0;
  const shown = text.replace(/(:\/\/[^/:\s]*):[^/\s]*@/g, '$1@');
  if (!holdsSecret(text)) return shown;
  const bare = shown.replace(/(:\/\/)[^/?#]*@/, '$1');
  // A user with no password is most likely a token.
  const address = /:\/\/[^/:\s]*:[^/\s]+@/.test(text) ? shown : bare;
  return holdsSecret(bare) ? address.replace(/[?#].*/s, '') : address;
}

/** Makes text fit between two slashes of a name. Doing so twice changes nothing more, so an export imports in place. */
function segmentOf(text: string, maxLength: number): string {
  const segment = text
    .slice(0, 4 * maxLength)
    .normalize('NFC')
    .slice(0, maxLength)
    .toWellFormed()
    .replaceAll('/', '-')
    .replace(/[\p{Cc}\s]+/gu, ' ')
    .trim();
  // A URL cannot carry these two as a segment of its path.
  return segment === '.' || segment === '..' ? segment.replaceAll('.', '_') : segment;
}

/** Empty, or ending in a slash. Levels that do not fit are left out. */
export function folderPathOf(folder: readonly string[]): string {
  let path = '';
  for (const level of folder.slice(0, MAX_FOLDER_LENGTH)) {
    const segment = segmentOf(level, MAX_TITLE_LENGTH);
    if (path.length + segment.length >= MAX_FOLDER_LENGTH) break;
    if (segment !== '') path += `${segment}/`;
  }
  return path;
}

/** The folders in an item's name, below the folder of `prefix`. If `prefix` has none, below `DEFAULT_PREFIX`. */
export function folderOfName(name: string, prefix: string): string[] {
  const asked = prefix.slice(0, prefix.lastIndexOf('/') + 1);
  const start = [asked, DEFAULT_PREFIX].find((candidate) => candidate !== '' && name.startsWith(candidate)) ?? '';
  return name.slice(start.length).split('/').slice(0, -1).filter(Boolean);
}

/** The last segment of a name, and the one to try if that is taken. */
export function leavesOf({ title, username, urls }: Pick<Password, 'title' | 'username' | 'urls'>): [string, string] {
  const shown = withoutCredentials(title.slice(0, 4096)).replace(/^https?:\/\/(.+?)\/?$/i, '$1');
  const leaf =
    [shown, hostOf(urls[0] ?? ''), username].map((text) => segmentOf(text, MAX_TITLE_LENGTH)).find(Boolean) ??
    'untitled';
  const user = segmentOf(username, MAX_DETAIL_LENGTH);
  return [leaf, user === '' || user === leaf ? leaf : `${leaf} (${user})`];
}

/** How a warning names an entry. */
export function titleOf(password: Password): string {
  return JSON.stringify(leavesOf(password)[0]);
}

export function attachmentLeafOf(fileName: string): string {
  // A long name loses its start, so that its extension stays.
  return segmentOf(fileName.slice(-MAX_DETAIL_LENGTH), MAX_DETAIL_LENGTH) || 'attachment';
}

/** Gives out names that are not taken, numbering those that would be. */
export function nameGiver(isTaken: (name: string) => boolean): (wanted: string, second?: string) => string {
  const given = new Set<string>();
  // Counting on from the last number keeps ten thousand namesakes from taking quadratic time.
  const lastNumbers = new Map<string, number>();
  const isFree = (name: string): boolean => !given.has(name) && !isTaken(name);
  return (wanted, second = wanted) => {
    let name = isFree(wanted) ? wanted : second;
    while (!isFree(name)) {
      const number = (lastNumbers.get(second) ?? 1) + 1;
      lastNumbers.set(second, number);
      name = `${second} (${number})`;
    }
    given.add(name);
    return name;
  };
}
