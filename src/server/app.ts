import { type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import type { ServerOptions } from 'node:https';
import type { Socket } from 'node:net';
import cors from '@fastify/cors';
import Fastify, { type FastifyInstance, type FastifyServerOptions } from 'fastify';
import { invalidRequest, KeyloftError, StartupError, systemCodeOf } from '../errors.js';
import type { Core } from '../library/core.js';
import { api } from '../protocols/http/api.js';
import { consoleRoutes } from '../protocols/http/console.js';
import { problemOf, refuseUnknownRoutes, sendProblem } from '../protocols/http/problems.js';
import { logRequests } from '../protocols/http/request-log.js';
import { isVaultPath, vaultApi } from '../protocols/vault/api.js';
import { serveListMethod } from '../protocols/vault/list-method.js';
import { isVaultClient, refuseUnknownMount, sendRefusal } from '../protocols/vault/refusals.js';

/** A name of 512 characters, each of four percent-encoded bytes, with room to be refused by its length. */
const MAX_PARAM_LENGTH = 16_384;
/** How long a client may send nothing of its request, or take nothing of its answer. */
const STALL_MS = 120_000;

function trustOf(setting: string | undefined): FastifyServerOptions['trustProxy'] {
  if (setting === undefined || setting === 'false') return false;
  // Only the nearest hop: a client can put whatever it likes further left in X-Forwarded-For.
  const hops = setting === 'true' ? 1 : /^\d+$/.test(setting) ? Number(setting) : undefined;
  return hops === undefined ? setting : (_address, hop) => hop < hops;
}

/** Answers what Node's parser could not make a request of. */
function refuseMalformed(error: Error, socket: Socket): void {
  if (!socket.writable || systemCodeOf(error) === 'ECONNRESET') return void socket.destroy();
  const isLong = systemCodeOf(error) === 'HPE_HEADER_OVERFLOW';
  const problem = problemOf(
    isLong
      ? new KeyloftError('too_large', 'the URL and headers pass 16 KiB; shorten them')
      : invalidRequest('request', 'is not well-formed HTTP, or came too slowly; percent-encode names in the URL'),
  );
  const body = JSON.stringify(problem);
  const headers = `Content-Type: application/problem+json\r\nContent-Length: ${body.length}\r\nCache-Control: no-store`;
  socket.end(
    `HTTP/1.1 ${problem.status} ${STATUS_CODES[problem.status]}\r\n${headers}\r\nConnection: close\r\n\r\n${body}`,
    () => socket.destroy(),
  );
}

/** A stalled client holds a file, a key and memory. A connection that is quiet because the server is at work stays. */
function dropIfStalled(request: IncomingMessage, response: ServerResponse): void {
  response.on('timeout', () => {
    const owesBytes = !request.complete && request.readableLength === 0;
    if (owesBytes || response.writableLength > 0) response.destroy();
  });
}

function createFastify({ runtime: { config, log } }: Core, https: ServerOptions | undefined): FastifyInstance {
  const speaksVault = config.vaultApi === 'on';
  const refuseOrList = speaksVault
    ? serveListMethod({ isListable: isVaultPath, route: (...exchange) => app.routing(...exchange), refuseMalformed })
    : refuseMalformed;
  let app: FastifyInstance;
  try {
    return (app = Fastify({
      ...(https && { https }),
      // Fastify's own log quotes URLs and error messages.
      logger: false,
      trustProxy: trustOf(config.trustProxy),
      routerOptions: { maxParamLength: MAX_PARAM_LENGTH },
      // A request that reaches a server which is stopping is still answered.
      return503OnClosing: false,
      forceCloseConnections: 'idle',
      connectionTimeout: STALL_MS,
      keepAliveTimeout: config.keepAliveSeconds * 1000,
      frameworkErrors: (error, request, reply) => {
        const isVault = speaksVault && (isVaultPath(request.url) || isVaultClient(request));
        void (isVault ? sendRefusal : sendProblem)(reply, error, log);
      },
      clientErrorHandler: refuseOrList,
    }));
  } catch (error) {
    if (!(error instanceof TypeError) || !config.trustProxy) throw error;
    throw new StartupError('KEYLOFT_TRUST_PROXY is not valid: use true, a number of proxies, or their addresses');
  }
}

/** The standalone server's app, not yet listening. */
export async function buildApp(core: Core, https?: ServerOptions): Promise<FastifyInstance> {
  const { config, log } = core.runtime;
  const app = createFastify(core, https);
  app.server.on('request', dropIfStalled);
  app.setErrorHandler((error, _request, reply) => sendProblem(reply, error, log));
  refuseUnknownRoutes(app, log, config.vaultApi === 'on' ? (reply) => refuseUnknownMount(reply, log) : undefined);
  if (['trace', 'debug', 'info'].includes(config.logLevel)) logRequests(app, log);
  if (config.corsOrigins.length > 0) {
    await app.register(cors, {
      origin: config.corsOrigins.includes('*') ? '*' : config.corsOrigins,
      methods: ['GET', 'HEAD', 'PUT', 'POST', 'PATCH', 'DELETE'],
      exposedHeaders: [
        'Allow',
        'ETag',
        'Retry-After',
        'Content-Disposition',
        'Content-Range',
        'Keyloft-Account',
        'Keyloft-User',
        'Keyloft-Omitted',
        'Keyloft-Warnings',
      ],
      maxAge: 600,
    });
  }
  await app.register(api, { core });
  if (config.vaultApi === 'on') await app.register(vaultApi, { core });
  if (config.console === 'on') await app.register(consoleRoutes, { ownsRoot: true });
  return app;
}
