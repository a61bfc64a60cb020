import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { inProject } from './support/documents.js';

test('only one file loads the SQLite addon, since a second version in the process would drop its locks', () => {
  const loadsIt = /^import (?!type ).*'better-sqlite3|require\('better-sqlite3|VERSION_12 =/m;
  const names = readdirSync(inProject('src'), { recursive: true }).filter((name) => /\.c?ts$/.test(name));
  const loaders = names.filter((name) => loadsIt.test(readFileSync(inProject('src', name), 'utf8')));
  expect(loaders.map((name) => name.replace('\\', '/'))).toEqual(['sqlite/addon.ts']);
});
