// keyloft/fastify: the API inside another app, and a guard for that app's own routes.
import type { FastifyInstance, FastifyPluginAsync, FastifyRequest } from 'fastify';
import fastifyPlugin from 'fastify-plugin';
import { z } from 'zod';
import { ROLES } from '../../core/holders.js';
import { StartupError } from '../../errors.js';
import type { Core, Keyloft } from '../../library/core.js';
import { coreOf, openKeyloft, type Options } from '../../library/library.js';
import type { Session } from '../../library/session.js';
import { api } from '../../protocols/http/api.js';
import { consoleRoutes } from '../../protocols/http/console.js';
import { bearerOf } from '../../protocols/http/guard.js';
import { refuseUnknownRoutes, sendProblem } from '../../protocols/http/problems.js';
import { logRequests } from '../../protocols/http/request-log.js';
import { sessionOf as admittedSessionOf } from '../../protocols/http/route.js';
import { parseOptions } from '../../protocols/options.js';
import { cookieSchema, type SessionCookie, sessionCookieOf } from './cookie.js';

export interface CookieOptions {
  /** By default `__Host-keyloft`, or `keyloft` when it is not secure. */
  name?: string;
  /** True by default. False lets the cookie travel over plain HTTP. */
  secure?: boolean;
  /** `strict` by default. With `lax`, a link from another site opens the app's own pages logged in. */
  sameSite?: 'strict' | 'lax';
  /** Other origins of the same site whose pages may use the cookie. */
  origins?: string[];
}

/** Give either an open `keyloft`, or the options of `openKeyloft`. */
export interface PluginOptions extends Omit<Options, 'console'> {
  /** It stays open when the app closes. */
  keyloft?: Keyloft;
  /** Where the API is mounted, such as `/keyloft`. */
  prefix?: string;
  /** False mounts no route, and leaves only the guard. */
  api?: boolean;
  /** Also serves the console, at `/console/` under the prefix. Every script of the app's origin can read its token. */
  console?: boolean;
  /** Also keeps a browser's session in an HttpOnly cookie. */
  cookie?: boolean | CookieOptions;
}

export interface GuardOptions {
  /** The least that the token must allow. By default `reader` for GET, HEAD and OPTIONS, and else `writer`. */
  role?: 'reader' | 'writer' | 'admin';
  /** Also lets in space tokens, which belong to no account. */
  spaceTokens?: boolean;
}

/** Inside `declare module 'fastify'`, a plain `Session` would be the one of @fastify/session. */
type KeyloftSession = Session;

declare module 'fastify' {
  interface FastifyInstance {
    keyloft: Keyloft;
    /** Makes an `onRequest` hook that answers 401 or 403, or else sets `request.keyloft`. */
    requireSession(options?: GuardOptions): (request: FastifyRequest, reply: FastifyReply) => Promise<unknown>;
  }
  interface FastifyRequest {
    /** The caller's session, once the guard has let the request in. */
    keyloft: KeyloftSession | null;
  }
  interface FastifyReply {
    /** For an app's own login route. Throws `forbidden` if the request came from another origin. */
    setSessionCookie(token: string): this;
    clearSessionCookie(): this;
  }
}

/** `request.keyloft`, for a guarded route. Throws `invalid_token` on any other. */
export function sessionOf(request: FastifyRequest): Session {
  return admittedSessionOf(request);
}

const mountSchema = z.object({
  prefix: z
    .string()
    .regex(/^[^:*?#\s]*$/, 'use a plain path, such as /keyloft')
    .default('')
    .transform((prefix) => prefix.replace(/\/+$/, '')),
  api: z.boolean().default(true),
  console: z.boolean().default(false),
  cookie: z.preprocess((given) => (given === true ? {} : given === false ? undefined : given), cookieSchema.optional()),
});
const guardSchema = z.strictObject({ role: z.enum(ROLES).optional(), spaceTokens: z.boolean().default(false) });

function decorate(app: FastifyInstance, core: Core, cookie: SessionCookie | undefined): void {
  app.decorateRequest('keyloft', null);
  app.decorate('requireSession', (options = {}) => {
    const { role, spaceTokens } = parseOptions(guardSchema, options);
    return async (request, reply) => {
      reply.header('cache-control', 'no-store');
      try {
        const session = await core.sessions.find(cookie?.tokenOf(request) || bearerOf(request));
        // A token with prefixes is refused, since we cannot tell which names the app's route will touch.
        await session.caller.requireUnprefixed(
          role ?? (['GET', 'HEAD', 'OPTIONS'].includes(request.method) ? 'reader' : 'writer'),
        );
        if (!spaceTokens) session.caller.requireAccount();
        request.keyloft = session;
        return undefined;
      } catch (error) {
        return sendProblem(reply, error, core.runtime.log);
      }
    };
  });

  const enabledCookie = (): SessionCookie => {
    if (!cookie) throw new Error('there is no session cookie; register keyloft/fastify with `cookie: true`');
    return cookie;
  };
  app.decorateReply('setSessionCookie', function (token) {
    enabledCookie().set(this, token);
    return this;
  });
  app.decorateReply('clearSessionCookie', function () {
    enabledCookie().clear(this);
    return this;
  });
}

async function mount(scope: FastifyInstance, core: Core, cookie: SessionCookie | undefined): Promise<void> {
  // Fastify's own lines quote the URL, which holds the names of users' keys, items and files.
  scope.setChildLoggerFactory((logger, bindings, options) => logger.child(bindings, { ...options, level: 'silent' }));
  logRequests(scope, scope.log);
  cookie?.follow(scope);
  const tokenOf = (request: FastifyRequest): string =>
    (request.routeOptions.config.keyloft?.access !== 'open' && cookie?.tokenOf(request)) || bearerOf(request);
  await scope.register(api, { core, tokenOf });
  // Only below /v1, since the app may have routes and a handler of its own under the same prefix.
  await scope.register(async (v1) => refuseUnknownRoutes(v1, core.runtime.log), { prefix: '/v1' });
}

const plugin: FastifyPluginAsync<PluginOptions> = async (app, options) => {
  const { keyloft: given, prefix, api, console, cookie, ...settings } = options;
  const terms = parseOptions(mountSchema, { prefix, api, console, cookie });
  if (terms.console && !terms.api) throw new StartupError('the console needs the API; leave out `api: false`');
  const [ignored] = given === undefined ? [] : Object.keys(settings);
  if (ignored)
    throw new StartupError(`${ignored} cannot change a Keyloft that is open; give it to openKeyloft instead`);

  const keyloft = given === undefined ? await openKeyloft({ log: app.log, ...settings }) : given;
  if (!given) app.addHook('onClose', () => keyloft.close());
  const core = coreOf(keyloft);
  const sessionCookie = terms.cookie && sessionCookieOf(terms.cookie, core.runtime.config.sessionMaxSeconds);
  app.decorate('keyloft', keyloft);
  decorate(app, core, sessionCookie);
  if (terms.api) await app.register((scope) => mount(scope, core, sessionCookie), { prefix: terms.prefix });
  if (terms.console) await app.register(consoleRoutes, { prefix: terms.prefix, ownsRoot: false });
};

export const fastifyKeyloft: FastifyPluginAsync<PluginOptions> = fastifyPlugin(plugin, {
  name: 'keyloft',
  fastify: '5.x',
});
export default fastifyKeyloft;
