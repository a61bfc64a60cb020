import { confirmationSchema } from '../../features/accounts/proofs.js';
import {
  totpConfirmSchema,
  totpDisableSchema,
  totpSecretSchema,
  totpStateSchema,
} from '../../features/accounts/second-factor.js';
import { allow, type App, noContent, sessionOf } from './route.js';

const tags = ['Account'];
const config = allow('admin');

export function secondFactorRoutes(app: App): void {
  app.post(
    '/v1/account/totp',
    {
      config,
      schema: {
        tags,
        summary: 'Make the secret of a second factor',
        description: 'Nothing changes until a code confirms it.',
        body: confirmationSchema,
        response: { 200: totpSecretSchema },
      },
    },
    (request) => sessionOf(request).totp.begin(request.body),
  );

  app.post(
    '/v1/account/totp/confirm',
    {
      config,
      schema: {
        tags,
        summary: 'Turn the second factor on',
        body: totpConfirmSchema,
        response: { 200: totpStateSchema },
      },
    },
    (request) => sessionOf(request).totp.confirm(request.body),
  );

  app.post(
    '/v1/account/totp/disable',
    { config, schema: { tags, summary: 'Turn the second factor off', body: totpDisableSchema, response: noContent } },
    async (request, reply) => reply.code(204).send(await sessionOf(request).totp.disable(request.body)),
  );
}
