// An app's own tables in a keychain or a space. They are in the box itself, and so share its key, access and rotation.
import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { command, type Reading } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { usedBytes } from '../../engine/quota.js';
import { invalidRequest, parse, tooLarge } from '../../errors.js';
import { isObject } from '../../formats/json.js';
import { statementsIn } from '../../formats/sql.js';
import type { Database, Statement } from '../../sqlite/addon.js';
import { BRIEF_BYTES } from '../items/batch.js';
import { checkProgram, checkWords, explainedSql, QUERY_VERBS } from './boundary.js';
import { afterRecording, migrate, noteSeen, recordSeen } from './migrations.js';

const MAX_STATEMENTS = 1000;
const MAX_SQL_LENGTH = 1024 ** 2;
/** For the values that one call gives, and for those that it gets. */
const MAX_BYTES = 16 * 1024 ** 2;
/** What a cell counts as, besides its text or bytes. */
const CELL_BYTES = 16;
const PREPARED_PER_BOX = 100;

export type SqlValue = string | number | bigint | boolean | Uint8Array | null;
/** For `?`, or by name for `@name`. */
export type SqlParams = readonly SqlValue[] | Record<string, SqlValue>;
export type SqlRow = Record<string, string | number | bigint | Buffer | null>;

export interface SqlResult<Row = SqlRow> {
  /** What it selects or returns. */
  rows: Row[];
  changes: number;
  lastInsertRowid: number | bigint;
}

interface SqlOptions {
  /** Runs it in a thread, where a slow one holds up only this keychain or space. */
  inThread?: boolean;
}

/** Each call is one transaction, and checks anew that its caller has access. */
export interface AppDatabase {
  all<Row = SqlRow>(sql: string, params?: SqlParams, options?: SqlOptions): Promise<Row[]>;
  run(sql: string, params?: SqlParams, options?: SqlOptions): Promise<Omit<SqlResult, 'rows'>>;
  /** All or nothing. A compiled query of Kysely's has its values as `parameters`. */
  batch(
    statements: readonly { sql: string; params?: SqlParams; parameters?: readonly unknown[] }[],
    options?: SqlOptions,
  ): Promise<SqlResult[]>;
}

const openSchema = z.strictObject({
  migrations: z.array(z.string().max(MAX_SQL_LENGTH)).max(MAX_STATEMENTS).default([]),
});
export type DatabaseOptions = { migrations?: readonly string[] };

interface Order {
  statements: { sql: string; values: unknown[] }[];
  isLarge: boolean;
}

function sizeOf(value: unknown): number {
  return CELL_BYTES + (typeof value === 'string' || value instanceof Uint8Array ? value.length : 0);
}

/** The addon would bind every number as a REAL. */
function bound(value: unknown): unknown {
  if (typeof value === 'boolean' || Number.isSafeInteger(value)) return BigInt(value as number);
  const isPlain =
    typeof value === 'number'
      ? !Number.isNaN(value)
      : typeof value === 'string'
        ? value.isWellFormed()
        : typeof value === 'bigint';
  if (isPlain || value === null || value instanceof Uint8Array) return value;
  throw invalidRequest('params', 'each must be well-formed text, a number, a bigint, a boolean, bytes or null');
}

function orderOf(given: Parameters<AppDatabase['batch']>[0], { inThread = false }: SqlOptions = {}): Order {
  if (!Array.isArray(given) || given.length > MAX_STATEMENTS)
    throw invalidRequest('statements', `must be a list of at most ${MAX_STATEMENTS}`);
  let bytes = 0;
  const counted = (value: unknown): unknown => ((bytes += sizeOf(value)), bound(value));
  const statements = given.map(({ sql, parameters = [], params = parameters }) => {
    if (typeof sql !== 'string' || sql.length > MAX_SQL_LENGTH)
      throw invalidRequest('sql', `must be a text of at most ${MAX_SQL_LENGTH} characters`);
    if (Array.isArray(params)) return { sql, values: params.map(counted) };
    if (!isObject(params)) throw invalidRequest('params', 'must be a list or an object');
    return { sql, values: [Object.fromEntries(Object.entries(params).map(([name, value]) => [name, counted(value)]))] };
  });
  if (bytes > MAX_BYTES) throw tooLarge('the values of one call', MAX_BYTES);
  return { statements, isLarge: inThread || bytes > BRIEF_BYTES };
}

/**
 * Checked statements, by connection. None goes stale: the schema changes only in a thread, after which the box has a
 * new connection.
 */
const prepared = new WeakMap<Database, LRUCache<string, Statement>>();

function statementOf(db: Database, sql: string, values: unknown[]): Statement {
  let known = prepared.get(db);
  if (!known)
    prepared.set(
      db,
      (known = new LRUCache({
        maxSize: PREPARED_PER_BOX,
        sizeCalculation: (_, text) => Math.ceil((text.length + 1) / 1000),
      })),
    );
  let statement = known.get(sql);
  if (statement) return statement;
  const [first = { text: '', words: [] }, second] = statementsIn(sql);
  if (second) throw invalidRequest('sql', 'must be one statement; give several as a batch');
  checkWords(first, QUERY_VERBS);
  checkProgram(db, first, values);
  known.set(sql, (statement = db.prepare(first.text).safeIntegers()));
  return statement;
}

/** An integer is a number, unless that would round it. */
function plain<Value>(value: Value): Value | number {
  return typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** Returns undefined, with nothing changed, if a statement writes and `mayWrite` is false. */
function execute(box: Reading, { statements }: Order, mayWrite: boolean): SqlResult[] | undefined {
  const { db } = box;
  const results: SqlResult[] = [];
  let bytes = 0;
  try {
    for (const { sql, values } of statements) {
      const statement = statementOf(db, sql, values);
      if (!statement.readonly && !mayWrite) return undefined;
      const rows: SqlRow[] = [];
      for (const row of statement.reader
        ? (statement.iterate(...values) as Iterable<SqlRow>)
        : (statement.run(...values), [])) {
        for (const name in row) bytes += sizeOf((row[name] = plain(row[name] ?? null)));
        if (bytes > MAX_BYTES) throw tooLarge('the result of one call', MAX_BYTES);
        rows.push(row);
      }
      const [changes = 0n, rowid = 0n] = statement.readonly
        ? []
        : (Object.values(statementOf(db, 'SELECT changes(), last_insert_rowid()', []).get() as object) as bigint[]);
      results.push({ rows, changes: Number(changes), lastInsertRowid: plain(rowid) });
    }
  } catch (error) {
    throw explainedSql(
      error,
      statements.length > 1 ? `nothing was changed, since statement ${results.length + 1}` : undefined,
    );
  }
  noteSeen(box);
  return results;
}

const TERMS = { module: import.meta.url, isLarge: (_: Reading, { isLarge }: Order) => isLarge };

const readRows = command({
  name: 'database.read',
  needs: 'reader',
  ...TERMS,
  read: (box, order: Order) => execute(box, order, false),
});

const writeRows = command({
  name: 'database.write',
  needs: 'writer',
  ...TERMS,
  write(box, order: Order) {
    // Resets `last_insert_rowid()` to 0, so that it never shows a row of Keyloft's own or of another caller.
    box.db.exec('CREATE TEMP TABLE IF NOT EXISTS no_row (a); REPLACE INTO temp.no_row (rowid) VALUES (0)');
    const before = usedBytes(box.db);
    const results = execute(box, order, true) as SqlResult[];
    const growth = usedBytes(box.db) - before;
    if (growth > 0) box.claim(growth);
    box.audit('database.write');
    return results;
  },
});

export async function openDatabase(box: Box, options: DatabaseOptions = {}): Promise<AppDatabase> {
  await migrate(box, parse(openSchema, options).migrations);
  const batch: AppDatabase['batch'] = async (statements, options) => {
    const order = orderOf(statements, options);
    const writes = order.statements.some(({ sql }) => /^\s*(insert|replace|update|delete)\b/i.test(sql));
    // A write can give rows too, so it counts among the day's reads.
    const run = async (): Promise<SqlResult[]> =>
      (!writes && (await box.run(readRows, order))) || box.run(recordSeen).then(() => box.run(writeRows, order));
    const results = await run().catch(afterRecording(box));
    // Bytes come back from a thread as plain arrays.
    for (const row of order.isLarge ? results.flatMap(({ rows }) => rows) : [])
      for (const [name, value] of Object.entries<unknown>(row))
        if (value instanceof Uint8Array) row[name] = Buffer.from(value);
    return results;
  };
  const only = async (sql: string, params?: SqlParams, options?: SqlOptions): Promise<SqlResult> =>
    (await batch([{ sql, params }], options))[0] as SqlResult;
  return {
    batch,
    all: async (...terms) => (await only(...terms)).rows as never[],
    run: (...terms) => only(...terms).then(({ rows, ...result }) => result),
  };
}
