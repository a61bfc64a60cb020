// `auth/token/`. Keyloft's tokens are the Vault tokens, an accessor is an id, and what a token creates is its child.
import { z } from 'zod';
import { liveSession } from '../../core/sessions.js';
import { hasCode, invalidRequest, unless } from '../../errors.js';
import { revokeLeakedChild } from '../../features/sessions/children.js';
import { secretOf } from '../../formats/token.js';
import type { Session } from '../../library/session.js';
import { type Answer, by, type Call, type Endpoint } from './endpoint.js';
import { fieldsOf, flag, integer, listOf, seconds, text, unsupported } from './fields.js';
import { listAll } from './lists.js';
import { Refusal } from './refusals.js';
import { authOf, begin, lookupOf, type TokenState, tokenStateOf } from './token-state.js';

const MAX_SECONDS = 86_400;
/** `default` and `root` restrict nothing. The others are the roles that a lookup shows as policies. */
const POLICIES = ['default', 'root', 'reader', 'writer', 'admin'];

const policies = listOf(z.string()).superRefine((names = [], context) => {
  const unknown = names.filter((name) => !POLICIES.includes(name)).slice(0, 5);
  if (unknown.length > 0)
    context.addIssue(
      `Keyloft has no policy ${unknown.join(', ').slice(0, 200)}; use \`reader\`, or a token that has prefixes`,
    );
});
const noNetworks = unsupported(
  listOf(z.string()).transform((list) => list?.length),
  'limit addresses in your proxy',
);
const noCount = unsupported(integer, 'give a short ttl, or wrap the answer');

const createSchema = z.object({
  ...{ ttl: seconds, lease: seconds, explicit_max_ttl: seconds, renewable: flag, display_name: text },
  ...{ policies, token_policies: policies, num_uses: noCount, token_num_uses: noCount },
  ...{ bound_cidrs: noNetworks, token_bound_cidrs: noNetworks },
  id: unsupported(text, 'every token is random'),
  no_parent: unsupported(flag, 'every child ends with its parent, so use `keyloft tokens create`'),
  period: unsupported(seconds, 'use `keyloft tokens create --renewable`'),
  entity_alias: unsupported(text, 'give a display_name'),
  type: text.refine((type) => !type || type === 'service', 'Keyloft has only service tokens; leave it out'),
});

async function create(call: Call): Promise<Answer> {
  const { ttl, lease, explicit_max_ttl, renewable = true, display_name, ...given } = await fieldsOf(call, createSchema);
  const asked = Math.ceil(Math.min(ttl || lease || 3600, explicit_max_ttl || Infinity));
  const issued = await call.session.children.create({
    ttlSeconds: Math.min(asked, MAX_SECONDS),
    readOnly: [given.policies, given.token_policies].flat().includes('reader'),
    label: display_name && display_name !== 'token' ? display_name : undefined,
    renewable: renewable && !explicit_max_ttl,
  });
  const { auth } = await begin(call, issued);
  return {
    auth,
    ...(asked > MAX_SECONDS && { warnings: ['a child token lives for a day at most, so its TTL is capped'] }),
  };
}

const namingSchema = z.object({ token: text, accessor: text });

/**
 * The token that the body names, or else the caller's. Whoever knows a token could present it, so no further permission
 * is needed.
 */
async function named(call: Call): Promise<{ session: Session; token: string }> {
  const { token } = await fieldsOf(call, namingSchema);
  const session = token ? await call.core.sessions.findLive(token).catch(unless('invalid_token')) : call.session;
  if (!session) throw new Refusal(403, ['bad token']);
  return { session, token: token || call.token };
}

async function lookUp(call: Call, { session, token }: Pick<Call, 'session' | 'token'> = call): Promise<Answer> {
  return lookupOf(call, await tokenStateOf(session), token);
}

async function renew(call: Call, { session, token }: Pick<Call, 'session' | 'token'> = call): Promise<Answer> {
  if ((await session.info()).renewSeconds) await session.renew();
  return authOf(call, await tokenStateOf(session), token);
}

/** A token that needs a JWT, or wraps an answer, is no caller. Its revocation must not seem to have worked. */
async function refuseIfLive({ core: { runtime } }: Call, token: string): Promise<undefined> {
  const id = secretOf(token)?.id ?? '';
  if (await runtime.store.query((catalog) => liveSession(catalog, id, runtime.now())).catch(unless('invalid_token')))
    throw invalidRequest(
      'token',
      'is still live, and cannot be revoked here; use `keyloft tokens revoke`, or unwrap it',
    );
}

async function revoke(call: Call): Promise<Answer> {
  const { token = '' } = await fieldsOf(call, namingSchema);
  if (!token) throw invalidRequest('token', 'missing token to revoke');
  const session = await call.core.sessions.findLive(token).catch(unless('invalid_token'));
  if (!session) return refuseIfLive(call, token);
  const { caller } = session;
  // Revoking someone else's token suggests that it has leaked, so its box must rotate, which a logout would not do.
  const isOwn = caller.id === call.session.caller.id;
  if (!isOwn && caller.contents.terms.lineage) await revokeLeakedChild(caller);
  else await (!isOwn && caller.contents.kind === 'login' ? session.sessions.end(caller.id) : session.logout());
  return undefined;
}

/**
 * An accessor reaches the caller's own token and its descendants. A child's role is in its session file, which only its
 * token opens, so its policy is shown as `default`.
 */
async function stateAt(call: Call, how: 'get' | 'renew'): Promise<TokenState> {
  const { accessor = '' } = await fieldsOf(call, namingSchema);
  const { session } = call;
  if (accessor === session.caller.id && how === 'renew') await renew(call);
  const own = await tokenStateOf(session);
  const child =
    accessor === own.accessor
      ? undefined
      : await session.children[how](accessor).catch((error: unknown) => {
          throw hasCode(error, 'not_found') ? new Refusal(400, ['invalid accessor']) : error;
        });
  return child
    ? { ...own, accessor, policies: ['default'], renewable: child.renewable, orphan: false, expiresAt: child.expiresAt }
    : own;
}

async function revokeByAccessor(call: Call): Promise<Answer> {
  const { accessor = '' } = await fieldsOf(call, namingSchema);
  if (accessor === call.session.caller.id) return void (await call.session.logout());
  // Vault only warns of an accessor that it does not know. Here it may be a live token's, which the caller cannot end.
  return void (await call.session.children.delete(accessor).catch((error: unknown) => {
    if (!hasCode(error, 'not_found')) throw error;
    throw new Refusal(400, [
      'invalid accessor',
      'it is no live child of this token; end others with `keyloft tokens revoke`',
    ]);
  }));
}

const accessors = by('reader', (call) =>
  listAll(call, async (query) => {
    const { data, next } = await call.session.children.list(query);
    return { data: [call.session.caller.id, ...data.map(({ id }) => id)], next };
  }),
);
const lookupSelf = by('reader', (call) => lookUp(call));
const lookup = by('reader', async (call) => lookUp(call, await named(call)));

export const tokenEndpoints: Endpoint[] = [
  { path: 'auth/token/create', write: by('reader', create) },
  { path: 'auth/token/accessors', list: accessors },
  { path: 'auth/token/accessors/', list: accessors },
  { path: 'auth/token/lookup-self', read: lookupSelf, write: lookupSelf },
  { path: 'auth/token/lookup', read: lookup, write: lookup },
  {
    path: 'auth/token/lookup-accessor',
    write: by('reader', async (call) => lookupOf(call, await stateAt(call, 'get'), '')),
  },
  { path: 'auth/token/renew-self', write: by('reader', (call) => renew(call)) },
  { path: 'auth/token/renew', write: by('reader', async (call) => renew(call, await named(call))) },
  {
    path: 'auth/token/renew-accessor',
    write: by('reader', async (call) => authOf(call, await stateAt(call, 'renew'), '')),
  },
  {
    path: 'auth/token/revoke-self',
    endsAccess: true,
    write: by('reader', async ({ session }) => void (await session.logout())),
  },
  { path: 'auth/token/revoke', endsAccess: true, write: by('reader', revoke) },
  { path: 'auth/token/revoke-accessor', endsAccess: true, write: by('reader', revokeByAccessor) },
];
