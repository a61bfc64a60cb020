// Matches the attachments in Bitwarden's ZIP to their items. Each item that has some gets a folder, named by its id or,
// in later releases of Bitwarden, by its name, with `_1` and `_2` for further items of that name.
import type { JsonObject } from '../json.js';
import type { JsonFile } from './json-items.js';
import { listIn, objectIn, textIn } from './password.js';
import type { Attachment, Entry, Siblings } from './reader.js';

const UNCERTAIN =
  'it may have attachments, but the archive does not say whose they are among the entries of this name; upload them by hand';

const folderNameOf = ({ name }: JsonObject): string => textIn(name).replace(/[/\\><:"|?*_]+/g, '_');

/**
 * Gives a function to call with each item, in the file's order. Bitwarden writes no folder for an item in its trash.
 */
export function attachmentGiver(json: JsonFile, siblings: Siblings): (item: JsonObject, entry: Entry) => Entry {
  const folders = new Map<unknown, Attachment[]>();
  for (const [path, bytes] of siblings) {
    const [, owner, name] = /^attachments\/([^/]+)\/(.+)$/s.exec(path) ?? [];
    if (name && !folders.get(owner)?.push({ name, bytes })) folders.set(owner, [{ name, bytes }]);
  }
  if (folders.size === 0) return (_, entry) => entry;

  // For each folder that is called after some item: how many items have that name, and how many of those list
  // attachments.
  const namesakes = new Map<string, { all: number; listing: number; given: number }>();
  const lists = (item: JsonObject): boolean => listIn(item.attachments).length > 0;
  for (const number of listIn(json.outline.items)) {
    const item = objectIn(json.itemOf(number));
    const name = folderNameOf(item);
    if (item.deletedDate || folders.has(item.id) || !folders.has(name)) continue;
    const { all = 0, listing = 0 } = namesakes.get(name) ?? {};
    namesakes.set(name, { all: all + 1, listing: listing + Number(lists(item)), given: 0 });
  }
  const numbered = (name: string, count: number): string => (count === 0 ? name : `${name}_${count}`);
  const certain = new Set<string>();
  const contested = new Set<string>();
  for (const [name, { all, listing }] of namesakes) {
    const owners = listing || all;
    const own = Array.from({ length: owners }, (_, count) => numbered(name, count));
    // An item may itself be called `Mill_1`.
    const shared = own.slice(1).filter((folder) => namesakes.has(folder));
    for (const folder of shared) contested.add(folder).add(name);
    if (own.every((folder) => folders.has(folder))) certain.add(name);
  }

  return (item, entry) => {
    const name = folderNameOf(item);
    const counts = item.deletedDate ? undefined : namesakes.get(name);
    let attachments = folders.get(item.id);
    const listed = entry.attachments ?? [];
    if (!attachments && counts && (lists(item) || counts.listing === 0)) {
      const own = folders.get(numbered(name, counts.given++)) ?? [];
      const names = new Set(listed.map(({ name }) => name));
      const fits = names.size === 0 || own.some(({ name }) => names.has(name));
      if (fits && certain.has(name) && !contested.has(name)) attachments = own;
      else return { ...entry, warnings: [...(entry.warnings ?? []), UNCERTAIN] };
    }
    const held = new Set(attachments?.map(({ name }) => name));
    return { ...entry, attachments: [...(attachments ?? []), ...listed.filter(({ name }) => !held.has(name))] };
  };
}
