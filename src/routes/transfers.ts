// Moving in and out: contact files, and the whole export of an app.
import type { Config } from '../config.js';
import { exportQuery } from '../contacts/export.js';
import { importQuery, importReportSchema } from '../contacts/import.js';
import { moveInQuery, moveInReportSchema } from '../identities/move-in.js';
import { wholeBodyOf } from './bodies.js';
import { asAttachment, bytesResponse } from './downloads.js';
import { allow, type App, sessionOf } from './route.js';

const tags = ['Contacts'];
const takesFile = allow('writer', { rawBody: true });

export function transferRoutes(app: App, { maxImportBytes }: Config): void {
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
      const file = await wholeBodyOf(request, maxImportBytes);
      const report = await sessionOf(request).contacts.importAsJson(file, request.query);
      return reply.type('application/json; charset=utf-8').send(report as never);
    },
  );

  app.get(
    '/v1/contacts/export',
    {
      config: allow('reader'),
      schema: {
        tags,
        summary: 'Download all contacts',
        description: '`Keyloft-Omitted` counts those that the format cannot hold.',
        querystring: exportQuery,
        response: bytesResponse,
      },
    },
    async (request, reply) => {
      const { fileName, contentType, omitted, bytes } = await sessionOf(request).contacts.export(request.query);
      return asAttachment(reply, fileName, contentType).header('keyloft-omitted', omitted).send(bytes);
    },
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
    async (request) => sessionOf(request).moveIn(await wholeBodyOf(request, maxImportBytes), request.query),
  );
}
