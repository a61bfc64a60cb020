// keyloft/kysely: typed queries on an app's tables.
import {
  type DatabaseConnection,
  type DatabaseIntrospector,
  type Dialect,
  type DialectAdapter,
  type Driver,
  type QueryCompiler,
  type QueryResult,
  SqliteAdapter,
  SqliteQueryCompiler,
} from 'kysely';
import { KeyloftError, StartupError } from '../errors.js';
import type { AppDatabase, SqlResult } from '../features/database/database.js';

function unsupported(what: string, cure: string): never {
  throw new KeyloftError('invalid_request', `Keyloft has no ${what}; ${cure}`);
}

/** A transaction that waited for the app would hold the box's lock, and block every revocation and rotation. */
const noTransaction = async (): Promise<never> =>
  unsupported(
    'interactive transactions',
    'give the compiled queries to `database.batch([…])`, which is all or nothing',
  );

export class KeyloftDialect implements Dialect {
  readonly #database: AppDatabase;

  /** Takes the result of `await session.keychain.database(…)`, or a space's. */
  constructor(database: AppDatabase) {
    if (typeof database?.batch !== 'function')
      throw new StartupError('KeyloftDialect needs the result of `await keychain.database(…)`');
    this.#database = database;
  }

  createDriver(): Driver {
    const connection: DatabaseConnection = {
      executeQuery: async <Row>(query: { sql: string; parameters: readonly unknown[] }): Promise<QueryResult<Row>> => {
        const [{ rows, changes, lastInsertRowid }] = (await this.#database.batch([query])) as [SqlResult];
        return {
          rows: rows as Row[],
          numAffectedRows: BigInt(changes),
          insertId: BigInt(lastInsertRowid) || undefined,
        };
      },
      streamQuery: () => unsupported('streamed queries', 'read a page at a time, with `limit`'),
    };
    const nothing = async (): Promise<void> => {};
    return {
      ...{ init: nothing, releaseConnection: nothing, destroy: nothing },
      ...{ beginTransaction: noTransaction, commitTransaction: noTransaction, rollbackTransaction: nothing },
      acquireConnection: async () => connection,
    };
  }

  createQueryCompiler(): QueryCompiler {
    return new SqliteQueryCompiler();
  }

  createAdapter(): DialectAdapter {
    return new SqliteAdapter();
  }

  createIntrospector(): DatabaseIntrospector {
    return unsupported('introspection', 'give your migrations to `database({ migrations })`');
  }
}
