// `auth/`: the ways to log in. `userpass` gives a login. The others give a child of the Keyloft token that the client
// sends as its `role` or `secret_id`.
import { z } from 'zod';
import { hasCode, unless } from '../../errors.js';
import { type Answer, by, type Call, type Endpoint } from './endpoint.js';
import { fieldsOf, text } from './fields.js';
import { denied, Refusal } from './refusals.js';
import { begin } from './token-state.js';

const passwordSchema = z.object({ password: text, code: text });

async function byPassword(call: Call): Promise<Answer> {
  const { core, request, name: username } = call;
  // Vault's clients send a second factor as `METHOD:CODE`, or `METHOD:passcode=CODE`.
  const { password = '', code = /[^:=]+$/.exec(String(request.headers['x-vault-mfa'] ?? '').slice(-64))?.[0] } =
    await fieldsOf(call, passwordSchema);
  return begin(call, await core.login({ username, password, code, clientAddress: request.ip }));
}

const jwtSchema = z.object({ role: text, jwt: text });

async function byJwt(call: Call): Promise<Answer> {
  const { role = '', jwt = '' } = await fieldsOf(call, jwtSchema);
  const issued = await call.core.loginWithJwt({ token: role.trim(), jwt }).catch((error: unknown) => {
    if (!hasCode(error, 'invalid_token')) throw error;
    throw denied('the role or the JWT was refused; `role` is a Keyloft token that was made to need this JWT');
  });
  return begin(call, issued);
}

const roleSchema = z.object({ role_id: text, secret_id: text });

async function byAppRole(call: Call): Promise<Answer> {
  const { role_id = '', secret_id = '' } = await fieldsOf(call, roleSchema);
  const parent = await call.core.sessions.findLive(secret_id.trim()).catch(unless('invalid_token'));
  if (parent?.caller.id !== role_id.trim())
    throw new Refusal(400, ['invalid role or secret ID', '`secret_id` is a Keyloft token, and `role_id` is its id']);
  return begin(call, await parent.children.create({ label: 'approle', renewable: true }));
}

export const authEndpoints: Endpoint[] = [
  { path: 'auth/userpass/login/*', write: by('open', byPassword) },
  { path: 'auth/jwt/login', write: by('open', byJwt) },
  { path: 'auth/kubernetes/login', write: by('open', byJwt) },
  { path: 'auth/approle/login', write: by('open', byAppRole) },
];
