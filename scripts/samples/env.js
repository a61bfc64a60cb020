// `.env` files, with the values that dotenv reads from each, or the line at which it must be refused.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import dotenv from 'dotenv';
import { parseEnv } from '../../src/formats/env-file.js';
import { formatEnv } from '../../src/formats/env.js';

export async function checkEnvSamples(folder, check) {
  const expected = JSON.parse(readFileSync(join(folder, 'expected.json')));
  for (const [file, { values, refused, line }] of Object.entries(expected)) {
    await check(file, () => {
      const read = () => parseEnv(readFileSync(join(folder, file)), { dialect: 'dotenv' }).variables;
      if (refused) return assert.throws(read, { code: refused, message: new RegExp(`^line ${line}:`) });
      assert.deepEqual(Object.fromEntries(read()), values);
      for (const format of ['env', 'shell', 'json'])
        assert.deepEqual(Object.fromEntries(parseEnv(Buffer.from(formatEnv(read(), format))).variables), values);
      assert.deepEqual(dotenv.parse(formatEnv(read(), 'env')), values);
    });
  }
}
