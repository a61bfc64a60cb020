// Some proxies decode a path, merge its slashes and resolve its dots before they pass it on, as nginx does when its
// proxy_pass has a path. The item `a/../b` then arrives as `b`, and nothing in the request shows that. So a client may
// repeat the path's parameters in the header Keyloft-Names: in their order, percent-encoded, and separated by commas.
import type { FastifyRequest } from 'fastify';
import { invalidRequest, type KeyloftError } from '../../errors.js';

function encodedNamesOf({ headers }: FastifyRequest): string[] | undefined {
  return headers['keyloft-names']?.toString().split(',');
}

function decoded(name: string): string {
  try {
    return decodeURIComponent(name);
  } catch {
    throw invalidRequest('Keyloft-Names', 'is not valid percent-encoded UTF-8; write a % as %25');
  }
}

export function changedOnTheWay(): KeyloftError {
  return invalidRequest(
    'url',
    'a proxy changed a name in it, so nothing was read or written; the operator must pass paths on as they are ' +
      "(in nginx, with no path in proxy_pass: see docs/shared-hosts.md, 'Under a prefix')",
  );
}

/** Throws `invalid_request` unless the route's parameters are the ones that the client meant. */
export function checkNames(request: FastifyRequest): void {
  const meant = encodedNamesOf(request)?.map(decoded);
  if (!meant) return;
  // An app that mounts the API may have parameters of its own in front.
  const arrived = Object.values(request.params as Record<string, string>).slice(-meant.length);
  if (meant.some((name, index) => name !== arrived[index])) throw changedOnTheWay();
}

/** For a request that found no route: whether that is because its path is no longer the one that was sent. */
export function hasLostNames(request: FastifyRequest): boolean {
  return encodedNamesOf(request)?.some((name) => !request.url.includes(name)) ?? false;
}
