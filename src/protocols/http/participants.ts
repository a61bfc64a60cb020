import { pageOf, pageQuery } from '../../features/paging.js';
import {
  admissionSchema,
  admitSchema,
  admittedSchema,
  challengeSchema,
  participantSchema,
  partingQuery,
  proofSchema,
} from '../../features/parties/party-shapes.js';
import { partyOf } from './parties.js';
import { allow, type App, createdOrOk, noContent, paramOf } from './route.js';

const tags = ['Parties'];
const path = '/v1/parties/:id';
const scope = 'party';

export function participantRoutes(app: App): void {
  app.get(
    `${path}/participants`,
    {
      config: allow('reader', { scope }),
      schema: {
        tags,
        summary: 'List participants',
        description: 'The organizer, then the guests who are pending, whom only the organizer sees, then the rest.',
        querystring: pageQuery,
        response: { 200: pageOf(participantSchema) },
      },
    },
    (request) => partyOf(request).participants.list(request.query),
  );

  app.put(
    `${path}/participants/:username`,
    {
      config: allow('admin', { scope }),
      schema: {
        tags,
        summary: 'Invite a user, or admit a guest',
        body: admissionSchema,
        response: createdOrOk(participantSchema),
      },
    },
    async (request, reply) => {
      const username = paramOf(request, 'username');
      const { participant, created } = await partyOf(request).participants.put(username, request.body);
      return reply.code(created ? 201 : 200).send(participant);
    },
  );

  app.delete(
    `${path}/participants/:username`,
    {
      config: allow('reader', { scope, checksItself: true }),
      schema: {
        tags,
        summary: 'Remove a participant, turn a guest away, or leave',
        description: "Needs a login session; for anyone but oneself, the organizer's.",
        querystring: partingQuery,
        response: noContent,
      },
    },
    async (request, reply) =>
      reply.code(204).send(await partyOf(request).participants.remove(paramOf(request, 'username'), request.query)),
  );

  app.post(
    `${path}/admit`,
    {
      config: allow('admin', { scope }),
      schema: {
        tags,
        summary: 'Admit all who are pending, or those named',
        body: admitSchema,
        response: { 200: admittedSchema },
      },
    },
    (request) => partyOf(request).participants.admit(request.body),
  );

  const config = allow('writer', { scope });
  const proof = { tags, body: proofSchema, response: { 200: participantSchema } };

  app.post(
    `${path}/challenge`,
    { config, schema: { tags, summary: 'Get a challenge to sign', response: { 200: challengeSchema } } },
    (request) => partyOf(request).challenge(),
  );

  app.post(`${path}/rsvp`, { config, schema: { ...proof, summary: 'Confirm, with a signed challenge' } }, (request) =>
    partyOf(request).rsvp(request.body),
  );

  app.post(
    `${path}/check-in`,
    { config, schema: { ...proof, summary: 'Check in, with a signed challenge' } },
    (request) => partyOf(request).checkIn(request.body),
  );
}
