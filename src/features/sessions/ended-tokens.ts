// The tokens of a box that have ended, when and why: what to issue again after a removal or a restore.
import { command } from '../../core/command.js';
import { isToken } from '../../core/holders.js';
import { listHolders } from '../../engine/holder-rows.js';
import { isoTime } from '../../shapes.js';
import { all } from '../../sqlite/statements.js';
import { rosterOf } from '../../store/queries.js';
import { endedHolders, type LiveHolder, type TokenEntry, tokenEntryOf } from './live-holders.js';

function entryOf(holder: LiveHolder, at: number, endReason: string): TokenEntry {
  return { ...tokenEntryOf(holder), endedAt: isoTime(at), endReason };
}

export const listEndedTokens = command({
  name: 'tokens.ended',
  needs: 'admin',
  isUrgent: true,
  async manage(box): Promise<TokenEntry[]> {
    const select =
      "SELECT holder, at, reason FROM access_audit WHERE action = 'token.delete' AND holder IS NOT NULL ORDER BY id DESC LIMIT 2000";
    const logged = await box.read((db) => all<{ holder: string; at: number; reason: string }>(db, select));
    const entries = logged.map(({ holder, at, reason }) => entryOf(JSON.parse(holder), at, reason));

    // The rest have ended since the last rotation, which is what moves them into the log.
    const { sessions, revocations } = await box.query((catalog) => rosterOf(catalog, box.id));
    for (const holder of (await endedHolders(box)).filter(({ kind }) => isToken(kind))) {
      const row = revocations.find(({ holder_id }) => holder_id === holder.id);
      if (row) entries.push(entryOf(holder, row.ended_at, row.reason));
    }
    for (const holder of (await box.read(listHolders)).filter(({ kind }) => isToken(kind))) {
      const row = sessions.get(holder.id);
      if (!row || row.expires_at > box.now) continue;
      const times = { issuerId: row.account_id, lastUsedAt: row.last_used_at, expiresAt: row.expires_at };
      entries.push(entryOf({ ...holder, ...times }, row.expires_at, 'expired'));
    }
    return entries;
  },
});

export function latestEndFirst({ endedAt = '', id }: TokenEntry): string {
  return `${Number.MAX_SAFE_INTEGER - Date.parse(endedAt)}${id}`;
}
