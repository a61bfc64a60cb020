// What a command reads from and writes to.
import type { Readable, Writable } from 'node:stream';

/** The process, as far as a command uses it. */
export interface Terminal {
  env: Record<string, string | undefined>;
  stdin: Readable & { isTTY?: boolean };
  stdout: Writable & { isTTY?: boolean };
  stderr: Writable & { isTTY?: boolean; columns?: number };
  exitCode?: number | string | null | undefined;
  /** The signal by which the process is to end, once it has cleaned up. */
  exitSignal?: NodeJS.Signals;
}

/** A failure on this side of the connection. Its message names the cause and the cure. */
export class CommandError extends Error {
  override readonly name = 'CommandError';

  constructor(
    message: string,
    readonly exitCode = 1,
  ) {
    super(message);
  }
}

const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

function escaped(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Other people choose names, so what would steer a terminal or reorder a line is spelled out. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, escaped);
}

/** As `printable`, for text whose line ends and tabs are its own. JSON stays the same JSON. */
export function printableLines(text: string): string {
  return text.replace(/[^\n\t]+/g, printable);
}

/** These say something only now and then, so a table has them only if one of its rows does. */
const RARE_COLUMNS = ['reason', 'note'];

/** Rows in aligned columns, under the names of their fields. */
export function tableOf<Row>(rows: Row[], wanted: (keyof Row & string)[]): string[] {
  if (rows.length === 0) return [];
  const columns = wanted.filter((name) => !RARE_COLUMNS.includes(name) || rows.some((row) => row[name]));
  const heads = columns.map((name) => name.replace(/[A-Z]/g, ' $&').toUpperCase());
  const lines = [heads, ...rows.map((row) => columns.map((name) => printable(String(row[name] ?? '-'))))];
  const widths = heads.map((_, at) => lines.reduce((widest, line) => Math.max(widest, line[at]?.length ?? 0), 0));
  return lines.map((line) =>
    line.map((cell, at) => (at < line.length - 1 ? cell.padEnd(Math.min(widths[at] ?? 0, 60)) : cell)).join('  '),
  );
}

export function sizeText(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), 4);
  return power === 0 ? `${bytes} B` : `${(bytes / 1024 ** power).toFixed(1)} ${'KMGT'[power - 1]}iB`;
}

/** Such as "1 secret" or "2 secrets". */
export function countOf(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** The caller is in no space of that name. */
export class NoSuchSpace extends CommandError {}
