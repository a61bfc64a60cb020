import { expect, test } from 'vitest';
import { shareScene } from '../changes/scene.js';
import { shellOf } from '../support/command-line.js';

const scene = shareScene();
const { values, put } = scene;

/** Ada's shell, in which each command is for the test's space. */
function inSpace() {
  const shell = shellOf(scene.keyloft.url, scene.ada.token);
  const methods = ['run', 'ok', 'json', 'refusal', 'typing'].map((name) => [
    name,
    (line, ...rest) => shell[name](`${line} -s ${scene.id}`, ...rest),
  ]);
  return { ...Object.fromEntries(methods), shell };
}

test('a push prints the command that undoes it, and a terminal is asked first', async () => {
  const ada = inSpace();
  await ada.ok('env push -', 'A=1\nB=1');
  const { stderr } = await ada.run('env push - --prune', 'A=the-secret\nC=2');
  const [, undo] = /To undo it: keyloft (.*)/.exec(stderr);

  expect(await ada.ok('changes --limit 1')).toMatch(/ada\n {2}- B {2}trashed\n {2}~ A {2}updated\n {2}\+ C {2}added$/);
  expect(await ada.shell.ok(`${undo} --dry-run`)).toBe('~ A\n+ B\n- C\nNothing was changed. It would change 3 items.');
  expect((await ada.shell.typing(undo, 'n')).status).toBe(1);
  expect(await values()).toEqual({ A: 'the-secret', C: '2' });
  await ada.shell.typing(undo, 'y');
  expect(await values()).toEqual({ A: '1', B: '1' });
});

test('a roll-back takes a change, and never all of a keychain by accident', async () => {
  const ada = inSpace();
  const { change } = await ada.json('env push - --prefix app/', 'A=1');
  for (const name of ['app/A', 'app/B', 'other']) await put(name, 2);

  expect(await ada.ok(`rollback --prefix app/ --to ${change}`)).toBe('~ app/A\n- app/B\nChanged 2 items.');
  expect(await values()).toEqual({ 'app/A': '1', other: 2 });
  expect(await ada.shell.refusal('rollback --to 1h')).toMatch(/all of your keychain/);
});

test('templates, moves and the trash', async () => {
  const ada = inSpace();
  await put('old/HOST', 'db');
  await ada.ok('items put old/URL --template', 'x://{{old/HOST}}\n');
  await ada.ok('items move old/ new/');
  expect([await ada.ok('items get new/URL'), await ada.ok('items get new/URL --template')]).toEqual([
    'x://db',
    'x://{{new/HOST}}',
  ]);

  for (const name of ['URL', 'HOST']) await ada.ok(`items delete new/${name}`);
  await ada.ok('trash restore new/URL new/HOST');
  expect(await values('new/')).toEqual({ HOST: 'db', URL: 'x://db' });
});

test('`due` is silent and 0 if nothing is, 1 if something is, and 2 if it cannot tell', async () => {
  const ada = inSpace();
  await put('KEY', 1);
  await ada.ok('items note KEY mine --change-every 30');

  expect(await ada.run('due')).toMatchObject({ status: 0, stdout: '', stderr: '' });
  expect(await ada.run('due --within 31')).toMatchObject({ status: 1, stdout: expect.stringMatching(/KEY +mine/) });
  expect((await ada.shell.run('due -s none')).status).toBe(2);
});

test.each([
  ['docker', 'two\nlines'],
  ['systemd', '\ufeffmarked'],
  ['kubernetes --name app', 'a\0b'],
])('a pull as %s refuses by name what that cannot hold', async (format, value) => {
  await put('GOOD', 'a "b"');
  await put('BAD', value);
  expect(await inSpace().refusal(`env pull --format ${format}`)).toMatch(/cannot hold "BAD" \(its value/);
});

test('a token, a child and a member take limits', async () => {
  const ada = inSpace();
  for (const name of ['app/a/X', 'app/Y', 'web/Z']) await put(name, 1);
  const listed = async (shell) => (await shell.json('items list')).map(({ name }) => name);
  const job = shellOf(scene.keyloft.url, await ada.ok('tokens create job --prefix app --expires 2h --renewable'));
  const child = shellOf(scene.keyloft.url, await job.ok('tokens child step --prefix app/a --expires 5m'));
  const { username } = await scene.member();

  expect([await listed(job), await listed(child)]).toEqual([['app/Y', 'app/a/X'], ['app/a/X']]);
  expect(await job.ok('tokens renew')).toMatch(/now expires/);
  const add = (options) => ada.shell.json(`members add ${scene.id} ${username} ${options}`);
  expect(await add('--prefix web --expires 3d')).toMatchObject({ prefixes: ['web'], expiresAt: expect.any(String) });
  expect(Object.keys(await add('--whole-space --expires never')).sort()).toEqual([
    'accountId',
    'addedAt',
    'role',
    'username',
  ]);
});
