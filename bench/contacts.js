// How imports, lists and searches grow from 10,000 contacts to 100,000: npm run build && node bench/contacts.js
// Needs Linux, for the processor time of the server's threads. Exits with 1 if a target is missed.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const [SMALL, LARGE] = [10_000, 100_000];
const MAX_IMPORT_RATIO = 12;
const MAX_READ_RATIO = 2;
const GIVEN_NAMES = ['Ada', 'Bo', 'Ingrid', 'Kofi', 'Luis', 'Mei', 'Noor', 'Ravi', 'Émile', 'Zoë'];
/** Each gives as many results at both sizes, or the larger would pay for its longer answer. */
const QUERIES = {
  'first page': '',
  'search, matching all': 'example.test',
  'search, a tenth, last by name': 'zoe',
  'search, one letter': 'z',
  'search, one e-mail address': 'user4242@',
  'search, one phone number': '555 004242',
  'search, no match': 'nobody',
};

const directory = mkdtempSync(join(tmpdir(), 'keyloft-bench-'));
const server = spawn(process.execPath, [fileURLToPath(new URL('../dist/cli/main.js', import.meta.url)), 'serve'], {
  cwd: directory,
  env: { KEYLOFT_LISTEN: '127.0.0.1:0' },
  stdio: ['ignore', 'pipe', 'inherit'],
});
const url = await new Promise((resolve) =>
  createInterface({ input: server.stdout }).on(
    'line',
    (line) => line.includes('"address"') && resolve(JSON.parse(line).address),
  ),
);

async function call(token, path, body) {
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
  const response = await fetch(url + path, { method: body ? 'POST' : 'GET', headers, body });
  if (!response.ok) throw new Error(`${path}: ${await response.text()}`);
  return response.json();
}

async function signUp(username) {
  return (await call('', '/v1/accounts', JSON.stringify({ username, password: 'plinth-marmot-ozone-quiver' }))).token;
}

async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

const quantile = (times, share) => times.toSorted((a, b) => a - b)[Math.floor((times.length - 1) * share)];

/** Milliseconds of processor time in all threads but the event loop's. Unlike the clock, it ignores a busy machine. */
function workerCpuMs() {
  const [all, loop] = ['stat', `task/${server.pid}/stat`].map((file) => {
    const [user, system] = readFileSync(`/proc/${server.pid}/${file}`, 'utf8').split(') ')[1].split(' ').slice(11);
    return (Number(user) + Number(system)) * 10;
  });
  return all - loop;
}

function csvOf(count) {
  const rows = Array.from({ length: count }, (_, n) => {
    const address = createHash('sha256').update(String(n)).digest('hex').slice(0, 40);
    const name = `${GIVEN_NAMES[n % 10]} Family${(n * 7919) % 10_007}`;
    return `${name},did:ethr:0x${address},user${n}@example.test,+47 555 ${String(n).padStart(6, '0')},Met at fair ${n % 50}`;
  });
  return `name,did,email,mobile,notes\n${rows.join('\n')}`;
}

/** Imports into a new account while another user reads. */
async function importing(username, count, bystander) {
  const [token, file] = [await signUp(username), csvOf(count)];
  // Starts a worker, so that its start-up does not pad the smaller import and flatter the ratio.
  await call(token, '/v1/contacts/import?dryRun=true', csvOf(100));
  const cpuBefore = workerCpuMs();
  const reads = [];
  let isDone = false;
  const reading = async () => {
    for (; !isDone; await sleep(20)) reads.push(await timed(() => call(bystander, '/v1/contacts')));
  };
  const run = async () => {
    const { added } = await call(token, '/v1/contacts/import', file).finally(() => (isDone = true));
    if (added !== count) throw new Error(`${added} of ${count} contacts were added`);
  };
  const [ms] = await Promise.all([timed(run), reading()]);
  return { token, ms, cpuMs: workerCpuMs() - cpuBefore, reads };
}

function report(what, small, large, limit) {
  const ratio = large / small;
  if (ratio > limit) process.exitCode = 1;
  const figures = [small, large].map((ms) => `${ms.toFixed(ms < 100 ? 2 : 0)} ms`.padStart(11)).join('');
  console.log(`${what.padEnd(32)}${figures}${ratio.toFixed(1).padStart(7)}x${ratio > limit ? `  over ${limit}x` : ''}`);
}

try {
  const bystander = await signUp('bystander');
  const before = await importing('before', SMALL, bystander);
  const large = await importing('large', LARGE, bystander);
  const small = await importing('after', SMALL, bystander);
  console.log(`${'contacts'.padEnd(32)}${String(SMALL).padStart(11)}${String(LARGE).padStart(11)}`);
  report('import', (before.ms + small.ms) / 2, large.ms, MAX_IMPORT_RATIO);
  report('import, processor time', (before.cpuMs + small.cpuMs) / 2, large.cpuMs, MAX_IMPORT_RATIO);

  const deepPageOf = async ({ token }, pages) => {
    let next = '';
    while (pages-- > 0) ({ next } = await call(token, `/v1/contacts?limit=1000&cursor=${next}`));
    return `cursor=${next}`;
  };
  const cases = Object.entries(QUERIES).map(([what, q]) => [what, ...Array(2).fill(`q=${encodeURIComponent(q)}`)]);
  cases.push(['page at 90% of the list', await deepPageOf(small, 9), await deepPageOf(large, 90)]);
  for (const [what, ...queries] of cases) {
    const times = [[], []];
    for (let round = 0; round < 100; round++) {
      for (const [at, { token }] of [small, large].entries()) {
        times[at].push(await timed(() => call(token, `/v1/contacts?${queries[at]}`)));
      }
    }
    report(what, quantile(times[0], 0.5), quantile(times[1], 0.5), MAX_READ_RATIO);
  }

  const [median, p99, slowest] = [0.5, 0.99, 1].map((share) => quantile(large.reads, share).toFixed(1));
  console.log(
    `another user's ${large.reads.length} reads meanwhile: median ${median}, p99 ${p99}, slowest ${slowest} ms`,
  );
} finally {
  server.kill();
  await once(server, 'exit');
  rmSync(directory, { recursive: true });
}
