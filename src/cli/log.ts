// The server's log, on standard output. That may be a file on a full disk, or a pipe that nobody reads. People need
// their keys more than the operator needs each line, so a line that cannot be written is dropped and counted.
// `pino.destination` cannot do that: on a full disk it retries without end as the process exits, so the server never
// stops.
import { setTimeout } from 'node:timers/promises';
import { type Logger, pino } from 'pino';

/** Some ten thousand lines: enough for a reader that pauses, and little memory if it never comes back. */
const MAX_WAITING_CHARACTERS = 1024 ** 2;
/** How long a stopping server waits for its last lines to be read. */
const LAST_LINES_MS = 1000;

export interface ServerLog extends Logger {
  /** As `info`, for fields and a message that are JSON already. Pino's serializing costs a tenth of a cached read. */
  infoAsJson(fields: string): void;
  /** How many lines could not be written since the start. */
  droppedLines(): number;
  /** Gives the last lines a moment. False if some still wait, in which case they keep the process from ending. */
  finish(): Promise<boolean>;
}

/** Formatting the time is a third of a line's cost, so the text is reused within each millisecond. */
function timestamps(): () => string {
  let [at, field] = [0, ''];
  return () => {
    const now = Date.now();
    if (now !== at) [at, field] = [now, `,"time":"${new Date(now).toISOString()}"`];
    return field;
  };
}

export function openLog(level: string): ServerLog {
  const { stdout, stderr } = process;
  const timestamp = timestamps();
  const log = pino({ level, base: undefined, timestamp }, { write });
  let thisTurn: string[] = [];
  let [dropped, reported, hasFailed] = [0, 0, false];
  const isFull = (): boolean => stdout.writableLength > MAX_WAITING_CHARACTERS;
  const isDone = (): boolean => thisTurn.length === 0 && stdout.writableLength === 0;

  function write(line: string): void {
    if (isFull()) dropped++;
    else if (thisTurn.push(line) === 1) setImmediate(flush);
  }

  function flush(): void {
    const lines = thisTurn;
    thisTurn = [];
    if (lines.length === 0) return;
    // A write that failed may have left half a line.
    stdout.write((hasFailed ? '\n' : '') + lines.join(''), (error) => {
      hasFailed = Boolean(error);
      if (error) dropped += lines.length;
      if (error || isFull() || dropped === reported) return;
      const lost = dropped - reported;
      reported = dropped;
      log.warn({ dropped: lost }, `${lost} lines of this log were dropped, because it could not be written`);
    });
  }

  async function finish(): Promise<boolean> {
    const deadline = performance.now() + LAST_LINES_MS;
    while (!isDone() && performance.now() < deadline) await setTimeout(5);
    return isDone();
  }

  process.on('exit', flush);
  // Without a listener, a write error would end the process. Node's warnings go to stderr, often the same file.
  for (const stream of [stdout, stderr]) stream.on('error', () => {});
  const infoAsJson = (fields: string): void => write(`{"level":30${timestamp()},${fields}}\n`);
  return Object.assign(log, { infoAsJson, droppedLines: () => dropped, finish });
}
