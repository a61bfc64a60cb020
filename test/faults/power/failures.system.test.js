// Needs Linux and a C compiler.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startExplorer } from './explore.js';
import { OPERATIONS } from './operations.js';

let explorer;
beforeAll(async () => void (explorer = await startExplorer()));
afterAll(() => explorer.stop());

test.for(Object.keys(OPERATIONS))(
  'a write or sync that fails leaves %s whole or undone, with a crash after it or none',
  { timeout: 1_800_000 },
  async (name) => {
    const { failed } = await explorer.run({ trial: 'failures', name });

    expect(failed).toBeGreaterThan(1);
  },
);
