// The console's built files. They are the same for everyone and hold no data, so they are served without a token.
import { fileURLToPath } from 'node:url';
import fastifyStatic from '@fastify/static';
import type { FastifyInstance } from 'fastify';

/** This path is the same from src/ and from dist/. */
const ROOT = fileURLToPath(new URL('../../../dist/console/', import.meta.url));

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "font-src 'self'",
  "img-src 'self' data:",
  "connect-src 'self'",
  "worker-src 'self'",
  // A large download is handed to the browser through a hidden frame, which the service worker answers.
  "frame-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

const HEADERS = {
  'content-security-policy': POLICY,
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  // The camera reads QR codes.
  'permissions-policy': 'camera=(self), microphone=(), geolocation=()',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
  'x-frame-options': 'DENY',
};

export interface ConsoleOptions {
  /** Whether `/` leads to the console. Inside another app, that path is the app's own. */
  ownsRoot: boolean;
}

export async function consoleRoutes(app: FastifyInstance, { ownsRoot }: ConsoleOptions): Promise<void> {
  app.addHook('onSend', async (request, reply) => {
    // An asset's name holds a hash of its contents, so a browser may keep it for ever.
    const isAsset = reply.statusCode < 400 && request.url.includes('/console/assets/');
    const lifetime = isAsset ? 'public, max-age=31536000, immutable' : 'no-cache';
    const isKept = reply.statusCode < 400 && !request.url.includes('%23');
    reply.headers({ ...HEADERS, 'cache-control': isKept ? lifetime : 'no-store' });
  });
  // Some mail programs turn a link's `#` into `%23`. The code in it is not logged, since only route patterns are.
  app.addHook('onRequest', async (request, reply) => {
    const [, view] = /\/console\/%23(.*)/.exec(request.url) ?? [];
    if (view === undefined) return;
    const depth = `${view.split('?')[0]}`.split('/').length - 1;
    return reply.redirect(`./${'../'.repeat(depth)}#${/^%2f/i.test(view) ? view.replace(/%2f/gi, '/') : view}`);
  });
  // The redirect is relative, so it also holds behind a proxy that strips a prefix.
  for (const path of ownsRoot ? ['/', '/console'] : ['/console'])
    app.get(path, { schema: { hide: true } }, (_request, reply) => reply.redirect('console/'));
  await app.register(fastifyStatic, {
    root: ROOT,
    prefix: '/console/',
    decorateReply: false,
    cacheControl: false,
    preCompressed: true,
  });
}
