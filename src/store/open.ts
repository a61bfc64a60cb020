import type { Config } from '../config.js';
import { openDiskStore } from './disk/disk-store.js';
import type { Migrations } from './migrations.js';
import type { Store } from './store.js';

/** Opens the store that the configuration names. Throws a StartupError that names the cause. */
export async function openStore(config: Config, migrations: Migrations): Promise<Store> {
  if (!config.databaseUrl) return openDiskStore(config, migrations);
  // Loaded only here, so that a server on a disk does not pay for the driver.
  const { openPostgresStore } = await import('./postgres/postgres-store.js');
  return openPostgresStore(config.databaseUrl, config, migrations);
}
