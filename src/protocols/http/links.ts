import { z } from 'zod';
import { linkOptionsSchema, linkRequestSchema } from '../../features/contacts/links.js';
import { parseDeepLink } from '../../formats/deep-link.js';
import { allow, type App, sessionOf } from './route.js';

const tags = ['Links'];
const config = allow('reader', { scope: 'anyToken' });

const urlSchema = z.strictObject({ url: z.string() });
const texts = z.record(z.string(), z.string());
const linkSchema = z.object({ route: z.string(), params: texts, query: texts });

export const linkFormat = z.enum(['json', 'svg']).default('json').describe('`svg` is a QR code');

/** The response of a route that gives either this JSON or a QR code. */
export function jsonOrSvg<Schema extends z.ZodType>(
  description: string,
  schema: Schema,
): {
  description: string;
  content: { 'application/json': { schema: Schema }; 'image/svg+xml': { schema: z.ZodString } };
} {
  return { description, content: { 'application/json': { schema }, 'image/svg+xml': { schema: z.string() } } };
}

export function linkRoutes(app: App): void {
  app.post(
    '/v1/links/parse',
    { config, schema: { tags, summary: 'Take a deep link apart', body: urlSchema, response: { 200: linkSchema } } },
    async (request) => parseDeepLink(request.body.url),
  );

  app.post(
    '/v1/links',
    {
      config,
      schema: {
        tags,
        summary: 'Build a deep link',
        querystring: linkOptionsSchema.extend({ format: linkFormat }),
        body: linkRequestSchema,
        response: { 200: jsonOrSvg('The link', urlSchema) },
      },
    },
    async (request, reply) => {
      const { format, ...options } = request.query;
      const { contacts } = sessionOf(request);
      if (format === 'json') return contacts.link(request.body, options);
      const svg = await contacts.linkSvg(request.body, options);
      return reply.type('image/svg+xml').send(svg);
    },
  );
}
