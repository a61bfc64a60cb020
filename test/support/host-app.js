// Somebody's own Fastify app, with keyloft/fastify in it.
import Fastify from 'fastify';
import { onTestFinished } from 'vitest';
import { libraryOf } from '../../src/library/library.js';
import fastifyKeyloft, { sessionOf } from '../../src/integrations/fastify/index.js';
import { peopleOf } from './client.js';
import { startKeyloft } from './keyloft.js';

/**
 * `before` and `after` add to the app around the plugin. `api` makes clients of the mounted API and `site` of the
 * app's own routes, of which `/me` is guarded; `keyloft` is a server of its own on the same Keyloft.
 */
export async function startHost({ before, after, settings, fastify, ...options } = {}) {
  const keyloft = await startKeyloft(settings);
  const logs = [];
  const app = Fastify({ logger: { level: 'trace', stream: { write: (line) => logs.push(line) } }, ...fastify });
  onTestFinished(() => app.close());
  await before?.(app);
  await app.register(fastifyKeyloft, { keyloft: libraryOf(keyloft.core), prefix: '/vault', ...options });
  app.all('/me', { onRequest: app.requireSession() }, (request) => sessionOf(request).info());
  await after?.(app);
  const url = await app.listen({ host: '127.0.0.1', port: 0 });
  const prefix = (options.prefix ?? '/vault').replace(/\/$/, '');
  return { app, url, logs, keyloft, api: peopleOf(() => url + prefix), site: peopleOf(() => url) };
}
