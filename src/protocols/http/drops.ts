import { dropStateSchema } from '../../features/drops/drop-rows.js';
import { dropEntrySchema, madeDropSchema, newDropSchema } from '../../features/drops/drops.js';
import { dropCodeSchema, openedDropSchema } from '../../features/drops/receiving.js';
import { pageOf, pageQuery } from '../../features/paging.js';
import type { Core } from '../../library/core.js';
import { allow, type App, noContent, paramOf, sessionOf } from './route.js';

const tags = ['Drops'];
/** A drop changes no box, and holds only what its maker has sent, so a read-only token may make one too. */
const config = allow('reader', { scope: 'anyToken' });

export function dropRoutes(app: App, core: Core): void {
  app.post(
    '/v1/drops',
    {
      config: allow('reader', { scope: 'anyToken', storesValues: true }),
      schema: {
        tags,
        summary: 'Make a code that hands one value to anyone',
        body: newDropSchema,
        response: { 201: madeDropSchema },
      },
    },
    async (request, reply) => reply.code(201).send(await sessionOf(request).drops.create(request.body)),
  );

  app.get(
    '/v1/drops',
    {
      config,
      schema: {
        tags,
        summary: 'List the drops that can still be opened',
        description: "A login sees all of its account's, and a token those that it made.",
        querystring: pageQuery,
        response: { 200: pageOf(dropEntrySchema) },
      },
    },
    (request) => sessionOf(request).drops.list(request.query),
  );

  app.delete(
    '/v1/drops/:id',
    { config, schema: { tags, summary: 'Delete a drop', response: noContent } },
    async (request, reply) => reply.code(204).send(await sessionOf(request).drops.delete(paramOf(request, 'id'))),
  );

  app.post(
    '/v1/drops/look',
    {
      config: allow('open'),
      schema: {
        tags,
        summary: 'Check a drop, without using a view',
        body: dropCodeSchema,
        response: { 200: dropStateSchema },
      },
    },
    (request) => core.drops.look({ ...request.body, clientAddress: request.ip }),
  );

  app.post(
    '/v1/drops/open',
    {
      config: allow('open'),
      schema: {
        tags,
        summary: "Take a drop's value, which uses one view",
        body: dropCodeSchema,
        response: { 200: openedDropSchema },
      },
    },
    (request) => core.drops.open({ ...request.body, clientAddress: request.ip }),
  );
}
