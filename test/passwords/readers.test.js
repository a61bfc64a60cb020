import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { bitwardenJson, chromeCsv, kdbxOf, keePassXml, onePux, passwordWith, protectedBitwarden } from './files.js';
import { protonJson, read, SECRET, SEED, xmlEntry, zipOf } from './files.js';

const field = (name, value, hidden = false) => ({ name, value, hidden });
const MILL = { title: 'Mill', username: 'edda', password: SECRET, urls: ['https://mill.example'] };

describe('CSV', () => {
  const CELLS = { U: 'https://mill.example', T: 'Mill', N: 'edda', P: SECRET, O: SEED };
  const filled = (row) => row.replace(/\b[UTNPO]\b/g, (letter) => CELLS[letter]);

  test.each([
    [
      'bitwarden-csv',
      'folder,favorite,type,name,notes,fields,reprompt,login_uri,login_username,login_password,login_totp',
      'a/b,1,login,T,,,0,U,N,P,O',
      'a/b/',
      { totp: SEED },
    ],
    [
      'bitwarden-csv',
      'collections,type,name,notes,fields,login_uri,login_username,login_password,login_totp',
      'a,login,T,,"pin: 1: 2\nmore","U,https://b.example/?x=1,2",N,P,',
      'a/',
      { urls: [CELLS.U, 'https://b.example/?x=1,2'], fields: [field('pin', '1: 2\nmore', true)] },
    ],
    [
      '1password-csv',
      'Title,Url,Username,Password,OTPAuth,Favorite,Archived,Tags,Notes',
      'T,U,N,P,O,false,true,x,',
      '',
      { totp: SEED, fields: [field('Tags', 'x')] },
    ],
    ['1password-csv', 'title,notes,username,password,url', 'T,,N,P,U', '', {}],
    ['keepassxc-csv', 'Group,Title,Username,Password,URL,Notes', 'Passwords/a,T,N,P,U,', 'a/', {}],
    ['lastpass-csv', 'url,username,password,extra,name,grouping,fav', 'U,N,P,,T,a\\b,0', 'a/b/', {}],
    ['chrome-csv', 'name,url,username,password', 'T,U,N,P', '', {}],
    [
      'firefox-csv',
      'url,username,password,httpRealm,formActionOrigin,guid,timeCreated',
      'U,N,P,,U,{1},1',
      '',
      { title: 'mill.example' },
    ],
    ['safari-csv', 'Title,URL,Username,Password,Notes,OTPAuth', 'T,U,N,P,,O', '', { totp: SEED }],
    [
      'proton-pass-csv',
      'type,name,url,email,username,password,note,totp,createTime,modifyTime,vault',
      'login,T,U,N,,P,,,1,2,Home',
      'Home/',
      {},
    ],
    [
      'dashlane-csv',
      'username,username2,username3,title,password,note,url,category,otpUrl',
      'N,other,,T,P,,U,a,',
      'a/',
      { fields: [field('username2', 'other')] },
    ],
    ['csv', 'Account,Login Name,Password,Web Site,Comments', 'T,N,P,U,', '', {}],
  ])('%s is read from %s', async (format, header, row, folder, parts) => {
    const file = await read(`${header}\n${filled(row)}\n`);
    expect(file).toMatchObject({ format, warnings: [], errors: [], entries: [{ row: 2, folder }] });
    expect(file.passwords).toEqual([passwordWith({ ...MILL, ...parts })]);
  });

  test.each(['  both sides  ', '="0042"', "'+1", 'null', 'a ::: b', 'e\u0301', 'back\\', 'a\r\nb', '\0'.repeat(99)])(
    'the password %j is kept exactly',
    async (password) => {
      const { passwords } = await read(chromeCsv(`a,,b,"${password.replaceAll('"', '""')}",`));
      expect(passwords[0].password).toBe(password);
    },
  );

  test('a file as a spreadsheet saves it reads like a clean one', async () => {
    const clean = await read(chromeCsv('Mühle,,edda,"p;w","one\ntwo"'));
    const saved =
      'sep=;\r\nMy logins;;;;\r\n\r\n Name ;URL;Username;Password;Note\r\nMühle;;edda;"p;w";"one\r\ntwo"\r\n;;;;\r\n';
    for (const bytes of [`\ufeff${saved}`, Buffer.from(`\ufeff${saved}`, 'utf16le'), Buffer.from(saved, 'latin1')]) {
      expect((await read(bytes)).passwords).toEqual(clean.passwords);
    }
    expect((await read(Buffer.from(saved, 'latin1'))).warnings[0].message).toMatch(/read as windows-1252/);
  });

  const legacy = (text) => Buffer.from(text, 'latin1');
  test.each([
    ['a password in CSV', legacy(chromeCsv('Mill,,edda,plain,', 'Bank,,edda,hunter\xe5,')), 3],
    ['a hidden field', legacy('name,username,password,PIN\nMill,edda,plain,hunter\xe5\n'), 2],
    [
      'a secure note',
      legacy('{"encrypted":false,"folders":[],"items":[{"type":2,"name":"a","notes":"hunter\xe5"}]}'),
      1,
    ],
    ['a password in an archive', zipOf({ 'Passwords.csv': legacy(chromeCsv('Bank,,edda,hunter\xe5,')) }), 2],
  ])('%s is never read in a guessed encoding', async (_, bytes, row) => {
    const { code, message } = await read(bytes).catch((error) => error);
    expect([code, message]).toEqual(['invalid_file', expect.stringMatching(`^row ${row}: .*not Unicode.*charset`)]);
    expect(message).not.toContain('hunter');
    const { passwords, warnings } = await read(bytes, undefined, 'windows-1251');
    expect([JSON.stringify(passwords), warnings]).toEqual([expect.stringContaining('hunterе'), []]);
  });

  test('a table that was typed by hand reads as it was meant, with a warning about its spaces', async () => {
    const { passwords, warnings } = await read('```csv\nname, username, password\nMill, edda,"a, b"\n```\n');
    expect(passwords).toEqual([passwordWith({ title: 'Mill', username: 'edda', password: 'a, b' })]);
    expect(warnings).toEqual([{ row: 0, message: expect.stringMatching(/space/) }]);
  });

  test("LastPass's notes and cards have no address, and its HTML entities are kept with a warning", async () => {
    const card = '"NoteType:Credit Card\nNumber:4111\nStart Date:,\nNotes:one\nNumber:two"';
    const rows = ['http://,edda,a&amp;b,,Site,,0', 'http://sn,,,text,Note,,0', `http://sn,,,${card},Card,,0`];
    const { passwords, warnings } = await read(['url,username,password,extra,name,grouping,fav', ...rows].join('\n'));
    expect(passwords).toMatchObject([
      { kind: 'login', urls: [], password: 'a&amp;b' },
      { kind: 'note', urls: [], notes: 'text' },
      {
        kind: 'card',
        notes: 'one\nNumber:two',
        fields: [field('NoteType', 'Credit Card'), field('Number', '4111', true)],
      },
    ]);
    expect(warnings).toEqual([{ row: 2, message: expect.stringMatching(/HTML entity/) }]);
  });

  test('a row that is cut, or split by a stray comma, is an error and never a wrong password', async () => {
    const { errors, passwords } = await read(`${chromeCsv('a,,b,c', 'a,,b,c,d,e')}a,https://mi`);
    expect(errors).toEqual([
      { row: 3, message: expect.stringMatching(/more cells/) },
      { row: 4, message: expect.stringMatching(/cut short/) },
    ]);
    expect(passwords).toHaveLength(1);
  });
});

describe('Bitwarden', () => {
  const expected = [
    passwordWith({
      ...MILL,
      totp: SEED,
      fields: [field('pin', '0042', true), field('Earlier password', 'older', true)],
    }),
    passwordWith({
      kind: 'card',
      title: 'Visa',
      fields: [field('Cardholder name', 'Edda'), field('Number', '4111', true)],
    }),
  ];

  test('gives logins with their history and cards, and not its trash', async () => {
    const file = await read(bitwardenJson);
    expect(file).toMatchObject({
      format: 'bitwarden',
      inTrash: 1,
      entries: [{ folder: 'Work/Mill/' }, { folder: '' }],
    });
    expect(file.passwords).toEqual(expected);
  });

  test.each([
    { kdfType: 0, kdfIterations: 5 },
    { kdfType: 1, kdfIterations: 2, kdfMemory: 1, kdfParallelism: 2 },
  ])('opens under %j', async (settings) => {
    expect((await read(await protectedBitwarden('Δö', settings), 'Δö')).passwords).toEqual(expected);
  });

  test('brings the attachments of its ZIP export', async () => {
    const file = await read(
      zipOf({ 'data.json': bitwardenJson, 'attachments/i/keys.json': '{}', 'attachments/j/lost.txt': '' }),
    );
    expect(file.warnings).toEqual([{ row: 0, message: expect.stringMatching(/lost.txt.*not imported/) }]);
    expect(file.entries[0].attachments).toMatchObject([{ leaf: 'keys.json', size: 2 }]);
  });
});

test("1Password's archive gives logins by designation, typed fields and attachments", async () => {
  const file = await read(onePux);
  const fields = [field('second', 'MFRGG', true), field('mail', 'edda@mill.example'), field('until', '2030-01')];
  expect(file.passwords).toEqual([
    passwordWith({ ...MILL, totp: SEED, fields }),
    passwordWith({ title: 'Server', username: 'root', password: 'toor' }),
  ]);
  expect(file.attachments.map(String)).toEqual(['a scan']);
  expect(file.warnings).toEqual([{ row: 1, message: expect.stringMatching(/"lost.txt" was not stored/) }]);
});

test("Proton Pass's archive gives both names of a login, aliases and custom fields, and warns of a passkey", async () => {
  const file = await read(zipOf({ 'Proton Pass/data.json': protonJson }));
  expect(file).toMatchObject({
    format: 'proton-pass',
    inTrash: 1,
    warnings: [{ row: 1, message: expect.stringMatching(/passkey/) }],
  });
  expect(file.passwords).toEqual([
    passwordWith({ ...MILL, urls: [], fields: [field('Email', 'e@mill.example')] }),
    passwordWith({ title: 'Alias', username: 'alias@mill.example' }),
    passwordWith({ kind: 'identity', title: 'Me', fields: [field('door', '77', true)] }),
  ]);
});

test("Dashlane's archive gives its notes and cards too, and names a file that was not read", async () => {
  const file = await read(
    zipOf({
      'credentials.csv': 'username,username2,username3,title,password\nedda,,,Mill,pw\n',
      'securenotes.csv': 'title,note\nSafe,left twice\n',
      'payments.csv': 'type,name,cc_number\npayment_card,Visa,4111\n',
      'other.csv': 'a,b\n',
    }),
  );
  expect(file.passwords).toMatchObject([
    { kind: 'login', password: 'pw' },
    { kind: 'note', title: 'Safe', notes: 'left twice' },
    { kind: 'card', title: 'Visa', fields: [field('cc_number', '4111', true), field('Type', 'payment_card')] },
  ]);
  expect(file.warnings).toEqual([{ row: 0, message: '"other.csv" in the archive was not imported' }]);
});

describe('KeePass', () => {
  test.each([
    ['', { version: 3 }],
    ['Δöض', { version: 3, cipher: 'ChaCha20' }],
    ['Δöض', { kdf: 'Argon2d' }],
    ['', { kdf: 'Argon2id', cipher: 'ChaCha20' }],
    ['a', { kdf: 'Aes' }],
  ])('a database opens with the password %j under %j, and keeps its tabs', async (password, options) => {
    const file = await read(await kdbxOf(password, options), password || undefined);
    expect(file.passwords).toMatchObject([{ password: SECRET, notes: 'a\ttab' }, { password: 'Δ next' }]);
    expect(file.entries[0]).toMatchObject({ folder: 'Work/', attachments: [{ leaf: 'scan.txt' }] });
    expect(file.attachments.map(String)).toEqual(['a scan']);
  });

  test('XML keeps earlier passwords, leaves out all below the recycle bin, and follows references', async () => {
    const id = Buffer.alloc(16, 0xab);
    const past = `<UUID>${id.toString('base64')}</UUID><History>${xmlEntry({ Password: 'older' })}</History>`;
    const attached = '<Binary><Key>../a.txt</Key><Value Ref="7"/></Binary>';
    const file = await read(
      keePassXml(
        xmlEntry({ Password: ' a&amp;<![CDATA[<b>]]>\x01 ', pin: '1', PIN: '2', KP2A_URL_1: 'b.example' }, past) +
          `<Group><Name/>${xmlEntry({ Password: `{REF:P@I:${id.toString('hex').toUpperCase()}}` }, attached)}</Group>` +
          `<Group><UUID>Ymlu</UUID><Group>${xmlEntry({ Title: 'Gone' })}</Group></Group>`,
        `<RecycleBinUUID>Ymlu</RecycleBinUUID><Binaries><Binary ID="7" Compressed="True">${gzipSync('text').toString('base64')}</Binary></Binaries>`,
      ),
    );
    expect(file).toMatchObject({ inTrash: 1, entries: [{}, { folder: '', attachments: [{ leaf: '..-a.txt' }] }] });
    expect(file.passwords).toEqual([
      passwordWith({
        password: ' a&<b>\x01 ',
        urls: ['b.example'],
        fields: [field('pin', '1'), field('PIN', '2'), field('Earlier password', 'older', true)],
      }),
      passwordWith({ password: ' a&<b>\x01 ' }),
    ]);
    expect(file.attachments.map(String)).toEqual(['text']);
  });

  test.each([
    [{ otp: 'otpauth://totp/a?secret=!' }, 'otpauth://totp/a?secret=!'],
    [{ 'TOTP Seed': 'mfrg gzdf', 'TOTP Settings': '30;6' }, 'mfrg gzdf'],
    [
      { 'TOTP Seed': 'mfrg gzdf', 'TOTP Settings': '60;8' },
      'otpauth://totp/KeePass?secret=mfrggzdf&period=60&digits=8',
    ],
    [{ 'TOTP Seed': 'MFRG', 'TOTP Settings': '30;S' }, 'otpauth://totp/KeePass?secret=MFRG&digits=5&encoder=steam'],
    [
      { 'TimeOtp-Secret-Base32': 'MFRG', 'TimeOtp-Algorithm': 'HMAC-SHA-256' },
      'otpauth://totp/KeePass?secret=MFRG&algorithm=SHA256',
    ],
    [{ 'TimeOtp-Secret': '12345678901234567890' }, SEED],
    [{ 'TimeOtp-Secret-Hex': '31 32 33 34 35 36 37 38 39 30 '.repeat(2) }, SEED],
  ])('the seed in %j fills `totp`', async (strings, totp) => {
    expect((await read(keePassXml(xmlEntry(strings)))).passwords).toEqual([passwordWith({ totp })]);
  });

  test('a seed that is not in its encoding stays a field', async () => {
    const [{ totp, fields }] = (await read(keePassXml(xmlEntry({ 'TimeOtp-Secret-Hex': '31x2' })))).passwords;
    expect([totp, fields]).toMatchObject(['', [{ name: 'TimeOtp-Secret-Hex', value: '31x2' }]]);
  });
});
