import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Identities } from '../../features/identities/identities.js';
import {
  activeIdentitySchema,
  cardSchema,
  cardSvgRequestSchema,
  didsSchema,
  identityChangeSchema,
  identitySchema,
  newIdentitySchema,
  revealedSchema,
  revealRequestSchema,
  signRequestSchema,
  successorSchema,
  verifiedSchema,
  verifyRequestSchema,
} from '../../features/identities/shapes.js';
import { pageOf, pageQuery } from '../../features/paging.js';
import { dryRunQuery } from '../../features/preconditions.js';
import { didSchema } from '../../formats/did.js';
import { jsonOrSvg, linkFormat } from './links.js';
import { allow, type App, noContent, paramOf, sessionOf } from './route.js';

const tags = ['Identities'];
const path = '/v1/identities/:did';
const reads = allow('reader');
const writes = allow('writer');

function identitiesOf(request: FastifyRequest): Identities {
  return sessionOf(request).identities;
}

export function identityRoutes(app: App): void {
  app.post(
    '/v1/identities',
    {
      config: writes,
      schema: {
        tags,
        summary: 'Make, import or derive an identity',
        description: 'A dry run answers 200 with the identity that the words give, and adds nothing.',
        querystring: dryRunQuery,
        body: newIdentitySchema,
        response: { 200: identitySchema, 201: identitySchema },
      },
    },
    async (request, reply) => {
      const identity = await identitiesOf(request).create(request.body, request.query);
      return reply.code(request.query.dryRun ? 200 : 201).send(identity);
    },
  );

  app.get(
    '/v1/identities',
    {
      config: reads,
      schema: { tags, summary: 'List identities', querystring: pageQuery, response: { 200: pageOf(identitySchema) } },
    },
    (request) => identitiesOf(request).list(request.query),
  );

  app.get(
    path,
    { config: reads, schema: { tags, summary: 'Describe an identity', response: { 200: identitySchema } } },
    (request) => identitiesOf(request).get(paramOf(request, 'did')),
  );

  app.patch(
    path,
    {
      config: writes,
      schema: {
        tags,
        summary: "Record that an identity's words are backed up",
        body: identityChangeSchema,
        response: { 200: identitySchema },
      },
    },
    (request) => identitiesOf(request).update(paramOf(request, 'did'), request.body),
  );

  app.delete(
    path,
    { config: writes, schema: { tags, summary: 'Delete an identity, and its settings', response: noContent } },
    async (request, reply) => {
      await identitiesOf(request).delete(paramOf(request, 'did'));
      return reply.code(204).send();
    },
  );

  app.post(
    '/v1/identities/delete',
    {
      config: writes,
      schema: {
        tags,
        summary: 'Delete several identities, or none',
        description: 'A dry run answers 200, and says which identity would be active.',
        querystring: dryRunQuery,
        body: didsSchema,
        response: { 200: successorSchema, ...noContent },
      },
    },
    async (request, reply) => {
      const successor = await identitiesOf(request).delete(request.body.dids, request.query);
      return successor ?? reply.code(204).send();
    },
  );

  app.get(
    '/v1/active-identity',
    {
      config: reads,
      schema: { tags, summary: 'Say which identity is active', response: { 200: activeIdentitySchema } },
    },
    (request) => identitiesOf(request).active(),
  );

  app.put(
    '/v1/active-identity',
    {
      config: writes,
      schema: {
        tags,
        summary: 'Make an identity active',
        body: z.strictObject({ did: didSchema }),
        response: { 200: activeIdentitySchema },
      },
    },
    (request) => identitiesOf(request).activate(request.body.did),
  );

  app.post(
    `${path}/reveal`,
    {
      config: writes,
      schema: {
        tags,
        summary: "Show an identity's words",
        body: revealRequestSchema,
        response: { 200: revealedSchema },
      },
    },
    (request) => identitiesOf(request).reveal(paramOf(request, 'did'), request.body),
  );

  app.post(
    `${path}/sign`,
    {
      config: writes,
      schema: {
        tags,
        summary: 'Sign a JWT',
        body: signRequestSchema,
        response: { 200: cardSchema.pick({ jwt: true }) },
      },
    },
    (request) => identitiesOf(request).sign(paramOf(request, 'did'), request.body),
  );

  app.get(
    `${path}/card`,
    {
      config: reads,
      schema: {
        tags,
        summary: 'Make a signed contact card, as a link or a QR code',
        querystring: cardSvgRequestSchema.extend({ format: linkFormat }),
        response: { 200: jsonOrSvg('The card', cardSchema) },
      },
    },
    async (request, reply) => {
      const { format, opens, ...card } = request.query;
      const did = paramOf(request, 'did');
      if (format === 'json') return identitiesOf(request).card(did, card);
      const svg = await identitiesOf(request).cardSvg(did, { ...card, opens });
      return reply.type('image/svg+xml').send(svg);
    },
  );

  app.post(
    '/v1/jwt/verify',
    {
      config: allow('reader', { scope: 'anyToken' }),
      schema: {
        tags,
        summary: "Verify anyone's JWT, offline",
        body: verifyRequestSchema,
        response: { 200: verifiedSchema },
      },
    },
    (request) => identitiesOf(request).verify(request.body),
  );
}
