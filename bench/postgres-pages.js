// What crosses the line to PostgreSQL, for a keychain of 1 MiB and one of 100 MiB.
import { runSql } from '../test/support/postgres.js';
import { startRelay } from '../test/support/relay.js';
import { median, report } from './support/figures.js';
import { growKeychain } from './support/loads.js';
import { withPostgres } from './support/postgres.js';
import { many, MIB, startKeyloft } from './support/servers.js';

const read = (user) => user.call('GET', '/v1/items/small');
const write = (user) => user.call('PUT', '/v1/items/small', { value: crypto.randomUUID() });

/** The median of each count. The sweep and a session's record of use also cross the line, now and then. */
async function traffic(relay, work, before = () => {}) {
  const samples = [];
  for (let count = 0; count < 41; count++) {
    await before();
    samples.push(await relay.measure(work));
  }
  return Object.fromEntries(Object.keys(samples[0]).map((key) => [key, median(samples.map((one) => one[key]))]));
}

await withPostgres(async (url) => {
  const relay = await startRelay(url);
  const [counted, other] = [
    await startKeyloft({ KEYLOFT_DATABASE_URL: relay.url }),
    await startKeyloft({ KEYLOFT_DATABASE_URL: url }),
  ];

  const databaseKib = async () => Number((await runSql(url, "SELECT pg_database_size('postgres') AS n"))[0].n) / 1024;
  const emptyKib = await databaseKib();
  await many(200, (index) => other.signUp(`new ${index}`));
  report('A new account with one session, in the database', ((await databaseKib()) - emptyKib) / 200, 'KiB');

  const largestBox = async () => Number((await runSql(url, 'SELECT max(size) AS n FROM files'))[0].n);
  const sent = {};
  for (const mib of [1, 100]) {
    const elsewhere = await other.signUp(`${mib} MiB`);
    const here = counted.as(elsewhere.token);
    await growKeychain(elsewhere, mib);
    await write(elsewhere);
    const cold = await relay.measure(() => read(here));
    const written = await traffic(relay, () => write(here));
    const warm = await traffic(relay, () => read(here));
    const behind = await traffic(
      relay,
      () => read(here),
      () => write(elsewhere),
    );
    report(`${mib} MiB: first read on a node, received`, cold.received / MIB, 'MiB');
    report(`${mib} MiB: first read on a node / the stored box`, cold.received / (await largestBox()), 'times', {
      // The session's file comes too, which shows beside a small box.
      atMost: mib > 1 ? 1.01 : undefined,
    });
    report(`${mib} MiB: warm read`, warm.roundTrips, 'trips', { atMost: 1 });
    report(`${mib} MiB: small write`, written.roundTrips, 'trips', { atMost: 3 });
    report(`${mib} MiB: small write, sent`, (sent[mib] = written.sent), 'bytes', { atMost: 17_000 });
    report(`${mib} MiB: read after a write elsewhere`, behind.roundTrips, 'trips');
    report(`${mib} MiB: read after a write elsewhere, received`, behind.received, 'bytes');
  }
  report('Sent by a small write: 100 MiB / 1 MiB', sent[100] / sent[1], 'times', { atMost: 1.5 });
});
