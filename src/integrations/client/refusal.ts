import type { components } from './generated.js';

type Problem = components['schemas']['Problem'];

/** The server's codes, and two for when no Keyloft answered. */
export type ClientErrorCode = Problem['code'] | 'unreachable' | 'unexpected_response';

/** Why a call failed. The message names the cause and the cure. */
export class ClientError extends Error {
  override readonly name = 'ClientError';
  /** 0 if there was no answer. */
  readonly status: number;
  /** The fields or rows that were refused. */
  readonly errors: NonNullable<Problem['errors']>;
  readonly retryAfterSeconds: number | undefined;

  constructor(
    readonly code: ClientErrorCode,
    message: string,
    { response, errors = [], cause }: { response?: Response; errors?: Problem['errors']; cause?: unknown } = {},
  ) {
    super(message, cause === undefined ? {} : { cause });
    this.status = response?.status ?? 0;
    this.errors = errors;
    this.retryAfterSeconds = Number(response?.headers.get('retry-after')) || undefined;
  }
}

export function unexpected(response: Response): ClientError {
  const what = `${response.status}, ${response.headers.get('content-type') ?? 'no type'}`;
  const message = `the answer (${what}) is not one of Keyloft's; check the address, and any proxy in between`;
  return new ClientError('unexpected_response', message, { response });
}

/** The error that an unsuccessful response stands for. */
export async function refusalOf(response: Response): Promise<ClientError> {
  const problem = (await response.json().catch(() => null)) as Partial<Problem> | null;
  if (typeof problem?.code !== 'string' || typeof problem.detail !== 'string') return unexpected(response);
  return new ClientError(problem.code, problem.detail, { response, errors: problem.errors });
}
