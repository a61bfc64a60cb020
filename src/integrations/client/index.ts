// `keyloft/client`. It needs nothing but `fetch`, so a browser can load it as it is.
import { type ClientEvent, type EventsInput, followEvents } from './events.js';
import type { BoxPath, Method, Routes } from './operations.js';
import { type PasskeyCalls, passkeyCallsOf } from './passkeys.js';
import { ClientError, refusalOf, unexpected } from './refusal.js';
import { type AnyInput, bodyOf, headersOf, repeatedNamesOf, targetOf } from './request.js';

export type { components, paths } from './generated.js';
export type { ClientEvent, EventsInput } from './events.js';
export type { Bytes, Input, Output, Routes, Row } from './operations.js';
export { type Binding, type Platform, platformOf } from './platforms.js';
export { ClientError, type ClientErrorCode } from './refusal.js';

export type Fetch = (url: string, init: RequestInit) => Promise<Response>;

export interface ClientOptions {
  /** Such as `https://keys.example.com`, with the prefix if the API is mounted under one. */
  url: string;
  token?: string | undefined;
  /** Sent with every request. */
  headers?: Record<string, string>;
  /** In place of the global one. `keyloft/client/node` has one for Unix sockets. */
  fetch?: Fetch;
  /**
   * As `fetch`, but it is given its headers as a plain object. Node takes half of its own start-up time to load
   * `Headers`, which the command line cannot afford.
   * @internal
   */
  transport?: Fetch;
}

interface Events {
  /** Follows the changes under a prefix, and resumes by itself. It throws only if it is refused from the start. */
  events(input?: EventsInput): AsyncGenerator<ClientEvent, void>;
}

/** The keys, items and files of a keychain or of a space. */
export type BoxRoutes = Routes<BoxPath> & Events;

export interface Client extends Routes, Events, PasskeyCalls {
  /** The same server, with another token. */
  as(token: string | undefined): Client;
  /** Sends the keychain's routes, such as `/v1/items`, to this space. */
  space(id: string): BoxRoutes;
}

async function send(options: ClientOptions, method: Method, template: string, input: AnyInput): Promise<Response> {
  const url = options.url.replace(/\/+$/, '') + targetOf(template, input);
  const init = {
    method: method.toUpperCase(),
    headers: headersOf({
      'content-type': input.body === undefined ? undefined : 'application/json',
      authorization: options.token ? `Bearer ${options.token}` : undefined,
      'keyloft-names': repeatedNamesOf(template, input),
      ...options.headers,
      ...input.headers,
    }),
    body: bodyOf(input),
    signal: input.signal,
    // A redirect would carry a password to wherever it points.
    redirect: 'error',
    duplex: 'half',
  } as const;
  const answer = options.transport
    ? options.transport(url, init)
    : (options.fetch ?? fetch)(url, { ...init, headers: new Headers(init.headers) });
  const response = await answer.catch((cause: unknown) => {
    if (input.signal?.aborted || cause instanceof ClientError) throw cause;
    const cure = "check the address, that the server runs, and in a browser that it allows this page's origin";
    throw new ClientError('unreachable', `no answer from ${options.url}; ${cure}`, { cause });
  });
  if (!response.ok && response.status !== 304) throw await refusalOf(response);
  return response;
}

function routesOf(request: (method: Method, path: string, input: AnyInput) => Promise<Response>): Routes & Events {
  async function call(method: Method, path: string, input: AnyInput = {}): Promise<unknown> {
    const response = await request(method, path, input);
    if (response.status === 204 || response.status === 304) return undefined;
    return response.json().catch((error: unknown) => {
      if (input.signal?.aborted) throw error;
      if (error instanceof SyntaxError) throw unexpected(response);
      throw new ClientError('unreachable', 'the answer was cut off; try again, and check whether a change was made', {
        cause: error,
      });
    });
  }

  async function* pages(path: string, input: AnyInput = {}): AsyncGenerator<unknown[], void> {
    let cursor = input.query?.cursor;
    do {
      const query = { ...input.query, cursor };
      const page = (await call('get', path, { ...input, query })) as { data: unknown[]; next: string | null };
      yield page.data;
      cursor = page.next;
    } while (cursor);
  }

  return {
    get: call.bind(null, 'get'),
    put: call.bind(null, 'put'),
    post: call.bind(null, 'post'),
    patch: call.bind(null, 'patch'),
    delete: call.bind(null, 'delete'),
    download: async (path: string, input: AnyInput = {}) => request(input.body ? 'post' : 'get', path, input),
    events: (input?: EventsInput) => followEvents((fields) => request('get', '/v1/events', fields), input),
    pages,
    async *list(path: string, input?: AnyInput) {
      for await (const page of pages(path, input)) yield* page;
    },
  } as Routes & Events;
}

export function createClient(options: ClientOptions): Client {
  if (typeof options?.url !== 'string') throw new TypeError("give createClient the server's address, as { url }");
  const routes = routesOf((method, path, input) => send(options, method, path, input));
  return {
    ...routes,
    ...passkeyCallsOf(routes),
    as: (token) => createClient({ ...options, token }),
    space: (id) =>
      routesOf((method, path, input) =>
        send(options, method, `/v1/spaces/{space}${path.slice('/v1'.length)}`, {
          ...input,
          path: { ...input.path, space: id },
        }),
      ),
  };
}
