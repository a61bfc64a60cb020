import { loggedInSchema } from '../../features/accounts/login.js';
import { passkeyLoginSchema } from '../../features/accounts/passkey-login.js';
import { passkeySignUpSchema, signUpOptionsSchema } from '../../features/accounts/passkey-sign-up.js';
import { enrolmentOptionsSchema, newPasskeySchema, passkeySchema } from '../../features/accounts/passkeys.js';
import { proofSchema } from '../../features/accounts/proofs.js';
import { newAccountSchema } from '../../features/accounts/sign-up.js';
import { pageOf, pageQuery } from '../../features/paging.js';
import { revocationQuery, revokedSchema } from '../../features/sessions/revoking.js';
import { requestOptionsSchema } from '../../formats/webauthn.js';
import type { Core } from '../../library/core.js';
import { allow, type App, paramOf, sessionOf } from './route.js';

const tags = ['Passkeys'];
const config = allow('admin');

export function passkeyRoutes(app: App, core: Core): void {
  app.post(
    '/v1/passkeys/options',
    {
      config,
      schema: {
        tags,
        summary: 'Begin to add a passkey',
        body: proofSchema,
        response: { 200: enrolmentOptionsSchema },
      },
    },
    (request) => sessionOf(request).passkeys.options(request.body),
  );

  app.post(
    '/v1/passkeys',
    { config, schema: { tags, summary: 'Add a passkey', body: newPasskeySchema, response: { 201: passkeySchema } } },
    async (request, reply) => reply.code(201).send(await sessionOf(request).passkeys.create(request.body)),
  );

  app.get(
    '/v1/passkeys',
    {
      config,
      schema: { tags, summary: 'List passkeys', querystring: pageQuery, response: { 200: pageOf(passkeySchema) } },
    },
    (request) => sessionOf(request).passkeys.list(request.query),
  );

  app.delete(
    '/v1/passkeys/:id',
    {
      config: allow('admin', { cookie: 'endIfOwn' }),
      schema: {
        tags,
        summary: 'Remove a passkey, end the sessions that it began and what they made, and rotate',
        querystring: revocationQuery,
        response: { 200: revokedSchema },
      },
    },
    (request) => sessionOf(request).passkeys.delete(paramOf(request, 'id'), request.query),
  );

  app.post(
    '/v1/accounts/passkey/options',
    {
      config: allow('open'),
      schema: {
        tags,
        summary: 'Begin to sign up with a passkey',
        body: signUpOptionsSchema,
        response: { 200: enrolmentOptionsSchema },
      },
    },
    (request) => core.passkeySignUpOptions({ ...request.body, clientAddress: request.ip }),
  );

  app.post(
    '/v1/accounts/passkey',
    {
      config: allow('open', { cookie: 'start' }),
      schema: {
        tags,
        summary: 'Sign up with a passkey alone',
        body: passkeySignUpSchema,
        response: { 201: newAccountSchema },
      },
    },
    async (request, reply) =>
      reply.code(201).send(await core.signUpWithPasskey({ ...request.body, clientAddress: request.ip })),
  );

  app.post(
    '/v1/sessions/passkey/options',
    {
      config: allow('open'),
      schema: { tags, summary: 'Begin to log in by a passkey', response: { 200: requestOptionsSchema } },
    },
    (request) => core.passkeyOptions({ clientAddress: request.ip }),
  );

  app.post(
    '/v1/sessions/passkey',
    {
      config: allow('open', { cookie: 'start' }),
      schema: { tags, summary: 'Log in by a passkey', body: passkeyLoginSchema, response: { 201: loggedInSchema } },
    },
    async (request, reply) =>
      reply.code(201).send(await core.loginWithPasskey({ ...request.body, clientAddress: request.ip })),
  );
}
