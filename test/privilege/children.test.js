import { expect, test } from 'vitest';
import { refusal, shareScene } from '../changes/scene.js';
import { ok, outcome, PASSWORD } from '../support/keyloft.js';
import { dataOf, said, vaultOf } from '../vault/client.js';

const scene = shareScene({ maxChildren: 5, maxTokens: 3 });
const { child, token, put } = scene;
const isLive = async (who) => (await who.get('/v1/session')).status === 200;
const generation = async () => {
  const find = (catalog) => catalog.selectFrom('boxes').select('generation').where('id', '=', scene.id).execute();
  return (await scene.keyloft.core.runtime.store.query(find))[0].generation;
};

test('a child can do no more than its parent, and is never an admin', async () => {
  const { ada, box } = scene;
  const parent = await token('writer', { prefixes: ['app'], ttlSeconds: 600 });
  const writes = (who, name = 'app/a/x') => outcome(who.put(`${box}/items/${name}`, { value: 1 }));
  const [whole, narrow] = [await child(parent), await child(parent, { prefixes: ['app/a'] })];

  expect(whole.expiresAt).toBe(parent.expiresAt);
  expect([await writes(narrow), await writes(narrow, 'app/b'), await writes(whole, 'web')]).toEqual([
    '201',
    '403 forbidden',
    '403 forbidden',
  ]);
  expect(await writes(await child(await child(parent, { readOnly: true }), { readOnly: false }))).toBe('403 forbidden');
  expect(await outcome(narrow.post('/v1/session/children', { prefixes: ['app'] }))).toBe('403 forbidden');
  expect(await outcome(parent.post('/v1/session/children', { ttlSeconds: 86_401 }))).toBe('400 invalid_request');
  const ofLogin = await child(ada);
  expect([await writes(ofLogin), await outcome(ofLogin.get(`${box}/tokens`))]).toEqual(['200', '403 forbidden']);
});

const ENDS = {
  'is revoked': (parent) => ok(scene.ada.delete(`${scene.box}/tokens/${parent.id}`)),
  'logs out': (parent) => ok(parent.delete('/v1/session')),
  expires: () => scene.keyloft.advance(601),
  'loses its issuer': (_, issuer) => ok(scene.ada.delete(`${scene.box}/members/${issuer.username}`)),
  'has a suspended issuer': (_, { username }) =>
    ok(scene.operator.patch(`/v1/admin/accounts/${username}`, { suspended: true })),
};

test.each(Object.entries(ENDS))('all descendants end when their token %s', async (_, end) => {
  const issuer = await scene.member('admin');
  const parent = await token('reader', { ttlSeconds: 600 }, issuer);
  const first = await child(parent);
  const reads = (who) => outcome(who.get(`${scene.box}/items`));
  const line = [first, await child(first)];
  expect(await Promise.all(line.map(reads))).toEqual(['200', '200']);

  await end(parent, issuer);

  expect(await Promise.all(line.map(reads))).toEqual(['401 invalid_token', '401 invalid_token']);
});

test('children have a bound of their own, and their coming and going rotates nothing', async () => {
  const { ada, box, keyloft } = scene;
  const parent = await token('writer');
  await ok(ada.put(`${box}/keys/k`));
  const children = [];
  for (let count = 0; count < 5; count++) children.push(await child(children[0] ?? parent, { ttlSeconds: 60 }));

  expect(await refusal(parent.post('/v1/session/children'))).toMatch(/^quota_exceeded: .* 5 live children/);
  await token();
  await ok(children[4].delete('/v1/session'));
  await child(parent, { ttlSeconds: 60 });
  keyloft.advance(61);
  await keyloft.sweep();
  await put('a', 1, await child(parent));

  expect(await generation()).toBe(1);
  expect((await ok(ada.get(`${box}/tokens`))).data).toHaveLength(2);
});

test("revoking a child rotates, and is for its ancestors and the space's admins", async () => {
  const { ada, box, keyloft } = scene;
  const parent = await token();
  const [first, second, third] = [await child(parent), await child(parent), await child(parent)];

  expect(await outcome(second.delete(`/v1/session/children/${first.id}`))).toBe('404 not_found');
  await ok(parent.delete(`/v1/session/children/${first.id}`));
  await ok(ada.delete(`${box}/tokens/${second.id}`));
  await keyloft.restart();

  expect(await generation()).toBe(3);
  expect((await ok(parent.get('/v1/session/children'))).data.map(({ id }) => id)).toEqual([third.id]);
  expect(await outcome(third.get(`${box}/items`))).toBe('200');
});

test("what a child does counts as its parent's, under its own label", async () => {
  const { ada, box } = scene;
  await put('a', 'the-secret');
  const job = await child(await child(await token('writer', { label: 'ci' }), { label: 'run 7' }), { label: 'step 2' });

  await scene.valueOf('a', job);
  await put('b', 1, job);

  expect((await ok(ada.get(`${box}/exposure?token=ci`))).data.map(({ name }) => name)).toEqual(['a', 'b']);
  expect((await ok(ada.get(`${box}/reads`))).data).toMatchObject([{ name: 'a', via: 'run 7 > step 2' }]);
  expect((await scene.changes())[0].actor).toBe('token ci: run 7 > step 2');
  const { data } = await ok(ada.get(`${box}/audit?kind=access`));
  expect(data[0]).toMatchObject({ actor: 'token ci', action: 'child.create', target: 'step 2', reason: 'as run 7' });
});

test('only a renewable token gets its lifetime again, and never once it has expired', async () => {
  const { ada, keyloft } = scene;
  const terms = { ttlSeconds: 600, renewable: true };
  const [fixed, lapsed] = [await token('reader', { ttlSeconds: 600 }), await token('reader', terms)];
  const personal = await scene.clientOf(ada.post('/v1/tokens', { label: 'own', password: PASSWORD, ...terms }));
  const renewed = [await token('reader', terms), personal];
  expect(await refusal(fixed.post('/v1/session/renew'))).toMatch(/^forbidden: .* not renewable/);

  for (let count = 0; count < 3; count++) {
    keyloft.advance(400);
    for (const who of renewed) await ok(who.post('/v1/session/renew'));
    await put('a', count);
  }

  for (const who of renewed) expect(await scene.valueOf('a', who)).toBe(2);
  expect(await outcome(lapsed.post('/v1/session/renew'))).toBe('401 invalid_token');
});

test('a key that is not exportable gets one new version, at its first encryption after any number of rotations', async () => {
  const { ada, box } = scene;
  const job = await token();
  await ok(ada.put(`${box}/keys/k`));
  const encrypt = async () => (await ok(job.post(`${box}/keys/k/encrypt`, { plaintext: '' }))).ciphertext.slice(0, 5);

  for (let count = 0; count < 3; count++) await ok(ada.post(`${box}/rotate`));

  expect((await ok(ada.get(`${box}/keys/k`))).version).toBe(1);
  expect([await encrypt(), await encrypt()]).toEqual(['kl:v2', 'kl:v2']);
});

test("Vault's token routes make, find, renew and revoke children", async () => {
  const parent = await token('writer');
  const vault = vaultOf(scene.keyloft, parent.token);
  const create = async (body) => (await vault.post('auth/token/create', body)).body.auth;
  const [first, second] = [
    await create({ ttl: '10m', policies: ['reader'] }),
    await create({ policies: ['default', 'root'] }),
  ];

  expect([first, second]).toMatchObject([
    { policies: ['reader'], lease_duration: expect.closeTo(600, -2) },
    { policies: ['writer'], orphan: false },
  ]);
  expect((await vault.list('auth/token/accessors')).data.keys).toEqual(
    expect.arrayContaining([first.accessor, second.accessor]),
  );
  scene.keyloft.advance(300);
  expect((await dataOf(vault.post('auth/token/lookup', { token: first.client_token }))).ttl).toBeLessThanOrEqual(300);
  expect(
    (await vault.post('auth/token/renew-accessor', { accessor: first.accessor })).body.auth.lease_duration,
  ).toBeCloseTo(600, -2);
  await dataOf(vault.post('auth/token/revoke', { token: first.client_token }));
  await dataOf(vault.post('auth/token/revoke-accessor', { accessor: second.accessor }));
  for (const { client_token } of [first, second]) expect(await isLive(scene.keyloft.as(client_token))).toBe(false);

  const logIn = (role_id) => vaultOf(scene.keyloft).post('auth/approle/login', { role_id, secret_id: parent.token });
  expect(await said(logIn('another'))).toMatch(/^400 invalid role or secret ID/);
  expect(await isLive(scene.keyloft.as((await logIn(parent.id)).body.auth.client_token))).toBe(true);
});

test.each([
  { policies: ['billing'] },
  { num_uses: 1 },
  { bound_cidrs: ['10.0.0.0/8'] },
  { no_parent: true },
  { period: '1h' },
])('Vault is told by name that %j cannot be honoured', async (body) => {
  const parent = await token();
  expect(await said(vaultOf(scene.keyloft, parent.token).post('auth/token/create', body))).toMatch(
    new RegExp(`^400 .*${Object.keys(body)[0]}`),
  );
  expect((await ok(parent.get('/v1/session/children'))).data).toEqual([]);
});
