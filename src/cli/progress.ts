import { sizeText, type Terminal } from './terminal.js';

/** A short transfer shows nothing. */
const QUIET_MS = 500;
const REDRAW_MS = 100;
const CLEAR_LINE = '\r\x1b[K';

/** Passes bytes on, and on a terminal keeps one line of standard error saying how many have gone. */
export async function* withProgress(
  { stderr }: Terminal,
  verb: string,
  total: number | undefined,
  pieces: AsyncIterable<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  const start = performance.now();
  let nextDrawMs = QUIET_MS;
  let done = 0;
  try {
    for await (const piece of pieces) {
      yield piece;
      done += piece.length;
      const elapsedMs = performance.now() - start;
      if (!stderr.isTTY || elapsedMs < nextDrawMs) continue;
      nextDrawMs = elapsedMs + REDRAW_MS;
      const share = total ? ` of ${sizeText(total)} (${Math.floor((100 * done) / total)}%)` : '';
      const line = `${verb} ${sizeText(done)}${share}, ${sizeText(Math.round((1000 * done) / elapsedMs))}/s`;
      stderr.write(CLEAR_LINE + line.slice(0, (stderr.columns || 80) - 1));
    }
  } finally {
    if (nextDrawMs > QUIET_MS) stderr.write(CLEAR_LINE);
  }
}
