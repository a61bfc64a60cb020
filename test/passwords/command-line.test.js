import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratch, shellOf } from '../support/command-line.js';
import { inProject } from '../support/documents.js';
import { PASSWORD } from '../support/keyloft.js';
import { shareKeyloft } from '../support/shared-keyloft.js';
import { bitwardenJson, chromeCsv, kdbxOf, read, SECRET, SEED } from './files.js';

const keyloft = shareKeyloft();
const newShell = async () => shellOf(keyloft.url, (await keyloft.newUser()).token);

test('an import says to delete a plain file, and asks for the password of an encrypted one', async () => {
  const [shell, { at }] = [await newShell(), scratch()];
  writeFileSync(at('plain.json'), bitwardenJson);
  writeFileSync(at('locked.kdbx'), await kdbxOf('Δ 100%'));
  expect((await shell.run(['passwords', 'import', at('plain.json'), '--dry-run'])).stderr).not.toMatch(/delete/);
  expect(await shell.run(['passwords', 'import', at('plain.json')])).toMatchObject({
    stdout: 'Read as bitwarden: 2 added, 0 updated, 1 skipped, 0 refused.\n',
    stderr: expect.stringContaining(`delete ${at('plain.json')}`),
  });
  expect(await shell.refusal(['passwords', 'import', at('locked.kdbx')], 'wrong\n')).toMatch(/password is wrong/);
  expect(await shell.refusal('passwords import -', readFileSync(at('locked.kdbx')))).toMatch(/give its path/);
  expect(await shell.run(['passwords', 'import', at('locked.kdbx')], 'Δ 100%\n')).toMatchObject({
    stdout: expect.stringMatching(/2 added.*became files: 1/),
    stderr: '',
  });
});

test('a password in an older encoding waits for --charset, even with --partial', async () => {
  const shell = await newShell();
  const file = Buffer.from(chromeCsv('Mill,,edda,plain,', 'Bank,,edda,p\xe5ss,'), 'latin1');
  expect(await shell.refusal('passwords import - --partial', file)).toMatch(/row 3: the file is not Unicode/);
  expect(await shell.json('items list')).toEqual([]);
  await shell.ok('passwords import - --charset windows-1252', file);
  expect(await shell.ok('passwords show Bank --field password')).toBe('påss');
});

test('a password is added, found, shown, reported and exported', async () => {
  const [shell, { at }] = [await newShell(), scratch()];
  await shell.ok(
    'passwords add Work/mill --username edda --url mill.example --url b.example --totp',
    ` ${SECRET}\n${SEED}\n`,
  );
  const phrase = await shell.ok('passwords add bank --words 5');
  await shell.ok('passwords add weak', 'letmein\n');
  expect(await shell.refusal('passwords add bank --generate')).toMatch(/exists already/);
  expect(await shell.refusal('passwords add empty', '\n')).toMatch(/empty/);

  expect(await shell.ok('passwords search EDDA --url https://mill.example')).toMatch(
    /^NAME.*\npasswords\/Work\/mill +login +edda +mill.example,b.example$/,
  );
  expect(await shell.ok('passwords show Work/mill')).toContain(
    `Username: edda\nPassword:  ${SECRET}\nURL: mill.example`,
  );
  expect(await shell.ok('passwords show passwords/bank --field password')).toBe(phrase);
  expect(await shell.refusal('passwords show bank --field pin')).toMatch(/has no pin/);
  expect(await shell.ok('passwords code Work/mill')).toMatch(/^\d{6}$/);
  expect(await shell.refusal('passwords code bank')).toMatch(/no TOTP seed/);
  expect(await shell.ok('passwords report')).toMatch(/^3 checked.*\nWeak:[^]*passwords\/weak/);

  expect((await shell.run(['passwords', 'export', at('all.csv')], `${PASSWORD}\n`)).stderr).toMatch(/not encrypted/);
  await shell.ok(['passwords', 'export', at('all')], `${PASSWORD}\nkey\n`);
  expect(statSync(at('all.csv')).mode & 0o077).toBe(0);
  const [csv, kdbx] = [await read(readFileSync(at('all.csv'))), await read(readFileSync(at('all')), 'key')];
  expect([csv.format, kdbx.format, kdbx.passwords.length]).toEqual(['keepassxc-csv', 'kdbx', 3]);
});

test('the commands that open docs/passwords.md work', async () => {
  const [shell, { at }] = [await newShell(), scratch()];
  writeFileSync(at('export.csv'), chromeCsv(`mill.example,https://mill.example,edda,${SECRET},`));
  const [, block] = /```sh\n(.*?)\n```/s.exec(readFileSync(inProject('docs/passwords.md'), 'utf8'));
  const printed = [];
  for (const line of block.split('\n')) {
    printed.push(
      await shell.ok(
        line
          .split(' ')
          .slice(1)
          .map((word) => (word === 'export.csv' ? at(word) : word)),
      ),
    );
  }
  expect(printed).toContain(SECRET);
  expect(printed.at(-1)).toMatch(/^2 checked/);
});

test('generate needs no server and no token', async () => {
  const shell = shellOf('http://127.0.0.1:1');
  expect(await shell.ok('passwords generate --length 30 --no-symbols')).toMatch(/^[a-zA-Z\d]{30}$/);
  expect(await shell.ok('passwords generate --words 4 --separator .')).toMatch(/^([a-z]+\.){3}[a-z]+$/);
  expect(await shell.refusal('passwords generate --words 4 --length 9')).toMatch(/not both/);
});
