// A dismissal is an admin's statement that a secret in the exposure report needs no change. It is bound to the value,
// so it ends when that changes.
import { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import { command } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { indexLog } from '../../core/knowledge.js';
import { RECORDED_KINDS } from '../../engine/record-tables.js';
import { KeyloftError, parse } from '../../errors.js';
import { foldUsername } from '../../formats/folding.js';
import { nameSchema, textOf } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { run } from '../../sqlite/statements.js';
import { knownSecrets, presentSecrets, subjectOf } from './known-secrets.js';
import { isRecordLarge, subjectsOf, whomShape } from './readers.js';

export const dismissalSchema = z
  .strictObject({
    name: nameSchema.optional(),
    prefix: textOf(0, 1024).optional().describe('In place of `name`: every name that starts with this'),
    kind: z.enum(RECORDED_KINDS).optional().describe('Only this kind, where an item, a file and a key share a name'),
    version: z
      .int()
      .min(1)
      .optional()
      .describe('No later version than this, so nothing that was stored since you looked'),
    field: textOf(1, 200).optional().describe('Only this one of its `fields`'),
    reason: textOf(1, 500).describe('For the audit trail'),
    always: z.boolean().default(false).describe('It is no secret for any leaver, while it keeps its present value'),
    presumed: z.boolean().default(false).describe('Only the entries of gaps, and none that is on record'),
    ...whomShape,
  })
  .refine(({ name, prefix }) => (name === undefined) !== (prefix === undefined), {
    path: ['name'],
    message: 'give this or a prefix',
  })
  .refine(({ always, presumed, member, token }) => !always || !(presumed || member || token), {
    path: ['always'],
    message: 'is for everyone, so give no member, token or presumed with it',
  });
export const dismissedSchema = z.object({ dismissed: z.int().describe('How many items, files and keys it concerned') });

export type Dismissal = z.input<typeof dismissalSchema>;
export type Dismissed = z.infer<typeof dismissedSchema>;

const addDismissal = command({
  name: 'exposure.dismiss',
  needs: 'admin',
  module: import.meta.url,
  isLarge: isRecordLarge,
  write(box, order: z.output<typeof dismissalSchema> & { by: string }) {
    const { by, reason, always, presumed, kind, version = Infinity, field, ...query } = order;
    indexLog(box.db, box);
    const { readers, gaps } = subjectsOf(box, query);
    const viewers = [...(presumed ? [] : readers), ...gaps].map(({ id }) => id);
    const known = [...knownSecrets(box, viewers, query)]
      .flat()
      .filter(({ place, tokenId }) => place !== 'changed' || tokenId);
    const secrets = [...(always ? presentSecrets(box, query) : []), ...known].filter(
      (secret) =>
        secret.kind === (kind ?? secret.kind) && secret.version <= version && secret.field === (field ?? secret.field),
    );
    if (secrets.length === 0)
      throw new KeyloftError(
        'not_found',
        'nothing of this name and field is on the list; check both against the report',
      );
    const insert = `INSERT OR REPLACE INTO dismissals (name, kind, field, hash, viewer, dismissed_by, subject, at)
      VALUES (@name, @kind, @field, @hash, @viewer, @by, @subject, @now)`;
    for (const secret of secrets)
      run(box.db, insert, { ...secret, by, now: box.now, subject: secret.viewer < 0 ? subjectOf(query) : '' });
    const whom = query.member ?? (query.token && `token ${query.token}`);
    const terms = [
      kind,
      field && `field ${field}`,
      whom && `for ${whom}`,
      presumed && 'presumed only',
      always && 'always',
    ].filter(Boolean);
    box.audit('exposure.dismiss', query.name ?? `${query.prefix}*`, undefined, {
      reason: terms.length > 0 ? `${reason} (${terms.join(', ')})` : reason,
    });
    return { dismissed: new Set(secrets.map(({ kind, name }) => `${kind} ${name}`)).size };
  },
});

/** For admins. Throws `not_found` if it concerns nothing. */
export async function dismiss(caller: Caller, box: Box, given: Dismissal): Promise<Dismissed> {
  const dismissal = parse(dismissalSchema, given);
  return box.run(addDismissal, { ...dismissal, by: foldUsername(caller.contents.username ?? '') });
}

/** A dismissal holds for as long as an item keeps its value, under whatever name. */
export function moveDismissals(db: Database, from: string, to: string): void {
  const hashes =
    "SELECT hash FROM versions CROSS JOIN fingerprints ON version_id = id WHERE name = @from AND kind = 'item'";
  run(db, `UPDATE OR IGNORE dismissals SET name = @to WHERE hash IN (${hashes}) AND name = @from AND kind = 'item'`, {
    from,
    to,
  });
}
