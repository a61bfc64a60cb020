// The disk store's one connection to its catalog.
import type Sqlite from 'better-sqlite3-multiple-ciphers';
import { Kysely, SqliteDialect } from 'kysely';
import { LRUCache } from 'lru-cache';
import { closed, explained, hasCode } from '../../errors.js';
import { type Access, accessQuery, type Catalog, type Claim, type Usage, usageQuery } from '../catalog.js';
import type { RowLock } from '../store.js';
import { KnownAccess } from './known-access.js';
import type { Entry } from './layout.js';
import { readerOn } from './reader.js';
import type { Reserve } from './reserve.js';
import { inDoubt, settleLog, WriteAheadLog } from './write-ahead-log.js';

const BOX_FILE = "iif(old.kind = 'keychain', 'keychain', 'space'), old.id, old.generation";
/** What ends a file, and the entry that it ends. Triggers write these rows, so that no commit can forget to. */
const ENDS = {
  'DELETE ON main.boxes': BOX_FILE,
  'UPDATE OF generation ON main.boxes WHEN new.generation = old.generation + 1': BOX_FILE,
  'DELETE ON main.sessions': "iif(old.kind IN ('login', 'guest', 'app'), 'session', 'token'), old.id, 0",
  'DELETE ON main.blobs': "'blob', old.id, 0",
};

/** The columns by which rows are looked up. Each holds a random id or a hash, except for the `SHARED_KEYS`. */
const KEY_COLUMNS = `SELECT t.name AS "table", c.name, c.pk FROM main.sqlite_schema AS t, pragma_table_info(t.name) AS c
  WHERE t.type = 'table' AND (c.name = 'id' OR c.name GLOB '*_id' OR c.name GLOB '*_hash')`;
/** Holder ids that many accounts share. No row is looked up by them alone, so they never count as `changing`. */
const SHARED_KEYS = ['password', 'recovery'];

/** The catalog has one connection, so its transactions already run one at a time. */
const noLock: RowLock = async () => {};

/** A batch holds the event loop while its transactions run. */
const MAX_BATCH = 32;

type Work<Result> = (catalog: Catalog, lockRows: RowLock) => Promise<Result>;
type Committed<Result> = { result: Result; ended: Entry[] };

interface Waiting {
  work: Work<unknown>;
  resolve(committed: Committed<unknown>): void;
  reject(error: unknown): void;
}

/** A connection, with what must be made anew whenever it is. */
class Connection {
  readonly log: WriteAheadLog;
  /** The keys of the rows that the transactions under way have changed, until that is durable. */
  readonly changing = new Set<string>();
  /** Preparing a statement costs more than running it. */
  readonly #statements = new LRUCache<string, Sqlite.Statement>({
    max: 200,
    memoMethod: (sql) => this.db.prepare(sql),
  });

  constructor(
    readonly db: Sqlite.Database,
    path: string,
  ) {
    this.log = new WriteAheadLog(db, path);
    Object.entries(ENDS).forEach(([event, entry], index) =>
      db.exec(`CREATE TEMP TRIGGER end_${index} AFTER ${event}
        BEGIN INSERT OR IGNORE INTO discards (kind, id, generation) VALUES (${entry}); END`),
    );
    db.function('changing', { varargs: true }, (...keys: unknown[]) => {
      for (const key of keys) if (typeof key === 'string' && !SHARED_KEYS.includes(key)) this.changing.add(key);
    });
    const columns = db.prepare<[], { table: string; name: string; pk: number }>(KEY_COLUMNS).all();
    for (const table of new Set(columns.map(({ table }) => table))) {
      const keys = columns.filter((column) => column.table === table);
      const keysOf = (row: string): string => keys.map(({ name }) => `${row}.${name}`).join();
      // An update marks only the primary key and the keys that it changes. Otherwise recording a token's use would mark
      // its box too, and everyone who reads that space would wait for the sync.
      const updated = keys.map(({ name, pk }) =>
        pk ? `old.${name}` : `nullif(old.${name}, new.${name}), nullif(new.${name}, old.${name})`,
      );
      for (const [event, changed] of Object.entries({
        INSERT: keysOf('new'),
        UPDATE: updated.join(),
        DELETE: keysOf('old'),
      }))
        db.exec(
          `CREATE TEMP TRIGGER ${table}_${event} AFTER ${event} ON main.${table} BEGIN SELECT changing(${changed}); END`,
        );
    }
  }

  prepare<Row>(sql: string): Sqlite.Statement<unknown[], Row> {
    if (this.log.hasFailed) throw inDoubt();
    return this.#statements.memo(sql) as Sqlite.Statement<unknown[], Row>;
  }
}

export class DiskCatalog {
  readonly #catalog: Catalog;
  /** For reads that do not wait for their turn. */
  readonly #reader: Catalog;
  readonly #accessSql: string;
  readonly #usageSql: string;
  readonly #known = new KnownAccess();
  readonly #waiting: Waiting[] = [];
  #connection: Connection;
  /** Resolves when the transactions under way have run, and only their sync is left. */
  #running: Promise<unknown> | undefined;
  #isClosed = false;

  /** `reopen` opens the file at `path` again, as `db` was opened. */
  constructor(
    db: Sqlite.Database,
    private readonly path: string,
    private readonly reserve: Reserve,
    private readonly reopen: () => Promise<Sqlite.Database>,
  ) {
    this.#connection = new Connection(db, path);
    const database = { prepare: (sql: string) => this.#connection.prepare(sql), close() {} };
    this.#catalog = new Kysely({ dialect: new SqliteDialect({ database }) });
    this.#reader = readerOn((sql, values) => this.#readRows(sql, values));
    this.#accessSql = accessQuery(this.#catalog, { boxId: '', holderId: '', sessionId: '' }).compile().sql;
    this.#usageSql = usageQuery(this.#catalog, '').compile().sql;
  }

  /** Throws `store_unavailable` while a commit is in doubt, since then nothing may be read, written or deleted. */
  async requireCertainty(): Promise<void> {
    if (this.#isInDoubt) await this.direct(() => {});
  }

  /**
   * A statement waits for the sync under way only if one of its parameters is the key of a row that is changing. Any
   * other may see a commit that is not durable yet.
   */
  async query<Result>(work: (catalog: Catalog) => Promise<Result>): Promise<Result> {
    if (this.#isInDoubt) await this.requireCertainty();
    return work(this.#reader);
  }

  /** As `query`, but every statement waits for the sync that is under way. Deleting needs this. */
  async durableQuery<Result>(work: (catalog: Catalog) => Promise<Result>): Promise<Result> {
    if (this.#isInDoubt) await this.requireCertainty();
    return work(this.#catalog);
  }

  /**
   * Also gives the files and blobs that the transaction has ended, for the caller to delete. Transactions that wait
   * together run in turn, and share one sync.
   */
  transaction<Result>(work: Work<Result>): Promise<Committed<Result>> {
    return new Promise((resolve, reject) => {
      if (this.#waiting.push({ work, resolve, reject } as Waiting) === 1) void this.#commitWaiting();
    });
  }

  /** A transaction that is under way, or not yet synced, holds up only the claims that it concerns. */
  async checkAccess(claim: Claim, withUsage = false): Promise<Access | undefined> {
    if (this.#isInDoubt) await this.requireCertainty();
    const access =
      this.#known.find(claim) ??
      (this.#isChanging(claim) ? await this.direct(() => this.#read(claim)) : this.#read(claim));
    if (!access || !withUsage || this.#running) return access;
    return { ...access, usage: this.#connection.prepare<Usage>(this.#usageSql).get(claim.boxId) };
  }

  /** Runs `work` on the connection itself, between transactions. */
  direct<Result>(work: (db: Sqlite.Database) => Result): Promise<Result> {
    return this.#inTurn(async () => work(this.#connection.db));
  }

  close(): Promise<void> {
    return this.#catalog.connection().execute(() => {
      this.#isClosed = true;
      return this.#connection.log.close();
    });
  }

  async #readRows(sql: string, values: readonly unknown[]): Promise<unknown[]> {
    while (this.#running) await this.#running;
    const read = (): unknown[] => this.#connection.prepare(sql).all(values);
    const { changing, log } = this.#connection;
    return log.hasFailed || values.some((value) => changing.has(value as string)) ? this.direct(read) : read();
  }

  #isChanging({ boxId, holderId, sessionId }: Claim): boolean {
    const { changing } = this.#connection;
    return changing.has(boxId) || changing.has(holderId) || changing.has(sessionId ?? '');
  }

  #read(claim: Claim): Access | undefined {
    const access = this.#connection.prepare<Access>(this.#accessSql).get(claim.sessionId, claim.boxId, claim.holderId);
    if (access) this.#known.remember(claim, access);
    return access;
  }

  get #isInDoubt(): boolean {
    if (this.#isClosed) throw closed();
    return this.#connection.log.hasFailed;
  }

  #inTurn<Result>(work: (catalog: Catalog) => Promise<Result>): Promise<Result> {
    return this.#catalog.connection().execute(async (catalog) => {
      if (this.#isInDoubt) await this.#endDoubt();
      return work(catalog);
    });
  }

  /**
   * After a failed sync, memory cannot say whether a restart would find the commit. So this does what a restart does: it
   * makes the log durable as it stands, and opens the catalog anew.
   */
  async #endDoubt(): Promise<void> {
    await this.#connection.log.close();
    // Some file systems say that they are full only when they are asked to sync.
    this.reserve.spendIfFull();
    await settleLog(this.path);
    const db = await this.reopen().catch(() => Promise.reject(inDoubt()));
    this.#connection = new Connection(db, this.path);
    this.#known.forgetAll();
  }

  /** Nobody is answered before the sync, not even with a refusal, which may rest on an earlier transaction of the batch. */
  async #commitWaiting(): Promise<void> {
    let batch: Waiting[] | undefined;
    const takeBatch = (): Waiting[] => {
      const taken = this.#waiting.splice(0, MAX_BATCH);
      if (this.#waiting.length > 0) void this.#commitWaiting();
      return taken;
    };
    try {
      const answers = await this.#inTurn((catalog) => this.#commitBatch(catalog, (batch = takeBatch())));
      for (const answer of answers) answer();
    } catch (error) {
      for (const { reject } of batch ?? takeBatch()) reject(explained(error));
    }
  }

  async #commitBatch(catalog: Catalog, batch: Waiting[]): Promise<(() => void)[]> {
    const { log, changing } = this.#connection;
    const answers: (() => void)[] = [];
    const runAll = async (): Promise<void> => {
      for (const { work, resolve, reject } of batch) {
        await this.#transact(() => work(catalog, noLock)).then(
          (committed) => answers.push(() => resolve(committed)),
          (error: unknown) => answers.push(() => reject(explained(error))),
        );
      }
    };
    try {
      await log.commit(() => (this.#running = runAll().finally(() => (this.#running = undefined))));
    } finally {
      this.#known.forget(changing);
      changing.clear();
    }
    await log.shorten();
    return answers;
  }

  async #transact<Result>(work: () => Promise<Result>): Promise<Committed<Result>> {
    const connection = this.#connection;
    const before = connection.prepare<{ last: number | null }>('SELECT max(rowid) AS last FROM discards').get();
    connection.db.exec('BEGIN');
    try {
      const result = await work();
      const discards = connection.prepare<Entry>('SELECT kind, id, generation FROM discards WHERE rowid > ?');
      const ended = discards.all(before?.last ?? 0);
      this.#commit();
      return { result, ended };
    } finally {
      // On a full disk SQLite has rolled back by itself, and a second rollback would hide the cause.
      if (connection.db.inTransaction) connection.db.exec('ROLLBACK');
    }
  }

  #commit(): void {
    const { db, log } = this.#connection;
    this.reserve.spendIfFull();
    try {
      db.exec('COMMIT');
    } catch (error) {
      // A write that found no room has left no whole commit in the log, so there is no doubt about that one.
      if (!hasCode(explained(error), 'storage_full')) {
        log.hasFailed = true;
        throw inDoubt();
      }
      this.reserve.spend();
      throw error;
    }
  }
}
