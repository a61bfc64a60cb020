// An app's migrations. They run at a user's next visit, since only then is there a key.
import { LRUCache } from 'lru-cache';
import { command, type Reading, type Writing } from '../../core/command.js';
import { sha256Hex } from '../../core/crypto/secrets.js';
import type { Box } from '../../core/dispatch.js';
import { hasCode, KeyloftError } from '../../errors.js';
import { statementsIn } from '../../formats/sql.js';
import type { Database } from '../../sqlite/addon.js';
import { all, remembered, run } from '../../sqlite/statements.js';
import { explainedSql } from './boundary.js';
import { checkSchema, runMigrating } from './schema.js';

/**
 * All of an app's tables are one entry of the record. Only a dismissal clears it, since nobody can say which cells are
 * secrets.
 */
const THE_DATABASE = { kind: 'database', name: 'database', version: 1 } as const;

const hashes = new LRUCache<string, string>({
  maxSize: 4 * 1024 ** 2,
  sizeCalculation: (_, sql) => sql.length + 200,
  // The hash leaves out layout, comments and line ends, so changing those does not count as editing a migration.
  memoMethod: (sql) =>
    sha256Hex(
      statementsIn(sql)
        .flatMap(({ words }) => [...words, ';'])
        .join(' '),
    ),
});

export function appliedIn(db: Database): string[] {
  return all<{ sha256: string }>(db, 'SELECT sha256 FROM database_migrations ORDER BY number').map(
    ({ sha256 }) => sha256,
  );
}

export function noteApplied(box: Writing, number: number, sha256: string): void {
  run(box.db, 'INSERT INTO database_migrations (number, sha256) VALUES (?, ?)', number, sha256);
  if (number === 1) box.keep({ ...THE_DATABASE, content: sha256 }, { isKnown: false });
}

/** How many of these have been applied. The box may have more, if a newer release of the app runs beside this one. */
function countApplied(applied: string[], migrations: string[]): number {
  const edited = migrations.findIndex((sql, at) => at < applied.length && hashes.memo(sql) !== applied[at]);
  if (edited < 0) return Math.min(applied.length, migrations.length);
  throw new KeyloftError(
    'conflict',
    `migration ${edited + 1} is not the one that was applied here; put it back, and add the change as a new one`,
  );
}

const readApplied = command({
  name: 'database.applied',
  needs: 'reader',
  read: ({ db, role }) => ({ applied: appliedIn(db).join(' '), role }),
  keptAs: () => 'database',
});

export function noteSeen({ db, reveal }: Reading): void {
  if (remembered(db, 'has database', () => appliedIn(db).length > 0)) reveal({ ...THE_DATABASE, content: '' });
}

export const recordSeen = command({ name: 'database.seen', needs: 'reader', read: noteSeen });

/**
 * For `catch`: records a read, and throws the error again. How a statement fails can tell as much as its rows would.
 */
export function afterRecording(box: Box): (error: unknown) => Promise<never> {
  return async (error) => {
    if (hasCode(error, 'invalid_request', 'conflict', 'too_large', 'quota_exceeded', 'forbidden'))
      await box.run(recordSeen);
    throw error;
  };
}

/** In a thread, since one may rewrite every row. */
const applyMigrations = command({
  name: 'database.migrate',
  needs: 'writer',
  module: import.meta.url,
  isLarge: true,
  write(box, migrations: string[]) {
    // Rebuilding a table must not cascade, so foreign keys are turned off. SQLite ignores that inside a transaction, so
    // the one that is open, and still empty, is committed first.
    box.db.exec('COMMIT; PRAGMA foreign_keys = 0; BEGIN');
    const first = countApplied(appliedIn(box.db), migrations);
    for (const [at, sql] of [...migrations.entries()].slice(first)) {
      try {
        for (const statement of statementsIn(sql)) runMigrating(box.db, statement);
        checkSchema(box.db);
      } catch (error) {
        throw explainedSql(error, `nothing was changed, since migration ${at + 1}`);
      }
      noteApplied(box, at + 1, hashes.memo(sql));
      box.audit('database.migrate', undefined, at + 1);
    }
  },
});

export async function migrate(box: Box, migrations: string[]): Promise<void> {
  const { applied, role } = await box.run(readApplied);
  const count = countApplied(applied ? applied.split(' ') : [], migrations);
  if (count === migrations.length) return;
  if (role === 'reader')
    throw new KeyloftError(
      'forbidden',
      `migration ${count + 1} has not run here, and a reader cannot run it; have a writer open this first`,
    );
  await box.run(applyMigrations, migrations).catch(afterRecording(box));
}
