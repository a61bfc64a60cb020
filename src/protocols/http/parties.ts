import type { FastifyRequest } from 'fastify';
import { pageOf, pageQuery } from '../../features/paging.js';
import type { Party } from '../../features/parties/parties.js';
import {
  joinCodeSchema,
  joinSchema,
  listedPartySchema,
  newPartySchema,
  ownRequestSchema,
  partiesQuery,
  partyChangesSchema,
  partySchema,
  pendingSchema,
  renewalSchema,
} from '../../features/parties/party-shapes.js';
import { auditEventSchema } from '../../features/trail/audit.js';
import { allow, type App, noContent, paramOf, sessionOf } from './route.js';

const tags = ['Parties'];
const path = '/v1/parties/:id';
const scope = 'party';

export function partyOf(request: FastifyRequest): Party {
  return sessionOf(request).party(paramOf(request, 'id'));
}

export function partyRoutes(app: App): void {
  app.post(
    '/v1/parties',
    {
      config: allow('admin'),
      schema: { tags, summary: 'Plan a party', body: newPartySchema, response: { 201: partySchema } },
    },
    async (request, reply) => reply.code(201).send(await sessionOf(request).parties.create(request.body)),
  );

  app.get(
    '/v1/parties',
    {
      config: allow('reader'),
      schema: {
        tags,
        summary: 'List parties',
        querystring: partiesQuery,
        response: { 200: pageOf(listedPartySchema) },
      },
    },
    (request) => sessionOf(request).parties.list(request.query),
  );

  app.post(
    '/v1/parties/join',
    {
      config: allow('writer'),
      schema: { tags, summary: 'Ask to join a party, by its code', body: joinSchema, response: { 202: pendingSchema } },
    },
    async (request, reply) => reply.code(202).send(await sessionOf(request).parties.join(request.body)),
  );

  app.get(
    '/v1/parties/requests',
    {
      config: allow('reader'),
      schema: {
        tags,
        summary: 'List your requests to join that still wait, newest first',
        querystring: pageQuery,
        response: { 200: pageOf(ownRequestSchema) },
      },
    },
    (request) => sessionOf(request).parties.requests(request.query),
  );

  app.delete(
    '/v1/parties/requests/:partyId',
    { config: allow('writer'), schema: { tags, summary: 'Withdraw a request to join', response: noContent } },
    async (request, reply) =>
      reply.code(204).send(await sessionOf(request).parties.withdraw(paramOf(request, 'partyId'))),
  );

  app.get(
    path,
    {
      config: allow('reader', { scope }),
      schema: { tags, summary: 'Describe a party', response: { 200: partySchema } },
    },
    (request) => partyOf(request).info(),
  );

  app.patch(
    path,
    {
      config: allow('admin', { scope }),
      schema: {
        tags,
        summary: 'Change, start, complete or cancel a party',
        body: partyChangesSchema,
        response: { 200: partySchema },
      },
    },
    (request) => partyOf(request).update(request.body),
  );

  app.delete(
    path,
    {
      config: allow('admin', { scope, checksItself: true }),
      schema: { tags, summary: 'Delete a party', response: noContent },
    },
    async (request, reply) => reply.code(204).send(await partyOf(request).delete()),
  );

  app.post(
    `${path}/join-code`,
    {
      config: allow('admin', { scope }),
      schema: { tags, summary: 'Replace the join code', body: renewalSchema, response: { 200: joinCodeSchema } },
    },
    (request) => partyOf(request).renewJoinCode(request.body),
  );

  app.get(
    `${path}/log`,
    {
      config: allow('reader', { scope }),
      schema: {
        tags,
        summary: "Read a party's audit trail, newest first",
        querystring: pageQuery,
        response: { 200: pageOf(auditEventSchema) },
      },
    },
    (request) => partyOf(request).log(request.query),
  );
}
