// Fails an operation at each of its store steps, or at a sample of them: once as an error, and once as a crash.
import { expect } from 'vitest';
import { copyOfDisk, watchStore } from '../support/faults.js';
import { sampleOf } from '../support/sample.js';
import { examine, judge, openScene } from './scene.js';

/** Runs `operation` on a copy of the scene with `onStep` watching. Returns the copy, closed, and how it went. */
async function play(scene, { run, parts }, onStep) {
  const place = await copyOfDisk(scene.place.dataDir);
  const watcher = watchStore();
  const core = await openScene(scene, place, { ...parts, openStore: watcher.openStore });
  const ada = await core.session(scene.people.ada.token);
  // A read that fails after it happened is no different from one that fails before.
  watcher.onStep = (step) => (step.writes || step.phase === 'before' ? onStep(step, place) : undefined);
  const error = await run({ ...scene, core, ada }).then(
    () => undefined,
    (error) => error,
  );
  watcher.onStep = undefined;
  return { place, core, error };
}

/**
 * `operation` is `{run, parts, observe}`. `sample` is how many crashes, and how many errors, are tried besides the first
 * and the last crash. Returns the two states, and the set of those that faults led to.
 */
export async function failEveryStep(scene, operation, sample = 5) {
  const some = (kind, cases) => sampleOf(`${kind}: ${expect.getState().currentTestName}`, sample, cases);
  const steps = [];
  const crashes = [];
  const clean = await play(scene, operation, async (step, { dataDir }) => {
    steps.push(`${steps.length + 1}, ${step.phase} ${step.name}`);
    // Between two writes the disk does not change, so these are all the states that a crash between steps can leave.
    if (step.writes) crashes.push({ label: `a crash at step ${steps.at(-1)}`, place: await copyOfDisk(dataDir) });
  });
  if (clean.error) throw clean.error;
  const stateOf = (store) => examine(scene, operation, store).finally(store.place.remove);
  const states = {
    before: await stateOf({ place: await copyOfDisk(scene.place.dataDir) }),
    after: await stateOf(clean),
  };
  const outcomeOf = (store, label) => judge(scene, operation, store, states, label).finally(store.place.remove);

  const outcomes = new Set();
  const tried = new Set([crashes[0], ...some('crashes', crashes.slice(1, -1)), crashes.at(-1)]);
  for (const crash of crashes) {
    if (tried.has(crash)) outcomes.add(await outcomeOf({ place: crash.place }, crash.label));
    else await crash.place.remove();
  }

  for (const [index, step] of some('errors', [...steps.entries()])) {
    let count = 0;
    const injected = new Error('an injected fault');
    const { place, core, error } = await play(scene, operation, () => {
      if (count++ === index) throw injected;
    });
    const label = `an error at step ${step}`;
    expect(count, label).toBeGreaterThan(index);
    const hasTakenEffect = !error || error.details?.accessEnded;
    if (!hasTakenEffect) expect(error.message, label).toBe(injected.message);
    // The server that met the error must carry on; so must one that starts afresh. Each takes every other step.
    if (index % 2 === 1) await core.close();
    const outcome = await outcomeOf({ place, core: index % 2 === 0 ? core : undefined }, label);
    if (hasTakenEffect) expect(outcome, `${label}, which was answered`).toBe('after');
    outcomes.add(outcome);
  }
  return { ...states, outcomes, steps };
}
