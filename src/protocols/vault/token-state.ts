// A Keyloft token as Vault's clients expect to see one.
import type { Session } from '../../library/session.js';
import { type Call, withData } from './endpoint.js';

export interface TokenState {
  accessor: string;
  username: string | null;
  /** The most that the token may do. */
  policies: string[];
  /** True for every login, since each use resets its idle timeout, up to its fixed end. */
  renewable: boolean;
  orphan: boolean;
  expiresAt: string;
}

export async function tokenStateOf(session: Session): Promise<TokenState> {
  const { id, kind, username, expiresAt, renewSeconds, parent } = await session.info();
  const renewable = kind === 'login' || renewSeconds !== undefined;
  return { accessor: id, username, policies: [session.caller.contents.role], renewable, orphan: !parent, expiresAt };
}

/** At 0, Vault's agent would ask again without a pause. */
function ttlOf({ core }: Call, { expiresAt }: TokenState): number {
  return Math.max(1, Math.round((Date.parse(expiresAt) - core.runtime.now()) / 1000));
}

export function authOf(call: Call, state: TokenState, client_token: string): { auth: string } {
  const { accessor, username, policies, renewable, orphan } = state;
  const auth = {
    ...{ client_token, accessor, policies, token_policies: policies, metadata: username && { username } },
    ...{ lease_duration: ttlOf(call, state), renewable, entity_id: '', token_type: 'service', orphan, num_uses: 0 },
  };
  return { auth: JSON.stringify(auth) };
}

export function lookupOf(call: Call, state: TokenState, id: string): { data: string } {
  const { username, expiresAt, ...rest } = state;
  return withData({
    ...{ ...rest, id, ttl: ttlOf(call, state), type: 'service', expire_time: expiresAt, num_uses: 0, entity_id: '' },
    ...{ display_name: username ?? 'token', meta: username && { username } },
  });
}

/** Answers with a token that has just been made. */
export async function begin(call: Call, { token }: { token: string }): Promise<{ auth: string; begun: Session }> {
  const begun = await call.core.sessions.find(token);
  return { ...authOf(call, await tokenStateOf(begun), token), begun };
}
