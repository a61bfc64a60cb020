import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readAppExport } from '../../src/formats/app-export.js';
import { writeCard } from '../../src/formats/contact-card.js';
import { completed } from '../../src/formats/contact.js';
import { contacts } from './arbitraries.js';
import {
  accountOf,
  ada,
  contactsIn,
  dexieOf,
  didOf,
  now,
  read,
  readOptions,
  refusalOf,
  sortRows,
  sourceOf,
  wordsOf,
  written,
} from './examples.js';

test.each(['timesafari', 'vcard', 'csv'])('export then import gives the same contacts in %s', async (format) => {
  const property = fc.asyncProperty(contacts({ controls: format !== 'vcard' }), async (all) => {
    const held = all.filter(({ did }) => did || format !== 'timesafari');
    fc.pre(held.length > 0);
    const { text, omitted } = written(format, all);
    expect(await contactsIn(text)).toEqual(held);
    expect([(await read(text)).format, omitted]).toEqual([format, all.length - held.length]);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

const seeds = [
  'BEGIN:VCARD\r\nVERSION:2.1\r\nN;CHARSET=UTF-8;QUOTED-PRINTABLE:=C3=\r\n=AB;b\r\nitem1.TEL;X-KEYLOFT-TYPE=A:1\r\nEND:VCARD',
  'sep=;\nName;"Phone 1 - Value";keyloftExtra\n"a\nb";1 ::: 2;{}\n',
  `a,${didOf(1)},,true\n`,
  JSON.stringify(
    dexieOf({ contacts: [{ did: didOf(1), contactMethods: '[{"value":1}]', a: 1, $types: { a: 'date' } }] }),
  ),
  JSON.stringify(
    dexieOf({ settings: [[1, { activeDid: didOf(1) }]], accounts: [{ ...accountOf(wordsOf(1)), did: 1 }] }),
  ),
  'BEGIN:VCARD\nVERSION:4.0\nFN:a\n b\nPHOTO:data:image/png;base64,AAAA\nBDAY:--0203\nGEO:geo:1,2\nADR;LABEL="a":;;b\nTEL;X-CUSTOM(CHARSET=UTF-8,ENCODING=QUOTED-PRINTABLE,=43):1\nEND:VCARD',
  'Name,Vorname,Home,Birthday,Ville,Ville,Address 1 - City,Title\nRay,Bo,555-0101,3/4/1975,a,b,c,d\n',
  written('csv', [completed({ name: 'Bo Ray', extra: { Firma: 'a', vcard: ['BDAY:19840327'] } })]).text,
  writeCard(ada, { name: 'Ada', now }).link,
];

async function readAndWrite(bytes) {
  const found = (await read(bytes)).rows.map(({ contact }) => completed(contact));
  for (const format of ['vcard', 'csv']) written(format, found);
}
const readApp = async (bytes) => sortRows((await readAppExport(sourceOf(bytes), readOptions)).contacts());

test('no bytes make a reader throw anything but invalid_file, and what it reads can be written', async () => {
  const insert = fc.oneof(fc.uint8Array({ maxLength: 3 }), fc.constantFrom(...'"\n\r,;:=\\[]{}% '));
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(6), insert), { minLength: 1, maxLength: 4 });
  const damaged = fc.tuple(fc.constantFrom(...seeds), edits).map(([seed, changes]) =>
    changes.reduce((bytes, [place, cut, added]) => {
      const at = place % (bytes.length + 1);
      return Buffer.concat([bytes.subarray(0, at), Buffer.from(added), bytes.subarray(at + cut)]);
    }, Buffer.from(seed)),
  );
  const keys = fc.constantFrom('did', 'name', 'contactMethods', 'extra', '$', '$types', 'accountDid', 'mnemonic', '1');
  const rows = fc.array(fc.oneof(fc.jsonValue(), fc.dictionary(keys, fc.oneof(fc.jsonValue(), fc.constant(didOf(1))))));
  const tables = rows.map((list) =>
    Buffer.from(JSON.stringify(dexieOf({ contacts: list, settings: list, accounts: list }))),
  );
  const property = fc.asyncProperty(fc.oneof(fc.uint8Array(), damaged, damaged, tables), async (bytes) => {
    for (const reader of [readAndWrite, readApp]) {
      try {
        await reader(bytes);
      } catch (error) {
        expect(error.code, error.stack).toBe('invalid_file');
      }
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 1000 });
});

// At this length, work that grows with the square of a run would outlast the test's time limit many times over.
test.each([...'\r "\\;=[\''])('a million of %j in a row make no reader hang', async (character) => {
  const run = character.repeat(1_000_000);
  const frames = [
    '#',
    'Name,Notes\na,#x',
    'BEGIN:VCARD\nN;QUOTED-PRINTABLE:#x\nTEL#x:1\nEND:VCARD#x',
    'timesafari://#x',
    '[#x',
  ];
  for (const frame of frames) {
    try {
      await read(frame.replaceAll('#', run));
    } catch (error) {
      expect(['invalid_file', 'too_large'], error.stack).toContain(error.code);
    }
  }
});

test.each([
  ['CSV', `Name\n${'a\n'.repeat(1001)}`],
  ['vCard', 'BEGIN:VCARD\nFN:a\nEND:VCARD\n'.repeat(1001)],
  ['JSON', Array(1001).fill({ name: 'a' })],
])('%s past the limit on contacts is too large', async (_, file) => {
  expect(await refusalOf(file)).toMatchObject({ code: 'too_large', message: expect.stringContaining('1000') });
});

test.each([
  [' \n', 'empty'],
  ['PK\x03\x04', 'save the sheet as CSV'],
  ['[\n{"name": "a"},\n{"name" "b"}]', 'line 3'],
  [`[{"name":"a","x":${'['.repeat(99)}${']'.repeat(99)}}]`, 'nested'],
])('%j is refused with its cause', async (file, cause) => {
  expect(await refusalOf(file)).toMatchObject({ code: 'invalid_file', message: expect.stringContaining(cause) });
});

test.each(['timesafari', 'vcard', 'csv'])('a %s file reads the same wherever its blocks end', async (format) => {
  const notes = '李"\\,\n🎉]\\"'.repeat(7000);
  const some = Array.from({ length: 5 }, (_, n) => completed({ name: `Zoë ${n}`, did: didOf(n), notes }));
  // Each longer name moves every later block's end by one byte.
  for (let shift = 0; shift < 20; shift++) {
    const all = [completed({ name: 'a'.repeat(shift + 1), did: didOf(9) }), ...some];
    const { text } = written(format, all);
    expect(await contactsIn(shift % 5 ? text : Buffer.from(text, 'utf16le'))).toEqual(all);
  }
});

test.each(['timesafari', 'csv'])('a U+FEFF in a %s file is text', async (format) => {
  const all = [completed({ name: 'a\ufeffb', did: didOf(1), extra: { '\ufeffkey': ['\ufeff'] } })];
  expect(await contactsIn(written(format, all).text)).toEqual(all);
});

test('the keys of a JSON export may come in any order and spelling', async () => {
  const file = `{"data":{"d\\u0061ta":[{"rows":[[1]],"tableName":"logs"},{"rows":[{"did":"${didOf(1)}"}],"tableName":"contacts"}]},"formatName":"dexie"}`;
  expect(await read(file)).toMatchObject({ format: 'dexie', rows: [{ contact: { did: didOf(1) } }] });
});

test.each(['[{"name":"a"},]', '[{"name":"a"}', '[{"name":"a"}}', '[{"name":"a"}] 1'])(
  '%s is not JSON',
  async (file) => {
    expect((await refusalOf(file)).message).toContain('not valid JSON');
  },
);
