// Needs Linux and a C compiler.
import { rmSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { temporaryDirectory } from '../../support/places.js';
import { FROM_BUILD } from '../../support/process.js';
import { crashRepeatedly } from '../crash-load.js';
import { startExplorer } from './explore.js';
import { mainsIn } from './mains.js';
import { OPERATIONS } from './operations.js';

describe('a power cut before a sync', { timeout: 600_000 }, () => {
  let explorer;
  beforeAll(async () => void (explorer = await startExplorer()));
  afterAll(() => explorer.stop());

  test.for(Object.keys(OPERATIONS))('leaves %s whole or undone, and whole once it is answered', async (name) => {
    const { syncs, disks } = await explorer.run({ trial: 'cuts', name });

    expect(syncs).toBeGreaterThan(0);
    expect(disks).toBeGreaterThan(2);
  });

  test('is noticed if any one sync of a sign-up is skipped', async () => {
    const noticed = await explorer.run({ trial: 'control', name: 'a sign-up' });

    const files = ['/sessions/ID.db.part', '/sessions', '/users/ID.1.db.part', '/users', '/catalog.db-wal'];
    expect(noticed).toEqual(files.map((path) => `sync of ${path}`));
  });
});

describe('power cuts under mixed load', { timeout: 600_000 }, () => {
  async function cutRepeatedly(rounds, terms) {
    const directory = temporaryDirectory();
    onTestFinished(() => rmSync(directory, { recursive: true }));
    const power = mainsIn(directory, { cutsPerRound: 8, ...terms });
    await crashRepeatedly({ dataDir: power.dataDir, rounds, power, command: FROM_BUILD, delayOf: () => 500 }).finally(
      power.close,
    );
    return power.count;
  }

  test('lose no write that was answered', async () => {
    expect(await cutRepeatedly(2)).toBe(16);
  });

  test('do lose some on a disk that only pretends to sync the logs of spaces', async () => {
    const isIgnored = (path) => /spaces.*db-wal$/.test(path);

    await expect(cutRepeatedly(3, { isIgnored })).rejects.toThrow(/was answered|data_damaged/);
  });
});
