import fc from 'fast-check';
import { expect, test } from 'vitest';
import { newSpace } from '../spaces/team.js';
import { backUp, restore } from '../support/contents.js';
import { ok, outcome, PASSWORD } from '../support/keyloft.js';
import { refusal, shareScene } from './scene.js';

const scene = shareScene();
const { put, push, values, changes, undo, rollBack } = scene;
const spelled = ({ entries }) => entries.map(({ name, action, version }) => `${name} ${action} ${version}`);

test('a push is one change, which names no value and keeps its id through a rotation', async () => {
  await ok(push('A=first-secret\nB=b', 'prefix=app/'));
  const { change } = await ok(push('A=second-secret\nC=c', 'prefix=app/&prune=true'));
  await put('other', 1);
  await ok(scene.ada.post(`${scene.box}/rotate`));

  const listed = await changes('prefix=app/');

  expect(listed[0]).toMatchObject({ id: change, actor: 'ada' });
  expect(listed.map(spelled)).toEqual([
    ['app/B trashed 1', 'app/A updated 2', 'app/C added 1'],
    ['app/A added 1', 'app/B added 1'],
  ]);
  expect(JSON.stringify(await changes())).not.toContain('secret');
  const { next } = await ok(scene.ada.get(`${scene.box}/changes?limit=2`));
  expect(await changes(`cursor=${next}`)).toEqual([listed[1]]);
});

test('an undo has a preview, puts all back, and can be undone', async () => {
  await ok(push('A=1\nB=1'));
  const { change } = await ok(push('A=2\nC=2', 'prune=true'));

  const preview = await ok(undo(change, 'dryRun=true'));
  expect(await values()).toEqual({ A: '2', C: '2' });
  const undone = await ok(undo(change));

  expect(undone.results).toEqual(preview.results);
  expect(await values()).toEqual({ A: '1', B: '1' });
  await ok(undo(undone.change));
  expect(await values()).toEqual({ A: '2', C: '2' });
});

test('an undo names what has changed since, and changes nothing', async () => {
  await ok(push('A=1\nB=1'));
  const { change } = await ok(push('A=2\nB=2'));
  const later = await put('B', '3');

  expect(await refusal(undo(change))).toMatch(/^conflict: "B": changed since/);
  expect(await values()).toEqual({ A: '2', B: '3' });
  await ok(undo((await changes())[0].id));
  await ok(undo(change));
  expect([later.version, await values()]).toEqual([3, { A: '1', B: '1' }]);
});

test("another box's id, or a made-up one, is not found", async () => {
  await put('A', 1);
  const [{ id }] = await changes();
  scene.box = await newSpace(scene.ada);
  scene.keyloft.advance(1);
  await put('A', 1);

  for (const wrong of [id, '2', 'x']) expect(await outcome(undo(wrong))).toBe('404 not_found');
});

test('a roll-back takes a time, keeps to its prefix, and binds its preview', async () => {
  await ok(push('A=1\nB=1', 'prefix=app/'));
  const to = new Date(scene.keyloft.now() + 1000).toISOString();
  scene.keyloft.advance(2);
  await ok(push('A=2\nC=2', 'prefix=app/&prune=true'));
  await put('other', 1);
  const { asOf } = await ok(rollBack({ prefix: 'app/', to }, 'dryRun=true'));
  await put('app/D', 'unseen');

  expect(await refusal(rollBack({ prefix: 'app/', to, asOf }))).toMatch(/^conflict: .* since the preview/);
  await ok(rollBack({ prefix: 'app/', to }));

  expect(await values()).toEqual({ 'app/A': '1', 'app/B': '1', other: 1 });
  expect((await ok(scene.ada.get(`${scene.box}/trash`))).data.map(({ name }) => name)).toEqual(['app/C', 'app/D']);
});

test('a version that has aged out or was erased is named, and nothing is changed', async () => {
  const { change: to } = await ok(push('AGED=0\nERASED=0\nKEPT=0'));
  for (let count = 1; count <= 10; count++) await put('AGED', count);
  await ok(scene.ada.delete(`${scene.box}/items/ERASED`));
  await put('KEPT', 1);

  expect(await refusal(rollBack({ to }))).toMatch(/^conflict: "AGED", "ERASED": that version is no longer kept/);
  expect(await values()).toEqual({ AGED: 10, KEPT: 1 });
});

test('nothing goes back across a restore, and a large import is in the way only of its own folder', async () => {
  const { ada, box, id } = scene;
  const { change: to } = await ok(push('A=1', 'prefix=app/'));
  const rows = Array.from({ length: 1001 }, (_, at) => `site${at},https://example.com/${at},ada,secret${at}`);
  await ok(ada.upload(`${box}/passwords/import`, ['name,url,username,password', ...rows].join('\n'), 'post'));
  await put('app/A', '2');

  expect(await refusal(rollBack({ to, prefix: 'passwords/site1' }))).toMatch(/^conflict: a restore or a large import/);
  await ok(rollBack({ to, prefix: 'app/' }));
  await ok(
    restore(
      ada,
      `${box}/restore?mode=replace`,
      ada.recoveryKey,
      (await backUp(ada, { space: id, password: PASSWORD })).bytes,
    ),
  );
  expect(await refusal(rollBack({ to, prefix: 'app/' }))).toMatch(/^conflict: a restore/);
});

test("an admin's preview says which values someone who has left knows", async () => {
  const leaver = await scene.member();
  await put('KEY', 'the-old-secret');
  await scene.valueOf('KEY', leaver);
  await ok(scene.ada.delete(`${scene.box}/members/${leaver.username}`));
  const { change } = await ok(push('KEY=the-new-secret'));
  expect(await scene.openFor(leaver)).toEqual([]);

  const { reopens } = await ok(undo(change, 'dryRun=true'));
  await ok(undo(change));

  expect(reopens).toEqual([{ name: 'KEY', knownTo: [leaver.username] }]);
  expect(await scene.openFor(leaver)).toEqual(['KEY']);
});

test('any run of pushes, batches and roll-backs, rolled back to any moment, gives the values of that moment', async () => {
  const name = fc.constantFrom('A', 'B', 'C', 'D');
  const value = fc.constantFrom('1', '2', '3');
  const step = fc.oneof(
    fc.record({ file: fc.dictionary(name, value, { minKeys: 1 }), prune: fc.boolean() }),
    fc.record({ batch: fc.dictionary(name, fc.option(value), { minKeys: 1 }) }),
    fc.record({ back: fc.nat() }),
  );
  // No name gets more than the ten versions that are kept.
  const runs = fc.tuple(
    fc.array(step, { minLength: 3, maxLength: 7 }),
    fc.array(fc.nat(), { minLength: 2, maxLength: 2 }),
  );
  let count = 0;
  const property = fc.asyncProperty(runs, async ([steps, moments]) => {
    const prefix = `run${count++}/`;
    const history = [[(await ok(push('A=0', `prefix=${prefix}`))).change, { A: '0' }]];
    for (const { file, prune, batch, back } of [...steps, ...moments.map((back) => ({ back }))]) {
      let [state, request] = [{ ...history.at(-1)[1] }];
      if (file) {
        state = { ...(prune ? {} : state), ...file };
        const lines = Object.entries(file).map((pair) => pair.join('='));
        request = push(lines.join('\n'), `prefix=${prefix}&prune=${prune}`);
      } else if (batch) {
        const changes = Object.entries(batch).flatMap(([name, value]) => {
          if (value !== null) return { put: prefix + name, value: (state[name] = value) };
          return name in state && delete state[name] ? { delete: prefix + name, trash: true } : [];
        });
        request = scene.ada.post(`${scene.box}/batch`, { changes });
      } else {
        const [to, then] = history[back % history.length];
        [state, request] = [then, rollBack({ prefix, to })];
      }
      const { change } = await ok(request);
      if (change) history.push([change, state]);
      expect(await values(prefix)).toEqual(state);
    }
  });
  await fc.assert(property, { seed: 28, numRuns: 25 });
});

test("a mistyped change's id is not taken for a time", async () => {
  await scene.put('a', 1);
  expect(await refusal(scene.rollBack({ to: '1-abTc' }))).toMatch(/^not_found/);
});
