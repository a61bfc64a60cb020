import type { FastifyRequest } from 'fastify';
import { invitationViewSchema, presentedCodeSchema } from '../../features/accounts/invited.js';
import { pageOf, pageQuery } from '../../features/paging.js';
import { invitationEntrySchema } from '../../features/sessions/live-holders.js';
import { type Invitations, issuedInvitationSchema, newInvitationSchema } from '../../features/spaces/invitations.js';
import { spaceSchema } from '../../features/spaces/spaces.js';
import type { Core } from '../../library/core.js';
import { allow, type App, noContent, paramOf, sessionOf } from './route.js';

const tags = ['Invitations'];
const path = '/v1/spaces/:id/invitations';

function invitationsOf(request: FastifyRequest): Invitations {
  return sessionOf(request).space(paramOf(request, 'id')).invitations;
}

export function invitationRoutes(app: App, core: Core): void {
  const config = allow('admin', { scope: 'space' });
  app.post(
    path,
    {
      config,
      schema: {
        tags,
        summary: 'Invite someone by a link',
        body: newInvitationSchema,
        response: { 201: issuedInvitationSchema },
      },
    },
    async (request, reply) => reply.code(201).send(await invitationsOf(request).create(request.body)),
  );

  app.get(
    path,
    {
      config,
      schema: {
        tags,
        summary: 'List invitations',
        querystring: pageQuery,
        response: { 200: pageOf(invitationEntrySchema) },
      },
    },
    (request) => invitationsOf(request).list(request.query),
  );

  app.delete(
    `${path}/:invitationId`,
    {
      config: allow('admin', { scope: 'space', checksItself: true }),
      schema: { tags, summary: 'Revoke an invitation, and rotate', response: noContent },
    },
    async (request, reply) =>
      reply.code(204).send(await invitationsOf(request).delete(paramOf(request, 'invitationId'))),
  );

  app.post(
    '/v1/invitations/look',
    {
      config: allow('open'),
      schema: {
        tags,
        summary: 'Say what an invitation is for',
        body: presentedCodeSchema,
        response: { 200: invitationViewSchema },
      },
    },
    (request) => core.lookAtInvitation({ ...request.body, clientAddress: request.ip }),
  );

  app.post(
    '/v1/invitations/accept',
    {
      config: allow('admin'),
      schema: {
        tags,
        summary: 'Join a space by its invitation',
        body: presentedCodeSchema,
        response: { 200: spaceSchema },
      },
    },
    (request) => sessionOf(request).spaces.join(request.body),
  );
}
