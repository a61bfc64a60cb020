import { CsvError, parse, type Info, type Options } from 'csv-parse/sync';
import { badRows, invalidFile, tooManyRows } from './contact-rows.js';
import { columnOf } from './csv-columns.js';

/** Where a file's contacts are, and what their columns are called. */
export interface Layout {
  delimiter: string;
  header: string[];
  /** How many rows come before the first contact. */
  skip: number;
}

interface Row {
  row: number;
  cells: string[];
}

const DELIMITERS = [',', ';', '\t', '|'];
const SEPARATOR_LINE = /^"?sep=(.)"?[,;\t ]*(?:\r{0,2}\n|\r)/i;
const SNIFF_CHARACTERS = 256 * 1024;
const SNIFF_ROWS = 50;
/** As many as a spreadsheet can have. */
const MAX_COLUMNS = 16_384;
/** A spreadsheet may write out every empty row that it has. */
const MAX_EMPTY_ROWS = 2 ** 20;
const ENDORSER_COLUMNS = ['name', 'did', 'pubKeyBase64', 'seesMe', 'registered'];

/** Finds the delimiter and header under which most columns are known. Undefined if nothing looks like contacts. */
export function findLayout(text: string): Layout | undefined {
  const stated = SEPARATOR_LINE.exec(text)?.[1];
  const head = text.replace(SEPARATOR_LINE, '').slice(0, SNIFF_CHARACTERS);
  const candidates = [...(stated && /[^"\w]/.test(stated) ? [stated] : []), ...DELIMITERS].flatMap((delimiter) =>
    layoutsOf(
      parse(head, { ...dialect(delimiter), ltrim: true, to: SNIFF_ROWS, skip_records_with_error: true }),
      delimiter,
    ),
  );
  return candidates.sort((a, b) => b.score - a.score)[0];
}

/** The rows below the header that hold anything, numbered as a spreadsheet shows them. Throws `invalid_file`. */
export function readTable(text: string, layout: Layout, maxRows: number): Row[] {
  // The parser is slow on each row that is not as wide as its first, so it is given a first as wide as the header.
  const width = layout.header.length;
  const body = `""${layout.delimiter.repeat(width - 1)}\n${text.replace(SEPARATOR_LINE, '').replace(/[\0\cZ]$/, '')}`;
  const read = (trimming: Options): Row[] => {
    const rows: Row[] = [];
    let ragged = 0;
    const keep = (cells: string[], info: Info): null => {
      const row = info.records - 1 + info.empty_lines;
      if (row <= layout.skip) return null;
      if (cells.length > MAX_COLUMNS) throw invalidFile(`row ${row} has over ${MAX_COLUMNS} columns; remove some`);
      if (cells.some((cell) => cell.trim() !== '')) rows.push({ row, cells });
      if (cells.length !== width) ragged++;
      if (Math.max(rows.length, ragged, info.records - MAX_EMPTY_ROWS) > maxRows) throw tooManyRows(maxRows);
      return null;
    };
    parse(body, { ...dialect(layout.delimiter), ...trimming, skip_empty_lines: true, on_record: keep });
    return rows;
  };
  try {
    return read({ trim: true });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
  }
  // Trimming both sides refuses a cell like `"Bob" Smith`, so such a file is read again with less of it.
  try {
    return read({ ltrim: true });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const row = Number(error.records) + Number(error.empty_lines);
    throw badRows([{ row, message: 'a quote is opened and never closed' }], 'close it, or export the file again');
  }
}

function dialect(delimiter: string): Options {
  return { delimiter, record_delimiter: ['\r\r\n', '\r\n', '\n', '\r'], relax_column_count: true, relax_quotes: true };
}

/** Each row above the first DID may be the header. Without one, a DID in the second column means endorser-mobile. */
function layoutsOf(rows: string[][], delimiter: string): (Layout & { score: number })[] {
  const isDid = (cell = ''): boolean => /^\s*did:\w+:\S+\s*$/i.test(cell);
  const firstDidRow = rows.findIndex((cells) => cells.some(isDid));
  const layouts = rows
    .slice(0, firstDidRow < 0 ? undefined : firstDidRow)
    .map((header, index) => ({ delimiter, header, skip: index + 1, score: scoreOf(header) }))
    .filter(({ score }) => score > 0);
  const cells = rows[firstDidRow];
  if (layouts.length > 0 || !cells || !cells.slice(0, 2).some(isDid)) return layouts;
  const header = isDid(cells[1]) ? ENDORSER_COLUMNS : ['did', 'name'];
  const skip = rows.findIndex((row) => row.filter(Boolean).length > 1 || row.some(isDid));
  return [{ delimiter, header, skip, score: 1 - 1 / (cells.length + 1) }];
}

/** How many different columns are known, or 0 if none of them could name someone. */
function scoreOf(header: string[]): number {
  const columns = [...new Set(header.slice(0, MAX_COLUMNS))].map(columnOf).filter(({ role }) => role !== 'other');
  const identifies = columns.some((column) => {
    if (column.role === 'field') return column.field === 'name' || column.field === 'did';
    return column.role !== 'hint' || column.hint === 'given' || column.hint === 'family';
  });
  return identifies ? columns.length : 0;
}
