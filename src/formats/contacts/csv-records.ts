// The records of a CSV file, as forgivingly as a spreadsheet reads them: any line ends, and quotes inside a cell.
import { finished } from 'node:stream/promises';
import { CsvError, type Info, parse } from 'csv-parse';
import { parse as parseWhole } from 'csv-parse/sync';
import { badRows, invalidFile, MAX_ROW_CHARACTERS, rowTooLarge } from '../contact-rows.js';

export interface CsvRecord {
  /** As a spreadsheet numbers it. */
  row: number;
  cells: string[];
}

/** As many as a spreadsheet can have. */
const MAX_COLUMNS = 16_384;

const DIALECT = {
  record_delimiter: ['\r\r\n', '\r\n', '\n', '\r'],
  relax_column_count: true,
  relax_quotes: true,
  ltrim: true,
  // The rest of a wider row becomes one cell, so that a line of nothing but commas cannot fill the memory.
  ignore_last_delimiters: MAX_COLUMNS + 1,
};

/** Trims a cell. csv-parse leaves the quotes on one whose closing quote has spaces after it. */
export function unpadded(cell: string): string {
  const text = cell.trim();
  return text !== cell && /^".*"$/s.test(text) ? text.slice(1, -1) : text;
}

/** The first records of a text that may be cut short. Never throws. */
export function firstRecords(text: string, delimiter: string, count: number): string[][] {
  const records = parseWhole(text, { ...DIALECT, delimiter, to: count, skip_records_with_error: true });
  return records.map((cells) => cells.map(unpadded));
}

/**
 * The records that hold anything. With `rtrim`, the spaces after a cell go while those inside its quotes stay, but text
 * after a closing quote, as in `"Bob" Smith`, is refused. Throws `invalid_file`.
 */
export async function* readRecords(
  texts: AsyncIterable<string>,
  options: { delimiter: string; rtrim: boolean },
): AsyncGenerator<CsvRecord> {
  const found: CsvRecord[] = [];
  const keep = (cells: string[], { records, empty_lines }: Info): null => {
    const row = records + empty_lines;
    if (cells.length > MAX_COLUMNS) throw invalidFile(`row ${row} has over ${MAX_COLUMNS} columns; remove some`);
    if (cells.some((cell) => cell.trim() !== '')) found.push({ row, cells });
    return null;
  };
  const limits = { max_record_size: MAX_ROW_CHARACTERS, skip_empty_lines: true };
  const parser = parse({ ...DIALECT, ...options, ...limits, on_record: keep });
  // csv-parse builds an error for each row whose width is not the expected one, even to ignore it. That takes several
  // times as long as the parsing, so it is told to expect whatever it finds.
  const { state } = parser as unknown as { state: { record: string[] } };
  Object.defineProperty(state, 'expectedRecordLength', { get: () => state.record.length, set: () => {} });
  const ended = finished(parser.resume()).catch((error: unknown) => error);
  for await (const text of texts) {
    if (await new Promise((resolve) => parser.write(text, resolve))) break;
    yield* found.splice(0);
  }
  parser.end();
  const error = await ended;
  yield* found;
  if (error) throw error instanceof CsvError ? refusalOf(error) : error;
}

function refusalOf({ code, records, empty_lines }: CsvError): Error {
  const row = Number(records) + Number(empty_lines) + 1;
  if (code === 'CSV_MAX_RECORD_SIZE') return rowTooLarge(`row ${row}, where a quote may be left open,`);
  const message =
    code === 'CSV_QUOTE_NOT_CLOSED' ? 'a quote is opened and never closed' : 'text follows a closing quote';
  return badRows([{ row, message }], 'correct it, or export the file again');
}
