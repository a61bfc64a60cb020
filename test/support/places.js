// Where a test's store lives.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export function temporaryDirectory() {
  return mkdtempSync(join(tmpdir(), 'keyloft-test-'));
}

/** An empty place for a store: the `settings` that name it, its `dataDir`, and the way to `remove` it. */
export async function newPlace() {
  const root = temporaryDirectory();
  const dataDir = join(root, 'data');
  return { root, dataDir, settings: { dataDir }, remove: async () => rmSync(root, { recursive: true, force: true }) };
}
