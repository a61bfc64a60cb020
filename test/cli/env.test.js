import { readFileSync, statSync, writeFileSync } from 'node:fs';
import dotenv from 'dotenv';
import { expect, test } from 'vitest';
import { scratch, shellOf } from '../support/command-line.js';
import { shareKeyloft } from '../support/shared-keyloft.js';

const keyloft = shareKeyloft();

async function desk() {
  const ada = shellOf(keyloft.url, (await keyloft.newUser()).token);
  await ada.ok('spaces create app');
  await ada.ok('env push - -s app', 'A=first-a\nB="two\nlines"\nC=$c\n');
  return { ada, ...scratch() };
}

test('a push names what changes and shows no value, and a terminal asks before a value is replaced', async () => {
  const { ada, at } = await desk();
  writeFileSync(at('.env'), '\ufeffA=second-a\r\nC=$c\r\nD=new-d\r\n', 'utf16le');
  const push = ['env', 'push', at('.env'), '-s', 'app', '--prune'];

  expect(await ada.ok([...push, '--dry-run'])).toMatch(/^\+ D\n~ A\n- B\nNothing was changed.*1 unchanged\.$/);
  expect(await ada.typing(push, 'n')).toMatchObject({ status: 1, stdout: '+ D\n~ A\n- B\n' });
  expect(await ada.ok('items get A -s app')).toBe('first-a');
  expect((await ada.typing(push, 'y')).stdout).toMatch(/- B\nPushed: 1 new, 1 changed, 1 to the trash/);
  expect(await ada.json('env pull -s app')).toEqual({ A: 'second-a', C: '$c', D: 'new-d' });
  expect(await ada.json('trash list -s app')).toMatchObject([{ name: 'B' }]);
});

test('a broken or empty file, and a whole keychain, are refused', async () => {
  const { ada } = await desk();

  expect(await ada.refusal('env push - -s app', 'A=other\nB="open')).toMatch(/line 2/);
  expect(await ada.refusal('env push - -s app --prune', '')).toMatch(/has no variables/);
  expect(await ada.refusal('env push - --prune', 'A=1')).toMatch(/give --space or --prefix/);
  expect(await ada.ok('items get A -s app')).toBe('first-a');
});

test('a pull is private, reads back the same, and replaces no file by mistake', async () => {
  const { ada, at } = await desk();
  const pull = ['env', 'pull', at('.env'), '-s', 'app'];
  await ada.ok(pull);

  expect(await ada.refusal(pull)).toMatch(/--force/);
  expect(await ada.refusal([...pull, '--force', '--prefix', 'typo/'])).toMatch(
    /no item in app with the prefix "typo\/"/,
  );
  expect(dotenv.parse(readFileSync(at('.env')))).toEqual({ A: 'first-a', B: 'two\nlines', C: '$c' });
  expect(statSync(at('.env')).mode & 0o777).toBe(0o600);
  expect(await ada.ok('env pull -s app --format shell')).toContain("export C='$c'");
  expect((await ada.typing('env pull -s app')).stdout).toBe(readFileSync(at('.env'), 'utf8'));
});

test('a pull lays spaces and prefixes over each other, as run does', async () => {
  const { ada } = await desk();
  await ada.ok('spaces create top');
  await ada.ok('env push - -s top', 'A=top-a\nPAGER=cat');
  await ada.ok('env push - --prefix all/', 'A=all\nB=all');
  await ada.ok('env push - --prefix prod/', 'B=prod');

  expect(await ada.ok('env pull --prefix all/ --prefix prod/')).toBe('A=all\nB=prod');
  expect(await ada.json('env pull -s app -s top')).toEqual({ A: 'top-a', B: 'two\nlines', C: '$c', PAGER: 'cat' });
  expect(await ada.json('env pull --from top: --from :all/')).toEqual({ A: 'all', B: 'all', PAGER: 'cat' });
  expect(await ada.refusal('env pull --prefix prd/ --prefix all/')).toMatch(/the prefix "prd\/"/);
  expect(await ada.refusal('env pull -s top --format shell')).toMatch(/"PAGER" could change what code runs/);
  expect(await ada.ok('env pull -s top --format shell --allow PAGER')).toContain("export PAGER='cat'");
});

test('an option that a command can use only once is refused the second time', async () => {
  const { ada } = await desk();
  const { KEYLOFT_URL: url } = ada.env;

  expect(await ada.refusal('env push - --prefix a/ --prefix=b/', 'A=1')).toMatch(/--prefix is given more than once/);
  expect(await ada.refusal('items put A -s other --space app', 'x')).toMatch(/--space is given more than once/);
  expect(await ada.refusal(`--url ${url} items list --url ${url}/other`)).toMatch(/--url is given more than once/);
  expect(await ada.refusal('keys create k --no-exportable --exportable')).toMatch(/not both/);
  expect([await ada.json('items list'), await ada.json('keys list --json')]).toEqual([[], []]);
});

test('a diff compares files, prefixes and spaces', async () => {
  const { ada, at } = await desk();
  writeFileSync(at('.env'), 'A=other\nC=$c\nD=d\n');
  await ada.ok(['env', 'push', at('.env'), '--prefix', 'mine/']);

  expect(await ada.ok(['env', 'diff', at('.env'), '-s', 'app'])).toBe('+ D\n~ A\n- B');
  expect(await ada.run('env diff :mine/ app: --exit-code')).toMatchObject({ status: 1, stdout: '+ B\n~ A\n- D\n' });
  expect(await ada.ok(['env', 'diff', at('.env'), ':mine/', '--exit-code'])).toBe('');
  expect(await ada.refusal('env diff - app:', 'A="open')).toMatch(/-: line 1/);
});

test('a push and a diff take a dialect and a charset, and both leave folders alone', async () => {
  const { ada } = await desk();
  await ada.ok('items put db/URL -s app', 'nested');
  const [file, options] = [Buffer.from('A=p\xe4ss#w0rd\n', 'latin1'), '--dialect shell --charset windows-1252'];

  for (const command of ['env push - -s app', 'env diff - -s app']) {
    expect(await ada.refusal(`${command} --charset windows-1252`, file)).toMatch(/line 1: .* # inside a word.*dialect/);
    expect(await ada.refusal(`${command} --dialect shell`, file)).toMatch(/line 1: .*not Unicode.*charset/);
    expect(await ada.refusal(`${command} --charset klingon`, file)).toMatch(/charset.*not a known encoding/);
  }
  expect(await ada.ok(`env diff - -s app ${options}`, file)).toBe('~ A\n- B\n- C');
  expect(await ada.ok(`env push - -s app --prune ${options}`, file)).toMatch(/^~ A\n- B\n- C\nPushed/);
  expect(await ada.json('env pull -s app')).toEqual({ A: 'päss#w0rd', 'db/URL': 'nested' });
  expect(await ada.ok(`env diff - -s app --exit-code ${options}`, file)).toBe('');
});

test('a wrong value is rolled back', async () => {
  const { ada } = await desk();
  expect(await ada.refusal('items rollback A -s app')).toMatch(/no earlier version/);
  await ada.ok('items put A -s app', 'wrong');
  await ada.ok('items rollback A -s app');

  const values = (await ada.json('items history A -s app --values')).map(({ value }) => value);
  expect(values).toEqual(['first-a', 'wrong', 'first-a']);
  await ada.ok('items rollback A -s app --version 2');
  expect(await ada.ok('items get A -s app')).toBe('wrong');
});

test('deleting moves an item to the trash, and erases it only when told to', async () => {
  const { ada } = await desk();
  const names = async (group) => (await ada.json(`${group} list -s app`)).map(({ name }) => name).join('');

  expect((await ada.typing('items delete A -s app')).stderr).toMatch(/keyloft trash restore A -s app/);
  expect((await ada.typing('items delete B -s app --erase', 'n')).status).toBe(1);
  await ada.ok('items delete B -s app --yes');
  await ada.ok('items delete C -s app --erase');
  expect([await names('items'), await names('trash')]).toEqual(['', 'AB']);
  await ada.ok('trash restore A -s app');
  expect(await ada.ok('items get A -s app')).toBe('first-a');
  await ada.ok('items delete A -s app --trash');
  expect(await ada.refusal('trash empty -s app')).toMatch(/--yes/);
  await ada.ok('trash empty -s app --yes');
  expect(await names('trash')).toBe('');
});

test('a file and a stored backup, which have no trash, go only after a yes', async () => {
  const { ada } = await desk();
  await ada.ok('files put - scan', 'bytes');
  const id = await ada.ok('backup --no-download');

  for (const [group, name] of [
    ['files', 'scan'],
    ['backups', id],
  ]) {
    expect(await ada.refusal(`${group} delete ${name}`)).toMatch(/gone for good.*add --yes/);
    expect((await ada.typing(`${group} delete ${name}`, 'n')).status).toBe(1);
    expect(await ada.json(`${group} list`)).toHaveLength(1);
    await ada.typing(`${group} delete ${name}`, 'y');
    expect(await ada.json(`${group} list`)).toEqual([]);
  }
});
