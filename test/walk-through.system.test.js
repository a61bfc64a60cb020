// What a newcomer copies first, run as it is written.
import { copyFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { installBuild, outputOf, scratch, shellOf, startProgram } from './support/command-line.js';
import { blocksIn, inProject, replaceOnce } from './support/documents.js';
import { PASSWORD, startKeyloft } from './support/keyloft.js';
import { freePort } from './support/ports.js';
import { CHEAP_VARIABLES } from './support/process.js';

test("the README's five commands lead to a program with its secrets", async () => {
  const [install, serve, ...rest] = blocksIn('README.md', "A team's secrets", 'sh')[0].trim().split('\n');
  // package.system.test.js runs this one in a real clone.
  expect(install).toMatch(/^npm ci /);
  expect(rest).toHaveLength(3);
  const address = `127.0.0.1:${await freePort()}`;
  const env = {
    ...CHEAP_VARIABLES,
    KEYLOFT_LISTEN: address,
    KEYLOFT_URL: `http://${address}`,
    KEYLOFT_DATA_DIR: scratch().at('data'),
  };
  // A person takes longer to choose a password than the server takes to start.
  const wait = 'for _ in $(seq 300); do curl -sf "$KEYLOFT_URL/readyz" >/dev/null && break; sleep 0.2; done';
  const script = [serve, wait, ...rest, 'echo done'].join('\n');

  const shell = startProgram('bash', ['-e', '-c', `trap 'kill 0' EXIT\n${script}`], {
    cwd: inProject(),
    env,
    input: PASSWORD,
    detached: true,
  });

  expect((await shell.ended).stdout).toMatch(/2 new.*^postgres:\/\/app:hunter2@db\/app\ndone$/ms);
});

test('the page for teams prints what it says', async () => {
  const keyloft = await startKeyloft();
  const [ada, bob] = [await keyloft.signUp('ada'), await keyloft.signUp('bob')];
  const { directory: cwd, at } = scratch();
  copyFileSync(inProject('examples/app.env'), at('.env'));
  const env = {
    KEYLOFT_URL: keyloft.url,
    KEYLOFT_TOKEN: ada.token,
    PATH: installBuild(scratch().directory),
    XDG_STATE_HOME: cwd,
  };
  async function follow(...headings) {
    const script = headings.flatMap((heading) => blocksIn('docs/teams.md', heading, 'sh')).join('');
    const printed = await outputOf('bash', ['-e', '-c', script], { cwd, env, input: PASSWORD });
    const promised = [...script.matchAll(/^#> (.*)$/gm)].map(([, line]) => line);
    expect(printed.split('\n').filter((line) => promised.includes(line))).toEqual(promised);
  }

  await follow('Move in', 'Bring people in', 'Change something, and undo it');
  await shellOf(keyloft.url, bob.token).ok('spaces accept shop');
  await shellOf(keyloft.url, bob.token).ok('items get staging/STRIPE_KEY -s shop');
  await follow('Someone leaves', 'Tokens for machines');
});

test("every request of the README's example with curl succeeds", async () => {
  const keyloft = await startKeyloft();
  const script = replaceOnce(
    blocksIn('README.md', 'Your own keys and passwords', 'sh').join(''),
    'http://127.0.0.1:7330',
    keyloft.url,
  );

  const output = await outputOf('sh', ['-eu', '-c', script], { cwd: scratch().directory });

  const statuses = keyloft.logs.map((line) => JSON.parse(line).status).filter(Boolean);
  expect(statuses).toHaveLength(script.match(/\bcurl /g).length);
  expect(statuses.filter((status) => status >= 300)).toEqual([]);
  expect(output).toMatch(/"recoveryKey":"AGE-SECRET-KEY-1.*"key":"[\w+/]{43}=".*"value":"hunter2".*my only copy/s);
  // Whoever has read the README must not know the account's password.
  const [, password] = /^The password is (\S+)$/m.exec(output);
  expect(script).not.toContain(password);
  await keyloft.logIn('grace', password);
});

test("the README's app keeps a note", async () => {
  const { directory } = scratch();
  const program = replaceOnce(blocksIn('README.md', "An app's users", 'js')[0], 'app-data', directory);

  // The checkout knows itself as `keyloft`.
  const output = await outputOf(process.execPath, ['--input-type=module', '--eval', program], { cwd: inProject('.') });

  expect(output.trim()).toBe("[ { body: 'milk' } ]");
});

test("the client's example runs", async () => {
  const env = { KEYLOFT_URL: (await startKeyloft()).url };
  const lines = (await outputOf(process.execPath, [inProject('examples/client.js')], { env })).split('\n');
  expect(lines.slice(2)).toEqual(['db/user: the value of db/user', 'my only copy', '404 not_found', '']);
});

test("the command line's example runs", async () => {
  const env = { KEYLOFT_URL: (await startKeyloft()).url, PATH: installBuild(scratch().directory) };
  const output = await outputOf('bash', [inProject('examples/command-line.sh')], { env });
  expect(output).toMatch(/^postgres:\/\/app:hunter2@db\/app$.*^Restored: files 1\.\nmy only copy\n$/ms);
});
