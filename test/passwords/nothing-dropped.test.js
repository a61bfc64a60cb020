// An import keeps every secret exactly, or says what it left.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readJsonFile } from '../../src/formats/passwords/json-items.js';
import { totpCode } from '../../src/formats/passwords/totp.js';
import { writePasswordFile } from '../../src/formats/passwords/write-file.js';
import { bitwardenJson, keePassXml, onePasswordJson, passwordWith, protonJson } from './files.js';
import { read, SEED, xmlEntry, zipOf } from './files.js';

const bitwarden = (...items) => JSON.stringify({ encrypted: false, folders: [], items });
const valuesOf = ({ fields }) => Object.fromEntries(fields.map(({ name, value }) => [name, value]));
const saidBy = ({ warnings }) => warnings.map(({ message }) => message);
async function exported(format, passwords) {
  const filed = passwords.map((password) => ({ name: password.title, folder: [], password }));
  return Buffer.from((await writePasswordFile(format, filed)).bytes);
}

test.each(Object.entries({ bitwardenJson, onePasswordJson, protonJson }))(
  'a key that is added to any object of %s is kept or warned of',
  async (_, json) => {
    const unsaid = [];
    const objectsOf = (value, path) =>
      typeof value !== 'object' || value === null
        ? []
        : [
            ...(Array.isArray(value) ? [] : [[value, path]]),
            ...Object.entries(value).flatMap(([key, inner]) => objectsOf(inner, `${path}.${key}`)),
          ];
    for (const at of objectsOf(JSON.parse(json), '').keys()) {
      const file = JSON.parse(json);
      const [object, path] = objectsOf(file, '')[at];
      if (JSON.stringify(object).includes('Gone') && /items\.\d+/.test(path)) continue;
      object.novelty = { deep: [{ down: 'the-novelty' }] };
      const { passwords, warnings } = await read(JSON.stringify(file));
      if (!JSON.stringify([passwords, warnings]).includes('novelty')) unsaid.push(path);
    }
    // A vault's description, a file's, a passkey that has its warning, and what is in the trash.
    expect(unsaid.filter((path) => !/attrs$|\.file$|passkeys\.0$|v\.items\.3\./.test(path))).toEqual([]);
  },
);

test('the items of a JSON file are those that JSON.parse finds', () => {
  const value = fc.jsonValue({ stringUnit: fc.constantFrom(...'"\\[]{},: aé', 'items'), maxDepth: 3 });
  fc.assert(
    fc.property(fc.array(value, { maxLength: 4 }), value, fc.nat(2), (items, other, indent) => {
      const text = JSON.stringify({ note: 'items', other: [other].flat(9).map(String), items }, null, indent);
      const { outline, itemOf } = readJsonFile(Buffer.from(text));
      expect({ ...outline, items: outline.items.map(itemOf) }).toEqual(JSON.parse(text));
    }),
    { seed: 17, numRuns: 300 },
  );
});

test.each(['[{},]', '[,{}]', '[{} {}]', '[{}}', '[{"a":}]', '[{}', '[:]'])(
  'the items %s are refused',
  async (items) => {
    await expect(read(`{"folders":[],"items":${items}}`)).rejects.toMatchObject({ code: 'invalid_file' });
  },
);

test('an unknown value is kept although another part equals it, and a number that would be rounded is refused', async () => {
  const { passwords } = await read(bitwarden({ login: { username: 'admin' }, router: { password: 'admin' } }));
  expect(valuesOf(passwords[0])).toEqual({ 'Router password': 'admin' });
  await expect(read(bitwarden({ card: { number: 2 ** 64 } }))).rejects.toThrow(/row 1: .*exactly/);
});

describe('Bitwarden', () => {
  const items = [
    {
      type: 5,
      name: 'Laptop',
      sshKey: { privateKey: 'a\nb\n', publicKey: 'ssh-ed25519 A', keyFingerprint: 'SHA256:x' },
    },
    { type: 6, name: 'Savings', bankAccount: { accountNumber: '007', pin: '0042' } },
    {
      type: 1,
      name: 'Mill',
      reprompt: 1,
      login: {
        password: 'now',
        uris: [
          { uri: 'a.example', match: 0 },
          { uri: 'b.example', match: null },
        ],
      },
      passwordHistory: [{ lastUsedDate: '2024-01-02T03:04:05.000Z', password: ' before ' }],
    },
  ];

  test('newer types, history, match rules and reprompt are fields, and go back to their places', async () => {
    const { passwords } = await read(bitwarden(...items));
    const file = await exported('bitwarden', passwords);

    expect(valuesOf(passwords[1])).toMatchObject({ 'Account number': '007', Pin: '0042' });
    expect(passwords[2].fields.at(-1)).toMatchObject({ value: ' before ', hidden: true });
    expect(JSON.parse(file).items).toMatchObject(items.map((item) => ({ ...item, fields: [] })));
    expect((await read(file)).passwords).toEqual(passwords);
  });

  const archive = (names, folders, more = {}) =>
    zipOf({
      'data.json': bitwarden(...names.map((name, at) => ({ type: 2, name, ...more[at] }))),
      ...Object.fromEntries(folders.map((folder) => [`attachments/${folder}/file`, folder])),
    });
  const ownedIn = ({ entries, attachments }) =>
    entries.map((entry) => entry.attachments.map(({ index }) => String(attachments[index])).join());

  test('a newer type that has been given a password goes out as a login, since Bitwarden would drop that', async () => {
    const { passwords } = await read(bitwarden(items[0]));
    const file = await exported('bitwarden', [{ ...passwords[0], password: 'x' }]);
    expect(JSON.parse(file).items).toMatchObject([{ type: 1, login: { password: 'x' } }]);
  });

  test("a ZIP's folders go to their own items", async () => {
    const file = await read(archive(['A', 'x:/y', 'A', 'A'], ['A', 'A_1', 'x_y'], { 0: { deletedDate: '2024' } }));
    expect([ownedIn(file), file.warnings]).toEqual([['x_y', 'A', 'A_1'], []]);
  });

  test.each([
    [['A', 'A'], ['A']],
    [
      ['A', 'A', 'A_1'],
      ['A', 'A_1'],
    ],
  ])('among %j, the folders %j go to nobody, with a warning', async (names, folders) => {
    const file = await read(archive(names, folders));
    expect(ownedIn(file).join('')).toBe('');
    expect(saidBy(file)).toContainEqual(expect.stringMatching(/^"A": it may have attachments/));
    expect(saidBy(file)).toContain('"attachments/A/file" in the archive was not imported');
  });
});

describe("KeePass's CSV", () => {
  const header = '"Account","Login Name","Password","Web Site","Comments"\r\n';

  test('has backslashes for escapes', async () => {
    const { passwords } = await read(`${header}"a","X\\\\y","\\"1\\",\\\\","","two\r\nlines"\r\n`);
    expect(passwords).toMatchObject([{ username: 'X\\y', password: '"1",\\', notes: 'two\nlines' }]);
    expect((await read(`"More",${header}"","a","b","c\\\\d","",""`)).passwords[0].password).toBe('c\\d');
  });

  test.each([`${header.replaceAll('"', '')}a,b,c\\\\d,,`, `${header}"a","b\\c","d\\\\e","",""`])(
    'is refused where they may or may not be (%#)',
    async (text) => {
      await expect(read(text)).rejects.toThrow(/^row 2: .*backslash.*Title/);
      expect((await read(text.replace('Account', 'Title'))).passwords[0].password).toContain('\\\\');
    },
  );
});

describe("KeePass's XML", () => {
  const id = (number) => Buffer.alloc(16, number);
  const entry = (number, strings) => xmlEntry(strings, `<UUID>${id(number).toString('base64')}</UUID>`);
  const of = (part, number) => `{REF:${part}@I:${id(number).toString('hex')}}`;

  test('has its references followed: inside text, in chains, and by title', async () => {
    const file = await read(
      keePassXml(
        entry(1, { UserName: `X\\${of('U', 2)}`, Password: of('P', 2), pin: '{ref:p@t:forge}' }) +
          entry(2, { UserName: of('U', 3), Password: `${of('P', 3)}!` }) +
          entry(3, { Title: 'Forge', UserName: 'ada', Password: '$&amp; {a}' }),
      ),
    );
    expect(file.passwords[0]).toMatchObject({ username: 'X\\ada', password: '$& {a}!', fields: [{ value: '$& {a}' }] });
    expect(file.warnings).toEqual([]);
  });

  test.each([of('P', 1), of('P', 9), '{REF:P@T:Forge}', '{S:pin}', of('P', 1).repeat(50)])(
    'keeps a reference that has no one answer, with a warning (%#)',
    async (Password) => {
      const others = entry(2, { Title: 'Old forge', Password: 'a' }) + entry(3, { Title: 'Forge', Password: 'b' });
      const file = await read(keePassXml(entry(1, { Title: 'Mill', Password }) + others));
      expect([file.passwords[0].password, saidBy(file)]).toEqual([
        Password,
        [expect.stringMatching(/^"Mill": .*braces/)],
      ]);
    },
  );

  test("keeps what it does not know of an entry, and names a group's notes", async () => {
    const more =
      '<OverrideURL>cmd://x</OverrideURL><Times><UsageCount>3</UsageCount></Times><AutoType>\n<Enabled>True</Enabled></AutoType><New><Part>z</Part></New>';
    const file = await read(keePassXml(`<Notes>the safe's code</Notes>${xmlEntry({ Title: 'Mill' }, more)}`));
    expect(file.passwords[0].fields.map(({ value }) => value)).toEqual(['cmd://x', 'z']);
    expect(saidBy(file)).toEqual(['the Notes of the group "Root" were not imported']);
  });
});

test("Proton Pass's sections are in the names of their fields", async () => {
  const section = (sectionName, content) => ({ sectionName, sectionFields: [{ fieldName: 'Key', data: { content } }] });
  const item = { data: { type: 'custom', content: { sections: [section('Live', 'a'), section('Test', 'b')] } } };
  const { passwords } = await read(JSON.stringify({ vaults: { v: { items: [item] } } }));
  expect(valuesOf(passwords[0])).toEqual({ 'Live: Key': 'a', 'Test: Key': 'b' });
});

test.each([
  [`otpauth://totp/Steam:ada?secret=${SEED}&issuer=Steam`, `steam://${SEED}`],
  [`otpauth://steam/ada?secret=${SEED}`, `steam://${SEED}`],
  [`otpauth://totp/a?secret=${SEED}&encoder=steam`, `steam://${SEED}`],
  [`key=${SEED}&step=60&size=8`, `otpauth://totp/Keyloft?secret=${SEED}&algorithm=SHA1&period=60&digits=8`],
  [`otpauth://totp/Steamboat:ada?secret=${SEED}`, `otpauth://totp/Steamboat:ada?secret=${SEED}`],
])("the seed %s gives the codes of Bitwarden's %s, and is exported so", async (totp, theirs) => {
  const [item] = JSON.parse(await exported('bitwarden', [passwordWith({ totp })])).items;
  expect([item.login.totp, totpCode(totp, 0)]).toEqual([theirs, totpCode(theirs, 0)]);
});

test('in CSV, a login with no title has its host for one', async () => {
  const file = await exported('csv', [passwordWith({ urls: ['https://mill.example/a'] })]);
  expect(String(file)).toContain('\n"Root","mill.example",');
});

test("an export past bitwarden.com's limits says so", async () => {
  const filed = (notes) => ({ name: 'long', folder: [], password: passwordWith({ notes }) });
  const { warnings } = await writePasswordFile('bitwarden', [filed('é'.repeat(4000)), ...Array(7000).fill(filed(''))]);
  expect(warnings).toEqual([
    { message: expect.stringMatching(/at most 7000/), names: [] },
    { message: expect.stringMatching(/notes/), names: ['long'] },
  ]);
});
