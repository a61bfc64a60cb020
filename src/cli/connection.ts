import { systemCodeOf } from '../errors.js';
import { type Client, createClient } from '../integrations/client/index.js';
import { nodeFetch } from '../integrations/client/node.js';
import { CommandError, type Terminal } from './terminal.js';

const DEFAULT_URL = 'http://127.0.0.1:7330';

/** `.env` is not read: one that came with a cloned project could send the password to a stranger. */
export function addressOf(env: Terminal['env']): string {
  return env.KEYLOFT_URL?.trim() || DEFAULT_URL;
}

/** A client without a token, for the server that KEYLOFT_URL names. */
export function connect(env: Terminal['env']): Client {
  const address = addressOf(env);
  const socketPath = /^unix:(.+)/.exec(address)?.[1];
  if (socketPath) return createClient({ url: 'http://localhost', fetch: nodeFetch({ socketPath }) });
  const url = URL.parse(address);
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search || url.hash) {
    throw new CommandError('KEYLOFT_URL is not valid: use http://HOST:PORT, https://HOST/PREFIX or unix:PATH');
  }
  return createClient({ url: url.href, fetch: nodeFetch() });
}

export function tokenOf(env: Terminal['env']): string {
  const token = env.KEYLOFT_TOKEN?.trim();
  if (token) return token;
  throw new CommandError('KEYLOFT_TOKEN is not set; log in with: export KEYLOFT_TOKEN=$(keyloft login USERNAME)');
}

/** Explains an error of the connection itself. */
export function whyUnreachable(env: Terminal['env'], cause: unknown): string {
  const code = systemCodeOf(cause);
  let cure = 'check KEYLOFT_URL, and that the server runs';
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') cure = 'its certificate is for another name; use that in KEYLOFT_URL';
  else if (/CERT|UNABLE_TO_VERIFY/.test(code))
    cure = 'its certificate is not trusted; name a private CA in NODE_EXTRA_CA_CERTS';
  else if (code === 'EACCES') cure = 'only the user who runs the server may use its socket';
  else if (['ECONNRESET', 'EPIPE', 'EPROTO'].includes(code))
    cure += ', with the same one of http and https; a change may have been made';
  return `no answer from ${addressOf(env)} (${code || 'no code'}); ${cure}`;
}
