// As a crash, but the store fails one step and the server lives on, with whatever it has in memory.
import { expect, test } from 'vitest';
import { KeyloftError } from '../../src/errors.js';
import { watchStore } from '../support/faults.js';
import { CHANGES, prepareChange } from './changes.js';

test.each(Object.keys(CHANGES))(
  'a failure at each step of %s, up to its commit, leaves it whole or undone',
  async (name) => {
    const watcher = watchStore();
    const { team, change } = await prepareChange(name, watcher);
    const { core } = team.keyloft;

    // The last failure comes just after the commit, which leaves the server in doubt.
    const states = [];
    while (states.at(-1) !== 'after') {
      let stepsLeft = states.length;
      watcher.onStep = ({ writes }) => {
        if (writes && stepsLeft-- === 0) throw new KeyloftError('store_unavailable', 'the test failed this step');
      };
      await expect(change.run(core)).rejects.toMatchObject({ code: 'store_unavailable' });
      watcher.onStep = undefined;
      states.push(await change.stateIn(core));
    }

    expect(states[0]).toBe('before');
    await change.writeIn(core, 1);
    await team.keyloft.restart();
    expect(await change.stateIn(team.keyloft.core)).toBe('after');
  },
);
