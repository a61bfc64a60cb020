// The PostgreSQL store beside the disk store, with the database on the same machine.
import { interleaved, report } from './support/figures.js';
import { usersWithAnItem } from './support/loads.js';
import { withPostgres } from './support/postgres.js';
import { startKeyloft } from './support/servers.js';
import { warmUp, wrk } from './support/wrk.js';

await withPostgres(async (url) => {
  const contestants = {};
  for (const [store, variables] of Object.entries({ disk: {}, PostgreSQL: { KEYLOFT_DATABASE_URL: url } })) {
    const keyloft = await startKeyloft(variables);
    const tokens = (await usersWithAnItem(keyloft, 100)).map(({ token }) => token);
    for (const [who, some] of Object.entries({ 'one user': tokens.slice(0, 1), '100 users': tokens })) {
      contestants[`Reads, ${who}: ${store}`] = wrk(`${keyloft.url}/v1/items/item`, some);
      contestants[`Synced writes, ${who}: ${store}`] = wrk(`${keyloft.url}/v1/items/written`, some, 'write');
    }
  }
  const rates = await interleaved(await warmUp(contestants));
  for (const name of Object.keys(rates).sort()) report(name, rates[name], '/s');
});
