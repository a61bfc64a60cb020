import { expect, test } from 'vitest';
import { shellOf } from '../support/command-line.js';
import { PASSWORD, startKeyloft } from '../support/keyloft.js';

/** Bob has read A himself, and his token has run a program with B. Nobody but Ada has seen C. */
async function team() {
  const keyloft = await startKeyloft();
  const person = async (name) => shellOf(keyloft.url, (await keyloft.signUp(name)).token);
  const [ada, bob] = [await person('ada'), await person('bob')];
  await ada.ok('spaces create deploy');
  await ada.ok('env push - -s deploy', 'A=value-a\nB=value-b\nC=value-c');
  await ada.ok('members add deploy bob --role admin');
  await bob.ok('spaces accept deploy');
  await bob.ok('items get A -s deploy');
  const ci = shellOf(keyloft.url, await bob.ok('tokens create ci -s deploy --space-owned', PASSWORD));
  await ci.ok(['run', '--only', 'B', '--', '/bin/sh', '-c', ':']);
  const pending = async (who = 'bob') =>
    (await ada.json(`exposure ${who}`)).flatMap(({ secrets }) => secrets.map(({ name }) => name));
  return { ada, bob, ci, pending };
}

test('a removal ends with the secrets to change, and the list shrinks as they are', async () => {
  const { ada, pending } = await team();
  await ada.ok(['spaces', 'create', "o'ther"]);
  await ada.ok("members add o'ther bob");

  expect(await ada.ok('members remove deploy bob --dry-run')).toMatch(/last used.*--keep-tokens.*2 secrets to/s);
  const output = await ada.ok('members remove deploy bob');
  expect(output).toMatch(/2 secrets to change in deploy, which bob has seen:\n.*\n +A +item .* bob\n +B +item .*ci/);
  expect(output).toContain(`keyloft members remove 'o'\\''ther' bob`);
  expect(output).not.toContain('value-');

  await ada.ok('items put A -s deploy', 'new');
  expect(await ada.run('exposure Bob -s deploy --exit-code')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^1 secret to change.*1 more already changed/),
  });
  await ada.ok('items rollback A -s deploy');
  expect(await pending()).toEqual(['A', 'B']);
  await ada.ok('env push - -s deploy', 'A=newer-a\nB=newer-b');
  expect(await ada.ok('exposure bob -s deploy --exit-code')).toMatch(/^Every secret .* has been changed\.$/);
  expect(await ada.ok('exposure bob --all')).toMatch(/A +item .* changed/);
});

test('a misspelt name is not taken for a clean record, and a token or a secret can be asked about', async () => {
  const { ada, pending } = await team();

  expect(await ada.refusal('exposure bobb')).toMatch(/bobb has never been in/);
  expect(await pending('--token ci')).toEqual(['B']);
  expect(await ada.json('exposure --name A')).toMatchObject([{ secrets: [{ seenBy: ['ada', 'bob'] }] }]);
});

test('--change asks for each new value, and leaves what is skipped on the list', async () => {
  const { ada, bob, ci, pending } = await team();
  await bob.ok('keys create k -s deploy --exportable');
  await bob.ok('keys get k -s deploy');
  await bob.ok('passwords add mail --generate --username bob -s deploy');
  expect(await ada.json('members remove deploy bob --keep-tokens')).toMatchObject({ exposed: 4, complete: true });

  const { stdout, stderr } = await ada.typing('exposure bob --change', 'fresh-a', '', 'y', 'fresh-mail');
  expect(stdout + stderr).not.toContain('fresh');
  expect(stdout).toMatch(/^1 secret to change.*3 more already changed/);
  expect(await pending()).toEqual(['B']);
  expect(await ci.ok('items get A')).toBe('fresh-a');
  expect(await ada.json('passwords show mail -s deploy')).toMatchObject({ username: 'bob', password: 'fresh-mail' });
  expect(await ada.refusal('exposure bob --change')).toMatch(/needs a terminal/);
});

test('someone who leaves is told who can list what they saw', async () => {
  const { bob } = await team();
  expect(await bob.ok('members remove deploy bob')).toMatch(/^Removed bob.*An admin lists those with/s);
});
