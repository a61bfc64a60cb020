import { browseQuery, listingOf } from '../../features/browsing.js';
import { versionQuery } from '../../features/items/items.js';
import { cipherSchema, keyInfoSchema, keySchema, newKeySchema, plainSchema } from '../../features/keys/keys.js';
import { etagOf, isUnchanged, preconditionOf, sendUnchanged } from './conditions.js';
import type { Mount } from './mounts.js';
import { allow, type App, createdOrOk, noContent, paramOf } from './route.js';

export function keyRoutes(app: App, { base, scope, tags, boxOf }: Mount): void {
  const reads = allow('reader', { scope, checksItself: true });
  const writes = allow('writer', { scope, checksItself: true, conditional: true });
  const path = `${base}/keys/:name`;

  app.get(
    `${base}/keys`,
    {
      config: reads,
      schema: { tags, summary: 'List keys', querystring: browseQuery, response: { 200: listingOf(keyInfoSchema) } },
    },
    (request) => boxOf(request).keys.list(request.query),
  );

  app.put(
    path,
    {
      config: writes,
      schema: { tags, summary: 'Make or import a key', body: newKeySchema, response: createdOrOk(keyInfoSchema) },
    },
    async (request, reply) => {
      const { key, created } = await boxOf(request).keys.put(
        paramOf(request, 'name'),
        request.body,
        preconditionOf(request),
      );
      return reply
        .code(created ? 201 : 200)
        .header('etag', etagOf(key))
        .send(key);
    },
  );

  app.get(
    path,
    {
      config: reads,
      schema: { tags, summary: 'Look up a key', querystring: versionQuery, response: { 200: keySchema } },
    },
    async (request, reply) => {
      const key = await boxOf(request).keys.get(paramOf(request, 'name'), request.query);
      return isUnchanged(request, reply, key) ? sendUnchanged(reply) : key;
    },
  );

  app.delete(
    path,
    { config: writes, schema: { tags, summary: 'Delete a key, with all its versions', response: noContent } },
    async (request, reply) =>
      reply.code(204).send(await boxOf(request).keys.delete(paramOf(request, 'name'), preconditionOf(request))),
  );

  app.post(
    `${path}/encrypt`,
    {
      config: reads,
      schema: { tags, summary: 'Encrypt with a key', body: plainSchema, response: { 200: cipherSchema } },
    },
    (request) => boxOf(request).keys.encrypt(paramOf(request, 'name'), request.body),
  );

  app.post(
    `${path}/decrypt`,
    {
      config: reads,
      schema: { tags, summary: 'Decrypt with a key', body: cipherSchema, response: { 200: plainSchema } },
    },
    (request) => boxOf(request).keys.decrypt(paramOf(request, 'name'), request.body),
  );

  app.post(
    `${path}/rotate`,
    {
      config: writes,
      schema: {
        tags,
        summary: 'Give a key a new version',
        response: { 200: keyInfoSchema.omit({ exportable: true }) },
      },
    },
    (request) => boxOf(request).keys.rotate(paramOf(request, 'name'), preconditionOf(request)),
  );
}
