// How the command line's requests travel. Node takes half of its own start-up time to load `Headers` and `Response`,
// so the client's requests are made without them.
import type { IncomingMessage } from 'node:http';
import { exchange, streamOf } from '../integrations/client/exchange.js';
import type { Fetch } from '../integrations/client/index.js';

/** The part of a `Response` that the client and the commands read. */
function answerOf(message: IncomingMessage): Response {
  const status = message.statusCode ?? 0;
  let body: ReadableStream | undefined;
  const answer = {
    status,
    ok: status >= 200 && status < 300,
    headers: { get: (name: string) => message.headers[name.toLowerCase()]?.toString() ?? null },
    get bodyUsed() {
      return body?.locked ?? message.readableDidRead;
    },
    get body() {
      return (body ??= streamOf(message));
    },
    async text() {
      let text = '';
      for await (const piece of message.setEncoding('utf8')) text += piece;
      return text;
    },
    json: async (): Promise<unknown> => JSON.parse(await answer.text()),
  };
  return answer as Response;
}

/** With `socketPath`, the host of the URL is only a name. */
export function transportTo(socketPath: string | undefined): Fetch {
  return async (url, init) => answerOf(await exchange({ socketPath }, url, init));
}
