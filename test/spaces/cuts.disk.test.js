// A crash before or after any step of a change of access leaves nobody locked out, and nobody let back in.
import { randomUUID } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { openCore } from '../../src/library/core.js';
import { configOf } from '../../src/config.js';
import { copyDisk, readDisks } from '../support/disk-reader.js';
import { copyOfDisk, watchStore } from '../support/faults.js';
import { CHEAP, workers } from '../support/keyloft.js';
import { CHANGES, prepareChange } from './changes.js';

test.each(Object.keys(CHANGES))('a crash at any step of %s', async (name) => {
  const watcher = watchStore();
  const { team, change } = await prepareChange(name, watcher);
  const { keyloft, spaceId } = team;
  const [crashes, copies] = [[], []];
  onTestFinished(() => Promise.all(crashes.map((place) => place.remove())));
  watcher.onStep = async ({ writes }) => {
    if (!writes) return;
    const copy = copyDisk(keyloft.dataDir);
    const last = copies.at(-1);
    if (last?.size === copy.size && [...copy].every(([path, bytes]) => last.get(path)?.equals(bytes))) return;
    copies.push(copy);
    crashes.push(await copyOfDisk(keyloft.dataDir));
  };
  await change.run(keyloft.core);
  watcher.onStep = undefined;

  const reader = await readDisks({ tokens: change.losers }, copies);
  const states = [];
  for (const place of crashes) {
    const core = await openCore(configOf({ ...CHEAP, ...place.settings }), { workers });
    try {
      states.push(await change.stateIn(core));
      if (states.at(-1) === 'before') await change.run(core);
      expect(await change.stateIn(core)).toBe('after');

      const value = randomUUID();
      await change.writeIn(core, value);
      await reader.read({}, [place.dataDir]);
      expect(reader.sees(value)).toBe(false);
      await core.upkeep.sweep();
      await core.operator.purgeStrays();
    } finally {
      await core.close();
    }
    expect(readdirSync(join(place.dataDir, 'spaces'))).toEqual([expect.stringContaining(spaceId)]);
  }

  expect(states.join(' ')).toMatch(/^(before )+after( after)*$/);
  expect(reader.sees('from before')).toBe(change.losers.length > 0);
});
