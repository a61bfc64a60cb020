// The public keys of the issuers that the operator has listed. Nothing else is ever fetched, and none of them more than once in a
// while, whatever key ids callers make up.
import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { get } from 'node:https';
import type { JSONWebKeySet } from 'jose';
import { KeyloftError, loggable } from '../errors.js';
import { jwksSchema } from '../formats/jwt-rule.js';
import type { Host } from './host.js';

const TIMEOUT_MS = 5000;
const MAX_BYTES = 256 * 1024;
/** The least time between two fetches from one issuer. */
const PAUSE_MS = 10_000;
/** A key that its issuer has withdrawn works for this long at most. */
const FRESH_MS = 10 * 60_000;

async function jsonAt(url: string, signal: AbortSignal): Promise<unknown> {
  const request = get(url, { signal, headers: { accept: 'application/json' } }).on('error', () => {});
  try {
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    if (response.statusCode !== 200) throw new Error('an issuer answered with no document');
    let text = '';
    for await (const piece of response.setEncoding('utf8'))
      if ((text += piece).length > MAX_BYTES) throw new Error("an issuer's document is too large");
    return JSON.parse(text);
  } finally {
    request.destroy();
  }
}

interface Known {
  keys?: JSONWebKeySet;
  fetchedAt: number;
  triedAt: number;
  trying?: Promise<void>;
}

export class IssuerKeys {
  readonly #issuers = new Map<string, Known>();

  constructor(private readonly host: Pick<Host, 'config' | 'log' | 'now'>) {}

  /**
   * `isLacking` says that the cached set lacked a JWT's key, and asks for a fresh one. Throws `forbidden` for an issuer
   * that is not listed, or `busy`.
   */
  async keysOf(issuer: string, isLacking = false): Promise<JSONWebKeySet> {
    if (!this.host.config.jwtIssuers.includes(issuer))
      throw new KeyloftError(
        'forbidden',
        "this token's issuer is not in the server's KEYLOFT_JWT_ISSUERS; ask the operator",
      );
    const known = this.#issuers.get(issuer) ?? { fetchedAt: 0, triedAt: 0 };
    this.#issuers.set(issuer, known);
    const isOlder = (at: number, ms: number): boolean => Math.abs(this.host.now() - at) > ms;
    if (isLacking || isOlder(known.fetchedAt, FRESH_MS)) {
      if (isOlder(known.triedAt, PAUSE_MS)) known.trying = this.#fetch(issuer, known);
      await known.trying;
    }
    if (known.keys && !isOlder(known.fetchedAt, FRESH_MS)) return known.keys;
    const message = "the keys of this token's issuer could not be fetched; try again shortly";
    throw new KeyloftError('busy', message, { retryAfterSeconds: PAUSE_MS / 1000 });
  }

  async #fetch(issuer: string, known: Known): Promise<void> {
    const { config, log, now } = this.host;
    known.triedAt = now();
    try {
      const signal = AbortSignal.timeout(TIMEOUT_MS);
      const about = await jsonAt(`${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`, signal);
      const url = new URL((about as { jwks_uri: string }).jwks_uri);
      if (!config.jwtIssuers.some((listed) => URL.parse(listed)?.origin === url.origin))
        throw new Error('an issuer keeps its keys on a host that is not listed');
      known.keys = jwksSchema.parse(await jsonAt(url.href, signal));
      known.fetchedAt = now();
    } catch (error) {
      log.warn({ issuer, error: loggable(error) }, 'the keys of an issuer in KEYLOFT_JWT_ISSUERS could not be fetched');
    }
  }
}
