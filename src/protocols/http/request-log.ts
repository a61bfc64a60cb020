import type { FastifyInstance } from 'fastify';
import type { Log } from '../../engine/host.js';

/** One line for each request. It has the route's pattern, since the URL holds names. */
export function logRequests(app: FastifyInstance, log: Log & { infoAsJson?(fields: string): void }): void {
  app.addHook('onResponse', ({ method, routeOptions: { url: route = null }, keyloft }, reply, done) => {
    const [status, ms, session] = [reply.statusCode, Math.round(reply.elapsedTime * 10) / 10, keyloft?.caller.id];
    // None of these needs escaping: Node takes only the methods that it knows, and the patterns are ours.
    const rest = `"status":${status},"ms":${ms}${session ? `,"session":"${session}"` : ''},"msg":"request"`;
    if (log.infoAsJson) log.infoAsJson(`"method":"${method}","route":${route && `"${route}"`},${rest}`);
    else log.info({ method, route, status, ms, session }, 'request');
    done();
  });
}
