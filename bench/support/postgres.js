import { startPostgres } from '../../test/support/postgres.js';

/** Gives `work` the URL of a PostgreSQL server of its own, and then ends the benchmark. */
export async function withPostgres(work) {
  const postgres = await startPostgres().catch((error) => console.log(`PostgreSQL is absent: ${error.message}`));
  if (postgres) await work(postgres.url).finally(() => postgres.remove());
  process.exit();
}
