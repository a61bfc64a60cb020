import { all, run } from '../../src/sqlite/statements.js';
import { writing } from './commands.js';

/** Gives an item or a file of `box` a name with an empty path segment, as releases before 2.0.0 could store one. */
export function renameAsOfOld(box, from, to) {
  return box.run(
    writing(({ db }) => {
      const tables = all(
        db,
        "SELECT t.name FROM sqlite_schema AS t, pragma_table_info(t.name) AS c WHERE t.type = 'table' AND c.name = 'name'",
      );
      for (const { name } of tables) run(db, `UPDATE ${name} SET name = ? WHERE name = ?`, to, from);
    }),
  );
}
