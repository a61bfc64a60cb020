// Keeps an import from losing data silently. Each reader lists the paths that it may ignore, and any other value that
// it has not kept becomes a field here.
import type { PasswordField } from './password.js';
import { type Entry, labelOf } from './reader.js';

const MAX_LEFTOVERS = 10_000;
const MAX_PATH_LENGTH = 300;

/** Matches each of these paths, and so all below it. A list adds no level, and `*` stands for any key. */
export function pathsLike(paths: string): RegExp {
  return new RegExp(`^(?:${paths.trim().replaceAll('.', '\\.').replaceAll('*', '[^.]*').replace(/\s+/g, '|')})$`);
}

/** Each text, number and `true` in a value, with its path. */
export function* leavesIn(value: unknown, ignored?: RegExp, path = ''): Generator<[path: string, leaf: unknown]> {
  if (value === null || value === undefined || value === '' || value === false || ignored?.test(path)) return;
  if (typeof value !== 'object') yield [path, value];
  else if (Array.isArray(value)) for (const element of value) yield* leavesIn(element, ignored, path);
  else
    for (const [key, inner] of Object.entries(value))
      yield* leavesIn(inner, ignored, `${path && `${path}.`}${key.replaceAll('.', ' ')}`.slice(0, MAX_PATH_LENGTH));
}

/** The entry, with a field for each value of its source that it lacks. Any may be a secret, so they are hidden. */
export function withLeftovers(entry: Entry, source: unknown, ignored?: RegExp): Entry {
  const { title, username, password, urls = [], totp, notes, fields = [], attachments = [] } = entry;
  const named = [...fields.flatMap(({ name, value }) => [name, value]), ...attachments.map(({ name }) => name)];
  const kept = new Map<string | undefined, number>();
  for (const text of [title, username, password, totp, notes, ...urls, ...named])
    kept.set(text, (kept.get(text) ?? 0) + 1);
  const more: PasswordField[] = [];
  for (const [path, leaf] of leavesIn(source, ignored)) {
    const [value, count] = [String(leaf), kept.get(String(leaf))];
    if (typeof leaf === 'number' && Math.abs(leaf) > Number.MAX_SAFE_INTEGER)
      return { ...entry, error: 'it has a number that is too long to be read exactly; put quotes around it' };
    if (count) kept.set(value, count - 1);
    else if (more.push({ name: labelOf(path.replaceAll('.', ' ')), value, hidden: true }) > MAX_LEFTOVERS)
      return { ...entry, error: `it has more than ${MAX_LEFTOVERS} parts that Keyloft does not know` };
  }
  return { ...entry, fields: [...fields, ...more] };
}

/** Warns of the values outside a file's entries that were not imported. It gives their paths, never the values. */
export function warningsOfLeftovers(source: unknown, ignored: RegExp): string[] {
  const paths = new Set<string>();
  for (const [path] of leavesIn(source, ignored)) if (paths.add(path).size >= 100) break;
  return [...paths].map((path) => `the file's ${JSON.stringify(path)} was not imported`);
}
