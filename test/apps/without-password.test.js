import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { refusal, shareScene } from '../changes/scene.js';
import { codeAt, SoftPasskey } from '../support/authenticators.js';
import { scratch, shellOf } from '../support/command-line.js';
import { ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { answerOf, logInWith, publicUrl } from '../support/passkeys.js';

const scene = shareScene({ publicUrl });
const newKey = () => randomBytes(32).toString('base64url');
const logIn = (username, secret) => outcome(scene.keyloft.anyone.post('/v1/sessions', { username, ...secret }));
let users = 0;

async function withKey() {
  const [username, accountKey] = [`user${users++}`, newKey()];
  const account = await scene.clientOf(scene.keyloft.anyone.post('/v1/accounts', { username, accountKey }));
  return { ...account, accountKey, proof: async () => ({ accountKey }) };
}

async function withPasskey(keyloft = scene.keyloft, passkey = new SoftPasskey(publicUrl)) {
  const username = `user${users++}`;
  const body = {
    username,
    ...passkey.enrol(await ok(keyloft.anyone.post('/v1/accounts/passkey/options', { username }))),
  };
  const account = await scene.clientOf(keyloft.anyone.post('/v1/accounts/passkey', body));
  return { ...account, passkey, body, proof: () => answerOf(keyloft, passkey) };
}

test('an account key logs in, and is no password', async () => {
  const { username, accountKey, get } = await withKey();
  const wrong = [{ accountKey: newKey() }, { password: accountKey }];

  expect(await logIn(username, { accountKey })).toBe('201');
  for (const secret of wrong) expect(await logIn(username, secret)).toBe('401 invalid_credentials');
  expect(await logIn('ada', { accountKey })).toBe('401 invalid_credentials');
  for (const secret of [{}, { accountKey, password: PASSWORD }, { accountKey: 'short' }])
    expect(await logIn(username, secret)).toBe('400 invalid_request');
  expect(await ok(get('/v1/account'))).toMatchObject({ logsInBy: 'accountKey' });
  expect(
    await refusal(scene.keyloft.anyone.post('/v1/accounts', { username: 'weak', accountKey: 'A'.repeat(43) })),
  ).toMatch(/is not random/);
});

test.each([
  ['an account key', withKey],
  ['a passkey', withPasskey],
])('%s will do wherever a password is asked', async (_, signUp) => {
  const [user, other] = [await signUp(), await signUp()];
  const space = (await ok(user.post('/v1/spaces', { name: 'own' }))).id;
  const { did } = await ok(user.post('/v1/identities'));
  const requests = [
    ['/v1/tokens', { label: 'job' }],
    [`/v1/spaces/${space}/tokens`, { label: 'ci', role: 'reader', owner: 'space' }],
    ['/v1/backups', { space }],
    ['/v1/passwords/export', { format: 'csv' }],
    [`/v1/identities/${did}/reveal`],
    ...['passkeys/options', 'account/totp', 'account/rotate', 'account/recovery-key'].map((path) => [`/v1/${path}`]),
    ['/v1/account/delete', { deleteSpaces: true }],
  ];

  for (const [path, body] of requests) {
    expect(await outcome(user.post(path, { ...body })), path).toBe('400 invalid_request');
    if (path.startsWith('/v1/account/r'))
      expect(await outcome(user.post(path, { ...body, ...(await other.proof()) })), path).toBe('403 wrong_password');
    await ok(user.post(path, { ...body, ...(await user.proof()) }));
  }
});

test('an account moves from a key to a password and back, and each ends the other', async () => {
  const { username, accountKey, post } = await withKey();
  const changed = await scene.clientOf(post('/v1/account/password', { accountKey, newPassword: PASSWORD }));
  expect([await logIn(username, { accountKey }), await logIn(username, { password: PASSWORD })]).toEqual([
    '401 invalid_credentials',
    '201',
  ]);

  const [second, third] = [newKey(), newKey()];
  const { recoveryKey } = await ok(changed.post('/v1/account/password', { password: PASSWORD, newAccountKey: second }));
  expect([await logIn(username, { password: PASSWORD }), await logIn(username, { accountKey: second })]).toEqual([
    '401 invalid_credentials',
    '201',
  ]);
  await ok(scene.keyloft.anyone.post('/v1/recovery', { username, recoveryKey, newAccountKey: third }));
  expect([await logIn(username, { accountKey: second }), await logIn(username, { accountKey: third })]).toEqual([
    '401 invalid_credentials',
    '201',
  ]);
});

test('the second factor binds an account key too', async () => {
  const { username, accountKey, post } = await withKey();
  const { secret } = await ok(post('/v1/account/totp', { accountKey }));
  await ok(post('/v1/account/totp/confirm', { code: codeAt(secret, scene.keyloft.now()) }));

  expect(await logIn(username, { accountKey })).toBe('401 code_required');
  expect(await logIn(username, { accountKey, code: codeAt(secret, scene.keyloft.now(), 1) })).toBe('201');
});

test("a passkey's answer is good once, that of its sign-up too", async () => {
  const { anyone } = scene.keyloft;
  const { post, proof, body, passkey } = await withPasskey();
  const answer = await proof();

  await ok(post('/v1/account/rotate', answer));

  expect(await outcome(post('/v1/account/rotate', answer))).toBe('403 wrong_password');
  for (const { assertion, prf } of [answer, body])
    expect(await outcome(anyone.post('/v1/sessions/passkey', { assertion, prf }))).toBe('401 invalid_credentials');
  await expect(withPasskey(scene.keyloft, passkey)).rejects.toThrow(/added already/);
  await logInWith(scene.keyloft, passkey);
});

test('the last way in cannot be removed, and what a passkey has confirmed ends with it', async () => {
  const { keyloft } = scene;
  const user = await withPasskey();
  const [{ id }] = (await ok(user.get('/v1/passkeys'))).data;
  const job = await scene.clientOf(user.post('/v1/tokens', { label: 'job', ...(await user.proof()) }));
  expect(await refusal(user.delete(`/v1/passkeys/${id}`))).toMatch(/^conflict: .*last way in/);

  const second = new SoftPasskey(publicUrl);
  await ok(user.post('/v1/passkeys', second.enrol(await ok(user.post('/v1/passkeys/options', await user.proof())))));
  const login = await logInWith(keyloft, second);
  const third = new SoftPasskey(publicUrl).enrol(await ok(login.post('/v1/passkeys/options', await user.proof())));
  expect((await ok(login.delete(`/v1/passkeys/${id}`))).endedTokens).toMatchObject([{ label: 'job' }]);

  expect(await outcome(login.post('/v1/passkeys', third))).toBe('401 invalid_token');
  expect((await ok(login.get('/v1/passkeys'))).data).toHaveLength(1);
  for (const ended of [user, job]) expect(await outcome(ended.get('/v1/items'))).toBe('401 invalid_token');
  await ok(
    keyloft.anyone.post('/v1/recovery', {
      username: user.username,
      recoveryKey: user.recoveryKey,
      newPassword: PASSWORD,
    }),
  );
  expect(await ok((await keyloft.logIn(user.username)).get('/v1/account'))).toMatchObject({ logsInBy: 'password' });
});

test('a sign-up by passkey is refused before a passkey is made, if sign-up is closed or the name is taken', async () => {
  const closed = await startKeyloft({ publicUrl, signup: 'closed' });
  const options = ({ anyone }) => anyone.post('/v1/accounts/passkey/options', { username: 'ADA' });
  expect([await outcome(options(closed)), await outcome(options(scene.keyloft))]).toEqual([
    '403 signup_closed',
    '409 already_exists',
  ]);
});

test('the command line takes an account key from a file', async () => {
  const { at } = scratch();
  for (const name of ['first', 'second']) writeFileSync(at(name), `${newKey()}\n`);
  const shell = shellOf(scene.keyloft.url);
  shell.env.KEYLOFT_ACCOUNT_KEY_FILE = at('first');
  shell.env.KEYLOFT_TOKEN = await shell.ok('signup scripted');

  expect(await shell.ok('tokens create job')).toMatch(/^kl_/);
  await shell.ok(['password', '--new-account-key', at('second')]);
  expect(await shell.refusal('login scripted')).toMatch(/account key is wrong/);
  shell.env.KEYLOFT_ACCOUNT_KEY_FILE = at('second');
  expect(await shell.ok('login scripted')).toMatch(/^kl_/);
});
