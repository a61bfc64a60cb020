// The operator's view of accounts. It has counts and times, and names only as ciphertext.
import { z } from 'zod';
import type { Runtime } from '../../engine/runtime.js';
import { isoTime, timeSchema } from '../../shapes.js';
import { keyAfter, type Page, toPage } from '../paging.js';
import { wayInOf } from '../accounts/passwords.js';

export const accountEntrySchema = z.object({
  accountId: z.string(),
  sealedName: z
    .string()
    .nullable()
    .describe('An age file in base64, to KEYLOFT_OPERATOR_RECIPIENT. Trim what it holds'),
  createdAt: timeSchema.nullable(),
  lastLoginAt: timeSchema.nullable(),
  usageBytes: z.int(),
  quotaBytes: z.int(),
  sessions: z.int().describe('Its live logins, and the tokens that it has issued'),
  suspended: z.boolean(),
  pausedTokens: z.int().describe('The tokens that it issued for spaces to own, and that its suspension has paused'),
  peppered: z.boolean(),
  logsInBy: z.enum(['password', 'accountKey', 'passkey']),
});
export type AccountEntry = z.infer<typeof accountEntrySchema>;

/** In the order of their ids. */
export async function listAccounts(
  { store, config, now }: Runtime,
  only: { id: string } | { name_hash: string } | undefined,
  { limit = 1, cursor }: { limit?: number; cursor?: string } = {},
): Promise<Page<AccountEntry>> {
  const rows = await store.query((catalog) =>
    catalog
      .selectFrom('accounts')
      .selectAll()
      .select((eb) => [
        eb
          .selectFrom('boxes')
          .select((eb) => eb.fn.sum<number>(eb('size', '+', eb.ref('blob_bytes'))).as('bytes'))
          .whereRef('payer_id', '=', 'accounts.id')
          .as('usage'),
        ...(['sessions', 'pausedTokens'] as const).map((name, paused) =>
          eb
            .selectFrom('sessions')
            .select((eb) => eb.fn.countAll<number>().as('count'))
            .whereRef('account_id', '=', 'accounts.id')
            .where('kind', 'in', ['login', 'token', 'space_token'])
            .where('expires_at', '>', now())
            .where('paused', '=', paused)
            .as(name),
        ),
      ])
      .where((eb) => eb.and(only ?? {}))
      .where('id', '>', keyAfter(cursor))
      .orderBy('id')
      .limit(limit + 1)
      .execute(),
  );
  const timeOf = (ms: number | null): string | null => (ms === null ? null : isoTime(ms));
  const entries = rows.map((row) => ({
    accountId: row.id,
    sealedName: row.sealed_name,
    createdAt: timeOf(row.created_at),
    lastLoginAt: timeOf(row.last_login_at),
    usageBytes: row.usage ?? 0,
    quotaBytes: row.quota_bytes ?? config.maxAccountBytes,
    sessions: row.sessions ?? 0,
    suspended: row.suspended === 1,
    pausedTokens: row.pausedTokens ?? 0,
    peppered: row.pepper_hash !== null,
    logsInBy: wayInOf(row),
  }));
  return toPage(entries, limit, ({ accountId }) => accountId);
}
