// The kinds of record that came after release 1.0.0: storing one of each for a release's fixtures, and using each again.
import { createHash } from 'node:crypto';
import { expect } from 'vitest';
import { newIdentity, recipientOf, unseal } from '../../src/core/crypto/age.js';
import { newPepper } from '../../src/features/accounts/pepper.js';
import { base64, dataOf, said, vaultOf } from '../vault/client.js';
import { codeAt, SoftPasskey } from './authenticators.js';
import { ok, outcome, PASSWORD } from './client.js';
import { addPasskey, logInWith, publicUrl } from './passkeys.js';

export const ADMIN_TOKEN = 'admin';

/** What the operator keeps off the store's disk. */
export async function newOperatorSecrets() {
  const identity = newIdentity();
  return { pepper: newPepper(), identity, recipient: await recipientOf(identity) };
}

/** The server's settings, but for the pepper's file. */
export function settingsOf({ recipient }) {
  const adminTokenSha256 = createHash('sha256').update(ADMIN_TOKEN).digest('hex');
  return { publicUrl, operatorRecipient: recipient, adminTokenSha256 };
}

/** What a backup carries. */
export async function fillKeychainFurther(keyloft, ada) {
  await ok(ada.put('/v1/items/thrown-away', { value: 'still wanted' }));
  await ok(ada.delete('/v1/items/thrown-away?trash=true'));
  await ok(
    ada.upload('/v1/passwords/import', 'name,url,username,password\nMill,https://mill.example,ada,oats\n', 'post'),
  );
  const vault = vaultOf(keyloft, ada.token);
  for (const number of [1, 2, 3]) await vault.write('versions', { number });
  await dataOf(vault.post('secret/delete/versions', { versions: [1] }));
  await dataOf(vault.post('secret/destroy/versions', { versions: [2] }));
  await dataOf(vault.post('secret/metadata/versions', { max_versions: 5, custom_metadata: { owner: 'ada' } }));
  await dataOf(vault.post('transit/keys/transit', {}));
  await dataOf(vault.post('transit/keys/transit/rotate', {}));
  await dataOf(vault.post('transit/keys/transit/config', { min_decryption_version: 2 }));
  return dataOf(vault.post('transit/encrypt/transit', { plaintext: base64('in transit') }));
}

export async function expectFurtherKeychain(keyloft, ada, { ciphertext }) {
  expect((await ok(ada.get('/v1/history/thrown-away?values=true'))).data).toMatchObject([{ value: 'still wanted' }]);
  expect((await ok(ada.get('/v1/trash'))).data).toMatchObject([{ name: 'thrown-away' }]);
  expect((await ok(ada.get('/v1/passwords?q=mill'))).data).toMatchObject([{ username: 'ada' }]);
  const vault = vaultOf(keyloft, ada.token);
  expect(await vault.read('versions')).toEqual({ number: 3 });
  const settings = { max_versions: 5, custom_metadata: { owner: 'ada' } };
  expect(await dataOf(vault.get('secret/metadata/versions'))).toMatchObject(settings);
  expect(await dataOf(vault.get('transit/keys/transit'))).toMatchObject({ min_decryption_version: 2 });
  expect(await dataOf(vault.post('transit/decrypt/transit', { ciphertext }))).toMatchObject({
    plaintext: base64('in transit'),
  });
}

/** What only a store or a snapshot carries. Returns the secrets that open it, and the paths that show it to Ada. */
export async function storeOthers(keyloft, ada, space) {
  const admin = keyloft.as(ADMIN_TOKEN);
  const [di, eve] = [await keyloft.signUp('di'), await keyloft.signUp('eve')];
  await ok(ada.put(`${space}/members/eve`, { role: 'reader' }));
  await ok(eve.get(`${space}/items/shared`));
  await ok(ada.delete(`${space}/members/eve`));
  await ok(ada.put(`${space}/members/di`, { role: 'writer' }));
  await ok(admin.patch('/v1/admin/accounts/eve', { suspended: true, quotaBytes: 5_000_000 }));
  const { secret } = await ok(di.post('/v1/account/totp', { password: PASSWORD }));
  await ok(di.post('/v1/account/totp/confirm', { code: codeAt(secret, Date.now()) }));
  const passkey = await addPasskey(ada);
  await logInWith(keyloft, passkey);
  const owned = { label: 'deploy', role: 'reader', owner: 'space', password: PASSWORD };
  const vault = vaultOf(keyloft, ada.token);
  await dataOf(vault.post('cubbyhole/note', { mine: true }));
  const secrets = {
    totpSecret: secret,
    passkey,
    ownedToken: (await ok(ada.post(`${space}/tokens`, owned))).token,
    invitation: (await ok(ada.post(`${space}/invitations`, { role: 'reader', label: 'newcomer' }))).code,
    signUpCode: (await ok(admin.post('/v1/admin/invitations'))).code,
    drop: (await ok(ada.post('/v1/drops', { value: 'dropped' }))).code,
    wrapped: (await vault.with({ 'x-vault-wrap-ttl': '1h' }).get('secret/data/versions')).body.wrap_info.token,
  };
  return { secrets, paths: ['/v1/passkeys', '/v1/trash', `${space}/exposure?member=eve`] };
}

/** `hasCodes` is false after a snapshot, which carries no invitation or drop. */
export async function expectOthers(keyloft, { tokens, space, later }, hasCodes, now) {
  const { anyone } = keyloft;
  await logInWith(keyloft, new SoftPasskey(publicUrl, later.passkey));
  expect(await ok(keyloft.as(later.ownedToken).get(`${space}/items/shared`))).toMatchObject({ value: 'secret' });
  expect(await dataOf(vaultOf(keyloft, tokens.login).get('cubbyhole/note'))).toEqual({ mine: true });

  const logIn = (username, code) => anyone.post('/v1/sessions', { username, password: PASSWORD, code });
  expect(await outcome(logIn('di'))).toBe('401 code_required');
  const di = keyloft.as((await ok(logIn('di', codeAt(later.totpSecret, now, 1)))).token);
  expect(await ok(di.get(space))).toMatchObject({ accepted: false });
  const [eve] = (await ok(keyloft.as(ADMIN_TOKEN).get('/v1/admin/accounts?username=eve'))).data;
  expect(eve).toMatchObject({ suspended: true, quotaBytes: 5_000_000, peppered: true });
  expect(String(await unseal(eve.sealedName, later.operator.identity)).trim()).toBe('eve');

  const signUp = (username, invitation) => anyone.post('/v1/accounts', { username, password: PASSWORD, invitation });
  const uses = [
    await outcome(signUp('fay', later.invitation)),
    await outcome(signUp('gus', later.signUpCode)),
    await outcome(anyone.post('/v1/drops/open', { code: later.drop })),
    await said(vaultOf(keyloft, later.wrapped).post('sys/wrapping/unwrap')),
  ];
  expect(uses.map((use) => use.startsWith('2'))).toEqual(uses.map(() => hasCodes));
}
