// `keyloft/client/node`: a `fetch` for the client that reaches Unix sockets, streams uploads and never times out.
import http, { type IncomingMessage } from 'node:http';
import https, { type RequestOptions } from 'node:https';
import { Readable } from 'node:stream';
import type { ReadableStream as WebStream } from 'node:stream/web';
import type { Fetch } from './index.js';

function responseOf(message: IncomingMessage): Response {
  const status = message.statusCode ?? 0;
  const headers = Object.entries(message.headers).map(([name, value]): [string, string] => [name, String(value)]);
  if ([204, 205, 304].includes(status)) {
    message.resume();
    return new Response(null, { status, headers });
  }
  // Node 20's own strategy counts chunks as if they were bytes, and would read a whole download ahead.
  const body = Readable.toWeb(message, { strategy: { highWaterMark: 4 } });
  return new Response(body as ReadableStream, { status, headers });
}

/** With `socketPath`, the host of the URL is only a name. The other options are those of `https.request`, such as `ca`. */
export function nodeFetch(options: Pick<RequestOptions, 'socketPath' | 'ca' | 'cert' | 'key' | 'agent'> = {}): Fetch {
  return (url, { method, headers: given, body, signal }) =>
    new Promise((resolve, reject) => {
      const headers = new Headers(given);
      const blob =
        body === undefined || body === null || body instanceof ReadableStream
          ? undefined
          : new Blob([body as BlobPart]);
      if (blob) headers.set('content-length', String(blob.size));
      if (body instanceof Blob && body.type && !headers.has('content-type')) headers.set('content-type', body.type);
      const stream = (blob?.stream() ?? body) as WebStream | null | undefined;
      const source = stream ? Readable.fromWeb(stream) : undefined;

      const request = (new URL(url).protocol === 'https:' ? https : http).request(url, {
        ...options,
        method,
        headers: Object.fromEntries(headers),
        signal: signal ?? undefined,
      });
      request.on('error', reject).on('close', () => source?.destroy());
      request.on('response', (message) => {
        // A refusal can come before the upload is over. The rest need not be sent.
        message.on('end', () => request.writableEnded || request.destroy());
        try {
          resolve(responseOf(message));
        } catch (error) {
          request.destroy(error as Error);
        }
      });
      if (source) source.on('error', (error) => request.destroy(error)).pipe(request);
      else request.end();
    });
}
