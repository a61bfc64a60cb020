import type { FastifyInstance } from 'fastify';
import type { Log } from '../../engine/host.js';

/** One line for each request. It has the route's pattern, since the URL holds names. */
export function logRequests(app: FastifyInstance, log: Log): void {
  app.addHook('onResponse', ({ method, routeOptions, keyloft }, reply, done) => {
    const ms = Math.round(reply.elapsedTime * 10) / 10;
    log.info(
      { method, route: routeOptions.url ?? null, status: reply.statusCode, ms, session: keyloft?.caller.id },
      'request',
    );
    done();
  });
}
