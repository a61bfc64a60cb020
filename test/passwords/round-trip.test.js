import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PASSWORD_KINDS } from '../../src/formats/passwords/password.js';
import { writePasswordFile } from '../../src/formats/passwords/write-file.js';
import { folderOfName, folderPathOf, leavesOf } from '../../src/features/passwords/names.js';
import { nameSchema } from '../../src/shapes.js';
import { passwordWith, read, SEED } from './files.js';

const awkward = fc.constantFrom(
  ...'"\',;=+-@\\/ \t\r\n\0\ufeff\u2028<>&\u0301',
  '\r\n',
  ']]>',
  '&amp;',
  'null',
  '="1"',
  '..',
);
const text = fc.string({ unit: fc.oneof(awkward, fc.string({ unit: 'binary', maxLength: 3 })), maxLength: 6 });
const field = fc.record({
  name: fc.oneof(text, fc.constantFrom('Number', 'Title', 'Bitwarden type', 'URL match', 'Earlier password')),
  value: fc.oneof(text, fc.constantFrom('5 sshKey', '1 login', '9 name', 'host a', '{REF:P@T:a}')),
  hidden: fc.boolean(),
});
const sometimes = (arbitrary, empty) => fc.oneof(fc.constant(empty), arbitrary);
const password = fc.record({
  kind: fc.constantFrom(...PASSWORD_KINDS),
  title: text,
  username: sometimes(text, ''),
  password: sometimes(text, ''),
  urls: sometimes(fc.array(text.filter(Boolean), { maxLength: 3 }), []),
  totp: fc.oneof(text, fc.constantFrom('', SEED, `steam://${SEED}`, `key=${SEED}&size=8`, `\t${SEED}-`)),
  notes: text,
  fields: fc.array(field, { maxLength: 3 }),
});
const folder = fc.array(text, { maxLength: 3 }).map((levels) => folderOfName(folderPathOf(levels), ''));
const filed = fc.record({ folder, password });
const pathsOf = (passwords) => passwords.map((one) => folderPathOf(one.folder));

/** Each password comes back the same, unless the export has named it for more than what another program reads. */
async function expectRoundTrip(format, given, key) {
  const passwords = given.map((one, at) => ({ ...one, name: `${at}` }));
  const { bytes, warnings } = await writePasswordFile(format, passwords, key);
  const named = warnings.flatMap(({ message, names }) => (message.startsWith('from CSV') ? [] : names));
  const file = await read(bytes, key);
  const secretsOf = ({ password, totp, fields }) => [password, totp, fields.length];
  for (const [at, { name, password }] of passwords.entries()) {
    const compared = named.includes(name) ? secretsOf : (all) => all;
    expect(compared(file.passwords[at])).toEqual(compared(password));
  }
  expect(file.entries.map((entry) => entry.folder)).toEqual(pathsOf(passwords));
  return named;
}

test.each(['bitwarden', 'csv'])('any password survives a %s export and an import', async (format) => {
  await fc.assert(
    fc.asyncProperty(fc.array(filed, { minLength: 1, maxLength: 4 }), async (passwords) => {
      await expectRoundTrip(format, passwords);
    }),
    { seed: 17, numRuns: 300 },
  );
});

test('any password survives a kdbx export and an import', async () => {
  // One file holds them all, since each file takes two key derivations.
  const passwords = fc.sample(filed, { seed: 17, numRuns: 500 }).map((one) => ({ ...one, folder: [] }));
  expect(new Set(await expectRoundTrip('kdbx', passwords, 'Δ key')).size).toBeLessThan(350);
});

test('a kdbx export that would take gigabytes to build is refused', async () => {
  const many = Array(25_001).fill({ folder: [], password: passwordWith() });
  await expect(writePasswordFile('kdbx', many, 'key')).rejects.toMatchObject({ code: 'too_large' });
});

test("a card goes into Bitwarden's own fields for one", async () => {
  const fields = [
    { name: 'Number', value: '4111', hidden: true },
    { name: 'Branch', value: 'Mill FairQueue', hidden: false },
  ];
  const { bytes } = await writePasswordFile('bitwarden', [
    { folder: [], password: passwordWith({ kind: 'card', fields }) },
  ]);
  expect(JSON.parse(Buffer.from(bytes)).items).toMatchObject([
    { type: 3, card: { number: '4111' }, fields: [{ name: 'Branch' }] },
  ]);
});

test('any folder, title and username make a name that an item may have, with room for a prefix and an attachment', () => {
  const long = fc.oneof(
    text,
    text.map((some) => `${some}\ud800\ufb2c`.repeat(200)),
  );
  fc.assert(
    fc.property(fc.array(long, { maxLength: 9 }), long, long, (levels, title, username) => {
      for (const leaf of leavesOf({ title, username, urls: [] })) {
        const name = `${'p'.repeat(99)}/${folderPathOf(levels)}${leaf} (100000)/${'a'.repeat(68)}`;
        expect(nameSchema.parse(name)).toBe(name);
        expect(name.split('/').filter((segment) => ['', '.', '..'].includes(segment))).toEqual([]);
      }
    }),
    { seed: 17, numRuns: 300 },
  );
});
