import { pageOf } from '../../features/paging.js';
import {
  batchOptionsSchema,
  batchReportSchema,
  batchSchema,
  newVerificationSchema,
  receiptSchema,
  trustQuery,
  trustSchema,
  trustsSchema,
  unreadablePartiesSchema,
  verificationSchema,
  verificationsQuery,
} from '../../features/parties/verification-shapes.js';
import { allow, type App, createdOrOk, paramOf, sessionOf } from './route.js';

const tags = ['Verifications'];
const path = '/v1/verifications';
const config = allow('writer');
const response = createdOrOk(verificationSchema);

export function verificationRoutes(app: App): void {
  app.post(
    path,
    { config, schema: { tags, summary: 'Verify a DID, and sign a receipt', body: newVerificationSchema, response } },
    async (request, reply) => {
      const { verification, created } = await sessionOf(request).verifications.create(request.body);
      return reply.code(created ? 201 : 200).send(verification);
    },
  );

  app.get(
    path,
    {
      config: allow('reader'),
      schema: {
        tags,
        summary: 'List the verifications that you may see, newest first',
        querystring: verificationsQuery,
        response: { 200: pageOf(verificationSchema).extend({ unreadableParties: unreadablePartiesSchema }) },
      },
    },
    (request) => sessionOf(request).verifications.list(request.query),
  );

  app.post(
    `${path}/batch`,
    {
      config,
      // The library checks the request, since in a partial batch a malformed entry must not refuse the others.
      validatorCompiler: () => (input) => ({ value: input ?? {} }),
      schema: {
        tags,
        summary: 'Send verifications made offline',
        querystring: batchOptionsSchema,
        body: batchSchema,
        response: { 200: batchReportSchema },
      },
    },
    (request) => sessionOf(request).verifications.batch(request.body, request.query),
  );

  app.post(
    `${path}/import`,
    { config, schema: { tags, summary: 'Keep a global receipt from any server', body: receiptSchema, response } },
    async (request, reply) => {
      const { verification, created } = await sessionOf(request).verifications.import(request.body);
      return reply.code(created ? 201 : 200).send(verification);
    },
  );

  app.get(
    '/v1/trust',
    {
      config: allow('reader'),
      schema: { tags, summary: 'Score several DIDs', querystring: trustQuery, response: { 200: trustsSchema } },
    },
    (request) => sessionOf(request).verifications.trustMany(request.query.did),
  );

  app.get(
    '/v1/trust/:did',
    { config: allow('reader'), schema: { tags, summary: 'Score a DID, and say why', response: { 200: trustSchema } } },
    (request) => sessionOf(request).verifications.trust(paramOf(request, 'did')),
  );
}
