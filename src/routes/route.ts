// What every route file builds on.
import type {
  FastifyBaseLogger,
  FastifyInstance,
  FastifyRequest,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import { z } from 'zod';
import type { Session } from '../access/session.js';
import type { Role } from '../boxes/holders.js';
import { invalidToken } from '../errors.js';

export type App = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  ZodTypeProvider
>;

/** Who may call a route: anyone, an operator, or a token with at least this role. */
export type Access = 'open' | 'operator:monitor' | 'operator:admin' | Role;

export interface RouteRules {
  /** A route without it cannot be registered. Under a space's or party's id, it is the role there. */
  access: Access;
  /** A token that belongs to no account may call it too. */
  anyToken?: boolean;
  /** The handler's first step is a box's own check, so checking before it would only cost a round trip. */
  checksItself?: boolean;
  /** It honours If-Match and If-None-Match. */
  conditional?: boolean;
  /** The body is bytes of any type, which the handler reads with `bytesOf` or `wholeBodyOf`. */
  rawBody?: boolean;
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
export function allow(access: Access, rules: Omit<RouteRules, 'access'> = {}): { keyloft: RouteRules } {
  return { keyloft: { access, ...rules } };
}

export function sessionOf(request: FastifyRequest): Session {
  if (!request.keyloft) throw invalidToken();
  return request.keyloft;
}

/** A path parameter, decoded. The library checks it. `*` is a name that may hold slashes. */
export function paramOf(request: FastifyRequest, name: string): string {
  return (request.params as Record<string, string | undefined>)[name] ?? '';
}

export const noFields = z.strictObject({});
export const noContent = { 204: z.void() };

/** The response of a `PUT`, which makes something or replaces it. */
export function createdOrOk<Schema>(schema: Schema): { 200: Schema; 201: Schema } {
  return { 200: schema, 201: schema };
}
