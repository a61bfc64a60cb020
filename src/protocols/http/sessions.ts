import { z } from 'zod';
import { loggedInSchema, loginSchema } from '../../features/accounts/login.js';
import { pageOf, pageQuery } from '../../features/paging.js';
import { loginEntrySchema, resetSchema, wasResetSchema } from '../../features/sessions/logins.js';
import { revocationQuery, revokedSchema } from '../../features/sessions/revoking.js';
import { datumSchema, versionOfDatum } from '../../features/sessions/session-data.js';
import { JsonText } from '../../formats/strict-json.js';
import type { Core } from '../../library/core.js';
import { sessionInfoSchema } from '../../library/session.js';
import { jsonValue } from '../../shapes.js';
import { etagOf, isUnchanged, preconditionOf, sendUnchanged } from './conditions.js';
import { sendEntries } from './load.js';
import { allow, type App, createdOrOk, noContent, paramOf, sendJson, sessionOf } from './route.js';

const tags = ['Sessions'];
const anyReader = allow('reader', { scope: 'anyToken' });
const anyWriter = allow('writer', { scope: 'anyToken' });

export function sessionRoutes(app: App, core: Core): void {
  app.post(
    '/v1/sessions',
    {
      config: allow('open', { cookie: 'start' }),
      schema: { tags, summary: 'Log in', body: loginSchema, response: { 201: loggedInSchema } },
    },
    async (request, reply) => reply.code(201).send(await core.login({ ...request.body, clientAddress: request.ip })),
  );

  app.get(
    '/v1/session',
    {
      config: allow('reader', { scope: 'anyToken', checksItself: true }),
      schema: {
        tags,
        summary: 'Say whose token this is',
        description:
          'For a proxy, also in the headers `Keyloft-Account` and `Keyloft-User` (percent-encoded), unless the token has prefixes.',
        response: { 200: sessionInfoSchema },
      },
    },
    async (request, reply) => {
      const info = await sessionOf(request).info();
      if (info.username !== null && !info.prefixes)
        reply.headers({ 'keyloft-account': info.accountId ?? '', 'keyloft-user': encodeURIComponent(info.username) });
      return info;
    },
  );

  app.delete(
    '/v1/session',
    {
      config: allow('reader', { scope: 'anyToken', cookie: 'end' }),
      schema: { tags, summary: 'Log out', response: noContent },
    },
    async (request, reply) => reply.code(204).send(await sessionOf(request).logout()),
  );

  app.get(
    '/v1/sessions',
    {
      config: allow('admin'),
      schema: { tags, summary: 'List sessions', querystring: pageQuery, response: { 200: pageOf(loginEntrySchema) } },
    },
    (request) => sessionOf(request).sessions.list(request.query),
  );

  app.delete(
    '/v1/sessions/:id',
    {
      config: allow('admin', { cookie: 'endIfOwn' }),
      schema: {
        tags,
        summary: 'Revoke a session and what it made, and rotate',
        querystring: revocationQuery,
        response: { 200: revokedSchema },
      },
    },
    (request) => sessionOf(request).sessions.end(paramOf(request, 'id'), request.query),
  );

  app.post(
    '/v1/sessions/reset',
    {
      config: allow('admin', { cookie: 'renew', endsAccess: true }),
      schema: {
        tags,
        summary: 'Sign out everywhere, and get a new session',
        querystring: revocationQuery,
        body: resetSchema,
        response: { 200: wasResetSchema },
      },
    },
    (request) => sessionOf(request).sessions.reset(request.body, request.query),
  );

  app.get(
    '/v1/session/data',
    {
      config: anyReader,
      schema: {
        tags,
        summary: "List the session's data",
        querystring: pageQuery,
        response: { 200: pageOf(datumSchema) },
      },
    },
    async (request, reply) => {
      const { data, next } = await sessionOf(request).data.listStored(request.query);
      const entries = data.map(({ key, json }) => `{"key":${JSON.stringify(key)},"value":${json}}`);
      return sendEntries(reply, entries, { next });
    },
  );

  app.delete(
    '/v1/session/data',
    { config: anyWriter, schema: { tags, summary: "Clear the session's data", response: noContent } },
    async (request, reply) => reply.code(204).send(await sessionOf(request).data.clear()),
  );

  const valueSchema = z.strictObject({ value: jsonValue });
  const writesValue = allow('writer', { scope: 'anyToken', conditional: true, storesValues: true });
  app.get(
    '/v1/session/data/:key',
    { config: anyReader, schema: { tags, summary: 'Read a value of the session', response: { 200: valueSchema } } },
    async (request, reply) => {
      const json = await sessionOf(request).data.getStored(paramOf(request, 'key'));
      return isUnchanged(request, reply, { version: versionOfDatum(json) })
        ? sendUnchanged(reply)
        : sendJson(reply, `{"value":${json}}`);
    },
  );

  app.put(
    '/v1/session/data/:key',
    {
      config: writesValue,
      schema: {
        tags,
        summary: 'Keep a value as long as the session lives',
        body: valueSchema,
        response: createdOrOk(valueSchema),
      },
    },
    async (request, reply) => {
      const { value } = request.body;
      const { created } = await sessionOf(request).data.put(paramOf(request, 'key'), value, preconditionOf(request));
      const json = value instanceof JsonText ? value.text : JSON.stringify(value);
      reply.code(created ? 201 : 200).header('etag', etagOf({ version: versionOfDatum(json) }));
      return sendJson(reply, `{"value":${json}}`);
    },
  );

  app.delete(
    '/v1/session/data/:key',
    { config: writesValue, schema: { tags, summary: 'Delete a value of the session', response: noContent } },
    async (request, reply) =>
      reply.code(204).send(await sessionOf(request).data.delete(paramOf(request, 'key'), preconditionOf(request))),
  );
}
