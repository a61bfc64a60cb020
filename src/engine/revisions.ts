// A box's revision is the id of the newest entry in its log. Nearly every write adds one, so the catalog can tell by it that
// a file is an older copy.
import { setImmediate } from 'node:timers/promises';
import type { Database } from '../sqlite/addon.js';
import { scalar } from '../sqlite/statements.js';
import { batchesOf, type BoxRow } from '../store/catalog.js';
import type { Host } from './host.js';

export function revisionOf(db: Database): number {
  return scalar(
    db,
    'SELECT max(coalesce((SELECT max(id) FROM main.audit), 0), coalesce((SELECT max(id) FROM main.access_audit), 0))',
  );
}

/** The revisions that the catalog has yet to be told. Telling it at every write would double the syncs. */
export class Revisions {
  readonly #noted = new Map<string, Pick<BoxRow, 'generation' | 'revision'>>();

  constructor(private readonly host: Host) {}

  note(id: string, generation: number, revision: number): void {
    // PostgreSQL keeps a box and the catalog in one database, where neither can be older than the other.
    if (!this.host.config.databaseUrl) this.#noted.set(id, { generation, revision });
  }

  async store(ids = [...this.#noted.keys()]): Promise<void> {
    const noted = ids.flatMap((id) => (this.#noted.has(id) ? { id, state: this.#noted.get(id) } : []));
    for (const batch of batchesOf(noted, 100)) {
      await this.host.store.transaction(async (catalog) => {
        for (const { id, state: { generation = 0, revision = 0 } = {} } of batch) {
          const box = catalog.updateTable('boxes').where('id', '=', id).where('generation', '=', generation);
          await box.set({ revision }).where('revision', '<', revision).execute();
        }
      });
      for (const { id, state } of batch) if (this.#noted.get(id) === state) this.#noted.delete(id);
      await setImmediate();
    }
  }
}
