import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import { beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { restoreSnapshot } from '../../src/features/operator/snapshots.js';
import { configOf } from '../../src/config.js';
import { storageFull } from '../../src/errors.js';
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
const exposed = async () => (await ok(ada.delete(`${box}/members/bob?dryRun`))).exposed;
const statuses = async (query = 'member=bob') =>
  (await report(query)).data.map(({ name, status, fields }) => [name, status, fields].filter(Boolean).join(' '));
const dismiss = (terms, who = ada) => ok(who.post(`${box}/exposure/dismiss`, { reason: 'no secret', ...terms }));
/** Whether any table of the box has this secret's hash, or the start of it. */
const hasHashOf = (secret) =>
  inBox((db) => {
    const tables = db.prepare("SELECT name FROM sqlite_schema WHERE type = 'table'").pluck().all();
    const text = JSON.stringify(tables.map((table) => db.prepare(`SELECT * FROM ${table}`).all()));
    return text.includes(createHash('sha256').update(secret).digest('hex').slice(0, 16));
  });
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
  expect(await ok(ada.delete(`${box}/members/bob`))).toMatchObject({ exposed: 3 });

  expect(await toChange()).toEqual(['by-token', 'read', 'read', 'written']);
  const entry = { actor: 'token ci', member: 'bob', tokenId: job.id, kind: 'item', name: 'read', version: 1 };
  expect(await report(`token=${job.id}&name=read`)).toEqual({
    ...{
      data: [{ ...entry, at: expect.any(String), status: 'open', current: true }],
      next: null,
      complete: true,
      gaps: [],
      known: true,
    },
  });

  await put('read', 'changed');
  await put('written', 'changed too');
  expect(await toChange()).toEqual(['by-token']);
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
  expect(await exposed()).toBe(1300);
  const names = [];
  for (let cursor = ''; cursor !== null;) {
    const page = await report(`member=bob&limit=500&cursor=${cursor}`);
    // Another report in between makes the next page start afresh.
    if (names.push(...page.data.map(({ name }) => name)) === 500) await report('limit=1');
    cursor = page.next;
  }
  expect(names).toEqual(file.split('\n').map((line) => line.slice(0, 5)));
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
    expect(await statuses()).toEqual(['file open', 'second erased', 'third open']);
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
    expect(await statuses()).toEqual(['db erased', 'file erased', 'key erased', 'later open']);
    await restoreInto(box, 'merge', bytes);
    expect((await statuses()).filter((line) => line.endsWith('open'))).toEqual([
      'db open',
      'file open',
      'key open',
      'later open',
    ]);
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
    for (const rest of ['exposure', 'trash', 'history/old', 'reads'])
      expect((await ok(again.get(`${box}/${rest}`))).data).toEqual((await ok(ada.get(`${box}/${rest}`))).data);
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
  await ok(bob.get(`${box}/items/mail`));
  expect(await left({})).toEqual(['notes', 'password', 'totp']);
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

describe('no false all-clear', () => {
  const PASSWORD_IN_URL = 'postgres://app:s3cr%2Ft-pass@db/shop';
  const login = { kind: 'login', title: 'Mail', password: 'first' };
  const large = (secret, more) => ({
    secret,
    ...Object.fromEntries(Array.from({ length: 300 }, (_, n) => [n, `${more} ${n}`])),
  });

  test.each([
    ['an object gets a new host', { host: 'a', password: 'hunter2' }, { host: 'b', password: 'hunter2' }, 'password'],
    ['a field is moved and padded', { password: 'hunter2' }, { db: [{ pass: ' hunter2\n' }] }, 'db.0.pass'],
    ['a number becomes text', { pin: 4711 }, { code: '4711' }, 'code'],
    ['an address gains a setting', PASSWORD_IN_URL, `${PASSWORD_IN_URL}?sslmode=require`],
    ['an address is taken apart', PASSWORD_IN_URL, { host: 'db', password: 's3cr/t-pass' }, 'password'],
    ['an address has several hosts', 'mongodb://u:pw@a:1,b:2/x', 'mongodb://u:pw@c:1,d:2/y'],
    ['a password is in the query', 'jdbc:mysql://a/x?user=u&password=pw', 'jdbc:mysql://b/x?password=pw'],
    [
      "a hook's path has the secret",
      'https://a.example/hook/T0123456789abcdefgh',
      'https://b.example/v2/T0123456789abcdefgh',
    ],
    ['a user name is the secret', 'https://abc123@a.example/1', 'https://abc123@b.example/2'],
    ['a connection string gets a new host', 'Server=a;Password=pw;', 'Server=b;Password=pw;'],
    ['a pasted file is edited', 'A=1\nDB=pg://u:pw@h/d\n', 'A=2\nDB=pg://u:pw@h/d\n'],
    ["it is another server's token", `kl_${'a'.repeat(64)}`, `Bearer kl_${'a'.repeat(64)}`],
    ['a text is wrapped', 'hunter2/hunter2', 'Server=db;Password=hunter2/hunter2;'],
    ['it is wrapped and encoded', 'hunter2/hunter2', 'dsn=x%3Dhunter2%2fhunter2&a=1'],
    [
      "it is in a login's notes",
      { ...login, notes: 'root: hunter2' },
      { ...login, password: 'new', notes: 'root: hunter2\nand more' },
      'notes',
    ],
    [
      'it is in a plain field',
      { ...login, fields: [{ name: 'pin', value: '12' }] },
      { ...login, password: 'new', fields: [{ name: 'pin', value: '12' }] },
      'pin',
    ],
    ['a value is too large to take apart', large('hunter2', 'a'), large('hunter2', 'b'), '*'],
    ['it is cut out of such a value', large('hunter2', 'a'), { secret: 'hunter2' }, '*,secret'],
  ])('when %s', async (_, before, after, field) => {
    await shown('db', before);
    await put('db', after);
    expect(await statuses('member=bob&current')).toEqual([['db open', field].filter(Boolean).join(' ')]);

    await put('db', 'something else entirely');
    expect(await toChange()).toEqual([]);
  });

  test('when a wrapped secret is edited more often than versions are kept', async () => {
    await shown('db', 'hunter2hunter2');
    for (let count = 0; count < 25; count++) await put('db', `try ${count} with hunter2hunter2`);
    expect(await statuses()).toEqual(['db open']);
  });

  test('when an old value is pushed again, for 400 days after its last version', async () => {
    await shown('DB', 'hunter2');
    for (let count = 0; count < 12; count++) await put('DB', count);
    expect(await statuses()).toEqual([]);
    await ok(ada.upload(`${box}/env`, 'DB=hunter2', 'post'));
    expect(await statuses()).toEqual(['DB open']);
  });

  test('when a restore takes it out of use, and has it only in the history', async () => {
    await shown('db', 'hunter2');
    await put('db', 'other');
    const { bytes } = await backUp(ada, { space: id, password: PASSWORD });
    await put('db', 'hunter2');
    await restoreInto(box, 'replace', bytes);
    expect(await statuses('member=bob&current')).toEqual(['db erased']);
  });

  test('when an old file is uploaded again after a restore', async () => {
    await ok(bob.upload(`${box}/files/file`, 'old'));
    await ok(ada.upload(`${box}/files/file`, 'new'));
    await restoreInto(box, 'replace', (await backUp(ada, { space: id, password: PASSWORD })).bytes);
    await ok(ada.upload(`${box}/files/file`, 'old'));
    expect(await statuses()).toEqual(['file open']);
  });

  test('when it is trashed or erased, or written again after that, until it is dismissed', async () => {
    await shown('db', 'hunter2');
    await ok(ada.delete(`${box}/items/db?trash`));
    expect(await statuses()).toEqual(['db trashed']);
    await ok(ada.delete(`${box}/trash`));
    for (const value of ['hunter2', 'another']) {
      await put('db', value);
      expect(await statuses('member=bob&current')).toEqual(['db erased']);
    }
    await dismiss({ name: 'db' });
    expect(await statuses()).toEqual(['db dismissed']);
  });

  test('when a stored token still works, whatever has become of its item', async () => {
    const job = await tokenFrom(ada, 'deploy');
    const tokensOf = async () => (await report('member=bob&current')).data.flatMap(({ liveTokens }) => liveTokens);
    const live = [{ id: job.id, kind: 'space', space: id, expiresAt: job.expiresAt }];
    await shown('ci', job.token);
    expect(await tokensOf()).toEqual(live);
    for (let count = 0; count < 12; count++) await put('ci', count);
    expect(await tokensOf()).toEqual(live);
    await ok(ada.delete(`${box}/items/ci`));
    expect(await tokensOf()).toEqual(live);

    await ok(ada.delete(`${box}/tokens/${job.id}`));
    expect(await toChange()).toEqual([]);
  });

  test('when a personal token has read in a space, even one that its owner does not run', async () => {
    await ok(ada.put(`${box}/members/bob`, { role: 'reader' }));
    const issued = await ok(bob.post('/v1/tokens', { password: PASSWORD, label: 'leaked' }));
    await shown('by-himself', 'one');
    await put('by-token', 'two');
    await ok(bob.put('/v1/items/own', { value: 'three' }));
    for (const path of [`${box}/items/by-token`, '/v1/items/own']) await ok(keyloft.as(issued.token).get(path));
    await ok(bob.delete(`/v1/tokens/${issued.id}`));

    const first = await ok(bob.get('/v1/exposure?token=leaked&limit=1'));
    await ok(bob.get('/v1/exposure'));
    const second = await ok(bob.get(`/v1/exposure?token=leaked&limit=1&cursor=${first.next}`));
    expect([...first.data, ...second.data]).toMatchObject([
      { name: 'own' },
      { name: 'by-token', space: id, actor: 'bob (token leaked)' },
    ]);
    expect([second.next, await toChange()]).toEqual([null, ['by-himself', 'by-token']]);
  });

  test('after a snapshot from before the read is restored, until what stood then is changed or dismissed', async () => {
    for (const name of ['a', 'b']) await put(name, `secret ${name}`);
    const place = await newPlace();
    onTestFinished(place.remove);
    await restoreSnapshot(
      configOf(place.settings),
      Readable.from([await ok(operator.download('/v1/admin/snapshot'))]),
      true,
    );
    const restored = await startKeyloft({}, { place });
    const again = restored.as(ada.token);
    const ask = (query = '') => ok(again.get(`${box}/exposure?member=bob&${query}`));

    expect(await ask()).toMatchObject({ data: [], complete: false, gaps: [{ reason: 'snapshot', open: 2 }] });
    expect(await ok(again.get(`${box}/reads`))).toMatchObject({ complete: false });
    for (const name of ['a', 'later']) await ok(again.put(`${box}/items/${name}`, { value: `new ${name}` }));
    await restored.restart();
    expect((await ask('presumed&current')).data).toMatchObject([{ name: 'b', presumed: 'snapshot' }]);
    await ok(restored.as(bob.token).post(`${box}/exposure/dismiss`, { name: 'b', reason: 'trust me' }));
    await ok(again.post(`${box}/exposure/dismiss`, { name: 'b', member: 'cy', reason: 'she was away' }));
    expect((await ask()).complete).toBe(false);
    await ok(again.post(`${box}/exposure/dismiss`, { prefix: '', presumed: true, reason: 'nobody was there' }));
    expect(await ask()).toMatchObject({ complete: true, gaps: [] });
  });

  test('after a backup is restored elsewhere, which also brings what was erased', async () => {
    await shown('gone', 'one');
    await ok(ada.delete(`${box}/items/gone`));
    await put('db', 'two');
    const other = await newSpace(ada);
    await ok(ada.put(`${other}/items/was-here`, { value: 'three' }));
    await restoreInto(other, 'merge', (await backUp(ada, { space: id, password: PASSWORD })).bytes);

    expect(await report('member=bob&presumed', other)).toMatchObject({
      data: [
        { name: 'db', presumed: 'backup' },
        { name: 'gone', status: 'erased' },
      ],
      complete: false,
    });
  });
});

describe('a dismissal', () => {
  test('keeps to one kind, and to the versions that were looked at', async () => {
    await put('deploy', 'first secret');
    await ok(ada.upload(`${box}/files/deploy`, 'a file'));
    for (const kind of ['items', 'files']) await ok(bob.download(`${box}/${kind}/deploy`));
    await put('deploy', 'second secret');
    const terms = { name: 'deploy', kind: 'item', always: true, reason: 'x' };
    expect(await outcome(ada.post(`${box}/exposure/dismiss`, { ...terms, version: 1 }))).toBe('404 not_found');

    await ok(bob.get(`${box}/items/deploy`));
    await dismiss({ ...terms, version: 2 });
    expect((await ok(ada.get(`${box}/exposure?member=bob&current=true`))).data).toMatchObject([{ kind: 'file' }]);
  });

  test('takes a name or a field off the lists of those who know it now, and is in the trail', async () => {
    await shown('db', { host: 'db.example', password: 'hunter2', user: 'hunter2' });
    await dismiss({ name: 'db', field: 'host', reason: 'public' });
    await dismiss({ name: 'db', field: 'user' });
    expect(await statuses()).toEqual(['db open password', 'db dismissed host,user']);
    expect((await ok(ada.get(`${box}/audit`))).data[1]).toMatchObject({
      action: 'exposure.dismiss',
      target: 'db',
      reason: 'public (field host)',
    });

    await ok((await tokenFrom(ada, 'later')).get(`${box}/items/db`));
    expect(await statuses('token=later')).toEqual(['db open host,password,user']);
    expect(await outcome(ada.post(`${box}/exposure/dismiss`, { name: 'db', field: 'hots', reason: 'x' }))).toBe(
      '404 not_found',
    );
  });

  test('for always holds for later leavers too, while the value stays, and reads of it are still recorded', async () => {
    await put('PORT', '3000');
    await dismiss({ name: 'PORT', always: true });
    await put('PIN', '3000');
    await ok(bob.get(`${box}/items/PORT`));
    expect([await statuses(), await exposed()]).toEqual([['PIN open', 'PORT dismissed'], 1]);
    expect((await ok(ada.get(`${box}/reads?member=bob`))).data).toMatchObject([{ name: 'PORT' }]);

    await shown('PORT', 'now a secret');
    expect(await statuses('member=bob&name=PORT&current')).toEqual(['PORT open']);
  });

  test("clears nobody's own list, and is for admins", async () => {
    await shown('db', 'hunter2');
    await ok((await tokenFrom(bob)).get(`${box}/items/db`));
    await dismiss({ name: 'db', always: true }, bob);
    expect([await statuses(), await statuses('member=ada')]).toEqual([['db open', 'db open'], ['db dismissed']]);

    await ok(ada.put(`${box}/members/bob`, { role: 'writer' }));
    expect(await outcome(bob.post(`${box}/exposure/dismiss`, { name: 'db', reason: 'x' }))).toBe('403 forbidden');
    expect((await bob.get(`${box}/audit`)).text).not.toContain('dismiss');
  });
});

test('a box holds no hash of an erased secret, unless a kept version of something else has it', async () => {
  await shown('aged', 'hunter2');
  for (let count = 0; count < 12; count++) await shown('aged', `old ${count}`);
  await shown('first', { password: 'hunter2' });
  await put('second', 'hunter2');
  await dismiss({ name: 'first', always: true });
  await ok(ada.delete(`${box}/items/first`));
  await ok(ada.delete(`${box}/items/second?trash`));
  expect(await hasHashOf('hunter2')).toBe(true);
  await ok(ada.delete(`${box}/trash`));
  expect([await hasHashOf('hunter2'), await hasHashOf('old 0')]).toEqual([false, true]);

  await put('just-written', 'recent');
  await ok(bob.upload(`${box}/files/file`, 'bytes'));
  for (const rest of ['items/aged', 'items/just-written', 'files/file']) await ok(ada.delete(`${box}/${rest}`));
  for (const secret of ['old 0', 'old 11', 'recent', 'bytes']) expect(await hasHashOf(secret), secret).toBe(false);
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
    await keyloft.restart();
    expect(await report('member=bob')).toMatchObject({ data: [], gaps: [{ reason: 'unrecorded', open: 1 }] });
    await put('db', 'changed');
    expect(await report('member=bob')).toMatchObject({ complete: true });
  });

  test("of an app's tables that cannot be recorded is a gap, even after a dismissal for always", async () => {
    const migrations = ['CREATE TABLE app_notes (body)'];
    const db = await (await keyloft.core.session(bob.token)).space(id).database({ migrations });
    await db.all('SELECT * FROM app_notes');
    await dismiss({ prefix: '', always: true });
    keyloft.advance(1);
    expect(await report('member=bob&current=true')).toMatchObject({ data: [], complete: true });

    watcher.onStep = failing('commit', storageFull());
    await db.all('SELECT * FROM app_notes');
    watcher.onStep = undefined;

    expect(await report('member=bob')).toMatchObject({ complete: false });
    await dismiss({ name: 'database' });
    expect(await report('member=bob&current=true')).toMatchObject({ data: [], complete: true });
  });

  test('is refused if the catalog cannot take the gap either, unless the reader has had that value before', async () => {
    await shown('known', 'read yesterday');
    await inBox((db) => db.exec('UPDATE reads SET day = day - 1'));
    watcher.onStep = (step) => ['commit', 'transaction'].forEach((name) => failing(name, storageFull())(step));

    expect(await outcome(bob.get(`${box}/items/db`))).toBe('507 storage_full');
    expect(await outcome(bob.get(`${box}/items/known`))).toBe('200');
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
