import { createJWT, ES256KSigner } from 'did-jwt';
import { describe, expect, test } from 'vitest';
import { deriveKey } from '../../src/formats/derivation.js';
import { ada, bob, scanSvg, verifyWithDidJwt, wordsOf } from '../formats/examples.js';
import { ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';

const mnemonic = wordsOf(1);
const own = `/v1/identities/${ada.did}`;

/** A server, and a user who has Ada's identity. */
async function start() {
  const keyloft = await startKeyloft();
  const user = await keyloft.signUp('ada');
  await ok(user.post('/v1/identities', { mnemonic }));
  return { keyloft, user };
}

describe('making identities', () => {
  test('a new one has 24 words that give its DID, and only reveal shows them', async () => {
    const user = await (await startKeyloft()).signUp('ada');
    const { status, body } = await user.post('/v1/identities');
    const revealed = await ok(user.post(`/v1/identities/${body.did}/reveal`, { password: PASSWORD }));
    const { did, publicKeyHex, derivationPath } = deriveKey(revealed.mnemonic, revealed.derivationPath);

    expect([status, revealed.mnemonic.split(' ').length, derivationPath]).toEqual([201, 24, "m/84737769'/0'/0'/0'"]);
    const shown = { did, name: null, publicKeyHex, derivationPath, dateCreated: expect.any(String), active: true };
    expect(body).toEqual({ ...shown, hasBackedUpSeed: false });
    expect(await ok(user.get('/v1/identities'))).toEqual({ data: [{ ...shown, hasBackedUpSeed: true }], next: null });
  });

  test('words with a DID are searched under both roots, and a mismatch is refused', async () => {
    const { user } = await start();
    const old = deriveKey(mnemonic, "m/7696500'/0'/0'/1'");
    const found = await ok(user.post('/v1/identities', { mnemonic, did: old.did.toLowerCase() }));
    expect(found).toMatchObject({ did: old.did, derivationPath: old.derivationPath, active: false });
    expect(await outcome(user.post('/v1/identities', { mnemonic, did: bob.did }))).toBe('400 invalid_mnemonic');
    expect(await outcome(user.post('/v1/identities', { mnemonic: mnemonic.toUpperCase() }))).toBe('409 already_exists');
  });

  test('deriving takes the next free path', async () => {
    const { user } = await start();
    await ok(user.post('/v1/identities', { mnemonic, derivationPath: "m/84737769'/0'/0'/1'" }));
    const derived = await ok(user.post('/v1/identities', { deriveFrom: ada.did }));
    expect(derived.did).toBe(deriveKey(mnemonic, "m/84737769'/0'/0'/2'").did);
    expect(await outcome(user.post('/v1/identities', { deriveFrom: bob.did }))).toBe('404 not_found');
    for (const body of [{ deriveFrom: ada.did, mnemonic }, { did: bob.did }, { derivationPath: '44' }]) {
      expect(await outcome(user.post('/v1/identities', body))).toBe('400 invalid_request');
    }
  });

  test('a mistyped word is refused by its position, and reaches no log', async () => {
    const { keyloft, user } = await start();
    const { body, text } = await user.post('/v1/identities', {
      mnemonic: mnemonic.split(' ').with(4, 'zebrra').join(' '),
    });
    expect(body).toMatchObject({ code: 'invalid_mnemonic', detail: expect.stringContaining('word 5 ') });
    await keyloft.close();
    const logged = keyloft.logs.join('');
    expect(logged).toContain('"route":"/v1/identities","status":400');
    for (const secret of ['zebrra', mnemonic.slice(0, 15), ada.did]) expect(logged + text).not.toContain(secret);
    await keyloft.open();
  });

  test('the list is in order of creation, in pages', async () => {
    const { keyloft, user } = await start();
    const dids = [ada.did];
    while (dids.length < 3) {
      keyloft.advance(1);
      dids.push((await ok(user.post('/v1/identities'))).did);
    }
    const first = await ok(user.get('/v1/identities?limit=2'));
    const second = await ok(user.get(`/v1/identities?cursor=${first.next}`));
    expect([...first.data, ...second.data].map(({ did }) => did)).toEqual(dids);
  });
});

test('revealing needs the password, is audited, and counts for every identity of those words', async () => {
  const { user } = await start();
  await ok(user.post('/v1/identities', { deriveFrom: ada.did }));
  const stranger = await ok(user.post('/v1/identities'));
  expect(await outcome(user.post(`${own}/reveal`, { password: 'not the password' }))).toBe('403 wrong_password');
  expect((await ok(user.get(own))).hasBackedUpSeed).toBe(false);

  expect((await ok(user.post(`${own.toLowerCase()}/reveal`, { password: PASSWORD }))).mnemonic).toBe(mnemonic);

  expect((await ok(user.get('/v1/audit'))).data[0]).toMatchObject({ action: 'identity.reveal', target: ada.did });
  await ok(user.post('/v1/identities', { deriveFrom: ada.did }));
  const { data } = await ok(user.get('/v1/identities'));
  expect(data.filter(({ hasBackedUpSeed }) => !hasBackedUpSeed).map(({ did }) => did)).toEqual([stranger.did]);
});

test('did-jwt verifies what we sign, and we verify what it signs', async () => {
  const { keyloft, user } = await start();
  const { jwt } = await ok(user.post(`${own}/sign`, { payload: { n: 1, iss: bob.did }, expiresInSeconds: 60 }));
  const { payload } = await verifyWithDidJwt(jwt);
  expect(payload).toEqual({ n: 1, iss: ada.did, iat: expect.any(Number), exp: payload.iat + 60 });

  const theirs = await createJWT({ aud: 'shop' }, { issuer: bob.did, signer: ES256KSigner(bob.privateKey) });
  expect(await ok(user.post('/v1/jwt/verify', { jwt: theirs, audience: 'shop' }))).toMatchObject({ issuer: bob.did });
  expect(await outcome(user.post('/v1/jwt/verify', { jwt: theirs, audience: 'bank' }))).toBe('400 invalid_jwt');
  keyloft.advance(361);
  expect(await outcome(user.post('/v1/jwt/verify', { jwt }))).toBe('400 invalid_jwt');
});

test.each(['="Ada"\r\n</svg><script>', '\u0001'.repeat(200), '🎉'.repeat(200)])(
  'a card scans from its QR code and becomes a contact, whatever the name (%#)',
  async (name) => {
    const { keyloft, user } = await start();
    const { headers, body } = await user.download(`${own}/card`).query({ name, format: 'svg' });
    expect(headers['content-type']).toContain('image/svg+xml');
    expect(String(body).match(/<\/?\w+/g)).toEqual(['<svg', '<rect', '<path', '</svg']);

    const friend = await keyloft.signUp('bob');
    expect(await ok(friend.upload('/v1/contacts/import', scanSvg(String(body)), 'post'))).toMatchObject({
      format: 'link',
    });
    expect(await ok(friend.get(`/v1/contacts/${ada.did}`))).toMatchObject({ name });
  },
);

test('a card is named from the settings unless a name is given', async () => {
  const { user } = await start();
  await ok(user.patch('/v1/settings', { firstName: 'Ada' }));
  const { jwt, link } = await ok(user.get(`${own}/card`));
  expect(link).toBe(`timesafari://contact-import/${jwt}`);
  const publicEncKey = Buffer.from(ada.publicKeyHex, 'hex').toString('base64');
  expect((await verifyWithDidJwt(jwt)).payload.own).toEqual({ name: 'Ada', publicEncKey });
});

test('a read-only token reads but cannot sign, reveal or change, and another user sees nothing', async () => {
  const { keyloft, user } = await start();
  const { token } = await ok(user.post('/v1/tokens', { password: PASSWORD, label: 'view', readOnly: true }));
  const reader = keyloft.as(token);
  for (const path of [own, '/v1/settings', '/v1/contacts', '/v1/contacts/export']) await ok(reader.get(path));
  for (const request of [
    reader.post(`${own}/sign`, { payload: {} }),
    reader.post(`${own}/reveal`, { password: PASSWORD }),
    reader.post('/v1/identities'),
    reader.patch('/v1/settings', { a: 1 }),
    reader.post('/v1/contacts', { name: 'Bo' }),
    reader.post('/v1/contacts/import', [{ name: 'Bo' }]),
  ]) {
    expect(await outcome(request)).toBe('403 forbidden');
  }
  expect(await outcome((await keyloft.signUp('bob')).post(`${own}/sign`, { payload: {} }))).toBe('404 not_found');
});

describe('settings', () => {
  test('many thousands are merged and checked as a few are', async () => {
    const { user } = await start();
    const many = Object.fromEntries(Array.from({ length: 12_000 }, (_, n) => [`key ${n}`, n]));

    expect(await ok(user.patch('/v1/settings', many))).toEqual({ ...many, activeDid: ada.did });
    expect(await ok(user.patch(`${own}/settings`, { 'key 7': 'own' }))).toEqual({ ...many, 'key 7': 'own' });
    for (const refused of [{ ...many, activeDid: null }, Object.keys(many)])
      expect(await outcome(user.patch('/v1/settings', refused))).toBe('400 invalid_request');
    expect(await ok(user.get('/v1/settings'))).toEqual({ ...many, activeDid: ada.did });
  });

  test("an identity's own values lie over the defaults, and removing one shows the default again", async () => {
    const { user } = await start();
    const defaults = { firstName: 'Ada', feed: { sort: 'new', size: 10 } };
    expect(await ok(user.patch('/v1/settings', defaults))).toEqual({ ...defaults, activeDid: ada.did });
    const patch = (body) =>
      ok(user.patch(`${own}/settings`).type('application/merge-patch+json').send(JSON.stringify(body)));

    expect(await patch({ firstName: 'A.', feed: { size: 5 } })).toEqual({
      firstName: 'A.',
      feed: { sort: 'new', size: 5 },
    });
    await patch({ firstName: null });

    expect(await ok(user.get(`${own}/settings`))).toEqual({ firstName: 'Ada', feed: { sort: 'new', size: 5 } });
    expect(await ok(user.get('/v1/settings'))).toMatchObject(defaults);
    expect(await outcome(user.get(`/v1/identities/${bob.did}/settings`))).toBe('404 not_found');
  });

  test('a change is audited by its keys, and activeDid is read-only', async () => {
    const { user } = await start();
    await ok(user.patch('/v1/settings', { a: 1, b: 2 }));
    await ok(user.patch('/v1/settings', { a: 1, b: 'secret' }));
    expect((await ok(user.get('/v1/audit'))).data[0]).toMatchObject({
      action: 'settings.update',
      target: 'defaults: b',
    });
    expect((await user.patch('/v1/settings', { activeDid: bob.did })).body.errors).toMatchObject([
      { path: 'activeDid' },
    ]);
    expect(await outcome(user.patch('/v1/settings', [1]))).toBe('400 invalid_request');
  });

  test('they go when their identity goes', async () => {
    const { user } = await start();
    await ok(user.patch(`${own}/settings`, { a: 1 }));
    await ok(user.post('/v1/identities'));
    await ok(user.delete(own));
    await ok(user.post('/v1/identities', { mnemonic }));
    expect(await ok(user.get(`${own}/settings`))).toEqual({});
  });
});

test('a deep link is built and parsed, and a bad one is refused by its parameter', async () => {
  const { user } = await start();
  const link = { route: 'claim', params: { id: 'a/b' }, query: { view: 'raw' } };
  expect(await ok(user.post('/v1/links/parse', await ok(user.post('/v1/links', link))))).toEqual(link);
  const { body } = await user.post('/v1/links', { route: 'claim', params: { id: 7 } });
  expect(body).toMatchObject({ code: 'invalid_link', errors: [{ path: 'params.id' }] });
});
