// Every error leaves as an RFC 9457 problem.
import { STATUS_CODES } from 'node:http';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { z } from 'zod';
import type { Log } from '../../engine/host.js';
import {
  type ErrorCode,
  explained,
  invalidRequest,
  isOutOfDescriptors,
  KeyloftError,
  loggable,
  statusOfCode,
  systemCodeOf,
} from '../../errors.js';
import { dropRestOfBody } from './bodies.js';
import { changedOnTheWay, hasLostNames } from './names.js';

export const problemSchema = z.object({
  type: z.string(),
  title: z.string(),
  status: z.int(),
  code: z.enum(Object.keys(statusOfCode) as [ErrorCode]),
  detail: z.string().describe('The cause, and the cure'),
  accessEnded: z.literal(true).optional().describe('Access has ended, and only the rotation after that failed'),
  errors: z.array(z.object({ path: z.string().optional(), row: z.int().optional(), message: z.string() })).optional(),
});

/** A library's message may quote input, so only its code is used. */
export function asKeyloftError(thrown: unknown): KeyloftError {
  const error = explained(thrown);
  if (error instanceof KeyloftError) return error;
  switch (systemCodeOf(error)) {
    case 'FST_ERR_CTP_INVALID_MEDIA_TYPE':
      return new KeyloftError('unsupported_media_type', 'the Content-Type is malformed; send "application/json"');
    case 'FST_ERR_BAD_URL':
      return invalidRequest('url', 'is not valid percent-encoded UTF-8; write a % as %25');
    case 'FST_ERR_MAX_PARAM_LENGTH':
      return invalidRequest('url', 'holds a name that is too long');
    case 'EACCES':
    case 'EPERM':
    case 'EROFS':
      return new KeyloftError(
        'internal',
        'the server has no permission for one of its files; the operator must correct its owner or mode',
      );
    default:
      return new KeyloftError('internal', 'the server failed; its log says where, and the operator can look there');
  }
}

export function problemOf({ code, message, details }: KeyloftError): z.infer<typeof problemSchema> {
  const status = statusOfCode[code];
  return {
    type: 'about:blank',
    title: STATUS_CODES[status] ?? '',
    status,
    code,
    detail: message,
    errors: details.errors,
    accessEnded: details.accessEnded,
  };
}

/** Logs a failure that is the server's own, and readies the reply for a refusal in any format. */
export function prepareRefusal(reply: FastifyReply, thrown: unknown, log: Log): KeyloftError {
  const error = asKeyloftError(thrown);
  const status = error.statusCode;
  if (isOutOfDescriptors(error) || (status >= 500 && !['busy', 'quota_exceeded'].includes(error.code))) {
    log.error({ route: reply.request.routeOptions.url, code: error.code, error: loggable(thrown) }, 'a request failed');
  }
  for (const name of ['connection', 'content-length', 'content-disposition', 'etag']) reply.removeHeader(name);
  // Once that header has been removed, Node no longer announces by itself that it is going to close the connection.
  if (reply.raw.shouldKeepAlive === false) reply.header('connection', 'close');
  if (status === 429 || status === 503) reply.header('retry-after', error.details.retryAfterSeconds ?? 1);
  dropRestOfBody(reply);
  reply.header('cache-control', 'no-store');
  return error;
}

export function sendProblem(reply: FastifyReply, thrown: unknown, log: Log): FastifyReply {
  const problem = problemOf(prepareRefusal(reply, thrown, log));
  if (problem.status === 401) reply.header('www-authenticate', 'Bearer');
  return reply.code(problem.status).type('application/problem+json').send(JSON.stringify(problem));
}

const METHODS = ['GET', 'HEAD', 'PUT', 'POST', 'PATCH', 'DELETE'] as const;

/**
 * Answers every request under the instance's prefix that has no route, without reading its body. `refuseFirst` may
 * answer in another format.
 */
export function refuseUnknownRoutes(
  app: FastifyInstance,
  log: Log,
  refuseFirst?: (reply: FastifyReply) => FastifyReply | undefined,
): void {
  app.removeAllContentTypeParsers();
  app.setNotFoundHandler((request, reply) => {
    if (refuseFirst?.(reply)) return reply;
    const refuse = (error: KeyloftError): FastifyReply => sendProblem(reply, error, log);
    if (hasLostNames(request)) return refuse(changedOnTheWay());
    const allowed = METHODS.filter((method) => app.findRoute({ method, url: request.url }));
    // A route with a wildcard, such as that of the files under /docs, comes here when it has no such file.
    if (allowed.length === 0 || allowed.some((method) => method === request.method)) {
      return refuse(new KeyloftError('not_found', 'there is no such route; /docs lists them'));
    }
    reply.header('allow', allowed.join(', '));
    return refuse(
      new KeyloftError('method_not_allowed', `this path takes only ${allowed.join(', ')}; use one of those`),
    );
  });
}
