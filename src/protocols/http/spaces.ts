import type { FastifyRequest } from 'fastify';
import { pageOf, pageQuery } from '../../features/paging.js';
import {
  listedMemberSchema,
  memberSchema,
  membershipSchema,
  removalQuery,
  removalSchema,
} from '../../features/spaces/members.js';
import { spaceChangeSchema } from '../../features/spaces/policy.js';
import {
  changedSpaceSchema,
  listedSpaceSchema,
  spaceChangeQuery,
  spaceDeletionQuery,
  spaceNameSchema,
  spaceSchema,
} from '../../features/spaces/spaces.js';
import type { Space } from '../../library/boxes.js';
import { preconditionOf } from './conditions.js';
import { allow, type App, createdOrOk, noContent, paramOf, sessionOf } from './route.js';

const tags = ['Spaces'];
const path = '/v1/spaces/:id';
const scope = 'space';

function spaceOf(request: FastifyRequest): Space {
  return sessionOf(request).space(paramOf(request, 'id'));
}

export function spaceRoutes(app: App): void {
  app.post(
    '/v1/spaces',
    {
      config: allow('admin'),
      schema: { tags, summary: 'Make a space', body: spaceNameSchema, response: { 201: spaceSchema } },
    },
    async (request, reply) => reply.code(201).send(await sessionOf(request).spaces.create(request.body)),
  );

  app.get(
    '/v1/spaces',
    {
      config: allow('reader', { scope: 'anyToken' }),
      schema: { tags, summary: 'List spaces', querystring: pageQuery, response: { 200: pageOf(listedSpaceSchema) } },
    },
    (request) => sessionOf(request).spaces.list(request.query),
  );

  app.get(
    path,
    {
      config: allow('reader', { scope }),
      schema: { tags, summary: 'Describe a space', response: { 200: spaceSchema } },
    },
    (request) => spaceOf(request).info(),
  );

  app.patch(
    path,
    {
      config: allow('admin', { scope }),
      schema: {
        tags,
        summary: "Change a space's name, its successor or what it requires",
        querystring: spaceChangeQuery,
        body: spaceChangeSchema,
        response: { 200: changedSpaceSchema },
      },
    },
    (request) => spaceOf(request).update(request.body, request.query),
  );

  app.delete(
    path,
    {
      config: allow('admin', { scope, checksItself: true }),
      schema: { tags, summary: 'Delete a space, and all in it', querystring: spaceDeletionQuery, response: noContent },
    },
    async (request, reply) => reply.code(204).send(await spaceOf(request).delete(request.query)),
  );

  app.post(
    `${path}/accept`,
    {
      config: allow('reader', { scope }),
      schema: {
        tags,
        summary: 'Accept a space that you were added to',
        description: 'Needs a login session.',
        response: { 200: spaceSchema },
      },
    },
    (request) => spaceOf(request).accept(),
  );

  app.post(
    `${path}/rotate`,
    {
      config: allow('admin', { scope }),
      schema: { tags, summary: 'Give a space a new key', response: { 200: spaceSchema } },
    },
    (request) => spaceOf(request).rotate(),
  );

  app.get(
    `${path}/members`,
    {
      config: allow('reader', { scope }),
      schema: { tags, summary: 'List members', querystring: pageQuery, response: { 200: pageOf(listedMemberSchema) } },
    },
    (request) => spaceOf(request).members.list(request.query),
  );

  app.put(
    `${path}/members/:username`,
    {
      config: allow('admin', { scope, conditional: true }),
      schema: {
        tags,
        summary: 'Add a member, or change their role, prefixes or end',
        body: membershipSchema,
        response: createdOrOk(memberSchema),
      },
    },
    async (request, reply) => {
      const { member, created } = await spaceOf(request).members.put(
        paramOf(request, 'username'),
        request.body,
        preconditionOf(request),
      );
      return reply.code(created ? 201 : 200).send(member);
    },
  );

  app.delete(
    `${path}/members/:username`,
    {
      config: allow('reader', { scope, checksItself: true }),
      schema: {
        tags,
        summary: 'Remove a member, or leave',
        description: 'Needs a login session; to remove another, that of an admin. Answers once the space has rotated.',
        querystring: removalQuery,
        response: { 200: removalSchema },
      },
    },
    (request) => spaceOf(request).members.remove(paramOf(request, 'username'), request.query),
  );
}
