import type { FastifyRequest } from 'fastify';
import type { Contacts } from '../../features/contacts/contacts.js';
import {
  contactInputSchema,
  contactQuery,
  contactSchema,
  contactsQuery,
  detailedContactSchema,
} from '../../features/contacts/shapes.js';
import { visibilityReportSchema, visibilitySchema } from '../../features/contacts/visibility.js';
import { pageOf } from '../../features/paging.js';
import { etagOf, isUnchanged, preconditionOf, sendUnchanged } from './conditions.js';
import { allow, type App, noContent, paramOf, sessionOf } from './route.js';

const tags = ['Contacts'];
const path = '/v1/contacts/:idOrDid';
const reads = allow('reader', { checksItself: true });
const writes = allow('writer', { conditional: true });

function contactsOf(request: FastifyRequest): Contacts {
  return sessionOf(request).contacts;
}

export function contactRoutes(app: App): void {
  app.post(
    '/v1/contacts',
    {
      config: writes,
      schema: { tags, summary: 'Add a contact', body: contactInputSchema, response: { 201: contactSchema } },
    },
    async (request, reply) => {
      const created = await contactsOf(request).create(request.body, preconditionOf(request));
      return reply.code(201).header('etag', etagOf(created)).send(created.contact);
    },
  );

  app.get(
    '/v1/contacts',
    {
      config: reads,
      schema: {
        tags,
        summary: 'List or search contacts, by name',
        querystring: contactsQuery,
        response: { 200: pageOf(contactSchema) },
      },
    },
    (request) => contactsOf(request).list(request.query),
  );

  app.patch(
    '/v1/contacts',
    {
      config: allow('writer'),
      schema: {
        tags,
        summary: 'Set `seesMe` on many contacts',
        description: 'All of them are changed, or none.',
        body: visibilitySchema,
        response: { 200: visibilityReportSchema },
      },
    },
    (request) => contactsOf(request).updateMany(request.body),
  );

  app.get(
    path,
    {
      config: reads,
      schema: { tags, summary: 'Read a contact', querystring: contactQuery, response: { 200: detailedContactSchema } },
    },
    async (request, reply) => {
      const found = await contactsOf(request).get(paramOf(request, 'idOrDid'), request.query);
      return isUnchanged(request, reply, found) ? sendUnchanged(reply) : { ...found.contact, details: found.details };
    },
  );

  app.patch(
    path,
    {
      config: writes,
      schema: { tags, summary: 'Change a contact', body: contactInputSchema, response: { 200: contactSchema } },
    },
    async (request, reply) => {
      const updated = await contactsOf(request).update(
        paramOf(request, 'idOrDid'),
        request.body,
        preconditionOf(request),
      );
      return reply.header('etag', etagOf(updated)).send(updated.contact);
    },
  );

  app.delete(
    path,
    { config: writes, schema: { tags, summary: 'Delete a contact', response: noContent } },
    async (request, reply) =>
      reply.code(204).send(await contactsOf(request).delete(paramOf(request, 'idOrDid'), preconditionOf(request))),
  );
}
