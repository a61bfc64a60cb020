import {
  type CompiledQuery,
  DummyDriver,
  Kysely,
  SqliteAdapter,
  SqliteIntrospector,
  SqliteQueryCompiler,
} from 'kysely';
import type { Catalog } from '../catalog.js';

/** A catalog whose statements go to `read`, any number at once. Kysely's own driver for SQLite runs them one at a time. */
export function readerOn(read: (sql: string, values: readonly unknown[]) => Promise<unknown[]>): Catalog {
  const connection = {
    executeQuery: async ({ sql, parameters }: CompiledQuery) => ({ rows: await read(sql, parameters) }),
  };
  const driver = Object.assign(new DummyDriver(), { acquireConnection: async () => connection });
  return new Kysely({
    dialect: {
      createDriver: () => driver,
      createAdapter: () => new SqliteAdapter(),
      createQueryCompiler: () => new SqliteQueryCompiler(),
      createIntrospector: (db) => new SqliteIntrospector(db),
    },
  });
}
