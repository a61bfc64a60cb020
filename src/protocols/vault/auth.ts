// `auth/`: logging in by password, and what a token can ask about itself. Keyloft's tokens are the Vault tokens.
import { z } from 'zod';
import type { Session } from '../../library/session.js';
import { type Answer, by, type Call, type Endpoint, withData } from './endpoint.js';
import { fieldsOf, text } from './fields.js';

interface TokenState {
  accessor: string;
  username: string | null;
  /** The most that the token may do. */
  policies: string[];
  /** Every use of a login lets it idle anew, up to its end. A token's end is fixed. */
  renewable: boolean;
  expiresAt: string;
  ttl: number;
}

async function stateOf(session: Session): Promise<TokenState> {
  const { id, kind, username, expiresAt } = await session.info();
  const {
    contents: { role: ceiling },
    runtime,
  } = session.caller;
  // At 0, Vault's agent would ask again without a pause.
  const ttl = Math.max(1, Math.floor((Date.parse(expiresAt) - runtime.now()) / 1000));
  return { accessor: id, username, policies: [ceiling], renewable: kind === 'login', expiresAt, ttl };
}

async function authOf(session: Session, client_token: string): Promise<string> {
  const { accessor, username, policies, renewable, ttl } = await stateOf(session);
  return JSON.stringify({
    ...{ client_token, accessor, policies, token_policies: policies, metadata: username && { username } },
    ...{ lease_duration: ttl, renewable, entity_id: '', token_type: 'service', orphan: true, num_uses: 0 },
  });
}

const loginSchema = z.object({ password: text, code: text });

async function logIn(call: Call): Promise<Answer> {
  const { core, request, name: username } = call;
  // Vault's clients send a second factor as `METHOD:CODE`, or `METHOD:passcode=CODE`.
  const { password = '', code = /[^:=]+$/.exec(String(request.headers['x-vault-mfa'] ?? '').slice(-64))?.[0] } =
    await fieldsOf(call, loginSchema);
  const { token } = await core.login({ username, password, code, clientAddress: request.ip });
  const begun = await core.sessions.find(token);
  return { auth: await authOf(begun, token), begun };
}

async function lookUp({ session, token }: Call): Promise<Answer> {
  const { username, expiresAt, ...state } = await stateOf(session);
  return withData({
    ...{ ...state, id: token, type: 'service', expire_time: expiresAt, orphan: true, num_uses: 0, entity_id: '' },
    ...{ display_name: username ?? 'token', meta: username && { username } },
  });
}

const lookup = by('reader', lookUp);

export const authEndpoints: Endpoint[] = [
  { path: 'auth/userpass/login/*', write: by('open', logIn) },
  { path: 'auth/token/lookup-self', read: lookup, write: lookup },
  {
    path: 'auth/token/renew-self',
    write: by('reader', async ({ session, token }) => ({ auth: await authOf(session, token) })),
  },
  {
    path: 'auth/token/revoke-self',
    endsAccess: true,
    write: by('reader', async ({ session }) => void (await session.logout())),
  },
];
