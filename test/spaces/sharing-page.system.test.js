// Needs bash, curl and jq.
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { startKeyloft } from '../support/keyloft.js';

test('the walk-through in docs/sharing.md prints what the page says', async () => {
  const page = readFileSync(new URL('../../docs/sharing.md', import.meta.url), 'utf8');
  const script = [...page.matchAll(/^```sh\n(.*?)^```$/gms)].map(([, block]) => block).join('');
  const promised = [...script.matchAll(/^#> (.*)$/gm)].map(([, line]) => line);
  const { url } = await startKeyloft();

  const env = { PATH: process.env.PATH, URL: url };
  const { stdout } = await promisify(execFile)('bash', ['-euo', 'pipefail', '-c', script], { env });

  expect(promised).toContain('not_found');
  expect(stdout.trimEnd().split('\n')).toEqual(promised);
});
