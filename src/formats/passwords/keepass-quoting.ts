// KeePass's "CSV (1.x)" quotes every cell, and writes a backslash before each quote or backslash in one.
import { badRows } from '../contact-rows.js';
import type { CsvHeader } from './csv-header.js';

/** The columns that identify such a file. They may be in any order, and among others. */
const COLUMNS = ['account', 'login name', 'password', 'web site'];
const [QUOTE, BACKSLASH, LINE_FEED] = [0x22, 0x5c, 0x0a];

/**
 * Converts such a file to ordinary CSV, and returns any other unchanged. Throws `invalid_file` if it has KeePass's
 * columns but not its quoting, since a backslash in a password could then be read in two ways.
 */
export function withQuotesDoubled(bytes: Buffer, { names }: CsvHeader): Buffer {
  const first = Math.min(...['\\\\', '\\"'].map((escape) => bytes.indexOf(escape) >>> 0));
  const plainNames = names.map((name) => name.trim().toLowerCase());
  if (!COLUMNS.every((name) => plainNames.includes(name)) || first > bytes.length) return bytes;
  const plain = Buffer.alloc(bytes.length);
  let [length, row, firstRow, isInside, isKeePass] = [
    0,
    1,
    1,
    false,
    bytes.subarray(0, 65_536).includes(`"${names[plainNames.indexOf('password')]}"`),
  ];
  for (let at = 0; at < bytes.length; at++) {
    let byte = bytes[at] as number;
    if (at <= first) firstRow = row;
    if (byte === BACKSLASH) {
      isKeePass &&= isInside && (bytes[at + 1] === QUOTE || bytes[at + 1] === BACKSLASH);
      if ((byte = bytes[++at] ?? 0) === QUOTE) plain[length++] = QUOTE;
    } else if (byte === QUOTE) {
      isKeePass &&= !isInside || bytes[at + 1] !== QUOTE;
      isInside = !isInside;
    } else if (byte === LINE_FEED && !isInside) row++;
    plain[length++] = byte;
  }
  if (isKeePass) return plain.subarray(0, length);
  throw badRows(
    [
      {
        row: firstRow,
        message: "the columns are KeePass's but the quoting is not, so a backslash may be an escape or not",
      },
    ],
    'send the file as KeePass wrote it, or call the column Account "Title" to have each backslash kept',
  );
}
