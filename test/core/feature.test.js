import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { transform } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { Caller } from '../../src/core/caller.js';
import { commands } from '../../src/core/command.js';
import { BREAKS } from '../../scripts/support/breaks.js';
import { startTeam } from '../spaces/team.js';
import { blocksIn, inProject } from '../support/documents.js';
import { ok } from '../support/keyloft.js';

test("the contributors' example is a whole feature", async () => {
  const path = inProject('.compiled/features/counters/counters.mjs');
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, (await transform(blocksIn('CONTRIBUTING.md', 'A feature', 'ts')[0], { loader: 'ts' })).code);
  onTestFinished(() => {
    commands.delete('counter.next');
    rmSync(path);
  });
  const { nextNumber } = await import(path);
  const { keyloft, ada, bob, space, spaceId } = await startTeam({ bob: 'reader' });
  const boxOf = async ({ token }) => (await Caller.of(keyloft.core.runtime, token)).shared(spaceId, 'space');
  const box = await boxOf(ada);

  const numbers = await Promise.all([1, 2, 3].map(() => nextNumber(box, 'builds')));

  expect(numbers.sort()).toEqual([1, 2, 3]);
  await expect(nextNumber(await boxOf(bob), 'builds')).rejects.toMatchObject({ code: 'forbidden' });
  expect((await ok(ada.get(`${space}/audit`))).data[0]).toMatchObject({ action: 'item.put', target: 'builds' });
  expect((await ok(ada.get(`${space}/exposure?member=ada`))).data).toHaveLength(3);
});

test('each deliberate break of the core still fits its place', () => {
  const misfits = BREAKS.filter(
    ([, file, sound]) => readFileSync(inProject('src', file), 'utf8').split(sound).length !== 2,
  );

  expect(misfits.map(([name]) => name)).toEqual([]);
});
