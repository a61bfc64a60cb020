// The kinds of record that came with release 2.0.0: storing one of each for a release's fixtures, and using each again.
import { randomBytes } from 'node:crypto';
import { promisify } from 'node:util';
import { expect } from 'vitest';
import { AppSessions } from '../../src/features/sessions/app-sessions.js';
import { KeyloftStore } from '../../src/integrations/session-store.js';
import { newSigner } from '../privilege/issuer.js';
import { SoftPasskey } from './authenticators.js';
import { ok, outcome, PASSWORD } from './client.js';
import { logInWith, publicUrl } from './passkeys.js';

const MIGRATIONS = [
  'CREATE TABLE app_notes (id INTEGER PRIMARY KEY, body BLOB); CREATE INDEX app_by_body ON app_notes (body)',
];
const SIGNING_TYPES = ['ed25519', 'ecdsa-p256', 'rsa-2048', 'hmac-sha256'];
const APP_SESSION = 'the id of an app session';
const input = Buffer.from('signed').toString('base64');

/** What only the library can store, while no server has the store open. */
export async function storeByLibrary(library, username) {
  const session = await library.session((await library.login({ username, password: PASSWORD })).token);
  const db = await session.keychain.database({ migrations: MIGRATIONS });
  await db.run('INSERT INTO app_notes (body) VALUES (?)', [Buffer.from([0, 255])]);
  await session.logout();
  const store = new KeyloftStore({ keyloft: library });
  await promisify(store.set).call(store, APP_SESSION, { cookie: {}, user: username });
}

/** What a backup carries. */
export async function fillKeychainForServices(ada) {
  await ok(ada.put('/v1/items/svc/old', { value: 'p@ss' }));
  await ok(ada.post('/v1/move', { from: 'svc/old', to: 'svc/PASSWORD' }));
  await ok(ada.patch('/v1/items/svc/PASSWORD', { note: 'Ask the mill', changeEveryDays: 30 }));
  await ok(ada.put('/v1/items/svc/URL', { template: 'pg://{{svc/PASSWORD | url}}@db' }));
  await ok(ada.post('/v1/contacts', { name: 'Smith', details: { Company: 'Forge' } }));
  const signatures = {};
  for (const type of SIGNING_TYPES) {
    await ok(ada.put(`/v1/keys/${type}`, { type }));
    signatures[type] = (await ok(ada.post(`/v1/keys/${type}/sign`, { input }))).signature;
  }
  return signatures;
}

export async function expectServiceKeychain(keyloft, ada, { signatures }) {
  expect(await ok(ada.get('/v1/items/svc/URL'))).toMatchObject({
    value: 'pg://p%40ss@db',
    template: expect.any(String),
  });
  expect(await ok(ada.get('/v1/items/svc/PASSWORD'))).toMatchObject({ note: 'Ask the mill', changeEveryDays: 30 });
  expect((await ok(ada.get('/v1/contacts?q=forge'))).data).toMatchObject([{ name: 'Smith' }]);
  for (const [type, signature] of Object.entries(signatures))
    expect(await ok(ada.post(`/v1/keys/${type}/verify`, { input, signature })), type).toMatchObject({ valid: true });
  const db = await (await keyloft.core.session(ada.token)).keychain.database({ migrations: MIGRATIONS });
  expect(await db.all('SELECT hex(body) AS body FROM app_notes')).toEqual([{ body: '00FF' }]);
}

/** What only a store or a snapshot carries. Returns the secrets that open it, and the paths that show it to Ada. */
export async function storeForServices(keyloft, ada) {
  const { anyone } = keyloft;
  const [accountKey, passkey, signer] = [
    randomBytes(32).toString('base64url'),
    new SoftPasskey(publicUrl),
    newSigner(),
  ];
  await ok(anyone.post('/v1/accounts', { username: 'kim', accountKey }));
  const options = await ok(anyone.post('/v1/accounts/passkey/options', { username: 'pia' }));
  await ok(anyone.post('/v1/accounts/passkey', { username: 'pia', ...passkey.enrol(options) }));

  const { id } = await ok(ada.post('/v1/spaces', { name: 'services' }));
  const space = `/v1/spaces/${id}`;
  for (const name of ['app/A', 'other/B']) await ok(ada.put(`${space}/items/${name}`, { value: `first ${name}` }));
  const { change } = await ok(ada.upload(`${space}/env?prefix=app/`, 'A=pushed', 'post'));
  await ok(ada.put(`${space}/members/kim`, { prefixes: ['app/'], ttlSeconds: 86_400 }));
  await ok(ada.put(`${space}/members/pia`, { role: 'writer' }));
  const pia = await logInWith(keyloft, passkey);
  await ok(pia.post(`${space}/accept`));
  await ok(ada.patch(space, { successor: 'pia' }));
  const issue = async (terms) =>
    (await ok(ada.post(`${space}/tokens`, { role: 'reader', prefixes: ['app/'], ...terms }))).token;
  const renewable = await issue({ label: 'renewable', renewable: true });
  const child = (await ok(keyloft.as(renewable).post('/v1/session/children', { label: 'pod' }))).token;
  await ok(keyloft.as(child).get(`${space}/items/app/A`));
  await ok(ada.post(`${space}/exposure/dismiss`, { name: 'app/A', token: 'renewable', reason: 'no secret' }));
  const [iss, aud, sub] = ['https://issuer.example', publicUrl, 'job'];
  const bound = await issue({
    label: 'bound',
    requireJwt: { issuer: iss, audience: aud, claims: { sub }, jwks: { keys: [signer.jwk] } },
  });
  await ok(ada.post('/v1/backups', { space: id, password: PASSWORD }));

  const guarded = `/v1/spaces/${(await ok(ada.post('/v1/spaces', { name: 'guarded' }))).id}`;
  await ok(ada.put(`${guarded}/members/kim`, { role: 'reader' }));
  await ok(ada.put(`${guarded}/members/pia`, { role: 'admin' }));
  await ok(pia.patch(guarded, { requireSecondFactor: true }));
  const jwt = signer.sign({ iss, aud, sub, exp: 2 ** 32 });
  return {
    secrets: { accountKey, passkey, space, guarded, change, renewable, child, bound, jwt },
    paths: [space, `${space}/members`, `${space}/changes`, `${space}/exposure?token=renewable`],
  };
}

/** `hasChildren` is false after a snapshot, which carries none. */
export async function expectServices(keyloft, ada, services, hasChildren) {
  const { accountKey, space, guarded, change, renewable, child, bound, jwt } = services;
  const { anyone } = keyloft;
  const kim = keyloft.as((await ok(anyone.post('/v1/sessions', { username: 'kim', accountKey }))).token);
  const exchanged = keyloft.as((await ok(anyone.post('/v1/sessions/jwt', { token: bound, jwt }))).token);
  for (const limited of [kim, exchanged, keyloft.as(renewable)])
    expect((await ok(limited.get(`${space}/items`))).data).toMatchObject([{ name: 'app/A' }]);
  expect(await outcome(keyloft.as(bound).get(`${space}/items`))).toMatch(/^40[13]/);
  expect(await outcome(keyloft.as(child).get(`${space}/items`))).toBe(hasChildren ? '200' : '401 invalid_token');
  await ok(keyloft.as(renewable).post('/v1/session/renew'));
  expect(await outcome(kim.get(`${guarded}/items`))).toBe('403 second_factor_required');
  expect((await ok(ada.get(`${space}/reads?token=renewable`))).data).toContainEqual(
    expect.objectContaining({ via: 'pod' }),
  );

  const pia = await logInWith(keyloft, new SoftPasskey(publicUrl, services.passkey));
  await ok(pia.post(`${space}/changes/${change}/undo`));
  expect(await ok(kim.get(`${space}/items/app/A`))).toMatchObject({ value: 'first app/A' });
}

export async function appSessionIn({ runtime }) {
  return JSON.parse((await new AppSessions(runtime).get(APP_SESSION))?.json ?? 'null');
}
