// Reading request bodies. Nothing is held in memory past its limit.
import { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { invalidRequest, KeyloftError, tooLarge } from '../../errors.js';

const JSON_TYPE = /^application\/([\w.-]+\+)?json\s*(;|$)/i;
/** How long a client may go on sending a body that was refused, and how long it may pause in that. */
const LINGER_MS = 30_000;
const PAUSE_MS = 2000;

const declaredTypes = new WeakMap<FastifyRequest, string>();

function cutOff(): KeyloftError {
  return invalidRequest('body', 'the connection ended before all of it had arrived; send it again');
}

export function announcedSizeOf(request: FastifyRequest): number | undefined {
  const length = request.headers['content-length'];
  return length === undefined ? undefined : Number(length);
}

function refuseEncoding({ headers }: FastifyRequest): void {
  const encoding = headers['content-encoding'];
  if (encoding && encoding !== 'identity') {
    throw new KeyloftError('unsupported_media_type', 'a Content-Encoding is not supported; send the bytes as they are');
  }
}

/**
 * A client that resumes an upload sends only the rest, and says so in Content-Range. Taken for the whole body, that
 * would replace a file with its tail (RFC 9110, section 14.5). A range that covers everything is harmless.
 */
export function refusePartialBody(request: FastifyRequest): void {
  const range = request.headers['content-range'];
  if (range === undefined || ['GET', 'HEAD'].includes(request.method)) return;
  const size = announcedSizeOf(request);
  if (size !== undefined && range.toLowerCase() === `bytes 0-${size - 1}/${size}`) return;
  throw invalidRequest(
    'Content-Range',
    'an upload cannot be resumed or sent in parts; send all of it, without this header',
  );
}

/**
 * For a route that needs no token. Any site's page can make its visitors' browsers post here, and so guess passwords
 * from their addresses, or inside their network. A browser names the page's origin, and asks the server first (CORS)
 * only for some requests, such as those that say they are JSON. Other clients name no origin, and pass.
 */
export function refuseCrossSite({ headers }: FastifyRequest): void {
  if (headers.origin === undefined || headers['sec-fetch-site'] === 'same-origin') return;
  if (JSON_TYPE.test(headers['content-type'] ?? '')) return;
  throw new KeyloftError('unsupported_media_type', 'a web page must send "Content-Type: application/json" here');
}

/** Hides a raw body's Content-Type from Fastify, which refuses one that it cannot parse. */
export function setTypeAside(request: FastifyRequest): void {
  refuseEncoding(request);
  const { headers } = request.raw;
  if (headers['content-type']) declaredTypes.set(request, headers['content-type']);
  headers['content-type'] = 'application/octet-stream';
}

/** The Content-Type that the client gave a raw body. */
export function declaredTypeOf(request: FastifyRequest): string | undefined {
  return declaredTypes.get(request);
}

/** A raw body, as it arrives. Stopping early leaves the connection able to carry the refusal. */
export async function* bytesOf(request: FastifyRequest): AsyncGenerator<Buffer> {
  try {
    yield* request.raw.iterator({ destroyOnReturn: false });
  } catch {
    throw cutOff();
  }
}

/** A whole body. Throws `too_large` as soon as it is known to pass `maxBytes`. */
export function wholeBodyOf(
  request: FastifyRequest,
  maxBytes: number,
  source: Readable = request.raw,
): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    if ((announcedSizeOf(request) ?? 0) > maxBytes) throw tooLarge('the body', maxBytes);
    if (source.destroyed) throw cutOff();
    const pieces: Buffer[] = [];
    let size = 0;
    source.on('data', (piece: Buffer) => {
      if ((size += piece.length) <= maxBytes) return void pieces.push(piece);
      if (size - piece.length <= maxBytes) reject(tooLarge('the body', maxBytes));
      pieces.length = 0;
    });
    source.on('end', () => resolve(Buffer.concat(pieces)));
    source.on('error', () => reject(cutOff()));
  });
}

/** A whole body that says it is JSON, or says nothing. */
export async function jsonBytesOf(request: FastifyRequest, source: Readable, maxBytes: number): Promise<Buffer> {
  // Unless an app that mounts the API has decoded it.
  if (source === request.raw) refuseEncoding(request);
  const bytes = await wholeBodyOf(request, maxBytes, source);
  const type = request.headers['content-type'];
  if (bytes.length > 0 && type !== undefined && !JSON_TYPE.test(type)) {
    throw new KeyloftError('unsupported_media_type', 'this route takes JSON; send "Content-Type: application/json"');
  }
  return bytes;
}

/**
 * Drops the rest of a refused body, for a while. Many clients read the answer only once they have sent everything, and
 * would see a broken connection in its place if the server closed first.
 */
export function dropRestOfBody({ raw: response, request: { raw: request } }: FastifyReply): void {
  request.resume();
  // A request from Fastify's `inject` has no `complete`, and no real socket.
  if (request.complete !== false) return;
  const { socket } = request;
  const deadline = performance.now() + LINGER_MS;
  let { bytesRead } = socket;
  const timer = setInterval(() => {
    if (request.complete) return clearInterval(timer);
    if (socket.bytesRead === bytesRead || performance.now() > deadline) {
      clearInterval(timer);
      socket.destroy();
    }
    ({ bytesRead } = socket);
  }, PAUSE_MS).unref();

  // If the client has sent "Connection: close", Node calls this as soon as the answer is written.
  if (response.shouldKeepAlive !== false || !(socket instanceof Socket)) return;
  const close = socket.destroySoon.bind(socket);
  socket.destroySoon = () => void (request.complete ? close() : request.once('end', close));
}
