// Errors in Vault's format, which is `{errors: [text]}` and nothing more.
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Log } from '../../engine/host.js';
import { type ErrorCode, invalidRequest, KeyloftError } from '../../errors.js';
import { prepareRefusal } from '../http/problems.js';

/** A refusal whose status and texts Vault's clients depend on. */
export class Refusal extends KeyloftError {
  constructor(
    readonly status: number,
    readonly errors: string[],
  ) {
    super('invalid_request', errors.join('; '));
  }
}

/** Never 401, which Vault's clients do not expect. They look for the first text, and show both. */
export function denied(cause: string): Refusal {
  return new Refusal(403, ['permission denied', cause]);
}

export function absent(): Refusal {
  return new Refusal(404, []);
}

/** For `catch`. Where the library refuses one of its fields, this gives the name that the client sent it under. */
export function renaming(fields: Record<string, string>): (error: unknown) => never {
  return (error) => {
    const [problem] = (error instanceof KeyloftError && error.details.errors) || [];
    const field = problem && 'path' in problem && fields[problem.path];
    throw field ? invalidRequest(field, problem.message) : error;
  };
}

const TRANSLATIONS: Partial<Record<ErrorCode, (message: string) => Refusal>> = {
  invalid_token: () => denied('the token is missing, malformed, expired or revoked; log in again'),
  forbidden: denied,
  suspended: denied,
  second_factor_required: denied,
  code_required: () => denied('this account has a second factor; send its code, as with `vault login -mfa=totp:CODE`'),
  invalid_code: denied,
  invalid_credentials: () => new Refusal(400, ['invalid username or password']),
  not_found: absent,
  // Vault's clients take a 412 for a replica that lags, and try again.
  version_mismatch: (message) =>
    new Refusal(400, ['check-and-set parameter did not match the current version', message]),
  choice_needed: (message) => new Refusal(400, [message]),
  conflict: (message) => new Refusal(400, [message]),
};

const asItIs = (json: string): string => json;

/** With a charset in the type, which Fastify's own serializer adds, hvac would not read the body of an error. */
export function sendVaultJson(reply: FastifyReply, status: number, json: string): FastifyReply {
  return reply.code(status).header('content-type', 'application/json').serializer(asItIs).send(json);
}

export function sendRefusal(reply: FastifyReply, thrown: unknown, log: Log): FastifyReply {
  const error = prepareRefusal(reply, thrown, log);
  const { code, message, statusCode } = error;
  const { status, errors } =
    error instanceof Refusal ? error : (TRANSLATIONS[code]?.(message) ?? { status: statusCode, errors: [message] });
  return sendVaultJson(reply, status, JSON.stringify({ errors }));
}

export function isVaultClient({ headers }: FastifyRequest): boolean {
  return headers['x-vault-token'] !== undefined || headers['x-vault-request'] !== undefined;
}

export const ONLY_THESE_MOUNTS = 'Keyloft has only the mounts secret/ (KV version 2), transit/ and cubbyhole/';

/** Answers one of Vault's clients whose request has no route. It would take Keyloft's own 404 body for a secret. */
export function refuseUnknownMount(reply: FastifyReply, log: Log): FastifyReply | undefined {
  if (!isVaultClient(reply.request)) return undefined;
  const refusal = `no handler for this route: ${ONLY_THESE_MOUNTS}; use a space as a namespace in place of another mount`;
  return sendRefusal(reply, new Refusal(404, [refusal]), log);
}
