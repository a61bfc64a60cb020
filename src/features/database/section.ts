// An app's tables in a backup: their schema, their rows, and last their triggers, which must not fire for those rows.
import { isUtf8 } from 'node:buffer';
import { createHash, type Hash } from 'node:crypto';
import { z } from 'zod';
import type { Writing } from '../../core/command.js';
import { parse } from '../../errors.js';
import { isObject } from '../../formats/json.js';
import { quotedName, statementsIn } from '../../formats/sql.js';
import type { Database } from '../../sqlite/addon.js';
import { all, one, run } from '../../sqlite/statements.js';
import type { Restored, Section } from '../section.js';
import { checkProgram, explainedSql } from './boundary.js';
import { appliedIn, noteApplied } from './migrations.js';
import { checkSchema, columnsOf, dropAll, objectsOf, runMigrating } from './schema.js';

/** A longer row is split into pieces of its JSON, so that no part of a backup is too large to restore. */
const PIECE_LENGTH = 1024 ** 2;

const cellSchema = z.union([
  z.null(),
  z.string(),
  z.int(),
  z.strictObject({ integer: z.string().regex(/^-?\d{1,19}$/) }),
  z.strictObject({ real: z.string() }),
  z.strictObject({ blob: z.string() }),
  /** Text that is no UTF-8, in base64. */
  z.strictObject({ text: z.string() }),
]);
const cellsSchema = z.array(cellSchema);
const rowSchema = z.union([
  cellsSchema,
  z.strictObject({ migrations: z.array(z.string().regex(/^[0-9a-f]{64}$/)).min(1), schema: z.array(z.string()) }),
  z.strictObject({ table: z.string() }),
  z.strictObject({ piece: z.string(), isLast: z.boolean() }),
  z.strictObject({ last: z.array(z.string()) }),
]);
type Cell = z.infer<typeof cellSchema>;
type Row = z.infer<typeof rowSchema>;

/**
 * Selects text and blobs alike as bytes, prefixed with `t` or `b` for their type. Given text that is not valid UTF-8,
 * the addon would replace the invalid bytes.
 */
function selected(column: string): string {
  return `iif(typeof(${column}) IN ('text', 'blob'), CAST(substr(typeof(${column}), 1, 1) || ${column} AS BLOB), ${column})`;
}

function cellOf(value: unknown): Cell {
  if (typeof value === 'bigint')
    return Number.isSafeInteger(Number(value)) ? Number(value) : { integer: String(value) };
  if (typeof value === 'number') return { real: String(value) };
  if (!Buffer.isBuffer(value)) return null;
  const [isText, bytes] = [value.toString('latin1', 0, 1) === 't', value.subarray(1)];
  return !isText
    ? { blob: bytes.toString('base64') }
    : isUtf8(bytes)
      ? bytes.toString()
      : { text: bytes.toString('base64') };
}

function valueOf(cell: Cell): unknown {
  if (typeof cell === 'number') return BigInt(cell);
  if (typeof cell !== 'object' || cell === null) return cell;
  return 'integer' in cell
    ? BigInt(cell.integer)
    : 'real' in cell
      ? Number(cell.real)
      : Buffer.from('blob' in cell ? cell.blob : cell.text, 'base64');
}

/** The app's tables, and last `sqlite_sequence`, which holds the AUTOINCREMENT counters. */
function tablesOf(db: Database): string[] {
  const sequence =
    one(db, "SELECT 1 FROM sqlite_schema WHERE name = 'sqlite_sequence'") && one(db, 'SELECT 1 FROM sqlite_sequence');
  return [
    ...objectsOf(db).flatMap(({ type, name }) => (type === 'table' ? name : [])),
    ...(sequence ? ['sqlite_sequence'] : []),
  ];
}

function storedColumnsOf(db: Database, table: string): string[] {
  const hasRowid = table !== 'sqlite_sequence' && one(db, 'SELECT 1 FROM pragma_table_list(?) WHERE NOT wr', table);
  return [...(hasRowid ? ['_rowid_'] : []), ...columnsOf(db, table)];
}

/** The statements that give each FTS5 table its settings again, such as its ranking. */
function searchSettingsOf(db: Database): string[] {
  return objectsOf(db).flatMap(({ name, sql }) => {
    if (!sql.startsWith('CREATE VIRTUAL')) return [];
    const select = `SELECT quote(k) || ', ' || quote(v) AS pair FROM ${quotedName(`${name}_config`)} WHERE k <> 'version'`;
    return all<{ pair: string }>(db, select).map(
      ({ pair }) => `INSERT INTO ${quotedName(name)} (${quotedName(name)}, rank) VALUES (${pair})`,
    );
  });
}

function* dump(db: Database): Generator<Row> {
  const sqlOf = (...types: string[]): string[] =>
    types.flatMap((wanted) => objectsOf(db).flatMap(({ type, sql }) => (type === wanted ? sql : [])));
  yield { migrations: appliedIn(db), schema: sqlOf('table', 'index', 'view') };
  for (const table of tablesOf(db)) {
    yield { table };
    const select = db.prepare(`SELECT ${storedColumnsOf(db, table).map(selected).join()} FROM ${quotedName(table)}`);
    for (const values of select.raw().safeIntegers().iterate() as Iterable<unknown[]>) {
      const cells = values.map(cellOf);
      const json = JSON.stringify(cells);
      if (json.length <= PIECE_LENGTH) yield cells;
      else
        for (let at = 0; at < json.length; at += PIECE_LENGTH)
          yield { piece: json.slice(at, at + PIECE_LENGTH), isLast: at + PIECE_LENGTH >= json.length };
    }
  }
  yield { last: [...sqlOf('trigger'), ...searchSettingsOf(db)] };
}

/** One restore's progress. A box that has tables already keeps them, and the backup's are only compared with those. */
interface Progress {
  compared?: Hash;
  insert?: (cells: Cell[]) => void;
  pieces: string[];
}
const restores = new WeakMap<Writing, Progress>();

/** A backup may come from anyone, so its schema is held to the rules of a migration. */
function create(db: Database, schema: string[]): void {
  for (const statement of schema.flatMap(statementsIn)) runMigrating(db, statement);
}

function inserterOf(db: Database, table: string): Progress['insert'] {
  if (table === 'sqlite_sequence') db.exec('DELETE FROM sqlite_sequence');
  const columns = storedColumnsOf(db, table);
  const placeOf = (cell: Cell): string => (isObject(cell) && 'text' in cell ? 'CAST(? AS TEXT)' : '?');
  const sqlFor = (cells: Cell[]): string =>
    `INSERT INTO ${quotedName(table)} (${columns.join()}) VALUES (${cells.map(placeOf).join()})`;
  const nulls = columns.map(() => null);
  checkProgram(db, { text: sqlFor(nulls), words: [] }, nulls);
  return (cells) => run(db, sqlFor(cells), ...cells.map(valueOf));
}

function take(box: Writing, progress: Progress, row: Row): Restored {
  const { db } = box;
  if (Array.isArray(row)) progress.insert?.(row);
  else if ('table' in row) progress.insert = inserterOf(db, row.table);
  else if ('piece' in row) {
    progress.pieces.push(row.piece);
    if (row.isLast) progress.insert?.(parse(cellsSchema, JSON.parse(progress.pieces.splice(0).join(''))));
  } else if ('schema' in row) {
    // These rows met their checks when they were written.
    db.exec('PRAGMA defer_foreign_keys = 1; PRAGMA ignore_check_constraints = 1');
    create(db, row.schema);
    for (const [at, sha256] of row.migrations.entries()) noteApplied(box, at + 1, sha256);
  } else {
    db.exec('PRAGMA ignore_check_constraints = 0');
    create(db, row.last);
    checkSchema(db);
    return 'restored';
  }
  return 'unchanged';
}

export const databaseSection: Section<Row> = {
  name: 'database',
  rowSchema,
  isEmpty: (db) => appliedIn(db).length === 0,
  dump,
  clear: dropAll,

  restore(box, row) {
    const progress = restores.get(box) ?? {
      pieces: [],
      ...(appliedIn(box.db).length > 0 && { compared: createHash('sha256') }),
    };
    restores.set(box, progress);
    try {
      if (!progress.compared) return take(box, progress, row);
    } catch (error) {
      throw explainedSql(error, "restoring the backup's tables");
    }
    progress.compared.update(JSON.stringify(row));
    if (!('last' in row)) return 'unchanged';
    const own = createHash('sha256');
    for (const each of dump(box.db)) own.update(JSON.stringify(each));
    return own.digest('hex') === progress.compared.digest('hex') ? 'unchanged' : 'conflict';
  },

  secretsIn: (row) => ('migrations' in row ? [{ kind: 'database', content: `${row.migrations[0]}` }] : []),
  nameOf: () => 'database',
};
