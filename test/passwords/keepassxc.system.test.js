// Programs that share no code with Keyloft read what it exports, and write what it imports.
import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { totpCode } from '../../src/formats/passwords/totp.js';
import { outputOf, scratch } from '../support/command-line.js';
import { ok, PASSWORD } from '../support/keyloft.js';
import { shareKeyloft } from '../support/shared-keyloft.js';
import { passwordWith, read, SEED } from './files.js';

const keyloft = shareKeyloft();
const KEY = 'Δ key';
const MILL = passwordWith({
  title: 'Mühle',
  username: 'edda',
  password: ' ="a,b"\t<&>\\ 🔋 ',
  urls: ['https://mill.example'],
  totp: SEED,
  notes: 'one\n\ttwo',
  fields: [{ name: 'pin', value: '0042', hidden: true }],
});
const STEAM = passwordWith({ title: 'Steam', totp: `otpauth://totp/Steam?secret=${SEED}&digits=5&encoder=steam` });

async function exported(request) {
  const [ada, { at }] = [await keyloft.newUser(), scratch()];
  await ok(ada.put('/v1/items/passwords/Work/Mill/a', { value: MILL }));
  await ok(ada.put('/v1/items/passwords/b', { value: STEAM }));
  writeFileSync(
    at('export'),
    await ok(ada.post('/v1/passwords/export', { password: PASSWORD, ...request }).responseType('blob')),
  );
  return at('export');
}

const keepassxc = (...args) =>
  outputOf('keepassxc-cli', [...args, '--quiet'], { input: `${KEY}\n`, env: { LC_ALL: 'C.UTF-8' } });

test('KeePassXC opens a kdbx export, and gives the same values and codes', async () => {
  const file = await exported({ format: 'kdbx', filePassword: KEY });
  const shown = { UserName: MILL.username, Password: MILL.password, URL: MILL.urls[0], Notes: MILL.notes, pin: '0042' };
  for (const [name, value] of Object.entries(shown)) {
    expect(await keepassxc('show', '-a', name, file, 'Work/Mill/Mühle')).toBe(`${value}\n`);
  }
  for (const [entry, { totp }] of Object.entries({ 'Work/Mill/Mühle': MILL, Steam: STEAM })) {
    const before = Date.now();
    const code = (await keepassxc('show', '--totp', file, entry)).trim();
    expect([before, Date.now()].map((time) => totpCode(totp, time).code)).toContain(code);
  }
});

test("KeePassXC gives the codes of seeds in others' dialects, and an attachment", async () => {
  const [ada, { at }] = [await keyloft.newUser(), scratch()];
  const seeds = [`steam://${SEED}`, `otpauth://totp/Steam:a?secret=${SEED}&issuer=Steam`, `key=${SEED}&size=8&step=60`];
  for (const [title, totp] of seeds.entries())
    await ok(ada.put(`/v1/items/${title}`, { value: passwordWith({ title, totp }) }));
  await ok(ada.upload('/v1/files/0/codes.txt', 'the codes'));
  const request = { password: PASSWORD, format: 'kdbx', filePassword: KEY };
  writeFileSync(at('export'), await ok(ada.post('/v1/passwords/export', request).responseType('blob')));

  for (const [title, totp] of seeds.entries()) {
    const before = Date.now();
    const code = (await keepassxc('show', '--totp', at('export'), `${title}`)).trim();
    expect([before, Date.now()].map((time) => totpCode(totp, time).code)).toContain(code);
  }
  expect(await keepassxc('attachment-export', '--stdout', at('export'), '0', 'codes.txt')).toBe('the codes');
});

test('what KeePassXC saves and exports is imported', async () => {
  const file = await exported({ format: 'kdbx', filePassword: KEY });
  await keepassxc('add', '--username', 'finn', file, 'New');
  await keepassxc('rm', file, 'Steam');
  const { totp, fields, ...inEveryFormat } = MILL;
  const files = [
    readFileSync(file),
    await keepassxc('export', file),
    await keepassxc('export', '--format', 'csv', file),
  ];
  for (const bytes of files) {
    const { entries, inTrash } = await read(bytes, KEY);
    expect([inTrash, entries]).toMatchObject([
      1,
      [{ password: { username: 'finn' } }, { folder: 'Work/Mill/', password: inEveryFormat }],
    ]);
    expect(totpCode(entries[1].password.totp, 0)).toEqual(totpCode(totp, 0));
  }
  expect((await read(files[0], KEY)).passwords[1].fields).toEqual(fields);
});

test("Python reads a csv export under KeePassXC's columns", async () => {
  const script =
    'import csv, json, sys; print(json.dumps(list(csv.DictReader(open(sys.argv[1], newline="", encoding="utf-8"), strict=True))))';
  const [row] = JSON.parse(await outputOf('python3', ['-c', script, await exported({ format: 'csv' })]));
  const { title: Title, username: Username, password: Password, notes: Notes } = MILL;
  expect(row).toMatchObject({
    Group: 'Root/Work/Mill',
    Title,
    Username,
    Password,
    URL: MILL.urls[0],
    Notes,
    TOTP: SEED,
  });
});
