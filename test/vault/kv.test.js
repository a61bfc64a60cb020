// KV version 2 beside Keyloft's own routes. differential.system.test.js compares it with Vault itself.
import { beforeEach, describe, expect, test } from 'vitest';
import { backUp, restore } from '../support/contents.js';
import { ok, outcome, PASSWORD } from '../support/keyloft.js';
import { shareKeyloft } from '../support/shared-keyloft.js';
import { dataOf, said, vaultOf } from './client.js';

const keyloft = shareKeyloft();
let ada, vault;

beforeEach(async () => {
  ada = await keyloft.newUser();
  vault = vaultOf(keyloft, ada.token);
});

const valueOf = async (name) => (await ok(ada.get(`/v1/items/${name}`))).value;
const onVersions = (act, path, ...versions) => dataOf(vault.post(`secret/${act}/${path}`, { versions }));

async function writeVersions(path, count) {
  for (let n = 1; n <= count; n++) await vault.write(path, { secret: `number ${n}` });
}

test('an answer has the envelope and the exact type that clients depend on', async () => {
  const form = vault.with({ 'content-type': 'application/x-www-form-urlencoded' });
  const { status, headers, body } = await form.put('secret/data/db', { data: { a: 1 }, options: null, more: 1 });
  expect([status, headers['content-type'], headers['cache-control']]).toEqual([200, 'application/json', 'no-store']);
  expect(body).toEqual({
    ...{ request_id: expect.any(String), lease_id: '', renewable: false, lease_duration: 0 },
    ...{ wrap_info: null, warnings: null, auth: null },
    data: { version: 1, created_time: expect.any(String), deletion_time: '', destroyed: false, custom_metadata: null },
  });
  const absent = await vault.get('secret/data/other');
  expect([absent.status, absent.headers['content-type'], absent.body]).toEqual([
    404,
    'application/json',
    { errors: [] },
  ]);
});

test('what one protocol writes, the other reads', async () => {
  await vault.write('app/caf%C3%A9%20100%25', { user: 'é', nested: { list: [1, null] } });
  expect(await valueOf(encodeURIComponent('app/café 100%'))).toEqual({ user: 'é', nested: { list: [1, null] } });

  await ok(ada.put('/v1/items/text', { value: 'plain' }));
  expect(await vault.read('text')).toEqual({ value: 'plain' });
  await vault.write('text', { value: 'still plain' });
  expect(await valueOf('text')).toBe('still plain');
  await dataOf(vault.patch('secret/data/text', { data: { more: 1 } }));
  expect(await valueOf('text')).toEqual({ value: 'still plain', more: 1 });
  expect((await dataOf(vault.get('secret/metadata?list=true'))).keys).toEqual(['app/', 'text']);
});

test('a deleted secret is in the trash, and either protocol brings it back', async () => {
  await writeVersions('db', 2);
  await dataOf(vault.delete('secret/data/db'));
  expect(await outcome(ada.get('/v1/items/db'))).toBe('404 not_found');
  expect(await vault.get('secret/data/db')).toMatchObject({
    status: 404,
    data: { data: null, metadata: { version: 2, deletion_time: expect.stringMatching(/Z$/) } },
  });
  await ok(ada.post('/v1/trash/db'));
  expect(await vault.read('db')).toEqual({ secret: 'number 2' });

  await ok(ada.delete('/v1/items/db?trash'));
  expect((await vault.get('secret/data/db')).status).toBe(404);
  await onVersions('undelete', 'db', 2);
  expect(await valueOf('db')).toEqual({ secret: 'number 2' });
});

test.for(['delete', 'destroy'])("after a %s, none of Keyloft's own routes gives that version", async (act) => {
  await writeVersions('db', 3);
  await onVersions(act, 'db', 1);
  expect(await outcome(ada.get('/v1/items/db?version=1'))).toBe('404 not_found');
  expect(await outcome(ada.post('/v1/history/db', { version: 1 }))).toBe('404 not_found');
  expect((await ok(ada.get('/v1/items/db'))).previousVersions).toEqual([2]);

  await onVersions(act, 'db', 3);
  const { data } = await ok(ada.get('/v1/history/db?values=true'));
  expect(data.map(({ value }) => value)).toEqual([undefined, { secret: 'number 2' }]);
  expect(await outcome(ada.post('/v1/trash/db'))).toBe(act === 'delete' ? '200' : '409 conflict');
  await ok(ada.post('/v1/history/db', { version: 2 }));
  expect(await vault.read('db')).toEqual({ secret: 'number 2' });
  expect(await ok(ada.post('/v1/verify'))).toMatchObject({ ok: true });
});

test("an item's settings bind Keyloft's own routes too, and end with it", async () => {
  await dataOf(vault.post('secret/metadata/db', { cas_required: 'true', max_versions: '2' }));
  const put = (value) => ada.put('/v1/items/db', { value });
  expect(await said(vault.post('secret/data/db', { data: {} }))).toMatch(/^400 .*check-and-set/);
  expect(await outcome(put(1))).toBe('400 invalid_request');
  expect(await outcome(ada.post('/v1/batch', { changes: [{ put: 'db', value: 1 }] }))).toBe('400 invalid_request');
  await ok(put(1).set('if-none-match', '*'));
  await ok(put(2).set('if-match', '"1"'));
  await vault.write('db', { value: 3 }, 2);
  expect(await ok(ada.get('/v1/items/db'))).toMatchObject({ value: 3, previousVersions: [2] });

  await ok(ada.delete('/v1/items/db'));
  expect(await said(vault.get('secret/metadata/db'))).toBe('404');
  expect((await vault.write('db', {}, 0)).version).toBe(4);
});

test('of writers who race with one cas one wins, and racing patches all count', async () => {
  const names = [...'abcdef'];
  const writes = names.map((name) => vault.post('secret/data/db', { data: { name }, options: { cas: 0 } }));
  expect((await Promise.all(writes)).map(({ status }) => status).sort()).toEqual([200, 400, 400, 400, 400, 400]);
  await Promise.all(names.map((name) => dataOf(vault.patch('secret/data/db', { data: { [name]: 1, name: null } }))));
  expect(Object.keys(await vault.read('db')).sort()).toEqual(names);
});

test('a list has all of its keys, however many pages that takes, and a dense value is stored whole', async () => {
  const names = Array.from({ length: 1500 }, (_, n) => `key ${1000 + n}`);
  for (const part of [names.slice(0, 1000), names.slice(1000)])
    await ok(ada.post('/v1/batch', { changes: part.map((name) => ({ put: `many/${name}`, value: 1 })) }));
  expect((await dataOf(vault.list('secret/metadata/many'))).keys).toEqual(names);
  const dense = { list: Array(30_000).fill({}) };
  await vault.write('dense', dense);
  expect(await vault.read('dense')).toEqual(dense);
});

test.for([
  ['post', 'data/db', '{"data":', /^400 body: is not valid JSON/],
  ['post', 'data/db', { data: 'text' }, /^400 data: no data provided/],
  ['post', 'data/db', '{"data":{"id":12345678901234567890}}', /^400 .*would lose digits/],
  ['post', 'data/db', { data: {}, options: { cas: 'soon' } }, /^400 cas/],
  ['post', 'data/db', { data: { text: 'x'.repeat(1_100_000) } }, /^413 /],
  ['post', 'data/db/', { data: {} }, /^400 path: must name a secret/],
  ['post', `data/${'x'.repeat(513)}`, { data: {} }, /^400 name: must have 1 to 512/],
  ['get', 'data/db?version=new', undefined, /^400 version/],
  ['get', 'data/%E9', undefined, /^400 /],
  ['get', 'destroy/db', undefined, /^405 /],
  ['post', 'metadata/db', { max_versions: 11 }, /^400 max_versions: at most 10/],
  ['post', 'metadata/db', { delete_version_after: '1h' }, /^400 delete_version_after: .*do not expire/],
  ['post', 'metadata/db', { custom_metadata: { a: {} } }, /^400 custom_metadata: give at most 64 texts/],
  ['post', 'config', { delete_version_after: '1h' }, /^400 delete_version_after/],
])('%s %s is refused with its cause, and stores nothing (%#)', async ([method, path, body, refusal]) => {
  expect(await said(vault[method](`secret/${path}`, body))).toMatch(refusal);
  expect(await said(vault.get('secret/metadata/?list=true'))).toBe('404');
});

describe('hidden and destroyed versions, and the settings of items and keys', () => {
  async function stateIn(client) {
    const reads = ['data/live?version=1', 'data/live?version=2', 'data/live', 'data/gone', 'data/burnt'];
    const records = ['live', 'gone', 'burnt', 'unwritten'].map((path) => `secret/metadata/${path}`);
    const paths = [...reads.map((path) => `secret/${path}`), ...records, 'transit/keys/k'];
    const answers = await Promise.all(paths.map((path) => client.get(path)));
    return answers.map(({ status, data }) => ({ status, data }));
  }

  test('survive a rotation, and a backup that is restored elsewhere', async () => {
    await writeVersions('live', 3);
    for (const path of ['gone', 'burnt']) await writeVersions(path, 1);
    await onVersions('delete', 'live', 1);
    await onVersions('destroy', 'live', 2);
    await onVersions('delete', 'gone', 1);
    await onVersions('destroy', 'burnt', 1);
    const settings = { max_versions: 5, cas_required: true, custom_metadata: { owner: 'ops' } };
    for (const path of ['live', 'gone', 'unwritten']) await dataOf(vault.post(`secret/metadata/${path}`, settings));
    await dataOf(vault.post('transit/keys/k', { derived: true, exportable: true }));
    await dataOf(vault.post('transit/keys/k/rotate'));
    await dataOf(vault.post('transit/keys/k/config', { min_decryption_version: 2 }));
    const before = await stateIn(vault);
    expect(before.map(({ status }) => status)).toEqual([404, 404, 200, 404, 404, 200, 200, 200, 200, 200]);

    await ok(ada.post('/v1/account/rotate', { password: PASSWORD }));
    expect(await stateIn(vault)).toEqual(before);

    const [{ bytes }, bob] = [await backUp(ada), await keyloft.newUser()];
    await ok(restore(bob, '/v1/restore', ada.recoveryKey, bytes));
    const restored = vaultOf(keyloft, bob.token);
    expect(await stateIn(restored)).toEqual(before);
    await dataOf(restored.post('secret/undelete/live', { versions: [1, 2] }));
    expect(await restored.read('live?version=1')).toEqual({ secret: 'number 1' });
    expect((await restored.get('secret/data/live?version=2')).status).toBe(404);
  });
});

test('the library has the same versions', async () => {
  const { versions } = (await keyloft.core.session(ada.token)).keychain;
  await versions.put('db', 'one', { newest: 0 });
  await expect(versions.put('db', 'two', { newest: 0 })).rejects.toMatchObject({ code: 'version_mismatch' });
  await versions.configure('db', { metadata: { owner: 'ops' } });
  expect(await versions.get('db')).toMatchObject({ version: 1, value: 'one', metadata: { owner: 'ops' } });
  await versions.hide('db');
  expect(await versions.get('db')).not.toHaveProperty('value');
  expect(await versions.children()).toEqual({ data: ['db'], next: null });
});

test("the mount's settings read back, and bind every secret on either protocol", async () => {
  await dataOf(vault.post('secret/config', { max_versions: 2 }));
  await writeVersions('db', 3);
  await dataOf(vault.post('secret/config', { cas_required: true }));

  expect(await dataOf(vault.get('secret/config'))).toMatchObject({ max_versions: 2, cas_required: true });
  expect(Object.keys((await dataOf(vault.get('secret/metadata/db'))).versions)).toEqual(['2', '3']);
  expect(await said(vault.post('secret/data/new', { data: { a: 1 } }))).toMatch(/^400 new: .*check-and-set/);
  expect(await said(vault.post('secret/data/db', { data: { a: 1 }, options: { cas: -1 } }))).toMatch(
    /^400 check-and-set parameter did not match/,
  );
  expect(await outcome(ada.put('/v1/items/db', { value: 1 }))).not.toBe('200');
  expect((await vault.list('secret/metadata/')).data.keys).toEqual(['db']);
});
