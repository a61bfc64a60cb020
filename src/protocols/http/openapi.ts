// The OpenAPI document, made from the schemas that validate the routes, and the page that tries it out.
import swagger, { type SwaggerTransform, type SwaggerTransformObject } from '@fastify/swagger';
import swaggerUi from '@fastify/swagger-ui';
import type { FastifySchema } from 'fastify';
import { jsonSchemaTransform } from 'fastify-type-provider-zod';
import { z } from 'zod';
import { version } from '../../config.js';
import { problemSchema } from './problems.js';
import { allow, type App, noFields, type RouteRules } from './route.js';

const conditionHeaders = z.object({
  'If-Match': z.string().optional().describe('Only over this ETag'),
  'If-None-Match': z.string().optional().describe('`*`: only if nothing has this name'),
});
const rawBody = { content: { 'application/octet-stream': { schema: { type: 'string', format: 'binary' } } } };
const noBody = { 204: { type: 'null', description: 'Done' } };
const problem = {
  description: 'A refusal or a failure',
  content: { 'application/problem+json': { schema: { $ref: '#/components/schemas/Problem' } } },
};

/** `GET /v1/spaces/{id}/items/{name}` is `getSpacesByIdItemsByName`. */
function operationIdOf(method: string, url: string): string {
  const words = url
    .replace(/^.*\/v1/, '')
    .replace(/\{(\w+)\}/g, 'by-$1')
    .split(/[/.-]/);
  return method.toLowerCase() + words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('');
}

/**
 * Names each operation, since one route may serve both GET and HEAD. Adds the problem here too, and not through
 * Fastify's shared schemas, since a host app has its own there.
 */
const finishDocument: SwaggerTransformObject = (input) => {
  const document = ('openapiObject' in input ? input.openapiObject : input.swaggerObject) as {
    paths: Record<string, Record<string, { operationId?: string; responses: object }>>;
    components: object;
  };
  for (const [url, methods] of Object.entries(document.paths)) {
    for (const [method, operation] of Object.entries(methods)) {
      const responses = { ...operation.responses, default: problem };
      methods[method] = { operationId: operationIdOf(method, url), ...operation, responses };
    }
  }
  const { $schema, ...Problem } = z.toJSONSchema(problemSchema);
  return {
    ...document,
    components: { ...document.components, schemas: { Problem } },
  } as ReturnType<SwaggerTransformObject>;
};

const describeRoute: SwaggerTransform = (input) => {
  const rules: RouteRules | undefined = input.route.config?.keyloft;
  if (!rules || !input.schema.tags) return { url: input.url, schema: { hide: true } };
  const url = input.url.replace('*', ':name');
  const names = [...url.matchAll(/:(\w+)/g)].map(([, name]) => [name, z.string()]);
  const { body, hide, ...declared } = input.schema;
  const schema: FastifySchema = {
    ...(rules.conditional && { headers: conditionHeaders }),
    ...declared,
    ...(body !== undefined && body !== noFields && { body }),
    params: z.object(Object.fromEntries(names)),
  };
  const described = jsonSchemaTransform({ ...input, url, schema } as Parameters<typeof jsonSchemaTransform>[0]).schema;
  const responses = described.response as object;
  return {
    url,
    schema: {
      ...described,
      ...(rules.rawBody && { body: rawBody }),
      response: { ...responses, ...(204 in responses && noBody) },
      security:
        rules.access === 'open' ? [] : [{ [rules.access.startsWith('operator') ? 'operatorToken' : 'token']: [] }],
      'x-access': rules.access,
    },
  };
};

/** Comes before the routes that it describes. */
export async function describeApi(app: App): Promise<void> {
  await app.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: {
        title: 'Keyloft',
        version,
        description: 'Sign up or log in, then press Authorize and paste the token.',
        license: { name: 'MIT', identifier: 'MIT' },
      },
      ...(app.prefix && { servers: [{ url: app.prefix }] }),
      components: {
        securitySchemes: {
          token: { type: 'http', scheme: 'bearer', description: 'A session, personal or space token: kl_…' },
          operatorToken: { type: 'http', scheme: 'bearer', description: 'The admin, snapshot or monitor token' },
        },
      },
    },
    transform: describeRoute,
    transformObject: finishDocument,
  });
  app.get('/openapi.json', { config: allow('open'), schema: { hide: true } }, (_request, reply) =>
    reply.header('cache-control', 'no-store').send(app.swagger()),
  );
}

/** The page's files are in the package, and its policy lets it load nothing else. */
export async function serveDocs(app: App): Promise<void> {
  await app.register(swaggerUi, {
    routePrefix: '/docs',
    // A proxy may strip a prefix before the request arrives here, so the page uses only relative URLs.
    indexPrefix: '.',
    transformSpecification: (document) => ({ ...document, servers: [{ url: '..' }] }),
    transformSpecificationClone: false,
    staticCSP: "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'",
    theme: { title: 'Keyloft' },
    // With every group open, the page draws only the rows in view, and the browser's search finds no others.
    uiConfig: { layout: 'BaseLayout', docExpansion: 'none', tryItOutEnabled: true },
  });
}
