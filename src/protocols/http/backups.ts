import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Log } from '../../engine/host.js';
import { invalidRequest, KeyloftError } from '../../errors.js';
import { backupsQuery, downloadQuery, newBackupSchema } from '../../features/backups/backups.js';
import { restoredSchema, type RestoreOptions, restoreQuery } from '../../features/backups/restore.js';
import { backupSchema } from '../../features/backups/stored.js';
import { pageOf } from '../../features/paging.js';
import { announcedSizeOf, bytesOf, wholeBodyOf } from './bodies.js';
import { namesTag } from './conditions.js';
import { asAttachment, bodyOf, bytesResponse, sendDownload } from './downloads.js';
import { mounts } from './mounts.js';
import { allow, type App, noContent, paramOf, sessionOf } from './route.js';

const tags = ['Backups'];
const config = allow('admin');

export const recoveryKeyHeader = z.looseObject({
  'keyloft-recovery-key': z.string().optional().describe('The recovery key that was current when the backup was made'),
});

export function recoveryKeyOf(request: FastifyRequest): string | undefined {
  return request.headers['keyloft-recovery-key']?.toString();
}

/** The uploaded backup. Many clients send `{}` when they mean no body, so that counts as no upload. */
async function uploadOf(request: FastifyRequest): Promise<Pick<RestoreOptions, 'bytes' | 'size'>> {
  const size = announcedSizeOf(request);
  if (size !== '{}'.length) return { bytes: bytesOf(request), size };
  const bytes = await wholeBodyOf(request, size);
  return bytes.toString() === '{}' ? {} : { bytes, size };
}

/** A backup's ETag is its hash. It never changes, so the check need not share a lock with the deletion. */
async function checkConditions(request: FastifyRequest): Promise<void> {
  const { 'if-match': ifMatch, 'if-none-match': ifNoneMatch } = request.headers;
  if (ifMatch === undefined && ifNoneMatch === undefined) return;
  const { backup, close } = await sessionOf(request).backups.open(paramOf(request, 'id'));
  await close();
  if (namesTag(ifMatch ?? '*', backup.sha256) && !namesTag(ifNoneMatch ?? '', backup.sha256)) return;
  throw new KeyloftError('version_mismatch', "the condition does not hold; a backup's ETag is its sha256");
}

export function backupRoutes(app: App, log: Log): void {
  app.post(
    '/v1/backups',
    {
      config,
      schema: { tags, summary: 'Make and store a backup', body: newBackupSchema, response: { 201: backupSchema } },
    },
    async (request, reply) => reply.code(201).send(await sessionOf(request).backups.create(request.body)),
  );

  app.post(
    '/v1/backups/stream',
    {
      config,
      schema: {
        tags,
        summary: 'Make and download a backup, without storing it',
        description: 'It needs no quota, and works on a full disk.',
        querystring: downloadQuery,
        body: newBackupSchema,
        response: bytesResponse,
      },
    },
    async (request, reply) => {
      const backup = await sessionOf(request).backups.stream(request.body, request.query);
      const { fileName, size } = backup;
      const body = await bodyOf(backup, log);
      if (size !== undefined) reply.header('content-length', size);
      return asAttachment(reply, fileName, 'application/octet-stream').send(body);
    },
  );

  app.get(
    '/v1/backups',
    {
      config,
      schema: {
        tags,
        summary: 'List backups, newest first',
        querystring: backupsQuery,
        response: { 200: pageOf(backupSchema) },
      },
    },
    (request) => sessionOf(request).backups.list(request.query),
  );

  app.get(
    '/v1/backups/:id',
    {
      config,
      exposeHeadRoute: false,
      schema: {
        tags,
        summary: 'Download a backup',
        description: '`age -d -i key.txt FILE | tar x` opens it.',
        querystring: downloadQuery,
        response: bytesResponse,
      },
    },
    async (request, reply) => {
      const { backup, ...reader } = await sessionOf(request).backups.open(paramOf(request, 'id'), request.query);
      reply.header('etag', `"${backup.sha256}"`);
      return sendDownload(request, reply, { ...backup, ...reader, contentType: 'application/octet-stream' }, log);
    },
  );

  app.delete(
    '/v1/backups/:id',
    {
      config: allow('admin', { conditional: true }),
      schema: { tags, summary: 'Delete a backup', response: noContent },
    },
    async (request, reply) => {
      await checkConditions(request);
      return reply.code(204).send(await sessionOf(request).backups.delete(paramOf(request, 'id')));
    },
  );

  for (const { base, scope, boxOf } of mounts) {
    app.post(
      `${base}/restore`,
      {
        config: allow('admin', { scope, rawBody: true }),
        schema: {
          tags,
          summary: 'Restore a backup',
          querystring: restoreQuery,
          headers: recoveryKeyHeader,
          response: { 200: restoredSchema },
        },
      },
      async (request) => {
        const recoveryKey = recoveryKeyOf(request);
        if (!recoveryKey)
          throw invalidRequest('Keyloft-Recovery-Key', 'this header is required; send the key that opens the backup');
        return boxOf(request).restore({
          ...request.query,
          recoveryKey,
          ...(await uploadOf(request)),
        });
      },
    );
  }
}
