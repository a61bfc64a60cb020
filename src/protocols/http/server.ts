import { z } from 'zod';
import type { Core } from '../../library/core.js';
import { serverSchema } from '../../library/server-info.js';
import { allow, type App } from './route.js';

const tags = ['Server'];
const config = allow('open');
const statusSchema = z.object({ status: z.literal('ok') });

export function serverRoutes(app: App, core: Core): void {
  // Probes often add a parameter to get past a cache.
  const querystring = z.object({});
  const ok = { status: 'ok' } as const;

  app.get(
    '/healthz',
    { config, schema: { tags, summary: 'Whether the process runs', querystring, response: { 200: statusSchema } } },
    () => ok,
  );

  app.get(
    '/readyz',
    { config, schema: { tags, summary: 'Whether the store answers', querystring, response: { 200: statusSchema } } },
    async () => {
      await core.ping();
      return ok;
    },
  );

  app.get(
    '/v1/server',
    { config, schema: { tags, summary: 'The version and the limits', response: { 200: serverSchema } } },
    () => core.info(),
  );
}
