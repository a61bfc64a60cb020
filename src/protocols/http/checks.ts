import { notFound } from '../../errors.js';
import { summarySchema } from '../../features/checks/summary.js';
import { verdictSchema } from '../../features/checks/verify.js';
import { pageOf } from '../../features/paging.js';
import { auditEventSchema, auditQuery } from '../../features/trail/audit.js';
import { dismissalSchema, dismissedSchema } from '../../features/trail/dismissals.js';
import { exposureQuery, exposureSchema } from '../../features/trail/exposure.js';
import { readsQuery, readsSchema } from '../../features/trail/reads.js';
import { AUDIT_COLUMNS, READ_COLUMNS } from '../../formats/csv-table.js';
import type { Mount } from './mounts.js';
import { allow, type App } from './route.js';
import { formatShape, jsonOrCsv, sendCsv } from './tables.js';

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
        querystring: auditQuery.extend(formatShape),
        response: jsonOrCsv(pageOf(auditEventSchema)),
      },
    },
    async (request, reply) => {
      const [box, { format, ...query }] = [boxOf(request), request.query];
      if (format === 'json') return box.audit(query);
      const pageAt = (cursor = query.cursor): ReturnType<typeof box.audit> =>
        box.audit({ ...query, cursor, limit: 1000 });
      return sendCsv(reply, 'audit.csv', AUDIT_COLUMNS, await pageAt(), pageAt);
    },
  );

  app.get(
    `${base}/reads`,
    {
      config: allow('admin', { scope, checksItself: true }),
      schema: {
        tags,
        summary: 'List who read what, newest first',
        description:
          'The first read of each version by each holder on each UTC day. A CSV file has `complete` in `Keyloft-Complete`.',
        querystring: readsQuery.extend(formatShape),
        response: jsonOrCsv(readsSchema),
      },
    },
    async (request, reply) => {
      const [box, { format, ...query }] = [boxOf(request), request.query];
      if (format === 'json') return box.reads(query);
      const pageAt = (cursor = query.cursor): ReturnType<typeof box.reads> =>
        box.reads({ ...query, cursor, limit: 1000 });
      const first = await pageAt();
      if (!first.known) throw notFound('member or token');
      return sendCsv(
        reply.header('keyloft-complete', String(first.complete)),
        'reads.csv',
        READ_COLUMNS,
        first,
        pageAt,
      );
    },
  );

  app.post(
    `${base}/exposure/dismiss`,
    {
      config: allow('admin', { scope }),
      schema: {
        tags,
        summary: 'Take something that needs no change off the list',
        body: dismissalSchema,
        response: { 200: dismissedSchema },
      },
    },
    (request) => boxOf(request).dismiss(request.body),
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
