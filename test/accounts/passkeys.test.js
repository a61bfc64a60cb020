import { randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { isoCBOR } from '@simplewebauthn/server/helpers';
import { expect, onTestFinished, test } from 'vitest';
import { restoreSnapshot } from '../../src/features/operator/snapshots.js';
import { configOf } from '../../src/config.js';
import { SoftPasskey } from '../support/authenticators.js';
import { NEW_PASSWORD, ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { addPasskey, answerOf, logInWith, publicUrl, tryPasskey } from '../support/passkeys.js';
import { newPlace } from '../support/places.js';

const REFUSED = '401 invalid_credentials';

async function start(settings, terms) {
  const keyloft = await startKeyloft({ publicUrl, ...settings });
  const ada = await keyloft.signUp('ada');
  const passkey = await addPasskey(ada, terms);
  const send = (body, at = keyloft) => outcome(at.anyone.post('/v1/sessions/passkey', body));
  return { keyloft, ada, passkey, send };
}

const listOf = async (client, what = 'passkeys') => (await ok(client.get(`/v1/${what}`))).data;
const optionsFor = (client) => ok(client.post('/v1/passkeys/options', { password: PASSWORD }));

test('a passkey logs in with no username, also after rotations that it was absent from', async () => {
  const { keyloft, ada, passkey } = await start();
  expect(await listOf(ada)).toEqual([{ ...passkey.entry, label: 'laptop', lastUsedAt: null }]);
  const { id } = await ok(ada.post('/v1/spaces', { name: 'team' }));
  await ok(ada.put(`/v1/spaces/${id}/items/a`, { value: 1 }));
  await ok(ada.post('/v1/account/rotate', { password: PASSWORD }));
  await ok(ada.post('/v1/sessions/reset'));
  await keyloft.core.operator.endSessions('ada', { tokens: true });
  await keyloft.restart();

  const again = await logInWith(keyloft, passkey);
  expect(await ok(again.get('/v1/session'))).toMatchObject({ kind: 'login', username: 'ada' });
  expect((await ok(again.get(`/v1/spaces/${id}/items/a`))).value).toBe(1);
  expect(await listOf(again)).toEqual([{ ...passkey.entry, lastUsedAt: expect.any(String) }]);
  const uses = (await listOf(again, 'audit')).filter(({ action }) => action.startsWith('passkey.'));
  expect(uses).toMatchObject(
    ['use', 'create'].map((verb) => ({ action: `passkey.${verb}`, actor: 'ada', target: 'laptop' })),
  );
});

test('a login with one thing wrong is refused, and leaves no session', async () => {
  const { keyloft, ada, passkey, send } = await start();
  const answer = (twist) => answerOf(keyloft, passkey, twist);
  const impostor = await answerOf(keyloft, new SoftPasskey(publicUrl, { id: passkey.id }));
  const options = await ok(keyloft.anyone.post('/v1/sessions/passkey/options'));
  const garbled = await answer();
  garbled.assertion.response.clientDataJSON = 'AAAA';
  const bodies = {
    'another origin': await answer({ origin: 'https://keys.example.com:8443' }),
    'a frame in another site': await answer({ crossOrigin: true }),
    'another relying party': await answer({ rpId: 'example.com' }),
    'no user verification': await answer({ isVerified: false }),
    'a wrong signature': { ...impostor, prf: passkey.prf },
    'a wrong PRF output': { ...(await answer()), prf: impostor.prf },
    'an unknown credential': await answerOf(keyloft, new SoftPasskey(publicUrl)),
    'a challenge of its own': passkey.get({
      ...options,
      challenge: `${options.challenge.slice(0, 12)}${'A'.repeat(60)}`,
    }),
    "an enrolment's challenge": passkey.get((await optionsFor(ada)).requestOptions),
    'garbled client data': garbled,
  };
  for (const [what, body] of Object.entries(bodies)) expect(await send(body), what).toBe(REFUSED);
  expect(await listOf(ada, 'sessions')).toHaveLength(1);
  expect(await send(await answer())).toBe('201');
});

test('a challenge is good once and for five minutes, on any node', async () => {
  const { keyloft, passkey, send } = await start();
  const { place } = keyloft;
  const otherDir = { ...place, settings: { ...place.settings, dataDir: `${place.dataDir}2` } };
  const other = place.schema ? await startKeyloft({ publicUrl }, { place: otherDir }) : keyloft;
  const spent = async () =>
    (await keyloft.core.runtime.store.query((catalog) => catalog.selectFrom('spent_challenges').selectAll().execute()))
      .length;
  const [first, second, late] = await Promise.all([1, 2, 3].map(() => answerOf(keyloft, passkey)));
  expect(await spent()).toBe(0);

  expect(await send(first, other)).toBe('201');
  const outcomes = await Promise.all([keyloft, other, keyloft, other].map((node) => send(second, node)));
  expect(outcomes.sort()).toEqual(['201', REFUSED, REFUSED, REFUSED]);
  await keyloft.restart();
  expect(await send(first)).toBe(REFUSED);
  keyloft.advance(301);
  expect(await send(late)).toBe(REFUSED);
  keyloft.advance(60);
  await logInWith(keyloft, passkey);
  expect(await spent()).toBe(1);
});

test('a clone, whose counter is behind, is refused', async () => {
  const { keyloft, passkey } = await start({}, { counts: true });
  await logInWith(keyloft, passkey);
  passkey.counter--;
  expect(await outcome(tryPasskey(keyloft, passkey))).toBe(REFUSED);
  expect(await outcome(tryPasskey(keyloft, passkey))).toBe('201');
});

test('adding one needs the password, from the same session, once, and within five minutes', async () => {
  const { keyloft, ada } = await start();
  const add = (options, by = ada) => outcome(by.post('/v1/passkeys', new SoftPasskey(publicUrl).enrol(options)));
  expect(await outcome(ada.post('/v1/passkeys/options', { password: 'wrong' }))).toBe('403 wrong_password');
  const open = await ok(keyloft.anyone.post('/v1/sessions/passkey/options'));
  const options = await optionsFor(ada);
  expect(await add({ creationOptions: open, requestOptions: open })).toBe('403 forbidden');
  expect(await add(options, await keyloft.logIn('ada'))).toBe('403 forbidden');
  expect([await add(options), await add(options)]).toEqual(['201', '403 forbidden']);
  const stale = await optionsFor(ada);
  keyloft.advance(301);
  expect(await add(stale)).toBe('403 forbidden');
  const { token } = await ok(ada.post('/v1/tokens', { password: PASSWORD, label: 'job' }));
  expect(await outcome(keyloft.as(token).post('/v1/passkeys/options', { password: PASSWORD }))).toBe('403 forbidden');
  expect(await listOf(ada)).toHaveLength(2);
});

test('an enrolment with one thing wrong is refused by name, and leaves nothing', async () => {
  const { keyloft, ada } = await start();
  const passkey = new SoftPasskey(publicUrl);
  const slots = () => keyloft.core.runtime.store.query((catalog) => catalog.selectFrom('slots').selectAll().execute());
  const before = await slots();
  const twists = [
    [/^prf: .*without PRF/, () => ({ prf: undefined })],
    [/^prf: /, () => ({ prf: randomBytes(16).toString('base64url') })],
    [/^credential: /, (o) => ({ credential: passkey.create(o.creationOptions, { isVerified: false }) })],
    [
      /^credential: .*page of/,
      (o) => ({ credential: passkey.create(o.creationOptions, { origin: 'https://a.example' }) }),
    ],
    [/^credential: /, (o) => ({ credential: { ...passkey.create(o.creationOptions), id: 'AAAA' } })],
    [/^assertion: /, (o) => passkey.get(o.requestOptions, { isVerified: false })],
    [/^assertion: /, (o) => new SoftPasskey(publicUrl, { id: passkey.id }).get(o.requestOptions)],
  ];
  for (const [detail, twist] of twists) {
    const options = await optionsFor(ada);
    const { body } = await ada.post('/v1/passkeys', { ...passkey.enrol(options), ...twist(options) });
    expect(body).toMatchObject({ code: 'invalid_request', detail: expect.stringMatching(detail) });
    expect(JSON.stringify(body)).not.toContain(passkey.prf);
  }
  expect([await slots(), (await listOf(ada)).length]).toEqual([before, 1]);
});

test("an authenticator's attestation is not looked at", async () => {
  const { keyloft, ada } = await start();
  const passkey = new SoftPasskey(publicUrl);
  const body = passkey.enrol(await optionsFor(ada));
  const { response } = body.credential;
  const object = isoCBOR.decodeFirst(Buffer.from(response.attestationObject, 'base64url'));
  object.set('fmt', 'packed').set('attStmt', new Map([['x5c', [Uint8Array.of(1, 2, 3)]]]));
  response.attestationObject = Buffer.from(isoCBOR.encode(object)).toString('base64url');
  await ok(ada.post('/v1/passkeys', body));
  await logInWith(keyloft, passkey);
});

test("nobody can add a credential under the id of another's, nor a 21st", async () => {
  const { keyloft, ada, passkey } = await start();
  for (const who of [ada, await keyloft.signUp('bob')])
    await expect(addPasskey(who, { id: passkey.id })).rejects.toThrow(/409.*already_exists/);
  expect(await ok((await logInWith(keyloft, passkey)).get('/v1/session'))).toMatchObject({ username: 'ada' });
  expect((await optionsFor(ada)).creationOptions.excludeCredentials).toEqual([{ type: 'public-key', id: passkey.id }]);
  for (let count = 1; count < 20; count++) await addPasskey(ada);
  await expect(addPasskey(ada)).rejects.toThrow(/507.*quota_exceeded/);
});

test('removing one ends it and the sessions that it began, even one that has been renewed, and no others', async () => {
  const { keyloft, ada, passkey } = await start();
  const phone = await addPasskey(ada, { label: 'phone' });
  const renewed = keyloft.as((await ok((await logInWith(keyloft, passkey)).post('/v1/sessions/reset'))).token);
  const [begun, owner, other] = [
    await logInWith(keyloft, passkey),
    await keyloft.logIn('ada'),
    await logInWith(keyloft, phone),
  ];
  const remove = (id, by = owner) => outcome(by.delete(`/v1/passkeys/${id}`));
  for (const id of ['password', 'recovery', other.id]) expect(await remove(id)).toBe('404 not_found');
  expect(await remove(passkey.entry.id, await keyloft.signUp('bob'))).toBe('404 not_found');

  expect([await remove(passkey.entry.id), await remove(passkey.entry.id)]).toEqual(['200', '404 not_found']);
  const states = await Promise.all([renewed, begun, owner, other].map((who) => outcome(who.get('/v1/items'))));
  expect(states).toEqual(['401 invalid_token', '401 invalid_token', '200', '200']);
  expect(await outcome(tryPasskey(keyloft, passkey))).toBe(REFUSED);
  expect(await listOf(owner, 'audit')).toContainEqual(
    expect.objectContaining({ action: 'passkey.delete', target: 'laptop' }),
  );

  expect(await remove(phone.entry.id, other)).toBe('200');
  expect([await outcome(other.get('/v1/items')), await listOf(owner)]).toEqual(['401 invalid_token', []]);
});

test('a password change keeps only the passkeys that it names, and a recovery none', async () => {
  const { keyloft, ada, passkey } = await start();
  const planted = await addPasskey(ada, { label: 'planted' });
  const change = (keepPasskeys) =>
    ada.post('/v1/account/password', { password: PASSWORD, newPassword: NEW_PASSWORD, keepTokens: true, keepPasskeys });
  const both = () => Promise.all([passkey, planted].map((one) => outcome(tryPasskey(keyloft, one))));
  expect((await change(['password'])).body.errors).toMatchObject([{ path: 'keepPasskeys.0' }]);

  const { endedPasskeys, recoveryKey } = await ok(change([passkey.entry.id]));
  expect([endedPasskeys, await both()]).toEqual([[{ id: planted.entry.id, label: 'planted' }], ['201', REFUSED]]);
  const recovered = await ok(ada.post('/v1/recovery', { username: 'ada', recoveryKey, newPassword: PASSWORD }));
  expect([recovered.endedPasskeys, await both()]).toEqual([
    [{ id: passkey.entry.id, label: 'laptop' }],
    [REFUSED, REFUSED],
  ]);
});

test("a suspended account's passkey is refused until the suspension ends", async () => {
  const { keyloft, passkey } = await start();
  await keyloft.core.operator.updateAccount('ada', { suspended: true });
  expect(await outcome(tryPasskey(keyloft, passkey))).toBe('403 suspended');
  await keyloft.core.operator.updateAccount('ada', { suspended: false });
  await logInWith(keyloft, passkey);
});

test('a snapshot carries passkeys', async () => {
  const { keyloft, passkey } = await start();
  const place = await newPlace();
  onTestFinished(place.remove);
  const snapshot = await buffer(keyloft.core.operator.snapshot());
  await restoreSnapshot(configOf(place.settings), Readable.from([snapshot]));
  const restored = await startKeyloft({ publicUrl }, { place });
  // The first login rotates the keychain.
  for (let n = 0; n < 2; n++) await logInWith(restored, passkey);
});

test('an address whose passkeys keep failing is slowed down, and no other is', async () => {
  const { keyloft, passkey } = await start({ rateLimit: 'on' });
  const [wrong, right] = [await answerOf(keyloft, new SoftPasskey(publicUrl)), await answerOf(keyloft, passkey)];
  const from = (clientAddress, body) =>
    keyloft.core.loginWithPasskey({ ...body, clientAddress }).catch(({ code }) => code);
  for (let n = 0; n < 50; n++) expect(await from('192.0.2.1', wrong)).toBe('invalid_credentials');
  keyloft.skewClock(-30);
  expect(await from('192.0.2.1', right)).toBe('rate_limited');
  expect(await from('192.0.2.2', right)).toHaveProperty('token');
});

test.for([undefined, 'https://192.0.2.1', 'https://[::1]', 'http://keys.example.com'])(
  'passkeys are off with the public URL %s, whatever Host a request names',
  async (url) => {
    const { anyone } = await startKeyloft({ publicUrl: url });
    const { body } = await anyone.post('/v1/sessions/passkey/options').set('host', 'localhost');
    expect(body).toMatchObject({ code: 'forbidden', detail: expect.stringContaining('KEYLOFT_PUBLIC_URL') });
    expect((await ok(anyone.get('/v1/server'))).passkeys).toBe(false);
  },
);
