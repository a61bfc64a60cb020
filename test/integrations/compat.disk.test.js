import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openKeyloft } from '../../src/index.js';
import { sessionsIn } from '../../src/protocols/compat/sessions.js';
import { PASSWORD } from '../support/client.js';
import { temporaryDirectory } from '../support/places.js';

function start(minPasswordLength) {
  const root = temporaryDirectory();
  const settings = { dataDir: join(root, 'keyloft'), sessionDir: join(root, 'keyloft-sessions') };
  const sessions = sessionsIn(settings, minPasswordLength);
  onTestFinished(async () => {
    vi.useRealTimers();
    await sessions.Close();
    rmSync(root, { recursive: true });
  });
  const sessionFiles = () => readdirSync(settings.sessionDir).filter((name) => name.endsWith('.db'));
  return { root, sessions, settings, sessionFiles };
}

async function loggedIn() {
  const started = start();
  await started.sessions.CreateUser('Ada', PASSWORD);
  return { ...started, token: await started.sessions.Create('ada', PASSWORD) };
}

test('a session gives back its user and password until it is destroyed, and no file shows them', async () => {
  const { root, sessions, token, sessionFiles } = await loggedIn();
  const { UserPassword, Destroy } = sessions;
  const files = readdirSync(root, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const disk = Buffer.concat(files.map(({ parentPath, name }) => readFileSync(join(parentPath, name))));

  expect(await UserPassword(token)).toEqual({ user: 'Ada', password: PASSWORD, passwd: PASSWORD });
  expect([disk.includes(PASSWORD), disk.includes('CREATE TABLE accounts')]).toEqual([false, true]);
  expect(sessionFiles()).toHaveLength(1);
  expect([await Destroy(token), await Destroy(token), await UserPassword(token)]).toEqual([true, false, false]);
  expect(sessionFiles()).toEqual([]);
});

test('bad credentials and bad tokens give false values, and never reject', async () => {
  const { sessions } = await loggedIn();

  for (const credentials of [['ada', 'wrong'], ['bob', PASSWORD], ['', ''], ['a\0', PASSWORD], [], [7, null]]) {
    expect(await sessions.Create(...credentials)).toBe('');
  }
  for (const token of ['', undefined, 7, `abcdef${'0'.repeat(64)}`, `kl_${'A'.repeat(64)}`]) {
    const calls = ['Destroy', 'UserPassword', 'KeyLookup', 'KeyAdd', 'KeyRemove'].map((name) =>
      sessions[name](token, 'a'),
    );
    expect(await Promise.all(calls)).toEqual([false, false, undefined, false, false]);
  }
});

test('a lookup finds a key, else an item, and adding never replaces or hides either', async () => {
  const { sessions, token } = await loggedIn();
  const [add, lookUp, remove] = ['KeyAdd', 'KeyLookup', 'KeyRemove'].map((name) => sessions[name].bind(null, token));

  expect([await add('mail'), await add('wifi', "it's"), await add('db/main', 'pw')]).toEqual([true, true, true]);
  const key = await lookUp('mail');
  expect([await add('mail'), await add('mail', 'x'), await add('wifi'), await add('wifi', 'x')]).toEqual(
    Array(4).fill(false),
  );

  expect(key).toMatch(/^[\w+/]{43}=$/);
  expect(await Promise.all(['mail', 'wifi', 'db/main', 'none', ''].map(lookUp))).toEqual([
    key,
    "it's",
    'pw',
    undefined,
    undefined,
  ]);
  expect([await add('db/other'), await lookUp('db/other')]).toEqual([true, expect.stringMatching(/=$/)]);
  expect([await remove('mail'), await remove('wifi'), await remove('wifi')]).toEqual([true, true, false]);
  expect([await lookUp('mail'), await lookUp('wifi')]).toEqual([undefined, undefined]);
});

test('modules that name the same directories share one store, each with its own minimum', async () => {
  const { settings, sessions: lenient } = start(5);
  const usual = sessionsIn({ ...settings });

  const [made, refused] = await Promise.allSettled([
    lenient.CreateUser('ada', '12345'),
    usual.CreateUser('bob', '12345'),
  ]);

  expect([made.value, refused.reason.message]).toEqual([true, expect.stringContaining('at least 15 characters')]);
  await expect(lenient.CreateUser('bob', '1234')).rejects.toMatchObject({ code: 'weak_password' });
  expect(await usual.CreateUser('ADA', PASSWORD)).toBe(false);
  expect(await lenient.Destroy(await usual.Create('ada', '12345'))).toBe(true);
});

test('the store is an ordinary one, which one owner has at a time and whose other sessions keep no password', async () => {
  const { sessions, settings, token } = await loggedIn();
  const adding = sessions.KeyAdd(token, 'mail');
  await sessions.Close();
  expect(await adding).toBe(true);

  const keyloft = await openKeyloft(settings);
  const other = await keyloft.login({ username: 'ada', password: PASSWORD });
  const { keys, items } = (await keyloft.session(token)).keychain;
  const { key } = await keys.get('mail');
  await items.put('mail', 'an item of the same name');
  await expect(sessions.Create('ada', PASSWORD)).rejects.toThrow('is in use by another Keyloft');
  await keyloft.close();

  expect(await sessions.KeyLookup(other.token, 'mail')).toBe(key);
  expect(await sessions.UserPassword(other.token)).toBe(false);
});

test('guessing slows down only its address, and a later script sweeps expired sessions', async () => {
  const { sessions, token, sessionFiles } = await loggedIn();
  vi.useFakeTimers({ toFake: ['Date'] });
  await sessions.Close();

  for (let guess = 0; guess < 5; guess++) await sessions.Create('ada', 'wrong', '192.0.2.1');
  expect(await sessions.Create('ada', PASSWORD, '192.0.2.1')).toBe('');
  expect(await sessions.Create('ada', PASSWORD, '192.0.2.2')).toMatch(/^kl_/);
  expect(sessionFiles()).toHaveLength(2);
  await sessions.Close();
  vi.advanceTimersByTime(86_401_000);

  expect(await sessions.UserPassword(token)).toBe(false);
  // A day may have passed, or the clock may be wrong. The next script finds that the new time has held.
  expect(sessionFiles()).toHaveLength(2);
  await sessions.Close();
  vi.advanceTimersByTime(3_601_000);
  expect(await sessions.UserPassword(token)).toBe(false);
  expect(sessionFiles()).toEqual([]);
});
