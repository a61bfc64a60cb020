// What every route file builds on.
import type {
  FastifyBaseLogger,
  FastifyInstance,
  FastifyReply,
  FastifyRequest,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import { z } from 'zod';
import type { Role } from '../../core/holders.js';
import { invalidToken } from '../../errors.js';
import type { Session } from '../../library/session.js';

export type App = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  ZodTypeProvider
>;

/** Who may call a route: anyone, an operator, or a token with at least this role. */
export type Access = 'open' | 'operator:monitor' | 'operator:snapshot' | 'operator:admin' | Role;

/**
 * Where a route's role applies.
 * - `account`: in the caller's own account and keychain. A space token has neither, and is refused.
 * - `anyToken`: to the token itself, whomever it belongs to.
 * - `space`, `party`: in the one that the path's `:id` names.
 */
export type Scope = 'account' | 'anyToken' | 'space' | 'party';

/**
 * What a route's success does to the session cookie, in an app that keeps one (`keyloft/fastify`).
 * - `start`: the `token` in the answer is a new login, and becomes the cookie.
 * - `renew`: the `token` in the answer takes the place of the caller's.
 * - `end`: the caller's session is over, so the cookie is cleared.
 * - `endIfOwn`: the same, but only if the caller's session has ended with what the request revoked.
 */
export type CookieEffect = 'start' | 'renew' | 'end' | 'endIfOwn';

export interface RouteRules {
  /** A route without it cannot be registered. */
  access: Access;
  /** `account` unless the route says otherwise. It means nothing on an open route, or an operator's. */
  scope: Scope;
  cookie?: CookieEffect;
  /** The handler starts with a command, which checks access, so the guard skips its own check to save a query. */
  checksItself?: boolean;
  /** It must not wait behind the work of the sessions that it ends. Every DELETE counts as such. */
  endsAccess?: boolean;
  /** It honours If-Match and If-None-Match. Any other route refuses a change that comes with a condition. */
  conditional?: boolean;
  /** The body is bytes of any type, which the handler reads with `bytesOf` or `wholeBodyOf`. */
  rawBody?: boolean;
  /**
   * The body's `value`, or that of each of its `changes`, is only stored. A dense body is therefore parsed in a thread,
   * and the handler gets those values as `JsonText`.
   */
  storesValues?: boolean;
  /** As `storesValues`, for the whole body. A dense one skips the route's schema, so the library must check it. */
  storesBody?: boolean;
}

declare module 'fastify' {
  interface FastifyContextConfig {
    keyloft?: RouteRules;
  }
  interface FastifyRequest {
    /** The caller's session, once the guard has let the request in. */
    keyloft: Session | null;
  }
}

/** A route's `config`. */
export function allow(access: Access, rules: Partial<Omit<RouteRules, 'access'>> = {}): { keyloft: RouteRules } {
  return { keyloft: { access, scope: 'account', ...rules } };
}

export function sessionOf(request: FastifyRequest): Session {
  if (!request.keyloft) throw invalidToken();
  return request.keyloft;
}

/** A path parameter, decoded. The library checks it. `*` is a name that may hold slashes. */
export function paramOf(request: FastifyRequest, name: string): string {
  return (request.params as Record<string, string | undefined>)[name] ?? '';
}

/** Answers with JSON that is text already. The type checker cannot hold it to the route's schema, so tests do. */
export function sendJson(reply: FastifyReply, json: string): never {
  return reply.type('application/json; charset=utf-8').send(json) as never;
}

export const noFields = z.strictObject({});
export const noContent = { 204: z.void() };

/** The response of a `PUT`, which makes something or replaces it. */
export function createdOrOk<Schema>(schema: Schema): { 200: Schema; 201: Schema } {
  return { 200: schema, 201: schema };
}
