// What every file of Vault's routes builds on. A file lists its endpoints, and api.ts serves them.
import type { FastifyRequest } from 'fastify';
import type { Role } from '../../core/holders.js';
import type { Keychain } from '../../library/boxes.js';
import type { Core } from '../../library/core.js';
import type { Session } from '../../library/session.js';

/** One request, once its token has been found. */
export interface Call {
  core: Core;
  request: FastifyRequest;
  token: string;
  /** What stood for the `*` or the `:name` of the endpoint's path, decoded. */
  name: string;
  /** The body as it came. `fieldsOf` reads it. */
  bytes: Buffer;
  /** Throws on an open route. */
  readonly session: Session;
  /** The keychain or the space that the request is for. Only an endpoint that says `inBox` has one. */
  readonly box: Keychain;
}

/** A result. Undefined stands for 204. */
export type Answer =
  | {
      /** JSON text, as `auth` is, since a stored value is passed on without being parsed. */
      data?: string;
      auth?: string;
      wrapInfo?: string;
      warnings?: string[];
      status?: number;
      /** It only says why there is no secret, so it is a 404, and is not wrapped. */
      isAbsent?: boolean;
      /** Vault gives the fields of some old routes a second time, beside `data`. */
      repeatsData?: boolean;
      /** The session that a login has just started. The request had none, so this one makes the drop for wrapping. */
      begun?: Session;
    }
  | { bare: object }
  | undefined;

export interface Operation {
  /** In the box, if the endpoint is in one, and else of the token itself. */
  role: Role | 'open';
  handle(call: Call): Answer | Promise<Answer>;
}

/** Vault's verbs. PUT and POST both write, and a GET with `?list=true` lists. */
export const VERBS = ['read', 'list', 'write', 'patch', 'delete'] as const;
export type Verb = (typeof VERBS)[number];

export interface Endpoint extends Partial<Record<Verb, Operation>> {
  /** After `/v1/`. One that ends in `/*` is also served without that. */
  path: string;
  /** Its handlers work on `box`, whose own checks stand for those of the guard. */
  inBox?: boolean;
  /** It does not wait its turn behind the caller's other work. */
  endsAccess?: boolean;
}

export function by(role: Operation['role'], handle: Operation['handle']): Operation {
  return { role, handle };
}

export function withData(data: object): { data: string } {
  return { data: JSON.stringify(data) };
}
