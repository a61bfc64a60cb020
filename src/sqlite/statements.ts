// SQL on an open box or session file. Each text is prepared once per connection and kept, so values must go in as
// parameters, and never in the text.
import type { Statement } from 'better-sqlite3-multiple-ciphers';
import type { Database } from './addon.js';

const prepared = new WeakMap<Database, Map<string, Statement>>();

function statementOf(db: Database, sql: string): Statement {
  let statements = prepared.get(db);
  if (!statements) prepared.set(db, (statements = new Map()));
  let statement = statements.get(sql);
  if (!statement) statements.set(sql, (statement = db.prepare(sql)));
  return statement;
}

export function one<Row>(db: Database, sql: string, ...values: unknown[]): Row | undefined {
  return statementOf(db, sql).get(...values) as Row | undefined;
}

export function all<Row>(db: Database, sql: string, ...values: unknown[]): Row[] {
  return statementOf(db, sql).all(...values) as Row[];
}

/** Reads rows as they are asked for. The connection cannot write until the loop ends. */
export function each<Row>(db: Database, sql: string, ...values: unknown[]): IterableIterator<Row> {
  return statementOf(db, sql).iterate(...values) as IterableIterator<Row>;
}

/** The first column of the first row, for a query that always has one. */
export function scalar<Value = number>(db: Database, sql: string, ...values: unknown[]): Value {
  return statementOf(db, sql)
    .pluck()
    .get(...values) as Value;
}

/** Returns how many rows changed. */
export function run(db: Database, sql: string, ...values: unknown[]): number {
  return statementOf(db, sql).run(...values).changes;
}

const MAX_VIEWS = 16;
const views = new WeakMap<Database, Map<string, Database>>();

/** The same connection, with `rewrite` applied to each statement. Those with the same `key` share their prepared statements. */
export function rewriting(db: Database, key: string, rewrite: (sql: string) => string): Database {
  let known = views.get(db);
  if (!known || known.size > MAX_VIEWS) views.set(db, (known = new Map()));
  if (!known.has(key))
    known.set(key, Object.assign(Object.create(db), { prepare: (sql: string) => db.prepare(rewrite(sql)) }));
  return known.get(key) as Database;
}

const MAX_REMEMBERED = 256;
const memories = new WeakMap<Database, Map<string, unknown>>();

/** What `fetch` gave for this question before, unless a transaction has begun since. All who ask share the result. */
export function remembered<Result>(db: Database, question: string, fetch: () => Result): Result {
  if (db.inTransaction) return fetch();
  let memory = memories.get(db);
  if (!memory || memory.size > MAX_REMEMBERED) memories.set(db, (memory = new Map()));
  if (!memory.has(question)) memory.set(question, fetch());
  return memory.get(question) as Result;
}

/** Runs `work` as one transaction. Every change to a file that stays open is made by this. */
export function transact<Result>(db: Database, work: () => Result): Result {
  memories.delete(db);
  for (const view of views.get(db)?.values() ?? []) memories.delete(view);
  run(db, 'BEGIN');
  try {
    const result = work();
    run(db, 'COMMIT');
    return result;
  } finally {
    if (db.inTransaction) run(db, 'ROLLBACK');
  }
}

/** Runs `work` inside an open transaction, and undoes only its own changes if it throws. */
export function inSavepoint<Result>(db: Database, work: () => Result): Result {
  run(db, 'SAVEPOINT part');
  try {
    return work();
  } catch (error) {
    if (db.inTransaction) run(db, 'ROLLBACK TO part');
    throw error;
  } finally {
    if (db.inTransaction) run(db, 'RELEASE part');
  }
}

/** Runs `work`, and undoes whatever it changed. */
export function rolledBack<Result>(db: Database, work: () => Result): Result {
  const isNested = db.inTransaction;
  run(db, isNested ? 'SAVEPOINT trial' : 'BEGIN');
  try {
    return work();
  } finally {
    if (db.inTransaction) db.exec(isNested ? 'ROLLBACK TO trial; RELEASE trial' : 'ROLLBACK');
  }
}
