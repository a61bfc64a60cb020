// Where a test's store lives: in a directory, or under `npm run test:postgres` in a schema of its own.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inject } from 'vitest';
import { newSchema } from './postgres.js';

export function temporaryDirectory() {
  return mkdtempSync(join(tmpdir(), 'keyloft-test-'));
}

/** As `newPlace`, but always for the disk store. */
export async function newDiskPlace() {
  const root = temporaryDirectory();
  const dataDir = join(root, 'data');
  return { root, dataDir, settings: { dataDir }, remove: async () => rmSync(root, { recursive: true, force: true }) };
}

/** An empty place for a store: the `settings` that name it, its `dataDir`, and the way to `remove` it. */
export async function newPlace(serverUrl = inject('postgresUrl')) {
  const place = await newDiskPlace();
  if (!serverUrl) return place;
  const schema = await newSchema(serverUrl);
  return {
    ...place,
    schema: schema.name,
    settings: { ...place.settings, databaseUrl: schema.url },
    remove: () => place.remove().then(schema.remove),
  };
}
