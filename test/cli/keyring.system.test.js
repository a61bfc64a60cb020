// The saved login in GNOME's keyring. Each test has a session bus and a home of its own, so no real keyring is touched.
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { installBuild, scratch, startProgram } from '../support/command-line.js';
import { PASSWORD, startKeyloft } from '../support/keyloft.js';

/** Runs `line` on a terminal, inside a new session bus, and types the password for its `keyloft login`. */
async function inSession(line) {
  const keyloft = await startKeyloft();
  await keyloft.signUp('ada');
  const { directory: home } = scratch();
  const runtime = mkdtempSync('/dev/shm/keyloft-');
  onTestFinished(() => rmSync(runtime, { recursive: true, force: true }));
  const env = {
    HOME: home,
    XDG_DATA_HOME: home,
    XDG_RUNTIME_DIR: runtime,
    GNOME_KEYRING_CONTROL: '',
    KEYLOFT_URL: keyloft.url,
    KEYLOFT_SAVED_LOGIN: 'auto',
    SHELL: '/bin/bash',
    PATH: installBuild(scratch().directory),
  };
  const terminal = ['script', '--quiet', '--return', '--command', line, '/dev/null'];
  const session = startProgram('dbus-run-session', ['--', ...terminal], { env });
  await session.prints(/Password: /);
  session.child.stdin.write(`${PASSWORD}\r`);
  return { ...(await session.ended), runtime };
}

test('a login goes into the keyring, where another program finds it until logout', async () => {
  const { stdout, runtime } = await inSession(`
    echo -n open | gnome-keyring-daemon --unlock --components=secrets >/dev/null
    count() { echo "found $(secret-tool search service keyloft 2>/dev/null | grep -c 'secret = kl_')"; }
    keyloft login ada; count; keyloft whoami; keyloft logout; count`);

  expect(stdout).toMatch(/saved in the system's keyring.*found 1.*ada, storing.*Logged out.*found 0/s);
  expect(readdirSync(runtime)).not.toContain('keyloft');
});

test('a locked keyring is not taken for an empty one, and its login can be ended once it is unlocked', async () => {
  const { stdout } = await inSession(`
    unlock() { echo -n open | gnome-keyring-daemon --replace --unlock --components=secrets >/dev/null; }
    unset DISPLAY WAYLAND_DISPLAY; unlock; keyloft login ada
    dbus-send --session --print-reply --dest=org.freedesktop.secrets /org/freedesktop/secrets \\
      org.freedesktop.Secret.Service.Lock array:objpath:/org/freedesktop/secrets/collection/login >/dev/null
    keyloft logout; echo "status $?"; unlock; keyloft logout`);

  expect(stdout).toMatch(/the keyring cannot be opened.*has not ended; unlock it.*status 1.*Logged out/s);
  expect(stdout).not.toContain('no login is saved');
});

test("without a Secret Service it goes under XDG_RUNTIME_DIR, and not into the kernel's keyring", async () => {
  const { stdout, runtime } = await inSession(
    'export DBUS_SESSION_BUS_ADDRESS=unix:path=$HOME/no-bus; keyloft login ada; keyloft whoami',
  );

  expect(stdout).toMatch(new RegExp(`saved in ${runtime}/keyloft.*ada, storing`, 's'));
});
