// The built command as a process, on a real terminal where that matters. util-linux's `script` provides one.
import { randomBytes } from 'node:crypto';
import { readdirSync, writeFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { installBuild, scratch, shellOf, startProgram } from '../support/command-line.js';
import { PASSWORD, startKeyloft } from '../support/keyloft.js';
import { freePort, serveHttp } from '../support/ports.js';

function desk(KEYLOFT_URL, KEYLOFT_TOKEN = '') {
  const { directory: cwd, at } = scratch();
  const options = {
    cwd,
    env: { KEYLOFT_URL, KEYLOFT_TOKEN, SHELL: '/bin/bash', PATH: installBuild(scratch().directory) },
  };
  return {
    cwd,
    at,
    piped: (line) => startProgram('bash', ['-c', line], options),
    /** `answers` are pairs of a prompt to wait for, and the keys to press. */
    async onTerminal(line, ...answers) {
      const program = startProgram('script', ['--quiet', '--return', '--command', line, '/dev/null'], options);
      for (const [prompt, keys] of answers) {
        await program.prints(prompt);
        program.child.stdin.write(keys);
      }
      return program.ended;
    },
  };
}

async function signedUp() {
  const keyloft = await startKeyloft();
  const { token } = await keyloft.signUp('ada');
  return { ...desk(keyloft.url, token), ada: shellOf(keyloft.url, token) };
}

/** A server that sends a file for some seconds, or never finishes it. */
function serveSlowly({ finishes }) {
  return serveHttp((_request, response) => {
    response.writeHead(200, { 'content-length': 15 * 1024 + (finishes ? 0 : 1) });
    for (let at = 0; at < 15; at++) setTimeout(() => response.write(randomBytes(1024)), 400 * at);
  });
}

test('a password is not shown, can be corrected, and is asked for twice', async () => {
  const keyloft = await startKeyloft();
  const { onTerminal } = desk(keyloft.url);
  const signUp = 'export KEYLOFT_TOKEN=$(keyloft signup ada); keyloft whoami';

  const mistyped = await onTerminal(signUp, [/Password: /, `${PASSWORD}\r`], [/again: /, `${PASSWORD}x\r`]);
  expect(mistyped.stdout).toMatch(/the two differ/);
  const { stdout } = await onTerminal(signUp, [/Password: /, `${PASSWORD}x\x7f\r`], [/again: /, `${PASSWORD}\r`]);
  expect(stdout).toMatch(/AGE-SECRET-KEY-1.*ada, storing/s);
  expect(stdout).not.toMatch(/plinth|kl_/);
  await keyloft.logIn('ada');

  const control = await onTerminal('echo "Password: "; read -r', [/Password: /, `${PASSWORD}\r`]);
  expect(control.stdout).toContain(PASSWORD);
});

test('a password that is pasted before its prompt is taken, and not shown', async () => {
  const { onTerminal } = desk((await startKeyloft()).url);
  const { stdout } = await onTerminal('keyloft signup ada', [/Password: /, `${PASSWORD}\r${PASSWORD}\r`]);
  expect(stdout).toContain('AGE-SECRET-KEY-1');
  expect(stdout).not.toContain(PASSWORD);
});

test('Ctrl-C at a prompt ends the command, and leaves the terminal echoing', async () => {
  const { onTerminal } = desk(`http://127.0.0.1:${await freePort()}`);
  const { stdout } = await onTerminal('keyloft login ada; echo "status $?"; stty -a', [/Password: /, 'abc\x03']);
  expect(stdout).toMatch(/status 130.* icanon .* echo /s);
});

test('a value is typed unseen, and a paste of several lines is not cut short', async () => {
  const { onTerminal, ada } = await signedUp();

  expect((await onTerminal('keyloft items put a', [/Value: /, 'hunter2\r'])).stdout).not.toContain('hunter2');
  expect((await onTerminal('keyloft items put a', [/Value: /, 'BEGIN\rkey\rEND'])).stdout).toMatch(/takes one line/);
  expect(await ada.ok('items get a')).toBe('hunter2');
  await ada.ok('items put a', '\x1b[2J');
  expect((await onTerminal('keyloft items get a')).stdout).toBe('\\u001b[2J\r\n');
});

test('a long transfer shows its progress on a terminal, and nowhere else', async () => {
  const { onTerminal, piped } = desk(await serveSlowly({ finishes: true }), 'any');
  expect((await onTerminal('keyloft files get a b')).stdout).toMatch(/Received .* of 15\.0 KiB \(\d+%\)/);
  expect((await piped('keyloft files get a c').ended).stderr).toBe('Saved 15.0 KiB.\n');
});

test('an interrupted download leaves nothing behind', async () => {
  const { piped, cwd } = desk(await serveSlowly({ finishes: false }), 'any');
  const download = piped('exec keyloft files get a b');
  await vi.waitFor(() => expect(readdirSync(cwd)).toHaveLength(1), { timeout: 30_000 });
  download.child.kill('SIGINT');

  expect((await download.ended).signal).toBe('SIGINT');
  expect(readdirSync(cwd)).toEqual([]);
});

test('a reader that stops is no error to report, and a full disk is', async () => {
  const { piped, ada } = await signedUp();
  await ada.ok('files put - big', randomBytes(2_000_000));

  expect(await piped('keyloft files get big - | head -c 1 | wc -c').ended).toMatchObject({ stdout: '1\n', stderr: '' });
  expect(await piped('keyloft files list > /dev/full').ended).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^keyloft: .*ENOSPC.*\n$/),
  });
});

test('run hands its program standard input, and each signal once', async () => {
  const { piped, onTerminal, ada, at } = await signedUp();
  await ada.ok('items put A', 'secret');
  const counter = `let count = 0;
    const leave = () => { console.log('signals:', count); process.exit(7); };
    for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => count++ || setTimeout(leave, 300));
    process.stdin.on('data', (text) => console.log(process.env.A, String(text)));
    console.log('ready');`;
  writeFileSync(at('counter.js'), counter);
  const line = 'exec keyloft run --only A -- node counter.js';

  const job = piped(line);
  job.child.stdin.write('input');
  await job.prints(/secret input/);
  job.child.kill('SIGTERM');
  const once = { status: 7, stdout: expect.stringContaining('signals: 1') };
  expect(await job.ended).toMatchObject(once);
  expect(await onTerminal(`NO_COLOR=1 ${line}`, [/ready/, '\x03'])).toMatchObject(once);
});

test('a .env in the current directory is not read', async () => {
  const { piped, at } = desk((await startKeyloft()).url);
  writeFileSync(at('.env'), 'KEYLOFT_TOKEN=planted\n');
  expect((await piped('unset KEYLOFT_TOKEN; keyloft whoami').ended).stderr).toMatch(/KEYLOFT_TOKEN is not set/);
});

test('run hands on the descriptors that it was given, and none of its own', async () => {
  const { piped, ada, at } = await signedUp();
  await ada.ok('items put A', 'secret');
  writeFileSync(at('in'), 'from a file\n');
  const program = `sh -c 'cat <&3; cat <&7; ls /proc/$$/fd' 3<in 7< <(echo from a pipe)`;

  const direct = await piped(program).ended;
  expect(direct.stdout).toMatch(/^from a file\nfrom a pipe\n/);
  expect((await piped(`keyloft run --only A -- ${program}`).ended).stdout).toBe(direct.stdout);
});

test('a short command starts without loading fetch', async () => {
  const { piped, at } = await signedUp();
  const probe = `process.on('exit', () => console.log(process.moduleLoadList.filter((name) => /undici$/.test(name))))`;
  writeFileSync(at('probe.cjs'), probe);
  const loadedBy = async (line) => (await piped(`NODE_OPTIONS='-r ./probe.cjs' ${line}`).ended).stdout;

  expect(await loadedBy('keyloft items list')).toBe('[]\n');
  expect(await loadedBy(`node -e 'new Headers()'`)).toContain('undici');
});
