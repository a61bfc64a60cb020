// The PostgreSQL store beside the disk store and an earlier release, with the database on the same machine.
import { newSchema } from '../test/support/postgres.js';
import { interleaved, report } from './support/figures.js';
import { usersWithAnItem } from './support/loads.js';
import { withPostgres } from './support/postgres.js';
import { EARLIER, startKeyloft } from './support/servers.js';
import { warmUp, wrk } from './support/wrk.js';

await withPostgres(async (url) => {
  const [ownUrl, earlierUrl] = [(await newSchema(url)).url, (await newSchema(url)).url];
  const servers = {
    disk: await startKeyloft(),
    PostgreSQL: await startKeyloft({ KEYLOFT_DATABASE_URL: ownUrl }),
    ...(EARLIER && { 'earlier release': await startKeyloft({ KEYLOFT_DATABASE_URL: earlierUrl }, EARLIER) }),
  };
  const contestants = {};
  for (const [name, keyloft] of Object.entries(servers)) {
    const tokens = (await usersWithAnItem(keyloft, 100)).map(({ token }) => token);
    contestants[`Reads, 100 users: ${name}`] = wrk(`${keyloft.url}/v1/items/item`, tokens);
    contestants[`Synced writes, 100 users: ${name}`] = wrk(`${keyloft.url}/v1/items/written`, tokens, 'write');
  }
  const rates = await interleaved(await warmUp(contestants));
  for (const name of Object.keys(rates).sort()) report(name, rates[name], '/s');
  for (const work of ['Reads, 100 users', 'Synced writes, 100 users']) {
    const ratio = rates[`${work}: PostgreSQL`] / rates[`${work}: earlier release`];
    report(`${work}: PostgreSQL / earlier release`, ratio, 'times', work.startsWith('Synced') ? { atLeast: 1.5 } : {});
  }
});
