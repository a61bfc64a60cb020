import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { invalidRequest } from '../../errors.js';
import { pageOf } from '../../features/paging.js';
import { codeSchema } from '../../features/passwords/code.js';
import { exportRequest, type PasswordExport } from '../../features/passwords/export.js';
import { generatedSchema, generatePassword, generateQuery } from '../../features/passwords/generate.js';
import { importQuery, importReportSchema } from '../../features/passwords/import.js';
import { reportQuery, reportSchema } from '../../features/passwords/report.js';
import { listedPasswordSchema, searchQuery } from '../../features/passwords/search.js';
import { announcedSizeOf, bytesOf } from './bodies.js';
import { asAttachment, bytesResponse } from './downloads.js';
import type { Mount } from './mounts.js';
import { allow, type App, paramOf, sessionOf } from './route.js';

const FILE_PASSWORD = 'keyloft-file-password';

const importHeaders = z.looseObject({
  [FILE_PASSWORD]: z.string().optional().describe('Opens an encrypted file. Percent-encoded UTF-8'),
});

function filePasswordOf({ headers }: FastifyRequest): string {
  const encoded = String(headers[FILE_PASSWORD] ?? '');
  try {
    if (/^[ -~]*$/.test(encoded)) return decodeURIComponent(encoded);
  } catch {
    // A bare percent sign: refused below.
  }
  throw invalidRequest('Keyloft-File-Password', 'must be percent-encoded UTF-8, as `encodeURIComponent` writes it');
}

/** Names as many as fit, since a proxy may allow only 4 KiB of headers. */
function headerOf(warnings: PasswordExport['warnings'], shown = 50): string {
  const sentences = warnings.map(({ message, names }) => {
    const rest = names.length > shown ? [`${shown > 0 ? 'and ' : ''}${names.length - shown} more`] : [];
    return names.length > 0 ? `${message}: ${[...names.slice(0, shown), ...rest].join(', ')}` : message;
  });
  const header = encodeURIComponent(JSON.stringify(sentences));
  return header.length <= 2500 || shown === 0 ? header : headerOf(warnings, shown - 1);
}

export function passwordRoutes(app: App, { base, tags, scope, boxOf }: Mount): void {
  const path = `${base}/passwords`;
  const reads = allow('reader', { scope, checksItself: true });

  app.post(
    `${path}/import`,
    {
      config: allow('writer', { scope, rawBody: true }),
      schema: {
        tags,
        summary: 'Import passwords',
        description:
          'The body is an export of Bitwarden, 1Password, KeePass, LastPass, Proton Pass, Dashlane or a browser.',
        querystring: importQuery,
        headers: importHeaders,
        response: { 200: importReportSchema },
      },
    },
    async (request, reply) => {
      const options = { ...request.query, filePassword: filePasswordOf(request), size: announcedSizeOf(request) };
      const report = await boxOf(request).passwords.importAsJson(bytesOf(request), options);
      return reply.type('application/json; charset=utf-8').send(report as never);
    },
  );

  app.get(
    path,
    {
      config: reads,
      schema: {
        tags,
        summary: 'List or search passwords, without their secrets',
        querystring: searchQuery,
        response: { 200: pageOf(listedPasswordSchema) },
      },
    },
    (request) => boxOf(request).passwords.list(request.query),
  );

  app.get(
    `${path}/code/*`,
    { config: reads, schema: { tags, summary: "Read a password's TOTP code", response: { 200: codeSchema } } },
    (request) => boxOf(request).passwords.code(paramOf(request, '*')),
  );

  app.post(
    `${path}/export`,
    {
      config: allow('reader', { scope }),
      // A reader may export, but only from a login. Checking that here refuses a token before its body is validated.
      preValidation: (request) => sessionOf(request).caller.require('admin'),
      schema: {
        tags,
        summary: 'Download passwords',
        description:
          'For login sessions only. Only `kdbx` is encrypted. `Keyloft-Warnings` says what the file lacks, as a percent-encoded JSON list of sentences.',
        body: exportRequest,
        response: bytesResponse,
      },
    },
    async (request, reply) => {
      const { fileName, contentType, bytes, warnings } = await boxOf(request).passwords.export(request.body);
      if (warnings.length > 0) reply.header('keyloft-warnings', headerOf(warnings));
      return asAttachment(reply, fileName, contentType).send(bytes);
    },
  );

  app.get(
    `${path}/report`,
    {
      config: reads,
      schema: {
        tags,
        summary: 'Name the weak and the reused passwords',
        querystring: reportQuery,
        response: { 200: reportSchema },
      },
    },
    (request) => boxOf(request).passwords.report(request.query),
  );
}

export function generatorRoutes(app: App): void {
  app.get(
    '/v1/passwords/generate',
    {
      config: allow('reader', { scope: 'anyToken' }),
      schema: {
        tags: ['Keychain'],
        summary: 'Make a random password or phrase, and store nothing',
        querystring: generateQuery,
        response: { 200: generatedSchema },
      },
    },
    (request) => generatePassword(request.query),
  );
}
