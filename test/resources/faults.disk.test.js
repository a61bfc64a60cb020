import { afterAll, beforeAll, expect, test } from 'vitest';
import { failEveryStep } from '../faults/every-step.js';
import { openScene, setScene } from '../faults/scene.js';

const slow = { timeout: 600_000 };
let scene;

beforeAll(async () => {
  scene = await setScene();
  const core = await openScene(scene, scene.place);
  const ada = await core.session(scene.people.ada.token);
  for (const value of ['first', 'second']) await ada.keychain.items.put('old', value);
  await ada.keychain.items.delete('old', { trash: true });
  await ada.space(scene.spaceId).items.put('unseen', 'another secret');
  await core.close();
});
afterAll(() => scene.place.remove());

const large = Array.from({ length: 1001 }, (_, index) => `V${index}=${index}`).join('\n');
const changes = [
  { put: 'new', value: 1 },
  { delete: 'item', trash: true },
];

test.for([
  ['a batch', ({ items }) => items.batch({ changes }), '1 live; item, old'],
  ['a push', ({ env }) => env.push('A=1\nold=2', { prune: true }), '2 live; item'],
  ['a push that is made in a worker', ({ env }) => env.push(large, { prune: true }), '1001 live; item, old'],
  ['a roll-back', ({ items }) => items.rollBack('old', { version: 1 }), '2 live; '],
  ['moving to the trash', ({ items }) => items.delete('item', { trash: true }), '0 live; item, old'],
  ['putting back', ({ trash }) => trash.restore('old'), '2 live; '],
  ['erasing from the trash', ({ trash }) => trash.delete('old'), '1 live; '],
  ['emptying the trash', ({ trash }) => trash.empty(), '1 live; '],
])('%s that fails at any step happens whole or not at all', slow, async ([, change, after]) => {
  const states = new Set();
  await failEveryStep(scene, {
    run: ({ ada }) => change(ada.keychain),
    async observe({ core, people }) {
      const { keychain } = await core.session(people.ada.token);
      const trashed = (await keychain.trash.list()).data.map(({ name }) => name);
      states.add(`${(await keychain.summary()).items} live; ${trashed.join(', ')}`);
    },
  });
  expect(states).toEqual(new Set(['1 live; old', after]));
});

test('a first read that fails at any step is recorded if it was answered, or else is counted', slow, async () => {
  const reports = new Set();
  // Few steps leave the record incomplete, and a sample could miss them.
  await failEveryStep(
    scene,
    {
      async run({ core, people, spaceId }) {
        const { value } = await (await core.session(people.bob.token)).space(spaceId).items.get('unseen');
        const ada = await core.session(people.ada.token);
        const { data, complete } = await ada.space(spaceId).exposure({ member: 'bob', name: 'unseen' });
        reports.add(`${value}: ${!complete ? 'incomplete' : data.length > 0 ? 'recorded' : 'missed'}`);
      },
    },
    Infinity,
  );
  expect(reports).toEqual(new Set(['another secret: recorded', 'another secret: incomplete']));
});
