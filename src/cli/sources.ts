// What a command sends: a local file, or standard input.
import type { AgeIdentity } from '../core/crypto/age.js';
import { hasCode, systemCodeOf } from '../errors.js';
import { parseExactJson } from '../formats/strict-json.js';
import { decodeText } from '../formats/text.js';
import type { Bytes } from '../integrations/client/index.js';
import type { Cli } from './action.js';
import { withProgress } from './progress.js';
import { CommandError, sizeText } from './terminal.js';

const MAX_KEY_FILE_BYTES = 64 * 1024;
/** The most that a server can be set to take. It applies its own limit. */
const MAX_JSON_DEPTH = 512;

export const CHARSET_OPTION = [
  '--charset <name>',
  "the file's encoding if it is not Unicode, as in windows-1251",
] as const;

interface Source {
  /** Unknown for a pipe. */
  size: number | undefined;
  pieces: AsyncIterable<Uint8Array>;
  close(): Promise<void>;
}

async function openSource({ terminal }: Cli, path: string): Promise<Source> {
  if (path === '-')
    return { size: undefined, pieces: terminal.stdin, close: async () => void terminal.stdin.destroy() };
  const unreadable = (why: string): CommandError =>
    new CommandError(`cannot read ${path} (${why}); name a readable file, or - for standard input`);
  const { open } = process.getBuiltinModule('node:fs/promises');
  const file = await open(path).catch((error: unknown) => Promise.reject(unreadable(systemCodeOf(error))));
  const stats = await file.stat();
  if (stats.isDirectory()) {
    await file.close();
    throw unreadable('it is a directory');
  }
  // Files under /proc say that they are empty.
  const size = (stats.isFile() && stats.size) || undefined;
  async function* read(): AsyncGenerator<Uint8Array> {
    const stream = file.createReadStream({ autoClose: false, highWaterMark: 256 * 1024 });
    let length = 0;
    let held: Buffer | undefined;
    try {
      // The last piece completes the request, so it waits until the file is known to have ended there.
      for await (const piece of stream) {
        if ((length += piece.length) > (size ?? Infinity)) break;
        if (held) yield held;
        held = piece;
      }
    } catch (error) {
      throw unreadable(systemCodeOf(error));
    }
    if (length !== (size ?? length)) throw new CommandError(`${path} changed while it was read; try again`);
    if (held) yield held;
  }
  return { size, pieces: read(), close: () => file.close() };
}

/** Streams a file, or `-`, through the request that `send` makes. Gives its answer, and the hash of what went. */
export async function upload<Answer>(
  cli: Cli,
  path: string,
  send: (bytes: Bytes, headers: Record<string, string | undefined>) => Promise<Answer>,
): Promise<{ answer: Answer; sha256: string }> {
  const { size, pieces, close } = await openSource(cli, path);
  // Loaded only now, so that the commands that upload nothing start sooner.
  const { ReadableStream } = await import('node:stream/web');
  const hash = (await import('node:crypto')).createHash('sha256');
  async function* hashed(): AsyncGenerator<Uint8Array> {
    for await (const piece of withProgress(cli.terminal, 'Sent', size, pieces)) {
      hash.update(piece);
      yield piece;
    }
  }
  try {
    const answer = await send(ReadableStream.from(hashed()) as Bytes, { 'content-length': size?.toString() });
    return { answer, sha256: hash.copy().digest('hex') };
  } finally {
    await close();
  }
}

export async function readWhole(cli: Cli, path: string, maxBytes: number, cure: string): Promise<Buffer> {
  const { pieces, close } = await openSource(cli, path);
  const all: Uint8Array[] = [];
  let length = 0;
  try {
    for await (const piece of pieces) {
      if ((length += piece.length) > maxBytes) {
        throw new CommandError(`${path === '-' ? 'the input' : path} is larger than ${sizeText(maxBytes)}; ${cure}`);
      }
      all.push(Buffer.from(piece));
    }
  } finally {
    await close();
  }
  return Buffer.concat(all);
}

/** What goes into a JSON body: a hidden line on a terminal, and otherwise all of standard input. */
export async function readInput(cli: Cli, what: string): Promise<Buffer> {
  if (cli.terminal.stdin.isTTY) return Buffer.from(await cli.prompts.onlyLine(what));
  const { limits } = await cli.anyone.get('/v1/server');
  return readWhole(cli, '-', limits.maxJsonBytes, 'store it with `keyloft files put`');
}

/** Refuses JSON that would not be stored exactly. `what` is such as "the value". */
export function jsonIn(bytes: Buffer, what: string): unknown {
  try {
    return parseExactJson(bytes, MAX_JSON_DEPTH);
  } catch (error) {
    throw hasCode(error, 'invalid_request') ? new CommandError(error.message.replace(/^body/, what)) : error;
  }
}

/** From a file, in any common encoding and with any text around it; without one, from a prompt. */
export async function readAgeIdentity(cli: Cli, keyFile: string | undefined, what: string): Promise<AgeIdentity> {
  const text =
    keyFile === undefined
      ? await cli.prompts.secret(what)
      : decodeText(await readWhole(cli, keyFile, MAX_KEY_FILE_BYTES, `name the file that holds the ${what}`));
  // Loaded late, so that the other commands start sooner.
  const key = (await import('../core/crypto/age.js')).findIdentity(text);
  if (key) return key;
  const fault = keyFile === undefined ? `the ${what} is cut or mistyped` : `${keyFile} holds no whole ${what}`;
  throw new CommandError(`${fault}; one is AGE-SECRET-KEY-1 and 58 more letters and digits`);
}

export function readRecoveryKey(cli: Cli, keyFile: string | undefined, what = 'recovery key'): Promise<string> {
  return readAgeIdentity(cli, keyFile, what);
}
