// Keeping an app's SQL to its own tables. A statement is judged by the bytecode that SQLite compiles it to, so a view
// or a trigger hides nothing. That stops a slip or an injection. It is no sandbox against the program that embeds
// Keyloft.
import { KeyloftError, systemCodeOf } from '../../errors.js';
import { quotedName, type SqlStatement } from '../../formats/sql.js';
import type { Database } from '../../sqlite/addon.js';
import { all } from '../../sqlite/statements.js';

export const QUERY_VERBS = ['SELECT', 'INSERT', 'REPLACE', 'UPDATE', 'DELETE', 'WITH'];
export const SCHEMA_VERBS = ['CREATE', 'ALTER', 'DROP'];
/**
 * Whether a row of `sqlite_schema` is the app's. That includes the indexes that SQLite makes, and names, for its
 * tables.
 */
export const IS_OF_APP = `(lower(tbl_name) GLOB 'app_*' AND (lower(name) GLOB 'app_*' OR name GLOB 'sqlite_autoindex_*'))`;

/** The root page of `sqlite_schema`. */
const SCHEMA_PAGE = 1;
/** Set in an instruction that opens a table which the same statement makes. */
const IS_NEW = 0x10;

interface Instruction {
  opcode: string;
  p1: number;
  p2: number;
  p3: number;
  p4: string | null;
  p5: number;
}

export function outside(what: string): KeyloftError {
  return new KeyloftError('forbidden', `${what}; an app reaches only its own tables, whose names start with app_`);
}

/** Throws unless a statement may be compiled. */
export function checkWords({ words }: SqlStatement, verbs: string[]): void {
  if (!verbs.includes(`${words[0]}`)) {
    const cure = verbs === QUERY_VERBS ? '. The schema changes only in migrations, and a batch is a transaction' : '';
    throw new KeyloftError('forbidden', `a statement must begin with one of ${verbs.join(', ')}${cure}`);
  }
  // Several callers' writes share one transaction, and these would fail all of them.
  const sharing = words.find(
    (word, at) => word === 'ROLLBACK' || (word === 'DEFERRED' && words[at - 1] === 'INITIALLY'),
  );
  if (sharing)
    throw new KeyloftError(
      'forbidden',
      `${sharing} is not allowed; a refused statement or batch is undone whole without it`,
    );
  if (words.some((word, at) => /^\W?sqlite3mc_/i.test(word) && words[at + 1] === '('))
    throw outside("the cipher's functions are Keyloft's");
}

/** The addresses of the virtual tables that the app may use, since an instruction names one only by its address. */
function virtualTablesOfApp(db: Database): Set<unknown> {
  const own = all<{ name: string }>(
    db,
    `SELECT name FROM sqlite_schema WHERE type = 'table' AND rootpage = 0 AND ${IS_OF_APP}`,
  );
  const sources = ["json_each('1')", "json_tree('1')", ...own.map(({ name }) => quotedName(name))];
  const programs = sources.flatMap((source) => db.prepare(`EXPLAIN SELECT 1 FROM ${source}`).all() as Instruction[]);
  return new Set(programs.flatMap(({ opcode, p4 }) => (opcode === 'VOpen' ? p4 : [])));
}

/** Throws `forbidden` if a statement that has passed `checkWords` opens or clears anything but the app's tables. */
export function checkProgram(db: Database, { text, words }: SqlStatement, values: unknown[] = []): void {
  const changesSchema = SCHEMA_VERBS.includes(`${words[0]}`);
  const copiesRows = words[0] === 'CREATE' && words[1] === 'TABLE';
  // Keyloft's own tables have no AUTOINCREMENT, so all that is in `sqlite_sequence` is the app's.
  const select = `SELECT rootpage FROM sqlite_schema WHERE ${IS_OF_APP} OR name = 'sqlite_sequence'`;
  const pages = new Set(all<{ rootpage: number }>(db, select).map(({ rootpage }) => rootpage));
  let virtual: Set<unknown> | undefined;
  for (const { opcode, p1, p2, p3, p4, p5 } of db.prepare(`EXPLAIN ${text}`).all(...values) as Instruction[]) {
    const [page, schema] = /^(OpenRead|OpenWrite|ReopenIdx)$/.test(opcode)
      ? [p2, p3]
      : opcode === 'Clear'
        ? [p1, p2]
        : opcode === 'Destroy'
          ? [p1, p3]
          : [];
    const isExcused =
      changesSchema &&
      (page === SCHEMA_PAGE ? !copiesRows || opcode === 'OpenWrite' : opcode === 'OpenWrite' && p5 & IS_NEW);
    if (page !== undefined && !isExcused && (schema !== 0 || !pages.has(page)))
      throw outside("this statement reaches one of Keyloft's tables");
    // ALTER holds no query of the app's, and checks a new column by a pragma's table.
    if (/^V(Open|Update)$/.test(opcode) && words[0] !== 'ALTER' && !(virtual ??= virtualTablesOfApp(db)).has(p4))
      throw outside("this statement reaches a virtual table that is not the app's");
  }
}

/** SQLite's own refusal of a statement or its values, as one of Keyloft's. A failure of the store stays what it is. */
export function explainedSql(error: unknown, subject = 'the statement'): unknown {
  if (error instanceof KeyloftError && subject === 'the statement') return error;
  const code = systemCodeOf(error);
  const isOfInput =
    /^SQLITE_(ERROR|MISMATCH|RANGE|TOOBIG)/.test(code) || error instanceof RangeError || error instanceof TypeError;
  const own =
    error instanceof KeyloftError
      ? error.code
      : code.startsWith('SQLITE_CONSTRAINT')
        ? 'conflict'
        : isOfInput && 'invalid_request';
  return own ? new KeyloftError(own, `${subject} failed: ${(error as Error).message}`) : error;
}
