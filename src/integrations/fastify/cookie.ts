// A session's token in a cookie. A browser sends it unasked, so it counts only on requests that the app's own pages
// made.
import { parse, serialize } from 'cookie';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { hasCode, invalidRequest, KeyloftError } from '../../errors.js';
import { secretOf } from '../../formats/token.js';
import type { CookieEffect } from '../../protocols/http/route.js';

const isOrigin = (text: string): boolean => URL.canParse(text) && new URL(text).origin === text;

export const cookieSchema = z
  .strictObject({
    name: z
      .string()
      .regex(/^[\w.-]+$/, 'use letters, digits, dots, dashes and underscores')
      .optional(),
    secure: z.boolean().default(true),
    sameSite: z.enum(['strict', 'lax']).default('strict'),
    origins: z.array(z.string().refine(isOrigin, 'give an origin such as https://app.example.com')).default([]),
  })
  .refine(
    ({ name = '', secure }) => secure || !/^__(host|secure)-/i.test(name),
    'a browser drops a cookie of this name unless it is secure',
  );

export interface SessionCookie {
  /** '' if there is none, or if a bearer token overrides it. Throws `forbidden` for another origin's request. */
  tokenOf(request: FastifyRequest): string;
  /** Throws `forbidden` for a request from another origin, which could log a visitor in to an attacker's account. */
  set(reply: FastifyReply, token: string): void;
  clear(reply: FastifyReply): void;
  /** Sets and clears the cookie as the routes under this instance say in their `config`. */
  follow(app: FastifyInstance): void;
}

function effectOf({ routeOptions }: FastifyRequest): CookieEffect | undefined {
  return routeOptions.config.keyloft?.cookie;
}

/** SameSite alone would trust the other ports and subdomains of a shared host. */
function isOwn({ headers, host }: FastifyRequest, origins: string[]): boolean {
  const { origin, 'sec-fetch-site': site } = headers;
  if (origin !== undefined && origins.includes(origin)) return true;
  if (site !== undefined) return site === 'same-origin' || site === 'none';
  // Over plain HTTP a browser sends only Origin, which it adds to every request that can change or read something.
  return origin === undefined || (URL.canParse(origin) && new URL(origin).host === host);
}

/** A link to one of the app's own pages: whoever made the link sees nothing of the answer. */
function followsLink({ method, headers, routeOptions }: FastifyRequest): boolean {
  return method === 'GET' && headers['sec-fetch-dest'] === 'document' && !routeOptions.config.keyloft;
}

async function hasEnded({ keyloft }: FastifyRequest): Promise<boolean> {
  return hasCode(await keyloft?.caller.live().catch((error: unknown) => error), 'invalid_token');
}

function fromElsewhere(): KeyloftError {
  return new KeyloftError(
    'forbidden',
    'the session cookie does not count on a request from another origin; send a bearer token, or list that origin in cookie.origins',
  );
}

export function sessionCookieOf(options: z.output<typeof cookieSchema>, maxAge: number): SessionCookie {
  const { secure, sameSite, origins } = options;
  // The prefix stops a neighbouring subdomain from planting a cookie of this name.
  const name = options.name ?? (secure ? '__Host-keyloft' : 'keyloft');
  const send = (reply: FastifyReply, value: string, maxAge: number): void =>
    void reply.header('set-cookie', serialize(name, value, { httpOnly: true, path: '/', secure, sameSite, maxAge }));
  // Another scheme, such as a proxy's Basic, leaves the cookie in charge.
  const presentedBy = ({ headers }: FastifyRequest): string =>
    /^bearer\b/i.test(headers.authorization ?? '') ? '' : (parse(headers.cookie ?? '')[name] ?? '');

  const cookie: SessionCookie = {
    tokenOf(request) {
      const token = presentedBy(request);
      if (token && !isOwn(request, origins) && !followsLink(request)) throw fromElsewhere();
      return token;
    },

    set(reply, token) {
      if (!secretOf(token)) throw invalidRequest('token', 'give the `token` of a login');
      if (!isOwn(reply.request, origins)) throw fromElsewhere();
      send(reply.header('cache-control', 'no-store'), token, maxAge);
    },

    clear: (reply) => send(reply, '', 0),

    follow(app) {
      app.addHook('preSerialization', async (request, reply, payload: { token?: string }) => {
        const effect = effectOf(request);
        const { token } = payload ?? {};
        if (!token) return payload;
        // An operator who makes an account with the admin token does not become its user.
        const isStart = effect === 'start' && !/^bearer\b/i.test(request.headers.authorization ?? '');
        if (isStart && isOwn(request, origins)) cookie.set(reply, token);
        if (effect !== 'renew' || !presentedBy(request)) return payload;
        cookie.set(reply, token);
        // Else a script could trade the cookie, which it cannot read, for a token that it can.
        return { ...payload, token: '' };
      });

      app.addHook('onSend', async (request, reply) => {
        if (reply.statusCode >= 300 || !presentedBy(request)) return;
        const effect = effectOf(request);
        if (effect === 'end' || (effect === 'endIfOwn' && (await hasEnded(request)))) cookie.clear(reply);
      });
    },
  };
  return cookie;
}
