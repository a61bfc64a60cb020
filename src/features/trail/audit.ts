import { z } from 'zod';
import { command, type Managing } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { MANY_ITEMS, REFILL } from '../../engine/log-terms.js';
import { parse, unless } from '../../errors.js';
import { isoTime, textOf, timeSchema } from '../../shapes.js';
import { all } from '../../sqlite/statements.js';
import { keyAfter, type Page, pageQuery, toPage } from '../paging.js';
import { periodOf, periodShape } from './period.js';

export const auditEventSchema = z.object({
  at: timeSchema,
  actor: z.string(),
  action: z.string(),
  target: z.string().nullable(),
  version: z.int().optional().describe('Of the item that a change is about'),
  reason: z.string().optional().describe("Why a holder's access ended, or an entry was dismissed"),
});
export const auditQuery = pageQuery.extend({
  kind: z
    .enum(['access', 'change'])
    .optional()
    .describe('`access`: members, tokens, passwords, backups, exports and the like'),
  actor: textOf(1, 1024).optional().describe("A username also finds that user's personal tokens"),
  target: textOf(1, 1024).optional(),
  ...periodShape,
});

export type AuditEvent = z.infer<typeof auditEventSchema>;
export type AuditQuery = z.input<typeof auditQuery>;

type Row = Omit<AuditEvent, 'at' | 'reason' | 'version'> & {
  id: number;
  at: number;
  reason: string | null;
  version: number | null;
};

const MATCHES = `id < @before AND at BETWEEN @since AND @until AND (@target IS NULL OR target = @target)
  AND (@role = 'admin' OR action <> 'exposure.dismiss')
  AND (@actor IS NULL OR actor = @actor OR substr(actor, 1, length(@actor) + 8) = @actor || ' (token ')`;
const SELECT = {
  change: `SELECT id, at, actor, action, target, NULL AS reason, version FROM audit WHERE ${MATCHES} AND action NOT IN ('${MANY_ITEMS}', '${REFILL}', 'item.import')`,
  access: `SELECT id, at, actor, action, target, reason, NULL AS version FROM access_audit WHERE ${MATCHES}`,
};

const readEntries = command({
  name: 'audit.list',
  needs: 'reader',
  touches: 'none',
  read({ db, role }, { limit, cursor, kind, actor, target, ...period }: z.output<typeof auditQuery>) {
    const before = Number(keyAfter(cursor)) || Number.MAX_SAFE_INTEGER;
    const sql = `${kind ? SELECT[kind] : `${SELECT.change} UNION ALL ${SELECT.access}`} ORDER BY id DESC LIMIT @limit`;
    const filter = { actor: actor ?? null, target: target ?? null, ...periodOf(period) };
    return all<Row>(db, sql, { before, role, ...filter, limit: limit + 1 });
  },
});

/** Newest first. */
export async function readAudit(box: Box, given: AuditQuery = {}): Promise<Page<AuditEvent>> {
  const query = parse(auditQuery, given);
  const [rows, { limit }] = [await box.run(readEntries, query), query];
  const { data, next } = toPage(rows, limit, ({ id }) => String(id));
  return {
    data: data.map(({ id, at, reason, version, ...entry }) => ({
      at: isoTime(at),
      ...entry,
      ...(version && { version }),
      ...(reason && { reason }),
    })),
    next,
  };
}

/** Records that data is being taken out. A box that can take no write is when that matters most, so it goes on without. */
export async function noteExport(box: Managing, action: string, target?: string): Promise<void> {
  await box.write(({ audit }) => audit(action, target)).catch(unless('storage_full', 'data_damaged'));
}
