import { z } from 'zod';
import { pullQuery, pushQuery, pushReportSchema } from '../../features/items/env.js';
import { MAX_ENV_BYTES, tooManyVariables } from '../../formats/env.js';
import { announcedSizeOf, bytesOf } from './bodies.js';
import { namesTag, sendUnchanged } from './conditions.js';
import type { Mount } from './mounts.js';
import { allow, type App } from './route.js';

const pulled = {
  description: 'Text, or for `json` an object',
  content: {
    'text/plain': { schema: z.unknown() },
    'application/json': { schema: z.record(z.string(), z.unknown()) },
  },
};

export function envRoutes(app: App, { base, scope, tags, boxOf }: Mount): void {
  app.post(
    `${base}/env`,
    {
      config: allow('writer', { scope, rawBody: true }),
      schema: {
        tags,
        summary: 'Store the variables of a .env file as items',
        description: 'The body is the file, or what a pull gave in any format. It is one transaction.',
        querystring: pushQuery,
        response: { 200: pushReportSchema },
      },
    },
    async (request) => {
      if ((announcedSizeOf(request) ?? 0) > MAX_ENV_BYTES) throw tooManyVariables('split the file');
      return boxOf(request).env.push(bytesOf(request), request.query);
    },
  );

  app.get(
    `${base}/env`,
    {
      config: allow('reader', { scope, checksItself: true }),
      schema: { tags, summary: 'Read items as a .env file', querystring: pullQuery, response: { 200: pulled } },
    },
    async (request, reply) => {
      const { env } = boxOf(request);
      const tag = await env.tag(request.query);
      if (namesTag(request.headers['if-none-match'] ?? '', tag)) return sendUnchanged(reply.header('etag', `"${tag}"`));
      const text = await env.pull(request.query);
      return reply
        .header('etag', `"${tag}"`)
        .type(`${request.query.format === 'json' ? 'application/json' : 'text/plain'}; charset=utf-8`)
        .send(text);
    },
  );
}
