// Rows as CSV for a spreadsheet.
import { stringify } from 'csv-stringify/sync';

/** A cell that a spreadsheet would run, or that would look like one of those after `guardCell`. */
const FORMULA = /^'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

/** Puts an apostrophe before a cell that a spreadsheet would take for a formula. `unguardCell` undoes it exactly. */
export function guardCell(cell: string): string {
  return FORMULA.test(cell) ? `'${cell}` : cell;
}

export function unguardCell(cell: string): string {
  return cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell;
}

export function csvLine(cells: readonly string[]): string {
  // A spreadsheet set to another delimiter must not find the start of a cell inside ours.
  return stringify([cells], { record_delimiter: '\r\n', quoted_match: /^\s|\s$|[;\t\r\n]/ });
}

export const READ_COLUMNS = ['at', 'actor', 'member', 'tokenId', 'kind', 'name', 'version'] as const;
export const AUDIT_COLUMNS = ['at', 'actor', 'action', 'target', 'version', 'reason'] as const;

/** It starts with a byte order mark, without which Excel misreads UTF-8. */
export async function* csvTable<Row>(
  pages: AsyncIterable<Row[]> | Iterable<Row[]>,
  columns: readonly (keyof Row & string)[],
): AsyncGenerator<string> {
  yield `\ufeff${csvLine(columns)}`;
  for await (const rows of pages)
    yield rows.map((row) => csvLine(columns.map((column) => guardCell(String(row[column] ?? ''))))).join('');
}
