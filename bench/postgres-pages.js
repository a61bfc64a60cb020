// What crosses the line to PostgreSQL, for a keychain of 1 MiB and one of 100 MiB:
//   npm run build && node bench/postgres-pages.js
// Starts a PostgreSQL server of its own. Exits with 1 if a target is missed.
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { runSql, startPostgres } from '../test/support/postgres.js';
import { CHEAP_VARIABLES, FROM_BUILD, serveInProcess } from '../test/support/process.js';
import { startRelay } from '../test/support/relay.js';

const MIB = 1024 ** 2;
const ITEM_BYTES = 16 * 1024;
const SAMPLES = 41;
const MAX_SENT_RATIO = 1.5;

const directory = mkdtempSync(join(tmpdir(), 'keyloft-bench-'));
const postgres = await startPostgres();
const relay = await startRelay(postgres.url);
const servers = [];

async function serve(databaseUrl = '') {
  const variables = { ...CHEAP_VARIABLES, KEYLOFT_DATABASE_URL: databaseUrl };
  servers.push(await serveInProcess(variables, { cwd: directory, command: FROM_BUILD }));
  return servers.at(-1).url;
}

async function call(url, token, method, path, body) {
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
  const response = await fetch(url + path, { method, headers, body: body && JSON.stringify(body) });
  if (!response.ok) throw new Error(`${path}: ${await response.text()}`);
  return response.json();
}

const signUp = (url, username) =>
  call(url, '', 'POST', '/v1/accounts', { username, password: 'plinth-marmot-ozone-quiver' });
const read = (url, { token }) => call(url, token, 'GET', '/v1/items/small');
const write = (url, { token }) =>
  call(url, token, 'PUT', '/v1/items/small', { value: randomBytes(32).toString('hex') });
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

async function sizeOf({ accountId }) {
  return Number((await runSql(postgres.url, 'SELECT size FROM files WHERE id = $1', [accountId]))[0].size);
}

async function grow(url, account, bytes) {
  while ((await sizeOf(account)) < bytes) {
    const puts = Array.from({ length: Math.min(64, bytes / ITEM_BYTES / 16) }, () => {
      const value = randomBytes(ITEM_BYTES / 2).toString('hex');
      return call(url, account.token, 'PUT', `/v1/items/${value.slice(0, 16)}`, { value });
    });
    await Promise.all(puts);
  }
}

/** The median of each count. The sweep and a session's record of use also cross the line, now and then. */
async function traffic(work, before = () => {}) {
  const samples = [];
  for (let count = 0; count < SAMPLES; count++) {
    await before();
    samples.push(await relay.measure(work));
  }
  return Object.fromEntries(Object.keys(samples[0]).map((key) => [key, median(samples.map((one) => one[key]))]));
}

async function timeOf(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** The share of a verification, which fetches the box and compares it twice, that the longest other request waited. */
async function longestStall(url, { token }) {
  let isDone = false;
  let longest = 0;
  const verified = timeOf(() => call(url, token, 'POST', '/v1/verify')).finally(() => (isDone = true));
  for (; !isDone; await sleep(5)) longest = Math.max(longest, await timeOf(() => call(url, '', 'GET', '/healthz')));
  return `${Math.round(longest)} of ${Math.round(await verified)}`;
}

async function costsAt(mib, counted, direct) {
  const account = await signUp(direct, `${mib} MiB`);
  await grow(direct, account, mib * MIB);
  await write(direct, account);
  const cold = await relay.measure(() => read(counted, account));
  const written = await traffic(() => write(counted, account));
  const warm = await traffic(() => read(counted, account));
  const behind = await traffic(
    () => read(counted, account),
    () => write(direct, account),
  );
  return {
    'keychain, bytes': await sizeOf(account),
    'small write, bytes sent': written.sent,
    'small write, round trips': written.roundTrips,
    'warm read, round trips': warm.roundTrips,
    'read after a write elsewhere, bytes received': behind.received,
    'read after a write elsewhere, round trips': behind.roundTrips,
    'first read on a node, bytes received': cold.received,
    'longest wait during a verify, ms': await longestStall(direct, account),
  };
}

/** One request at a time, on each store in turn, so that both meet the same load. */
async function compareWithDisk(direct) {
  const urls = [await serve(), direct];
  const accounts = await Promise.all(urls.map((url) => signUp(url, 'timed')));
  for (const work of [write, read]) {
    const times = [[], []];
    for (let count = 0; count < 1000; count++) {
      times[count % 2].push(await timeOf(() => work(urls[count % 2], accounts[count % 2])));
    }
    const [disk, shared] = times.map(median);
    console.log(`${work.name}: ${shared.toFixed(2)} ms, ${(shared / disk).toFixed(1)} times that of the disk store`);
  }
}

async function storagePerAccount(direct) {
  const size = async () => Number((await runSql(postgres.url, "SELECT pg_database_size('postgres') AS n"))[0].n);
  const before = await size();
  for (let count = 0; count < 200; count++) await signUp(direct, `new ${count}`);
  console.log(`a new account with one session: ${Math.round(((await size()) - before) / 200 / 1024)} KiB of database`);
}

try {
  const [counted, direct] = [await serve(relay.url), await serve(postgres.url)];
  await storagePerAccount(direct);
  await compareWithDisk(direct);
  const [small, large] = [await costsAt(1, counted, direct), await costsAt(100, counted, direct)];
  console.table(Object.fromEntries(Object.keys(small).map((key) => [key, { 1: small[key], 100: large[key] }])));
  const ratio = large['small write, bytes sent'] / small['small write, bytes sent'];
  const isOneTrip = [small, large].every((costs) => costs['warm read, round trips'] === 1);
  console.log(`a small write sends ${ratio.toFixed(2)} times as much at 100 MiB (target: at most ${MAX_SENT_RATIO})`);
  console.log(`a warm read is ${isOneTrip ? '' : 'not '}one round trip`);
  process.exitCode = ratio <= MAX_SENT_RATIO && isOneTrip ? 0 : 1;
} finally {
  await Promise.all(servers.map((server) => server.stop()));
  await relay.close();
  await postgres.remove();
  rmSync(directory, { recursive: true });
}
