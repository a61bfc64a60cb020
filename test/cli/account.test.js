import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratch, shellOf } from '../support/command-line.js';
import { NEW_PASSWORD, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { freePort } from '../support/ports.js';

const RECOVERY_KEY = /AGE-SECRET-KEY-1\w{58}/;

test('signing up prints the token alone, and shows the recovery key beside it', async () => {
  const keyloft = await startKeyloft();
  const { stdout, stderr } = await shellOf(keyloft.url).run('signup Ada', `${PASSWORD}\n`);

  expect(stdout).toMatch(/^kl_\S+\n$/);
  const ada = shellOf(keyloft.url, stdout);
  expect(await ada.ok('whoami')).toMatch(/^Ada, storing /);
  expect(await ada.json('recovery-key check', RECOVERY_KEY.exec(stderr)[0])).toEqual({ valid: true });
  await ada.ok('logout');
  expect(await ada.refusal('whoami')).toMatch(/expired or revoked; log in again/);
});

test('a password is one line, with its spaces and without its line end', async () => {
  const keyloft = await startKeyloft();
  await keyloft.signUp('ada', ` ${PASSWORD} é `);
  const shell = shellOf(keyloft.url);

  expect(await shell.refusal('login ada', `${PASSWORD} é\n`)).toMatch(/password/);
  expect((await shell.run('login ada', `\ufeff ${PASSWORD} é \r\n`)).stderr).toBe(
    'Failed logins since your last one: 1.\n',
  );
  expect(await shell.json('login ada', ` ${PASSWORD} é `)).toMatchObject({ failedLogins: 0 });
  expect(await shell.refusal('signup bob', Buffer.from(`${PASSWORD}é`, 'latin1'))).toMatch(/not UTF-8/);
  expect(await shell.refusal('login ada', Array(10_000).fill(Buffer.alloc(65_536)))).toMatch(/far too long/);
  expect(await shell.refusal('login ada')).toMatch(/the input ended before the password/);
  expect(JSON.parse(await shell.refusal('--json signup bob', 'short'))).toMatchObject({ code: 'weak_password' });
});

test('logging out everywhere leaves no session', async () => {
  const keyloft = await startKeyloft();
  const [first, second] = [await keyloft.signUp('ada'), await keyloft.logIn('ada')];
  await shellOf(keyloft.url, first.token).ok('logout --everywhere');

  expect(await outcome(second.get('/v1/session'))).toBe('401 invalid_token');
  expect((await (await keyloft.logIn('ada')).get('/v1/sessions')).body.data).toHaveLength(1);
});

test('wherever the recovery key is replaced, and only there, it says to keep the old one', async () => {
  const keyloft = await startKeyloft();
  const { token, recoveryKey } = await keyloft.signUp('ada');
  const advice = /Keep the old recovery key too: backups/;

  const kept = await shellOf(keyloft.url, token).run(
    'password --keep-recovery-key',
    [PASSWORD, NEW_PASSWORD, recoveryKey].join('\n'),
  );
  expect(kept.status).toBe(0);
  expect(kept.stderr).not.toMatch(advice);

  const changed = await shellOf(keyloft.url, kept.stdout).run('password', `${NEW_PASSWORD}\n${PASSWORD}\n`);
  const ada = shellOf(keyloft.url, changed.stdout);
  expect(changed.stderr).toMatch(advice);
  expect((await ada.run('recovery-key check', recoveryKey)).status).toBe(1);
  await ada.ok('recovery-key check', RECOVERY_KEY.exec(changed.stderr)[0]);

  const replaced = await ada.run('recovery-key replace --json', PASSWORD);
  expect(replaced.stderr).toMatch(advice);
  await ada.ok('recovery-key check', JSON.parse(replaced.stdout).recoveryKey);
});

test('recovery takes the key from a prompt, or from a file as Notepad saves it', async () => {
  const keyloft = await startKeyloft();
  const { token, recoveryKey } = await keyloft.signUp('ada');
  await shellOf(keyloft.url, token).ok('tokens create nightly', PASSWORD);
  const [shell, file] = [shellOf(keyloft.url), scratch().at('key.txt')];
  writeFileSync(file, `\ufeff# Keyloft\r\n${recoveryKey}\r\n`, 'utf16le');

  expect(await shell.refusal('recover ada', recoveryKey.slice(0, -1))).toMatch(/cut or mistyped/);
  expect((await shell.run('recover ada', `${recoveryKey}\n${NEW_PASSWORD}`)).stderr).toMatch(/Ended the token nightly/);
  await keyloft.logIn('ada', NEW_PASSWORD);
  expect(await shell.ok(['recover', 'ada', '--key-file', file], PASSWORD)).toMatch(/^kl_/);
  await keyloft.logIn('ada', PASSWORD);
});

test('a personal token only reads unless asked, and can be revoked', async () => {
  const keyloft = await startKeyloft();
  const ada = shellOf(keyloft.url, (await keyloft.signUp('ada')).token);
  const reader = shellOf(keyloft.url, await ada.ok('tokens create reader', PASSWORD));
  const writer = await ada.json('tokens create writer --write --days 2', PASSWORD);

  expect(JSON.parse(await reader.refusal('keys create k --json')).code).toBe('forbidden');
  await shellOf(keyloft.url, writer.token).ok('keys create k');
  expect(Math.round((Date.parse(writer.expiresAt) - Date.now()) / 3_600_000)).toBe(48);
  await ada.ok(['tokens', 'revoke', writer.id]);
  expect(await ada.json('tokens list')).toMatchObject([{ label: 'reader' }]);
});

test('where sign-up is closed, the admin token makes an account', async () => {
  const adminTokenSha256 = createHash('sha256').update('admin-secret').digest('hex');
  const keyloft = await startKeyloft({ signup: 'closed', adminTokenSha256 });
  const operator = shellOf(keyloft.url, 'admin-secret');

  expect(await operator.ok('status')).toMatch(/sign-up is closed/);
  expect(JSON.parse(await operator.refusal('signup ada --json', PASSWORD)).code).toBe('signup_closed');
  expect(await operator.json('signup ada --as-admin', PASSWORD)).toMatchObject({ username: 'ada' });
});

test('a missing token, a bad address and an absent server each name their cure', async () => {
  const url = `http://127.0.0.1:${await freePort()}`;
  expect(await shellOf(url).refusal('items list')).toMatch(/KEYLOFT_TOKEN is not set; log in/);
  expect(await shellOf(url).refusal('status')).toContain(`no answer from ${url} (ECONNREFUSED); check KEYLOFT_URL`);
  expect(await shellOf(`unix:${scratch().at('none')}`).refusal('status')).toMatch(/ENOENT/);
  for (const bad of [url.slice('http://'.length), url.replace('//', '//me:hunter2@'), 'unix:']) {
    expect(await shellOf(bad).refusal('status')).toMatch(/^keyloft: KEYLOFT_URL is not valid: use http[^2]*$/);
  }
});

test('a prompt after standard input was read as a file says so', async () => {
  const keyloft = await startKeyloft();
  const { recoveryKey } = await keyloft.signUp('ada');
  expect(await shellOf(keyloft.url).refusal('recover ada --key-file -', recoveryKey)).toMatch(/name a file instead/);
});
