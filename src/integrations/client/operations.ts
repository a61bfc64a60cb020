// What each route takes and gives, read out of the generated types.
import type { paths } from './generated.js';

export type Method = 'get' | 'put' | 'post' | 'patch' | 'delete';
type Path = keyof paths;

/** What `fetch` can send. */
export type Bytes = string | Blob | ArrayBuffer | Uint8Array | ReadableStream<Uint8Array>;

type Json<Message> = Message extends { content: { 'application/json': infer Body } } ? Body : undefined;
type Success<Operation> = Operation extends { responses: infer Responses }
  ? Responses[keyof Responses & (200 | 201 | 202 | 204)]
  : never;

/** A field that may be left out when nothing in it is required, and must be when the route has no such part. */
type Part<Name extends string, Value> = [Value] extends [never]
  ? { [_ in Name]?: never }
  : Record<never, never> extends Value
    ? { [_ in Name]?: Value }
    : { [_ in Name]: Value };

type ParametersIn<Operation, Place extends string> = Operation extends {
  parameters: { [_ in Place]?: infer Values };
}
  ? NonNullable<Values>
  : never;

type BodyParts<Operation> = Operation extends { requestBody: { content: infer Content } }
  ? Content extends { 'application/json': infer Body }
    ? Part<'body', Body> & { bytes?: never }
    : { bytes?: Bytes; body?: never }
  : { body?: never; bytes?: never };

export type Input<M extends Method, P extends Path> = Part<'path', ParametersIn<paths[P][M], 'path'>> &
  Part<'query', ParametersIn<paths[P][M], 'query'>> &
  BodyParts<paths[P][M]> & { headers?: Record<string, string | undefined>; signal?: AbortSignal };

type Arguments<M extends Method, P extends Path> =
  Record<never, never> extends Input<M, P> ? [input?: Input<M, P>] : [input: Input<M, P>];

/** The JSON of a successful answer; undefined where there is no body. */
export type Output<M extends Method, P extends Path> = Json<Success<paths[P][M]>>;

type PathWith<M extends Method> = { [P in Path]: paths[P][M] extends object ? P : never }[Path];
type JsonPath = { [P in PathWith<'get'>]: Output<'get', P> extends object ? P : never }[PathWith<'get'>];
type ListPath = { [P in JsonPath]: Output<'get', P> extends { next: string | null } ? P : never }[JsonPath];
export type Row<P extends Path> = Output<'get', P> extends { data: (infer Entry)[] } ? Entry : never;

type BoxNoun =
  | 'keys'
  | 'public-keys'
  | 'items'
  | 'batch'
  | 'move'
  | 'changes'
  | 'rollback'
  | 'due'
  | 'env'
  | 'history'
  | 'trash'
  | 'files'
  | 'passwords'
  | 'summary'
  | 'exposure'
  | 'reads'
  | 'audit'
  | 'verify'
  | 'restore';

/** The routes that a keychain and a space both have. */
export type BoxPath = Exclude<Extract<Path, `/v1/${BoxNoun}${string}`>, '/v1/passwords/generate'>;

type Call<M extends Method, Within extends Path> = <P extends PathWith<M> & Within>(
  path: P,
  ...input: Arguments<M, P>
) => Promise<Output<M, P>>;

/** Each call takes a path as the OpenAPI document spells it, and rejects with a `ClientError`. None is retried. */
export interface Routes<Within extends Path = Path> {
  get: Call<'get', JsonPath & Within>;
  put: Call<'put', Within>;
  post: Call<'post', Within>;
  patch: Call<'patch', Within>;
  delete: Call<'delete', Within>;
  /** A successful `GET` with its body unread: a file, an export or a backup. */
  download<P extends PathWith<'get'> & Within>(path: P, ...input: Arguments<'get', P>): Promise<Response>;
  /** The same for a `POST`, which is sent when there is a `body`: an export of passwords. */
  download<P extends PathWith<'post'> & Within>(path: P, input: Input<'post', P> & { body: object }): Promise<Response>;
  /** The pages of a list, each fetched when it is asked for. */
  pages<P extends ListPath & Within>(path: P, ...input: Arguments<'get', P>): AsyncGenerator<Row<P>[], void>;
  /** The rows of all those pages. */
  list<P extends ListPath & Within>(path: P, ...input: Arguments<'get', P>): AsyncGenerator<Row<P>, void>;
}
