import { describe, expect, test } from 'vitest';
import { readAppExport } from '../../src/formats/app-export.js';
import { completed } from '../../src/formats/contact.js';
import { writeTimeSafari } from '../../src/formats/timesafari.js';
import { accountOf, ada, bob, contactsIn, dexieOf, didOf, read, readOptions, thrownBy, wordsOf } from './examples.js';

const backupOf = (...rows) => ({ data: { data: [{ tableName: 'contacts', rows }] } });
const did = didOf(1);

describe('contacts', () => {
  test('methods may be a string, an array or null, with or without a label', () => {
    const methods = [
      { type: 'email', value: 'bo@example.test' },
      { label: '', type: '', value: '' },
    ];
    const rows = [JSON.stringify(methods), methods, null, ''].map((contactMethods) => ({ did, contactMethods }));
    const expected = [{ label: '', type: 'EMAIL', value: 'bo@example.test' }];
    expect(contactsIn(backupOf(...rows)).map((contact) => contact.contactMethods)).toEqual([
      expected,
      expected,
      [],
      [],
    ]);
  });

  test('0 and 1 are booleans, and unknown keys are kept', () => {
    expect(contactsIn(backupOf({ did, name: null, seesMe: 1, registered: 0, iViewContent: true }))).toEqual([
      completed({ did, seesMe: true, extra: { iViewContent: true } }),
    ]);
  });

  test.each(['base64', 'hex'])('a private key in %s is dropped from the public key, with a warning', (encoding) => {
    const secret = Buffer.from(ada.privateKey).toString(encoding);
    const file = read(backupOf({ did, publicKeyBase64: secret }));
    expect(file.warnings).toEqual([{ row: 1, message: expect.stringContaining('private key') }]);
    expect(JSON.stringify(file)).not.toContain(secret);
  });

  test('bad rows are named with their field', () => {
    expect(
      read(backupOf({ did }, { name: 'Bo' }, { did, contactMethods: '[{' }, 7, { did, name: [1] })).errors,
    ).toEqual(
      ['did: missing', 'contactMethods', 'not a JSON object', 'name'].map((cause, index) => ({
        row: index + 2,
        message: expect.stringContaining(cause),
      })),
    );
  });

  test('a backup has the documented rows, and counts contacts without a DID', () => {
    const { text, omitted } = writeTimeSafari([completed({ did, extra: { tag: 1 } }), completed({ name: 'Bo' })]);
    const blanks = { name: null, nextPubKeyHashB64: null, notes: null, profileImageUrl: null, publicKeyBase64: null };
    const row = { did, ...blanks, contactMethods: '[]', seesMe: false, registered: false, tag: 1 };
    expect([JSON.parse(text), omitted]).toEqual([backupOf(row), 1]);
  });

  test("a JSON array needs no DIDs, and the API's own contacts come back without their id", () => {
    const contact = completed({ name: 'Bo', extra: { id: 7 } });
    expect(read([{ name: 'Bo' }]).format).toBe('json');
    expect(contactsIn({ data: [{ id: 'abc', ...contact }], next: null })).toEqual([contact]);
  });

  test("Dexie's $types are applied, to inbound and outbound rows", () => {
    const inbound = { did, notes: 0, met: { on: 86_400_000 }, $types: { notes: 'undef', 'met.on': 'date' } };
    const { $types, did: key, ...value } = inbound;
    const outbound = [
      [didOf(2), { name: 'Bo' }],
      { $: [key, value], $types: { $: { '1.notes': $types.notes, '1.met.on': 'date' } } },
    ];
    const expected = completed({ did, extra: { met: { on: '1970-01-02T00:00:00.000Z' } } });
    expect(contactsIn(dexieOf({ contacts: [inbound] }))).toEqual([expected]);
    expect(contactsIn(dexieOf({ contacts: outbound }))).toEqual([completed({ did: didOf(2), name: 'Bo' }), expected]);
  });

  test("a $types path reaches nothing but the row's own data", () => {
    read(dexieOf({ contacts: [{ did, $types: { '__proto__.toString': 'undef', 'constructor.keys': 'undef' } }] }));
    expect([typeof {}.toString, typeof Object.keys]).toEqual(['function', 'function']);
  });

  test('other tables are named, and an export without ours is refused', () => {
    const { format, warnings } = read(dexieOf({ contacts: [{ did }], logs: [] }));
    expect([format, warnings]).toEqual(['dexie', [{ row: 0, message: expect.stringContaining('"logs"') }]]);
    expect(() => read(dexieOf({ recipes: [] }))).toThrow('no contacts table; its tables are "recipes"');
    expect(() => read({ ...dexieOf({ contacts: [{ did }] }), formatVersion: 2 })).toThrow('formatVersion');
  });
});

describe('a whole export', () => {
  const readApp = (tables) => readAppExport(Buffer.from(JSON.stringify(dexieOf(tables))), readOptions);
  const account = accountOf(wordsOf(1));

  test('identities are derived again, at whichever known path gives their DID', () => {
    const old = { ...accountOf(wordsOf(2), "m/7696500'/0'/0'/0'"), derivationPath: undefined, dateCreated: 5000 };
    const { identities } = readApp({ accounts: [{ ...account, did: ada.did.toLowerCase() }, old] });
    expect(identities).toMatchObject([
      { did: ada.did, mnemonic: wordsOf(1), dateCreated: new Date(account.dateCreated) },
      { did: old.did, derivationPath: "m/7696500'/0'/0'/0'", dateCreated: new Date(5000) },
    ]);
  });

  test('settings are sorted into the defaults and those of each DID', () => {
    const settings = [
      { id: 1, activeDid: ada.did.toLowerCase(), firstName: 'Ada', gone: null },
      { id: 2, accountDid: bob.did, firstName: 'Bo' },
    ];
    const found = readApp({ settings });
    expect(found.activeDid).toBe(ada.did);
    expect(found.settings).toEqual([
      { row: 1, did: null, values: { firstName: 'Ada' } },
      { row: 2, did: bob.did, values: { firstName: 'Bo' } },
    ]);
  });

  test('absent and encrypted accounts are warned of, and the rest is read', () => {
    for (const accounts of [[], [{ did, __encryptedData: 'AAAA' }], [{ did, mnemonic: 'U2FsdGVkX1+abc==' }]]) {
      const { identities, contacts, warnings } = readApp({ accounts, contacts: [{ did }] });
      expect([identities.length, contacts.length]).toEqual([0, 1]);
      expect(warnings).toMatchObject([{ message: expect.stringMatching(/^accounts: .*POST \/v1\/identities/) }]);
    }
  });

  test('bad rows of every table are named together, and no word is', () => {
    const accounts = [
      { ...account, did: bob.did },
      { ...account, mnemonic: account.mnemonic.replace(/^\w+/, 'zebrra') },
      { ...account, identity: accountOf(wordsOf(2)).identity },
    ];
    const error = thrownBy(() => readApp({ accounts, settings: [{ accountDid: 'x' }], contacts: [{ did }, {}] }));
    expect(error.code).toBe('invalid_file');
    expect(error.details.errors.map(({ row, message }) => `${row} ${message}`)).toEqual(
      [
        /^1 accounts: .*its DID/,
        /^2 accounts: .*word 1 /,
        /^3 accounts: .*private key/,
        /^1 settings/,
        /^2 contacts/,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
    expect(error.message).not.toContain('zebrra');
  });

  test("another app's export is refused by its tables", () => {
    expect(() => readApp({ recipes: [{}] })).toThrow('its tables are "recipes"');
  });
});
