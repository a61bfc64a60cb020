// npm run bench [-- NAME…]: runs the named benchmarks of this folder, or `all`. By default, the one beside Vault.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { join } from 'node:path';

const known = readdirSync(import.meta.dirname).flatMap((file) => /^(?!run\.)(.+)\.js$/.exec(file)?.[1] ?? []);
const asked = process.argv.slice(2);
const names = asked.includes('all') ? known : asked.length > 0 ? asked : ['throughput'];
const unknown = names.find((name) => !known.includes(name));
if (unknown) {
  console.error(`There is no benchmark ${unknown}. Choose from: all, ${known.join(', ')}`);
  process.exit(2);
}

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`);
for (const name of names) {
  console.log(`\n# ${name}`);
  if (spawnSync(process.execPath, [join(import.meta.dirname, `${name}.js`)], { stdio: 'inherit' }).status !== 0)
    process.exitCode = 1;
}
if (asked.length === 0) console.log(`\nThere are more: npm run bench -- all, or any of ${known.join(', ')}`);
