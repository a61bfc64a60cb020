// Checks who may call each route of Keyloft's own API. Vault's routes have their own guard, in vault/api.ts.
import { timingSafeEqual } from 'node:crypto';
import type { FastifyRequest } from 'fastify';
import type { Config } from '../../config.js';
import { sha256Hex } from '../../core/crypto/secrets.js';
import type { Role } from '../../core/holders.js';
import { invalidToken, KeyloftError } from '../../errors.js';
import type { Core } from '../../library/core.js';
import type { Session } from '../../library/session.js';
import { paramOf, type RouteRules } from './route.js';

/** '' if there is none. */
export function bearerOf(request: FastifyRequest): string {
  return /^bearer +(\S+) *$/i.exec(request.headers.authorization ?? '')?.[1] ?? '';
}

/** Which of the operator's tokens this is. One token may have been given two jobs. */
export function operatorJobsOf(token: string, config: Config): ('admin' | 'snapshot' | 'monitor')[] {
  const presented = Buffer.from(sha256Hex(token), 'hex');
  return (['admin', 'snapshot', 'monitor'] as const).filter((job) => {
    const hash = config[`${job}TokenSha256`];
    return !!token && !!hash && timingSafeEqual(presented, Buffer.from(hash, 'hex'));
  });
}

/** Throws what the route's own work would: `invalid_token`, then `not_found` for a stranger, then `forbidden`. */
export async function checkAccess(request: FastifyRequest, { caller }: Session, rules: RouteRules): Promise<void> {
  const role = rules.access as Role;
  const { scope } = rules;
  if (scope === 'space' || scope === 'party')
    return void (await caller.shared(paramOf(request, 'id'), scope).check(role));
  await caller.require(role);
  if (scope === 'account') caller.requireAccount();
}

/** Lets a request in, before its body is read. `token` is what the request presented. */
export async function guard(core: Core, request: FastifyRequest, rules: RouteRules, token: string): Promise<void> {
  const { access } = rules;
  if (access === 'open') return;
  if (access.startsWith('operator:')) {
    const needed = access.slice('operator:'.length);
    const jobs = operatorJobsOf(token, core.runtime.config);
    if (jobs.length === 0) throw invalidToken();
    if (jobs.some((job) => job === needed || job === 'admin')) return;
    throw new KeyloftError(
      'forbidden',
      `this needs the admin token${needed === 'admin' ? '' : `, or the ${needed} token`}`,
    );
  }
  request.keyloft = await core.sessions.find(token);
  if (!rules.checksItself) await checkAccess(request, request.keyloft, rules);
}
