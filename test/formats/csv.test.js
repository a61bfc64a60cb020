import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { completed } from '../../src/formats/contact.js';
import { ada, contactsIn, didOf, read, refusalOf, written } from './examples.js';

const methodsIn = async (file) => (await contactsIn(file))[0].contactMethods.map(Object.values);

describe('reading', () => {
  const clean = 'Name,Email,Notes\nZoë Ray,zoe@example.test,"one\ntwo"\nBo,,\n';

  test.each([
    ['a BOM', `\ufeff${clean}`],
    ['UTF-16 and tabs', Buffer.from(`\ufeff${clean.replaceAll(',', '\t')}`, 'utf16le')],
    ['Windows-1252', Buffer.from(clean, 'latin1')],
    ['CRLF', clean.replaceAll('\n', '\r\n')],
    ['CR CR LF', clean.replaceAll('\n', '\r\r\n')],
    ['mixed line ends', clean.replace('\n', '\r\n')],
    ['semicolons', clean.replaceAll(',', ';')],
    ['a sep= line', `sep=;\r\n${clean.replaceAll(',', ';')}`],
    ['a title', `Phone list, June\n\nContact,,\n${clean}`],
    ['shouted headers', clean.replace('Name,Email,Notes', 'NAME,E_MAIL,NOTES')],
    ['padded cells', clean.replaceAll(',', ' , ').replace('two"', 'two"   ')],
    ['a final Ctrl-Z', `${clean}\x1a`],
    ['empty rows', `\n,,\n${clean.replace('Bo', '\n , ,\nBo')},,\n\n`],
    ['missing and spare cells', clean.replace('Bo,,', 'Bo').replace('two"', 'two",,')],
    ['a Markdown fence', `\`\`\`csv\n${clean}\`\`\`\n`],
    ['a repeated header', clean.replace('Bo', 'Name,Email,Notes\nBo')],
  ])('a file with %s reads like a clean one', async (_, file) => {
    const contactMethods = [{ label: '', type: 'EMAIL', value: 'zoe@example.test' }];
    expect(await contactsIn(file)).toEqual([
      completed({ name: 'Zoë Ray', notes: 'one\ntwo', contactMethods }),
      completed({ name: 'Bo' }),
    ]);
  });

  test.each(['Type', 'Label'])("Google's %s columns label the values beside them", async (word) => {
    const header = `Given Name,E-mail 1 - ${word},E-mail 1 - Value,Phone 1 - ${word},Phone 1 - Value`;
    expect(await methodsIn(`${header}\nBo,* Work,a@example.test ::: b@example.test,Mobile ::: Home,+1 ::: +2`)).toEqual(
      [
        ['Work', 'EMAIL', 'a@example.test'],
        ['Work', 'EMAIL', 'b@example.test'],
        ['Mobile', 'SMS', '+1'],
        ['Home', 'PHONE', '+2'],
      ],
    );
  });

  test("Outlook's name is put together, and its other columns are kept", async () => {
    const header = "Title,First Name,Last Name,Job Title,E-mail 2 Address,E-mail Type,Assistant's Phone,Home Fax";
    const file = `${header}\nDr.,Bo,Ray,Pilot,bo@example.test,SMTP,1,2`;
    expect((await contactsIn(file))[0]).toMatchObject({
      name: 'Dr. Bo Ray',
      extra: { 'Job Title': 'Pilot', 'E-mail Type': 'SMTP' },
    });
    expect(await methodsIn(file)).toEqual([
      ['', 'EMAIL', 'bo@example.test'],
      ['Assistant', 'PHONE', '1'],
      ['Home Fax', 'FAX', '2'],
    ]);
  });

  test("Thunderbird's display name wins, in English or German", async () => {
    for (const header of ['First Name,Display Name,Mobile Number', 'Vorname,Anzeigename,Mobil-Tel.']) {
      expect((await contactsIn(`${header}\nRobert,Bo,1`))[0]).toMatchObject({
        name: 'Bo',
        contactMethods: [{ type: 'SMS' }],
      });
    }
  });

  test.each(['', 'name,did,pubKeyBase64,seesMe,registered\n'])(
    "endorser-mobile's file reads with header %j",
    async (header) => {
      const key = Buffer.from(ada.publicKeyHex, 'hex').toString('base64');
      expect(
        await contactsIn(`${header}Phone,${ada.did.toLowerCase()},${key},TRUE,0\n,${didOf(2)},undefined,,yes`),
      ).toEqual([
        completed({ name: 'Phone', did: ada.did, publicKeyBase64: key, seesMe: true }),
        completed({ did: didOf(2), registered: true }),
      ]);
    },
  );

  test('quotes inside a cell are text, and a company names a row that has no person', async () => {
    const names = (await contactsIn('Name,Company\n"Bo" Ray,\nZoë "Z" Ray,\n,Fjord AS')).map(({ name }) => name);
    expect(names).toEqual(['"Bo" Ray', 'Zoë "Z" Ray', 'Fjord AS']);
  });

  test("a spreadsheet's ways with phone numbers are undone, or warned of", async () => {
    expect((await methodsIn('Name,Phone,Fax\nBo,="+47 1",\'+47 2')).map((method) => method[2])).toEqual([
      '+47 1',
      '+47 2',
    ]);
    expect((await read('Name,Phone\nBo,4.7E+11')).warnings).toEqual([
      { row: 2, message: expect.stringContaining('rounded') },
    ]);
  });

  test('bad rows are named as a spreadsheet numbers them', async () => {
    expect((await read('Title\nname,did,seesMe\n"B\no",,\n\nAl,nonsense,\nCy,,maybe\nRay, Bo,,1')).errors).toEqual([
      { row: 5, message: expect.stringContaining('did: not a DID') },
      { row: 6, message: expect.stringContaining('seesMe') },
      { row: 7, message: expect.stringContaining('more cells') },
    ]);
  });

  test.each([
    ['Name,Notes\nBo,\nAl,"open\nCy,', 'row 3: a quote is opened'],
    [`Name\nBo${','.repeat(20_000)}`, 'row 2 has over 16384 columns'],
    ['Item,Price\nTea,3', 'whose header has a column such as'],
  ])('file %# is refused with its cause', async (file, cause) => {
    expect(await refusalOf(file)).toMatchObject({ code: 'invalid_file', message: expect.stringContaining(cause) });
  });
});

test('no exported cell is a formula, and every one comes back as it was', async () => {
  const names = ['=1+1', '+47', '-x', '@SUM(A1)', "'=quoted", "'plain", '"a",\r\n=b', 'a;=b', 'a ::: b', 'null'];
  const contacts = names.map((name) =>
    completed({
      name,
      notes: `\t${name}`,
      contactMethods: [{ label: name, type: 'SMS', value: name }],
      extra: { Company: ` ${name}`, [name]: 'x' },
    }),
  );
  const text = written('csv', contacts).text;
  expect(
    parse(text, { bom: true })
      .flat()
      .filter((cell) => /^(?:\t|\s*[=+\-@])/.test(cell)),
  ).toEqual([]);
  expect(await contactsIn(text)).toEqual(contacts);
});
