// Other users' p99 at a steady 1,000 reads a second, while one user does something heavy.
import { setTimeout } from 'node:timers/promises';
import { quantile, report } from './support/figures.js';
import { contactsCsv, growKeychain, usersWithAnItem } from './support/loads.js';
import { many, MIB, PASSWORD, startKeyloft, startScript, zeros } from './support/servers.js';

const keyloft = await startKeyloft({ KEYLOFT_ARGON2_MEMORY_KIB: '', KEYLOFT_ARGON2_PASSES: '' });
const others = await usersWithAnItem(keyloft, 10);
const [importer, heavy] = [await keyloft.signUp('importer'), await keyloft.signUp('heavy')];
await growKeychain(heavy, 100);
await heavy.call('PUT', '/v1/files/file', zeros(256 * MIB));
const csv = contactsCsv(100_000);

const load = await startScript('steady-load.js', `${keyloft.url}/v1/items/item`, ...others.map(({ token }) => token));
async function p99During(work) {
  await setTimeout(3000);
  await load.ask('reset');
  await work();
  const { latencies, failures } = await load.ask('report');
  if (failures > 0) throw new Error(`${failures} of the other users' reads failed`);
  return quantile(latencies, 0.99);
}

/** 200 clients, which start `apartMs` after one another. Each tries again as soon as it is told that it may. */
async function flood(apartMs) {
  const end = performance.now() + 10_000;
  const client = async (index) => {
    await setTimeout(index * apartMs);
    while (performance.now() < end) {
      const response = (
        await keyloft.as().send('POST', '/v1/sessions', { username: 'importer', password: PASSWORD })
      ).resume();
      await setTimeout(1000 * (response.headers['retry-after'] ?? 0));
    }
  };
  await many(200, client, 200);
}

const quiet = await p99During(() => setTimeout(10_000));
report('p99 when quiet', quiet, 'ms');
const works = {
  'an import of 100,000 contacts': () => importer.call('POST', '/v1/contacts/import', csv),
  'the rotation of 100 MiB': () => heavy.call('POST', '/v1/account/rotate', { password: PASSWORD }),
  'a backup of that and a 256 MiB file': () => heavy.call('POST', '/v1/backups'),
  'a flood of logins, arriving evenly': () => flood(5),
  'a flood of logins, arriving in bursts': () => flood(0),
};
for (const [name, work] of Object.entries(works))
  report(`p99 during ${name}`, await p99During(work), 'ms', { atMost: Math.max(25, 5 * quiet) });
process.exit();
