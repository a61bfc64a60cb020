// Connections to PostgreSQL. Nothing set on one outlives a transaction, so a transaction pooler may stand in between.
import { Kysely, PostgresDialect, type PostgresPool } from 'kysely';
import pg from 'pg';
import { busy } from '../../errors.js';
import type { Catalog } from '../catalog.js';
import { failureOf, Unavailable } from './failures.js';

/** Deleting gigabytes takes minutes, and locks only what nobody needs any more. */
export const BULK_TIMEOUT_MS = 30 * 60_000;

/** Runs a statement, or several if there are no values. Gives the result of the last. */
export interface Sql {
  run<Row extends object>(text: string, values?: readonly unknown[], timeoutMs?: number): Promise<pg.QueryResult<Row>>;
}

export async function firstRow<Row extends object>(
  sql: Sql,
  text: string,
  values?: readonly unknown[],
): Promise<Row | undefined> {
  return (await sql.run<Row>(text, values)).rows[0];
}

export function catalogOn(sql: Sql): Catalog {
  const client = { query: (text: string, values: unknown[]) => sql.run(text, values), release() {} };
  const pool = { connect: async () => client, end: async () => {} };
  return new Kysely({ dialect: new PostgresDialect({ pool: pool as unknown as PostgresPool }) });
}

/** Every number in the store is a safe integer. An application that embeds Keyloft keeps its own global parsers. */
const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.INT8, Number);
types.setTypeParser(pg.types.builtins.NUMERIC, Number);

/** One connection, taken from a pool until `release`. */
export class Connection implements Sql {
  #failure: Unavailable | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #heartbeat: NodeJS.Timeout | undefined;
  #isInTransaction = false;

  constructor(
    private readonly client: pg.PoolClient,
    private readonly timeoutMs: number,
  ) {}

  run<Row extends object>(
    text: string,
    values?: readonly unknown[],
    timeoutMs = 2 * this.timeoutMs,
  ): Promise<pg.QueryResult<Row>> {
    const result = this.#queue.then(async () => {
      if (this.#failure) throw new Unavailable(this.#failure.reason);
      try {
        const query = { text, values: values as unknown[], query_timeout: timeoutMs };
        return [await this.client.query<Row>(query)].flat().at(-1) as pg.QueryResult<Row>;
      } catch (error) {
        const failure = failureOf(error);
        if (failure instanceof Unavailable) this.#failure = failure;
        throw failure;
      }
    });
    this.#queue = result.catch(() => {});
    return result;
  }

  /** Begins a transaction that the server ends if this node goes quiet, and runs `first` in the same round trip. */
  begin<Row extends object>(first = '', mode = 'READ COMMITTED'): Promise<pg.QueryResult<Row>> {
    this.#isInTransaction = true;
    return this.run(`
      BEGIN ISOLATION LEVEL ${mode};
      SET LOCAL idle_in_transaction_session_timeout = ${this.timeoutMs}; SET LOCAL lock_timeout = ${this.timeoutMs};
      SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off';
      ${first}`);
  }

  /** Shows the server that this node is alive, while the transaction waits for something else. */
  keepAlive(): void {
    this.#heartbeat = setInterval(() => void this.run('SELECT').catch(() => {}), this.timeoutMs / 5).unref();
  }

  async commit(): Promise<void> {
    clearInterval(this.#heartbeat);
    const { command } = await this.run('COMMIT');
    this.#isInTransaction = false;
    // After a failed statement, PostgreSQL answers COMMIT by rolling back, and reports no error.
    if (command !== 'COMMIT') throw new Error('a transaction went on after one of its statements had failed');
  }

  /** Rolls back what was not committed. Never throws. */
  async release(): Promise<void> {
    clearInterval(this.#heartbeat);
    if (this.#isInTransaction) await this.run('ROLLBACK').catch(() => (this.#failure ??= new Unavailable()));
    this.client.release(this.#failure);
    this.#failure ??= new Unavailable();
  }
}

/** A bounded pool. Each `run` takes a connection for one statement. */
export class Connections implements Sql {
  /** Once set, the answer to everything. */
  refusal: Error | undefined;
  readonly #pool: pg.Pool;
  #answeredAt = 0;

  constructor(
    url: string,
    max: number,
    readonly timeoutMs: number,
  ) {
    this.#pool = new pg.Pool({
      connectionString: url,
      max,
      types,
      fallback_application_name: 'keyloft',
      connectionTimeoutMillis: timeoutMs,
      idleTimeoutMillis: 60_000,
      keepAlive: true,
      allowExitOnIdle: true,
    });
    // A connection that breaks fails its next statement, or leaves the pool. Unheard, its event would end the process.
    this.#pool.on('error', () => {});
    this.#pool.on('connect', (client) => {
      client.on('error', () => {});
      client.on('drain', () => (this.#answeredAt = performance.now()));
    });
  }

  async take(): Promise<Connection> {
    if (this.refusal) throw this.refusal;
    const askedAt = performance.now();
    try {
      return new Connection(await this.#pool.connect(), this.timeoutMs);
    } catch (error) {
      // Waiting in vain for the pool means overload only if the database has been answering others meanwhile.
      const waitedInVain = error instanceof Error && error.message === 'timeout exceeded when trying to connect';
      if (waitedInVain && this.#answeredAt > askedAt) throw busy('all connections to the database are in use');
      const failure = failureOf(error);
      throw failure instanceof Unavailable ? failure : new Unavailable((error as pg.DatabaseError).code);
    }
  }

  async run<Row extends object>(
    text: string,
    values?: readonly unknown[],
    timeoutMs?: number,
  ): Promise<pg.QueryResult<Row>> {
    const connection = await this.take();
    return connection.run<Row>(text, values, timeoutMs).finally(() => connection.release());
  }

  /** Runs `first` and then `work`, whole or not at all. After `store_unavailable`, it may be either. */
  async transact<Result>(work: (connection: Connection) => Promise<Result>, first?: string): Promise<Result> {
    const connection = await this.take();
    try {
      await connection.begin(first);
      const result = await work(connection);
      await connection.commit();
      return result;
    } finally {
      await connection.release();
    }
  }

  close(): Promise<void> {
    return this.#pool.end();
  }
}
