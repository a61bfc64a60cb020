import { Readable } from 'node:stream';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Log } from '../../engine/host.js';
import { KeyloftError, loggable } from '../../errors.js';
import { contentDisposition } from '../../formats/download-name.js';

export const bytesResponse = {
  200: {
    description: 'The bytes, as an attachment',
    content: { 'application/octet-stream': { schema: z.unknown().meta({ type: 'string', format: 'binary' }) } },
  },
};

export interface Download {
  fileName: string;
  contentType: string;
  size: number;
  read(start: number, end: number): AsyncGenerator<Buffer>;
  close(): Promise<void>;
}

/** The one range that was asked for. Several ranges, or a malformed one, get the whole file, as HTTP allows. */
function rangeOf({ method, headers }: FastifyRequest, reply: FastifyReply, size: number): [number, number] | undefined {
  // Ranges are defined for GET alone, so HEAD describes the whole file (RFC 9110, section 14.2).
  if (method !== 'GET') return undefined;
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(headers.range?.trim() ?? '') ?? [];
  if (!first && !last) return undefined;
  if (first && last && Number(last) < Number(first)) return undefined;
  if (headers['if-range'] !== undefined && headers['if-range'] !== reply.getHeader('etag')) return undefined;
  const start = first ? Number(first) : Math.max(0, size - Number(last));
  if (start < size) return [start, first && last ? Math.min(Number(last) + 1, size) : size];
  reply.header('content-range', `bytes */${size}`);
  throw new KeyloftError('range_not_satisfiable', `the range starts past the end; there are ${size} bytes`);
}

/** Marks a response as a file that a browser saves, and never runs. */
export function asAttachment(reply: FastifyReply, fileName: string, contentType: string): FastifyReply {
  return reply.headers({
    'content-type': contentType,
    'content-disposition': contentDisposition(fileName),
    'content-security-policy': "default-src 'none'; sandbox",
  });
}

/**
 * Streams bytes as the body. The first piece is read before the headers go, so that an early failure gets a proper
 * error. A later one cuts the connection, which no client takes for a whole response.
 */
export async function streamOf(bytes: AsyncGenerator<Uint8Array>, log: Log): Promise<Readable> {
  const first = await bytes.next();
  const stream = new Readable({
    highWaterMark: 256 * 1024,
    read() {
      bytes.next().then(
        ({ done, value }) => this.push(done ? null : value),
        (error: Error) => {
          log.error({ error: loggable(error) }, 'a download failed after it had begun');
          this.destroy(error);
        },
      );
    },
    destroy: (error, done) => void bytes.return(undefined).then(() => done(error), done),
  });
  stream.push(first.done ? null : first.value);
  return stream;
}

/** All of a source that can be read only once, as a body that closes it. */
export async function bodyOf(
  source: { read(): AsyncGenerator<Uint8Array>; close(): Promise<void> },
  log: Log,
): Promise<Readable> {
  try {
    return (await streamOf(source.read(), log)).once('close', () => void source.close());
  } catch (error) {
    await source.close();
    throw error;
  }
}

/** Answers GET or HEAD, with or without a Range, and closes the download. */
export async function sendDownload(
  request: FastifyRequest,
  reply: FastifyReply,
  download: Download,
  log: Log,
): Promise<never> {
  let body: Readable | undefined;
  try {
    const { size } = download;
    const range = rangeOf(request, reply, size);
    const [start, end] = range ?? [0, size];
    if (request.method !== 'HEAD') body = await streamOf(download.read(start, end), log);
    body?.once('close', () => void download.close());
    if (range) reply.code(206).header('content-range', `bytes ${start}-${end - 1}/${size}`);
    reply.headers({ 'accept-ranges': 'bytes', 'content-length': end - start });
  } finally {
    if (!body) await download.close();
  }
  return asAttachment(reply, download.fileName, download.contentType).send(body) as never;
}
