import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The SQL of each kind's migrations, in order: the one at index 0 leads to version 1. */
export type Migrations = Readonly<Record<string, readonly string[]>>;

/** Reads `<kind>/<number>-<name>.sql`. Throws if the numbers of a kind are not 1, 2, 3 and so on. */
export function readMigrations(directory = fileURLToPath(new URL('../../migrations', import.meta.url))): Migrations {
  const readKind = (kind: string): string[] =>
    readdirSync(join(directory, kind))
      .filter((name) => name.endsWith('.sql'))
      .sort()
      .map((name, index) => {
        if (parseInt(name, 10) !== index + 1) throw new Error(`migration ${kind}/${name} is out of sequence`);
        return readFileSync(join(directory, kind, name), 'utf8');
      });
  const kinds = readdirSync(directory, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  return Object.fromEntries(kinds.map(({ name }) => [name, readKind(name)]));
}
