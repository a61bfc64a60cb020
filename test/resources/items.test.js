// Batches, `.env` files, history, the trash, folders and the summary. Each test has a space of its own.
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { createClient } from '../../src/integrations/client/index.js';
import { newSpace, teamIn } from '../spaces/team.js';
import { backUp, restore } from '../support/contents.js';
import { launch, ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { renameAsOfOld } from '../support/old-names.js';

let keyloft, ada, bob, box;

beforeAll(async () => {
  keyloft = await launch();
  ({ ada, bob } = await teamIn(keyloft, { bob: null }));
  return keyloft.stop;
});
beforeEach(async () => {
  box = await newSpace(ada);
  await ok(ada.put(`${box}/members/bob`, { role: 'writer' }));
});

const get = (rest, where = box) => ok(ada.get(`${where}/${rest}`));
const put = (name, value, who = ada) => ok(who.put(`${box}/items/${name}`, { value }));
const batch = (...changes) => ada.post(`${box}/batch`, { changes });
const fill = (values) => ok(batch(...Object.entries(values).map(([put, value]) => ({ put, value }))));
const push = (query, file) => ada.upload(`${box}/env?${query}`, file, 'post');
const names = async (rest, where) => (await get(rest, where)).data.map(({ name }) => name);
const values = (where) => get('env?format=json', where);
const history = async (name, where) => (await get(`history/${name}?values=true`, where)).data.map(({ value }) => value);
const numbered = (count, valueOf) => Array.from({ length: count }, (_, index) => [`V${1e5 + index}`, valueOf(index)]);
const fileOf = (pairs) => pairs.map((pair) => pair.join('=')).join('\n');

describe('a batch', () => {
  test('says what became of each entry, and makes no version of an unchanged value', async () => {
    await fill({ same: { a: 1 }, other: 1, trashed: 1, erased: 1 });
    const { results } = await ok(
      batch(
        { put: 'new', value: null, ifNoneMatch: '*' },
        { put: 'same', value: { a: 1 } },
        { put: 'other', value: 2, ifMatch: 1 },
        { delete: 'trashed', trash: true },
        { delete: 'erased', ifMatch: 1 },
      ),
    );

    expect(results.map(({ name, version, action }) => `${name} ${version} ${action}`)).toEqual([
      ...['new 1 added', 'same 1 unchanged', 'other 2 updated', 'trashed 1 trashed', 'erased 1 deleted'],
    ]);
    expect([await values(), await names('trash')]).toEqual([{ new: null, other: 2, same: { a: 1 } }, ['trashed']]);
    const audited = (await get('audit?kind=change&limit=4')).data.map(({ action, target }) => `${action} ${target}`);
    expect(audited).toEqual(['item.delete erased', 'item.trash trashed', 'item.put other', 'item.put new']);
  });

  test.each([
    [{ put: 'old', value: 2, ifMatch: 7 }, 'version_mismatch'],
    [{ delete: 'absent' }, 'not_found'],
    [{ put: 'new', value: 2 }, 'invalid_request'],
    [{ put: 'old' }, 'invalid_request'],
    [{ put: 'old', value: 2, delete: 'old' }, 'invalid_request'],
    [{ put: '', value: 2 }, 'invalid_request'],
  ])('with %j changes nothing, and names that entry', async (change, code) => {
    await put('old', 1);
    const { body } = await batch({ put: 'new', value: 1 }, change);

    expect(body).toMatchObject({ code, errors: [{ path: expect.stringMatching(/^changes\.1/) }] });
    expect(await values()).toEqual({ old: 1 });
  });

  test('has at most 1,000 changes', async () => {
    const changes = numbered(1001, String).map(([put, value]) => ({ put, value }));
    expect((await batch(...changes)).body.detail).toMatch(/at most 1000/);
    expect((await ok(batch(...changes.slice(1)))).results).toHaveLength(1000);
  });

  test('that moves many bytes is all or nothing too', async () => {
    for (const letter of 'abc') await put('large', letter.repeat(900_000));
    const trashing = { delete: 'large', trash: true };
    expect((await batch(trashing, { delete: 'absent' })).body).toMatchObject({ errors: [{ path: 'changes.1' }] });
    expect(await names('items')).toEqual(['large']);
    await ok(batch(trashing));
    expect((await history('large')).map((value) => value[0] + value.length)).toEqual(['c900000', 'b900000', 'a900000']);
  });

  test('is never seen by half, even by a read that takes several steps', async () => {
    const round = (number) => fileOf(numbered(1200, () => number));
    await ok(push('', round(0)));
    let isWriting = true;
    const writing = (async () => {
      for (let number = 1; number <= 4; number++) await ok(push('', round(number)));
    })().finally(() => (isWriting = false));
    while (isWriting) expect(new Set(Object.values(await values())).size).toBe(1);
    await writing;
  });
});

describe('a .env file', () => {
  test('is previewed, pushed and pruned under its prefix alone', async () => {
    await fill({ 'app/SAME': '1', 'app/OTHER': 'old', 'app/GONE': 'x', 'apple/KEPT': 'x' });
    const [file, before] = ['SAME=1\nOTHER=hunter2\nNEW="a b"\n', await values()];
    const report = { added: ['app/NEW'], updated: ['app/OTHER'], unchanged: ['app/SAME'], warnings: [] };
    const asOf = expect.any(String);

    expect(await ok(push('prefix=app/&dryRun', file))).toEqual({ ...report, removed: [], asOf });
    expect(await ok(push('prefix=app/&dryRun&prune', file))).toEqual({ ...report, removed: ['app/GONE'], asOf });
    expect(await values()).toEqual(before);
    expect(await ok(push('prefix=app/&prune', file))).toEqual({
      change: expect.any(String),
      ...report,
      removed: ['app/GONE'],
    });
    expect((await ada.get(`${box}/env?prefix=app/`)).text).toBe("NEW='a b'\nOTHER=hunter2\nSAME=1\n");
    expect((await ada.get(`${box}/env?prefix=apple/&format=shell`)).text).toBe("export KEPT='x'\n");
    expect([await names('trash'), await history('app/SAME')]).toEqual([['app/GONE'], ['1']]);
  });

  test('that was pulled changes nothing when it is pushed, not even the type of a value', async () => {
    await fill({ PORT: 80, JSON: { a: [true, '#'] }, TEXT: '007', PEM: 'a\r\nb\n' });
    const { text } = await ada.get(`${box}/env`);
    expect(await ok(push('prune', text))).toMatchObject({ added: [], updated: [], removed: [], warnings: [] });
  });

  test('prunes no folder, nor any other name that it could not hold', async () => {
    const kept = { 'app/db/URL': 'x', 'app/my note': 'x', 'passwords/Mill': 'x' };
    await fill({ ...kept, 'app/GONE': 'x', GONE: 'x' });
    expect((await ok(push('prefix=app/&prune', 'A=1'))).removed).toEqual(['app/GONE']);
    expect((await ok(push('prune', 'B=1'))).removed).toEqual(['GONE']);
    expect(await values()).toEqual({ ...kept, 'app/A': '1', B: '1' });
  });

  test.each(['env', 'shell', 'json'])('that was pulled as %s is pushed elsewhere with no option', async (format) => {
    const texts = { A: "it's #1", B: 'a\r\nb\n', C: 'C:\\dir\\', D: '# "x";', E: '' };
    const given = format === 'json' ? { ...texts, 'db/PORT': 80, F: { a: [null] } } : texts;
    await fill(given);
    const { text } = await ada.get(`${box}/env?format=${format}`);
    box = await newSpace(ada);
    if (format === 'json') await put('db/PORT', '80');
    expect((await ok(push('', text))).warnings).toEqual([]);
    expect(await values()).toEqual(given);
  });

  test('that is large is read, refused and written as a small one is', async () => {
    const value = "it's ".repeat(50_000);
    const file = `export A='${value.replaceAll("'", "'\\''")}'\n`;
    expect((await push('', `${file}B=a#b`)).body).toMatchObject({ code: 'invalid_file', errors: [{ row: 2 }] });
    await ok(push('', file));
    expect([(await values()).A === value, (await ada.get(`${box}/env?format=shell`)).text === file]).toEqual([
      true,
      true,
    ]);
  });

  test('is not read by a guess, but by its dialect and charset', async () => {
    const file = Buffer.from('A=p\xe4ss#w0rd', 'latin1');
    for (const query of ['', 'dialect=raw', 'charset=windows-1252'])
      expect(await outcome(push(query, file))).toBe('400 invalid_file');
    for (const query of ['dialect=bash', 'charset=klingon', 'charset=base64'])
      expect(await outcome(push(query, file))).toBe('400 invalid_request');
    expect(await values()).toEqual({});
    await ok(push('dialect=raw&charset=Windows-1252', file));
    expect(await values()).toEqual({ A: 'päss#w0rd' });
  });

  test('that cannot be read stores nothing, and an item that it cannot hold is named', async () => {
    expect((await push('', 'A=1\nB="open\n')).body).toMatchObject({ code: 'invalid_file', errors: [{ row: 2 }] });
    expect(await outcome(push(`prefix=${'p'.repeat(512)}`, 'A=1'))).toBe('400 invalid_request');
    expect(await outcome(push('', `A=1\nB=${'x'.repeat(1024 ** 2)}`))).toBe('413 too_large');
    expect(await values()).toEqual({});
    await put('app/db/URL', 'x');
    expect((await ada.get(`${box}/env?prefix=app/`)).body.errors).toMatchObject([{ path: 'app/db/URL' }]);
  });

  test('of thousands of variables is pushed, pruned and emptied from the trash', async () => {
    expect((await ok(push('', fileOf(numbered(3000, String))))).added).toHaveLength(3000);
    expect(await names('items?q=v102999')).toEqual(['V102999']);
    expect((await ok(push('prune&dryRun', 'V100000=0'))).removed).toHaveLength(2999);
    await ok(push('prune', 'V100000=0'));
    expect(await get('summary')).toEqual({ items: 1, files: 0, keys: 0, trash: 2999 });
    await ok(ada.delete(`${box}/trash`));
    expect([(await get('summary')).trash, (await put('V100001', 'again')).version]).toEqual([0, 2]);
  });

  test('goes through the client', async () => {
    const space = createClient({ url: keyloft.url, token: ada.token }).space(box.split('/').at(-1));
    await space.post('/v1/env', { query: { prefix: 'a/' }, bytes: 'B=1' });
    expect(await (await space.download('/v1/env', { query: { prefix: 'a/' } })).text()).toBe('B=1\n');
    expect((await space.get('/v1/history/{name}', { path: { name: 'a/B' } })).data).toHaveLength(1);
  });
});

describe('history', () => {
  test('says who wrote each kept version, and a roll-back is a new one', async () => {
    for (let value = 1; value <= 11; value++) await put('a/b', value, value % 2 ? ada : bob);
    const { data } = await get('history/a/b');
    expect(data).toHaveLength(10);
    expect(data[1]).toEqual({ version: 10, updatedAt: expect.any(String), updatedBy: 'bob', deletedAt: null });

    const rollBack = (version) => bob.post(`${box}/history/a/b`, { version });
    expect(await outcome(rollBack(1))).toBe('404 not_found');
    expect(await outcome(rollBack(2).set('If-Match', '"10"'))).toBe('412 version_mismatch');
    expect(await ok(rollBack(2))).toMatchObject({ name: 'a/b', version: 12 });
    expect(await history('a/b')).toEqual([2, 11, 10, 9, 8, 7, 6, 5, 4, 3]);
    expect(await outcome(ada.get(`${box}/history/absent`))).toBe('404 not_found');
  });
});

describe('an item in the trash', () => {
  beforeEach(async () => {
    for (const value of ['one', 'two']) await put('a/b', value);
    await ok(bob.delete(`${box}/items/a/b?trash=true`));
  });

  test('is absent to the older routes, and is put back as it was', async () => {
    for (const rest of ['', '?version=1'])
      expect(await outcome(ada.get(`${box}/items/a/b${rest}`))).toBe('404 not_found');
    expect(await get('items?delimiter=/')).toEqual({ data: [], folders: [], next: null });
    expect(await outcome(ada.delete(`${box}/items/a/b?trash`))).toBe('404 not_found');
    const [{ deletedAt, ...listed }] = (await get('trash')).data;
    expect(listed).toMatchObject({ name: 'a/b', version: 2, deletedBy: 'bob' });
    expect((await get('history/a/b')).data.map((entry) => entry.deletedAt)).toEqual([deletedAt, null]);

    await ok(ada.post(`${box}/trash/a/b`));
    expect(await get('items/a/b')).toMatchObject({ value: 'two', version: 2, previousVersions: [1] });
    for (const verb of ['post', 'delete']) expect(await outcome(ada[verb](`${box}/trash/a/b`))).toBe('404 not_found');
  });

  test('comes back with its history when its name is written, or rolled back', async () => {
    expect(await outcome(ada.put(`${box}/items/a/b`, { value: 'three' }).set('If-None-Match', '*'))).toBe('201');
    await ok(ada.delete(`${box}/items/a/b?trash`));
    await ok(ada.post(`${box}/history/a/b`, { version: 1 }));
    expect([await history('a/b'), await names('trash')]).toEqual([['one', 'three', 'two', 'one'], []]);
  });

  test.each(['items/a/b', 'trash/a/b', 'trash'])('is erased by DELETE %s, and its versions go on', async (rest) => {
    expect(await outcome(ada.delete(`${box}/${rest}`))).toBe('204');
    expect([await names('trash'), await outcome(ada.get(`${box}/history/a/b`))]).toEqual([[], '404 not_found']);
    expect([(await put('a/b', 'new')).version, await history('a/b')]).toEqual([3, ['new']]);
  });

  test('is not emptied by a name that is missing', async () => {
    expect(await outcome(ada.delete(`${box}/trash/`))).toBe('400 invalid_request');
    expect(await names('trash')).toEqual(['a/b']);
  });

  test('keeps its name from an imported password', async () => {
    await ok(ada.upload(`${box}/passwords/import?prefix=a/`, 'name,url,username,password\nb,,me,secret\n', 'post'));
    expect([await names('trash'), (await names('items')).length]).toEqual([['a/b'], 1]);
  });

  test('survives a rotation, and a backup restores it to the trash', async () => {
    await ok(ada.post(`${box}/rotate`));
    const { bytes } = await backUp(ada, { space: box.split('/').at(-1), password: PASSWORD });
    const other = await newSpace(ada);
    const restoreInto = (where, mode = 'merge') =>
      ok(restore(ada, `${where}/restore?mode=${mode}`, ada.recoveryKey, bytes));

    expect((await restoreInto(other)).restored).toEqual({ keys: 0, items: 0, trash: 1, files: 0 });
    for (const rest of ['items', 'trash', 'history/a/b?values'])
      expect(await get(rest, other)).toEqual(await get(rest));
    await put('a/b', 'three');
    expect(await restoreInto(box)).toMatchObject({ restored: { trash: 0 }, conflicts: [] });
    await restoreInto(box, 'replace');
    expect([await names('items'), await history('a/b')]).toEqual([[], ['two', 'one']]);
  });

  test('comes back when a backup that has it live is merged', async () => {
    await ok(ada.post(`${box}/trash/a/b`));
    const { bytes } = await backUp(ada, { space: box.split('/').at(-1), password: PASSWORD });
    await put('a/b', 'three');
    await ok(ada.delete(`${box}/items/a/b?trash`));
    await ok(restore(ada, `${box}/restore`, ada.recoveryKey, bytes));
    expect([await history('a/b'), await names('trash')]).toEqual([['two', 'three', 'two', 'one'], []]);
  });
});

test('the trash counts against the quota, and can be emptied past it', async () => {
  const cy = await (await startKeyloft({ maxAccountBytes: 1_500_000 })).signUp('cy');
  const large = { changes: [{ put: 'second', value: 'x'.repeat(800_000) }] };
  await ok(cy.put('/v1/items/first', { value: 'x'.repeat(800_000) }));
  await ok(cy.delete('/v1/items/first?trash'));
  expect(await outcome(cy.post('/v1/batch', large))).toBe('507 quota_exceeded');
  expect(await outcome(cy.upload('/v1/env', `A=${'x'.repeat(800_000)}`, 'post'))).toBe('507 quota_exceeded');
  await ok(cy.delete('/v1/trash'));
  expect(await ok(cy.post('/v1/batch', large))).toEqual({
    change: expect.any(String),
    results: [{ name: 'second', version: 1, action: 'added' }],
  });
});

describe('a list', () => {
  const tree = ['a', 'a.b', 'a/', 'a/b', 'a/c/d', 'a/c/É', 'a0', 'b//c', '😀/x'];

  async function pages(rest) {
    const seen = [];
    for (let cursor = ''; cursor !== null;) {
      const { data, folders = [], next } = await get(`${rest}&cursor=${cursor}`);
      seen.push(...data.map(({ name }) => name), ...folders.map((folder) => `[${folder}]`));
      cursor = next;
    }
    return seen;
  }

  test.each([
    ['delimiter=/', ['a', 'a.b', '[a/]', 'a0', '[b/]', '[😀/]']],
    ['delimiter=/&prefix=a/', ['a/', 'a/b', '[a/c/]']],
    ['q=e+C', ['a/c/É']],
    ['q=c&delimiter=/', ['[a/]', '[b/]']],
    ['q=%25', []],
  ])('with %s gives each name and folder once, on pages of any size', async (query, expected) => {
    await fill(Object.fromEntries(tree.map((name) => [name.replace(/\/(?=\/|$)/, '/-'), 1])));
    const space = (await keyloft.core.session(ada.token)).caller.shared(box.split('/').at(-1), 'space');
    await renameAsOfOld(space, 'a/-', 'a/');
    await renameAsOfOld(space, 'b/-/c', 'b//c');
    await put('a0', 2);
    expect(await pages(`items?${query}&limit=1`)).toEqual(expected);
    expect((await pages(`items?${query}&values`)).sort()).toEqual(expected.toSorted());
  });

  test('that ends early for the size of its values loses no folder', async () => {
    const large = ['a', 'c', 'e', 'g', 'i', 'k'];
    for (const name of large) await put(name, 'x'.repeat(1_000_000));
    await fill({ 'b/1': 1, 'j/1': 1 });
    expect(await pages('items?delimiter=/&values')).toEqual([...large.slice(0, 5), '[b/]', 'k', '[j/]']);
  });

  test('of files or keys has folders and a search too', async () => {
    for (const name of ['db.one', 'mail']) {
      await ok(ada.put(`${box}/keys/${name}`));
      await ok(ada.upload(`${box}/files/${name}`, name));
    }
    for (const kind of ['files', 'keys'])
      expect([await pages(`${kind}?delimiter=.`), await pages(`${kind}?q=ONE`)]).toEqual([
        ['mail', '[db.]'],
        ['db.one'],
      ]);
  });
});

test("a keychain's summary also counts contacts, identities and backups", async () => {
  await ok(bob.post('/v1/contacts', { name: 'Grace' }));
  await ok(bob.post('/v1/backups', { type: 'contacts' }));
  for (const value of [1, 2]) await ok(bob.put('/v1/items/twice', { value }));
  expect(await ok(bob.get('/v1/summary'))).toEqual({
    ...{ items: 1, files: 0, keys: 0, trash: 0, contacts: 1, identities: 0 },
    backups: { full: 0, contacts: 1, seed: 0, space: 0 },
  });
});
