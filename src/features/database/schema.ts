// Changing an app's schema, by its migrations or from a backup.
import { KeyloftError } from '../../errors.js';
import { quotedName, type SqlStatement, statementsIn } from '../../formats/sql.js';
import type { Database } from '../../sqlite/addon.js';
import { unchecked } from '../../sqlite/file-checks.js';
import { all, one, run } from '../../sqlite/statements.js';
import { checkProgram, checkWords, IS_OF_APP, outside, QUERY_VERBS, SCHEMA_VERBS } from './boundary.js';

export interface SchemaObject {
  type: 'table' | 'index' | 'view' | 'trigger';
  name: string;
  owner: string;
  sql: string;
}

/**
 * The only virtual table allowed is an FTS5 index that keeps its own text. With `content=` it could read any table, out
 * of sight of `checkProgram`, and an index that had drifted from its table would pass for damage.
 */
const SEARCH_PART = String.raw`(?:(?:\w+|"\w+")(?: UNINDEXED)?|(?:TOKENIZE|PREFIX|DETAIL) = (?:\w+|'[^']*'|"[^"]*"))`;
const SEARCH_TABLE = new RegExp(
  String.raw`^CREATE VIRTUAL TABLE (?:IF NOT EXISTS )?\S+ USING FTS5 \( ${SEARCH_PART}(?: , ${SEARCH_PART})* \)$`,
);

/**
 * The app's objects in the order in which they were made, with virtual tables last, as a rotation leaves them. What
 * SQLite makes by itself is left out.
 */
export function objectsOf(db: Database): SchemaObject[] {
  const select = `SELECT type, name, tbl_name AS owner, sql FROM sqlite_schema WHERE ${IS_OF_APP} AND sql IS NOT NULL
    AND name NOT IN (SELECT name FROM pragma_table_list WHERE type = 'shadow') ORDER BY sql LIKE 'CREATE VIRTUAL%', rowid`;
  return all(db, select);
}

/** The columns of a table or a view that can be written, quoted. */
export function columnsOf(db: Database, name: string): string[] {
  return all<{ name: string }>(db, 'SELECT name FROM pragma_table_xinfo(?) WHERE hidden = 0', name).map(({ name }) =>
    quotedName(name),
  );
}

function othersIn(db: Database): string[] {
  const select = `SELECT name, sql FROM sqlite_schema WHERE NOT ${IS_OF_APP} AND name <> 'sqlite_sequence' UNION ALL SELECT name, sql FROM sqlite_temp_schema`;
  return all<SchemaObject>(db, select).map(({ name, sql }) => `${name}\n${sql}`);
}

/** Inside a transaction, which must be undone if this throws. */
export function runMigrating(db: Database, statement: SqlStatement): void {
  const { text, words } = statement;
  checkWords(statement, [...SCHEMA_VERBS, ...QUERY_VERBS]);
  if (words[1] === 'VIRTUAL' && !SEARCH_TABLE.test(words.join(' ')))
    throw new KeyloftError(
      'forbidden',
      'a virtual table must be USING fts5, with its own columns and no option but tokenize, prefix and detail',
    );
  checkProgram(db, statement);
  const before = othersIn(db);
  db.prepare(text).run();
  const after = othersIn(db);
  const changed = after.find((one) => !before.includes(one)) ?? before.find((one) => !after.includes(one));
  if (changed) throw outside(`it makes or changes ${changed.split('\n')[0]}`);
}

/** A statement that has SQLite compile a view or a trigger. */
function exercising(db: Database, { type, name, owner, sql }: SchemaObject): string | undefined {
  if (type !== 'trigger') return type === 'view' ? `SELECT * FROM ${quotedName(name)}` : undefined;
  const event = statementsIn(sql)[0]?.words.find((word) => ['INSERT', 'UPDATE', 'DELETE'].includes(word));
  const [table, columns] = [quotedName(owner), columnsOf(db, owner)];
  if (event === 'UPDATE') return `UPDATE ${table} SET ${columns.map((column) => `${column} = NULL`).join()}`;
  return event === 'INSERT' ? `INSERT INTO ${table} DEFAULT VALUES` : `DELETE FROM ${table}`;
}

function parentsOf(db: Database, table: string): string[] {
  const select = 'SELECT lower("table") AS name FROM pragma_foreign_key_list(?)';
  return all<{ name: string }>(db, select, table).map(({ name }) => name);
}

/**
 * Call this once the schema is complete. SQLite accepts a view, a trigger, a foreign key or a generated column that can
 * never work, and that would later stop Keyloft's own migrations, a restore, or the check before a rotation.
 */
export function checkSchema(db: Database): void {
  const objects = objectsOf(db);
  const tables = objects.filter(({ type }) => type === 'table').map(({ name }) => name.toLowerCase());
  for (const text of objects.flatMap((object) => exercising(db, object) ?? [])) checkProgram(db, { text, words: [] });
  for (const table of tables) {
    const missing = parentsOf(db, table).find((parent) => !tables.includes(parent));
    if (missing) throw outside(`${table} refers to ${missing}, which is no table of the app's`);
    const orphan = one<{ parent: string }>(db, 'SELECT parent FROM pragma_foreign_key_check(?)', table);
    if (orphan) throw new KeyloftError('conflict', `a row of ${table} refers to one that ${orphan.parent} lacks`);
    const generated = all<{ name: string }>(db, 'SELECT name FROM pragma_table_xinfo(?) WHERE hidden = 2', table);
    for (const { name } of generated) db.prepare(`SELECT count(${quotedName(name)}) FROM ${quotedName(table)}`).get();
    unchecked(db, () => {
      const verdict = db.pragma(`quick_check(${quotedName(table)})`, { simple: true });
      if (verdict !== 'ok') throw new KeyloftError('conflict', `${verdict}`);
    });
  }
}

export function dropAll(db: Database): void {
  db.pragma('defer_foreign_keys = 1');
  const namesOf = (kind: string): string[] => objectsOf(db).flatMap(({ type, name }) => (type === kind ? name : []));
  for (const kind of ['trigger', 'view']) for (const name of namesOf(kind)) db.exec(`DROP ${kind} ${quotedName(name)}`);
  // Children go first, since dropping a parent sets off their actions.
  for (let left; (left = namesOf('table')).length > 0;) {
    const parents = left.flatMap((name) => parentsOf(db, name).filter((parent) => parent !== name.toLowerCase()));
    const leaves = left.filter((name) => !parents.includes(name.toLowerCase()));
    if (leaves.length === 0) unchecked(db, () => left.forEach((name) => db.exec(`DELETE FROM ${quotedName(name)}`)));
    for (const name of leaves.length > 0 ? leaves : left) db.exec(`DROP TABLE ${quotedName(name)}`);
  }
  run(db, 'DELETE FROM database_migrations');
}
