// test/core/prefix-walk.test.js tries every command. These are the ways to give prefixes, and what lies beside the commands.
import { expect, test } from 'vitest';
import { refusal, shareScene } from '../changes/scene.js';
import { ok, outcome, PASSWORD } from '../support/keyloft.js';
import { said, vaultOf } from '../vault/client.js';

const scene = shareScene();
const { put } = scene;
const NAMES = ['app', 'app-2', 'app/A', 'app/db/B', 'app0', 'apple', 'web/C'];
const namesFor = async (who, box = scene.box) => (await ok(who.get(`${box}/items`))).data.map(({ name }) => name);
const storeAll = () => Promise.all(NAMES.map((name) => put(name, name)));

test('a prefix matches whole segments, for a token, a member, an invitation and a child', async () => {
  const { ada, box, keyloft } = scene;
  await storeAll();
  const terms = { prefixes: ['app'] };
  const invited = await keyloft.signUp('invited');
  const { code } = await ok(ada.post(`${box}/invitations`, { role: 'reader', ...terms }));
  await ok(invited.post('/v1/invitations/accept', { code }));
  const child = await scene.child(await scene.token(), terms);

  for (const who of [await scene.token('reader', terms), await scene.member('reader', terms), invited, child]) {
    expect(await namesFor(who)).toEqual(['app', 'app/A', 'app/db/B']);
    expect(await ok(who.get(`${box}/summary`))).toMatchObject({ items: 3 });
    for (const name of ['apple', 'apricot'])
      expect(await outcome(who.get(`${box}/items/${name}`))).toBe('403 forbidden');
  }
});

test("a prefix is text, whatever it would mean to SQL, and it is a name's normal form", async () => {
  const odd = ["o'brien", '100%', 'a_c', 'é'];
  for (const name of [...odd, 'abc', '1000']) await put(`${encodeURIComponent(name)}/x`, 1);

  const job = await scene.token('reader', { prefixes: odd.map((prefix) => prefix.normalize('NFD')) });

  expect(await namesFor(job)).toEqual(odd.map((name) => `${name}/x`).sort());
});

test("a member's new prefixes bind at once, their tokens and kept answers too", async () => {
  const { ada, box } = scene;
  await storeAll();
  const member = await scene.member('admin');
  const personal = await scene.clientOf(member.post('/v1/tokens', { label: 'own', password: PASSWORD }));
  const all = [member, personal, await scene.token('reader', {}, member)];
  const reads = () => Promise.all(all.map((who) => outcome(who.get(`${box}/items/web/C`))));
  const change = (terms) => ada.put(`${box}/members/${member.username}`, terms);
  for (let count = 0; count < 2; count++) await reads();

  expect(await refusal(change({ prefixes: ['app'] }))).toMatch(/an admin reaches all of a space/);
  await ok(change({ role: 'writer', prefixes: ['app'] }));
  expect(await reads()).toEqual(all.map(() => '403 forbidden'));
  await ok(change({ role: 'reader' }));
  expect(await reads()).toEqual(all.map(() => '403 forbidden'));
  await ok(change({ prefixes: null }));
  expect(await reads()).toEqual(all.map(() => '200'));
});

test('a batch, a push or a move with one name outside changes nothing, and pruning spares what is outside', async () => {
  const { box } = scene;
  for (const name of ['A', 'B', 'app/A']) await put(name, 1);
  const job = await scene.token('writer', { prefixes: ['A', 'app'] });
  const changes = ['app/A', 'B'].map((put) => ({ put, value: 2 }));

  expect(await outcome(job.post(`${box}/batch`, { changes }))).toBe('403 forbidden');
  expect(await outcome(job.upload(`${box}/env`, 'A=2\nB=2', 'post'))).toBe('403 forbidden');
  expect(await outcome(scene.move('app/', 'web/', job))).toBe('403 forbidden');
  await ok(job.upload(`${box}/env?prune=true`, 'A=3', 'post'));

  expect(await scene.values()).toEqual({ A: '3', B: 1, 'app/A': 1 });
});

test("nothing outside is in the trails or an export, nor in another member's prefixes", async () => {
  const { ada, box } = scene;
  await scene.member('reader', { prefixes: ['hidden-folder'] });
  await scene.token('reader', { label: 'hidden-token' });
  const login = (password) => ({ kind: 'login', title: password, password });
  const changes = ['app', 'hidden'].map((folder) => ({ put: `${folder}/site`, value: login(`${folder}-secret`) }));
  await ok(ada.post(`${box}/batch`, { changes }));
  const member = await scene.member('writer', { prefixes: ['app'] });
  const textsFor = async (who) => [
    ...(await Promise.all(
      ['audit', 'changes', 'passwords', 'members'].map(async (path) => (await who.get(`${box}/${path}`)).text),
    )),
    (await who.post(`${box}/passwords/export`, { password: PASSWORD, format: 'csv' })).text,
  ];

  expect((await textsFor(member)).filter((text) => /hidden/.test(text) || !/app/.test(text))).toEqual([]);
  expect((await textsFor(ada)).filter((text) => !/hidden/.test(text))).toEqual([]);
  expect(await outcome(member.post('/v1/backups', { space: scene.id, password: PASSWORD }))).toBe('403 forbidden');
});

test('a personal token with prefixes reaches nothing that has no name, nor a space, nor speaks for its user to a proxy', async () => {
  const { ada, box } = scene;
  await put('app/A', 1);
  for (const name of ['app/A', 'B']) await ok(ada.put(`/v1/items/${name}`, { value: 1 }));
  const job = await scene.clientOf(ada.post('/v1/tokens', { label: 'job', password: PASSWORD, prefixes: ['app'] }));

  expect(await namesFor(job, '/v1')).toEqual(['app/A']);
  for (const path of ['/v1/contacts', '/v1/identities', '/v1/settings', '/v1/parties/requests', `${box}/items/app/A`])
    expect(await outcome(job.get(path)), path).toBe('403 forbidden');
  expect((await job.get('/v1/session')).headers).not.toHaveProperty('keyloft-user');
});

test("Vault's routes keep to them", async () => {
  await storeAll();
  await ok(scene.ada.put(`${scene.box}/keys/other`));
  const vault = vaultOf(scene.keyloft, (await scene.token('writer', { prefixes: ['app/db'] })).token);

  expect((await vault.list('secret/metadata/')).data.keys).toEqual(['app/']);
  expect((await vault.list('secret/metadata/app')).data.keys).toEqual(['db/']);
  expect(await vault.read('app/db/B')).toEqual({ value: 'app/db/B' });
  for (const path of ['secret/data/app/A', 'secret/data/none', 'secret/metadata/app/A', 'transit/keys/other'])
    expect(await said(vault.get(path))).toMatch(/^403/);
  expect(await said(vault.post('secret/config', { max_versions: 1 }))).toMatch(/^403/);
  expect((await vault.post('sys/capabilities-self', { path: 'secret/data/web/C' })).data.capabilities).toEqual([
    'deny',
  ]);
});
