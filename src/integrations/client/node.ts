// `keyloft/client/node`: a `fetch` for the client that reaches Unix sockets, streams uploads and never times out.
import { type ConnectionOptions, exchange, hasBody, streamOf } from './exchange.js';
import type { Fetch } from './index.js';

/**
 * With `socketPath`, the host of the URL is only a name. The other options are those of `https.request`, such as `ca`.
 */
export function nodeFetch(options: ConnectionOptions = {}): Fetch {
  return async (url, init) => {
    const message = await exchange(options, url, { ...init, headers: Object.fromEntries(new Headers(init.headers)) });
    const headers = Object.entries(message.headers).map(([name, value]): [string, string] => [name, String(value)]);
    try {
      return new Response(hasBody(message) ? streamOf(message) : null, { status: message.statusCode, headers });
    } catch (error) {
      message.destroy();
      throw error;
    }
  };
}
