// Needs bash, curl and jq.
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { startKeyloft } from './keyloft.js';

/** Runs the `sh` blocks of a page of docs/ on a new server. Gives the lines `printed`, and those `promised` by `#>`. */
export async function walkThrough(name) {
  const page = readFileSync(new URL(`../../docs/${name}`, import.meta.url), 'utf8');
  const script = [...page.matchAll(/^```sh\n(.*?)^```$/gms)].map(([, block]) => block).join('');
  const promised = [...script.matchAll(/^#> (.*)$/gm)].map(([, line]) => line);
  const { url } = await startKeyloft();

  const env = { PATH: process.env.PATH, URL: url };
  const { stdout } = await promisify(execFile)('bash', ['-euo', 'pipefail', '-c', script], { env });
  return { printed: stdout.trimEnd().split('\n'), promised };
}
