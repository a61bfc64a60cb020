import argon2 from 'argon2';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { sha256Hex } from '../../src/core/crypto/secrets.js';
import { launch, NEW_PASSWORD, ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';

let keyloft;
beforeAll(async () => (keyloft = await launch()) && keyloft.stop);

const signUp = (username, password = PASSWORD) => keyloft.anyone.post('/v1/accounts', { username, password });
const logIn = (username, password = PASSWORD) => keyloft.anyone.post('/v1/sessions', { username, password });

/** Watches the real Argon2id. Returns the way to take the costs of its runs since the last time. */
function watchArgon2() {
  const hash = vi.spyOn(argon2, 'hash');
  onTestFinished(() => hash.mockRestore());
  return () => hash.mock.calls.splice(0).map(([, { salt, ...costs }]) => ({ ...costs, saltBytes: salt.length }));
}

describe('signing up', () => {
  test('gives an account, a recovery key and a session that works', async () => {
    const { status, body } = await signUp('  Grace@Example.com ');
    expect(status).toBe(201);
    expect(body).toEqual({
      accountId: expect.stringMatching(/^[0-9a-f]{32}$/),
      username: 'Grace@Example.com',
      recoveryKey: expect.stringMatching(/^AGE-SECRET-KEY-1[0-9A-Z]{58}$/),
      token: expect.stringMatching(/^kl_[\w-]{64}$/),
      expiresAt: expect.stringMatching(/^\d{4}-.+Z$/),
    });
    const { accountId, username } = body;
    expect(await ok(keyloft.as(body.token).get('/v1/account'))).toMatchObject({ accountId, username });
  });

  test.each([
    ['Straße', ' STRASSE '],
    ['ΟΔΟΣ', 'οδοσ'],
    ['Zoë'.normalize('NFC'), 'zoë'.normalize('NFD')],
    ['ｋｅｎ', 'Ken'],
    ["../o'neil; --", "../O'NEIL; --"],
    ['𠮷'.repeat(254), '𠮷'.repeat(254)],
  ])('takes two spellings of a username for one (%#)', async (first, second) => {
    await ok(signUp(first));
    expect(await outcome(signUp(second))).toBe('409 already_exists');
    expect((await ok((await keyloft.logIn(second)).get('/v1/session'))).username).toBe(first);
  });

  test.each(['', '  ', 'x'.repeat(255), 'a\nb', 'a\0b', 'a\u{e0fff}', 'a\ud800', 7])(
    'refuses a bad username by name (%#)',
    async (username) => {
      expect((await signUp(username)).body).toMatchObject({ code: 'invalid_request', errors: [{ path: 'username' }] });
    },
  );

  test.each(['k7#Qz!v2Lp9$xW', 'passwordpassword', 'a'.repeat(40), '1234567890123456', 'wilhelmina.vanderkamp'])(
    'refuses the weak password %s',
    async (password) => expect(await outcome(signUp('wilhelmina.vanderkamp', password))).toBe('400 weak_password'),
  );

  test('takes 15 to 1,024 characters of any kind', async () => {
    expect(await outcome(signUp('fifteen', 'kqzvlpxwmbrtjhd'))).toBe('201');
    expect(await outcome(signUp('longest', PASSWORD.padEnd(1024, '.')))).toBe('201');
    expect(await outcome(logIn('longest', PASSWORD.padEnd(1023, '.') + '!'))).toBe('401 invalid_credentials');
    expect(await outcome(signUp('too long', PASSWORD.padEnd(1025, '.')))).toBe('400 invalid_request');
  });

  test('follows a lower minimum length, and still refuses the obvious', async () => {
    const { anyone } = await startKeyloft({ passwordMinLength: 8 });
    const attempt = (password) => outcome(anyone.post('/v1/accounts', { username: 'ada', password }));
    expect([await attempt('password'), await attempt('k7#Qz!v2')]).toEqual(['400 weak_password', '201']);
  });

  test('is for the admin token alone once it is closed', async () => {
    const hashes = { adminTokenSha256: sha256Hex('admin'), monitorTokenSha256: sha256Hex('monitor') };
    const closed = await startKeyloft({ signup: 'closed', ...hashes });
    const attempt = (token) => outcome(closed.as(token).post('/v1/accounts', { username: 'ada', password: PASSWORD }));
    for (const token of [undefined, 'monitor', hashes.adminTokenSha256]) {
      expect(await attempt(token)).toBe('403 signup_closed');
    }
    expect(await attempt('admin')).toBe('201');
  });
});

describe('logging in', () => {
  test('takes a password typed in NFC or NFD for one, and changes nothing else about it', async () => {
    const password = ' crème-brûlée-한글-ﬁord ';
    await ok(signUp('nfd', password.normalize('NFD')));
    expect(await outcome(logIn('nfd', password.normalize('NFC')))).toBe('201');
    expect(await outcome(logIn('nfd', password.normalize('NFD')))).toBe('201');
    for (const other of [password.trim(), password.normalize('NFKC'), password.replace('è', 'e')]) {
      expect(await outcome(logIn('nfd', other))).toBe('401 invalid_credentials');
    }
  });

  test('reports the failures since the last login', async () => {
    await ok(signUp('counted'));
    await logIn('counted', NEW_PASSWORD);
    await logIn('Counted', '');
    expect((await ok(logIn('counted'))).failedLogins).toBe(2);
    expect((await ok(logIn('counted'))).failedLogins).toBe(0);
  });

  test('gives an unknown user the answer and the work of a wrong password', async () => {
    await ok(signUp('known'));
    const takeRuns = watchArgon2();
    const transaction = vi.spyOn(keyloft.core.runtime.store, 'transaction');
    onTestFinished(() => transaction.mockRestore());
    const attempt = async (username) => {
      const { status, text } = await logIn(username, NEW_PASSWORD);
      return { status, text, runs: takeRuns(), commits: transaction.mock.calls.splice(0).length };
    };
    const wrong = await attempt('known');
    expect(wrong).toMatchObject({ status: 401, runs: [{ memoryCost: 64, parallelism: 1, saltBytes: 16 }] });
    expect(await attempt('unknown')).toEqual(wrong);
  });

  test('moves an account up to higher Argon2id costs, and never down', async () => {
    const own = await startKeyloft();
    const ada = await own.signUp('ada');
    const takeRuns = watchArgon2();
    const costsOfLogin = async () => {
      await own.logIn('ada');
      return takeRuns().map(({ memoryCost, timeCost }) => [memoryCost, timeCost]);
    };
    await own.restart(undefined, { argon2MemoryKib: 128, argon2Passes: 2 });
    expect(await costsOfLogin()).toEqual([
      [64, 1],
      [128, 2],
    ]);
    await own.restart();
    expect(await costsOfLogin()).toEqual([[128, 2]]);
    expect(await outcome(ada.get('/v1/items'))).toBe('200');
  });

  test('gets busy in a flood, while reads go on', async () => {
    const own = await startKeyloft({ maxWaitingPasswords: 2 });
    const ada = await own.signUp('ada');
    let open;
    const gate = new Promise((resolve) => (open = resolve));
    const { hash } = argon2;
    const slow = vi.spyOn(argon2, 'hash').mockImplementation((...args) => gate.then(() => hash(...args)));
    onTestFinished(() => slow.mockRestore());

    const credentials = { username: 'ada', password: PASSWORD };
    const flood = Array.from({ length: 12 }, () => own.anyone.post('/v1/sessions', credentials).then((r) => r));
    const refused = await Promise.race(flood);
    expect([refused.status, refused.body.code, refused.headers['retry-after']]).toEqual([503, 'busy', '1']);
    expect(await outcome(ada.get('/v1/items'))).toBe('200');
    expect(slow.mock.calls.length).toBeLessThanOrEqual(3);

    open();
    expect(new Set((await Promise.all(flood)).map(({ status }) => status))).toEqual(new Set([201, 503]));
    expect(await outcome(own.anyone.post('/v1/sessions', credentials))).toBe('201');
  });

  test('gives up, rather than try for ever, when the catalog is wrong about a keychain', async () => {
    const { accountId } = await ok(signUp('mislabelled'));
    await keyloft.core.runtime.store.transaction((catalog) =>
      catalog.updateTable('boxes').set({ kind: 'keychaio' }).where('id', '=', accountId).execute(),
    );
    expect(await outcome(logIn('mislabelled').timeout(10_000))).toBe('500 data_damaged');
  });
});
