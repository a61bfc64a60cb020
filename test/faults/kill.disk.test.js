import { cpSync, rmSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { newDiskPlace } from '../support/places.js';
import { crashRepeatedly } from './crash-load.js';

const slow = { timeout: 600_000 };

test('kill -9 under mixed load loses no write that was answered', slow, async () => {
  const { dataDir, remove } = await newDiskPlace();
  onTestFinished(remove);

  const answered = await crashRepeatedly({ dataDir, rounds: 4, delayOf: (round) => 200 * round });

  expect(answered['/v1/items/one']).toBeGreaterThan(0);
});

test('the check notices a store that did lose writes', slow, async () => {
  const { root, dataDir, remove } = await newDiskPlace();
  onTestFinished(remove);
  function afterKill(round) {
    if (round === 1) return cpSync(dataDir, `${root}/earlier`, { recursive: true });
    rmSync(dataDir, { recursive: true });
    cpSync(`${root}/earlier`, dataDir, { recursive: true });
  }

  await expect(crashRepeatedly({ dataDir, rounds: 2, delayOf: () => 0, afterKill })).rejects.toThrow(/was answered/);
});
