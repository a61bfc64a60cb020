import { execFileSync, spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseEnv } from '../../src/formats/env-file.js';
import { formatEnv } from '../../src/formats/env.js';
import { awkwardText } from './env-examples.js';

const environment = { PATH: process.env.PATH };

test.each(['bash', 'sh'])('%s takes the shell form as it is, and runs none of it', (shell) => {
  const values = fc.sample(awkwardText(), { seed: 7, numRuns: 2000 });
  const script = formatEnv(
    values.map((value, index) => [`V${index}`, value]),
    'shell',
  );
  const print = `printf '%s\\0' ${values.map((_, index) => `"$V${index}"`).join(' ')}`;
  const { stdout, stderr } = spawnSync(shell, { input: script + print, env: environment, encoding: 'utf8' });

  expect(stderr).toBe('');
  expect(stdout.split('\0').slice(0, -1)).toEqual(values);
});

test.each(['bash', 'sh'])('the shell dialect reads a word as %s does', (shell) => {
  const pieces = [...`'"\\#; an=é`, `'\\''`, '\\\n', "'a\nb'", '"a\\"b"'];
  const words = fc.sample(fc.array(fc.constantFrom(...pieces), { maxLength: 6 }), { seed: 7, numRuns: 3000 });
  const read = words.flatMap((word) => {
    const line = `V=${word.join('')}\n\n`;
    try {
      const { variables } = parseEnv(Buffer.from(line), { dialect: 'shell' });
      return { line, value: variables.get('V') };
    } catch {
      return [];
    }
  });
  const input = read.map(({ line }) => `${line}printf '%s\\0' "$V"\n`).join('');
  const { stdout, stderr } = spawnSync(shell, { input, env: environment, encoding: 'utf8' });

  expect([stderr, read.length > 1000]).toEqual(['', true]);
  expect(stdout.split('\0').slice(0, -1)).toEqual(read.map(({ value }) => value));
});

test("no variable of bash's own gets a value that bash would run", () => {
  const names = execFileSync('bash', ['--norc', '-c', 'compgen -v'], { env: environment, encoding: 'utf8' })
    .trim()
    .split('\n');
  const value = 'a[$(echo it-ran >&2)]';
  const runs = (input) => /^it-ran$/m.test(spawnSync('bash', { input, env: environment, encoding: 'utf8' }).stderr);
  const written = names.flatMap((name) => {
    try {
      return formatEnv([[name, value]], 'shell');
    } catch {
      return [];
    }
  });

  expect(runs(`export OPTIND='${value}'`)).toBe(true);
  expect(written.length).toBeGreaterThan(10);
  expect(written.filter(runs)).toEqual([]);
});
