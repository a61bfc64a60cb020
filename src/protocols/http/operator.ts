import { z } from 'zod';
import { accountEntrySchema } from '../../features/operator/account-list.js';
import { deletionPlanSchema } from '../../features/accounts/deletion.js';
import { signUpCodeSchema } from '../../features/accounts/invited.js';
import {
  acceptOlderSchema,
  accountChangesSchema,
  accountQuery,
  accountsQuery,
  deletionQuery,
  endSessionsQuery,
  successorSchema,
} from '../../features/operator/operator.js';
import { strayReportSchema } from '../../features/operator/strays.js';
import { pageOf, pageQuery } from '../../features/paging.js';
import { invitationTerms, issuedInvitationSchema } from '../../features/spaces/invitations.js';
import { downloadName } from '../../formats/download-name.js';
import type { Core } from '../../library/core.js';
import { asAttachment, bytesResponse, streamOf } from './downloads.js';
import { measure } from './metrics.js';
import { allow, type App, noContent, paramOf } from './route.js';

const tags = ['Operator'];
/** Deletions wait for a snapshot, so a client that stops reading one is cut off. */
const STALL_MS = 5 * 60_000;

function monitorRoutes(app: App, core: Core): void {
  const config = allow('operator:monitor');
  const registry = measure(app, core);
  const response = {
    200: { description: "Prometheus's text format", content: { 'text/plain': { schema: z.string() } } },
  };
  app.get('/metrics', { config, schema: { tags, summary: 'Metrics', response } }, async (_request, reply) =>
    reply.type(registry.contentType).send(await registry.metrics()),
  );

  app.get(
    '/v1/admin/strays',
    {
      config,
      schema: { tags, summary: 'List what is stored that nothing accounts for', response: { 200: strayReportSchema } },
    },
    () => core.operator.strays(),
  );
}

function snapshotRoute(app: App, core: Core): void {
  app.get(
    '/v1/admin/snapshot',
    {
      config: allow('operator:snapshot'),
      exposeHeadRoute: false,
      schema: { tags, summary: 'Download a snapshot of the whole store', response: bytesResponse },
    },
    async (_request, reply) => {
      const { log, now } = core.runtime;
      const body = await streamOf(core.operator.snapshot(), log);
      reply.raw.setTimeout(STALL_MS, () => reply.raw.destroy());
      const fileName = downloadName({ base: 'Keyloft-snapshot', extension: 'tar', at: new Date(now()) });
      return asAttachment(reply, fileName, 'application/x-tar').send(body);
    },
  );
}

function adminRoutes(app: App, { operator }: Core): void {
  const config = allow('operator:admin');
  const path = '/v1/admin/accounts/:username';
  app.get(
    '/v1/admin/accounts',
    {
      config,
      schema: {
        tags,
        summary: 'List accounts',
        querystring: accountsQuery,
        response: { 200: pageOf(accountEntrySchema) },
      },
    },
    (request) => operator.accounts(request.query),
  );

  app.patch(
    path,
    {
      config,
      schema: {
        tags,
        summary: 'Suspend an account, or set its quota',
        querystring: accountQuery,
        body: accountChangesSchema,
        response: { 200: accountEntrySchema },
      },
    },
    (request) => operator.updateAccount(paramOf(request, 'username'), request.body, request.query),
  );

  app.delete(
    path,
    {
      config,
      schema: {
        tags,
        summary: 'Delete an account',
        querystring: deletionQuery,
        response: { 200: deletionPlanSchema.describe('Of a dry run'), ...noContent },
      },
    },
    async (request, reply) => {
      const plan = await operator.deleteAccount(paramOf(request, 'username'), request.query);
      return plan ?? reply.code(204).send();
    },
  );

  app.put(
    '/v1/admin/spaces/:id/successor',
    {
      config,
      schema: { tags, summary: 'Name the admin of a space that has none', body: successorSchema, response: noContent },
    },
    async (request, reply) => reply.code(204).send(await operator.nameSuccessor(paramOf(request, 'id'), request.body)),
  );

  app.delete(
    `${path}/sessions`,
    {
      config,
      schema: { tags, summary: "End an account's sessions", querystring: endSessionsQuery, response: noContent },
    },
    async (request, reply) =>
      reply.code(204).send(await operator.endSessions(paramOf(request, 'username'), request.query)),
  );

  app.delete(
    '/v1/admin/strays',
    {
      config,
      schema: { tags, summary: 'Delete for good what nothing accounts for', response: { 200: strayReportSchema } },
    },
    () => operator.purgeStrays(),
  );

  app.post(
    '/v1/admin/accept-older',
    {
      config,
      schema: {
        tags,
        summary: 'Serve files that are older than the catalog expects',
        body: acceptOlderSchema,
        response: noContent,
      },
    },
    async (request, reply) => reply.code(204).send(await operator.acceptOlder(request.body)),
  );
}

function invitationRoutes(app: App, { operator: { invitations } }: Core): void {
  const config = allow('operator:admin');
  const path = '/v1/admin/invitations';
  app.post(
    path,
    {
      config,
      schema: { tags, summary: 'Allow one sign-up', body: invitationTerms, response: { 201: issuedInvitationSchema } },
    },
    async (request, reply) => reply.code(201).send(await invitations.create(request.body)),
  );

  app.get(
    path,
    {
      config,
      schema: {
        tags,
        summary: 'List the unused invitations',
        querystring: pageQuery,
        response: { 200: pageOf(signUpCodeSchema) },
      },
    },
    (request) => invitations.list(request.query),
  );

  app.delete(
    `${path}/:id`,
    { config, schema: { tags, summary: 'Revoke an invitation', response: noContent } },
    async (request, reply) => reply.code(204).send(await invitations.delete(paramOf(request, 'id'))),
  );
}

/** Without a token that may call them, these routes are absent. */
export function operatorRoutes(app: App, core: Core): void {
  const { adminTokenSha256, monitorTokenSha256, snapshotTokenSha256 } = core.runtime.config;
  if (adminTokenSha256 ?? monitorTokenSha256) monitorRoutes(app, core);
  if (adminTokenSha256 ?? snapshotTokenSha256) snapshotRoute(app, core);
  if (!adminTokenSha256) return;
  adminRoutes(app, core);
  invitationRoutes(app, core);
}
