// Release 1.0.0 recorded nothing of who saw or wrote what, and release 1.1.0 recorded less.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { exposureSection, settleExposure } from '../../src/features/backups/exposure-section.js';
import { startTeam } from '../spaces/team.js';
import { writing } from '../support/commands.js';
import { inProject } from '../support/documents.js';
import { copyOfDisk } from '../support/faults.js';
import { ok, startKeyloft } from '../support/keyloft.js';

test('in a space from release 1.0.0, only the report on a newcomer is complete', async () => {
  const release = join(import.meta.dirname, '../fixtures/releases/1.0.0');
  const { tokens, space, shared, writtenAt } = JSON.parse(readFileSync(join(release, 'expected.json')));
  const place = await copyOfDisk(join(release, 'store'));
  onTestFinished(place.remove);
  const offset = Date.parse(writtenAt) - Date.now();
  const keyloft = await startKeyloft({}, { place, now: () => Date.now() + offset });
  const [ada, newcomer] = [keyloft.as(tokens.login), await keyloft.signUp('newcomer')];
  const report = (query) => ok(ada.get(`${space}/exposure?${query}`));
  await ok(ada.put(`${space}/members/newcomer`, { role: 'writer' }));
  const [[name, value]] = Object.entries(shared.items);
  await ok(newcomer.put(`${space}/items/zz-copy`, { value }));

  expect(await report('member=newcomer')).toMatchObject({ data: [{ name }, { name: 'zz-copy' }], complete: true });
  for (const query of ['', 'member=bob', 'member=someone-who-left']) expect((await report(query)).complete).toBe(false);
  expect((await ok(ada.get(`${space}/history/${name}`))).data[0].updatedBy).toBeNull();
  await ok(keyloft.as(tokens.space).get(`${space}/items/${name}`));
  expect((await report(`name=${name}`)).data.filter(({ tokenId }) => tokenId)).toHaveLength(1);
});

/** Makes a space's record what release 1.1.0 would have had. `seen` has Bob's marks, as `[name, version, text, field]`. */
async function asRecordedBy110(keyloft, ada, spaceId, seen) {
  const migration = readFileSync(inProject('migrations/box/003-trash-and-exposure.sql'), 'utf8');
  const write = ({ db }) => {
    for (const table of ['marks', 'sightings', 'unrecorded_past'])
      db.exec(new RegExp(`CREATE TABLE ${table} .*?\\) STRICT.*?;`, 's').exec(migration)[0]);
    db.exec('DELETE FROM versions; DELETE FROM fingerprints; UPDATE audit SET unindexed = NULL');
    for (const [name, version, text, field = null] of seen) {
      db.prepare("INSERT INTO marks VALUES (?, 'item', ?, ?, ?, 'ada')").run(name, version, markOf(text), field);
      db.prepare("INSERT OR IGNORE INTO sightings SELECT ?, id, 1 FROM viewers WHERE member = 'bob'").run(markOf(text));
    }
  };
  await (await keyloft.core.session(ada.token)).caller.shared(spaceId, 'space').run(writing(write));
  await keyloft.restart();
}

const markOf = (text) => createHash('sha256').update(text).digest('hex').slice(0, 32);

test.each([
  ['a report', ({ ada, space }) => ada.get(`${space}/exposure`)],
  ['an erasure', ({ ada, space }) => ada.delete(`${space}/items/text`)],
  ['a read', ({ ada, space }) => ada.get(`${space}/items/unseen`)],
  ['a rotation', ({ ada, space }) => ada.post(`${space}/rotate`)],
])(
  "release 1.1.0's record keeps its open entries, and says what it cannot settle, when %s comes first",
  async (_, first) => {
    const team = await startTeam({ bob: 'reader', cy: null });
    const { keyloft, ada, space, spaceId } = team;
    const put = (name, value) => ok(ada.put(`${space}/items/${name}`, { value }));
    const values = {
      text: 'one',
      unseen: 'two',
      object: { host: 'a', password: 'three' },
      login: { kind: 'login', password: 'four', notes: 'five' },
    };
    for (const [name, value] of Object.entries(values)) await put(name, value);
    // By these edits, that release took the two for changed.
    await put('object', { host: 'b', password: 'three' });
    await put('login', { kind: 'login', password: 'new', notes: 'five' });
    for (let count = 0; count < 11; count++) await put('busy', count);
    await asRecordedBy110(keyloft, ada, spaceId, [
      ['text', 1, 'one'],
      ['object', 1, JSON.stringify(values.object)],
      ['login', 1, 'four', 'password'],
    ]);
    expect((await ok(ada.get(`${space}/history/text`))).data[0].updatedBy).toBe('ada');

    await ok(first(team));

    const report = (query) => ok(ada.get(`${space}/exposure?current&presumed&${query}`));
    expect(await report('member=bob')).toMatchObject({
      data: [
        { name: 'busy', presumed: 'release_1_1' },
        { name: 'login', fields: ['notes'] },
        { name: 'object', fields: ['password'] },
        { name: 'text' },
      ],
      complete: false,
    });
    await ok(ada.put(`${space}/members/cy`));
    expect(await report('member=cy')).toMatchObject({ data: [], complete: true });
    await put('busy', 'changed');
    expect((await report('member=bob')).complete).toBe(true);
    expect((await ok(ada.get(`${space}/history/object`))).data[1].updatedBy).toBe('ada');
  },
);

test('a backup of release 1.1.0 keeps the entry of an object, whose mark was of all of it', async () => {
  const { keyloft, ada, space, spaceId } = await startTeam();
  await ok(ada.put(`${space}/items/db`, { value: { password: 'one', host: 'a' } }));
  const row = {
    holderId: 'bob',
    member: 'bob',
    tokenLabel: null,
    complete: true,
    seen: [{ mark: markOf('{"host":"a","password":"one"}'), at: '2026-01-01T00:00:00Z' }],
  };

  const write = (box) => {
    exposureSection.restore(box, exposureSection.rowSchema.parse(row));
    box.flush();
    settleExposure(box.db);
  };
  await (await keyloft.core.session(ada.token)).caller.shared(spaceId, 'space').run(writing(write));

  expect((await ok(ada.get(`${space}/exposure?member=bob`))).data).toMatchObject([
    { name: 'db', fields: ['host', 'password'] },
  ]);
});
