// The ways to undo a change to an item: its history, and the trash.
import { z } from 'zod';
import { browseQuery, listingOf } from '../../features/browsing.js';
import { batchResultsSchema } from '../../features/items/batch.js';
import { historyEntrySchema, historyQuery, itemRollbackSchema } from '../../features/items/history.js';
import { jsonOfStored } from '../../features/items/item-values.js';
import { itemStampSchema } from '../../features/items/items.js';
import { emptyingQuery, restoreManySchema, trashedItemSchema } from '../../features/items/trash.js';
import { etagOf, preconditionOf } from './conditions.js';
import { sendEntries } from './load.js';
import type { Mount } from './mounts.js';
import { allow, type App, noContent, paramOf } from './route.js';

export function undoRoutes(app: App, { base, scope, tags, boxOf }: Mount): void {
  const reads = allow('reader', { scope, checksItself: true });
  const writes = allow('writer', { scope, checksItself: true, conditional: true });

  app.get(
    `${base}/history/*`,
    {
      config: reads,
      schema: {
        tags,
        summary: "List an item's versions, newest first",
        querystring: historyQuery,
        response: { 200: z.object({ data: z.array(historyEntrySchema) }) },
      },
    },
    async (request, reply) => {
      const data = await boxOf(request).items.historyStored(paramOf(request, '*'), request.query);
      return sendEntries(reply, data.map(jsonOfStored));
    },
  );

  app.post(
    `${base}/history/*`,
    {
      config: writes,
      schema: {
        tags,
        summary: 'Make an earlier value current again',
        body: itemRollbackSchema,
        response: { 200: itemStampSchema },
      },
    },
    async (request, reply) => {
      const item = await boxOf(request).items.rollBack(paramOf(request, '*'), request.body, preconditionOf(request));
      return reply.header('etag', etagOf(item)).send(item);
    },
  );

  app.get(
    `${base}/trash`,
    {
      config: reads,
      schema: {
        tags,
        summary: 'List the trash',
        querystring: browseQuery,
        response: { 200: listingOf(trashedItemSchema) },
      },
    },
    (request) => boxOf(request).trash.list(request.query),
  );

  app.post(
    `${base}/trash/*`,
    {
      config: writes,
      schema: { tags, summary: 'Put an item back from the trash', response: { 200: itemStampSchema } },
    },
    async (request, reply) => {
      const item = await boxOf(request).trash.restore(paramOf(request, '*'), preconditionOf(request));
      return reply.header('etag', etagOf(item)).send(item);
    },
  );

  app.post(
    `${base}/trash`,
    {
      config: allow('writer', { scope, checksItself: true }),
      schema: {
        tags,
        summary: 'Put several items back, all or none',
        body: restoreManySchema,
        response: { 200: batchResultsSchema },
      },
    },
    (request) => boxOf(request).trash.restoreMany(request.body),
  );

  app.delete(
    `${base}/trash/*`,
    { config: writes, schema: { tags, summary: 'Erase an item that is in the trash', response: noContent } },
    async (request, reply) =>
      reply.code(204).send(await boxOf(request).trash.delete(paramOf(request, '*'), preconditionOf(request))),
  );

  app.delete(
    `${base}/trash`,
    {
      config: allow('writer', { scope, checksItself: true }),
      schema: { tags, summary: 'Empty the trash', querystring: emptyingQuery, response: noContent },
    },
    async (request, reply) => reply.code(204).send(await boxOf(request).trash.empty(request.query)),
  );
}
