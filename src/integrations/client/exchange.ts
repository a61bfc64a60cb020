// One request over Node's own HTTP, for `nodeFetch` and for the command line.
import type { IncomingMessage } from 'node:http';
import type { RequestOptions } from 'node:https';
import type { ReadableStream as WebStream } from 'node:stream/web';

// An `import` of Node's modules would evaluate all their exports, and in later Nodes some of those load `Response`.
const { Readable } = process.getBuiltinModule('node:stream');

export type ConnectionOptions = Pick<RequestOptions, 'socketPath' | 'ca' | 'cert' | 'key' | 'agent'>;

/** Resolves as the answer begins. `headers` is a plain object, with names in lower case. */
export function exchange(options: ConnectionOptions, url: string, init: RequestInit): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const { method, body = null, signal } = init;
    const headers = { ...(init.headers as Record<string, string>) };
    const isText = typeof body === 'string';
    const blob = body === null || isText || body instanceof ReadableStream ? undefined : new Blob([body as BlobPart]);
    if (isText || blob) headers['content-length'] = String(blob?.size ?? Buffer.byteLength(body as string));
    if (blob && body instanceof Blob && body.type) headers['content-type'] ??= body.type;
    const source = body === null || isText ? undefined : Readable.fromWeb((blob?.stream() ?? body) as WebStream);

    const isTls = new URL(url).protocol === 'https:';
    const http = isTls ? process.getBuiltinModule('node:https') : process.getBuiltinModule('node:http');
    const request = http.request(url, { ...options, method, headers, signal: signal ?? undefined });
    request.on('error', reject).on('close', () => source?.destroy());
    request.on('response', (message) => {
      // A refusal can come before the upload is over. The rest need not be sent.
      message.on('end', () => request.writableEnded || request.destroy());
      if (!hasBody(message)) message.resume();
      resolve(message);
    });
    if (source) source.on('error', (error) => request.destroy(error)).pipe(request);
    else request.end(body ?? undefined);
  });
}

export const hasBody = ({ statusCode = 0 }: IncomingMessage): boolean => ![204, 205, 304].includes(statusCode);

export function streamOf(message: IncomingMessage): ReadableStream {
  // Node 20's own strategy counts chunks as if they were bytes, and would read a whole download ahead.
  return Readable.toWeb(message, { strategy: { highWaterMark: 4 } }) as ReadableStream;
}
