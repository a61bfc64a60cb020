// What a request costs the server apart from the library's own work: its body, its handler, and an answer that its
// client is slow to take. Every route passes through here, and engine/limits.ts has the bounds.
import { Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import type { FastifyReply, FastifyRequest, RouteOptions } from 'fastify';
import { type Job, noBlobs } from '../../engine/jobs.js';
import type { Runtime } from '../../engine/runtime.js';
import type { Share } from '../../engine/share.js';
import { shareOfAddress } from '../../engine/throttle.js';
import { invalidRequest } from '../../errors.js';
import { type JsonLimits, JsonText, parseExactJson } from '../../formats/strict-json.js';
import { announcedSizeOf, jsonBytesOf, refuseCrossSite } from './bodies.js';
import { checkDenseBody, isDense, parseDenseBody, withTexts } from './dense-body.js';
import { sendJson } from './route.js';

/** A body or an answer up to this size costs about as much as its connection does, and is not counted. */
const SMALL_BYTES = 16 * 1024;

/** An answer up to this size is written in one go. */
const WHOLE_BYTES = 256 * 1024;

function shareOf(runtime: Runtime, request: FastifyRequest): Share {
  return request.keyloft?.caller.share ?? shareOfAddress(runtime, request.ip);
}

function whenClosed({ raw }: FastifyReply, release: () => void): void {
  if (raw.closed || raw.destroyed) release();
  else raw.once('close', release);
}

/** Before a large JSON body is read, waits for one of the tenant's places for bodies, and holds it until the answer. */
export async function admitBody(runtime: Runtime, request: FastifyRequest, reply: FastifyReply): Promise<void> {
  const size = announcedSizeOf(request) ?? (request.headers['transfer-encoding'] ? Infinity : 0);
  if (size <= SMALL_BYTES) return;
  whenClosed(reply, await runtime.limits.bodies.enter(shareOf(runtime, request)));
}

export type BodyOrder = JsonLimits & { bytes: Uint8Array };

/**
 * Does a job that needs no blobs on a request's JSON body: in a thread if the body is dense, and else here, in the
 * tenant's turn.
 */
export async function workOnBody<Output>(
  runtime: Runtime,
  request: FastifyRequest,
  bytes: Buffer,
  job: Job<BodyOrder, Output>,
): Promise<Output> {
  const { maxJsonBytes, maxJsonDepth } = runtime.config;
  const order = { bytes, maxJsonBytes, maxJsonDepth };
  if (bytes.length <= SMALL_BYTES) return job.run(order, noBlobs);
  return shareOf(runtime, request).compute(job, order, isDense(bytes));
}

/** Parses a body here, in the tenant's turn. `isOpen` says that anyone may have sent it. */
export function parseBody(runtime: Runtime, request: FastifyRequest, bytes: Buffer, isOpen: boolean): unknown {
  if (isOpen && isDense(bytes)) throw invalidRequest('body', 'has far more parts than this route takes');
  const parse = (): unknown => parseExactJson(bytes, runtime.config.maxJsonDepth);
  return bytes.length > SMALL_BYTES ? shareOf(runtime, request).inTurn(parse) : parse();
}

export async function jsonBodyOf(runtime: Runtime, request: FastifyRequest, source: Readable): Promise<unknown> {
  const rules = request.routeOptions.config.keyloft;
  if (rules?.access === 'open') refuseCrossSite(request);
  const bytes = await jsonBytesOf(request, source, runtime.config.maxJsonBytes);
  if (rules?.storesValues && isDense(bytes))
    return withTexts(await workOnBody(runtime, request, bytes, parseDenseBody));
  if (rules?.storesBody && isDense(bytes))
    return new JsonText(await workOnBody(runtime, request, bytes, checkDenseBody));
  return parseBody(runtime, request, bytes, rules?.access === 'open');
}

/**
 * Answers `{data: [...], ...rest}`, where each entry is JSON text. Joining and encoding megabytes would hold the event
 * loop, so a large answer goes out entry by entry.
 */
export function sendEntries(reply: FastifyReply, entries: readonly string[], rest: object = {}): never {
  const end = `]${JSON.stringify({ data: 0, ...rest }).slice('{"data":0'.length)}`;
  const length = entries.reduce((sum, entry) => sum + entry.length, 0);
  const caller = reply.request.keyloft?.caller;
  if (length <= WHOLE_BYTES || !caller) return sendJson(reply, `{"data":[${entries.join(',')}${end}`);

  whenClosed(reply, caller.runtime.limits.unsent.hold(caller.share, length));
  async function* pieces(): AsyncGenerator<string> {
    let piece = '{"data":[';
    for (const [index, entry] of entries.entries()) {
      piece += index > 0 ? `,${entry}` : entry;
      if (piece.length < WHOLE_BYTES) continue;
      await setImmediate();
      yield piece;
      piece = '';
    }
    yield piece + end;
  }
  return reply.type('application/json; charset=utf-8').send(Readable.from(pieces(), { objectMode: false })) as never;
}

/**
 * A client may send a request before the one ahead of it is answered. If it then leaves, Node never closes the later
 * responses, and whatever they held would be held for ever. So a request starts only once its response has the
 * connection.
 */
function awaitConnection(_request: FastifyRequest, { raw }: FastifyReply, done: () => void): void {
  if (raw.socket === null) raw.once('socket', () => done());
  else done();
}

/** Charges the tenant for a handler's work up to its first await, and for a large answer until it has been sent. */
export function meter(route: RouteOptions, runtime: Runtime, endsAccess: boolean): void {
  const { handler } = route;
  route.handler = function (request, reply) {
    const share = shareOf(runtime, request);
    const run = (): unknown => handler.call(this, request, reply);
    return !endsAccess && request.body && share.mustWait ? share.inTurn(run) : share.measure(run);
  };
  const onSend: RouteOptions['onSend'] = (request, reply, payload, done) => {
    const bytes = typeof payload === 'string' || payload instanceof Uint8Array ? payload.length : 0;
    if (bytes > SMALL_BYTES) whenClosed(reply, runtime.limits.unsent.hold(shareOf(runtime, request), bytes));
    done(null, payload);
  };
  route.onRequest = [awaitConnection, route.onRequest ?? []].flat();
  route.onSend = [route.onSend ?? [], onSend].flat();
}
