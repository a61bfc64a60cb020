import dotenv from 'dotenv';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseEnv } from '../../src/formats/env-file.js';
import { formatEnv, MAX_ENV_BYTES } from '../../src/formats/env.js';
import { awkwardText, awkwardVariables } from './env-examples.js';

const read = (file, dialect, charset) => parseEnv(Buffer.from(file), { dialect, charset });
const valuesOf = (...args) => Object.fromEntries(read(...args).variables);

function refusalOf(work) {
  try {
    work();
  } catch (error) {
    return error;
  }
}

describe('reading', () => {
  test.each([
    ['export A = 1 \nb.c-d: two\nE=', { A: '1', 'b.c-d': 'two', E: '' }],
    ['A=007\nB=true\nA=last', { A: 'last', B: 'true' }],
    ['A=" a # b " # comment\nB=a # b', { A: ' a # b ', B: 'a' }],
    ["A='one\r\ntwo'\r\nB=`it's \"so\"`\r\n", { A: 'one\ntwo', B: 'it\'s "so"' }],
    [String.raw`A="a\nb\t"` + '\n' + String.raw`B='a\nb'`, { A: 'a\nb\\t', B: 'a\\nb' }],
    ['A=$2b$10$HOME${HOME}', { A: '$2b$10$HOME${HOME}' }],
    ['# nothing\n\n', {}],
    ['A=C:\\my\\\nB=\\\\host\\share\nC=^\\d+\\.$', { A: 'C:\\my\\', B: '\\\\host\\share', C: '^\\d+\\.$' }],
    ['A=it\'s\nB=it\'s\nC=--name="a b"\nD=x=1;y=2', { A: "it's", B: "it's", C: '--name="a b"', D: 'x=1;y=2' }],
    ['A="{"a":"b"}"\nB="Bo" <bo@example.test>', { A: '{"a":"b"}', B: '"Bo" <bo@example.test>' }],
  ])('%j reads as in dotenv', (file, values) => {
    expect([valuesOf(file), dotenv.parse(file), read(file).warnings.length]).toEqual([
      values,
      values,
      +file.includes('last'),
    ]);
  });

  test.each([
    [String.raw`'o'\''clock'`, "o'clock"],
    [`'o'"'"'clock'`, "o'clock"],
    [String.raw`'a #b'\''#c' # comment`, "a #b'#c"],
    [`'one'\\''s\ntwo'`, "one's\ntwo"],
    [`'one\ntwo'\\''s'`, "one\ntwo's"],
    ['"k-1";', 'k-1'],
    [String.raw`"k#\"1" ; # comment`, 'k#"1'],
    [String.raw`/srv/my\ app\ \(old\)`, '/srv/my app (old)'],
  ])('%j makes sense only to a shell, and is read as a shell would', (written, value) => {
    for (const dialect of [undefined, 'shell'])
      expect(valuesOf(`export A=${written}\r\nB=1\r\n`, dialect)).toEqual({ A: value, B: '1' });
  });

  test.each([
    ['hunter#2', 'hunter', 'hunter#2'],
    ['#hunter2', '', '#hunter2'],
    ['"hunter"#2', 'hunter', 'hunter#2'],
    [String.raw`"hunter\"2"`, String.raw`hunter\"2`, 'hunter"2'],
    [String.raw`"hunter\\2"`, String.raw`hunter\\2`, String.raw`hunter\2`],
    [String.raw`hunter\'2`, String.raw`hunter\'2`, "hunter'2"],
    ["'hunter''2'", "hunter''2", 'hunter2'],
    ['"hunter"/2', '"hunter"/2', 'hunter/2'],
    ['"hunter2"; C="3"', 'hunter2"; C="3', 'hunter2'],
  ])('%j is refused until a dialect is given', (written, ofDotenv, ofShell) => {
    const file = `A=1\nB=${written}\n`;
    const { code, message } = refusalOf(() => read(file));
    expect([code, message]).toEqual(['invalid_file', expect.stringMatching(/^line 2: .*dialect/)]);
    expect(message).not.toContain('hunter');
    const values = ['dotenv', 'shell', 'raw'].map((dialect) => valuesOf(file, dialect).B);
    expect(values).toEqual([ofDotenv, ofShell, written]);
  });

  test('a value that runs on into the next line is refused', () => {
    const block = 'KEY=-----BEGIN KEY-----\nhunter2\naHVudGVyMg==\n-----END KEY-----\n';
    for (const dialect of [undefined, 'shell', 'raw']) {
      const { message } = refusalOf(() => read(block, dialect));
      expect(message).toMatch(dialect === 'shell' ? /^line 1/ : /^line 2: .*needs quotes/);
      expect(message).not.toContain('hunter2');
    }
    expect(refusalOf(() => read("A='C:\\dir\\'\nB='# x'\n")).message).toMatch(/^line 1/);
  });

  test('the shell dialect reads words, and refuses what a shell would run', () => {
    const file = '#!/bin/sh\nexport A=1 B="\\$x\\n\\\ny"; C=a\\\nb\nD= # none\n';
    expect(valuesOf(file, 'shell')).toEqual({ A: '1', B: '$x\\ny', C: 'ab', D: '' });
    for (const line of ['A=a b', 'A = 1', 'A=a&b', 'A=$(date)', "A=$'a\\n'", "A='open", 'set -a'])
      expect(refusalOf(() => read(`Z=1\n${line}`, 'shell'))?.message, line).toMatch(/^line 2/);
  });

  test('the raw dialect keeps all after the first =, and refuses a name alone', () => {
    expect(valuesOf('  # comment\r\n  A= "a=b" # c \r\nB=\'\r\n', 'raw')).toEqual({ A: ' "a=b" # c ', B: "'" });
    expect(refusalOf(() => read('A=1\nFROM_THE_HOST', 'raw')).message).toMatch(/^line 2/);
  });

  test('a file reads the same in every encoding that people save it in', () => {
    const text = 'A=på\r\nB="€ # x"\r\n';
    const little = Buffer.from(`\ufeff${text}`, 'utf16le');
    for (const bytes of [Buffer.from(`\ufeff${text}`), little, little.subarray(2), Buffer.from(little).swap16()])
      expect([valuesOf(bytes), read(bytes).warnings]).toEqual([{ A: 'på', B: '€ # x' }, []]);
    expect(valuesOf(little, undefined, 'windows-1251').A).toBe('på');
  });

  test('a value in an older encoding is never guessed', () => {
    const bytes = (text) => Buffer.from(text, 'latin1');
    expect(valuesOf(bytes('# caf\xe9\nA=1 # \xe9'))).toEqual({ A: '1' });
    for (const file of ['A=1\nB=p\xe5', '# \xe9\nB=p\xc3\xa5', '\xef\xbb\xbf\nB=p\xe5'])
      expect(refusalOf(() => read(bytes(file))).message).toMatch(/^line 2: the file is not Unicode.*charset/);
    expect(refusalOf(() => read(bytes('{"B": "p\xe5"}'))).message).toMatch(/not Unicode/);
    const readAs = (charset) => valuesOf(bytes('B=p\xe5'), undefined, charset).B;
    expect(['windows-1252', 'windows-1251'].map(readAs)).toEqual(['på', 'pе']);
    for (const charset of ['utf-8', 'shift_jis'])
      expect(refusalOf(() => readAs(charset)).message).toContain(`not valid ${charset}`);
  });

  test.each(['A=1\nB="hunter2\nC=3', 'A=1\nB="hunter2\nC="3"', "\r\nB='hunter2 # x"])(
    'a quote that is never closed is refused by its line, without the value: %j',
    (file) => {
      const error = refusalOf(() => read(file));
      expect(error).toMatchObject({ code: 'invalid_file', details: { errors: [{ row: 2 }] } });
      expect(error.message).toMatch(/^line 2/);
      expect(error.message).not.toContain('hunter2');
    },
  );

  test('what was hardly meant gets a warning, which quotes no value', () => {
    const { warnings } = read('A=hunter2;\nB="x\ny"\nE="hunter\\$2"\nB=hunter2\nC="C:\\hunter\\new"\nD=“hunter2”');
    const ofDotenv = read('A=hunter#2\nhunter2 alone', 'dotenv').warnings;
    expect([...warnings, ...ofDotenv].map(({ row }) => row)).toEqual([1, 4, 5, 6, 7, 1, 2]);
    expect(JSON.stringify([warnings, ofDotenv])).not.toContain('hunter');
  });

  test.each(['["A"]', '{"A": 1', '{"A": 12345678901234567890}', Buffer.from('PK\x03\x04\0A=1 and more bytes')])(
    'another kind of file is refused',
    (file) => {
      expect(refusalOf(() => read(file))).toMatchObject({ code: 'invalid_file' });
    },
  );

  test('a file past a limit is refused, and one that would keep dotenv busy for hours is read', () => {
    const many = Array.from({ length: 10_001 }, (_, index) => `A${index}=1`).join('\n');
    for (const file of [many, 'A=1\n'.repeat(60_000), 'x'.repeat(MAX_ENV_BYTES + 1)])
      expect(refusalOf(() => read(file))).toMatchObject({ code: 'too_large' });
    expect(valuesOf(`A=${'\n'.repeat(2_000_000)}!\nB='${"\\' x".repeat(200_000)}'`, 'dotenv').A).toBe('');
  });

  test('any file reads in the dotenv dialect as it does in dotenv, unless it is refused', () => {
    const line = fc.tuple(fc.constantFrom('A=', 'B = ', 'export C=', 'D: ', 'E:', '', '#', 'F'), awkwardText(false));
    const file = fc
      .array(line, { maxLength: 5 })
      .map((lines) => `Z=1\n${lines.map((parts) => parts.join('')).join('\n')}`);
    let compared = 0;
    const property = fc.property(file, (text) => {
      const error = refusalOf(() => read(text, 'dotenv'));
      if (error) return void expect(error.message).toMatch(/never closed/);
      expect(valuesOf(text, 'dotenv')).toEqual(dotenv.parse(text));
      compared++;
    });
    fc.assert(property, { seed: 7, numRuns: 4000 });
    expect(compared).toBeGreaterThan(2500);
  });
});

describe('writing', () => {
  test('whatever is written reads back the same, here and in dotenv', () => {
    let written = 0;
    const property = fc.property(awkwardVariables, (variables) => {
      const fitting = variables.filter((variable) => !refusalOf(() => formatEnv([variable], 'env')));
      const file = formatEnv(fitting, 'env');
      expect(valuesOf(Buffer.from(file))).toEqual(Object.fromEntries(fitting));
      expect(dotenv.parse(file)).toEqual(Object.fromEntries(fitting));
      for (const [, value] of variables.filter((variable) => !fitting.includes(variable)))
        expect(value.includes('\r') || [...`'\``].every((quote) => value.includes(quote)), value).toBe(true);
      written += fitting.length;
    });
    fc.assert(property, { seed: 7, numRuns: 2000 });
    expect(written).toBeGreaterThan(5000);
  });

  test.each(['shell', 'json'])('whatever is written as %s reads back the same', (format) => {
    const property = fc.property(awkwardVariables, (variables) => {
      expect([...read(formatEnv(variables, format)).variables]).toEqual(variables);
    });
    fc.assert(property, { seed: 7, numRuns: 2000 });
  });

  test('a file too large to read back is not written', () => {
    const variables = ['A', 'B'].map((name) => [name, 'x'.repeat(MAX_ENV_BYTES / 2)]);
    for (const format of ['env', 'shell', 'json'])
      expect(refusalOf(() => formatEnv(variables, format))).toMatchObject({ code: 'too_large' });
  });

  test('a value that ends in a backslash does not run into the next', () => {
    const values = { A: 'C:\\my dir\\', B: '# x' };
    expect(dotenv.parse("A='C:\\my dir\\'\nB='# x'\n")).not.toEqual(values);
    expect(dotenv.parse(formatEnv(Object.entries(values), 'env'))).toEqual(values);
  });

  test.each([
    ['env', 'A', `'#"#\`#hunter2`],
    ['env', 'A', 'hunter2\ud800'],
    ['env', 'db/A', 'hunter2'],
    ['env', '__proto__', 'hunter2'],
    ['shell', 'A', 'hunter2\0'],
    ['shell', 'a.b', 'hunter2'],
    ['shell', 'RANDOM', 'hunter2'],
  ])('%s refuses %s=%j by name', (format, name, value) => {
    const { code, message } = refusalOf(() => formatEnv([[name, value]], format, 'app/'));
    expect(code).toBe('invalid_request');
    expect(message).toMatch(new RegExp(`app/${name}.*format=json`));
    expect(message).not.toContain('hunter2');
    expect(Object.entries(JSON.parse(formatEnv([[name, value]], 'json')))).toEqual([[name, value]]);
  });
});
