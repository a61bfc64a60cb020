import { createHmac, createPrivateKey, createPublicKey, generateKeyPairSync, randomBytes, verify } from 'node:crypto';
import { createLocalJWKSet, jwtVerify } from 'jose';
import { describe, expect, test } from 'vitest';
import { refusal, shareScene } from '../changes/scene.js';
import { newSpace } from '../spaces/team.js';
import { shellOf } from '../support/command-line.js';
import { ok, PASSWORD } from '../support/keyloft.js';
import { dataOf, said, vaultOf } from '../vault/client.js';

const scene = shareScene();
const input = btoa('release 1');
const at = (name, box = scene.box) => `${box}/keys/${encodeURIComponent(name)}`;
const make = (name, terms = { type: 'ed25519' }, who = scene.ada) => who.put(at(name), terms);
const sign = (name, who = scene.ada, terms = {}) => who.post(`${at(name)}/sign`, { input, ...terms });
const isValid = async (name, signature, terms = {}, box = scene.box) =>
  (await ok(scene.ada.post(`${at(name, box)}/verify`, { input, signature, ...terms }))).valid;
const publicKey = async (name, query = '', box = scene.box) =>
  String(await ok(scene.ada.download(`${box}/public-keys/${name}?${query}`)));
const transit = (who = scene.ada) => vaultOf(scene.keyloft, who.token).in(scene.id);
const pemOf = (key, terms) => key.export({ format: 'pem', type: 'pkcs8', ...terms });
const trail = async (action) =>
  (await ok(scene.ada.get(`${scene.box}/audit?limit=100`))).data.filter((entry) => entry.action === action);

async function backUp() {
  const { id } = await ok(scene.ada.post('/v1/backups', { space: scene.id, password: PASSWORD }));
  return ok(scene.ada.download(`/v1/backups/${id}`));
}
const restore = (box, backup, query = '') =>
  ok(scene.ada.upload(`${box}/restore?${query}`, backup, 'post').set('keyloft-recovery-key', scene.ada.recoveryKey));

test.each([
  ['ed25519', null, 'EdDSA'],
  ['ecdsa-p256', 'sha256', 'ES256'],
  ['rsa-2048', 'sha256', 'RS256'],
])('a key of the type %s signs, and its public half verifies after a rotation too', async (type, hash, alg) => {
  const name = 'app/signer';
  expect(await ok(make(name, { type }))).toEqual({ name, type, version: 1, exportable: false, signers: 'writer' });
  const [{ signature }, pem] = [await ok(sign(name)), await publicKey(name)];
  const { jwt } = await ok(scene.ada.post(`${at(name)}/jwt`, { claims: { sub: 'ada' }, ttlSeconds: 60 }));
  expect(verify(hash, Buffer.from(input, 'base64'), pem, Buffer.from(signature, 'base64'))).toBe(true);

  await ok(scene.ada.post(`${at(name)}/rotate`));

  expect((await ok(sign(name))).version).toBe(2);
  expect([await publicKey(name), await publicKey(name, 'version=1')].map((text) => text === pem)).toEqual([
    false,
    true,
  ]);
  expect(await isValid(name, signature)).toBe(true);
  for (const other of [{ input: btoa('release 2') }, { version: 2 }, { signature: btoa('short') }])
    expect(await isValid(name, signature, other)).toBe(false);
  const keys = createLocalJWKSet(JSON.parse(await publicKey(name, 'format=jwks')));
  const { payload, protectedHeader } = await jwtVerify(jwt, keys, { currentDate: new Date(0) });
  expect([protectedHeader.alg, payload.sub, payload.exp - payload.iat]).toEqual([alg, 'ada', 60]);
});

test('an HMAC is that of its key, which has no public half', async () => {
  const key = randomBytes(32);
  await ok(make('mac', { type: 'hmac-sha256', key: key.toString('base64') }));
  const { signature } = await ok(sign('mac'));
  const { jwt } = await ok(scene.ada.post(`${at('mac')}/jwt`, { claims: {} }));

  expect(signature).toBe(createHmac('sha256', key).update(atob(input)).digest('base64'));
  expect([await isValid('mac', signature), await isValid('mac', btoa('other'))]).toEqual([true, false]);
  expect((await jwtVerify(jwt, key, { currentDate: new Date(0) })).protectedHeader.alg).toBe('HS256');
  expect(await refusal(scene.ada.get(`${scene.box}/public-keys/mac`))).toMatch(/has no public half/);
});

test('a key has one use, and one type for life', async () => {
  await ok(make('signs'));
  await ok(make('encrypts', {}));

  expect(await refusal(sign('encrypts'))).toMatch(/^invalid_request.*does not support signing/);
  expect(await refusal(scene.ada.post(`${at('signs')}/encrypt`, { plaintext: input }))).toMatch(/does not encrypt/);
  expect(await refusal(make('signs', { type: 'ecdsa-p256' }))).toMatch(/^already_exists.*ed25519/);
  for (const body of [{ claims: { exp: 1 } }, { claims: {}, ttlSeconds: 86_401 }])
    expect(await refusal(scene.ada.post(`${at('signs')}/jwt`, body))).toMatch(/^invalid_request/);
});

describe('an import', () => {
  const { privateKey: ec } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const locked = pemOf(ec, { cipher: 'aes-256-cbc', passphrase: 'sésame' });

  const rsa = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' });
  const swollen = createPrivateKey({ format: 'jwk', key: { ...rsa, p: rsa.n + rsa.n } });

  test('is the same key in whatever form it was saved', async () => {
    const forms = [
      { privateKey: pemOf(ec) },
      { privateKey: pemOf(ec, { type: 'sec1' }) },
      { privateKey: `\ufeffmy key\r\n${pemOf(ec).replaceAll('\n', '\r\n  ')}` },
      { privateKey: pemOf(ec).replaceAll('\n', ' ') },
      { privateKey: locked, passphrase: 'sésame' },
      { privateKey: pemOf(ec, { type: 'sec1', cipher: 'aes-128-cbc', passphrase: 'sésame' }), passphrase: 'sésame' },
    ];
    for (const form of forms) expect(await ok(make('own', form))).toMatchObject({ type: 'ecdsa-p256', version: 1 });
    expect(await publicKey('own')).toBe(createPublicKey(ec).export({ format: 'pem', type: 'spki' }));
  });

  test.each([
    [{ privateKey: locked }, /passphrase: is required/],
    [{ privateKey: locked, passphrase: 'other' }, /passphrase: does not open/],
    [{ privateKey: pemOf(ec).replace(/\n.*\n/, '\n') }, /cut short or altered/],
    [{ privateKey: createPublicKey(ec).export({ format: 'pem', type: 'spki' }) }, /only the public half/],
    [{ privateKey: pemOf(generateKeyPairSync('rsa', { modulusLength: 1024 }).privateKey) }, /rsa-1024; use one of/],
    [{ privateKey: pemOf(swollen) }, /has been altered/],
    [{ privateKey: `-----BEGIN EC PRIVATE KEY-----\nProc-Type\n${locked}-----END EC PRIVATE KEY-----` }, /altered/],
    [{ privateKey: pemOf(ec), type: 'ed25519' }, /which is ecdsa-p256/],
    [{ privateKey: '-----BEGIN OPENSSH PRIVATE KEY-----\nAAAA\n-----END OPENSSH PRIVATE KEY-----' }, /cut short/],
  ])('that cannot be read is refused with its cause (%#)', async (body, cause) => {
    expect(await refusal(make('own', body))).toMatch(cause);
    expect((await ok(scene.ada.get(`${scene.box}/keys`))).data).toEqual([]);
  });
});

test('signing needs a writer unless the key lets readers, and is in the trail once a day', async () => {
  const [reader, token] = [await scene.member('reader'), await scene.token('reader', { prefixes: ['open'] })];
  await ok(make('closed'));
  await ok(make('open', { type: 'ed25519', signers: 'reader' }));
  const { signature } = await ok(sign('closed'));

  for (const request of [sign('closed', reader), reader.post(`${at('closed')}/jwt`, { claims: {} })])
    expect(await refusal(request)).toMatch(/^forbidden/);
  for (const action of ['sign', 'hmac'])
    expect(await said(transit(reader).post(`transit/${action}/closed`, { input }))).toMatch(/^403/);
  expect(await ok(reader.post(`${at('closed')}/verify`, { input, signature }))).toEqual({ valid: true });
  expect(await refusal(sign('closed', token))).toMatch(/outside the prefixes/);
  for (const who of [reader, reader, token]) await ok(sign('open', who));
  expect(await trail('key.sign')).toHaveLength(3);
  scene.keyloft.advance(86_400);
  await ok(sign('open', reader));
  expect(await trail('key.sign')).toHaveLength(4);
  expect(await scene.openFor(reader)).toEqual([]);

  await ok(make('open', { signers: 'writer' }));
  expect(await refusal(sign('open', reader))).toMatch(/^forbidden/);
});

test('only a key that was made exportable comes out', async () => {
  await ok(make('kept'));
  await ok(make('free', { type: 'ed25519', exportable: true }));

  const { privateKey } = await ok(scene.ada.get(at('free')));
  expect(createPublicKey(privateKey).export({ format: 'pem', type: 'spki' })).toBe(await publicKey('free'));
  expect(Object.keys(await ok(scene.ada.get(at('kept'))))).toEqual([
    'name',
    'version',
    'exportable',
    'type',
    'signers',
  ]);
  for (const use of ['signing-key', 'hmac-key']) {
    expect(await said(transit().get(`transit/export/${use}/kept`))).toMatch(/^400.*not exportable/);
    expect(await said(transit().get(`transit/export/${use}/free`))).toBe('200');
  }
  expect(await refusal(make('kept', { exportable: true }))).toMatch(/fixed for its life/);
  expect(await said(transit().post('transit/keys/kept/config', { exportable: true }))).toMatch(/^400.*fixed/);
  expect((await ok(scene.ada.put('/v1/keys/mine', { type: 'ed25519' }))).exportable).toBe(false);
});

test('a removal and a rotation change no public key, and a removal names the keys that sign', async () => {
  const [first, second] = [await scene.member('writer'), await scene.member('writer')];
  await ok(make('release'));
  await ok(make('encrypts', {}));
  const before = await publicKey('release');

  const removal = await ok(scene.ada.delete(`${scene.box}/members/${first.username}`));
  const told = await shellOf(scene.keyloft.url, scene.ada.token).run(`offboard ${second.username} --yes`);
  await ok(scene.ada.post(`${scene.box}/rotate`));

  expect(removal.signingKeys).toEqual(['release']);
  expect(told.stdout + told.stderr).toContain('keyloft keys rotate release');
  expect([(await ok(sign('release'))).version, await publicKey('release')]).toEqual([1, before]);
  expect(await refusal(sign('release', first))).toMatch(/^not_found/);
});

describe('a certificate authority', () => {
  const ssh = { principals: ['deploy'] };
  const certify = async (who, terms = {}) =>
    who.post(`${at('ca')}/ssh-certificate`, { publicKey: await publicKey('ca', 'format=ssh'), ...terms });

  test('is made and changed by an admin alone, and is one from its first moment', async () => {
    const writer = await scene.member('writer');
    expect(await refusal(make('ca', { type: 'ed25519', ssh }, writer))).toMatch(/^forbidden/);
    await ok(make('ca', { type: 'ed25519', ssh }));
    await ok(make('plain'));

    const changes = [{ ssh: { principals: ['root'] } }, { signers: 'reader' }].map((terms) =>
      make('ca', terms, writer),
    );
    for (const request of [...changes, writer.post(`${at('ca')}/rotate`), writer.delete(at('ca'))])
      expect(await refusal(request)).toMatch(/^forbidden/);
    for (const [path, body] of Object.entries({ config: {}, rotate: {}, trim: { min_available_version: 1 } }))
      expect(await said(transit(writer).post(`transit/keys/ca/${path}`, body))).toMatch(/^403/);
    expect(await refusal(make('plain', { ssh }))).toMatch(/is for a new key/);
    expect(await refusal(make('other', { type: 'ed25519', ssh, exportable: true }))).toMatch(/not exportable/);
    expect(await refusal(scene.ada.post(`${at('plain')}/ssh-certificate`, { publicKey: 'x' }))).toMatch(/^forbidden/);
  });

  test('signs nothing else by any route, nor after a restore', async () => {
    await ok(make('ca', { type: 'ed25519', ssh }));
    const [backup, copy] = [await backUp(), await newSpace(scene.ada)];
    await restore(copy, backup);

    for (const box of [scene.box, copy])
      for (const [route, body] of Object.entries({ sign: { input }, jwt: { claims: {} } }))
        expect(await refusal(scene.ada.post(`${at('ca', box)}/${route}`, body))).toMatch(/nothing but its cert/);
    for (const body of [{ input }, { batch_input: [{ input }] }, { input, key_version: 1 }])
      for (const action of ['sign', 'hmac'])
        expect(await said(transit().post(`transit/${action}/ca`, body))).toMatch(/^403/);
  });

  test('gives each caller only their principals, for a bounded time, and records each serial', async () => {
    const [ops, other, reader] = [await scene.member('writer'), await scene.member('writer'), await scene.member()];
    const members = { [ops.username.toUpperCase()]: ['root'] };
    await ok(make('ca', { type: 'ed25519', ssh: { ...ssh, members, maxTtlSeconds: 600 } }));
    const namesake = await scene.token('writer', { label: ops.username });

    const issued = await ok(await certify(ops));
    expect(issued.principals).toEqual(['deploy', 'root']);
    expect((await trail('key.certify'))[0]).toMatchObject({
      actor: ops.username,
      reason: expect.stringContaining(issued.serial),
    });
    for (const who of [other, namesake, scene.ada]) {
      expect((await ok(await certify(who))).principals).toEqual(['deploy']);
      expect(await refusal(certify(who, { principals: ['root'] }))).toMatch(/^forbidden.*not root, and only deploy/);
    }
    expect(await refusal(certify(reader))).toMatch(/^forbidden/);
    for (const terms of [{ ttlSeconds: 601 }, { principals: [] }, { publicKey: issued.certificate }])
      expect(await refusal(certify(ops, terms))).toMatch(/^invalid_request/);
    // A certificate with no principal would be good for every user.
    await ok(make('ca', { ssh: { principals: [], members } }));
    expect(await refusal(certify(other))).toMatch(/^forbidden.*no principal/);
  });

  test("gives a deleted account's principals to no later one of its name", async () => {
    const first = await scene.member('writer');
    await ok(make('ca', { type: 'ed25519', ssh: { ...ssh, members: { [first.username]: ['root'] } } }));
    await ok(first.post('/v1/account/delete', { password: PASSWORD }));
    const second = await scene.keyloft.signUp(first.username);
    await ok(scene.ada.put(`${scene.box}/members/${second.username}`, { role: 'writer' }));
    const name = (members) => ok(make('ca', { ssh: { ...ssh, members } }));
    const principals = async () => (await ok(await certify(second))).principals;

    expect(await principals()).toEqual(['deploy']);
    await name({ [first.username]: ['root'], ada: ['ada'] });
    expect(await principals()).toEqual(['deploy']);
    for (const members of [{}, { [first.username]: ['root'] }]) await name(members);
    expect(await principals()).toEqual(['deploy', 'root']);
  });
});

test('a backup holds every version and setting, and a restore mixes no two keys that sign', async () => {
  await ok(make('release', { type: 'ecdsa-p256', signers: 'reader' }));
  const { signature } = await ok(sign('release'));
  await ok(scene.ada.post(`${at('release')}/rotate`));
  const [backup, empty, taken] = [await backUp(), await newSpace(scene.ada), await newSpace(scene.ada)];
  await ok(scene.ada.put(at('release', taken), { type: 'ecdsa-p256' }));

  await restore(empty, backup);
  const report = await restore(taken, backup);

  expect(await ok(scene.ada.get(at('release', empty)))).toEqual(await ok(scene.ada.get(at('release'))));
  expect(await publicKey('release', 'format=jwks', empty)).toBe(await publicKey('release', 'format=jwks'));
  expect(await isValid('release', signature, {}, empty)).toBe(true);
  expect(JSON.stringify(report.conflicts)).toContain('release');
  expect(await isValid('release', signature, {}, taken)).toBe(false);
});

test('after a deletion and a restore, which renumbers, signatures verify and a later backup adds all its versions', async () => {
  const key = 'transit/keys/release';
  const rotate = () => dataOf(transit().post(`${key}/rotate`));
  const signed = async () => (await dataOf(transit().post('transit/sign/release', { input }))).signature;
  await ok(make('release'));
  await rotate();
  await dataOf(transit().post(`${key}/config`, { min_decryption_version: 2 }));
  await dataOf(transit().post(`${key}/trim`, { min_available_version: 2 }));
  const [first, signatures] = [await backUp(), [await signed()]];
  for (let count = 0; count < 2; count++) signatures.push(await rotate().then(signed));
  const second = await backUp();
  await ok(scene.ada.delete(at('release')));

  for (const backup of [first, second]) await restore(scene.box, backup);

  for (const signature of signatures)
    expect(await dataOf(transit().post('transit/verify/release', { input, signature }))).toEqual({ valid: true });
});

test.each(['merge', 'replace'])('a %s brings back no version that was trimmed', async (mode) => {
  const key = 'transit/keys/data';
  await ok(make('data', {}));
  const backup = await backUp();
  await dataOf(transit().post(`${key}/rotate`));
  await dataOf(transit().post(`${key}/config`, { min_decryption_version: 2 }));
  await dataOf(transit().post(`${key}/trim`, { min_available_version: 2 }));

  expect(JSON.stringify((await restore(scene.box, backup, `mode=${mode}`)).conflicts)).toContain('data');
  expect(Object.keys((await dataOf(transit().get(key))).keys)).toEqual(['2']);
});

test('a version that is out of use verifies nothing, and only such a one is trimmed', async () => {
  const key = 'transit/keys/release';
  await dataOf(transit().post(key, { type: 'ed25519' }));
  const { signature } = await ok(sign('release'));
  await dataOf(transit().post(`${key}/rotate`));
  expect(await said(transit().post(`${key}/trim`, { min_available_version: 2 }))).toMatch(/^400.*in use/);

  await dataOf(transit().post(`${key}/config`, { min_decryption_version: 2 }));
  expect(await isValid('release', signature)).toBe(false);
  expect(JSON.parse(await publicKey('release', 'format=jwks')).keys).toHaveLength(1);
  await dataOf(transit().post(`${key}/trim`, { min_available_version: 2 }));

  expect(await said(transit().post(`${key}/config`, { min_decryption_version: 1 }))).toMatch(/^400.*erased/);
  expect(await refusal(scene.ada.get(`${at('release')}?version=1`))).toMatch(/^not_found/);
});

test('a large batch is signed whole, and a bad message in it fails alone', async () => {
  await ok(make('release', { type: 'ecdsa-p256' }));
  const batch = [{ input }, { input: '*', reference: 'bad' }, ...Array(200).fill({ input })];

  const { batch_results: signed } = await dataOf(transit().post('transit/sign/release', { batch_input: batch }));
  const batch_input = signed.map(({ signature }) => ({ input, signature }));
  const { batch_results: checked } = await dataOf(transit().post('transit/verify/release', { batch_input }));

  expect(signed[1]).toEqual({ error: expect.stringContaining('input'), reference: 'bad' });
  expect(checked.map(({ valid }) => valid)).toEqual(batch.map((_, at) => at !== 1));
});

test('the command line signs, verifies, and turns a stored private key into a key', async () => {
  const shell = shellOf(scene.keyloft.url, scene.ada.token);
  const { privateKey, publicKey: half } = generateKeyPairSync('ed25519');
  const value = { kind: 'ssh-key', fields: [{ name: 'Private key', value: pemOf(privateKey) }] };
  await ok(scene.ada.put('/v1/items/laptop', { value }));

  await shell.ok('keys create ssh/laptop --from-item laptop');
  const signature = await shell.ok('keys sign ssh/laptop', 'text');

  expect(verify(null, Buffer.from('text'), half, Buffer.from(signature, 'base64'))).toBe(true);
  expect(await shell.ok('keys public ssh/laptop')).toMatch(/^ssh-ed25519 \S+ ssh\/laptop$/);
  const statusFor = async (text) => (await shell.run(`keys verify ssh/laptop ${signature}`, text)).status;
  expect([await statusFor('text'), await statusFor('other')]).toEqual([0, 1]);
  await shell.ok('keys create free --type ed25519 --exportable');
  expect(createPrivateKey(await shell.ok('keys get free')).asymmetricKeyType).toBe('ed25519');
  const jwt = await shell.ok('keys jwt ssh/laptop --expires 5m', '{"sub":"ada"}');
  expect((await jwtVerify(jwt, half, { currentDate: new Date(0) })).payload.sub).toBe('ada');
});
