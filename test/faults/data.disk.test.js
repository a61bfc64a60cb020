import { afterAll, beforeAll, expect, test } from 'vitest';
import { readMigrations } from '../../src/store/migrations.js';
import { reading } from '../support/commands.js';
import { bytesOf } from '../support/contents.js';
import { failEveryStep } from './every-step.js';
import { MIGRATIONS, setScene } from './scene.js';

let scene;
beforeAll(async () => void (scene = await setScene()));
afterAll(() => scene.place.remove());

const slow = { timeout: 600_000 };
// Large enough to be imported in a worker.
const cards = Buffer.from(
  ['Ann', 'Ben', 'Cat']
    .map((name) => `BEGIN:VCARD\nVERSION:3.0\nFN:${name}\nNOTE:${'x'.repeat(30_000)}\nEND:VCARD\n`)
    .join(''),
);

test.for([
  ['overwriting a file', ({ ada }) => ada.keychain.files.put('file', bytesOf(70_000, 'new')), {}],
  ['deleting a file', ({ ada }) => ada.keychain.files.delete('file'), { files: [] }],
  ['an import', ({ ada }) => ada.contacts.import(cards), { contacts: ['Ann', 'Ben', 'Cat'] }],
  [
    "an app's migrations",
    ({ ada }) =>
      ada.keychain.database({
        migrations: [...MIGRATIONS, 'ALTER TABLE app_notes ADD tag', 'UPDATE app_notes SET tag = 1'],
      }),
    { notes: [{ tag: 1 }] },
  ],
  [
    "an app's batch",
    async ({ ada }) =>
      (await ada.keychain.database()).batch([
        { sql: 'DELETE FROM app_notes' },
        { sql: 'INSERT INTO app_notes VALUES (1)' },
      ]),
    { notes: [{ body: 1 }] },
  ],
  ['a backup', ({ ada }) => ada.backups.create(), { backups: 2 }],
  [
    'a restore',
    ({ ada, backup, people }) =>
      ada.keychain.restore({ bytes: backup, recoveryKey: people.ada.recoveryKey, mode: 'replace' }),
    { items: [['item', 'backed up']], notes: [{ body: 'backed up' }], backups: 2 },
  ],
])('%s that fails at any step happens whole or not at all', slow, async ([, run, change]) => {
  const { before, after, outcomes } = await failEveryStep(scene, { run });

  expect(after.ada).toMatchObject(change);
  expect(after).not.toEqual(before);
  expect(outcomes).toEqual(new Set(['before', 'after']));
});

test('migrations that fail at any step are each applied exactly once in the end', slow, async () => {
  const current = readMigrations();
  const added = ['CREATE TABLE later (n); INSERT INTO later VALUES (1);', 'INSERT INTO later VALUES (2);'];
  const { before, after, steps } = await failEveryStep(scene, {
    parts: { migrations: { ...current, keychain: [...current.keychain, ...added] } },
    run: ({ ada }) => ada.keychain.items.get('item'),
    async observe({ core, people }) {
      const { caller } = await core.session(people.ada.token);
      expect(await caller.keychain.run(reading(({ db }) => db.prepare('SELECT n FROM later').pluck().all()))).toEqual([
        1, 2,
      ]);
    },
  });

  expect(after).toEqual(before);
  expect(steps.filter((step) => step.endsWith('after commit'))).toHaveLength(2);
});
