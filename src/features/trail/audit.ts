import { z } from 'zod';
import { command, type Managing } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { MANY_ITEMS, REFILL } from '../../engine/log-terms.js';
import { parse, unless } from '../../errors.js';
import { foldUsername } from '../../formats/folding.js';
import { isoTime, textOf, timeSchema } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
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
  actor: textOf(1, 1024).optional().describe("In any case. A username also finds that user's personal tokens"),
  target: textOf(1, 1024).optional(),
  q: textOf(1, 200).optional().describe('Any part of a target, whatever the case of its ASCII letters'),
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
  AND (@q IS NULL OR instr(lower(target), lower(@q))) AND (@actors IS NULL OR actor IN (SELECT value FROM json_each(@actors)))`;
const SELECT = {
  change: `SELECT id, at, actor, action, target, NULL AS reason, version FROM audit WHERE ${MATCHES} AND action NOT IN ('${MANY_ITEMS}', '${REFILL}', 'item.import')`,
  access: `SELECT id, at, actor, action, target, reason, NULL AS version FROM access_audit WHERE ${MATCHES}`,
};

/** The log's spellings of an actor, with their personal tokens, as JSON. */
function spellingsOf(db: Database, actor: string): string {
  const wanted = foldUsername(actor);
  const isWanted = (folded: string): boolean => folded === wanted || folded.startsWith(`${wanted} (token `);
  const rows = all<{ actor: string }>(db, 'SELECT actor FROM audit UNION SELECT actor FROM access_audit');
  return JSON.stringify(rows.flatMap(({ actor }) => (isWanted(foldUsername(actor)) ? actor : [])));
}

const readEntries = command({
  name: 'audit.list',
  needs: 'reader',
  touches: 'none',
  read({ db, role }, { limit, cursor, kind, actor, target, q, ...period }: z.output<typeof auditQuery>) {
    const before = Number(keyAfter(cursor)) || Number.MAX_SAFE_INTEGER;
    const sql = `${kind ? SELECT[kind] : `${SELECT.change} UNION ALL ${SELECT.access}`} ORDER BY id DESC LIMIT @limit`;
    const filter = {
      actors: actor === undefined ? null : spellingsOf(db, actor),
      target: target ?? null,
      q: q ?? null,
      ...periodOf(period),
    };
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

/**
 * Adds an export to the audit trail. If the box is full or damaged, the export goes ahead without the entry, since that
 * is when people most need their data.
 */
export async function noteExport(box: Managing, action: string, target?: string): Promise<void> {
  await box.write(({ audit }) => audit(action, target)).catch(unless('storage_full', 'data_damaged'));
}
