import type { Log } from '../../engine/host.js';
import { browseQuery, listingOf } from '../../features/browsing.js';
import { fileSchema } from '../../features/files/file-rows.js';
import { announcedSizeOf, bytesOf, declaredTypeOf } from './bodies.js';
import { etagOf, isUnchanged, preconditionOf, sendUnchanged } from './conditions.js';
import { bytesResponse, sendDownload } from './downloads.js';
import type { Mount } from './mounts.js';
import { allow, type App, createdOrOk, noContent, paramOf } from './route.js';

export function fileRoutes(app: App, { base, scope, tags, boxOf }: Mount, log: Log): void {
  const reads = allow('reader', { scope, checksItself: true });
  const path = `${base}/files/*`;

  app.get(
    `${base}/files`,
    {
      config: reads,
      schema: { tags, summary: 'List files', querystring: browseQuery, response: { 200: listingOf(fileSchema) } },
    },
    (request) => boxOf(request).files.list(request.query),
  );

  app.put(
    path,
    {
      config: allow('writer', { scope, checksItself: true, conditional: true, rawBody: true }),
      schema: { tags, summary: 'Upload a file', response: createdOrOk(fileSchema) },
    },
    async (request, reply) => {
      const options = {
        contentType: declaredTypeOf(request),
        size: announcedSizeOf(request),
        ...preconditionOf(request),
      };
      const { file, created } = await boxOf(request).files.put(paramOf(request, '*'), bytesOf(request), options);
      return reply
        .code(created ? 201 : 200)
        .header('etag', etagOf(file))
        .send(file);
    },
  );

  app.route({
    method: ['GET', 'HEAD'],
    url: path,
    config: reads,
    schema: { tags, summary: 'Download a file', description: '`Range` works.', response: bytesResponse },
    async handler(request, reply) {
      const reader = await boxOf(request).files.open(paramOf(request, '*'));
      const { name, size, contentType } = reader.file;
      let isNeeded = false;
      try {
        isNeeded = !isUnchanged(request, reply, reader.file);
      } finally {
        if (!isNeeded) await reader.close();
      }
      const fileName = name.slice(name.lastIndexOf('/') + 1) || 'file';
      return isNeeded
        ? sendDownload(request, reply, { ...reader, fileName, size, contentType }, log)
        : sendUnchanged(reply);
    },
  });

  app.delete(
    path,
    {
      config: allow('writer', { scope, checksItself: true, conditional: true }),
      schema: { tags, summary: 'Delete a file', response: noContent },
    },
    async (request, reply) =>
      reply.code(204).send(await boxOf(request).files.delete(paramOf(request, '*'), preconditionOf(request))),
  );
}
