// The log's entries for holders who have ended. The catalog has only their ids, and the generation that a rotation replaces is the
// last to know their names.
import type { RevocationRow } from '../store/catalog.js';
import type { Entry } from './log.js';

const ACTIONS: Record<string, string> = {
  password: 'account.password',
  recovery: 'account.recovery-key',
  passkey: 'passkey.delete',
  login: 'session.end',
  token: 'token.delete',
  space_token: 'token.delete',
  child: 'child.end',
  invitation: 'invitation.end',
  member: 'member.remove',
};

interface Listed {
  kind: string;
  label: string | null;
  recipient: unknown;
}

/** A member's tokens and invitations are logged before the member, so the newest entry is the removal itself. */
const orderOf = ({ ended_at, reason }: RevocationRow): number => 2 * ended_at + (reason.endsWith('_removed') ? 0 : 1);

/** `actorOf` gives the name of whoever ended one. */
export function entriesOfRevocations(
  ended: RevocationRow[],
  listed: Map<string, Listed>,
  actorOf: (id: string) => string,
): Entry[] {
  return ended
    .toSorted((a, b) => orderOf(a) - orderOf(b))
    .flatMap(({ holder_id, ended_at: at, ended_by, reason, last_used_at: lastUsedAt, expires_at: expiresAt }) => {
      const found = listed.get(holder_id);
      if (!found) return [];
      const { recipient, ...was } = found;
      const action = ACTIONS[was.kind] ?? `${was.kind}.end`;
      const holder = action === 'token.delete' ? JSON.stringify({ ...was, lastUsedAt, expiresAt }) : undefined;
      return { at, actor: actorOf(ended_by), action, target: was.label ?? holder_id, reason, holder };
    });
}
