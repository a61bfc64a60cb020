// Shows that the tests guard the core: each break below, made in a copy of the project, must fail the tests beside it.
// With arguments, it makes only the breaks whose names hold one of them.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inProject, replaceOnce } from '../test/support/documents.js';
import { BREAKS } from './support/breaks.js';

const copy = mkdtempSync(join(tmpdir(), 'keyloft-broken-'));
process.on('exit', () => rmSync(copy, { recursive: true }));
for (const name of readdirSync(inProject()).filter((name) => !name.startsWith('.') && name !== 'data')) {
  if (name === 'node_modules') symlinkSync(inProject(name), join(copy, name));
  else cpSync(inProject(name), join(copy, name), { recursive: true });
}

/** The name of the first test that fails. Code that does not load fails no test, and so is not caught. */
function firstFailure(tests) {
  const report = join(copy, 'report.json');
  const projects = ['disk', 'slow', 'system'].map((name) => `--project=${name}`);
  const options = ['--bail=1', '--testTimeout=60000', '--reporter=json', `--outputFile=${report}`];
  rmSync(report, { force: true });
  spawnSync('npx', ['vitest', 'run', ...projects, ...options, tests], { cwd: copy });
  const results = JSON.parse(readFileSync(report, 'utf8')).testResults.flatMap((file) => file.assertionResults);
  return results.find(({ status }) => status === 'failed')?.fullName;
}

const asked = process.argv.slice(2);
for (const [name, file, sound, broken, tests] of BREAKS) {
  if (asked.length > 0 && !asked.some((part) => name.includes(part))) continue;
  const path = join(copy, 'src', file);
  const source = readFileSync(path, 'utf8');
  writeFileSync(path, replaceOnce(source, sound, broken));
  const failure = firstFailure(tests);
  writeFileSync(path, source);
  console.log(failure ? `caught: ${name}\n  by "${failure}"` : `NOT CAUGHT: ${name}`);
  if (!failure) process.exitCode = 1;
}
