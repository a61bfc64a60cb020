// Which entries of a file are stored already, and what the others are to be called. A manager's ids may repeat or be
// absent, so an entry is known by what it holds.
import { sha256Hex } from '../../core/crypto/secrets.js';
import { hostOf, type Password } from '../../formats/passwords/password.js';
import { checkNewName } from '../../shapes.js';
import type { CheckedEntry } from './import-file.js';
import { folderPathOf, leavesOf, nameGiver } from './names.js';
import type { StoredPassword } from './stored.js';

export interface Step {
  entry: CheckedEntry;
  name: string;
  /** `same` and `changed` say how the entry compares with the stored item of that name. */
  match: 'same' | 'changed' | 'new';
}

type Key = (folder: string, password: Password) => string;

/** Tried in this order, so that an entry that is stored unchanged is never taken for a change to its namesake. */
const KEYS: [Step['match'], Key][] = [
  ['same', (folder, password) => sha256Hex(JSON.stringify([folder, password]))],
  [
    'changed',
    (folder, { kind, title, username, urls }) =>
      sha256Hex(JSON.stringify([folder, kind, title, username, hostOf(urls[0] ?? '')])),
  ],
];

/**
 * Pairs each entry with at most one stored password, and each of those with at most one entry. Two entries of one file
 * therefore always make two items, however alike they are.
 */
export function planImport(
  entries: CheckedEntry[],
  box: { prefix: string; stored: Iterable<StoredPassword>; isTaken(name: string): boolean },
): Step[] {
  const { prefix } = box;
  const passes = KEYS.map(([match, keyOf]) => ({ match, keyOf, names: new Map<string, string[]>() }));
  for (const { name, password } of box.stored) {
    const folder = folderPathOf(name.slice(prefix.length).split('/').slice(0, -1));
    for (const { keyOf, names } of passes) {
      const key = keyOf(folder, password);
      if (!names.get(key)?.push(name)) names.set(key, [name]);
    }
  }

  const steps = new Map<CheckedEntry, Step>();
  const paired = new Set<string>();
  // Namesakes were numbered in the order of their file, and pair up in that order again, 2 before 10.
  const { compare } = new Intl.Collator('en', { numeric: true });
  for (const { match, keyOf, names } of passes) {
    for (const namesakes of names.values()) namesakes.sort((a, b) => compare(b, a));
    for (const entry of entries) {
      if (steps.has(entry) || names.size === 0) continue;
      const namesakes = names.get(keyOf(entry.folder, entry.password)) ?? [];
      let name = namesakes.pop();
      while (name !== undefined && paired.has(name)) name = namesakes.pop();
      if (name === undefined) continue;
      paired.add(name);
      steps.set(entry, { entry, name, match });
    }
  }

  const giveName = nameGiver(box.isTaken);
  return entries.map((entry) => {
    const step = steps.get(entry);
    if (step) return step;
    const [leaf, withUsername] = leavesOf(entry.password);
    const nameOf = (last: string): string => (prefix + entry.folder + last).normalize('NFC');
    const name = giveName(nameOf(leaf), nameOf(withUsername));
    checkNewName(name, 'prefix');
    return { entry, name, match: 'new' };
  });
}
