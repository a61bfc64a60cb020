import { summarySchema } from '../../features/checks/summary.js';
import { verdictSchema } from '../../features/checks/verify.js';
import { pageOf } from '../../features/paging.js';
import { auditEventSchema, auditQuery } from '../../features/trail/audit.js';
import { exposureQuery, exposureSchema } from '../../features/trail/exposure.js';
import type { Mount } from './mounts.js';
import { allow, type App } from './route.js';

/** The ways to check on a box: what it holds, what was done to it, who has seen what, and whether it is whole. */
export function checkRoutes(app: App, { base, scope, tags, boxOf }: Mount): void {
  const config = allow('reader', { scope, checksItself: true });

  app.get(
    `${base}/audit`,
    {
      config,
      schema: {
        tags,
        summary: 'Read the audit trail, newest first',
        querystring: auditQuery,
        response: { 200: pageOf(auditEventSchema) },
      },
    },
    (request) => boxOf(request).audit(request.query),
  );

  app.get(
    `${base}/summary`,
    { config, schema: { tags, summary: 'Count what is stored', response: { 200: summarySchema } } },
    (request) => boxOf(request).summary(),
  );

  app.get(
    `${base}/exposure`,
    {
      config: allow('admin', { scope, checksItself: true }),
      schema: {
        tags,
        summary: 'List who has seen which values',
        querystring: exposureQuery,
        response: { 200: exposureSchema },
      },
    },
    (request) => boxOf(request).exposure(request.query),
  );

  app.post(
    `${base}/verify`,
    {
      config,
      schema: { tags, summary: 'Read every page and blob, and report damage', response: { 200: verdictSchema } },
    },
    (request) => boxOf(request).verify(),
  );
}
