// Logging in, the token's own routes, the cubbyhole, response wrapping, and what clients ask of `sys/`.
import { beforeEach, expect, test } from 'vitest';
import { ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { shareKeyloft } from '../support/shared-keyloft.js';
import { dataOf, said, vaultOf } from './client.js';

const keyloft = shareKeyloft();
const anyone = vaultOf(keyloft);
const SPENT = '400 wrapping token is not valid or does not exist';
let ada, vault;

beforeEach(async () => {
  ada = await keyloft.newUser();
  vault = vaultOf(keyloft, ada.token);
});

const logIn = (client, password = PASSWORD) =>
  client.post(`auth/userpass/login/${encodeURIComponent(ada.username)}`, { password });
const wrapping = (client, ttl = '5m') => client.with({ 'x-vault-wrap-ttl': ttl });

test("a login gives one of Keyloft's sessions, which can look at, renew and revoke itself", async () => {
  expect(await said(logIn(anyone, 'wrong'))).toBe('400 invalid username or password');
  const { auth } = (await logIn(anyone)).body;
  expect(auth).toMatchObject({ renewable: true, policies: ['admin'], metadata: { username: ada.username } });
  const [own, session] = [keyloft.as(auth.client_token), vaultOf(keyloft, auth.client_token)];
  expect((await ok(own.get('/v1/session'))).id).toBe(auth.accessor);
  expect(await ok(own.get('/v1/auth/token/lookup-self'))).toMatchObject({ data: { id: auth.client_token } });

  keyloft.advance(40_000);
  expect((await session.post('auth/token/renew-self', { increment: '1h' })).body.auth.lease_duration).toBeGreaterThan(
    86_000,
  );
  expect(await said(session.post('auth/token/revoke-self'))).toBe('204');
  expect(await said(session.get('auth/token/lookup-self'))).toMatch(/^403 permission denied/);
  expect(await outcome(own.get('/v1/session'))).toBe('401 invalid_token');
});

test('a long-lived token says that it is not renewable, and how long it has', async () => {
  const { token } = await ok(ada.post('/v1/tokens', { label: 'job', password: PASSWORD, readOnly: true }));
  const state = await dataOf(vaultOf(keyloft, token).get('auth/token/lookup-self'));
  expect(state).toMatchObject({ renewable: false, policies: ['reader'], type: 'service' });
  expect(state.ttl).toBeGreaterThan(86_400);
});

test("the cubbyhole is the session's data, and no other session's", async () => {
  await dataOf(vault.post('cubbyhole/a/b', { note: 'mine' }));
  await ok(ada.put('/v1/session/data/a', { value: 7 }));
  expect((await ok(ada.get('/v1/session/data/a%2Fb'))).value).toEqual({ note: 'mine' });
  expect(await dataOf(vault.get('cubbyhole/a'))).toEqual({ value: 7 });
  expect((await dataOf(vault.list('cubbyhole'))).keys).toEqual(['a', 'a/']);
  expect((await dataOf(vault.list('cubbyhole/a'))).keys).toEqual(['b']);
  expect(await said(vaultOf(keyloft, (await keyloft.logIn(ada.username)).token).get('cubbyhole/a'))).toBe('404');
  for (const path of ['a', 'a', 'a/b']) expect(await said(vault.delete(`cubbyhole/${path}`))).toBe('204');
  expect(await said(vault.list('cubbyhole/'))).toBe('404');
});

test('a wrapped answer is a drop, which opens once and gives no other access', async () => {
  await vault.write('db', { password: 'wrapped up' });
  const { body } = await wrapping(vault).get('secret/data/db');
  expect(body).toMatchObject({ data: null, wrap_info: { ttl: 300, creation_path: 'secret/data/db' } });
  expect((await ok(ada.get('/v1/drops'))).data).toMatchObject([{ id: body.wrap_info.accessor, viewsLeft: 1 }]);

  const holder = vaultOf(keyloft, body.wrap_info.token);
  expect(await said(holder.get('secret/data/db'))).toMatch(/^403 /);
  expect(await dataOf(holder.post('sys/wrapping/lookup'))).toMatchObject({
    creation_path: 'secret/data/db',
    creation_ttl: 300,
  });
  const tries = await Promise.all([1, 2, 3].map(() => holder.post('sys/wrapping/unwrap')));
  expect(tries.map(({ data, errors }) => data?.data.password ?? errors.length).sort()).toEqual([1, 1, 'wrapped up']);
  expect(await said(holder.post('sys/wrapping/lookup'))).toBe(SPENT);
});

test('a login can be wrapped, a wrapping token expires, and an error is not wrapped', async () => {
  const unwrap = ({ body }) => vault.post('sys/wrapping/unwrap', { token: body.wrap_info.token });
  const { auth } = (await unwrap(await logIn(wrapping(anyone)))).body;
  await ok(keyloft.as(auth.client_token).get('/v1/session'));

  const late = await wrapping(vault, '60').post('sys/wrapping/wrap', { a: 1 });
  keyloft.advance(61);
  expect(await said(unwrap(late))).toBe(SPENT);
  expect((await wrapping(vault).get('secret/data/none')).body).toEqual({ errors: [] });
  expect(await said(wrapping(vault, 'soon').post('secret/data/db', { data: {} }))).toMatch(/^400 X-Vault-Wrap-TTL/);
  expect(await said(vault.get('secret/data/db'))).toBe('404');
});

test('an empty object can be wrapped, and wrapped answers leave the room for drops alone', async () => {
  const wrap = () => vault.with({ 'x-vault-wrap-ttl': '60' }).post('sys/wrapping/wrap', {});
  for (let count = 0; count < 100; count++) await dataOf(wrap());

  expect(await dataOf(vaultOf(keyloft, (await wrap()).body.wrap_info.token).post('sys/wrapping/unwrap'))).toEqual({});
  expect((await ada.post('/v1/drops', { value: 1 })).status).toBe(201);
});

test.for([
  ['auth/ldap/login/ada', /^400 .*the auth methods are/],
  ['sys/policies/acl/app', /^400 .*keyloft members/],
  ['sys/mounts/pki', /^400 .*only the mounts/],
  ['sys/unseal', /^400 .*no seal/],
  ['secret/db', /^400 .*KV version 2/],
  ['pki/issue/web', /^404 .*only the mounts/],
])('%s is refused with what to use instead', async ([path, refusal]) => {
  expect(await said(vault.post(path, {}))).toMatch(refusal);
});

test("Keyloft's own errors and API document are as they were, and the setting removes the protocol", async () => {
  expect(await outcome(ada.get('/v1/pki/issue'))).toBe('404 not_found');
  expect(await outcome(keyloft.anyone.get('/v1/items').set('x-vault-token', ada.token))).toBe('401 invalid_token');
  expect((await anyone.get('sys/health')).body).toMatchObject({ initialized: true, sealed: false });

  const without = await startKeyloft({ vaultApi: 'off' });
  expect((await vaultOf(without, 'any').get('sys/health')).body.code).toBe('not_found');
  expect((await vaultOf(without, 'any').list('secret/metadata')).body.code).toBe('invalid_request');
  const pathsOf = async ({ anyone }) => Object.keys((await ok(anyone.get('/openapi.json'))).paths);
  expect(await pathsOf(keyloft)).toEqual(await pathsOf(without));
});
