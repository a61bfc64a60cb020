// The process that runs under the recorder. It takes `{trial, name}` from its parent, and answers with the trial's result.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { isExhaustive, sampleOf } from '../../support/sample.js';
import { examine, filesIn, judge, openScene, setScene } from '../scene.js';
import { CUTS, Disk, hashOfImage, readImage, stepsOf, tearing, writeImage } from './disk.js';
import { OPERATIONS } from './operations.js';
import { recorderOf } from './recorder.js';

/** How many of an operation's syncs are cut, and how many of its steps fail, unless the run is exhaustive. */
const SAMPLE = 3;

const recorder = recorderOf(process.env);
const placeAt = (dataDir) => ({ dataDir, settings: { dataDir } });
const [recorded, afterCut] = [placeAt(recorder.root), placeAt(join(recorder.root, '..', 'after-cut'))];
const common = await setScene();
const commonImage = readImage(common.place.dataDir);
await common.place.remove();
/** Where the operation under test starts from. */
let [scene, untouched] = [common, commonImage];

async function contextIn(place) {
  const core = await openScene(scene, place);
  const [ada, bob] = [await core.session(scene.people.ada.token), await core.session(scene.people.bob.token)];
  return { ...scene, core, ada, bob };
}

async function setStageFor({ prepare }) {
  [scene, untouched] = [common, commonImage];
  if (!prepare) return;
  writeImage(afterCut.dataDir, untouched);
  const context = await contextIn(afterCut);
  const made = await prepare(context).finally(() => context.core.close());
  [scene, untouched] = [{ ...scene, made, files: filesIn(afterCut) }, readImage(afterCut.dataDir)];
}

/** Runs the operation on a recorded copy of the scene, which it leaves open. `failure` is for `recorder.fail`. */
async function play(operation, failure) {
  writeImage(recorder.root, untouched);
  recorder.clear();
  const context = await contextIn(recorded);
  const { core } = context;
  const begun = recorder.position();
  if (failure) recorder.fail(...failure);
  const { error, token } = await operation.run(context).then(
    (result) => ({ token: result?.token }),
    (error) => ({ error }),
  );
  const answered = recorder.position();
  if (failure) recorder.fail(0, 0);
  else if (error) throw error;
  return { context, core, error, token, begun, answered };
}

/** `token` is one that has been given out, and so must work. */
function storeFrom(image, token) {
  writeImage(afterCut.dataDir, image);
  return { place: afterCut, token };
}

/** Runs the operation with no fault, and then the sweep that deletes what it has ended. */
async function rehearse(operation) {
  const { context, core, token, begun, answered } = await play(operation);
  await (operation.afterwards?.(context) ?? core.upkeep.sweep());
  const ended = recorder.position();
  await core.close();
  const entries = recorder.entries();
  const replayed = new Disk(untouched, entries).cutAt(Infinity, CUTS['all is kept']);
  assert.equal(hashOfImage(replayed), hashOfImage(readImage(recorder.root)), 'the journal has missed a change');

  const before = await examine(scene, operation, storeFrom(untouched));
  const after = await examine(scene, operation, { place: recorded });
  assert.equal(isDeepStrictEqual(before, after), Boolean(operation.isUnseen), 'its effect must show in the state');
  const steps = stepsOf(entries)
    .filter(({ position }) => position >= begun && position < ended)
    .map((step, index) => ({ ...step, ordinal: index + 1 }));
  return { entries, steps, token, answered, ended, before, after };
}

const describe = ({ kind, path }) => `${kind} of ${path.replace(/[0-9a-f]{32}/, 'ID') || '/'}`;

/** Cuts the power just before these syncs, at the answer, and at the end. Returns how many different disks it opened. */
async function cutAtEach(syncs, operation, { entries, token, answered, ended, before, after }) {
  const points = [
    ...syncs.map((step) => [step.position, `before step ${step.ordinal}, the ${describe(step)}`]),
    [answered, 'at the answer'],
    [ended, 'at the end'],
  ];
  const disk = new Disk(untouched, entries);
  const seen = new Set();
  for (const [position, when] of points.sort(([a], [b]) => a - b)) {
    const [states, given] = position < answered ? [{ before, after }] : [{ after }, token];
    for (const [how, keeps] of Object.entries({ ...CUTS, 'it tears': tearing(when) })) {
      const image = disk.cutAt(position, keeps);
      const key = hashOfImage(image) + (position < answered);
      if (!seen.has(key)) await judge(scene, operation, storeFrom(image, given), states, `a cut ${when}, where ${how}`);
      seen.add(key);
    }
  }
  return seen.size;
}

/**
 * Fails one step and lets Keyloft carry on, or fails every step from there on. The disk is judged after kill -9, after
 * a power cut, and with no crash at all.
 */
async function failAt(operation, { before, after }, first, count, what) {
  const { core, error, token, answered } = await play(operation, [first, count]);
  const label = `${what} fails${count > 1 ? ', and all after it' : ''}`;
  const entries = recorder.entries();
  assert.ok(
    entries.some(({ kind }) => kind.startsWith('failed')),
    `${label}: the operation never came to it`,
  );
  // An error that says `accessEnded` is an answer too, except where the caller's own access is to end with the rotation.
  const isAnswered = !error || (error.details?.accessEnded && !operation.endsOnlyOthersFirst);
  const states = isAnswered ? { after } : { before, after };
  await judge(scene, operation, { place: recorded, core, token }, states, `${label}, with no crash`);

  const disk = new Disk(untouched, entries);
  // A disk that has stopped leaves most in doubt where most is kept. One that has carried on is tried by losing all.
  const how = count > 1 ? 'all is kept' : 'all is lost';
  await judge(scene, operation, storeFrom(disk.cutAt(answered, CUTS[how]), token), states, `${label}, and then ${how}`);
}

const TRIALS = {
  async cuts(operation, name) {
    const rehearsal = await rehearse(operation);
    const syncs = rehearsal.steps.filter(({ kind }) => kind === 'sync');
    const tried = [...syncs.slice(0, 1), ...sampleOf(`cuts of ${name}`, SAMPLE - 1, syncs.slice(1))];
    return { syncs: syncs.length, disks: await cutAtEach(tried, operation, rehearsal) };
  },

  /** A sample passes over all but the last of a run of writes to one file, which would crowd out the other steps. */
  async failures(operation, name) {
    const rehearsal = await rehearse(operation);
    const steps = rehearsal.steps.filter(({ position }) => position < rehearsal.answered);
    const isMidRun = ({ kind, path }, next) => kind === 'write' && next?.kind === 'write' && next.path === path;
    const candidates = steps.filter((step, index) => isExhaustive() || !isMidRun(step, steps[index + 1]));
    const failing = sampleOf(`failures of ${name}`, SAMPLE, candidates);
    for (const step of failing) {
      const what = `step ${step.ordinal}, the ${describe(step)},`;
      await failAt(operation, rehearsal, step.ordinal, 1, what);
      if (step.kind === 'sync') await failAt(operation, rehearsal, step.ordinal, 1e9, what);
    }
    return { steps: steps.length, failed: failing.length };
  },

  /** Leaves out each sync before the answer in turn. Returns those whose lack a cut at the answer shows. */
  async control(operation) {
    const rehearsal = await rehearse(operation);
    const { entries, steps, answered } = rehearsal;
    const noticed = [];
    for (const skipped of steps.filter(({ kind, position }) => kind === 'sync' && position < answered)) {
      const without = entries.filter(({ position }) => position !== skipped.position);
      await cutAtEach([], operation, { ...rehearsal, entries: without, ended: answered }).catch(() =>
        noticed.push(describe(skipped)),
      );
    }
    return noticed;
  },
};

process.on('message', ({ trial, name }) =>
  setStageFor(OPERATIONS[name])
    .then(() => TRIALS[trial](OPERATIONS[name], name))
    .then(
      (result) => process.send({ result }),
      (error) => process.send({ error: `${error.stack}\n${error.cause?.stack ?? ''}` }),
    ),
);
process.on('disconnect', () => process.exit());
process.send({});
