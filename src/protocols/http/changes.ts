// Routes that list changes, undo them, and say what is due for one.
import { boxChangeSchema } from '../../features/changes/change-list.js';
import { rollbackSchema, wentBackSchema } from '../../features/changes/going-back.js';
import { dueQuery, dueSchema } from '../../features/checks/due.js';
import { nameQuery, pageOf } from '../../features/paging.js';
import { dryRunQuery } from '../../features/preconditions.js';
import type { Mount } from './mounts.js';
import { allow, type App, paramOf } from './route.js';

export function changeRoutes(app: App, { base, scope, tags, boxOf }: Mount): void {
  const reads = allow('reader', { scope, checksItself: true });
  const writes = allow('writer', { scope, checksItself: true });
  const goesBack = { tags, querystring: dryRunQuery, response: { 200: wentBackSchema } };

  app.get(
    `${base}/changes`,
    {
      config: reads,
      schema: {
        tags,
        summary: 'List changes, newest first',
        querystring: nameQuery,
        response: { 200: pageOf(boxChangeSchema) },
      },
    },
    (request) => boxOf(request).changes.list(request.query),
  );

  app.post(
    `${base}/changes/:changeId/undo`,
    { config: writes, schema: { ...goesBack, summary: 'Undo a change, all or nothing' } },
    (request) => boxOf(request).changes.undo(paramOf(request, 'changeId'), request.query),
  );

  app.post(
    `${base}/rollback`,
    {
      config: writes,
      schema: { ...goesBack, summary: 'Give the items under a prefix the values of a moment', body: rollbackSchema },
    },
    (request) => boxOf(request).changes.rollBack(request.body, request.query),
  );

  app.get(
    `${base}/due`,
    {
      config: reads,
      schema: {
        tags,
        summary: 'List what is due for a change, or about to expire',
        querystring: dueQuery,
        response: { 200: dueSchema },
      },
    },
    (request) => boxOf(request).due(request.query),
  );
}
