import { z } from 'zod';
import { pageOf, pageQuery } from '../../features/paging.js';
import { childEntrySchema, childSchema, exchangedSchema, jwtLoginSchema } from '../../features/sessions/children.js';
import { issuedSchema } from '../../features/sessions/live-holders.js';
import type { Core } from '../../library/core.js';
import { timeSchema } from '../../shapes.js';
import { allow, type App, noContent, paramOf, sessionOf } from './route.js';

const tags = ['Tokens'];
const config = allow('reader', { scope: 'anyToken' });
const path = '/v1/session/children';

export function childRoutes(app: App, core: Core): void {
  app.post(
    '/v1/session/renew',
    {
      config,
      schema: {
        tags,
        summary: 'Give a renewable token its whole lifetime again',
        response: { 200: z.object({ expiresAt: timeSchema }) },
      },
    },
    (request) => sessionOf(request).renew(),
  );

  app.post(
    '/v1/sessions/jwt',
    {
      config: allow('open'),
      schema: {
        tags,
        summary: "Exchange a token and a platform's JWT for a child",
        body: jwtLoginSchema,
        response: { 201: exchangedSchema },
      },
    },
    async (request, reply) => reply.code(201).send(await core.loginWithJwt(request.body)),
  );

  app.post(
    path,
    {
      config,
      schema: { tags, summary: 'Make a child of this token', body: childSchema, response: { 201: issuedSchema } },
    },
    async (request, reply) => reply.code(201).send(await sessionOf(request).children.create(request.body)),
  );

  app.get(
    path,
    {
      config,
      schema: {
        tags,
        summary: "List this token's children",
        querystring: pageQuery,
        response: { 200: pageOf(childEntrySchema) },
      },
    },
    (request) => sessionOf(request).children.list(request.query),
  );

  app.delete(
    `${path}/:childId`,
    { config, schema: { tags, summary: 'Revoke a child', response: noContent } },
    async (request, reply) =>
      reply.code(204).send(await sessionOf(request).children.delete(paramOf(request, 'childId'))),
  );
}
