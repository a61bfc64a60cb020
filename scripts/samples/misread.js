// Files that are easily misread. The folder's README.md has a table of their right answers, which for a `.env` file
// reads like this: refused at line 1; as `shell` or `raw`, `first value` and `second value`.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseEnv } from '../../src/formats/env-file.js';

const codesIn = (text) => Array.from(text.matchAll(/`([^`]*)`/g), ([, code]) => code);

export async function checkMisreadEnvSamples(folder, check) {
  const rows = [...readFileSync(join(folder, 'README.md'), 'utf8').matchAll(/^\| `(.+\.env)` \| (.+) \|$/gm)];
  await check('README.md lists .env files', () => assert.notEqual(rows.length, 0));
  for (const [, file, answers] of rows) {
    const read = (dialect) => [...parseEnv(readFileSync(join(folder, file)), { dialect }).variables.values()];
    await check(file, () => {
      for (const answer of answers.split('; ')) {
        const line = /^refused at line (\d+)/.exec(answer)?.[1];
        if (line) assert.throws(() => read(), { code: 'invalid_file', message: new RegExp(`^line ${line}:`) });
        const [, dialects, values] = /^(?:as (.+?), )?(.*)$/.exec(answer);
        for (const dialect of line ? [] : dialects ? codesIn(dialects) : [undefined])
          assert.deepEqual(read(dialect), codesIn(values));
      }
    });
  }
}
