import type { Config } from '../config.js';
import { openDiskStore } from './disk/disk-store.js';
import type { Migrations } from './migrations.js';
import type { Store } from './store.js';

/** Opens the store that the configuration names. Throws a StartupError that names the cause. */
export function openStore(config: Config, migrations: Migrations): Promise<Store> {
  return openDiskStore(config, migrations);
}
