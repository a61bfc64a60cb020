import type { FastifyRequest } from 'fastify';
import type { z } from 'zod';
import { pageOf } from '../../features/paging.js';
import { issuedSchema, tokenEntrySchema } from '../../features/sessions/live-holders.js';
import { boxTokensQuery, personalTokenSchema, spaceTokenSchema, type Tokens } from '../../features/sessions/tokens.js';
import { placedTokenSchema, tokensQuery } from '../../features/spaces/all-tokens.js';
import { allow, type App, noContent, paramOf, type Scope, sessionOf } from './route.js';

const tags = ['Tokens'];

function mount<Terms>(
  app: App,
  path: string,
  scope: Scope,
  idName: string,
  body: z.ZodType<unknown, Terms>,
  tokensOf: (request: FastifyRequest) => Tokens<Terms>,
  [querystring, entry]: [typeof boxTokensQuery, typeof tokenEntrySchema],
): void {
  const config = allow('admin', { scope });

  app.post(
    path,
    { config, schema: { tags, summary: 'Make a long-lived token', body, response: { 201: issuedSchema } } },
    async (request, reply) => reply.code(201).send(await tokensOf(request).create(request.body as Terms)),
  );

  app.get(
    path,
    {
      config,
      schema: { tags, summary: 'List tokens', querystring, response: { 200: pageOf(entry) } },
    },
    (request) => tokensOf(request).list(request.query),
  );

  app.delete(
    `${path}/:${idName}`,
    {
      config: allow('admin', { scope, checksItself: true }),
      schema: { tags, summary: 'Revoke a token, and rotate', response: noContent },
    },
    async (request, reply) => reply.code(204).send(await tokensOf(request).delete(paramOf(request, idName))),
  );
}

export function tokenRoutes(app: App): void {
  mount(app, '/v1/tokens', 'account', 'id', personalTokenSchema, (request) => sessionOf(request).tokens, [
    tokensQuery,
    placedTokenSchema,
  ]);
  mount(
    app,
    '/v1/spaces/:id/tokens',
    'space',
    'tokenId',
    spaceTokenSchema,
    (request) => sessionOf(request).space(paramOf(request, 'id')).tokens,
    [boxTokensQuery, tokenEntrySchema],
  );
}
