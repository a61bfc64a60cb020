// A text file of any size, read a block at a time in whichever encoding it was saved.
import { isUtf8 } from 'node:buffer';
import { guessCharset } from './charset-guess.js';
import { decodeLines, strictDecoder } from './charsets.js';
import type { RowMessage } from './contact-rows.js';
import { markedCharsetOf } from './text.js';

/** Bytes that can be read more than once, each time from their start. */
export interface Source {
  read(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

export interface TextFile {
  /** The first bytes, as they were saved. */
  start: Buffer;
  /** The first of the text, which is enough to tell its format by. */
  head: string;
  /** The encoding that it is read in. */
  charset: string;
  /** Says so if the encoding was a guess. */
  warnings: RowMessage[];
  /** The file in UTF-8, but for lines in a guessed `charset`. No block ends inside a character or a line break. */
  blocks(): AsyncGenerator<Buffer>;
  /** Those blocks, decoded. */
  texts(): AsyncGenerator<string>;
}

const BLOCK_BYTES = 256 * 1024;
const SAMPLE_BYTES = 32 * 1024;
const [CR, LF] = [0x0d, 0x0a];

/**
 * With no encoding `given`, this reads the file through once, since the first byte that is not UTF-8 may be anywhere.
 */
export async function openTextFile(source: Source, given?: string): Promise<TextFile> {
  let start: Buffer = Buffer.alloc(0);
  for await (start of evenBlocks(source)) break;
  const marked = markedCharsetOf(start);
  // A mark of UTF-8 speaks only for the first of several files that were joined.
  const known = marked === 'utf-8' && !given ? undefined : (marked ?? given);
  const blocks = (): AsyncGenerator<Buffer> => unwrapped(wholeLines(transcoded(evenBlocks(source), known)));
  const head: Buffer[] = [];
  let sample = '';
  for await (const block of blocks()) {
    if (head.length < 2) head.push(block);
    if (!isUtf8(block)) sample += legacyLinesOf(block);
    if ((known || sample.length >= SAMPLE_BYTES) && head.length === 2) break;
  }
  const guess = sample ? guessCharset(Buffer.from(sample.slice(0, SAMPLE_BYTES), 'latin1')) : undefined;
  const charset = known ?? guess?.name ?? 'utf-8';
  const message = `the file is not UTF-8, and was read as ${charset}; if names look wrong, give its charset`;
  return {
    start,
    head: decodeLines(Buffer.concat(head), charset),
    charset,
    warnings: guess && !guess.certain ? [{ row: 0, message }] : [],
    blocks,
    async *texts() {
      for await (const block of blocks()) yield decodeLines(block, charset);
    },
  };
}

/** The lines that are not UTF-8, less those of a vCard that name their own encoding. */
function legacyLinesOf(block: Buffer): string {
  const lines = block.toString('latin1').split(/[\r\n]/);
  return lines
    .filter((line) => !isUtf8(Buffer.from(line, 'latin1')) && !/;CHARSET=/i.test(line))
    .map((line) => `${line.replace(/[^\x80-\xff]{200,}/g, ' ')}\n`)
    .join('');
}

/** Blocks of one size, however the source cuts its pieces. */
async function* evenBlocks(source: Source): AsyncGenerator<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const piece of source.read()) {
    rest = rest.length > 0 ? Buffer.concat([rest, piece]) : Buffer.from(piece.buffer, piece.byteOffset, piece.length);
    for (; rest.length >= BLOCK_BYTES; rest = rest.subarray(BLOCK_BYTES)) yield rest.subarray(0, BLOCK_BYTES);
  }
  yield rest;
}

async function* transcoded(blocks: AsyncIterable<Buffer>, charset: string | undefined): AsyncGenerator<Buffer> {
  if (!charset) return yield* blocks;
  const decode = strictDecoder(charset);
  for await (const block of blocks) yield Buffer.from(decode(block) + (block.length < BLOCK_BYTES ? decode() : ''));
}

/** Moves the end of each block back to the end of a line or, in a very long line, to that of a character. */
async function* wholeLines(blocks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let held: Buffer | undefined;
  for await (const block of blocks) {
    const end = held ? safeEndOf(held) : 0;
    if (held && end > 0) yield held.subarray(0, end);
    held = held ? Buffer.concat([held.subarray(end), block]) : block;
  }
  if (held) yield held;
}

function safeEndOf(block: Buffer): number {
  const lineEnd = block.lastIndexOf(LF) + 1;
  if (lineEnd > 0) return lineEnd;
  // A byte below 0x30 is never part of a multi-byte character, so the block can end before one. If there is none, it is
  // cut as UTF-8.
  let end = block.findLastIndex((byte) => byte < 0x30);
  if (end <= 0) end = block.findLastIndex((byte) => (byte & 0xc0) !== 0x80);
  // A line may end in CR CR LF, and the LF is still to come.
  if (block[end] === CR && block[end - 1] === CR) end--;
  return end > 0 ? end : block.length;
}

/**
 * Drops what is around the text: byte order marks, the Markdown code fence of text that was copied from a chat or a
 * README, and the NUL or Ctrl-Z with which old programs end a file.
 */
async function* unwrapped(blocks: AsyncGenerator<Buffer>): AsyncGenerator<Buffer> {
  let held: Buffer | undefined;
  let opening = '';
  for await (const block of blocks) {
    if (held) yield held;
    else opening = /^(?:\xef\xbb\xbf)*(?:\s*```[\w ]*\r?\n)?/.exec(block.toString('latin1', 0, 100))?.[0] ?? '';
    held = held ? block : block.subarray(opening.length);
  }
  if (!held) return;
  const closing = (opening.includes('```') ? /```\s*$/ : /[\0\cZ]$/).exec(held.subarray(-100).toString('latin1'))?.[0];
  yield closing ? held.subarray(0, -closing.length) : held;
}
