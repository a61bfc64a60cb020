import { z } from 'zod';
import { listingOf } from '../../features/browsing.js';
import { batchResultsSchema, batchSchema } from '../../features/items/batch.js';
import { jsonOfStored } from '../../features/items/item-values.js';
import {
  deleteQuery,
  itemSchema,
  itemsQuery,
  itemStampSchema,
  listedItemSchema,
  versionQuery,
} from '../../features/items/items.js';
import { movedSchema, moveSchema } from '../../features/items/moving.js';
import { itemNotesSchema, notesChangeSchema } from '../../features/items/notes.js';
import { templateSchema } from '../../features/items/templates.js';
import { dryRunQuery } from '../../features/preconditions.js';
import { etagOf, isUnchanged, preconditionOf, sendUnchanged } from './conditions.js';
import { envRoutes } from './env.js';
import { sendEntries } from './load.js';
import type { Mount } from './mounts.js';
import { allow, type App, createdOrOk, noContent, paramOf, sendJson } from './route.js';
import { undoRoutes } from './undoing.js';

const contentSchema = z
  .strictObject({ value: z.unknown().optional(), template: templateSchema.optional() })
  .refine(({ value, template }) => (value === undefined) !== (template === undefined), {
    path: ['value'],
    message: 'is required; give any JSON value, or else a `template`',
  });

export function itemRoutes(app: App, mount: Mount): void {
  const { base, scope, tags, boxOf } = mount;
  const reads = allow('reader', { scope, checksItself: true });
  const writes = allow('writer', { scope, checksItself: true, conditional: true, storesValues: true });
  const path = `${base}/items/*`;

  app.get(
    `${base}/items`,
    {
      config: reads,
      schema: { tags, summary: 'List items', querystring: itemsQuery, response: { 200: listingOf(listedItemSchema) } },
    },
    async (request, reply) => {
      const { data, ...rest } = await boxOf(request).items.listStored(request.query);
      return sendEntries(reply, data.map(jsonOfStored), rest);
    },
  );

  app.put(
    path,
    {
      config: writes,
      schema: {
        tags,
        summary: 'Store a JSON value, or a template',
        body: contentSchema,
        response: createdOrOk(itemStampSchema),
      },
    },
    async (request, reply) => {
      const [{ items }, { value, template }] = [boxOf(request), request.body];
      const [name, precondition] = [paramOf(request, '*'), preconditionOf(request)];
      const { item, created } = await (template === undefined
        ? items.put(name, value, precondition)
        : items.putTemplate(name, template, precondition));
      return reply
        .code(created ? 201 : 200)
        .header('etag', etagOf(item))
        .send(item);
    },
  );

  app.get(
    path,
    {
      config: reads,
      schema: { tags, summary: 'Read an item', querystring: versionQuery, response: { 200: itemSchema } },
    },
    async (request, reply) => {
      const item = await boxOf(request).items.getStored(paramOf(request, '*'), request.query);
      return isUnchanged(request, reply, item) ? sendUnchanged(reply) : sendJson(reply, item.json);
    },
  );

  app.patch(
    path,
    {
      config: allow('writer', { scope, checksItself: true }),
      schema: {
        tags,
        summary: "Set an item's note, or how often to change it",
        body: notesChangeSchema,
        response: { 200: itemNotesSchema },
      },
    },
    (request) => boxOf(request).items.annotate(paramOf(request, '*'), request.body),
  );

  app.post(
    `${base}/move`,
    {
      config: allow('writer', { scope, checksItself: true }),
      schema: {
        tags,
        summary: 'Rename an item or a folder, with its history',
        querystring: dryRunQuery,
        body: moveSchema,
        response: { 200: movedSchema },
      },
    },
    (request) => boxOf(request).items.move(request.body, request.query),
  );

  app.delete(
    path,
    {
      config: writes,
      schema: {
        tags,
        summary: 'Delete an item, with its earlier values',
        querystring: deleteQuery,
        response: noContent,
      },
    },
    async (request, reply) =>
      reply
        .code(204)
        .send(
          await boxOf(request).items.delete(paramOf(request, '*'), { ...request.query, ...preconditionOf(request) }),
        ),
  );

  app.post(
    `${base}/batch`,
    {
      config: allow('writer', { scope, checksItself: true, storesValues: true }),
      schema: {
        tags,
        summary: 'Write and delete items, all or none',
        body: batchSchema,
        response: { 200: batchResultsSchema },
      },
    },
    (request) => boxOf(request).items.batch(request.body),
  );

  undoRoutes(app, mount);
  envRoutes(app, mount);
}
