// Moving in and out: contact files, and the whole export of an app.
import type { Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';
import type { z } from 'zod';
import type { SpoolReader } from '../../engine/spool.js';
import { exportOptions, exportQuery } from '../../features/contacts/export.js';
import { importQuery, importReportSchema } from '../../features/contacts/import.js';
import { moveInQuery, moveInReportSchema } from '../../features/identities/move-in.js';
import { announcedSizeOf, bytesOf } from './bodies.js';
import { asAttachment, bodyOf, bytesResponse } from './downloads.js';
import { allow, type App, sessionOf } from './route.js';

const tags = ['Contacts'];
const takesFile = allow('writer', { rawBody: true });

/** The spool as a response's body, which closes it. Each request makes a new spool, so `Range` is not supported. */
async function spooledBody(reply: FastifyReply, spool: SpoolReader): Promise<Readable> {
  const body = await bodyOf(spool, sessionOf(reply.request).caller.runtime.log);
  reply.header('content-length', spool.size);
  return body;
}

async function sendExport(reply: FastifyReply, options: z.input<typeof exportOptions>): Promise<FastifyReply> {
  const file = await sessionOf(reply.request).contacts.openExport(options);
  const body = await spooledBody(reply, file);
  return asAttachment(reply, file.fileName, file.contentType).header('keyloft-omitted', file.omitted).send(body);
}

export function transferRoutes(app: App): void {
  app.post(
    '/v1/contacts/import',
    {
      config: takesFile,
      schema: {
        tags,
        summary: 'Import contacts',
        description: 'The body is a vCard, CSV, TimeSafari or Dexie file, a JSON array, a contact card or a link.',
        querystring: importQuery,
        response: { 200: importReportSchema },
      },
    },
    async (request, reply) => {
      const report = await sessionOf(request).contacts.openImport(
        bytesOf(request),
        request.query,
        announcedSizeOf(request),
      );
      const body = await spooledBody(reply, report);
      return reply.type('application/json; charset=utf-8').send(body as never);
    },
  );

  const download = {
    tags,
    description: '`Keyloft-Omitted` counts those that the format cannot hold.',
    response: bytesResponse,
  };
  app.get(
    '/v1/contacts/export',
    { config: allow('reader'), schema: { ...download, summary: 'Download all contacts', querystring: exportQuery } },
    (request, reply) => sendExport(reply, request.query),
  );

  app.post(
    '/v1/contacts/export',
    { config: allow('reader'), schema: { ...download, summary: 'Download some contacts', body: exportOptions } },
    (request, reply) => sendExport(reply, request.body),
  );

  app.post(
    '/v1/import',
    {
      config: takesFile,
      schema: {
        tags: ['Identities'],
        summary: 'Move in from a whole Dexie export',
        querystring: moveInQuery,
        response: { 200: moveInReportSchema },
      },
    },
    (request) => sessionOf(request).moveIn(bytesOf(request), request.query, announcedSizeOf(request)),
  );
}
