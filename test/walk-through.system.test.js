// What a newcomer copies first, run as it is written.
import { expect, test } from 'vitest';
import { installBuild, outputOf, scratch } from './support/command-line.js';
import { blocksIn, inProject, replaceOnce } from './support/documents.js';
import { startKeyloft } from './support/keyloft.js';

test("every request of the README's walk-through succeeds", async () => {
  const keyloft = await startKeyloft();
  const script = replaceOnce(blocksIn('README.md', 'Try it', 'sh').join(''), 'http://127.0.0.1:7330', keyloft.url);

  const output = await outputOf('sh', ['-eu', '-c', script], { cwd: scratch().directory });

  const statuses = keyloft.logs.map((line) => JSON.parse(line).status).filter(Boolean);
  expect(statuses).toHaveLength(script.match(/\bcurl /g).length);
  expect(statuses.filter((status) => status >= 300)).toEqual([]);
  expect(output).toMatch(/"recoveryKey":"AGE-SECRET-KEY-1.*"key":"[\w+/]{43}=".*"value":"hunter2".*my only copy/s);
});

test("the client's example runs", async () => {
  const env = { KEYLOFT_URL: (await startKeyloft()).url };
  const lines = (await outputOf(process.execPath, [inProject('examples/client.js')], { env })).split('\n');
  expect(lines.slice(2)).toEqual(['db/user: the value of db/user', 'my only copy', '404 not_found', '']);
});

test("the command line's example runs", async () => {
  const env = { KEYLOFT_URL: (await startKeyloft()).url, PATH: installBuild(scratch().directory) };
  const output = await outputOf('bash', [inProject('examples/command-line.sh')], { env });
  expect(output).toMatch(/^postgres:\/\/app:hunter2@db\/app$.*^Restored: files 1\.\nmy only copy\n$/ms);
});
