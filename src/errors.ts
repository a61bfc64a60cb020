import type { z } from 'zod';

/** Every error code, with the HTTP status that it is served under. */
export const statusOfCode = {
  invalid_request: 400,
  weak_password: 400,
  invalid_mnemonic: 400,
  invalid_file: 400,
  invalid_link: 400,
  invalid_jwt: 400,
  decryption_failed: 400,
  invalid_token: 401,
  invalid_credentials: 401,
  code_required: 401,
  invalid_code: 401,
  forbidden: 403,
  not_exportable: 403,
  second_factor_required: 403,
  signup_closed: 403,
  suspended: 403,
  wrong_password: 403,
  not_found: 404,
  method_not_allowed: 405,
  already_exists: 409,
  last_identity: 409,
  last_admin: 409,
  party_full: 409,
  choice_needed: 409,
  conflict: 409,
  version_mismatch: 412,
  too_large: 413,
  unsupported_media_type: 415,
  range_not_satisfiable: 416,
  rate_limited: 429,
  data_damaged: 500,
  newer_format: 500,
  internal: 500,
  busy: 503,
  store_unavailable: 503,
  storage_full: 507,
  quota_exceeded: 507,
} as const;

export type ErrorCode = keyof typeof statusOfCode;

/** One fault in the input: `path` names a field or parameter, `row` a row of a file. */
export type Fault = { path: string; message: string } | { row: number; message: string };

export interface ErrorDetails {
  errors?: Fault[];
  retryAfterSeconds?: number;
  /** The access that was to end has ended. What failed is the rotation after it, which a repeat tries again. */
  accessEnded?: true;
}

/** The one error type. Its message names the cause and the cure; it goes to the caller and never to a log. */
export class KeyloftError extends Error {
  override readonly name = 'KeyloftError';
  /** The HTTP status of the code, under the name by which Fastify and Express look for it. */
  readonly statusCode: number;

  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly details: ErrorDetails = {},
  ) {
    super(message);
    this.statusCode = statusOfCode[code];
  }
}

/** A reason not to start, in one line for the operator. It may name paths and settings, and never a secret. */
export class StartupError extends Error {
  override readonly name = 'StartupError';
}

/** Whether `error` is a KeyloftError with one of these codes. */
export function hasCode(error: unknown, ...codes: ErrorCode[]): error is KeyloftError {
  return error instanceof KeyloftError && codes.includes(error.code);
}

/** Whether an error says that a request was refused, with nothing stored. After any other, something may have been. */
export function isRefusal(error: unknown): error is KeyloftError {
  return error instanceof KeyloftError && (error.statusCode < 500 || error.code === 'quota_exceeded');
}

/** For `catch`: turns an error with one of these codes into undefined, and throws any other. */
export function unless(...codes: ErrorCode[]): (error: unknown) => undefined {
  return (error) => {
    if (!hasCode(explained(error), ...codes)) throw error;
  };
}

/** The `code` of an error from the system or a library, such as ENOENT. Unlike its message, it quotes no input. */
export function systemCodeOf(error: unknown): string {
  const code = (error as { code?: unknown } | null)?.code;
  return typeof code === 'string' ? code : '';
}

/** What may be logged of an error: its class, code and call sites, without the message. */
export function loggable(error: unknown): { type: string; code: string; at: string[] } {
  if (!(error instanceof Error)) return { type: typeof error, code: '', at: [] };
  const stack = error.stack ?? '';
  const messageAt = stack.indexOf(error.message);
  const frames = messageAt < 0 ? [] : stack.slice(messageAt + error.message.length).split('\n');
  const at = frames.filter((line) => line.startsWith('    at ')).map((line) => line.slice(7));
  return { type: error.name, code: systemCodeOf(error), at: at.slice(0, 6) };
}

const NO_DESCRIPTORS = 'the server has too many files open';

/**
 * Whether the process has run out of file descriptors. SQLite does not say why it could not open a file, but
 * core/crypto/sqlcipher.ts has ruled out the other causes of SQLITE_CANTOPEN.
 */
export function isOutOfDescriptors(error: unknown): boolean {
  if (error instanceof KeyloftError) return error.message.startsWith(NO_DESCRIPTORS);
  return ['EMFILE', 'ENFILE', 'SQLITE_CANTOPEN', 'ERR_WORKER_INIT_FAILED'].includes(systemCodeOf(error));
}

/** Names the cause of a failure of the disk or of SQLite. Any other error is returned as it is. */
export function explained(error: unknown): unknown {
  const code = systemCodeOf(error);
  // SQLite reports an exhausted disk quota as a failed write.
  if (['ENOSPC', 'EDQUOT', 'EFBIG', 'SQLITE_FULL', 'SQLITE_IOERR_WRITE'].includes(code)) {
    return storageFull();
  }
  if (code === 'SQLITE_NOTADB' || code.startsWith('SQLITE_CORRUPT')) return damaged('a page failed its check');
  if (code === 'ERR_WORKER_OUT_OF_MEMORY')
    return new KeyloftError('too_large', 'this needs more memory than the server has; do it in parts');
  if (isOutOfDescriptors(error)) return busy(NO_DESCRIPTORS);
  return error;
}

export function storageFull(): KeyloftError {
  const cure = 'delete files or backups, or try again once the operator has made room';
  return new KeyloftError('storage_full', `the server's disk is full; ${cure}`);
}

export function closed(): KeyloftError {
  return new KeyloftError('store_unavailable', 'this Keyloft has been closed; open it again', { retryAfterSeconds: 1 });
}

export function damaged(cause: string): KeyloftError {
  return new KeyloftError('data_damaged', `stored data is damaged (${cause}); restore it from a backup or snapshot`);
}

export function busy(cause: string): KeyloftError {
  return new KeyloftError('busy', `${cause}; try again shortly`, { retryAfterSeconds: 1 });
}

/** Missing, malformed, expired and revoked tokens all get this one answer. */
export function invalidToken(): KeyloftError {
  return new KeyloftError(
    'invalid_token',
    'the token is missing, malformed, expired or revoked; log in, and send "Authorization: Bearer <token>"',
  );
}

export function notFound(what: string): KeyloftError {
  return new KeyloftError('not_found', `there is no such ${what}; list them to see what exists`);
}

export function tooLarge(what: string, maxBytes: number): KeyloftError {
  return new KeyloftError('too_large', `${what} is larger than the limit of ${maxBytes} bytes; send less`);
}

export function newerFormat(what: string): KeyloftError {
  return new KeyloftError('newer_format', `${what} was written by a newer release of Keyloft; upgrade to open it`);
}

export function invalidRequest(path: string, message: string): KeyloftError {
  return new KeyloftError('invalid_request', `${path}: ${message}`, { errors: [{ path, message }] });
}

const MAX_FAULTS = 20;

/** Checks `input` against a schema. Throws `invalid_request` naming each bad field; `root` names the input itself, and `words` stand in for zod's own. */
export function parse<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
  root = '',
  words?: z.core.$ZodErrorMap,
): z.output<Schema> {
  const result = schema.safeParse(input, words && { error: words });
  if (result.success) return result.data;
  const pathOf = (path: PropertyKey[]): string => path.map(String).join('.') || root;
  const errors = result.error.issues
    .flatMap((issue) =>
      issue.code === 'unrecognized_keys'
        ? issue.keys.map((key) => ({ path: pathOf([...issue.path, key]), message: 'unknown field; remove it' }))
        : [{ path: pathOf(issue.path), message: issue.message }],
    )
    .slice(0, MAX_FAULTS);
  const detail = errors.map(({ path, message }) => (path ? `${path}: ${message}` : message)).join('; ');
  throw new KeyloftError('invalid_request', detail, { errors });
}

/** The error of a rotation that failed after access had ended. */
export function withAccessEnded(thrown: unknown): KeyloftError {
  const error = explained(thrown);
  const { code, message, details } =
    error instanceof KeyloftError ? error : new KeyloftError('internal', 'the server failed');
  const outcome =
    'access has ended, but nothing can be written here until there is a new key; repeat this to try again';
  return new KeyloftError(code, `${outcome}. Making the key failed: ${message}`, { ...details, accessEnded: true });
}

/** Repeats `attempt`, which returns undefined when another change has overtaken it. Throws `busy` if that goes on. */
export async function untilSettled<Result>(attempt: () => Promise<Result | undefined>): Promise<Result> {
  for (let count = 0; count < 8; count++) {
    const result = await attempt();
    if (result !== undefined) return result;
  }
  throw busy('other changes kept overtaking this one');
}
