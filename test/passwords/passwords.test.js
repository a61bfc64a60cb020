import { describe, expect, test } from 'vitest';
import { createClient } from '../../src/integrations/client/index.js';
import { ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { shareKeyloft } from '../support/shared-keyloft.js';
import { bitwardenJson, chromeCsv, kdbxOf, onePux, passwordWith, read, SECRET, SEED, zipOf } from './files.js';

const keyloft = shareKeyloft();

const importing = (user, file, query = '', box = '/v1') =>
  user.upload(`${box}/passwords/import?${query}`, file, 'post');
const itemsOf = async (user, box = '/v1') => (await ok(user.get(`${box}/items?values=true&limit=1000`))).data;
const passwordsIn = async (user) =>
  Object.fromEntries((await itemsOf(user)).map(({ name, value }) => [name, value.password]));
const store = (user, name, parts) => ok(user.put(`/v1/items/${name}`, { value: passwordWith(parts) }));
const exporting = (user, body, box = '/v1') =>
  user.post(`${box}/passwords/export`, { password: PASSWORD, ...body }).responseType('blob');

describe('an import', () => {
  test('names items by folder and title, is audited, and changes nothing the second time', async () => {
    const ada = await keyloft.newUser();
    const report = { format: 'bitwarden', inTrash: 1, updated: 0, attachments: 0, warnings: [], errors: [] };
    expect(await ok(importing(ada, bitwardenJson))).toEqual({ ...report, added: 2, skipped: 1 });
    const [items, audit] = [await itemsOf(ada), await ok(ada.get('/v1/audit'))];
    expect(items).toMatchObject([
      { name: 'passwords/Visa' },
      { name: 'passwords/Work/Mill/Mill', value: { password: SECRET } },
    ]);
    expect(audit.data).toContainEqual(expect.objectContaining({ action: 'passwords.import' }));

    expect(await ok(importing(ada, bitwardenJson, 'onDuplicate=update'))).toEqual({ ...report, added: 0, skipped: 3 });
    expect([await itemsOf(ada), await ok(ada.get('/v1/audit'))]).toEqual([items, audit]);
  });

  test('loses no entry to its name, and replaces no other item', async () => {
    const ada = await keyloft.newUser();
    await ok(ada.put('/v1/items/passwords/taken', { value: 'mine' }));
    const rows = [
      'a,,edda,1',
      'a,,edda,2',
      'a,,edda,2',
      'a,,finn,3',
      ',https://b.example/x,,4',
      ',,,5',
      '..,,,6',
      'c/d,,,7',
      'https://e.example/,,,8',
      'taken,,,9',
    ];
    expect(await ok(importing(ada, chromeCsv(...rows)))).toMatchObject({ added: 10 });
    const names = [
      'a',
      'a (edda)',
      'a (edda) (2)',
      'a (finn)',
      'b.example',
      'untitled',
      '__',
      'c-d',
      'e.example',
      'taken (2)',
    ];
    const expected = names.map((name, at) => [`passwords/${name}`, rows[at].at(-1)]);
    expect(await passwordsIn(ada)).toEqual({ ...Object.fromEntries(expected), 'passwords/taken': undefined });
    expect(await ok(importing(ada, chromeCsv(...rows.toReversed()), 'onDuplicate=update'))).toMatchObject({
      skipped: 10,
    });
  });

  test('keeps a stored password that differs, with a warning, unless it is told to update', async () => {
    const ada = await keyloft.newUser();
    await ok(importing(ada, chromeCsv('a,,edda,first', 'a,,edda,second')));
    const newer = chromeCsv('a,,edda,changed', 'a,,edda,first');
    const { skipped, warnings } = await ok(importing(ada, newer));
    expect([skipped, warnings]).toEqual([
      2,
      [{ row: 2, message: expect.stringMatching(/differs from "passwords\/a \(edda\)"/) }],
    ]);
    expect(await ok(importing(ada, newer, 'onDuplicate=update'))).toMatchObject({ added: 0, updated: 1, skipped: 1 });
    expect(await passwordsIn(ada)).toEqual({ 'passwords/a': 'first', 'passwords/a (edda)': 'changed' });
    expect((await ok(ada.get('/v1/items/passwords/a%20(edda)?version=1'))).value.password).toBe('second');
  });

  test('that is a dry run stores nothing, and its preview has no secret', async () => {
    const ada = await keyloft.newUser();
    const report = await ok(importing(ada, onePux, 'dryRun=true&prefix=old/'));
    const listed = { kind: 'login', title: 'Mill', username: 'edda', urls: ['https://mill.example'], hasTotp: true };
    expect(report.preview[0]).toEqual({ row: 1, action: 'add', name: 'old/Private/Mill', ...listed });
    expect(JSON.stringify(report)).not.toMatch(new RegExp(`${SECRET}|${SEED}|toor`));
    expect([await itemsOf(ada), (await ok(ada.get('/v1/files'))).data]).toEqual([[], []]);
  });

  test('with a bad row stores nothing, unless it is partial', async () => {
    const ada = await keyloft.newUser();
    const file = chromeCsv('a,,b,c', 'd,,e,f,g,h');
    expect((await importing(ada, file)).body).toMatchObject({ code: 'invalid_file', errors: [{ row: 3 }] });
    expect(await itemsOf(ada)).toEqual([]);
    expect(await ok(importing(ada, file, 'partial=true'))).toMatchObject({ added: 1, errors: [{ row: 3 }] });
  });

  test("takes a file's password percent-encoded, and makes files of attachments once", async () => {
    const [ada, file] = [await keyloft.newUser(), await kdbxOf('Δ 100%')];
    const withKey = (key) => importing(ada, file).set('keyloft-file-password', key);
    expect(await outcome(importing(ada, file))).toBe('400 decryption_failed');
    expect(await outcome(withKey('wrong'))).toBe('400 decryption_failed');
    expect(await outcome(withKey('100%'))).toBe('400 invalid_request');
    expect(await itemsOf(ada)).toEqual([]);

    const key = encodeURIComponent('Δ 100%');
    const path = '/v1/files/passwords/Work/Mill/scan.txt';
    expect(await ok(withKey(key))).toMatchObject({ format: 'kdbx', added: 2, attachments: 1 });
    expect(String(await ok(ada.download(path)))).toBe('a scan');
    expect(await ok(withKey(key))).toMatchObject({ added: 0, attachments: 0, warnings: [] });
    await ok(ada.upload(path, 'my own'));
    expect((await ok(withKey(key))).warnings[0].message).toMatch(/scan.txt" was not stored, because another file/);
    expect(String(await ok(ada.download(path)))).toBe('my own');
  });

  test('keeps to the limits on uploads, files and the quota, and names an attachment that did not fit', async () => {
    const small = await startKeyloft({ maxImportBytes: 100_000, maxFileBytes: 3, maxAccountBytes: 1024 ** 2 });
    const ada = await small.signUp('ada');
    expect(await outcome(importing(ada, 'x'.repeat(100_001)))).toBe('413 too_large');
    const heavy = chromeCsv(...Array(20).fill(`a,,b,c,${'x'.repeat(100_000)}`));
    expect(await outcome(importing(ada, zipOf({ 'a.csv': heavy })))).toBe('507 quota_exceeded');
    expect(await itemsOf(ada)).toEqual([]);

    const { attachments, warnings } = await ok(importing(ada, onePux));
    expect([attachments, warnings[0].message]).toEqual([0, expect.stringMatching(/scan.txt" was not stored.*3 bytes/)]);
    await small.restart(undefined, { maxFileBytes: 1024 ** 3 });
    const bulky = zipOf({ 'data.json': bitwardenJson, 'attachments/i/big': Buffer.alloc(1024 ** 2) });
    expect(await outcome(importing(ada, bulky))).toBe('507 quota_exceeded');
    expect(await itemsOf(ada)).toHaveLength(2);
    expect(await ok(importing(ada, onePux))).toMatchObject({ added: 0, attachments: 1 });
  });

  test('into a box that is due to rotate keeps its attachments', async () => {
    const server = await startKeyloft();
    const ada = await server.signUp('ada');
    const { id } = await ok(ada.post('/v1/spaces', { name: 'team' }));
    // A keychain that rotates leaves each of its spaces due.
    await ok(ada.post('/v1/account/rotate', { password: PASSWORD }));
    await ok(importing(ada, onePux, '', `/v1/spaces/${id}`));
    await server.restart();
    await server.sweep();
    expect(String(await ok(ada.download(`/v1/spaces/${id}/files/passwords/Private/Mill/scan.txt`)))).toBe('a scan');
  });

  test('survives a rotation, a backup and a restore', async () => {
    const [ada, bob] = [await keyloft.newUser(), await keyloft.newUser()];
    await ok(importing(ada, onePux));
    await ok(ada.post('/v1/account/rotate', { password: PASSWORD }));
    const backup = await ok(ada.download(`/v1/backups/${(await ok(ada.post('/v1/backups', {}))).id}`));
    await ok(bob.upload('/v1/restore', backup, 'post').set('keyloft-recovery-key', ada.recoveryKey));
    expect(await ok(importing(bob, onePux))).toMatchObject({ added: 0, skipped: 2, attachments: 0 });
  });
});

describe('a search', () => {
  test('finds words and sites, and neither shows nor matches a secret', async () => {
    const ada = await keyloft.newUser();
    const fields = [{ name: 'pin', value: SECRET, hidden: true }];
    await store(ada, 'a', {
      title: 'Mühle',
      username: 'edda',
      urls: ['https://login.mill.example/in'],
      password: SECRET,
      notes: SECRET,
      totp: SEED,
      fields,
    });
    await store(ada, 'b', { title: 'Wind', urls: ['windmill.example', `ftp://finn:${SECRET}@files.example`] });
    await ok(ada.put('/v1/items/c', { value: { title: 'Mühle, but no password' } }));
    const found = async (query) =>
      (await ok(ada.get('/v1/passwords').query(query))).data.map(({ name }) => name).join('');

    expect((await ok(ada.get('/v1/passwords'))).data).toEqual([
      {
        name: 'a',
        kind: 'login',
        title: 'Mühle',
        username: 'edda',
        urls: ['https://login.mill.example/in'],
        hasTotp: true,
      },
      {
        name: 'b',
        kind: 'login',
        title: 'Wind',
        username: '',
        urls: ['windmill.example', 'ftp://finn@files.example'],
        hasTotp: false,
      },
    ]);
    for (const [q, names] of Object.entries({ 'EDDA muhl': 'a', mill: 'ab', 'edda wind': '', '%': '', [SECRET]: '' })) {
      expect(await found({ q })).toBe(names);
    }
    const sites = {
      'https://www.mill.example/x': 'a',
      'eu.login.mill.example': 'a',
      'mill.example.test': '',
      example: '',
    };
    for (const [url, names] of Object.entries(sites)) expect(await found({ url })).toBe(names);
    expect(await outcome(ada.get('/v1/passwords?url=://'))).toBe('400 invalid_request');
  });

  test('pages through more than one step of its scan, in the client', async () => {
    const ada = await keyloft.newUser();
    const titles = Array.from({ length: 1500 }, (_, at) => `${1000 + at} ${at % 2 ? 'odd' : 'even'}`);
    const client = createClient({ url: keyloft.url, token: ada.token });
    await client.post('/v1/passwords/import', {
      bytes: chromeCsv(...titles.map((title) => `${title},,,${'x'.repeat(50)}`)),
    });
    const found = [];
    for await (const { title } of client.list('/v1/passwords', { query: { q: 'odd', limit: 300 } })) found.push(title);
    expect(found).toEqual(titles.filter((title) => title.endsWith('odd')));
  });
});

test("a code is that of the server's clock, and a missing or bad seed is named without being quoted", async () => {
  const server = await startKeyloft({}, { now: () => 1111111109_000 });
  const ada = await server.signUp('ada');
  for (const [name, totp] of Object.entries({ 'a/b': SEED, none: '', bad: `${SECRET}!` }))
    await store(ada, name, { totp });
  expect(await ok(ada.get('/v1/passwords/code/a/b'))).toEqual({
    code: '081804',
    expiresAt: '2005-03-18T01:58:30.000Z',
  });
  expect(await outcome(ada.get('/v1/passwords/code/none'))).toBe('404 not_found');
  expect(await outcome(ada.get('/v1/passwords/code/absent'))).toBe('404 not_found');
  const { status, text } = await ada.get('/v1/passwords/code/bad');
  expect([status, text.includes(SECRET)]).toEqual([400, false]);
});

test('the report names the weak and the reused', async () => {
  const ada = await keyloft.newUser();
  const [strong, other] = ['vX9#kq2!Lm7@zR4p', 'tundra-velvet-cobalt-ferry'];
  const passwords = { a: 'password1', b: strong, c: other, d: strong, e: '', f: '', g: 'eddaquillfeather' };
  for (const [name, password] of Object.entries(passwords))
    await store(ada, name, { password, username: 'eddaquillfeather@mill.example' });
  expect(await ok(ada.get('/v1/passwords/report'))).toEqual({ checked: 5, weak: ['a', 'g'], reused: [['b', 'd']] });
});

describe('an export', () => {
  test.each([{ format: 'bitwarden' }, { format: 'csv' }, { format: 'kdbx', filePassword: 'key' }])(
    'with %j is audited, and gives another account the same items',
    async (request) => {
      const [ada, bob] = [await keyloft.newUser(), await keyloft.newUser()];
      await ok(importing(ada, bitwardenJson));
      const expected = (await itemsOf(ada)).map(({ name, value }) => ({ name, value }));
      await ok(ada.put('/v1/items/passwords/other', { value: 'no password' }));
      const { body, headers } = await exporting(ada, request);
      expect(headers['content-disposition']).toMatch(/^attachment; filename="Keyloft-passwords-/);
      expect(body.includes(SECRET)).toBe(request.format !== 'kdbx');
      await ok(importing(bob, body).set('keyloft-file-password', 'key'));
      expect(await itemsOf(bob)).toMatchObject(expected);
      const audited = { action: 'passwords.export', target: request.format };
      expect((await ok(ada.get('/v1/audit'))).data).toContainEqual(expect.objectContaining(audited));
    },
  );

  test("needs a login and the account's password, and never passes a plain file off as encrypted", async () => {
    const ada = await keyloft.newUser();
    const { token } = await ok(ada.post('/v1/tokens', { password: PASSWORD, label: 'job' }));
    expect(await outcome(exporting(keyloft.as(token)))).toBe('403 forbidden');
    await expect(
      (await keyloft.core.sessions.find(token)).keychain.passwords.export({ password: PASSWORD }),
    ).rejects.toMatchObject({ code: 'forbidden' });
    expect(await outcome(exporting(ada, { password: 'not the password' }))).toBe('403 wrong_password');
    expect(await outcome(exporting(ada, { format: 'kdbx' }))).toBe('400 invalid_request');
    expect(await outcome(exporting(ada, { format: 'csv', filePassword: 'key' }))).toBe('400 invalid_request');
  });
});

test('in a space, a reader searches and exports, a token does not export, and a stranger finds nothing', async () => {
  const [ada, bob, eve] = [await keyloft.newUser(), await keyloft.newUser(), await keyloft.newUser()];
  const { id } = await ok(ada.post('/v1/spaces', { name: 'team' }));
  const space = `/v1/spaces/${id}`;
  await ok(ada.put(`${space}/members/${bob.username}`, { role: 'reader' }));
  const job = keyloft.as((await ok(ada.post(`${space}/tokens`, { label: 'job', role: 'writer' }))).token);
  expect(await ok(importing(job, bitwardenJson, '', space))).toMatchObject({ added: 2 });
  expect(await itemsOf(ada)).toEqual([]);

  const asBob = createClient({ url: keyloft.url, token: bob.token }).space(id);
  const response = await asBob.download('/v1/passwords/export', {
    body: { password: PASSWORD, prefix: 'passwords/Work/' },
  });
  expect((await read(await response.arrayBuffer())).entries).toMatchObject([
    { folder: 'Mill/', password: { password: SECRET } },
  ]);
  expect(await outcome(importing(bob, bitwardenJson, '', space))).toBe('403 forbidden');
  expect(await outcome(exporting(job, {}, space))).toBe('403 forbidden');
  for (const request of [
    exporting(eve, {}, space),
    eve.get(`${space}/passwords`),
    eve.get(`${space}/passwords/report`),
  ]) {
    expect(await outcome(request)).toBe('404 not_found');
  }
});
