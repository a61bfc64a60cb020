// Small files in each manager's format, made here and without Keyloft's own writers.
import { createCipheriv, createHash, createHmac, pbkdf2Sync, randomBytes } from 'node:crypto';
import argon2 from 'argon2';
import kdbxweb from 'kdbxweb';
import { readPasswordFile } from '../../src/features/passwords/import-file.js';
import { zipOf } from '../support/zip.js';

export { zipOf };

export const SECRET = 'hunter2-qzx';
export const SEED = 'GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ';

export const passwordWith = (parts) => ({
  ...{ kind: 'login', title: '', username: '', password: '', urls: [], totp: '', notes: '', fields: [] },
  ...parts,
});

/** The file as an import sees it, with each entry's `password` also in `passwords`. */
export async function read(bytes, filePassword, charset) {
  const { file, attachments } = await readPasswordFile(Buffer.from(bytes), {
    filePassword,
    charset,
    maxJsonBytes: 1024 ** 2,
    maxFileBytes: 1024 ** 3,
  });
  return { ...file, attachments, passwords: file.entries.map(({ password }) => password) };
}

export const chromeCsv = (...rows) => ['name,url,username,password,note', ...rows, ''].join('\n');

export const bitwardenJson = JSON.stringify({
  encrypted: false,
  folders: [{ id: 'f', name: 'Work/Mill' }],
  items: [
    {
      id: 'i',
      type: 1,
      name: 'Mill',
      folderId: 'f',
      notes: null,
      fields: [
        { name: 'pin', value: '0042', type: 1 },
        { name: 'linked', value: null, type: 3 },
      ],
      login: { uris: [{ uri: 'https://mill.example' }], username: 'edda', password: SECRET, totp: SEED },
      passwordHistory: [{ password: 'older' }],
    },
    { type: 3, name: 'Visa', card: { number: '4111', cardholderName: 'Edda', code: null } },
    { type: 1, name: 'Gone', deletedDate: '2024-01-01T00:00:00Z', login: null },
  ],
});

export async function protectedBitwarden(password, settings = { kdfType: 0, kdfIterations: 5 }, plain = bitwardenJson) {
  const salt = 'c2FsdHNhbHRzYWx0c2FsdA==';
  const { kdfType, kdfIterations: timeCost, kdfMemory, kdfParallelism: parallelism } = settings;
  const hashed = { salt: createHash('sha256').update(salt).digest(), raw: true, timeCost, parallelism };
  const key = await (kdfType === 0
    ? pbkdf2Sync(password, salt, timeCost, 32, 'sha256')
    : argon2.hash(password, { ...hashed, memoryCost: kdfMemory * 1024 }));
  const expanded = (use) => createHmac('sha256', key).update(`${use}\x01`).digest();
  function seal(text) {
    const iv = randomBytes(16);
    const cipher = createCipheriv('aes-256-cbc', expanded('enc'), iv);
    const ciphertext = Buffer.concat([cipher.update(text), cipher.final()]);
    const mac = createHmac('sha256', expanded('mac')).update(iv).update(ciphertext).digest();
    return `2.${[iv, ciphertext, mac].map((part) => part.toString('base64')).join('|')}`;
  }
  const sealed = { encKeyValidation_DO_NOT_EDIT: seal('check'), data: seal(plain) };
  return JSON.stringify({ encrypted: true, passwordProtected: true, salt, ...settings, ...sealed });
}

const sectionOf = (...fields) => [{ fields: fields.map(([id, value]) => ({ id, title: id, value })) }];

export const onePasswordJson = JSON.stringify({
  accounts: [
    {
      vaults: [
        {
          attrs: { name: 'Private' },
          items: [
            {
              categoryUuid: '001',
              state: 'archived',
              overview: { title: 'Mill', url: 'https://mill.example', urls: [{ url: 'https://mill.example' }] },
              details: {
                loginFields: [
                  { designation: 'password', value: SECRET },
                  { designation: 'username', value: 'edda' },
                ],
                sections: sectionOf(
                  ['first', { totp: SEED }],
                  ['second', { totp: 'MFRGG' }],
                  ['mail', { email: { email_address: 'edda@mill.example' } }],
                  ['until', { monthYear: 203001 }],
                  ['scan', { file: { fileName: 'scan.txt', documentId: 'abc' } }],
                  ['lost', { file: { fileName: 'lost.txt', documentId: 'xyz' } }],
                ),
              },
            },
            {
              categoryUuid: '110',
              overview: { title: 'Server' },
              details: { sections: sectionOf(['username', { string: 'root' }], ['password', { concealed: 'toor' }]) },
            },
          ],
        },
      ],
    },
  ],
});
export const onePux = zipOf({
  'export.attributes': '{}',
  'export.data': onePasswordJson,
  'files/abc__scan.txt': 'a scan',
});

const protonItem = (type, name, content, more) => ({ state: 1, data: { type, metadata: { name }, content }, ...more });

export const protonJson = JSON.stringify({
  vaults: {
    v: {
      name: 'Home',
      items: [
        protonItem('login', 'Mill', {
          itemUsername: 'edda',
          itemEmail: 'e@mill.example',
          password: SECRET,
          passkeys: [{}],
        }),
        protonItem('alias', 'Alias', {}, { aliasEmail: 'alias@mill.example' }),
        protonItem('identity', 'Me', {
          extraSections: [{ sectionFields: [{ fieldName: 'door', type: 'hidden', data: { content: '77' } }] }],
        }),
        protonItem('note', 'Gone', {}, { state: 2 }),
      ],
    },
  },
});

export const xmlEntry = (strings, more = '') =>
  `<Entry>${Object.entries(strings)
    .map(([key, value]) => `<String><Key>${key}</Key><Value>${value}</Value></String>`)
    .join('')}${more}</Entry>`;

export const keePassXml = (inRoot, meta = '') =>
  `<?xml version="1.0"?>\n<KeePassFile><Meta>${meta}</Meta><Root><Group><Name>Root</Name>${inRoot}</Group></Root></KeePassFile>`;

/** A database with one entry that has a past and an attachment, and one after it. */
export async function kdbxOf(password, { version = 4, kdf = 'Argon2d', cipher = 'Aes' } = {}) {
  const { Consts, Credentials, CryptoEngine, Int64, Kdbx, KdbxUuid, ProtectedValue, VarDictionary } = kdbxweb;
  CryptoEngine.setArgon2Impl(async (secret, salt, memoryCost, timeCost, hashLength, parallelism, type) => {
    const options = { salt: Buffer.from(salt), memoryCost, timeCost, hashLength, parallelism, type, raw: true };
    return new Uint8Array(await argon2.hash(Buffer.from(secret), options)).buffer;
  });
  const database = Kdbx.create(new Credentials(ProtectedValue.fromString(password)), 'Test');
  database.setVersion(version);
  database.header.dataCipherUuid = new KdbxUuid(Consts.CipherId[cipher]);
  if (version === 3) database.header.keyEncryptionRounds = 10;
  else database.setKdf(Consts.KdfId[kdf]);
  if (version === 4 && kdf === 'Aes')
    database.header.kdfParameters.set('R', VarDictionary.ValueType.UInt64, new Int64(10));
  const group = database.createGroup(database.getDefaultGroup(), 'Work');
  const [first, second] = [database.createEntry(group), database.createEntry(group)];
  first.fields.set('Password', ProtectedValue.fromString('older'));
  first.pushHistory();
  first.fields.set('Title', 'Mill').set('Notes', 'a\ttab').set('Password', ProtectedValue.fromString(SECRET));
  first.binaries.set('scan.txt', await database.createBinary(new TextEncoder().encode('a scan').buffer));
  second.fields.set('Title', 'Next').set('Password', ProtectedValue.fromString('Δ next'));
  return Buffer.from(await database.save());
}
