import { z } from 'zod';
import type { Core } from '../access/core.js';
import { version } from '../config.js';
import { allow, type App } from './route.js';

const tags = ['Server'];
const config = allow('open');
const statusSchema = z.object({ status: z.literal('ok') });

const limitsSchema = z.object({
  passwordMinLength: z.int(),
  sessionIdleSeconds: z.int(),
  sessionMaxSeconds: z.int(),
  maxJsonBytes: z.int(),
  maxJsonDepth: z.int(),
  maxImportBytes: z.int(),
  maxImportContacts: z.int(),
  maxFileBytes: z.int(),
  maxAccountBytes: z.int(),
  maxSessions: z.int(),
  maxTokens: z.int(),
  maxSpaces: z.int(),
  maxMembers: z.int(),
  maxSessionDataBytes: z.int(),
});
const serverSchema = z.object({
  name: z.string(),
  version: z.string(),
  signup: z.enum(['open', 'closed']),
  limits: limitsSchema,
});

export function serverRoutes(app: App, { runtime }: Core): void {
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
      await runtime.store.query((catalog) => catalog.selectFrom('store').select('format').execute());
      return ok;
    },
  );

  app.get(
    '/v1/server',
    { config, schema: { tags, summary: 'The version and the limits', response: { 200: serverSchema } } },
    () => ({
      name: 'keyloft',
      version,
      signup: runtime.config.signup,
      limits: limitsSchema.parse(runtime.config),
    }),
  );
}
