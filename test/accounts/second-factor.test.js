import { base32 } from '@scure/base';
import { expect, test } from 'vitest';
import { stepOfCode } from '../../src/formats/login-codes.js';
import { codeAt } from '../support/authenticators.js';
import { restore } from '../support/contents.js';
import { NEW_PASSWORD, ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { addPasskey, publicUrl, tryPasskey } from '../support/passkeys.js';

/** Ada has turned it on a minute ago. The clock stands still until `pass` moves it. */
async function start(settings) {
  let now = Date.now();
  const clock = { now: () => now, uptime: () => now };
  const keyloft = await startKeyloft(settings, clock);
  const pass = (seconds) => (now += seconds * 1000);
  const ada = await keyloft.signUp('ada');
  const { secret } = await ok(ada.post('/v1/account/totp', { password: PASSWORD }));
  const code = (steps) => codeAt(secret, now, steps);
  await ok(ada.post('/v1/account/totp/confirm', { code: code() }));
  pass(60);
  const logIn = (code, { password = PASSWORD, at = keyloft } = {}) =>
    outcome(at.anyone.post('/v1/sessions', { username: 'ada', password, code }));
  const from = (clientAddress, code, password = PASSWORD) =>
    keyloft.core.login({ username: 'ada', password, code, clientAddress }).catch((error) => error.code);
  return { keyloft, clock, ada, secret, code, pass, logIn, from };
}

// Appendix B has eight digits, of which a code of six is the end.
test.for([
  [59, '94287082'],
  [1_111_111_109, '07081804'],
  [1_111_111_111, '14050471'],
  [1_234_567_890, '89005924'],
  [2_000_000_000, '69279037'],
  [20_000_000_000, '65353130'],
])("RFC 6238's vector for the time %i holds", async ([seconds, digits]) => {
  const secret = base32.encode(Buffer.from('12345678901234567890'));
  expect(await stepOfCode(secret, digits.slice(2), seconds * 1000)).toBe(Math.floor(seconds / 30));
  expect(await stepOfCode(secret, digits.slice(2), (seconds + 90) * 1000)).toBe(undefined);
});

test('it needs the password to begin, and changes nothing until a code confirms it', async () => {
  const keyloft = await startKeyloft();
  const ada = await keyloft.signUp('Adá: one');
  const begin = (password = PASSWORD) => ada.post('/v1/account/totp', { password });
  const confirm = (secret) => outcome(ada.post('/v1/account/totp/confirm', { code: codeAt(secret, keyloft.now()) }));
  expect(await confirm('A'.repeat(32))).toBe('409 conflict');
  expect(await outcome(begin('wrong'))).toBe('403 wrong_password');

  const [abandoned, { secret, uri, qr }] = [await ok(begin()), await ok(begin())];
  expect(uri).toMatch(/^otpauth:\/\/totp\/Keyloft:Ad%C3%A1%20%20one\?/);
  expect([new URL(uri).searchParams.get('secret'), qr.slice(0, 4)]).toEqual([secret, '<svg']);
  await keyloft.logIn('Adá: one');
  expect((await ok(ada.get('/v1/account'))).totp).toBe(false);

  expect([await confirm(abandoned.secret), await confirm(secret)]).toEqual(['401 invalid_code', '200']);
  expect((await ok(ada.get('/v1/account'))).totp).toBe(true);
  expect(await outcome(begin())).toBe('409 conflict');
});

test('a login then needs a code of about now, and a wrong password learns nothing of it', async () => {
  const { code, logIn } = await start();
  for (const given of [undefined, code()])
    expect(await logIn(given, { password: 'wrong' })).toBe('401 invalid_credentials');
  for (const none of [undefined, '']) expect(await logIn(none)).toBe('401 code_required');
  for (const wrong of [code(-2), code(2), 'abcdef', '12', 'éééééé', `${code()}0`])
    expect(await logIn(wrong)).toBe('401 invalid_code');
  const typed = [code(-1), ` ${code().slice(0, 3)} ${code().slice(3)}\n`, code(1)];
  for (const right of typed) expect(await logIn(right)).toBe('201');
});

test('a code works once, also on two nodes at the same instant, and after a restart', async () => {
  const { keyloft, clock, code, logIn } = await start();
  const { place } = keyloft;
  const otherDir = { ...place, settings: { ...place.settings, dataDir: `${place.dataDir}2` } };
  const nodes = [keyloft, place.schema ? await startKeyloft({}, { ...clock, place: otherDir }) : keyloft];
  const outcomes = await Promise.all(Array.from({ length: 8 }, (_, n) => logIn(code(), { at: nodes[n % 2] })));
  expect(outcomes.sort()).toEqual(['201', ...Array(7).fill('401 invalid_code')]);
  await keyloft.restart();
  expect([await logIn(code()), await logIn(code(-1))]).toEqual(['401 invalid_code', '401 invalid_code']);
});

test("guesses from many addresses meet the account's limit, and the right password alone does not lift it", async () => {
  const { code, pass, from } = await start({ rateLimit: 'on' });
  const guesses = await Promise.all(Array.from({ length: 20 }, (_, n) => from(`192.0.2.${n}`, code(10 + n))));
  expect(guesses.sort()).toEqual([...Array(5).fill('invalid_code'), ...Array(15).fill('rate_limited')]);
  expect([await from('192.0.2.99'), await from('192.0.2.99', code())]).toEqual(['code_required', 'rate_limited']);
  pass(1);
  expect(await from('192.0.2.98', code(9))).toBe('invalid_code');
  pass(1);
  expect(await from('192.0.2.97', code())).toBe('rate_limited');
  pass(1);
  expect(await from('192.0.2.97', code())).toMatchObject({ failedLogins: 6 });
  expect(await from('192.0.2.97', code(9))).toBe('invalid_code');
});

test('the right password without its code does not clear the count of wrong passwords', async () => {
  const { from } = await start({ rateLimit: 'on' });
  const wrong = () => from('192.0.2.1', undefined, 'wrong');
  for (let n = 0; n < 4; n++) await wrong();
  expect(await from('192.0.2.1')).toBe('code_required');
  expect([await wrong(), await wrong()]).toEqual(['invalid_credentials', 'rate_limited']);
});

test("a password change keeps it, and frees its owner from a thief's wrong codes", async () => {
  const { ada, code, logIn } = await start({ rateLimit: 'on' });
  for (let n = 0; n < 5; n++) await logIn(code(9));
  await ok(ada.post('/v1/account/password', { password: PASSWORD, code: code(), newPassword: NEW_PASSWORD }));
  const password = NEW_PASSWORD;
  expect([await logIn('', { password }), await logIn(code(1), { password })]).toEqual(['401 code_required', '201']);
});

test('turning it off needs the password and a code', async () => {
  const { ada, code, logIn } = await start();
  const disable = (password, code) => outcome(ada.post('/v1/account/totp/disable', { password, code }));
  expect(await disable('wrong', code())).toBe('403 wrong_password');
  expect(await disable(PASSWORD, code(5))).toBe('401 invalid_code');
  expect(await disable(PASSWORD, code())).toBe('204');
  expect([await logIn(), await disable(PASSWORD, code(1))]).toEqual(['201', '409 conflict']);
  const actions = (await ok(ada.get('/v1/audit'))).data.map(({ action }) => action);
  expect(actions).toEqual(expect.arrayContaining(['account.totp.enable', 'account.totp.disable']));
});

test('a recovery turns it off, and a passkey needs no code', async () => {
  const { keyloft, ada, code, logIn } = await start({ publicUrl });
  expect(await outcome(tryPasskey(keyloft, await addPasskey(ada, { code: code() })))).toBe('201');
  await ok(ada.post('/v1/recovery', { username: 'ada', recoveryKey: ada.recoveryKey, newPassword: NEW_PASSWORD }));
  expect(await logIn(undefined, { password: NEW_PASSWORD })).toBe('201');
});

test('no backup holds it or a passkey, and no restore changes them', async () => {
  const { keyloft, ada, code, logIn } = await start({ publicUrl });
  const passkey = await addPasskey(ada, { code: code() });
  const bob = await keyloft.signUp('bob');
  const backupOf = async (who) => ok(who.download(`/v1/backups/${(await ok(who.post('/v1/backups'))).id}`));
  const [adas, bobs] = [await backupOf(ada), await backupOf(bob)];
  await ok(restore(ada, '/v1/restore?mode=replace', bob.recoveryKey, bobs));
  await ok(restore(bob, '/v1/restore?mode=replace', ada.recoveryKey, adas));

  expect([await logIn(), await outcome(tryPasskey(keyloft, passkey))]).toEqual(['401 code_required', '201']);
  expect((await ok((await keyloft.logIn('bob')).get('/v1/passkeys'))).data).toEqual([]);
});

test('a code that was used while the clock was far ahead does not shut the owner out', async () => {
  const { code, pass, logIn } = await start();
  pass(86_400);
  expect(await logIn(code())).toBe('201');
  pass(-86_400);
  expect([await logIn(code()), await logIn(code())]).toEqual(['201', '401 invalid_code']);
});

test.for([
  ['a recovery key', '/v1/account/recovery-key', {}],
  ['a password', '/v1/account/password', { newPassword: NEW_PASSWORD }],
  ['a passkey', '/v1/passkeys/options', {}],
  ['a personal token', '/v1/tokens', { label: 'job' }],
  ["a space's token", '{space}/tokens', { label: 'job', role: 'reader', owner: 'space' }],
  ['a login of full length', '/v1/sessions/reset', {}],
])('a session and the password make %s only with a code', async ([, pattern, terms]) => {
  const { ada, code } = await start({ publicUrl });
  const path = pattern.replace('{space}', `/v1/spaces/${(await ok(ada.post('/v1/spaces', { name: 'team' }))).id}`);
  const make = (code) => ada.post(path, { ...terms, password: PASSWORD, code });

  expect([await outcome(make()), await outcome(make(code(5)))]).toEqual(['401 code_required', '401 invalid_code']);
  await ok(make(code()));
});

test("a thief's wrong codes from a session stop the owner only until they have logged in again", async () => {
  const { keyloft, ada: thief, code } = await start({ rateLimit: 'on' });
  const replaceKey = (who, code) => outcome(who.post('/v1/account/recovery-key', { password: PASSWORD, code }));
  for (let n = 0; n < 5; n++) await replaceKey(thief, code(9));
  expect(await replaceKey(thief, code())).toBe('429 rate_limited');
  const { token } = await ok(
    keyloft.anyone.post('/v1/sessions', { username: 'ada', password: PASSWORD, code: code() }),
  );
  expect(await replaceKey(keyloft.as(token), code(1))).toBe('200');
});

test('a new password that is too weak uses up no code', async () => {
  const { ada, code } = await start();
  const change = (newPassword) =>
    outcome(ada.post('/v1/account/password', { password: PASSWORD, code: code(), newPassword }));
  expect([await change('short'), await change(NEW_PASSWORD)]).toEqual(['400 weak_password', '200']);
});
