// Connections to PostgreSQL. Nothing set on one outlives a transaction, so a transaction pooler may stand in between.
import { Kysely, PostgresDialect, type PostgresPool } from 'kysely';
import pg from 'pg';
import type { Catalog } from '../catalog.js';
import { readDatabaseUrl } from './database-url.js';
import { failureOf, Unavailable } from './failures.js';
import { Primary } from './primary.js';

/** Deleting gigabytes takes minutes, and locks only what nobody needs any more. */
export const BULK_TIMEOUT_MS = 30 * 60_000;

/** Runs a statement, or several if there are no values. Gives the result of the last. */
export interface Sql {
  run<Row extends object>(text: string, values?: readonly unknown[], timeoutMs?: number): Promise<pg.QueryResult<Row>>;
  /**
   * Runs a SELECT that has no parameters, and gives one BYTEA in at most one row. It goes by binary COPY, since an
   * ordinary row would carry the bytes in hex, at twice the size.
   */
  bytes(select: string): Promise<Buffer | undefined>;
}

export async function firstRow<Row extends object>(
  sql: Sql,
  text: string,
  values?: readonly unknown[],
): Promise<Row | undefined> {
  return (await sql.run<Row>(text, values)).rows[0];
}

export function catalogOn(sql: Pick<Sql, 'run'>): Catalog {
  const client = { query: (text: string, values: unknown[]) => sql.run(text, values), release() {} };
  const pool = { connect: async () => client, end: async () => {} };
  return new Kysely({ dialect: new PostgresDialect({ pool: pool as unknown as PostgresPool }) });
}

/**
 * The statement that every transaction begins with, also one that is a single statement. It gives no row.
 *
 * On a standby it fails, since no transaction id can be had there. A standby lags, so it would let a revoked token read,
 * and a pooler can put one behind a connection that began on the primary. It also lifts a statement_timeout that the role
 * may have, since Keyloft keeps its own time, and chooses the schema.
 */
function preambleOf(searchPath: string | undefined): string {
  const schema = searchPath === undefined ? '' : ` || set_config('search_path', ${pg.escapeLiteral(searchPath)}, true)`;
  return `SELECT WHERE CASE WHEN pg_is_in_recovery() THEN txid_current() IS NULL
    ELSE (set_config('statement_timeout', '0', true)${schema}) IS NULL END`;
}

/**
 * Runs a statement after another, in one transaction and one round trip. A statement with values must be alone in its
 * text, so the other goes ahead of it as messages of its own, which the driver's Sync then ends together with it.
 */
function queryAfter(
  client: pg.PoolClient,
  first: string,
  query: pg.QueryConfig & { query_timeout: number },
): Promise<pg.QueryResult> {
  if (!query.values?.length) return client.query({ ...query, text: `${first}; ${query.text}` });
  return new Promise((resolve, reject) => {
    const statement = new pg.Query(query, (error, result) => (error ? reject(error) : resolve(result)));
    const submit = statement.submit.bind(statement);
    statement.submit = (connection) => {
      connection.stream.cork();
      connection.parse({ name: '', text: first, types: [] }, true);
      connection.bind({}, true);
      connection.execute({}, true);
      submit(connection);
      connection.stream.uncork();
    };
    client.query(Object.assign(statement, { query_timeout: query.query_timeout }));
  });
}

/** The binary format of COPY: a header of 19 bytes, the row's count of fields, and the field's length before its bytes. */
const FIELD_AT = 19 + 2 + 4;

/** Runs a text that ends in a COPY TO STDOUT of at most one field, and gives that field. */
function copyField(client: pg.PoolClient, text: string, timeoutMs: number): Promise<Buffer | undefined> {
  return new Promise((resolve, reject) => {
    let field: Buffer | undefined;
    const statement = new pg.Query({ text }, (error) => (error ? reject(error) : resolve(field)));
    function handleCopyData({ chunk }: { chunk: Buffer }): void {
      // The driver reuses the chunk's memory. The trailer comes as a short chunk, and a null field has no bytes.
      if (chunk.length > FIELD_AT) field = Buffer.from(chunk.subarray(FIELD_AT));
    }
    client.query(Object.assign(statement, { query_timeout: timeoutMs, handleCopyData }));
  });
}

/** One connection, taken from a pool until `release`. */
export class Connection implements Sql {
  #failure: Unavailable | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #heartbeat: NodeJS.Timeout | undefined;
  #isInTransaction = false;
  #isReleased = false;

  constructor(
    private readonly client: pg.PoolClient,
    private readonly timeoutMs: number,
    private readonly preamble: string,
  ) {}

  run<Row extends object>(
    text: string,
    values?: readonly unknown[],
    timeoutMs = 2 * this.timeoutMs,
  ): Promise<pg.QueryResult<Row>> {
    const isAlone = !this.#isInTransaction;
    return this.#inTurn(async () => {
      const query = { text, values: values as unknown[], query_timeout: timeoutMs };
      const results = await (isAlone ? queryAfter(this.client, this.preamble, query) : this.client.query(query));
      return [results].flat().at(-1) as pg.QueryResult<Row>;
    });
  }

  bytes(select: string): Promise<Buffer | undefined> {
    const text = `${this.#isInTransaction ? '' : `${this.preamble};`} COPY (${select}) TO STDOUT (FORMAT binary)`;
    return this.#inTurn(() => copyField(this.client, text, 2 * this.timeoutMs));
  }

  /** Begins a transaction that the server ends if this node goes quiet, and runs `first` in the same round trip. */
  begin<Row extends object>(first = '', mode = 'READ COMMITTED'): Promise<pg.QueryResult<Row>> {
    this.#isInTransaction = true;
    return this.run(
      `
      BEGIN ISOLATION LEVEL ${mode};
      ${this.preamble};
      SET LOCAL idle_in_transaction_session_timeout = ${this.timeoutMs}; SET LOCAL lock_timeout = ${this.timeoutMs};
      SELECT CASE WHEN current_setting('synchronous_commit') = 'off' THEN set_config('synchronous_commit', 'on', true) END,
        CASE WHEN current_setting('transaction_timeout', true) <> '0' THEN set_config('transaction_timeout', '0', true) END;
      ${first}`.replace(/\s*\n\s*/g, ' '),
    );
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

  /**
   * Runs a last statement and commits, in one round trip. It has no parameters, so that all goes as one message: the
   * server times out a node that stalls in the middle of that, and not one that stalls between two.
   */
  async commitWith<Row extends object>(statement: string): Promise<Row | undefined> {
    clearInterval(this.#heartbeat);
    const text = `SET LOCAL lock_timeout = ${this.timeoutMs}; ${statement}; COMMIT`;
    const query = { text, query_timeout: 2 * this.timeoutMs };
    const results = (await this.#inTurn(() => this.client.query(query))) as unknown as pg.QueryResult<Row>[];
    this.#isInTransaction = false;
    return results[1]?.rows[0];
  }

  /** Rolls back what was not committed. Never throws. */
  async release(): Promise<void> {
    clearInterval(this.#heartbeat);
    if (this.#isInTransaction) await this.run('ROLLBACK').catch(() => (this.#failure ??= new Unavailable()));
    this.client.release(this.#failure);
    this.#isReleased = true;
  }

  #inTurn<Result>(send: () => Promise<Result>): Promise<Result> {
    const result = this.#queue.then(async () => {
      if (this.#failure || this.#isReleased) throw new Unavailable(this.#failure?.reason);
      try {
        return await send();
      } catch (error) {
        const failure = failureOf(error);
        if (failure instanceof Unavailable) this.#failure = failure;
        throw failure;
      }
    });
    this.#queue = result.catch(() => {});
    return result;
  }
}

/** A bounded pool. Each `run` takes a connection for one statement. */
export class Connections implements Sql {
  /** Once this is set, every `take` throws it. */
  refusal: Error | undefined;
  #primary: Primary | undefined;

  constructor(
    private readonly url: string,
    private readonly max: number,
    readonly timeoutMs: number,
  ) {}

  /** The first call throws a StartupError for a URL that cannot be honoured. */
  async take(): Promise<Connection> {
    if (this.refusal) throw this.refusal;
    const primary = (this.#primary ??= new Primary(readDatabaseUrl(this.url), this.max, this.timeoutMs));
    return new Connection(await primary.connect(), this.timeoutMs, preambleOf(primary.searchPath));
  }

  async run<Row extends object>(
    text: string,
    values?: readonly unknown[],
    timeoutMs?: number,
  ): Promise<pg.QueryResult<Row>> {
    const connection = await this.take();
    return connection.run<Row>(text, values, timeoutMs).finally(() => connection.release());
  }

  async bytes(select: string): Promise<Buffer | undefined> {
    const connection = await this.take();
    return connection.bytes(select).finally(() => connection.release());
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

  async close(): Promise<void> {
    this.refusal ??= new Unavailable();
    await this.#primary?.close();
  }
}
