// The login that is saved under XDG_RUNTIME_DIR. keyring.system.test.js has the one in the keyring.
import { chmodSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statfsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { shellOf } from '../support/command-line.js';
import { inProject } from '../support/documents.js';
import { NEW_PASSWORD, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';

const isInMemory = (path) => existsSync(path) && statfsSync(path).type === 0x01021994;

function deskAt(url, parent = '/dev/shm') {
  const runtime = mkdtempSync(join(parent, 'keyloft-'));
  onTestFinished(() => rmSync(runtime, { recursive: true }));
  const shell = shellOf(url);
  Object.assign(shell.env, { XDG_RUNTIME_DIR: runtime, KEYLOFT_SAVED_LOGIN: 'runtime' });
  const entries = () => readdirSync(runtime, { recursive: true }).map((name) => join(runtime, name));
  return { ...shell, runtime, files: () => entries().filter((path) => statSync(path).isFile()) };
}

describe.skipIf(!isInMemory('/dev/shm'))('a saved login', () => {
  test('is made on a terminal, says where it is, and ends with logout', async () => {
    const keyloft = await startKeyloft();
    const ada = await keyloft.signUp('ada');
    const desk = deskAt(keyloft.url);

    expect(await desk.ok('login ada', PASSWORD)).toMatch(/^kl_/);
    expect((await desk.typing('login ada --no-save', PASSWORD)).stdout).toMatch(/^kl_/);
    expect(desk.files()).toEqual([]);
    const { stdout, stderr } = await desk.typing('login ada --label saved', PASSWORD);
    expect(stdout).toBe('');
    expect(stderr).toContain(`saved in ${desk.runtime}/keyloft`);
    expect(desk.files().map((path) => statSync(path).mode & 0o777)).toEqual([0o600]);
    expect(await desk.ok('whoami')).toMatch(/^ada/);

    await desk.ok('logout');
    expect(desk.files()).toEqual([]);
    expect((await ada.get('/v1/sessions')).body.data.map(({ label }) => label)).not.toContain('saved');
  });

  test('belongs to one server, and gives way to KEYLOFT_TOKEN', async () => {
    const [first, second] = [await startKeyloft(), await startKeyloft()];
    const desk = deskAt(first.url);
    await desk.typing('signup ada', PASSWORD, PASSWORD);

    expect(await desk.refusal(`whoami --url ${second.url}`)).toContain(`no login is saved for ${second.url}`);
    await desk.typing(`signup bob --url ${second.url}`, PASSWORD, PASSWORD);
    expect(await desk.ok(`--url ${second.url}/ whoami`)).toMatch(/^bob/);
    expect(await desk.ok('whoami')).toMatch(/^ada/);

    desk.env.KEYLOFT_TOKEN = (await first.signUp('cy')).token;
    expect(await desk.ok('whoami')).toMatch(/^cy/);
    await desk.ok('logout');
    expect(desk.files()).toHaveLength(2);
  });

  test('follows a new password and a sign-out everywhere, and says when it has ended', async () => {
    const keyloft = await startKeyloft();
    const desk = deskAt(keyloft.url);
    await desk.typing('signup ada', PASSWORD, PASSWORD);
    await desk.ok('password', `${PASSWORD}\n${NEW_PASSWORD}`);
    const other = await keyloft.logIn('ada', NEW_PASSWORD);

    await desk.ok('logout --everywhere --stay', NEW_PASSWORD);
    expect(await outcome(other.get('/v1/session'))).toBe('401 invalid_token');
    expect(await desk.json('sessions list')).toMatchObject([{ current: true }]);
    await shellOf(keyloft.url, readFileSync(desk.files()[0], 'utf8')).ok('logout');
    expect(await desk.refusal('whoami')).toMatch(/the saved login for .* has expired or was ended/);
    await desk.ok('logout');
    expect(desk.files()).toEqual([]);
  });

  test('is never put where others can look, or on a disk', async () => {
    const keyloft = await startKeyloft();
    await keyloft.signUp('ada');
    const open = deskAt(keyloft.url);
    chmodSync(open.runtime, 0o755);
    const onDisk = ['/var/tmp', inProject('node_modules')].find((path) => existsSync(path) && !isInMemory(path));

    for (const [desk, why] of [
      [open, 'is not yours alone'],
      [deskAt(keyloft.url, onDisk), 'is on a disk'],
    ]) {
      const { stdout, stderr } = await desk.typing('login ada', PASSWORD);
      expect(stdout).toMatch(/^kl_/);
      expect(stderr).toContain(`saved nowhere: XDG_RUNTIME_DIR ${why}`);
      expect(desk.files()).toEqual([]);
    }
  });
});

test('a sign-up shows its token and its recovery key though the login cannot be saved', async () => {
  const desk = shellOf((await startKeyloft()).url);
  desk.env.KEYLOFT_SAVED_LOGIN = 'mistyped';
  const { stdout, stderr } = await desk.typing('signup ada', PASSWORD, PASSWORD);
  expect(stdout + stderr).toMatch(/^kl_.*KEYLOFT_SAVED_LOGIN.*AGE-SECRET-KEY-1/s);
});
