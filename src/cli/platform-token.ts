// A token that needs a JWT is exchanged for a child as soon as a request needs one, if the platform offers a JWT.
import { systemCodeOf } from '../errors.js';
import { type Client, ClientError } from '../integrations/client/index.js';
import { PROJECTED_TOKEN } from '../integrations/client/platforms.js';
import { CommandError, type Terminal } from './terminal.js';
import { transportTo } from './transport.js';

const fs = process.getBuiltinModule('node:fs');

const CHILD_SECONDS = 3600;
const PLATFORM_TIMEOUT_MS = 10_000;

export type JwtSource = () => Promise<string>;

async function askGitHub(address: string, bearer: string, audience: string): Promise<string> {
  const url = new URL(address);
  url.searchParams.set('audience', audience);
  const init = { headers: { authorization: `Bearer ${bearer}` }, signal: AbortSignal.timeout(PLATFORM_TIMEOUT_MS) };
  const response = await transportTo(undefined)(url.href, init).catch(() => undefined);
  const { value } = ((await response?.json().catch(() => undefined)) ?? {}) as { value?: unknown };
  if (response?.ok && typeof value === 'string') return value;
  throw new CommandError(
    `GitHub gave no ID token (${response?.status ?? 'no answer'}); the job needs the permission id-token: write`,
  );
}

/** Undefined where no platform offers one. `server` is the audience, unless KEYLOFT_JWT_AUDIENCE names another. */
export function jwtSourceIn(env: Terminal['env'], server: string): JwtSource | undefined {
  const { KEYLOFT_JWT: jwt, ACTIONS_ID_TOKEN_REQUEST_URL: address, ACTIONS_ID_TOKEN_REQUEST_TOKEN: bearer } = env;
  const path =
    env.KEYLOFT_JWT_FILE || (env.KUBERNETES_SERVICE_HOST && fs.existsSync(PROJECTED_TOKEN) ? PROJECTED_TOKEN : '');
  if (jwt) return async () => jwt;
  // It is read each time, since Kubernetes replaces it before it expires.
  if (path)
    return () =>
      fs.promises.readFile(path, 'utf8').catch((error: unknown) => {
        throw new CommandError(`cannot read the JWT in ${path} (${systemCodeOf(error)}); check KEYLOFT_JWT_FILE`);
      });
  return address && bearer ? () => askGitHub(address, bearer, env.KEYLOFT_JWT_AUDIENCE || server) : undefined;
}

/**
 * Supplies the bearer token for one configured token: that token itself or, if it needs a JWT, a child of it, which is
 * replaced when half of its life is over.
 */
export class PlatformToken {
  /** Of the configured token, once it has been exchanged. */
  expiresAt: string | undefined;
  #presented: Promise<string> | undefined;
  #child: string | undefined;
  #renewAt = Infinity;

  constructor(
    private readonly anyone: Client,
    private readonly token: string,
    private readonly source: JwtSource,
  ) {}

  current(): Promise<string> {
    if (Date.now() >= this.#renewAt) this.forget();
    return (this.#presented ??= this.#find().catch((error: unknown) => (this.forget(), Promise.reject(error))));
  }

  /** After the server has refused what was presented. */
  forget(): void {
    [this.#presented, this.#renewAt] = [undefined, Infinity];
  }

  /** A child that cannot be logged out expires within the hour. */
  async close(): Promise<void> {
    const signal = AbortSignal.timeout(2000);
    const child = this.#child;
    this.#child = undefined;
    if (child)
      await this.anyone
        .as(child)
        .delete('/v1/session', { signal })
        .catch(() => {});
  }

  async #find(): Promise<string> {
    const { anyone, token } = this;
    const isRefused = (error: unknown): undefined => {
      if (!(error instanceof ClientError) || error.code !== 'invalid_token') throw error;
    };
    if (!this.#child && (await anyone.as(token).get('/v1/session').catch(isRefused))) return token;
    const child = await anyone.post('/v1/sessions/jwt', {
      body: { token, jwt: await this.source(), ttlSeconds: CHILD_SECONDS },
    });
    this.#renewAt = Date.now() + (CHILD_SECONDS * 1000) / 2;
    this.expiresAt = child.parentExpiresAt;
    return (this.#child = child.token);
  }
}
