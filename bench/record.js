// What the record costs: a pull of 10,000 variables on its first day and on later ones, and a removal among 100,000 items.
import { readFileSync } from 'node:fs';
import { configOf } from '../dist/config.js';
import { openCore } from '../dist/library/core.js';
import { median, quantile, report, timed } from './support/figures.js';
import { usersWithAnItem } from './support/loads.js';
import { MIB, PASSWORD, scratchDirectory, startKeyloft, startScript } from './support/servers.js';

const [VARIABLES, TOKENS, DAYS, DAY_MS] = [10_000, 10, 365, 86_400_000];
const fileOf = (count, first = 0) =>
  Buffer.from(Array.from({ length: count }, (_, n) => `V${first + n}=${crypto.randomUUID()}\n`).join(''));
const bytesWritten = () => Number(/^wchar: (\d+)/m.exec(readFileSync('/proc/self/io', 'utf8'))[1]);

// In this process, so that its clock can be moved on by a day.
async function pulls() {
  let offset = 0;
  const lasting = { sessionIdleSeconds: 10 ** 8, sessionMaxSeconds: 10 ** 8 };
  const clock = { now: () => Date.now() + offset, uptime: () => performance.now() + offset };
  const keyloft = await openCore(configOf({ dataDir: scratchDirectory(), ...lasting }), clock);
  const ada = await keyloft.session((await keyloft.signUp({ username: 'ada', password: PASSWORD })).token);
  const space = ada.space((await ada.spaces.create({ name: 'team' })).id);
  const jobs = [];
  for (let n = 0; n < TOKENS; n++) {
    const { token } = await space.tokens.create({ label: `job ${n}`, role: 'reader', ttlSeconds: 10 ** 8 });
    jobs.push((await keyloft.session(token)).space(space.id));
  }
  await space.env.push(fileOf(VARIABLES));
  for (let count = 0; count < 3; count++) await space.env.pull();

  async function round() {
    const costs = [];
    for (const job of jobs) {
      const before = bytesWritten();
      costs.push([await timed(() => job.env.pull()), bytesWritten() - before]);
    }
    return { ms: median(costs.map(([ms]) => ms)), bytes: Math.max(...costs.map(([, bytes]) => bytes)) };
  }
  const [first, repeated] = [await round(), await round()];
  report('The first pull of 10,000 variables: written', first.bytes / MIB, 'MiB', { atMost: 5 });
  report('  its time / a repeated pull', first.ms / repeated.ms, 'times', { atMost: 3 });
  report('A repeated pull', repeated.ms, 'ms');
  // Waking the event loop writes a few bytes too, and a commit writes pages.
  report('  written', repeated.bytes, 'bytes', { atMost: 4095 });

  const bytesOfReads = () =>
    ada.caller
      .shared(space.id, 'space')
      .run({ name: 'size', needs: 'reader', read: ({ db }) => 4096 * db.pragma('page_count', { simple: true }) });
  const [before, days] = [await bytesOfReads(), Number(process.env.BENCH_DAYS ?? 10)];
  let later;
  for (let day = 0; day < days; day++) {
    offset += DAY_MS;
    await space.env.push(fileOf(5, (day * 997) % VARIABLES));
    later = await round();
  }
  report("A later day's pull: written", later.bytes / MIB, 'MiB');
  report(
    `A year of daily pulls by ten tokens, from ${days} days`,
    (((await bytesOfReads()) - before) * DAYS) / days / MIB,
    'MiB',
    { atMost: 50 },
  );
  await keyloft.close();
}

async function removal() {
  process.env.READS_PER_SECOND = 200;
  const keyloft = await startKeyloft();
  const [ada, bob] = [await keyloft.signUp('ada'), await keyloft.signUp('bob')];
  const space = `/v1/spaces/${(await ada.call('POST', '/v1/spaces', { name: 'team' })).id}`;
  await ada.call('PUT', `${space}/members/bob`, { role: 'reader' });
  for (let part = 0; part < 10; part++) {
    await ada.call('POST', `${space}/env?prefix=${part}/`, fileOf(VARIABLES));
    await bob.call('GET', `${space}/env?prefix=${part}/&format=json`);
  }
  const tokens = (await usersWithAnItem(keyloft, 4)).map(({ token }) => token);
  const reads = await startScript('steady-load.js', `${keyloft.url}/v1/items/item`, ...tokens);
  await reads.ask('reset');
  await bob.call('DELETE', `${space}/members/bob?dryRun`);
  for (const [name, query] of [
    ['A dry run of a removal', '?dryRun'],
    ['A removal', ''],
  ]) {
    let exposed;
    const ms = await timed(async () => ({ exposed } = await ada.call('DELETE', `${space}/members/bob${query}`)));
    report(`${name}, with ${exposed.toLocaleString('en')} secrets seen`, ms, 'ms');
  }
  report("  a neighbour's p99 meanwhile", quantile((await reads.ask('report')).latencies, 0.99), 'ms', { atMost: 50 });
  reads.stop();
}

await pulls();
await removal();
process.exit();
