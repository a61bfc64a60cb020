import { Readable } from 'node:stream';
import { beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { restoreSnapshot } from '../../src/features/accounts/snapshots.js';
import { configOf } from '../../src/config.js';
import { storageFull } from '../../src/errors.js';
import { countExposed } from '../../src/features/trail/exposure.js';
import { newSpace, OPERATED, teamIn } from '../spaces/team.js';
import { writing } from '../support/commands.js';
import { backUp, restore } from '../support/contents.js';
import { watchStore } from '../support/faults.js';
import { launch, ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { newPlace } from '../support/places.js';

const watcher = watchStore();
let keyloft, operator, ada, bob, box, id;

beforeAll(async () => {
  keyloft = await launch(OPERATED, { openStore: watcher.openStore });
  ({ ada, bob, operator } = await teamIn(keyloft, { bob: null }));
  return keyloft.stop;
});
beforeEach(async () => {
  watcher.onStep = undefined;
  box = await newSpace(ada);
  id = box.split('/').at(-1);
  // Not as he spells it himself.
  await ok(ada.put(`${box}/members/BOB`, { role: 'admin' }));
});

const put = (name, value, who = ada) => ok(who.put(`${box}/items/${name}`, { value }));
const report = (query, where = box) => ok(ada.get(`${where}/exposure?${query}`));
const toChange = async (where) => (await report('member=bob&current=true', where)).data.map(({ name }) => name);
const inBox = async (work) =>
  (await keyloft.core.session(ada.token)).caller.shared(id, 'space').run(writing(({ db }) => work(db)));
const sightings = () => inBox((db) => db.prepare('SELECT count(*) FROM sightings').pluck().get());
const restoreInto = (where, mode, bytes) => ok(restore(ada, `${where}/restore?mode=${mode}`, ada.recoveryKey, bytes));

async function shown(name, value) {
  await put(name, value);
  await ok(bob.get(`${box}/items/${name}`));
}

async function tokenFrom(admin, label = 'ci') {
  const issued = await ok(admin.post(`${box}/tokens`, { label, role: 'reader' }));
  return { ...issued, ...keyloft.as(issued.token) };
}

test('it lists what a member and their tokens saw, after they have left, until each is changed', async () => {
  const [job, others] = [await tokenFrom(bob), await tokenFrom(ada, 'other')];
  await shown('read', 'one');
  await put('written', 'two', bob);
  for (const name of ['by-token', 'unseen']) await put(name, `secret ${name}`);
  for (const name of ['by-token', 'read']) await ok(job.get(`${box}/items/${name}`));
  await ok(others.get(`${box}/env`));
  await ok(ada.delete(`${box}/members/bob`));

  expect(await toChange()).toEqual(['by-token', 'read', 'read', 'written']);
  expect(await inBox((db) => countExposed(db, bob.accountId))).toBe(3);
  const entry = { actor: 'token ci', member: 'bob', tokenId: job.id, kind: 'item', name: 'read', version: 1 };
  expect(await report(`token=${job.id}&name=read`)).toEqual({
    ...{ data: [{ ...entry, at: expect.any(String), current: true }], next: null, complete: true, known: true },
  });

  await put('read', 'changed');
  await ok(ada.delete(`${box}/items/written?trash`));
  expect([await toChange(), await inBox((db) => countExposed(db, bob.accountId))]).toEqual([['by-token'], 1]);
  expect((await report('token=ci&current=false')).data).toMatchObject([{ ...entry, current: false }]);
  expect(await report('member=bbo')).toMatchObject({ data: [], known: false });
});

test('it is for admins, and comes in pages', async () => {
  for (const name of ['a', 'b']) for (const value of [1, 2]) await shown(name, name + value);
  const seen = [];
  for (let cursor = ''; cursor !== null;) {
    const { data, next } = await report(`limit=3&cursor=${cursor}`);
    seen.push(...data.map(({ name, version, actor }) => `${name}${version} ${actor}`));
    cursor = next;
  }
  expect(seen).toEqual(['a2', 'a1', 'b2', 'b1'].flatMap((value) => [`${value} ada`, `${value} BOB`]));
  await ok(ada.put(`${box}/members/bob`, { role: 'writer' }));
  expect(await outcome(bob.get(`${box}/exposure`))).toBe('403 forbidden');
});

test('it finds a few among thousands, and records all of a large read', async () => {
  const file = Array.from({ length: 1300 }, (_, index) => `V${1000 + index}=${index}`).join('\n');
  await ok(ada.upload(`${box}/env`, file, 'post'));
  await ok(bob.get(`${box}/items/V2299`));
  expect(await toChange()).toEqual(['V2299']);
  await ok(bob.get(`${box}/env`));
  expect(await inBox((db) => countExposed(db, bob.accountId))).toBe(1300);
});

test('a keychain records its tokens, and not its owner', async () => {
  const issued = await ok(ada.post('/v1/tokens', { password: PASSWORD, label: 'laptop', readOnly: true }));
  for (const name of ['seen', 'unseen']) await ok(ada.put(`/v1/items/${name}`, { value: name }));
  await ok(keyloft.as(issued.token).get('/v1/items/seen'));
  expect(await outcome(keyloft.as(issued.token).get('/v1/exposure'))).toBe('403 forbidden');
  await ok(ada.delete(`/v1/tokens/${issued.id}`));
  expect((await report('', '/v1')).data).toMatchObject([{ actor: 'ada (token laptop)', name: 'seen', current: true }]);
});

describe('a secret stays on the list', () => {
  beforeEach(() => shown('db', 'hunter2'));

  test('when it is renamed, in either order, or becomes a file', async () => {
    await ok(ada.post(`${box}/batch`, { changes: [{ delete: 'db' }, { put: 'second', value: 'hunter2' }] }));
    await put('third', 'hunter2');
    await ok(ada.delete(`${box}/items/second`));
    await ok(ada.upload(`${box}/files/file`, 'hunter2'));
    expect(await toChange()).toEqual(['file', 'third']);
  });

  test('when it is written again, more often than versions are kept', async () => {
    for (let count = 0; count < 11; count++) await put('db', 'hunter2');
    expect((await report('member=bob')).data).toMatchObject([{ name: 'db', version: 12, current: true }]);
  });

  test('when it is rolled back, even from the oldest version, or put back from the trash', async () => {
    for (let count = 0; count < 9; count++) await put('db', count);
    expect(await toChange()).toEqual([]);
    await ok(ada.post(`${box}/history/db`, { version: 1 }));
    expect(await toChange()).toEqual(['db']);
    await ok(ada.delete(`${box}/items/db?trash`));
    await ok(ada.post(`${box}/trash/db`));
    expect(await toChange()).toEqual(['db']);
  });

  test("when only the order of an object's keys changes", async () => {
    await shown('db', { a: 1, b: { c: 2, d: 3 } });
    await put('db', { b: { d: 3, c: 2 }, a: 1 });
    expect(await toChange()).toEqual(['db']);
  });

  test('when a backup is restored: over it, after it was erased, or into another space', async () => {
    await ok(ada.put(`${box}/keys/key`, { exportable: true }));
    await ok(ada.upload(`${box}/files/file`, 'bytes'));
    await put('later', 'read after the backup');
    for (const rest of ['keys/key', 'files/file']) await ok(bob.get(`${box}/${rest}`));
    const { bytes } = await backUp(ada, { space: id, password: PASSWORD });
    await ok(bob.get(`${box}/items/later`));

    await restoreInto(box, 'replace', bytes);
    expect(await toChange()).toEqual(['db', 'file', 'key', 'later']);
    for (const rest of ['items/db', 'keys/key', 'files/file']) await ok(ada.delete(`${box}/${rest}`));
    expect(await toChange()).toEqual(['later']);
    await restoreInto(box, 'merge', bytes);
    expect(await toChange()).toEqual(['db', 'file', 'key', 'later']);
    const other = await newSpace(ada);
    await restoreInto(other, 'merge', bytes);
    expect(await toChange(other)).toEqual(['db', 'file', 'key']);
  });

  test('through a snapshot, as do the trash and who wrote what', async () => {
    await put('old', 'x', bob);
    await ok(ada.delete(`${box}/items/old?trash`));
    const place = await newPlace();
    onTestFinished(place.remove);
    await restoreSnapshot(configOf(place.settings), Readable.from([await ok(operator.download('/v1/admin/snapshot'))]));
    const again = await (await startKeyloft({}, { place })).logIn('ada');
    for (const rest of ['exposure', 'trash', 'history/old'])
      expect(await ok(again.get(`${box}/${rest}`))).toEqual(await ok(ada.get(`${box}/${rest}`)));
  });
});

test('a password stays on the list until each of its secrets has changed', async () => {
  const login = { kind: 'login', title: 'Mail', password: 'hunter2', totp: 'JBSWY3DPEHPK3PXP', notes: '' };
  const left = async (changes) => {
    await put('mail', Object.assign(login, changes));
    return (await report('member=bob&current')).data.flatMap(({ fields }) => fields);
  };
  await shown('mail', login);

  expect(await left({ notes: 'edited, at length'.repeat(5000), title: 'Post', urls: ['a.example'] })).toEqual([
    'password',
    'totp',
  ]);
  expect(await left({ password: 'new' })).toEqual(['totp']);
  expect(await left({ totp: 'GEZDGNBVGY3TQOJQ' })).toEqual([]);
  await ok(bob.get(`${box}/passwords/code/mail`));
  expect(await left({})).toEqual(['totp']);
});

test('a key is off the list once it is rotated, and its bytes count wherever they are imported', async () => {
  const key = Buffer.alloc(32, 7).toString('base64');
  await ok(bob.put(`${box}/keys/imported`, { key }));
  await ok(bob.put(`${box}/keys/random`));
  await ok(ada.put(`${box}/keys/copy`, { key }));
  expect(await toChange()).toEqual(['copy', 'imported']);
  await ok(ada.post(`${box}/keys/imported/rotate`));
  expect(await toChange()).toEqual(['copy']);
});

test('writing counts, by every way, and so does showing that one knows a value', async () => {
  for (const name of ['batch-same', 'PREVIEWED', 'SAME']) await put(name, name);
  await ok(bob.post(`${box}/batch`, { changes: ['batch', 'batch-same'].map((name) => ({ put: name, value: name })) }));
  await ok(bob.upload(`${box}/env?dryRun`, 'PREVIEWED=PREVIEWED', 'post'));
  await ok(bob.upload(`${box}/env`, 'SAME=SAME\nPUSHED=x', 'post'));
  await ok(bob.upload(`${box}/files/file`, 'bytes'));
  await ok(bob.upload(`${box}/passwords/import`, 'name,url,username,password\nsite,,me,secret\n', 'post'));
  await ok(bob.put('/v1/items/restored', { value: 'from his own backup' }));
  await ok(restore(bob, `${box}/restore`, bob.recoveryKey, (await backUp(bob)).bytes));

  expect(await toChange()).toEqual([
    'PREVIEWED',
    'PUSHED',
    'SAME',
    'batch',
    'batch-same',
    'file',
    'passwords/site',
    'restored',
  ]);
});

test('what shows no secret is not recorded', async () => {
  for (const value of ['one', 'two']) await put('a/b', value);
  await put('mail', { kind: 'login', title: 'Mail', password: 'hunter2' });
  await ok(ada.upload(`${box}/files/file`, 'bytes'));
  await ok(ada.put(`${box}/keys/shut`, { key: Buffer.alloc(32).toString('base64') }));
  for (const rest of ['items', 'files', 'keys/shut', 'history/a/b', 'passwords', 'passwords/report'])
    await ok(bob.get(`${box}/${rest}`));
  await ok(bob.head(`${box}/files/file`));
  await ok(bob.post(`${box}/verify`));
  await ok(bob.post(`${box}/history/a/b`, { version: 1 }));
  expect(await outcome(bob.get(`${box}/env`))).toBe('400 invalid_request');
  expect((await report('member=bob')).data).toEqual([]);
});

test('a record goes with the last kept version that has its value', async () => {
  await shown('first', 'hunter2');
  await put('second', 'hunter2');
  await ok(ada.delete(`${box}/items/first`));
  await ok(ada.delete(`${box}/items/second?trash`));
  expect(await sightings()).toBe(2);
  await ok(ada.delete(`${box}/trash`));
  expect(await sightings()).toBe(0);

  for (let count = 0; count < 12; count++) await put('item', count);
  for (const bytes of ['a', 'b']) await ok(ada.upload(`${box}/files/file`, bytes));
  await ok(ada.put(`${box}/keys/key`, { key: Buffer.alloc(32).toString('base64') }));
  expect(await sightings()).toBe(12);
  for (const rest of ['items/item', 'files/file', 'keys/key']) await ok(ada.delete(`${box}/${rest}`));
  expect(await sightings()).toBe(0);
});

describe('a read', () => {
  beforeEach(() => put('db', 'hunter2'));
  const failing = (name, error) => (step) => {
    if (step.name === name && step.phase === 'before') throw error;
  };

  test('is recorded before it is answered, and writes nothing the second time', async () => {
    let commits = 0;
    watcher.onStep = ({ name, phase }) => void (name === 'commit' && phase === 'after' && commits++);
    await ok(bob.get(`${box}/items/db`));
    expect(commits).toBe(1);
    for (const rest of ['items/db', 'items?values', 'env', 'history/db?values']) await ok(bob.get(`${box}/${rest}`));
    expect(commits).toBe(1);
  });

  test('that was repeated still records a new value, and another reader', async () => {
    const job = await tokenFrom(ada);
    for (const value of ['hunter2', 'hunter2', 'changed']) {
      if (value === 'changed') await put('db', value);
      for (const reader of [bob, bob, job]) await ok(reader.get(`${box}/env`));
    }
    expect((await report('current')).data.map(({ actor }) => actor)).toEqual(['ada', 'BOB', 'token ci']);
  });

  test('is served on a full disk, which is logged and counted, and the report admits it', async () => {
    const counted = async () =>
      Number(/^keyloft_unrecorded_reads_total (\d+)/m.exec((await operator.get('/metrics')).text)[1]);
    const before = await counted();
    watcher.onStep = failing('commit', storageFull());
    expect(await ok(bob.get(`${box}/items/db`))).toMatchObject({ value: 'hunter2' });
    expect(await counted()).toBe(before + 1);
    expect(keyloft.logs.at(-1) + keyloft.logs.join()).toContain('could not be recorded');
    expect([(await report('member=bob')).complete, (await report('member=ada')).complete]).toEqual([false, true]);

    watcher.onStep = undefined;
    await ok(bob.get(`${box}/items/db`));
    await keyloft.restart();
    expect(await report('member=bob')).toMatchObject({ data: [{ name: 'db' }], complete: false });
  });

  test('is served by a space that is due and cannot rotate, and so is a backup', async () => {
    const job = await tokenFrom(ada);
    watcher.onStep = failing('create', storageFull());
    expect((await ada.delete(`${box}/tokens/${job.id}`)).body).toMatchObject({ accessEnded: true });
    expect(await ok(bob.get(`${box}/items/db`))).toMatchObject({ value: 'hunter2' });
    expect(await outcome(bob.post('/v1/backups/stream', { space: id, password: PASSWORD }))).toBe('200');
    expect(await report('member=bob')).toMatchObject({ complete: false });
  });
});
