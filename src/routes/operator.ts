import { z } from 'zod';
import type { Core } from '../access/core.js';
import { endSessionsQuery } from '../accounts/operator.js';
import { measure } from './metrics.js';
import { allow, type App, noContent, paramOf } from './route.js';

const tags = ['Operator'];

function monitorRoutes(app: App, core: Core): void {
  const config = allow('operator:monitor');
  const registry = measure(app, core);
  const response = {
    200: { description: "Prometheus's text format", content: { 'text/plain': { schema: z.string() } } },
  };
  app.get('/metrics', { config, schema: { tags, summary: 'Metrics', response } }, async (_request, reply) =>
    reply.type(registry.contentType).send(await registry.metrics()),
  );
}

function adminRoutes(app: App, { operator }: Core): void {
  const config = allow('operator:admin');
  const path = '/v1/admin/accounts/:username';
  app.delete(
    path,
    { config, schema: { tags, summary: 'Delete an account', response: noContent } },
    async (request, reply) => reply.code(204).send(await operator.deleteAccount(paramOf(request, 'username'))),
  );

  app.delete(
    `${path}/sessions`,
    {
      config,
      schema: { tags, summary: "End an account's sessions", querystring: endSessionsQuery, response: noContent },
    },
    async (request, reply) =>
      reply.code(204).send(await operator.endSessions(paramOf(request, 'username'), request.query)),
  );
}

/** Without a token that may call them, these routes are absent. */
export function operatorRoutes(app: App, core: Core): void {
  const { adminTokenSha256, monitorTokenSha256 } = core.runtime.config;
  if (adminTokenSha256 ?? monitorTokenSha256) monitorRoutes(app, core);
  if (adminTokenSha256) adminRoutes(app, core);
}
