// Every route of a space against every kind of caller.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { launch, ok, outcome, PASSWORD } from '../support/keyloft.js';
import { send } from '../support/tour.js';
import { newSpace, teamIn } from './team.js';

/** What each caller may do in the space, or the one answer that it gets. */
const CALLERS = {
  admin: ['read', 'write', 'manage', 'log in'],
  writer: ['read', 'write', 'log in'],
  reader: ['read', 'log in'],
  'writing space token': ['read', 'write'],
  'reading space token': ['read'],
  "admin's personal token": ['read', 'write'],
  "admin's read-only token": ['read'],
  "reader's personal token": ['read'],
  "admin's child token": ['read', 'write'],
  "reading token's child": ['read'],
  'token of another space': '404 not_found',
  'removed member': '404 not_found',
  "removed member's personal token": '404 not_found',
  stranger: '404 not_found',
  'space token that the removed member issued': '401 invalid_token',
  'caller with no token': '401 invalid_token',
};

let team, clients, ciphertext, backup;
const LOGIN = {
  kind: 'login',
  title: 'old',
  username: '',
  password: '',
  urls: [],
  totp: 'JBSWY3DPEHPK3PXP',
  notes: '',
  fields: [],
};
const plaintext = btoa('secret');
const publicKey = `ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAI${'A'.repeat(43)}`;

/** Route, what it needs, its status, and its body. Whatever a row makes, a later one takes away. */
const ROUTES = [
  ['GET ', 'read', 200],
  ['PATCH ', 'manage', 200, () => ({ name: 'renamed' })],
  ['POST /rotate', 'manage', 200],
  ['GET /members', 'read', 200],
  ['PUT /members/{username}', 'manage', 201, () => ({ role: 'admin' })],
  ['DELETE /members/{username}', 'manage', 200],
  ['POST /tokens', 'manage', 201, () => ({ label: 'new', role: 'reader' })],
  ['GET /tokens', 'manage', 200],
  ['DELETE /tokens/{tokenId}', 'manage', 204],
  ['POST /invitations', 'manage', 201, () => ({ role: 'reader' })],
  ['GET /invitations', 'manage', 200],
  ['DELETE /invitations/{invitationId}', 'manage', 204],
  ['POST /accept', 'log in', 200],
  ['GET /passwords', 'read', 200],
  ['GET /passwords/report', 'read', 200],
  ['GET /passwords/code/{name}', 'read', 200],
  ['POST /passwords/export', 'log in', 200, () => ({ password: PASSWORD, format: 'csv' })],
  ['POST /passwords/import', 'write', 200, () => 'name,url,username,password\nmail,https://example.com,ada,secret\n'],
  ['GET /keys', 'read', 200],
  ['GET /keys/{name}', 'read', 200],
  ['POST /keys/{name}/encrypt', 'read', 200, () => ({ plaintext })],
  ['POST /keys/{name}/decrypt', 'read', 200, () => ({ ciphertext })],
  ['POST /keys/signer/sign', 'write', 200, () => ({ input: plaintext })],
  ['POST /keys/signer/verify', 'read', 200, () => ({ input: plaintext, signature: plaintext })],
  ['POST /keys/signer/jwt', 'write', 200, () => ({ claims: {} })],
  ['POST /keys/authority/ssh-certificate', 'write', 200, () => ({ publicKey })],
  ['GET /public-keys/signer', 'read', 200],
  ['PUT /keys/{name}', 'write', 201],
  ['POST /keys/{name}/rotate', 'write', 200],
  ['DELETE /keys/{name}', 'write', 204],
  ['GET /items', 'read', 200],
  ['GET /items/{name}', 'read', 200],
  ['PUT /items/{name}', 'write', 201, () => ({ value: 1 })],
  ['POST /history/{name}', 'write', 200, (version = 1) => ({ version })],
  ['PATCH /items/{name}', 'write', 200, () => ({ note: 'a note' })],
  ['POST /move?dryRun', 'write', 200, () => ({ from: 'old', to: 'older' })],
  ['POST /rollback?dryRun', 'write', 200, () => ({ prefix: 'none/', to: '2100-01-01T00:00:00Z' })],
  ['POST /trash', 'write', 200, () => ({ prefix: 'none/' })],
  ['POST /batch', 'write', 200, () => ({ changes: [{ delete: 'new', trash: true }] })],
  ['POST /changes/{changeId}/undo?dryRun', 'write', 200],
  ['POST /trash/{name}', 'write', 200],
  ['DELETE /items/{name}?trash=true', 'write', 204],
  ['DELETE /trash/{name}', 'write', 204],
  ['DELETE /trash', 'write', 204],
  ['GET /trash', 'read', 200],
  ['GET /history/{name}', 'read', 200],
  ['POST /env?prefix=app/', 'write', 200, () => 'PORT=80\n'],
  ['GET /env?prefix=app/', 'read', 200],
  ['GET /changes', 'read', 200],
  ['GET /events', 'read', 200],
  ['GET /due', 'read', 200],
  ['GET /summary', 'read', 200],
  ['GET /exposure', 'manage', 200],
  ['POST /exposure/dismiss', 'manage', 200, () => ({ prefix: '', always: true, reason: 'none' })],
  ['GET /reads', 'manage', 200],
  ['GET /files', 'read', 200],
  ['GET /files/{name}', 'read', 200],
  ['HEAD /files/{name}', 'read', 200],
  ['PUT /files/{name}', 'write', 201, () => 'bytes'],
  ['DELETE /files/{name}', 'write', 204],
  ['GET /audit', 'read', 200],
  ['POST /verify', 'read', 200],
  ['POST /restore', 'manage', 200, () => backup],
];

beforeAll(async () => {
  team = await teamIn(await launch(), { wes: 'writer', rae: 'reader', rex: 'admin', sam: null });
  const { keyloft, ada, wes, rae, rex, sam, space, tokenFrom } = team;
  const tokenOf = async (request) => keyloft.as((await ok(request)).token);
  const personal = (owner, readOnly) =>
    tokenOf(owner.post('/v1/tokens', { password: PASSWORD, label: 'own', readOnly }));
  clients = {
    admin: ada,
    writer: wes,
    reader: rae,
    'writing space token': await tokenFrom(ada, 'writer'),
    'reading space token': await tokenFrom(ada, 'reader'),
    "admin's personal token": await personal(ada, false),
    "admin's read-only token": await personal(ada, true),
    "reader's personal token": await personal(rae, false),
    'token of another space': await tokenOf(ada.post(`${await newSpace(ada)}/tokens`, { label: 'ci', role: 'writer' })),
    'removed member': rex,
    "removed member's personal token": await personal(rex, false),
    stranger: sam,
    'space token that the removed member issued': await tokenFrom(rex, 'writer'),
    'caller with no token': keyloft.anyone,
  };
  clients["admin's child token"] = await tokenOf(ada.post('/v1/session/children'));
  clients["reading token's child"] = await tokenOf(clients['reading space token'].post('/v1/session/children'));
  await ok(ada.put(`${space}/keys/old`));
  await ok(ada.put(`${space}/keys/signer`, { type: 'ed25519' }));
  await ok(ada.put(`${space}/keys/authority`, { type: 'ed25519', ssh: { principals: ['deploy'] } }));
  await ok(ada.put(`${space}/items/old`, { value: LOGIN }));
  await ok(ada.upload(`${space}/files/old`, 'bytes'));
  ({ ciphertext } = await ok(ada.post(`${space}/keys/old/encrypt`, { plaintext })));
  const { id } = await ok(ada.post('/v1/backups', { space: team.spaceId, password: PASSWORD }));
  backup = await ok(ada.download(`/v1/backups/${id}`));
  // Everyone has had the space open, so the table also shows whom a removal disturbs.
  for (const client of Object.values(clients)) await client.get(space);
  await ok(ada.delete(`${space}/members/rex`));
});
afterAll(() => team.keyloft.stop());

test.each(Object.keys(CALLERS))('every route answers the %s as its role allows', async (caller) => {
  const { ada, space } = team;
  const rights = CALLERS[caller];
  const refusal = Array.isArray(rights) ? '403 forbidden' : rights;
  const changes = async () =>
    (await ok(ada.get(`${space}/audit`))).data.filter(({ action }) => action !== 'passwords.export');
  const trail = await changes();
  const [answers, expected] = [{}, {}];
  let tokenId = clients['reading space token'].id;
  let version, change;

  for (const [route, need, status, bodyOf] of ROUTES) {
    const isAllowed = Array.isArray(rights) && rights.includes(need);
    const [method, pattern] = route.split(' ');
    const name = isAllowed && need === 'write' ? 'new' : 'old';
    const path = pattern
      .replace('{name}', name)
      .replace(/\{(token|invitation)Id\}/, tokenId)
      .replace('{changeId}', change)
      .replace('{username}', isAllowed ? 'sam' : 'rex');
    const headers = pattern === '/restore' ? { 'keyloft-recovery-key': ada.recoveryKey } : {};
    const response = await (pattern === '/events'
      ? send(team.keyloft.url, { method, path: space + path, token: clients[caller].token })
      : clients[caller][method.toLowerCase()](space + path, bodyOf?.(version)).set(headers));
    tokenId = response.status === 201 && response.body.id ? response.body.id : tokenId;
    ({ version, change } = response.body ?? {});
    answers[route] = method === 'HEAD' ? String(response.status) : await outcome(response);
    expected[route] = isAllowed ? String(status) : refusal.slice(0, method === 'HEAD' ? 3 : undefined);
  }

  expect(answers).toEqual(expected);
  if (caller !== 'admin') expect(await outcome(clients[caller].delete(space))).toBe(refusal);
  if (!rights.includes('write')) expect(await changes()).toEqual(trail);
});

test('the table has every route that a space serves', async () => {
  const { paths } = await ok(team.keyloft.anyone.get('/openapi.json'));

  const served = Object.entries(paths)
    .filter(([path]) => path.startsWith('/v1/spaces/{id}'))
    .flatMap(([path, methods]) => Object.keys(methods).map((method) => `${method.toUpperCase()} ${path.slice(15)}`));

  const tabled = ['DELETE ', ...ROUTES.map(([route]) => route.split('?')[0].replace(/signer|authority/, '{name}'))];
  expect(served.filter((route) => !tabled.includes(route.replace('{*}', '{name}')))).toEqual([]);
  expect(served).toContain('GET /audit');
});

test('each caller lists the space if it is in it, and only a login makes one', async () => {
  for (const [caller, rights] of Object.entries(CALLERS).filter(([, rights]) => rights !== '401 invalid_token')) {
    const { data } = await ok(clients[caller].get('/v1/spaces'));
    const role = Array.isArray(rights)
      ? ['reader', 'writer', 'admin'][rights.filter((right) => right !== 'log in').length - 1]
      : undefined;
    expect(data.find(({ id }) => id === team.spaceId)?.role, caller).toBe(role);
    const made = await outcome(clients[caller].post('/v1/spaces', { name: 'new' }));
    expect(made, caller).toBe(caller.includes('token') ? '403 forbidden' : '201');
  }
});

test('outside its space and its session, a space token gets only its drops and the routes that read no stored data', async () => {
  const { paths } = await ok(team.keyloft.anyone.get('/openapi.json'));
  const answers = {};

  for (const [pattern, methods] of Object.entries(paths)) {
    if (/^\/v1\/(spaces|session)(\/|$)/.test(pattern)) continue;
    const path = pattern.replaceAll(/\{.*?\}/g, '0'.repeat(32));
    for (const method of Object.keys(methods)) {
      if ((await team.keyloft.anyone[method](path)).status !== 401) continue;
      answers[`${method} ${pattern}`] = (await clients['writing space token'][method](path)).status;
    }
  }

  const admitted = Object.keys(answers).filter((route) => ![403, 404].includes(answers[route]));
  expect(admitted.sort()).toEqual([
    'get /v1/drops',
    'get /v1/passwords/generate',
    'post /v1/drops',
    'post /v1/jwt/verify',
    'post /v1/links',
    'post /v1/links/parse',
  ]);
  expect(answers).toMatchObject({ 'get /v1/items': 403, 'get /v1/account': 403, 'post /v1/tokens': 403 });
});
